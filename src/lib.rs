//! Runs OpenSCAD models unchanged: ray-marched pictures at once, and printable meshes.
//!
//! ```
//! use rayscad::{Compiler, Picture, Settings};
//!
//! let compiler = Compiler::new(Settings::default())?;
//! let model = compiler.compile_text("difference() { cube(side); cube(5); }", &["side = 10"])?;
//! assert!((model.mesh()?.volume() - 875.0).abs() < 1e-9);
//! assert_eq!(model.render(&Picture::new(64, 48))?.pixels().len(), 64 * 48);
//! # Ok::<(), rayscad::Error>(())
//! ```
//!
//! A [`Compiler`] turns an [`Input`] into a [`Model`], which gives a [`Mesh`], a file's bytes or an [`Image`].
//! [`Compiler::in_memory`] needs no disk, and a [`Control`] follows and cancels work.
//!
//! # Inside
//!
//! A model passes through these modules, and each uses only those listed before it.
//!
//! 1. `diagnostic`, `math`, `job` and `host` are what all stages share: messages, arithmetic, limits and files.
//! 2. `syntax` parses text into a syntax tree.
//! 3. `csg` is the evaluated model, a tree of shapes and operations. `edges` makes fillets and chamfers for it.
//! 4. `eval` runs the syntax tree to build it.
//! 5. `implicit` turns blends, offsets and formulas into distance fields.
//! 6. `geometry` turns the tree into outlines and meshes.
//! 7. `text` sets text in fonts, and `formats` reads and writes files.
//! 8. `render` draws the tree, by marching rays or from meshes.
//! 9. `engine` joins the stages and keeps their caches. `analysis` answers an editor's questions about code.
//! 10. `api`, `viewer`, `web`, `lsp` and `cli` are the front ends.

#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "viewer"),
    allow(dead_code, unused_imports, reason = "picking and cancelling serve the window")
)]

mod analysis;
mod api;
#[cfg(not(target_family = "wasm"))]
mod cli;
mod csg;
mod diagnostic;
mod edges;
mod engine;
mod eval;
mod formats;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod host;
mod implicit;
mod job;
#[cfg(not(target_family = "wasm"))]
mod lsp;
mod math;
mod render;
mod syntax;
mod text;
#[cfg(feature = "viewer")]
mod viewer;
#[cfg(any(all(feature = "web", target_family = "wasm"), test))]
mod web;

pub use api::{
    Call, Compiler, Control, Error, Image, Input, Mesh, Message, Model, Parameter, Picture, Settings, Value,
};
pub use diagnostic::Severity;
pub use engine::Renderer;
pub use formats::Format;
pub use job::{Limit, Limits, Progress};
pub use render::{Projection, Shading};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualExamples;

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub use syntax::fuzzing::fuzz_editing;

/// For the `rayscad` binary alone. This is no part of the API.
#[cfg(not(target_family = "wasm"))]
#[doc(hidden)]
pub mod program {
    pub use crate::cli::{main, out_of_memory};
}
