//! What a node is: a shape or an operation on its children.
//!
//! Sizes are kept as the model gave them, since a `.csg` file prints them. A shape with a size that
//! is zero, negative or not finite is empty.

use std::hash::Hash;
use std::sync::Arc;

use glam::{DMat4, DVec2, DVec3};

use super::{Asset, Bounds, Color, Content, Digest, Faces, Facets, Formula, Import, Surface, Text, content};

/// The ways of combining children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Boolean {
    Union,
    /// The first child without the others.
    Difference,
    Intersection,
}

/// The kind of a node, with its numbers. `convexity` is kept only to be printed.
#[derive(Clone, Debug)]
pub enum Op {
    /// The implied union of a module call, `for`, `if`, `let` or `children`.
    Group,
    /// Children that `lazy-union` keeps apart: they count as children of this node's parent.
    List,
    /// The union of the children, which an export keeps apart under a name.
    Part(Arc<str>),
    Boolean(Boolean),
    /// Applies to the union of the children. The last row is kept only to be printed.
    Transform(Box<DMat4>),
    Color(Color),
    Render {
        convexity: i32,
    },
    Hull,
    Fill,
    Minkowski {
        convexity: i32,
    },
    Resize {
        size: DVec3,
        auto: [bool; 3],
        convexity: i32,
    },
    Offset(Offset),
    Projection {
        cut: bool,
        convexity: i32,
    },
    LinearExtrude(Box<LinearExtrude>),
    RotateExtrude(RotateExtrude),
    Roof(Roof),
    Cube {
        size: DVec3,
        center: bool,
    },
    Sphere {
        radius: f64,
        facets: Facets,
    },
    Cylinder(Cylinder),
    /// Faces wind clockwise seen from outside.
    Polyhedron {
        faces: Arc<Faces>,
        convexity: i32,
    },
    Square {
        size: DVec2,
        center: bool,
    },
    Circle {
        radius: f64,
        facets: Facets,
    },
    Polygon(Arc<Polygon>),
    Text(Box<Text>, Asset),
    Import(Box<Import>, Asset),
    Surface(Box<Surface>, Asset),
    /// A boolean with the edges where the children meet rounded.
    Smooth {
        boolean: Boolean,
        radius: f64,
    },
    /// The union of the children, grown by a true distance or shrunk by a negative one.
    Offset3d {
        distance: f64,
    },
    /// A wall inside the surface of the union of the children.
    Shell {
        thickness: f64,
    },
    /// The solid where a formula is negative.
    Implicit {
        formula: Arc<Formula>,
        bounds: Bounds,
    },
}

impl Op {
    /// Whether it makes no faces of its own, but only places, colours or combines those of its children.
    pub fn only_combines(&self) -> bool {
        use Op::*;
        matches!(self, Group | List | Part(_) | Boolean(_) | Transform(_) | Color(_) | Render { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cylinder {
    pub height: f64,
    pub bottom_radius: f64,
    pub top_radius: f64,
    pub center: bool,
    pub facets: Facets,
}
content!(Cylinder: height, bottom_radius, top_radius, center, facets);

/// The region inside an odd number of paths.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub points: Vec<DVec2>,
    /// Valid indices in `points`. With no paths, the points in order are the one path.
    pub paths: Vec<Vec<u32>>,
    pub convexity: i32,
}
content!(Polygon: points, paths, convexity);

/// What an offset does at corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Join {
    Round,
    Miter,
    Chamfer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offset {
    pub distance: f64,
    pub join: Join,
    pub facets: Facets,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LinearExtrude {
    /// From the bottom to the top: `height` and `v` together.
    pub vector: DVec3,
    pub center: bool,
    /// Degrees, clockwise seen from above.
    pub twist: f64,
    pub scale: DVec2,
    pub slices: Option<u32>,
    pub segments: Option<u32>,
    pub convexity: i32,
    pub facets: Facets,
}
content!(LinearExtrude: vector, center, twist, scale, slices, segments, convexity, facets);

impl LinearExtrude {
    /// Straight up from z = 0.
    pub fn upright(height: f64) -> Self {
        let (vector, scale, facets) = (DVec3::Z * height, DVec2::ONE, Facets::default());
        Self { vector, center: false, twist: 0.0, scale, slices: None, segments: None, convexity: 1, facets }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RotateExtrude {
    /// Degrees from −360 to 360, counter-clockwise.
    pub angle: f64,
    /// Degrees from the x axis to the first face.
    pub start: f64,
    pub convexity: i32,
    pub facets: Facets,
}
content!(RotateExtrude: angle, start, convexity, facets);

/// A solid whose faces rise at 45° from every edge of a flat shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Roof {
    /// At a concave corner the faces meet in a valley, and not by way of a cone.
    pub is_straight: bool,
    pub convexity: i32,
    pub facets: Facets,
}
content!(Roof: is_straight, convexity, facets);

impl Content for Op {
    fn feed(&self, digest: &mut Digest) {
        std::mem::discriminant(self).hash(digest);
        match self {
            Self::Group | Self::List | Self::Hull | Self::Fill => {}
            Self::Part(name) => name.hash(digest),
            Self::Boolean(boolean) => boolean.hash(digest),
            Self::Transform(matrix) => matrix.feed(digest),
            Self::Color(color) => color.feed(digest),
            Self::Render { convexity } | Self::Minkowski { convexity } => convexity.feed(digest),
            Self::Resize { size, auto, convexity } => (size, auto, convexity).feed(digest),
            Self::Offset(Offset { distance, join, facets }) => (distance, *join as u8, facets).feed(digest),
            Self::Projection { cut, convexity } => (cut, convexity).feed(digest),
            Self::LinearExtrude(extrude) => extrude.feed(digest),
            Self::RotateExtrude(extrude) => extrude.feed(digest),
            Self::Roof(roof) => roof.feed(digest),
            Self::Cube { size, center } => (size, center).feed(digest),
            Self::Sphere { radius, facets } | Self::Circle { radius, facets } => (radius, facets).feed(digest),
            Self::Cylinder(cylinder) => cylinder.feed(digest),
            Self::Polyhedron { faces, convexity } => (faces, convexity).feed(digest),
            Self::Square { size, center } => (size, center).feed(digest),
            Self::Polygon(polygon) => polygon.feed(digest),
            Self::Text(_, asset) | Self::Import(_, asset) | Self::Surface(_, asset) => asset.key().feed(digest),
            Self::Smooth { boolean, radius } => (*boolean as u8, radius).feed(digest),
            Self::Offset3d { distance: amount } | Self::Shell { thickness: amount } => amount.feed(digest),
            Self::Implicit { formula, bounds } => (formula, bounds).feed(digest),
        }
    }
}
