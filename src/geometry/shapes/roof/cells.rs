//! The Voronoi diagram of an outline's edges and corners. The only user of boostvoronoi.

use boostvoronoi::prelude::{Builder, BvError, Cell, Diagram, Edge};
use glam::DVec2;

use super::footprint::Footprint;

/// A vertex of the diagram that is this near to a corner, in steps of the grid, is that corner.
const AT_CORNER: f64 = 1e-3;

/// What the points of a cell are nearest to.
#[derive(Clone, Copy)]
pub enum Site {
    Edge([u32; 2]),
    Corner(u32),
}

/// One side of a cell, which is on its left.
pub struct Border {
    /// Vertices of the diagram. An end at infinity has none.
    pub ends: [Option<usize>; 2],
    /// What is on the right.
    pub other: Site,
}

pub struct VoronoiCell {
    pub site: Site,
    /// Counter-clockwise.
    pub borders: Vec<Border>,
}

/// The Voronoi diagram, inside and outside the outline.
pub struct Cells {
    pub vertices: Vec<DVec2>,
    pub list: Vec<VoronoiCell>,
}

impl Cells {
    pub fn new(footprint: &Footprint) -> Result<Self, BvError> {
        let whole = |edge: &[u32; 2]| {
            let [from, to] = footprint.ends(*edge);
            [from.x, from.y, to.x, to.y].map(|coordinate| coordinate as i32)
        };
        let diagram: Diagram = Builder::<i32>::default().with_segments(footprint.edges.iter().map(whole))?.build()?;
        let site = |cell: &Cell| match footprint.edges[cell.source_index().usize()] {
            edge if cell.contains_segment() => Site::Edge(edge),
            edge => Site::Corner(edge[usize::from(cell.contains_segment_endpoint())]),
        };
        let border = |edge: &Edge| {
            let twin = diagram.edge(edge.twin()?)?;
            let ends = [edge, twin].map(|half| half.vertex0().map(|vertex| vertex.usize()));
            Ok(Border { ends, other: site(diagram.cell(twin.cell()?)?) })
        };
        let territory = |cell: &Cell| {
            let borders = diagram.cell_edge_iterator(cell.id()).map(|edge| border(diagram.edge(edge)?));
            Ok(VoronoiCell { site: site(cell), borders: borders.collect::<Result<_, BvError>>()? })
        };
        Ok(Self {
            vertices: diagram.vertices().iter().map(|vertex| DVec2::new(vertex.x(), vertex.y())).collect(),
            list: diagram.cells().iter().map(territory).collect::<Result<_, BvError>>()?,
        })
    }

    /// The roof's height at each vertex, which is not above 0 on the outline and outside it.
    pub fn heights(&self, footprint: &Footprint) -> Vec<f64> {
        let mut heights = vec![None; self.vertices.len()];
        let vertices =
            |cell: &'_ VoronoiCell| cell.borders.iter().filter_map(|border| border.ends[0]).collect::<Vec<_>>();
        for cell in &self.list {
            let Site::Edge(edge) = cell.site else { continue };
            let [from, to] = footprint.ends(edge);
            for vertex in vertices(cell) {
                let point = self.vertices[vertex];
                let is_corner = point.distance(from).min(point.distance(to)) < AT_CORNER;
                heights[vertex] = Some(if is_corner { 0.0 } else { (to - from).normalize().perp_dot(point - from) });
            }
        }
        // A corner's cell is all inside or all outside, and shares some vertices with its edges' cells.
        for cell in &self.list {
            let Site::Corner(corner) = cell.site else { continue };
            let vertices = vertices(cell);
            if vertices.iter().any(|&vertex| heights[vertex] > Some(0.0)) {
                for vertex in vertices {
                    heights[vertex].get_or_insert(self.vertices[vertex].distance(footprint.points[corner as usize]));
                }
            }
        }
        heights.into_iter().map(Option::unwrap_or_default).collect()
    }
}
