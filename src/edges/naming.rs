//! From a point near an edge to a selector that chooses just that edge.

use glam::DVec3;

use super::chains::{Edge, Surface};
use super::selector::Selector;

/// Selectors of up to so many terms are tried before a function is written.
const MOST_TERMS: u32 = 3;

const TERMS: [&str; 11] = ["|x", "|y", "|z", "<x", ">x", "<y", ">y", "<z", ">z", "convex", "concave"];

/// The shortest argument for `edges` that chooses only the edge nearest to `point`, as it is written in a model.
pub fn selector_near(surface: &Surface, point: DVec3) -> Option<String> {
    let edges = surface.edges();
    let distance = |edge: &Edge| edge.segments.iter().map(|segment| segment.distance(point)).fold(f64::MAX, f64::min);
    let (wanted, edge) = edges.iter().enumerate().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))?;
    let choices = TERMS.iter().filter_map(|&term| Some((term, term.parse::<Selector>().ok()?.choose(&edges, surface))));
    let fitting: Vec<_> = choices.filter(|(_, is_chosen)| is_chosen[wanted]).collect();

    // Each subset of the terms is the bits of a number.
    let terms =
        |subset: u32| fitting.iter().enumerate().filter(move |(bit, _)| subset >> bit & 1 == 1).map(|term| term.1);
    let is_exact = |&subset: &u32| {
        (0..edges.len()).filter(|&index| terms(subset).all(|(_, is_chosen)| is_chosen[index])).count() == 1
    };
    let subsets = (1..1u32 << fitting.len()).filter(|subset| subset.count_ones() <= MOST_TERMS);
    Some(match subsets.filter(is_exact).min_by_key(|subset| subset.count_ones()) {
        Some(subset) => format!("\"{}\"", terms(subset).map(|term| term.0).collect::<Vec<_>>().join(" and ")),
        None => {
            let middle = (edge.middle().0 * 1e3).round() / 1e3 + 0.0;
            format!("function(point, direction, angle) norm(point - {middle}) < 0.01")
        }
    })
}
