//! The perturbation that turns touching into crossing.
//!
//! Every operand is dilated by its own few epsilons, and shifted by less. Solids that touch then overlap, flush
//! cutters break through, and of two faces that coincide the later one is in front. This is a directed form of
//! the perturbation in Simulation of Simplicity (Edelsbrunner and Mücke, 1990), with real numbers.

use glam::{DMat3, DVec3, Vec3};

use super::operands::{Operands, Role, precedence};
use crate::geometry::mesh::index;
use crate::geometry::solid::Part;
use crate::math::noise;

/// The most steps of precedence that the range of dilations is divided into. Finer steps would come too near
/// to rounding errors, so operands past the last step share it.
const MOST_RANKS: u32 = 64;

/// How one operand is perturbed.
#[derive(Clone, Copy)]
pub struct Dilation {
    /// How far its faces move outward.
    distance: f64,
    /// Dilation keeps a shape's symmetries, and with them edges that meet exactly. This breaks them.
    shift: DVec3,
}

/// The dilation of each operand, in the order of [`Operands::iter`]. Each `seed` gives other amounts.
pub fn dilations(operands: &Operands, epsilon: f64, seed: u8) -> Vec<Dilation> {
    let mut all = Vec::new();
    // What takes material away must outreach what adds it, or a flush cut would leave a skin.
    for (role, least, range) in [(Role::Add, 1.0, 1.5), (Role::Keep, -7.0, -3.0), (Role::Cut, 7.0, 3.0)] {
        let ranks = precedence(operands.with_role(role));
        let steps = ranks.iter().max().map_or(1, |highest| (highest + 1).min(MOST_RANKS));
        // The random parts stay within a step, so that they cannot upset the order.
        let (spread, shift) = if steps == 1 { (1.0, 0.2) } else { (0.3, 0.15 / f64::from(steps)) };
        for rank in ranks {
            let key = (all.len() as u64) << 16 | u64::from(seed) << 8;
            let share = (f64::from(rank.min(steps - 1)) + spread * noise::unit(key)) / f64::from(steps);
            all.push(Dilation {
                distance: epsilon * (least + range * share),
                shift: noise::vector(key + 1) * shift * epsilon,
            });
        }
    }
    all
}

/// The factor by which a matrix scales every length, if there is one.
fn even_scale(matrix: &DMat3) -> Option<f64> {
    let square = matrix.x_axis.length_squared();
    (matrix.transpose() * *matrix).abs_diff_eq(DMat3::IDENTITY * square, 1e-9 * square).then(|| square.sqrt())
}

impl Dilation {
    /// The vertices of a part in its place, perturbed.
    pub fn apply(self, part: &Part) -> Vec<DVec3> {
        let matrix = part.placement.matrix.matrix3;
        let mut points: Vec<DVec3> = part.points().collect();
        let dilate = |points: &mut [DVec3], steps: &[Vec3], matrix: DMat3| {
            points.iter_mut().zip(steps).for_each(|(point, step)| *point += matrix * step.as_dvec3() + self.shift);
        };
        if let Some(scale) = even_scale(&matrix) {
            dilate(&mut points, &part.body.index().outward, matrix * (self.distance / scale));
        } else {
            let steps = index::outward(&points, &part.body.mesh.triangles);
            dilate(&mut points, &steps, DMat3::IDENTITY * self.distance * matrix.determinant().signum());
        }
        points
    }
}
