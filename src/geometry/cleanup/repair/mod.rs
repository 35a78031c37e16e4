//! From faces as people and files give them to a closed mesh that faces outward.
//!
//! Each step runs only if the mesh is still open after the one before: welding equal points, dropping
//! repeated faces, turning faces to agree with their neighbours, welding points that differ by
//! rounding, and capping holes that are flat or small. A mesh from a file is then repaired body by body
//! ([`bodies`]).

mod bodies;

use std::fmt;

use glam::DVec3;
use rustc_hash::FxHashSet;

use self::bodies::Edges;
use crate::csg::{Faces, Mesh, Paint};
use crate::geometry::cleanup::faces::{FaceTriangulator, area_vector};
use crate::geometry::mesh::{shells, topology};
use crate::math::UnionFind;

/// What was wrong with the faces given to [`repair`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Defects {
    /// Triangles that wound against their neighbours, or all of them in an inside-out mesh.
    pub flipped: usize,
    /// Triangles that were given more than once.
    pub repeated: usize,
    /// Surfaces beside the bodies that enclose nothing, and were dropped.
    pub sheets: usize,
    /// Gaps and holes that were closed.
    pub holes: usize,
    /// Edges that still have a face on one side only. The mesh is a solid only if this is 0.
    pub open_edges: usize,
}

impl fmt::Display for Defects {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kinds = [
            (self.flipped, "triangle", " facing inward"),
            (self.repeated, "repeated triangle", ""),
            (self.sheets, "loose sheet", " with no volume"),
            (self.holes, "hole", ""),
            (self.open_edges, "edge", " with a face on one side only"),
        ];
        let phrase = |(count, noun, rest)| format!("{count} {noun}{}{rest}", if count == 1 { "" } else { "s" });
        out.write_str(&kinds.into_iter().filter(|kind| kind.0 > 0).map(phrase).collect::<Vec<_>>().join(", "))
    }
}

/// The solid that faces bound, which are meant to wind counter-clockwise seen from outside.
pub fn repair(faces: &Faces) -> (Mesh, Defects) {
    mend(triangulate(faces, &[], false))
}

/// [`repair`] for the faces of a file, which may be several bodies. Each face has an index in `palette`.
pub fn repair_painted(faces: &Faces, paints: &[u32], palette: &[Paint]) -> (Mesh, Defects) {
    let mut mesh = Mesh { palette: palette.to_vec(), ..triangulate(faces, paints, false) };
    let mut defects = Defects::default();
    collapse_empty_edges(&mut mesh);
    let shells = match closed_shells(mesh, &mut defects) {
        Ok(shells) => shells,
        Err(open) => return (open, defects),
    };
    let (flat, mut shells): (Vec<_>, Vec<_>) = shells.into_iter().partition(bodies::is_flat);
    if !flat.is_empty() {
        // The fronts of double-sided faces may make up bodies between them.
        let (count, mut own) = (flat.len(), Defects::default());
        let fronts = bodies::merged(flat.into_iter().map(bodies::front).collect());
        let triangles = fronts.triangles.len();
        match closed_shells(fronts, &mut own) {
            Err(open) if shells.is_empty() => return (open, own),
            Ok(more) if own.holes == 0 && !more.is_empty() => {
                shells.extend(more.into_iter().filter(|shell| !bodies::is_flat(shell)));
                defects.repeated += triangles;
            }
            _ => defects.sheets += count,
        }
    }
    if shells.len() > 1 {
        bodies::drop_twins(&mut shells, &mut defects);
    }
    defects.flipped = defects.flipped.abs_diff(bodies::face_outward(&mut shells));
    (bodies::merged(shells), defects)
}

/// The shells of a mesh, or the mesh itself if it cannot be closed.
fn closed_shells(mut mesh: Mesh, defects: &mut Defects) -> Result<Vec<Mesh>, Mesh> {
    let mut edges = Edges::new(&mesh);
    if !edges.is_closed {
        weld_equal(&mut mesh, &[], defects);
        edges = Edges::new(&mesh);
    }
    if !(edges.is_closed && edges.is_manifold()) {
        bodies::drop_copies(&mut mesh, defects);
        close(&mut mesh, defects);
        edges = Edges::new(&mesh);
    }
    topology::compact(&mut mesh);
    if edges.is_closed { Ok(bodies::split(mesh, edges)) } else { Err(mesh) }
}

/// [`repair`] for faces that are meant to wind clockwise.
pub fn polyhedron(faces: &Faces) -> (Mesh, Defects) {
    mend(triangulate(faces, &[], true))
}

fn triangulate(faces: &Faces, paints: &[u32], is_clockwise: bool) -> Mesh {
    let mut mesh = Mesh { vertices: faces.points.clone(), ..Mesh::default() };
    let (mut cutter, mut ring) = (FaceTriangulator::default(), Vec::new());
    for (index, face) in faces.iter().enumerate() {
        if face.iter().all(|&corner| faces.points[corner as usize].is_finite()) {
            face.clone_into(&mut ring);
            if is_clockwise {
                ring.reverse();
            }
            cutter.cut(&faces.points, &ring, &mut mesh.triangles);
        }
        if let Some(&paint) = paints.get(index) {
            mesh.paints.resize(mesh.triangles.len(), paint);
        }
    }
    mesh
}

fn mend(mut mesh: Mesh) -> (Mesh, Defects) {
    let mut defects = Defects::default();
    collapse_empty_edges(&mut mesh);
    close(&mut mesh, &mut defects);
    topology::compact(&mut mesh);
    if defects.open_edges == 0 && is_inside_out(&mesh) {
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        defects.flipped = mesh.triangles.len().saturating_sub(defects.flipped);
    }
    (mesh, defects)
}

fn close(mesh: &mut Mesh, defects: &mut Defects) {
    let steps: [fn(&mut Mesh, &[u32], &mut Defects); 6] =
        [weld_equal, drop_repeats, orient, weld_near, orient, cap_holes];
    let mut open = topology::open_sides(mesh);
    for step in steps {
        if !open.is_empty() {
            step(mesh, &open, defects);
            open = topology::open_sides(mesh);
        }
    }
    defects.open_edges = open.len();
}

fn is_inside_out(mesh: &Mesh) -> bool {
    mesh.volume() < -1e-12 * mesh.bounds().size().max_element().powi(3)
}

/// Joins equal points where an edge runs between them, and so keeps apart solids that merely touch.
fn collapse_empty_edges(mesh: &mut Mesh) {
    let mut sets = UnionFind::new(mesh.vertices.len());
    for [from, to] in mesh.triangles.iter().flat_map(|&triangle| topology::sides(triangle)) {
        if mesh.vertices[from as usize] == mesh.vertices[to as usize] {
            sets.join(from, to);
        }
    }
    topology::weld(mesh, &sets.names());
}

fn weld_equal(mesh: &mut Mesh, _: &[u32], _: &mut Defects) {
    let names = topology::duplicates(&mesh.vertices);
    topology::weld(mesh, &names);
    topology::compact(mesh);
}

fn weld_near(mesh: &mut Mesh, open: &[u32], _: &mut Defects) {
    let rim = open.iter().flat_map(|&side| topology::ends(&mesh.triangles, side));
    let names = topology::neighbours(&mesh.vertices, rim, 2e-6 * mesh.bounds().reach());
    topology::weld(mesh, &names);
}

fn drop_repeats(mesh: &mut Mesh, _: &[u32], defects: &mut Defects) {
    let mut known = FxHashSet::default();
    let is_new = |&triangle: &[u32; 3]| known.insert(bodies::canonical(triangle));
    let keep: Vec<bool> = mesh.triangles.iter().map(is_new).collect();
    defects.repeated += keep.len() - known.len();
    topology::retain(mesh, |index, _| keep[index]);
}

/// Makes neighbours agree. In each connected sheet, the way that most of the area faces wins.
fn orient(mesh: &mut Mesh, _: &[u32], defects: &mut Defects) {
    // Item 2t is triangle t as it is, and 2t + 1 is that triangle turned over.
    let mut sets = UnionFind::new(2 * mesh.triangles.len());
    topology::for_each_edge(mesh, |up, down| {
        let (a, b, disagree) = match (up, down) {
            (&[a], &[b]) => (a, b, 0),
            (&[a, b], []) | ([], &[a, b]) => (a, b, 1),
            _ => return,
        };
        let (a, b) = (a / 3 * 2, b / 3 * 2 + disagree);
        if sets.find(a) != sets.find(b ^ 1) {
            sets.join(a, b);
            sets.join(a ^ 1, b ^ 1);
        }
    });
    let names = sets.names();
    let mut areas = vec![0.0; names.len()];
    for (index, triangle) in mesh.triangles.iter().enumerate() {
        areas[names[2 * index] as usize] += area_vector(&mesh.vertices, triangle).length();
    }
    for (triangle, &[own, turned]) in mesh.triangles.iter_mut().zip(names.as_chunks().0) {
        if (areas[turned as usize], own) > (areas[own as usize], turned) {
            triangle.swap(1, 2);
            defects.flipped += 1;
        }
    }
}

/// Caps the holes whose meaning is clear: flat ones, and those that are small beside the whole.
fn cap_holes(mesh: &mut Mesh, open: &[u32], defects: &mut Defects) {
    let against = |&side: &u32| {
        let [from, to] = topology::ends(&mesh.triangles, side);
        [to, from]
    };
    let edges: Vec<[u32; 2]> = open.iter().map(against).collect();
    let rings = topology::loops(&edges, |_, _| 0.0);
    let (whole, before) = (mesh.area(), mesh.triangles.len());
    let is_clear = |ring: &Vec<u32>| {
        let normal = area_vector(&mesh.vertices, ring).normalize_or_zero();
        let offsets = ring.iter().map(|&corner| mesh.vertices[corner as usize] - mesh.vertices[ring[0] as usize]);
        let reach = offsets.clone().map(DVec3::length).fold(0.0, f64::max);
        reach * reach < 0.01 * whole
            || offsets.map(|offset| offset.dot(normal).abs()).all(|height| height <= 1e-4 * reach)
    };
    if !rings.iter().all(is_clear) {
        return;
    }
    let mut cutter = FaceTriangulator::default();
    rings.iter().for_each(|ring| cutter.cut(&mesh.vertices, ring, &mut mesh.triangles));
    // A flat sheet with a cap on its back is no solid.
    if shells::split(mesh).iter().all(bodies::is_flat) {
        mesh.triangles.truncate(before);
        return;
    }
    if let Some(&paint) = mesh.paints.get(open[0] as usize / 3) {
        mesh.paints.resize(mesh.triangles.len(), paint);
    }
    topology::retain(mesh, |_, triangle| topology::has_distinct_corners(triangle));
    defects.holes += rings.len();
}
