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
//! Order along an edge or a seam is decided in 106 bits at most ([`share`]), and an operand may cross itself. Either
//! can leave a face whose edges do not close, and then there is no result, never a wrong one.
//!
//! The time is O(n log n + k) for n triangles and k crossings. The method is that of QuickCSG (Douze, Franco
//! and Raffin, 2017), with a directed perturbation in place of a random one.

mod assemble;
mod contact;
mod junction;
mod operand;
mod share;
mod winding;

use rayon::prelude::*;

use super::dilation::dilations;
use super::operands::Operands;
use super::polygons::Folds;
use crate::csg::Mesh;
use crate::job::Job;
use contact::Contacts;
use operand::Operand;

/// The boolean, unless this method cannot vouch for it. Each `seed` dilates the operands differently.
pub fn boolean(operands: &Operands, seed: u8, job: &Job) -> Option<Mesh> {
    let epsilon = operands.epsilon()?;
    let polygons = {
        let listed: Vec<_> = operands.iter().zip(dilations(operands, epsilon, seed)).collect();
        let dilate = |&((role, part), dilation)| Operand::new(part, role, dilation);
        let dilated: Vec<Operand> = listed.par_iter().map(dilate).collect();
        let contacts = Contacts::find(&dilated, job)?;
        let (junctions, surfaces) =
            rayon::join(|| junction::find(&dilated, &contacts, job), || winding::classify(&dilated, &contacts));
        assemble::polygons(&dilated, &contacts, &junctions?, surfaces?, epsilon)
    };
    polygons.mend(Folds::Refuse)
}
