//! Booleans of many operands in one pass.
//!
//! The kernel combines two meshes at a time and rebuilds both each time, so a plate with a thousand
//! holes is rebuilt ten times over. Here each triangle is looked at once, and one that nothing
//! crosses is only copied or dropped.
//!
//! 1. [`operand`]: every operand dilates by its own tiny amount. Touching solids then overlap, flush
//!    cutters break through, and no two surfaces meet but by crossing, so there are no special cases.
//! 2. [`contact`]: exact tests find the *seams* along which two triangles cross, and the *piercings*,
//!    where an edge passes through a triangle, at which seams end.
//! 3. [`junction`]: seams are divided where a third surface crosses them.
//! 4. [`winding`]: counting the operands around one vertex, and adding up the piercings from there,
//!    tells which pieces of edges and seams are on the result.
//! 5. [`assemble`]: those pieces go back to where they are without the dilation, and a
//!    [`PolygonMesh`](super::polygons::PolygonMesh) makes a mesh of them.
//!
//! Order along an edge or a seam is decided in floating point, and an operand may cross itself. Either
//! fault leaves a face whose edges do not close, and then there is no result, never a wrong one.

mod assemble;
mod contact;
mod junction;
mod operand;
mod winding;

use rayon::prelude::*;

use super::operands::Operands;
use crate::csg::Mesh;
use crate::job::Job;
use contact::Contacts;
use operand::Operand;

/// The least dilation, as a share of the largest coordinate: far above rounding, and far below
/// what a file's numbers tell apart.
const DILATION: f64 = 1.0 / (1u64 << 35) as f64;

/// Features smaller than this many times the least dilation may be made by it, and are removed.
const TOLERANCE: f64 = 64.0;

/// The boolean, unless this method cannot vouch for it. Each `seed` dilates the operands differently.
pub fn boolean(operands: &Operands, seed: u8, job: &Job) -> Option<Mesh> {
    let reach = operands.bounds().reach();
    // Rounding in an operand far larger than the result would outweigh a smaller dilation.
    let largest = operands.iter().map(|(_, part)| part.bounds().reach()).fold(0.0, f64::max);
    if !(1e-30..1e30).contains(&reach) || largest > 1e4 * reach {
        return None;
    }
    let unit = DILATION * reach.max(largest / 256.0);
    let polygons = {
        let listed: Vec<_> = operands.iter().collect();
        let dilate = |(index, &(role, part))| Operand::new(part, role, unit, (index as u64) << 8 | u64::from(seed));
        let dilated: Vec<Operand> = listed.par_iter().enumerate().map(dilate).collect();
        let contacts = Contacts::find(&dilated, operands.keeps_gaps, job)?;
        let (junctions, surfaces) =
            rayon::join(|| junction::find(&dilated, &contacts, job), || winding::classify(&dilated, &contacts));
        assemble::polygons(&dilated, &contacts, &junctions?, surfaces?, unit)
    };
    polygons.mend()
}
