//! The Manifold kernel.
//!
//! Its booleans give a closed mesh for any closed input, however the operands touch or overlap
//! themselves. The faster methods leave to it whatever they cannot vouch for, and are tested against it.
//! It knows no tolerance but rounding, so faces that are almost flush can leave a skin or a gap. Where
//! faces coincide it picks one by position, so either paint may survive.

use glam::DVec3;
use manifold_rust::impl_mesh::ManifoldImpl;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{Error, MeshGL64, OpType};

use super::operands::{Operands, Role};
use crate::csg::{Bounds, Mesh};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::mesh::bvh;
use crate::geometry::solid::{PaintMap, Palette, Part};
use crate::job::Job;

/// The boolean of the operands, two at a time.
pub fn boolean(operands: &Operands, job: &Job) -> Fallible<Mesh> {
    let mut palette = Palette::default();
    let mut painted = |role: Role| -> Vec<(&Part, PaintMap)> {
        let parts = operands.with_role(role);
        let boxes: Vec<Bounds> = parts.iter().map(Part::bounds).collect();
        let order = bvh::spatial_order(&boxes);
        let order = order.into_iter().map(|index| &parts[index as usize]);
        order.map(|part| (part, palette.paint_map(part, role == Role::Cut))).collect()
    };
    let (added, kept, cut) = (painted(Role::Add), painted(Role::Keep), painted(Role::Cut));
    let (result, cutter) = rayon::join(|| union(&added, job), || union(&cut, job));
    let mut result = result?;
    for (part, paints) in &kept {
        result = pair(&result, &import(part, paints)?, OpType::Intersect, job)?;
    }
    if !cut.is_empty() {
        result = pair(&result, &cutter?, OpType::Subtract, job)?;
    }
    let mut mesh = export(&result);
    palette.apply(&mut mesh);
    Ok(mesh)
}

fn union(parts: &[(&Part, PaintMap)], job: &Job) -> Fallible<ManifoldImpl> {
    match parts {
        [] => Ok(ManifoldImpl::new()),
        [(part, paints)] => import(part, paints),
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
fn import(part: &Part, paints: &PaintMap) -> Fallible<ManifoldImpl> {
    let mesh = MeshGL64 {
        num_prop: 3,
        vert_properties: part.points().flat_map(|point| point.to_array()).collect(),
        tri_verts: part.triangles().flatten().map(u64::from).collect(),
        face_id: (0..part.triangle_count()).map(|triangle| u64::from(paints.of(triangle))).collect(),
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
