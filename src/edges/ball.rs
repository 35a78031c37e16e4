//! The corner where three fillets meet: the piece of a ball that touches all three faces.

use glam::{DMat3, DVec3};

use super::blend::{Blend, arc, miter};
use crate::csg::Faces;

pub struct Ball {
    pub center: DVec3,
    normals: [DVec3; 3],
    /// From the centre to the corner, for a radius of 1.
    apex: DVec3,
    /// 1 for a convex corner, and -1 for a concave one.
    sign: f64,
}

impl Ball {
    /// `None` where the three faces are too near to sharing a line.
    pub fn new(corner: DVec3, normals: [DVec3; 3], sign: f64, radius: f64) -> Option<Self> {
        let rows = DMat3::from_cols(normals[0], normals[1], normals[2]).transpose();
        let apex = (rows.determinant().abs() > 0.05).then(|| rows.inverse() * DVec3::ONE)?;
        Some(Self { center: corner - apex * radius * sign, normals, apex, sign })
    }

    /// The solid between the ball and the corner. Its three flat sides are the ends of the fillets' tools.
    pub fn faces(&self, blend: Blend, steps: usize) -> Faces {
        let ([a, b, c], radius) = (self.normals, blend.size());
        let arcs = [(a, b), (b, c), (c, a)].map(|(from, to)| arc(from, to, steps).collect::<Vec<_>>());
        let mut faces = Faces::default();
        // A triangular lattice, with `i` steps toward the second normal and `j` toward the third.
        let index = |i: usize, j: usize| (j * (2 * steps + 3 - j) / 2 + i) as u32;
        let weight = |count: usize| (count as f64 / steps as f64 * std::f64::consts::FRAC_PI_2).sin();
        for (i, j) in (0..=steps).flat_map(|j| (0..=steps - j).map(move |i| (i, j))) {
            let normal = match (i, j, steps - i - j) {
                (_, 0, _) => arcs[0][i],
                (_, _, 0) => arcs[1][j],
                (0, ..) => arcs[2][steps - j],
                (.., rest) => (a * weight(rest) + b * weight(i) + c * weight(j)).normalize(),
            };
            faces.points.push(self.center + normal * radius * self.sign);
            if i + j < steps {
                faces.push([index(i, j), index(i + 1, j), index(i, j + 1)]);
            }
            if i + j + 1 < steps {
                faces.push([index(i + 1, j), index(i + 1, j + 1), index(i, j + 1)]);
            }
        }
        // Beyond the faces: over each point of contact, beyond each edge, and beyond the corner.
        let (first, outer) = (faces.points.len() as u32, [a, b, c, miter(a, b), miter(b, c), miter(c, a), self.apex]);
        faces.points.extend(outer.map(|way| self.center + way * (radius + blend.margin()) * self.sign));
        for side in 0..3 {
            let on_arc =
                |step: usize| [index(step, 0), index(steps - step, step), index(0, steps - step)][side as usize];
            let (over, beyond) = (first + side, first + 3 + side);
            faces.push((0..=steps).rev().map(on_arc).chain([over, beyond, first + (side + 1) % 3]));
            faces.push([beyond, over, first + 3 + (side + 2) % 3, first + 6]);
        }
        faces
    }
}
