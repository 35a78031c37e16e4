//! Minkowski sums in space, as unions of the sums of convex pieces, whose true surfaces are known.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::atlas::{Atlas, Placed, Sheet};
use super::fineness::Fineness;
use super::profile::Sketch;
use super::{envelope, planar, sweep};
use crate::csg::{Key, LinearExtrude, Mesh};
use crate::diagnostic::Fallible;
use crate::geometry::Options;
use crate::geometry::boolean::combine::Combiner;
use crate::geometry::exact::analytic::PRECISION;
use crate::geometry::operations::{minkowski, projection};
use crate::geometry::parallel::try_map;
use crate::geometry::shapes::{convex, extrude};
use crate::geometry::solid::{self, Solid};
use crate::job::Job;

/// With more pairs of pieces than this, the plain sum is much the faster.
const MOST_PAIRS: usize = 400;

/// A solid with what its triangles stand for.
#[derive(Default)]
pub struct Operand {
    pub solid: Solid,
    pub sheets: Vec<Placed>,
}

pub fn sum(a: &Operand, b: &Operand, fineness: &Fineness, combiner: &Combiner, job: &Job) -> Fallible<Operand> {
    let is_flat = a.sheets.is_empty() && b.sheets.is_empty();
    let [first, second] = if is_flat { [None, None] } else { [pieces(a, combiner, job)?, pieces(b, combiner, job)?] };
    let Some((first, second)) = first.zip(second).filter(|(first, second)| first.len() * second.len() <= MOST_PAIRS)
    else {
        if !is_flat && let Some(sum) = of_prisms([a, b], fineness, combiner, job)? {
            return Ok(sum);
        }
        let solid = minkowski::sum(&a.solid, &b.solid, combiner, job)?;
        let facets = (!is_flat).then(|| placed(Sheet::uniform(solid::joined(&solid.parts()), None, |_| true)));
        return Ok(Operand { solid, sheets: facets.into_iter().collect() });
    };
    let atlases = [a, b].map(|operand| Atlas::new(&operand.sheets, operand.solid.bounds()));
    let indices = [atlases[0].index(), atlases[1].index()];
    let pairs: Vec<[usize; 2]> = (0..first.len()).flat_map(|i| (0..second.len()).map(move |j| [i, j])).collect();
    let sums = try_map(&pairs, |&[i, j]| {
        let solid = |operand: &Operand, at: usize, mesh: &Mesh| {
            Solid::of_mesh(mesh.clone(), Key::of(&("piece", &operand.solid, at)))
        };
        let sum = minkowski::sum(&solid(a, i, &first[i]), &solid(b, j, &second[j]), combiner, job)?;
        let sheet = envelope::sum(solid::joined(&sum.parts()), [(&first[i], &indices[0]), (&second[j], &indices[1])]);
        Ok((sum, placed(sheet)))
    })?;
    let (solids, sheets) = sums.into_iter().unzip();
    Ok(Operand { solid: Solid::union(solids), sheets })
}

fn placed(sheet: Sheet) -> Placed {
    Placed { sheet: Arc::new(sheet), matrix: DAffine3::IDENTITY, source: 0 }
}

/// The sum of an upright prism and an upright cylinder, which is a prism on an offset.
fn of_prisms(
    operands: [&Operand; 2],
    fineness: &Fineness,
    combiner: &Combiner,
    job: &Job,
) -> Fallible<Option<Operand>> {
    let (mut sketches, mut heights) = (Vec::new(), [0.0; 2]);
    for Operand { solid, sheets } in operands {
        let mesh = solid::joined(&combiner.settle(solid, job)?);
        let (bounds, is_at) =
            (mesh.bounds(), |height: f64, corner: DVec3| (corner.z - height).abs() <= PRECISION / 16.0);
        let is_wall_or_cap = |&triangle: &[u32; 3]| {
            let [a, b, c] = mesh.corners(triangle);
            let across = (b - a).cross(c - a);
            across.z.abs() <= 1e-9 * across.length() + 1e-12
                || [bounds.min.z, bounds.max.z]
                    .iter()
                    .any(|&height| [a, b, c].iter().all(|&corner| is_at(height, corner)))
        };
        if mesh.triangles.is_empty() || !mesh.triangles.iter().all(is_wall_or_cap) {
            return Ok(None);
        }
        let chords = sweep::projected(&Atlas::new(sheets, bounds), false);
        sketches.push(Sketch { outlines: Arc::new(projection::project(solid, false)), chords });
        heights = [heights[0] + bounds.min.z, heights[1] + bounds.max.z];
    }
    let Some(sketch) = planar::minkowski([&sketches[0], &sketches[1]], fineness) else { return Ok(None) };
    let (sketch, how) = (sketch.settled(fineness), LinearExtrude::upright(heights[1] - heights[0]));
    let mut sheet = sweep::linear(
        Arc::new(extrude::linear(&sketch.outlines, &how, Options::default(), job.limits())?),
        &sketch,
        &how,
        false,
    );
    Arc::make_mut(&mut sheet.mesh).vertices.iter_mut().for_each(|vertex| vertex.z += heights[0]);
    let solid = Solid::of_mesh(Mesh::clone(&sheet.mesh), Key::of(&("prisms", &operands[0].solid, &operands[1].solid)));
    Ok(Some(Operand { solid, sheets: vec![placed(sheet)] }))
}

/// Convex solids whose union is the operand. A curved solid is not cut, since the cuts would follow its facets.
fn pieces(operand: &Operand, combiner: &Combiner, job: &Job) -> Fallible<Option<Vec<Mesh>>> {
    let parts = combiner.settle(&operand.solid, job)?;
    if parts.is_empty() || parts.iter().any(|part| !part.body.is_closed) {
        return Ok(None);
    }
    let mesh = solid::joined(&parts);
    if let Some(hull) = convex::filled_hull(&mesh) {
        return Ok(Some(vec![hull]));
    }
    let own: Option<Vec<Mesh>> = operand.solid.parts().iter().map(|part| convex::filled_hull(&part.mesh())).collect();
    let can_be_cut = own.is_none() && operand.sheets.is_empty() && mesh.triangles.len() <= 2 * MOST_PAIRS;
    Ok(if can_be_cut { Some(convex::decompose(&mesh, job)?) } else { own })
}
