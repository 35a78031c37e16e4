//! The one form that every boolean takes: the union of some parts, inside some others and outside yet others.

use crate::csg::{Bounds, content};
use crate::geometry::mesh::bvh;
use crate::geometry::solid::Part;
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

/// The parts of one boolean.
#[derive(Clone, Default)]
pub struct Operands {
    pub added: Vec<Part>,
    pub kept: Vec<Part>,
    pub cut: Vec<Part>,
    /// Parts that do not quite touch are left apart.
    pub keeps_gaps: bool,
    /// There is too little work for a shortcut to matter.
    pub is_small: bool,
}
content!(Operands: added, kept, cut, keeps_gaps, is_small);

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
        self.kept.iter().map(reach).fold(all, Bounds::intersection)
    }

    /// Booleans whose results lie apart and together make this one's.
    pub fn clusters(mut self) -> Vec<Self> {
        let within = self.bounds();
        self.added.retain(|part| reach(part).meets(&within));
        self.cut.retain(|part| reach(part).meets(&within));
        if !self.kept.is_empty() {
            return if self.added.is_empty() { Vec::new() } else { vec![self] };
        }
        let count = self.added.len() as u32;
        let boxes: Vec<Bounds> = self.added.iter().chain(&self.cut).map(reach).collect();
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
                keeps_gaps: self.keeps_gaps,
                is_small: self.is_small,
                cut: cut.iter().map(|&member| self.cut[(member - count) as usize].clone()).collect(),
            }
        };
        sets.groups().into_iter().filter(|members| members[0] < count).map(cluster).collect()
    }
}

/// A part's box, with room for the rounding that may part it from a neighbour that it touches.
pub fn reach(part: &Part) -> Bounds {
    let bounds = part.bounds();
    bounds.grown(1e-11 * bounds.reach())
}
