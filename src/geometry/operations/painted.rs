//! Booleans of finished meshes, in which every face keeps its paint, also one that a cutter leaves.

use std::sync::Arc;

use crate::csg::{Boolean, Color, Key, Mesh, Paint};
use crate::diagnostic::Fallible;
use crate::geometry::boolean::combine::Combiner;
use crate::geometry::solid::{self, Solid};
use crate::job::Job;

/// The boolean of closed meshes. Those of the `others` that are empty are left out.
pub fn combined(boolean: Boolean, first: Arc<Mesh>, others: Vec<Mesh>, job: &Job) -> Fallible<Mesh> {
    let others = others.into_iter().filter(|mesh| !mesh.triangles.is_empty()).map(Arc::new);
    match &std::iter::once(first).chain(others).collect::<Vec<_>>()[..] {
        [only] => Ok(Mesh::clone(only)),
        meshes => combine_painted(boolean, meshes, job),
    }
}

fn combine_painted(boolean: Boolean, meshes: &[Arc<Mesh>], job: &Job) -> Fallible<Mesh> {
    // A boolean leaves coloured faces alone, so each paint goes through as a colour that holds its number.
    let mut paints: Vec<Paint> = Vec::new();
    let mut encode = |paint: &Paint| {
        let number = paints.iter().position(|known| known == paint).unwrap_or(paints.len());
        paints.extend((number == paints.len()).then_some(*paint));
        Paint { color: Color { rgb: None, alpha: Some(number as f32) }, cut: false }
    };
    let mut solid = |(index, mesh): (usize, &Arc<Mesh>)| {
        let mut mesh = Mesh::clone(mesh);
        if mesh.paints.is_empty() {
            (mesh.paints, mesh.palette) = (vec![0; mesh.triangles.len()], vec![Paint::default()]);
        }
        mesh.palette = mesh.palette.iter().map(&mut encode).collect();
        Solid::of_mesh(mesh, Key::of(&index))
    };
    let (combiner, solids) = (Combiner::default(), meshes.iter().enumerate().map(&mut solid).collect());
    let parts = combiner.settle(&combiner.boolean(boolean, solids, job)?, job)?;
    let mut mesh = Arc::unwrap_or_clone(solid::joined(&parts));
    mesh.palette.iter_mut().for_each(|paint| *paint = paints[paint.color.alpha.unwrap_or(0.0) as usize]);
    Ok(mesh)
}
