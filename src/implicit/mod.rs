//! Shapes given by a field: formulas, offsets and the fillets of blends.
//!
//! There are three kinds of [`Field`]:
//!
//! - [`Level`] is a traced formula, which fidget evaluates.
//! - [`Offset`] is the true distance to a mesh, less a constant. The mesh is that of the children after
//!   their booleans and transforms, so buried faces and uneven scaling cannot disturb it. Pictures use it,
//!   and exports only where an offset cannot be built from the mesh's own faces.
//! - [`Fillet`] is the sliver of material along one joint of a blend. The blend is the plain boolean
//!   with its fillets added or cut away, so it is exact everywhere else.
//!
//! [`mesh`] turns any of them into triangles. The marcher reads the same data into a shader.

mod clipped;
mod field;
mod fillet;
mod joint;
mod level;
mod mesh;
mod near;
mod offset;
mod program;
mod surface;
#[cfg(test)]
pub mod tests;

pub use clipped::Clipped;
pub use field::Field;
pub use fillet::Fillet;
pub use joint::{Joint, joints};
pub use level::Level;
pub use mesh::{Cube, mesh};
pub use near::Near;
pub use offset::Offset;
pub use surface::{Surface, Triangle};
