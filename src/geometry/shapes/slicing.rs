//! How finely a twisted or unevenly scaled extrusion is divided, upward into slices and sideways
//! into segments.

use std::collections::BinaryHeap;

use glam::{DMat2, DVec2};

use crate::csg::{Facets, LinearExtrude, Outlines, degrees};
use crate::geometry::{Options, flat};
use crate::job::{Limit, Limits};

/// What an extrusion does to its outlines at `share` of its height.
pub fn section(extrude: &LinearExtrude, share: f64) -> DMat2 {
    let (sin, cos) = degrees::sin_cos(-extrude.twist * share);
    let scale = DVec2::ONE - (DVec2::ONE - extrude.scale) * share;
    DMat2::from_diagonal(scale) * DMat2::from_cols(DVec2::new(cos, sin), DVec2::new(-sin, cos))
}

/// The number of slices, and the outlines with their edges divided where that is needed.
pub fn plan(
    outlines: &Outlines,
    extrude: &LinearExtrude,
    options: Options,
    limits: &Limits,
) -> Result<(u32, Option<Outlines>), String> {
    let is_curved = extrude.twist != 0.0 || extrude.scale.x != extrude.scale.y;
    if !is_curved && extrude.slices.is_none() && extrude.segments.is_none() {
        return Ok((1, None));
    }
    let farthest =
        |scale: DVec2| outlines.contours.iter().flatten().map(|&at| (at * scale).length()).fold(0.0, f64::max);
    let radius = farthest(DVec2::ONE);
    let facets = options.facets(extrude.facets, radius * extrude.scale.max_element().max(1.0));
    let slices = match extrude.slices {
        Some(slices) => f64::from(slices),
        None => {
            twist_slices(extrude, &facets, radius).max(taper_slices(extrude, &facets, farthest(1.0 - extrude.scale)))
        }
    };
    limits.check(Limit::Slices, slices as u64)?;
    let slices = (slices as u32).max(1);
    let wanted = match extrude.segments {
        Some(segments) => f64::from(segments),
        None if !is_curved => 0.0,
        None if facets.count > 0.0 && facets.count.is_finite() => facets.count.floor(),
        None => (360.0 / facets.angle).ceil(),
    };
    let by_length = extrude.segments.is_none() && facets.count <= 0.0;
    let mut total = 0;
    let mut contours = Vec::new();
    for contour in &outlines.contours {
        limits.check(Limit::Facets, (total + contour.len() as u64).saturating_mul(slices.into()))?;
        let counts = if (contour.len() as f64) < wanted {
            let lengths = longest_lengths(contour, extrude, slices);
            let counts: Vec<f64> = lengths.iter().map(|length| (length / facets.size).ceil().max(1.0)).collect();
            let amount = if by_length { wanted.min(counts.iter().sum()) } else { wanted };
            limits.check(Limit::Facets, total.saturating_add(amount as u64).saturating_mul(slices.into()))?;
            if amount < wanted {
                counts.into_iter().map(|count| count as u32).collect()
            } else {
                share_out(&lengths, wanted as usize)
            }
        } else {
            vec![1; contour.len()]
        };
        let divide = |([from, to], count): ([DVec2; 2], u32)| {
            (0..count).map(move |step| from + (to - from) * (f64::from(step) / f64::from(count)))
        };
        contours.push(flat::around(contour).zip(counts).flat_map(divide).collect::<Vec<_>>());
        total += contours.last().map_or(0, Vec::len) as u64;
    }
    Ok((slices, Some(Outlines { contours })))
}

/// Slices for the helix that the farthest point follows.
fn twist_slices(extrude: &LinearExtrude, facets: &Facets, radius: f64) -> f64 {
    let twist = extrude.twist.abs();
    let least = (twist / 120.0).ceil().max(1.0);
    if twist == 0.0 || !facets.count.is_finite() {
        return least;
    }
    if facets.count > 0.0 {
        return (twist / 360.0 * facets.count).ceil().max(least);
    }
    let scale = if extrude.scale.x == extrude.scale.y { extrude.scale.x } else { 1.0 };
    let length = spiral_length(radius, radius * scale, twist.to_radians()).hypot(extrude.vector.z);
    (twist / facets.angle).min(length / facets.size).ceil().max(least)
}

/// The length of an Archimedean spiral from one radius to another over `angle` radians.
fn spiral_length(from: f64, to: f64, angle: f64) -> f64 {
    let pitch = (to - from).abs() / angle;
    if pitch <= 1e-9 * from {
        return from * angle;
    }
    let from_center = |radius: f64| (radius * (radius / pitch).hypot(1.0) + pitch * (radius / pitch).asinh()) / 2.0;
    (from_center(to) - from_center(from)).abs()
}

/// Slices for walls that an uneven scale bends. `drift` is the most that any point moves sideways.
fn taper_slices(extrude: &LinearExtrude, facets: &Facets, drift: f64) -> f64 {
    if extrude.scale.x == extrude.scale.y || drift < 1e-6 || !facets.count.is_finite() {
        1.0
    } else if facets.count > 0.0 {
        facets.count.floor()
    } else {
        (drift.hypot(extrude.vector.z) / facets.size).ceil()
    }
}

/// The greatest length that each edge has in any slice.
fn longest_lengths(contour: &[DVec2], extrude: &LinearExtrude, slices: u32) -> Vec<f64> {
    let edges = flat::around(contour).map(|[from, to]| to - from);
    if extrude.scale.x == extrude.scale.y {
        return edges.map(|edge| edge.length() * extrude.scale.x.max(1.0)).collect();
    }
    let sections: Vec<_> = (0..=slices).map(|slice| section(extrude, f64::from(slice) / f64::from(slices))).collect();
    edges.map(|edge| sections.iter().map(|matrix| (*matrix * edge).length()).fold(0.0, f64::max)).collect()
}

/// Gives each edge its number of segments, at most `total` in all, longest pieces first. Edges of
/// about equal length are divided together or not at all, so that a symmetric shape stays so.
fn share_out(lengths: &[f64], total: usize) -> Vec<u32> {
    let mut counts = vec![1; lengths.len()];
    // Positive floats sort as their bits do.
    let claim = |edge: usize, count: u32| ((lengths[edge] / (f64::from(count) + 0.5)).to_bits(), edge);
    let mut queue: BinaryHeap<_> = (0..lengths.len()).map(|edge| claim(edge, 1)).collect();
    let mut given = lengths.len();
    let mut equals = Vec::new();
    while let Some((strongest, edge)) = queue.pop() {
        equals.push(edge);
        while queue.peek().is_some_and(|next| f64::from_bits(next.0) >= 0.999 * f64::from_bits(strongest)) {
            equals.extend(queue.pop().map(|next| next.1));
        }
        given += equals.len();
        if given > total {
            break;
        }
        for edge in equals.drain(..) {
            counts[edge] += 1;
            queue.push(claim(edge, counts[edge]));
        }
    }
    counts
}
