//! The Manifold kernel, and the only code that knows it.
//!
//! Its booleans give a closed mesh for any closed input, however the operands touch or overlap
//! themselves. The faster methods leave to it whatever they cannot vouch for, and are tested against it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::{DVec2, DVec3};
use manifold_rust::impl_mesh::ManifoldImpl;
use manifold_rust::linalg::Vec2;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{Error, MeshGL64, OpType, PolyVert};

use super::bvh;
use super::combine::{Operands, Role};
use super::solid::{Coat, Palette, Part};
use crate::csg::{Bounds, Mesh};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::job::Job;

/// The boolean of the operands, two at a time.
pub fn boolean(operands: &Operands, job: &Job) -> Fallible<Mesh> {
    let mut palette = Palette::default();
    let mut coated = |role: Role| -> Vec<(&Part, Coat)> {
        let parts = operands.with_role(role);
        let boxes: Vec<Bounds> = parts.iter().map(Part::bounds).collect();
        let order = bvh::spatial_order(&boxes).into_iter().map(|index| &parts[index as usize]);
        order.map(|part| (part, palette.coat(part, role == Role::Cut))).collect()
    };
    let (added, kept, cut) = (coated(Role::Add), coated(Role::Keep), coated(Role::Cut));
    let (result, cutter) = rayon::join(|| union(&added, job), || union(&cut, job));
    let mut result = result?;
    for (part, coat) in &kept {
        result = pair(&result, &import(part, coat)?, OpType::Intersect, job)?;
    }
    if !cut.is_empty() {
        result = pair(&result, &cutter?, OpType::Subtract, job)?;
    }
    let mut mesh = export(&result);
    palette.apply(&mut mesh);
    Ok(mesh)
}

fn union(parts: &[(&Part, Coat)], job: &Job) -> Fallible<ManifoldImpl> {
    match parts {
        [] => Ok(ManifoldImpl::new()),
        [(part, coat)] => import(part, coat),
        _ => {
            let (left, right) = parts.split_at(parts.len() / 2);
            let (left, right) = rayon::join(|| union(left, job), || union(right, job));
            pair(&left?, &right?, OpType::Add, job)
        }
    }
}

fn pair(a: &ManifoldImpl, b: &ManifoldImpl, operation: OpType, job: &Job) -> Fallible<ManifoldImpl> {
    job.proceed()?;
    checked(manifold_rust::boolean3::boolean(a, b, operation))
}

fn checked(solid: ManifoldImpl) -> Fallible<ManifoldImpl> {
    match solid.status {
        Error::NoError => Ok(solid),
        status => Err(Diagnostic::error(format!("the mesh kernel could not combine these shapes ({status:?})"))),
    }
}

/// Paints ride through the kernel as face numbers.
fn import(part: &Part, coat: &Coat) -> Fallible<ManifoldImpl> {
    let mesh = MeshGL64 {
        num_prop: 3,
        vert_properties: part.points().flat_map(|point| point.to_array()).collect(),
        tri_verts: part.triangles().flatten().map(u64::from).collect(),
        face_id: (0..part.triangle_count()).map(|triangle| u64::from(coat.of(triangle))).collect(),
        ..MeshGL64::default()
    };
    if part.body.mesh.vertices.len() < 4 || part.triangle_count() < 4 {
        return Ok(ManifoldImpl::new());
    }
    checked(Manifold::from_mesh_gl64(&mesh).into_impl())
}

fn export(solid: &ManifoldImpl) -> Mesh {
    Mesh {
        vertices: solid.vert_pos.iter().map(|point| DVec3::new(point.x, point.y, point.z)).collect(),
        triangles: solid
            .halfedge
            .as_chunks()
            .0
            .iter()
            .map(|sides: &[_; 3]| sides.map(|side| side.start_vert as u32))
            .collect(),
        paints: solid.mesh_relation.tri_ref.iter().map(|source| source.face_id.max(0) as u32).collect(),
        palette: Vec::new(),
    }
}

/// Triangles bounded by the loops, from an ear clipper that bears overlaps and crossings.
pub fn clip_ears(points: &[DVec2], loops: &[Vec<u32>]) -> Option<Vec<[u32; 3]>> {
    let corner = |&index: &u32| {
        let point = points[index as usize];
        PolyVert { pos: Vec2::new(point.x, point.y), idx: index as i32 }
    };
    let polygons: Vec<Vec<PolyVert>> =
        loops.iter().filter(|ring| ring.len() > 2).map(|ring| ring.iter().map(corner).collect()).collect();
    let reach = points.iter().fold(0.0, |reach: f64, point| reach.max(point.abs().max_element()));
    let clip = || manifold_rust::polygon::triangulate_idx(&polygons, 1e-9 * reach, false);
    let triangles = catch_unwind(AssertUnwindSafe(clip)).ok()?;
    let triangles: Vec<_> =
        triangles.iter().map(|corners| [corners.x, corners.y, corners.z].map(|at| at as u32)).collect();
    let mut balanced = true;
    let outline = loops.iter().flat_map(|ring| super::flat::around(ring)).map(|[from, to]| [to, from]);
    let edges = triangles.iter().flat_map(|&triangle| super::topology::sides(triangle)).chain(outline);
    let proper = edges.filter(|[from, to]| from != to);
    super::topology::for_each_bundle(points.len(), proper, |up, down| balanced &= up.len() == down.len());
    balanced.then_some(triangles)
}
