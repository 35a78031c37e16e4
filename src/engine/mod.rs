//! The pipeline joined up, for the command line, the window and the library alike.
//!
//! A [`Session`] turns a [`Request`] into a [`Model`], and a model into shapes or into a [`Stage`], which
//! is a model made ready to be drawn. A [`Painter`] draws it. Each keeps what it can between calls: parsed libraries,
//! results and meshes in the session, the device and its shaders in the painter. They share no lock, so
//! one thread can go on drawing while another compiles.

mod device;
mod files;
mod framing;
mod inspection;
mod model;
mod output;
#[cfg(any(test, feature = "viewer", feature = "web"))]
pub mod pace;
mod painter;
mod route;
mod session;
mod stage;
mod timings;

pub use files::{abandon_writes, refuse_overwriting, write_file};
pub use framing::Framing;
pub use inspection::Inspection;
pub use model::{Input, Model, ParameterChoice, Request};
pub use output::{Measures, OutputKind, encode_png, usual_curves, write_png};
pub use painter::{Painter, check_view};
pub use route::{Renderer, Workload};
pub use session::{Options, Session};
pub use stage::{Mode, Stage, Style};
pub use timings::Timings;
