//! The public interface: a thin layer over the engine, in which no inner or foreign type shows.

mod compiler;
mod context;
mod control;
mod input;
mod message;
mod model;
mod parameter;
mod picture;

pub use compiler::{Compiler, Settings};
pub use control::Control;
pub use input::Input;
pub use message::{Call, Error, Message};
pub use model::{Mesh, Model};
pub use parameter::{Parameter, Value};
pub use picture::{Image, Picture};
