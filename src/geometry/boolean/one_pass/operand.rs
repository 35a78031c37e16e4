//! An operand in its place, dilated.

use std::ops::{Add, AddAssign, Mul, Sub};

use glam::{DVec3, Vec3A};

use crate::csg::Bounds;
use crate::geometry::boolean::dilation::Dilation;
use crate::geometry::boolean::operands::Role;
use crate::geometry::flat;
use crate::geometry::mesh::bvh::{Aabb, Bvh};
use crate::geometry::mesh::index::MeshIndex;
use crate::geometry::mesh::predicates::orient3d;
use crate::geometry::mesh::topology;
use crate::geometry::solid::Part;

/// The winding numbers at a place: how many operands put material there, and how many take it away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Winding {
    pub added: i32,
    pub removed: i32,
}

impl Add for Winding {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { added: self.added + other.added, removed: self.removed + other.removed }
    }
}

impl AddAssign for Winding {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<i32> for Winding {
    type Output = Self;

    fn mul(self, times: i32) -> Self {
        Self { added: self.added * times, removed: self.removed * times }
    }
}

impl Sub for Winding {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { added: self.added - other.added, removed: self.removed - other.removed }
    }
}

/// One mesh of a boolean. Its triangles are those of its body, so a mirrored one faces inward.
pub struct Operand<'a> {
    pub part: &'a Part,
    pub role: Role,
    pub is_mirrored: bool,
    pub triangles: &'a [[u32; 3]],
    pub index: &'a MeshIndex,
    pub points: Vec<DVec3>,
    /// The same in single precision, for the tests that only rule things out.
    rounded: Vec<Vec3A>,
    pub bounds: Bounds,
    pub boxes: Bvh<'a>,
}

impl<'a> Operand<'a> {
    pub fn new(part: &'a Part, role: Role, dilation: Dilation) -> Self {
        let (mesh, index, points) = (&part.body.mesh, part.body.index(), dilation.apply(part));
        let (triangles, rounded) = (&mesh.triangles[..], points.iter().map(|at| at.as_vec3a()).collect::<Vec<_>>());
        let boxes =
            index.tree.fit(|triangle| Aabb::of_rounded(topology::corners(&rounded, triangles[triangle as usize])));
        let bounds = points.iter().copied().collect();
        Self { part, role, is_mirrored: part.is_mirrored(), triangles, index, points, rounded, bounds, boxes }
    }

    #[inline(always)]
    pub fn rounded_corners(&self, triangle: u32) -> [Vec3A; 3] {
        topology::corners(&self.rounded, self.triangles[triangle as usize])
    }

    #[inline]
    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        topology::corners(&self.points, self.triangles[triangle as usize])
    }

    #[inline]
    pub fn ends(&self, side: u32) -> [u32; 2] {
        topology::ends(self.triangles, side)
    }

    /// The side that stands for both sides of an edge.
    #[inline]
    pub fn edge(&self, side: u32) -> u32 {
        side.min(self.index.twins[side as usize])
    }

    /// Where a vertex is without the dilation.
    #[inline]
    pub fn true_point(&self, vertex: u32) -> DVec3 {
        self.part.placement.matrix.transform_point3(self.part.body.mesh.vertices[vertex as usize])
    }

    #[inline]
    pub fn true_corners(&self, triangle: u32) -> [DVec3; 3] {
        let [a, b, c] = self.triangles[triangle as usize];
        [self.true_point(a), self.true_point(b), self.true_point(c)]
    }

    /// What this operand gives to the winding of a place outside it.
    pub fn outside(&self) -> Winding {
        Winding { added: 0, removed: (self.role == Role::Keep).into() }
    }

    /// What this operand gives to the winding just in front of one of its triangles.
    #[inline]
    pub fn in_front(&self) -> Winding {
        if self.is_mirrored { self.outside() - self.winding_step() } else { self.outside() }
    }

    /// The change in winding on passing through one of its triangles from the front.
    #[inline]
    pub fn winding_step(&self) -> Winding {
        let entering = match self.role {
            Role::Add => Winding { added: 1, removed: 0 },
            Role::Cut => Winding { added: 0, removed: 1 },
            Role::Keep => Winding { added: 0, removed: -1 },
        };
        entering * if self.is_mirrored { -1 } else { 1 }
    }

    /// Whether its surface is on the result where the other operands give this winding.
    #[inline]
    pub fn shows_at(&self, winding: Winding) -> bool {
        winding.removed == 0 && (winding.added == 0) == (self.role == Role::Add)
    }

    /// Whether its triangles wind the other way in the result.
    pub fn is_reversed(&self) -> bool {
        self.is_mirrored != (self.role == Role::Cut)
    }

    /// Whether it is sure to take away all material in a box.
    pub fn removes_all(&self, bounds: Bounds) -> bool {
        if self.role == Role::Cut && self.bounds.union(bounds) != self.bounds {
            return false;
        }
        let query = Aabb::from(bounds);
        let is_near = |triangle: u32| Aabb::of_rounded(self.rounded_corners(triangle)).meets(&query);
        self.boxes.find(|branch| branch.meets(&query), is_near).is_none()
            && self
                .winding_number(bounds.min)
                .is_some_and(|count| (self.outside() + self.winding_step() * count).removed > 0)
    }

    /// The winding number of the surface about `point`, by a ray straight up. Fails if that grazes an edge.
    pub fn winding_number(&self, point: DVec3) -> Option<i32> {
        let ray = Aabb::from(Bounds { min: point, max: point.with_z(f64::INFINITY) });
        let mut count = Some(0);
        let visit = |triangle: u32| {
            let corners = self.corners(triangle);
            let [a, b, c] = corners.map(DVec3::truncate);
            let turns = [[a, b], [b, c], [c, a]].map(|[from, to]| flat::turn(from, to, point.truncate()));
            let (left, right) = (turns.iter().any(|&turn| turn > 0.0), turns.iter().any(|&turn| turn < 0.0));
            if left != right {
                let facing = if left { 1 } else { -1 };
                let height = orient3d(corners, point) * f64::from(facing);
                let is_clear = height != 0.0 && !turns.contains(&0.0);
                count = count.filter(|_| is_clear).map(|count| count + if height < 0.0 { facing } else { 0 });
            }
        };
        self.boxes.search(|branch| branch.meets(&ray), visit);
        count
    }
}
