//! The pieces that show, gathered into faces at their true positions.

use glam::DVec3;

use super::contact::{Contacts, Facet};
use super::junction::Junctions;
use super::operand::{Operand, Winding};
use super::winding::{End, Surface};
use crate::geometry::boolean::operands::Role;
use crate::geometry::boolean::polygons::{Edge, Face, PolygonMesh};
use crate::geometry::mesh::intersection::unperturbed_point;
use crate::geometry::mesh::topology::{self, NONE};
use crate::geometry::solid::{PaintMap, Palette};
use crate::geometry::tolerance::{EPSILON, RESOLUTION};

/// Numbers the vertices and faces of the result as they are first needed.
struct Assembler<'a> {
    operands: &'a [Operand<'a>],
    contacts: &'a Contacts,
    junctions: &'a Junctions,
    paint_maps: Vec<PaintMap<'a>>,
    epsilon: f64,
    polygons: PolygonMesh,
    /// For each operand, the numbers of its vertices and of its triangles' faces.
    vertices: Vec<Vec<u32>>,
    faces: Vec<Vec<u32>>,
    piercing_vertices: Vec<u32>,
    junction_vertices: Vec<u32>,
}

pub fn polygons(
    operands: &[Operand],
    contacts: &Contacts,
    junctions: &Junctions,
    surfaces: Vec<Surface>,
    epsilon: f64,
) -> PolygonMesh {
    let mut palette = Palette::default();
    let mut assembler = Assembler {
        operands,
        contacts,
        junctions,
        paint_maps: operands.iter().map(|operand| palette.paint_map(operand.part, operand.role == Role::Cut)).collect(),
        epsilon,
        polygons: PolygonMesh::new(RESOLUTION / EPSILON * epsilon),
        vertices: operands.iter().map(|operand| vec![NONE; operand.points.len()]).collect(),
        faces: operands.iter().map(|operand| vec![NONE; operand.triangles.len()]).collect(),
        piercing_vertices: vec![NONE; contacts.piercings.len()],
        junction_vertices: vec![NONE; junctions.all.len()],
    };
    assembler.polygons.reserve(
        surfaces.iter().map(|surface| surface.whole.len()).sum(),
        surfaces.iter().map(|surface| surface.pieces.len()).sum(),
    );
    let mut windings = vec![Winding::default(); contacts.piercings.len()];
    for (operand, surface) in (0..).zip(surfaces) {
        assembler.add_surface(operand, &surface);
        surface.windings.into_iter().for_each(|(piercing, winding)| windings[piercing as usize] = winding);
    }
    for (index, seam) in (0..).zip(&contacts.seams) {
        assembler.add_seam(index, windings[seam.ends[0] as usize]);
    }
    PolygonMesh { palette, ..assembler.polygons }
}

impl Assembler<'_> {
    fn add_surface(&mut self, operand: u32, surface: &Surface) {
        let own = &self.operands[operand as usize];
        let is_reversed = own.is_reversed();
        for &triangle in &surface.whole {
            let [a, b, c] = own.triangles[triangle as usize];
            let [a, b, c] = [self.vertex(operand, a), self.vertex(operand, b), self.vertex(operand, c)];
            self.polygons.mesh.triangles.push(if is_reversed { [a, c, b] } else { [a, b, c] });
            self.polygons.mesh.paints.push(self.paint_maps[operand as usize].of(triangle as usize));
        }
        for &(triangle, ends) in &surface.pieces {
            let [from, to] = ends.map(|end| match end {
                End::Vertex(vertex) => self.vertex(operand, vertex),
                End::Piercing(piercing) => self.piercing(piercing),
            });
            self.add_edge(Facet { operand, triangle }, if is_reversed { [to, from] } else { [from, to] });
        }
    }

    /// A piece of a seam is an edge of the result where the first triangle shows on one side of it.
    fn add_seam(&mut self, index: u32, mut winding: Winding) {
        let seam = self.contacts.seams[index as usize];
        let [first, second] = seam.facets.map(|facet| &self.operands[facet.operand as usize]);
        let stops = self.junctions.on_seam.get(index);
        for piece in 0..=stops.len() {
            let in_front = winding + second.in_front();
            let shows_left = first.shows_at(in_front);
            if shows_left != first.shows_at(in_front + second.winding_step()) {
                let from = if piece == 0 { self.piercing(seam.ends[0]) } else { self.junction(stops[piece - 1] / 3) };
                let to =
                    if piece == stops.len() { self.piercing(seam.ends[1]) } else { self.junction(stops[piece] / 3) };
                let [from, to] = if shows_left != first.is_reversed() { [from, to] } else { [to, from] };
                self.add_edge(seam.facets[0], [from, to]);
                self.add_edge(seam.facets[1], [to, from]);
            }
            if let Some(&stop) = stops.get(piece) {
                let stop = &self.junctions.all.as_flattened()[stop as usize];
                winding +=
                    self.operands[stop.through.operand as usize].winding_step() * if stop.from_front { 1 } else { -1 };
            }
        }
    }

    fn add_edge(&mut self, Facet { operand, triangle }: Facet, ends: [u32; 2]) {
        let face = &mut self.faces[operand as usize][triangle as usize];
        if *face == NONE {
            let own = &self.operands[operand as usize];
            let normal = topology::normal(own.true_corners(triangle)) * if own.is_reversed() { -1.0 } else { 1.0 };
            *face =
                self.polygons.add_face(Face { normal, paint: self.paint_maps[operand as usize].of(triangle as usize) });
        }
        self.polygons.edges.push(Edge { face: *face, ends });
    }

    #[inline]
    fn vertex(&mut self, operand: u32, vertex: u32) -> u32 {
        let number = &mut self.vertices[operand as usize][vertex as usize];
        if *number == NONE {
            *number = self.polygons.add_vertex(self.operands[operand as usize].true_point(vertex));
        }
        *number
    }

    fn piercing(&mut self, piercing: u32) -> u32 {
        if self.piercing_vertices[piercing as usize] == NONE {
            self.piercing_vertices[piercing as usize] = self.polygons.add_vertex(self.true_piercing(piercing));
        }
        self.piercing_vertices[piercing as usize]
    }

    fn junction(&mut self, junction: u32) -> u32 {
        if self.junction_vertices[junction as usize] == NONE {
            let stops = self.junctions.all[junction as usize].map(|stop| {
                let ends = self.contacts.seams[stop.seam as usize].ends.map(|end| self.true_piercing(end));
                self.meet(ends, stop.through, stop.share.value)
            });
            let steepest = stops.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best });
            self.junction_vertices[junction as usize] = self.polygons.add_vertex(steepest.unwrap_or_default().0);
        }
        self.junction_vertices[junction as usize]
    }

    fn true_piercing(&self, piercing: u32) -> DVec3 {
        let piercing = &self.contacts.piercings[piercing as usize];
        let own = &self.operands[piercing.operand as usize];
        self.meet(own.ends(piercing.edge).map(|end| own.true_point(end)), piercing.through, piercing.share.value).0
    }

    /// See [`unperturbed_point`].
    fn meet(&self, [from, to]: [DVec3; 2], facet: Facet, share: f64) -> (DVec3, f64) {
        let corners = self.operands[facet.operand as usize].true_corners(facet.triangle);
        unperturbed_point([from, to], corners, share, self.epsilon)
    }
}
