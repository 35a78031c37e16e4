//! The roof that is as high as each point is far from the outline.
//!
//! The points nearest to an edge lie under a flat face, and those nearest to a concave corner under a
//! cone. The two kinds meet along parabolas.

use std::ops::Range;

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::cells::{Border, Cells, Site, VoronoiCell};
use super::footprint::Footprint;
use super::parabola::Parabola;
use crate::csg::{Facets, Mesh};
use crate::diagnostic::Fallible;
use crate::geometry::Options;
use crate::geometry::cleanup::faces::FaceTriangulator;
use crate::job::Limits;

/// The roof's upper side on the grid, or `None` if the diagram cannot be made.
pub fn roof(footprint: &Footprint, facets: Facets, options: Options, limits: &Limits) -> Fallible<Option<Mesh>> {
    let Ok(cells) = Cells::new(footprint) else { return Ok(None) };
    let mut builder = RoofBuilder::new(footprint, &cells);
    cells.list.iter().try_for_each(|cell| builder.slope(cell, facets, options, limits))?;
    cells.list.iter().for_each(|cell| builder.cone(cell));
    Ok(Some(builder.mesh))
}

/// Builds the mesh, on the grid. Its first vertices are the corners of the outline.
struct RoofBuilder<'a> {
    footprint: &'a Footprint,
    mesh: Mesh,
    /// For each vertex of the diagram that is inside the outline, that of the mesh.
    peaks: Vec<Option<u32>>,
    /// The vertices between the ends of a parabola, in the order that its cone has them.
    arcs: FxHashMap<(u32, [u32; 2]), Range<u32>>,
    cutter: FaceTriangulator,
}

impl<'a> RoofBuilder<'a> {
    fn new(footprint: &'a Footprint, cells: &Cells) -> Self {
        let mut mesh =
            Mesh { vertices: footprint.points.iter().map(|point| point.extend(0.0)).collect(), ..Mesh::default() };
        let peak = |(point, height): (&DVec2, f64)| {
            (height > 0.0).then(|| {
                mesh.vertices.push(point.extend(height));
                mesh.vertices.len() as u32 - 1
            })
        };
        let peaks = cells.vertices.iter().zip(cells.heights(footprint)).map(peak).collect();
        Self { footprint, mesh, peaks, arcs: FxHashMap::default(), cutter: FaceTriangulator::default() }
    }

    fn peaks(&self, border: &Border) -> [Option<u32>; 2] {
        border.ends.map(|end| self.peaks[end?])
    }

    /// The face that rises from an edge.
    fn slope(&mut self, cell: &VoronoiCell, facets: Facets, options: Options, limits: &Limits) -> Fallible<()> {
        let Site::Edge(edge) = cell.site else { return Ok(()) };
        let outside = cell.borders.iter().position(|border| self.peaks(border)[0].is_none()).unwrap_or(0);
        let mut ring = edge.to_vec();
        for border in cell.borders[outside..].iter().chain(&cell.borders[..outside]) {
            let [from, to] = self.peaks(border);
            ring.extend(from);
            let (Some(from), Some(to)) = (from, to) else { continue };
            let [end, start] = [from, to].map(|peak| self.mesh.vertices[peak as usize]);
            if let Site::Corner(corner) = border.other
                && !edge.contains(&corner)
            {
                let facets = options.facets(facets, start.z.max(end.z) * self.footprint.unit);
                let parabola = Parabola::new(self.footprint.ends(edge), self.footprint.points[corner as usize]);
                let first = self.mesh.vertices.len() as u32;
                let facets = Facets { size: facets.size / self.footprint.unit, ..facets };
                parabola.divide([start, end], facets, &mut self.mesh.vertices, limits)?;
                let arc = first..self.mesh.vertices.len() as u32;
                ring.extend(arc.clone().rev());
                self.arcs.insert((corner, [to, from]), arc);
            }
        }
        self.cutter.cut(&self.mesh.vertices, &ring, &mut self.mesh.triangles);
        Ok(())
    }

    /// The faces that rise from a concave corner.
    fn cone(&mut self, cell: &VoronoiCell) {
        let Site::Corner(corner) = cell.site else { return };
        for border in &cell.borders {
            let [Some(mut last), Some(to)] = self.peaks(border) else { continue };
            for next in self.arcs.remove(&(corner, [last, to])).unwrap_or_default().chain([to]) {
                self.mesh.triangles.push([corner, last, next]);
                last = next;
            }
        }
    }
}
