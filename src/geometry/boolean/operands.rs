//! The one form that every boolean takes: the union of some parts, inside some others and outside yet others.

use glam::DVec3;

use crate::csg::{Bounds, content};
use crate::geometry::mesh::{bvh, topology};
use crate::geometry::solid::Part;
use crate::geometry::tolerance::{EPSILON, PARALLEL, RESOLUTION};
use crate::math::UnionFind;

/// What a part does in a boolean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Material.
    Add,
    /// Material is kept only inside it.
    Keep,
    /// Material is removed inside it.
    Cut,
}

/// The parts of one boolean, each list in the order of the model.
#[derive(Clone, Default)]
pub struct Operands {
    pub added: Vec<Part>,
    pub kept: Vec<Part>,
    pub cut: Vec<Part>,
}
content!(Operands: added, kept, cut);

/// For a result and a largest operand whose coordinates go so far.
fn epsilon_for(reach: f64, largest: f64) -> Option<f64> {
    let reach = reach.max(largest / 256.0);
    (1e-30..1e30).contains(&reach).then_some(EPSILON * reach)
}

impl Operands {
    pub fn union(added: Vec<Part>) -> Self {
        Self { added, ..Self::default() }
    }

    pub fn with_role(&self, role: Role) -> &[Part] {
        match role {
            Role::Add => &self.added,
            Role::Keep => &self.kept,
            Role::Cut => &self.cut,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Role, &Part)> {
        [Role::Add, Role::Keep, Role::Cut]
            .into_iter()
            .flat_map(|role| self.with_role(role).iter().map(move |part| (role, part)))
    }

    /// A box around the result.
    pub fn bounds(&self) -> Bounds {
        let all = self.added.iter().map(Part::bounds).fold(Bounds::EMPTY, Bounds::union);
        self.kept.iter().map(padded_bounds).fold(all, Bounds::intersection)
    }

    /// [`EPSILON`] as a length. `None` if an operand is so much larger than the result that its rounding
    /// errors would outweigh that, or if the numbers are too extreme for the boxes of a BVH.
    pub fn epsilon(&self) -> Option<f64> {
        let (reach, largest) = (self.bounds().reach(), self.largest_reach());
        epsilon_for(reach, largest).filter(|_| (1e-30..1e30).contains(&reach) && largest <= 1e4 * reach)
    }

    /// The least epsilon that is above every operand's rounding, however small the result.
    pub fn coarse_epsilon(&self) -> Option<f64> {
        let bounds = self.bounds();
        epsilon_for(if bounds.is_empty() { 0.0 } else { bounds.reach() }, self.largest_reach())
    }

    fn largest_reach(&self) -> f64 {
        self.iter().map(|(_, part)| part.bounds().reach()).fold(0.0, f64::max)
    }

    /// Booleans whose results lie apart and together make this one's.
    pub fn clusters(mut self) -> Vec<Self> {
        let within = self.bounds();
        self.added.retain(|part| padded_bounds(part).meets(&within));
        self.cut.retain(|part| padded_bounds(part).meets(&within));
        if !self.kept.is_empty() {
            return if self.added.is_empty() { Vec::new() } else { vec![self] };
        }
        let count = self.added.len() as u32;
        let boxes: Vec<Bounds> = self.added.iter().chain(&self.cut).map(padded_bounds).collect();
        let mut sets = UnionFind::new(boxes.len());
        bvh::overlaps(&boxes, |a, b| {
            if a < count {
                sets.join(a, b);
            }
        });
        let cluster = |members: Vec<u32>| {
            let (added, cut) = members.split_at(members.partition_point(|&member| member < count));
            Self {
                added: added.iter().map(|&member| self.added[member as usize].clone()).collect(),
                kept: Vec::new(),
                cut: cut.iter().map(|&member| self.cut[(member - count) as usize].clone()).collect(),
            }
        };
        sets.groups().into_iter().filter(|members| members[0] < count).map(cluster).collect()
    }
}

/// A part's box, with room for the rounding that may part it from a neighbour that it touches.
pub fn padded_bounds(part: &Part) -> Bounds {
    let bounds = part.bounds();
    bounds.grown(EPSILON * bounds.reach())
}

/// Whether the faces of the parts are not all painted alike, so that it matters whose face survives.
pub fn differ_in_paint<'a>(parts: impl IntoIterator<Item = &'a Part>) -> bool {
    let mut paints = parts.into_iter().map(Part::sole_paint);
    paints.next().is_some_and(|first| paints.any(|paint| paint.is_none() || paint != first))
}

/// Whether a face of one of the `firsts` lies in the plane of a face of one of the `seconds`, and looks the same way.
pub fn share_a_plane(firsts: &[Part], seconds: &[Part]) -> bool {
    // Planes are sorted by their distance from a point at which no real model has a symmetry.
    let reach = firsts.iter().chain(seconds).map(|part| part.rough_bounds().reach()).fold(0.0, f64::max);
    let probe = crate::geometry::tolerance::SKEW * reach;
    let planes = |part: &Part| -> Vec<(f64, DVec3)> {
        let points: Vec<DVec3> = part.points().collect();
        let plane = |triangle: [u32; 3]| {
            let corners = topology::corners(&points, triangle);
            topology::normal(corners).try_normalize().map(|normal| (normal.dot(probe - corners[0]), normal))
        };
        part.triangles().filter_map(plane).collect()
    };
    let mut known: Vec<_> = firsts.iter().flat_map(planes).collect();
    known.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let near = 4.0 * RESOLUTION * reach;
    seconds.iter().flat_map(planes).any(|(distance, normal)| {
        let from = known.partition_point(|other| other.0 < distance - near);
        let mut candidates = known[from..].iter().take_while(|other| other.0 <= distance + near);
        candidates.any(|other| other.1.abs_diff_eq(normal, PARALLEL))
    })
}

/// For each part, a number that is greater than that of every earlier part which it meets and which is
/// painted otherwise. Where faces coincide, that of the greater number has to survive.
pub fn precedence(parts: &[Part]) -> Vec<u32> {
    let mut ranks = vec![0; parts.len()];
    if differ_in_paint(parts) {
        // The pairs come in the order of their first members, whose ranks are final by then.
        bvh::overlaps(&parts.iter().map(padded_bounds).collect::<Vec<_>>(), |earlier, later| {
            let (earlier, later) = (earlier as usize, later as usize);
            if differ_in_paint([&parts[earlier], &parts[later]]) {
                ranks[later] = ranks[later].max(ranks[earlier] + 1);
            }
        });
    }
    ranks
}
