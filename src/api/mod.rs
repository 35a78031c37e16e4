//! The public interface: a thin layer over the engine, in which no inner or foreign type shows.

mod compiler;
mod message;
mod model;
mod picture;

pub use compiler::{Compiler, Settings};
pub use message::{Error, Message};
pub use model::{Mesh, Model};
pub use picture::{Image, Picture};
