//! The pieces on the boundary, gathered into faces at their unperturbed positions.

use glam::DVec3;

use super::Failure;
use super::junctions::Junctions;
use super::seams::{End, Seams};
use super::surface::Surface;
use super::winding::Windings;
use crate::geometry::boolean::polygons::{Edge, Face, PolygonMesh};
use crate::geometry::mesh::intersection::unperturbed_point;
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::tolerance::{EPSILON, RESOLUTION};

/// A vertex of the result.
#[derive(Clone, Copy)]
enum Point {
    End(End),
    Junction(u32),
}

/// Numbers the vertices and faces of the result as they are first needed.
struct Assembler<'a> {
    surface: &'a Surface<'a>,
    seams: &'a Seams,
    junctions: &'a Junctions,
    polygons: PolygonMesh,
    /// The numbers of the vertices, then of the piercings, then of the junctions.
    points: Vec<u32>,
    faces: Vec<u32>,
}

pub fn polygons(
    surface: &Surface,
    seams: &Seams,
    junctions: &Junctions,
    windings: &Windings,
    level: i32,
) -> Result<PolygonMesh, Failure> {
    let palette = surface.soup.mesh.palette.clone().into();
    let mut assembler = Assembler {
        surface,
        seams,
        junctions,
        polygons: PolygonMesh { palette, ..PolygonMesh::new(RESOLUTION / EPSILON * surface.soup.epsilon) },
        points: vec![NONE; surface.points.len() + seams.piercings.len() + junctions.all.len()],
        faces: vec![NONE; surface.triangles.len()],
    };
    let mut is_crossed = vec![false; surface.triangles.len()];
    for (number, seam) in (0..).zip(&seams.all) {
        seam.triangles.into_iter().for_each(|triangle| is_crossed[triangle as usize] = true);
        assembler.add_seam(number, windings, level);
    }
    for triangle in (0..surface.triangles.len() as u32).filter(|&triangle| !surface.is_buried(triangle)) {
        let mut sides = 3 * triangle..3 * triangle + 3;
        if is_crossed[triangle as usize] {
            sides.try_for_each(|side| assembler.add_side(side, windings, level))?;
        } else if windings.of(surface.edge(3 * triangle)) == Some(level) {
            sides.try_for_each(|side| assembler.check_twin(side))?;
            let corners =
                surface.triangles[triangle as usize].map(|vertex| assembler.number(Point::End(End::Vertex(vertex))));
            let paint = assembler.paint(triangle);
            assembler.polygons.mesh.triangles.push(corners);
            assembler.polygons.mesh.paints.push(paint);
        }
    }
    Ok(assembler.polygons)
}

impl Assembler<'_> {
    fn paint(&self, triangle: u32) -> u32 {
        self.surface.soup.mesh.paints.get(triangle as usize).copied().unwrap_or(0)
    }

    fn true_corners(&self, triangle: u32) -> [DVec3; 3] {
        self.surface.soup.mesh.corners(self.surface.triangles[triangle as usize])
    }

    /// Fails for a side on the boundary whose other triangle was called buried.
    fn check_twin(&self, side: u32) -> Result<(), Failure> {
        if self.surface.is_buried(self.surface.twins[side as usize] / 3) { Err(Failure::Inconsistent) } else { Ok(()) }
    }

    fn add_side(&mut self, side: u32, windings: &Windings, level: i32) -> Result<(), Failure> {
        let edge = self.surface.edge(side);
        let (piercings, [from, to]) = (self.seams.on_edge.get(edge), self.surface.ends(edge));
        let point = |index: usize| match index.checked_sub(1) {
            None => Point::End(End::Vertex(from)),
            Some(at) => Point::End(piercings.get(at).map_or(End::Vertex(to), |&piercing| End::Piercing(piercing))),
        };
        for index in
            (0..=piercings.len()).filter(|&index| windings.of(windings.pieces.of_edge(edge, index)) == Some(level))
        {
            self.check_twin(side)?;
            let (start, end) = (point(index), point(index + 1));
            self.add_edge(side / 3, if edge == side { [start, end] } else { [end, start] });
        }
        Ok(())
    }

    /// On the first triangle, the piece's winding number is in front of the part on its left, and one more is in
    /// front of the part on its right.
    fn add_seam(&mut self, number: u32, windings: &Windings, level: i32) {
        let (seam, stops) = (self.seams.all[number as usize], self.junctions.on_seam.get(number));
        let point = |index: usize| match index.checked_sub(1) {
            None => Point::End(seam.ends[0]),
            Some(at) => stops.get(at).map_or(Point::End(seam.ends[1]), |stop| Point::Junction(stop / 3)),
        };
        for index in 0..=stops.len() {
            let [from, to] = match windings.of(windings.pieces.of_seam(number, index)) {
                Some(winding) if winding == level => [index, index + 1],
                Some(winding) if winding == level - 1 => [index + 1, index],
                _ => continue,
            }
            .map(point);
            self.add_edge(seam.triangles[0], [from, to]);
            self.add_edge(seam.triangles[1], [to, from]);
        }
    }

    fn add_edge(&mut self, triangle: u32, ends: [Point; 2]) {
        if self.faces[triangle as usize] == NONE {
            let face = Face { normal: topology::normal(self.true_corners(triangle)), paint: self.paint(triangle) };
            self.faces[triangle as usize] = self.polygons.add_face(face);
        }
        let ends = ends.map(|end| self.number(end));
        self.polygons.edges.push(Edge { face: self.faces[triangle as usize], ends });
    }

    fn number(&mut self, point: Point) -> u32 {
        let slot = match point {
            Point::End(End::Vertex(vertex)) => vertex as usize,
            Point::End(End::Piercing(piercing)) => self.surface.points.len() + piercing as usize,
            Point::Junction(junction) => self.surface.points.len() + self.seams.piercings.len() + junction as usize,
        };
        if self.points[slot] == NONE {
            let position = match point {
                Point::End(end) => self.true_end(end),
                Point::Junction(junction) => self.true_junction(junction),
            };
            self.points[slot] = self.polygons.add_vertex(position);
        }
        self.points[slot]
    }

    fn true_end(&self, end: End) -> DVec3 {
        let soup = self.surface.soup;
        let piercing = match end {
            End::Vertex(vertex) => return soup.mesh.vertices[vertex as usize],
            End::Piercing(piercing) => &self.seams.piercings[piercing as usize],
        };
        let ends = self.surface.ends(piercing.edge).map(|end| soup.mesh.vertices[end as usize]);
        unperturbed_point(ends, self.true_corners(piercing.through), piercing.share.rounded(), soup.epsilon).0
    }

    /// Of the three seams, the one that meets the third plane most steeply gives the most accurate point.
    fn true_junction(&self, junction: u32) -> DVec3 {
        let points = self.junctions.all[junction as usize].map(|stop| {
            let ends = self.seams.all[stop.seam as usize].ends.map(|end| self.true_end(end));
            unperturbed_point(ends, self.true_corners(stop.through), stop.share.rounded(), self.surface.soup.epsilon)
        });
        points.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default().0
    }
}
