//! Lawson's flips, which turn the long thin triangles of a sweep into well-shaped ones.
//!
//! The outline's edges are never flipped, so the result tends to the constrained Delaunay triangulation (Lawson, 1977).

use glam::DVec2;

use super::sweep::NONE;
use super::turn;

/// Flips are quadratic at worst, and only a matter of quality, so they stop at this many a triangle.
const FLIPS_PER_TRIANGLE: usize = 24;

/// An edge stays unless its angles pass a half turn by this many radians. A bent face of a polyhedron
/// that is nearly a rectangle then folds the way that it does in OpenSCAD.
const SLACK: f64 = 0.01;

/// Flips inner edges until no triangle's circle holds the far corner of a neighbour.
pub fn improve(points: &[DVec2], triangles: &mut [[u32; 3]], twins: &mut [u32], pending: &mut Vec<u32>) {
    pending.clear();
    pending.extend((0..twins.len() as u32).rev().filter(|&side| twins[side as usize] < side));
    let mut budget = FLIPS_PER_TRIANGLE * triangles.len();
    let corners = triangles.as_flattened_mut();
    let others = |side: usize| (side - side % 3 + (side + 1) % 3, side - side % 3 + (side + 2) % 3);
    while let Some(side) = pending.pop() {
        let (side, twin) = (side as usize, twins[side as usize]);
        if twin == NONE {
            continue;
        }
        let twin = twin as usize;
        let ((next, previous), (twin_next, twin_previous)) = (others(side), others(twin));
        let [a, b, c, d] = [side, next, previous, twin_previous].map(|side| points[corners[side] as usize]);
        if !should_flip(a, b, c, d) {
            continue;
        }
        (corners[side], corners[twin]) = (corners[twin_previous], corners[previous]);
        let pairs = [(side, twins[twin_previous]), (twin, twins[previous]), (previous, twin_previous as u32)];
        for (side, twin) in pairs {
            twins[side] = twin;
            if twin != NONE {
                twins[twin as usize] = side as u32;
            }
        }
        pending.extend([side, next, twin, twin_next].map(|side| side as u32));
        budget -= 1;
        if budget == 0 {
            return;
        }
    }
}

/// Whether the edge `ab`, with `c` on its left and `d` on its right, is clearly worse than `cd`:
/// the angles at `c` and `d` add up to more than a half turn.
fn should_flip(a: DVec2, b: DVec2, c: DVec2, d: DVec2) -> bool {
    let (ca, cb, da, db) = (a - c, b - c, a - d, b - d);
    let (cos_c, sin_c, cos_d, sin_d) = (ca.dot(cb), ca.perp_dot(cb), db.dot(da), db.perp_dot(da));
    let sin_of_sum = sin_c * cos_d + cos_c * sin_d;
    let cos_of_sum = cos_c * cos_d - sin_c * sin_d;
    let is_past_half_turn =
        sin_of_sum < SLACK * cos_of_sum.min(0.0) || (cos_c < 0.0 && cos_d < 0.0 && cos_of_sum > 0.0);
    is_past_half_turn && turn(d, b, c) > 0.0 && turn(c, a, d) > 0.0
}
