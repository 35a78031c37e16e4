//! Offsets, hulls and Minkowski sums of flat shapes, with their arcs kept.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DAffine2, DVec2};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::fineness::Fineness;
use super::profile::{Chord, Course, Profile, Segment, Sketch};
use crate::csg::{Facets, Join, Offset};
use crate::geometry::exact::analytic::{Curve, PRECISION, unwrapped};
use crate::geometry::flat;

pub fn transformed(chords: &[Chord], matrix: &DAffine2) -> Vec<Chord> {
    let moved = |chord: &Chord| Chord {
        ends: chord.ends.map(|end| matrix.transform_point2(end)),
        course: chord.course.transformed(matrix),
    };
    chords.iter().map(moved).collect()
}

/// Each segment is moved sideways, and the corners are joined. Where the moved segments cross, the join leads through
/// the old corner, so that the winding number tells what is left (Chen and McMains, 2005).
pub fn offset(sketch: &Sketch, how: &Offset, fineness: &Fineness) -> Sketch {
    let contour = |segments: &Vec<Segment>| {
        let segments: Vec<Segment> = segments.iter().flat_map(|segment| lines_and_arcs(segment, fineness)).collect();
        let mut moved = Vec::new();
        for [segment, next] in flat::around(&segments) {
            shift(&segment, how.distance, &mut moved);
            join([segment, next], how, &mut moved);
        }
        moved
    };
    Profile { contours: sketch.profile().contours.iter().map(contour).collect() }.sketch(fineness)
}

/// Only a line and a circle have an offset of their own kind.
fn lines_and_arcs(segment: &Segment, fineness: &Fineness) -> Vec<Segment> {
    match segment.course {
        Course::Curved(curve) if curve.as_circle().is_none() => segment
            .points(fineness)
            .windows(2)
            .map(|ends| Segment::straight([ends[0], ends[1]], Course::Facet))
            .collect(),
        _ => vec![*segment],
    }
}

fn beside(segment: &Segment, end: usize, distance: f64) -> DVec2 {
    segment.ends[end] - segment.direction(end).perp() * distance
}

fn polyline(points: &[DVec2], course: Course, out: &mut Vec<Segment>) {
    out.extend(points.windows(2).map(|ends| Segment::straight([ends[0], ends[1]], course)));
}

fn shift(segment: &Segment, distance: f64, out: &mut Vec<Segment>) {
    let ends = [0, 1].map(|end| beside(segment, end, distance));
    let circle = if let Course::Curved(curve) = segment.course { curve.as_circle() } else { None };
    let Some((center, radius)) = circle else { return out.push(Segment { ends, ..*segment }) };
    match radius + distance * (segment.range[1] - segment.range[0]).signum() {
        radius if radius > PRECISION => {
            out.push(Segment { ends, ..Segment::curved(Curve::circle(center, radius), segment.range) })
        }
        _ => polyline(&[ends[0], center, ends[1]], Course::Line, out),
    }
}

fn join([before, after]: [Segment; 2], how: &Offset, out: &mut Vec<Segment>) {
    let (corner, distance, [inward, onward]) =
        (before.ends[1], how.distance, [before.direction(1), after.direction(0)]);
    let (from, to) = (beside(&before, 1, distance), beside(&after, 0, distance));
    let mut turn = inward.perp_dot(onward).atan2(inward.dot(onward));
    if from.distance(to) <= PRECISION {
        return;
    }
    if turn.abs() > PI - 1e-6 {
        turn = PI * distance.signum();
    }
    let is_rough = (before.course == Course::Facet || after.course == Course::Facet) && turn.abs() < 0.5;
    let course = if is_rough { Course::Facet } else { Course::Line };
    let cut_off = |length: f64| [from, from + inward * length, to - onward * length, to];
    match how.join {
        _ if turn * distance < 0.0 => polyline(&[from, corner, to], course, out),
        Join::Round if is_rough || how.facets.is_polygon() => {
            let step = TAU / f64::from(if is_rough { 12 } else { how.facets.sides(distance.abs()) }) * turn.signum();
            let spoke = |count: u32| corner + DVec2::from_angle(step * f64::from(count)).rotate(from - corner);
            polyline(
                &(0..(turn / step - 1e-9).ceil().max(1.0) as u32).map(spoke).chain([to]).collect::<Vec<_>>(),
                course,
                out,
            );
        }
        Join::Round => {
            let start = (from - corner).to_angle();
            out.push(Segment {
                ends: [from, to],
                ..Segment::curved(Curve::circle(corner, distance.abs()), [start, start + turn])
            });
        }
        Join::Miter if turn.abs() < PI - 1e-5 => {
            polyline(&[from, from + inward * distance * (turn / 2.0).tan(), to], course, out)
        }
        Join::Miter | Join::Chamfer => polyline(&cut_off(distance * (turn / 4.0).tan()), course, out),
    }
}

/// `None` unless one of the two is a disc.
pub fn minkowski(operands: [&Sketch; 2], fineness: &Fineness) -> Option<Sketch> {
    let disc = |sketch: &Sketch| match sketch.profile().segments().collect::<Vec<_>>()[..] {
        [Segment { course: Course::Curved(curve), .. }] => curve.as_circle(),
        _ => None,
    };
    let (shape, (center, distance)) =
        [0, 1].into_iter().find_map(|at| Some((operands[at], disc(operands[1 - at])?)))?;
    let grown = offset(shape, &Offset { distance, join: Join::Round, facets: Facets::default() }, fineness);
    let shift = DAffine2::from_translation(center);
    Some(Sketch {
        outlines: Arc::new(flat::transformed(&grown.outlines, &shift)),
        chords: transformed(&grown.chords, &shift),
    })
}

/// The parameter at which an arc holds an angle.
fn within(arc: &Segment, angle: f64) -> Option<f64> {
    let middle = arc.range[0].midpoint(arc.range[1]);
    Some(unwrapped(angle, middle)).filter(|angle| (angle - middle).abs() <= (arc.range[1] - middle).abs() + 1e-9)
}

/// The hull of the facets shows which arcs are bridged. Each bridge is then turned until it touches the true arcs.
pub fn hull(sketches: &[Sketch], fineness: &Fineness) -> Sketch {
    let bits = |point: DVec2| (point + 0.0).to_array().map(f64::to_bits);
    let (mut points, mut owners) = (Vec::new(), FxHashMap::<_, SmallVec<[Segment; 1]>>::default());
    for segment in sketches.iter().flat_map(|sketch| sketch.profile().contours).flatten() {
        for point in segment.points(fineness) {
            points.push(point);
            owners.entry(bits(point)).or_default().extend((segment.course != Course::Line).then_some(segment));
        }
    }
    let rough = flat::hull(points);
    let mut points = rough.contours.concat();
    let arc_between = |owners: &FxHashMap<_, SmallVec<[Segment; 1]>>, ends: [DVec2; 2]| {
        ends.iter().flat_map(|&end| &owners[&bits(end)]).find_map(|arc| {
            let Course::Curved(curve @ Curve::Ellipse { axes, .. }) = arc.course else { return None };
            let [from, to] = ends.map(|end| curve.parameter(end));
            let turn = unwrapped(to, from) - from;
            let is_step = turn.abs() <= 1.1 * TAU / f64::from(fineness.sides(axes.x_axis.length()));
            let is_on = ends.iter().all(|&end| curve.offset_of(end).0.abs() <= PRECISION);
            (is_step && is_on).then(|| within(arc, from + turn / 2.0)).flatten().map(|_| arc.course)
        })
    };
    for ends in rough.edges().filter(|&ends| arc_between(&owners, ends).is_none()).collect::<Vec<_>>() {
        let mut touches = ends.map(|end| (end, None));
        for _ in 0..8 {
            let outward = -(touches[1].0 - touches[0].0).perp();
            let farthest = |arc: &Segment| {
                let Course::Curved(curve @ Curve::Ellipse { axes, .. }) = arc.course else { return None };
                Some((curve.point(within(arc, (axes.transpose() * outward).to_angle())?), Some(*arc)))
            };
            touches = ends.map(|end| owners[&bits(end)].iter().find_map(farthest).unwrap_or((end, None)));
        }
        for ((point, arc), end) in touches.into_iter().zip(ends) {
            if let Some(arc) = arc.filter(|_| point.distance(end) > PRECISION) {
                points.push(point);
                owners.entry(bits(point)).or_default().push(arc);
            }
        }
    }
    let outlines = flat::hull(points);
    let chord = |ends: [DVec2; 2]| {
        let is_free = |segment: &Segment| !matches!(segment.course, Course::Curved(Curve::Ellipse { .. }));
        let is_rough = ends.iter().any(|&end| owners[&bits(end)].iter().any(is_free));
        Some(Chord { ends, course: arc_between(&owners, ends).or(is_rough.then_some(Course::Facet))? })
    };
    Sketch { chords: outlines.edges().filter_map(chord).collect(), outlines: Arc::new(outlines) }
}
