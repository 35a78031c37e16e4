//! Fillets and chamfers on chosen edges of any mesh.
//!
//! [`chains`] finds the edges, a [`Selector`] or the model chooses among them, and [`fit`] checks that the
//! faces beside them are wide enough. [`tools`] then sweeps the cross-section of the blend along each: a
//! solid to cut away from a convex edge, or to add in a concave one. Where three fillets meet, a [`ball`]
//! corner joins them. The booleans are left to the tree, so whatever no tool reaches stays exact, and a
//! preview shows what an export holds. All of this takes time in proportion to the triangles.

mod ball;
mod blend;
mod chains;
mod crumbs;
mod fit;
mod naming;
mod selector;
mod tools;

pub use blend::Blend;
pub use chains::{Edge, Surface};
pub use crumbs::{crumbs, shells};
pub use fit::{Misfit, is_roughness, misfit, shrunk};
pub use naming::selector_near;
pub use selector::Selector;
pub use tools::{Tool, goes_first, tools};
