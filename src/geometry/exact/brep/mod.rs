//! From a mesh whose triangles know their true surfaces to a boundary representation on those surfaces.
//!
//! The mesh gives only the topology. Each part uses only those before it.
//!
//! | Part | Its job |
//! |---|---|
//! | [`model`] | The faces, edges and vertices that come out |
//! | [`patches`] | Which surface each triangle stands for |
//! | [`network`] | The regions of one surface, the chains between them and the corners where chains end |
//! | [`fit`] | The true curve of a chain |
//! | [`chart`] | A face's boundary in the parameters of its surface: areas, volumes and crossings |
//! | [`seams`] | Cuts in the faces that close on themselves |
//! | [`attempt`] | One try at the whole, which gives the faces or says where they fail |
//! | [`repair`] | Tries until nothing fails: slivers go to their neighbours, and what still fails becomes flat |

mod attempt;
mod chart;
mod fit;
mod model;
mod network;
mod patches;
mod repair;
mod seams;

pub use model::{Brep, Edge, Face, Lump, Use};
pub use patches::{Mark, Marks};
pub use repair::rebuild;
