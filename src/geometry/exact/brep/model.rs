//! A boundary representation: solids as faces on surfaces, edges on curves, and vertices.

use glam::{DVec2, DVec3};

use crate::csg::Color;
use crate::geometry::exact::analytic::{Surface, Trimmed};

#[derive(Clone, Debug, Default)]
pub struct Brep {
    /// Some may belong to no edge, as some edges may belong to no face.
    pub vertices: Vec<DVec3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
    pub lumps: Vec<Lump>,
    pub volume: f64,
    pub area: f64,
    /// The area of the flat faces that stand in for curved ones, for each source that has any.
    pub faceted: Vec<(u32, f64)>,
    /// The part of that area whose surface is known, and which finer facets might have joined to its neighbours.
    pub given_up: f64,
}

/// A connected solid. Its shells are lists of faces.
#[derive(Clone, Debug)]
pub struct Lump {
    pub outer: Vec<u32>,
    pub voids: Vec<Vec<u32>>,
    /// False for the faces of a mesh that could not be closed.
    pub is_closed: bool,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub ends: [u32; 2],
    pub path: Trimmed,
}

/// An edge in a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    pub edge: u32,
    pub is_forward: bool,
}

impl Use {
    #[must_use]
    pub fn reversed(self) -> Self {
        Self { is_forward: !self.is_forward, ..self }
    }

    /// The vertex at which the loop enters the edge.
    pub fn start(self, edges: &[Edge]) -> u32 {
        edges[self.edge as usize].ends[usize::from(!self.is_forward)]
    }
}

#[derive(Clone, Debug)]
pub struct Face {
    pub surface: Surface,
    /// Whether the surface's normal points out of the solid.
    pub faces_outward: bool,
    /// The outer loop, and then the holes. Seen from the side of the surface's normal, the face is on their left.
    pub loops: Vec<Vec<Use>>,
    /// The least and the greatest parameters in it.
    pub extent: [DVec2; 2],
    pub color: Color,
}
