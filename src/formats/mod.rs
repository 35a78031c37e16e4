//! File formats, read and written. Each part uses only those listed before it.
//!
//! 1. [`common`] is what readers and writers share: errors, numbers as text, XML, ZIP and settings.
//! 2. [`mesh`] has a module for each format of solids, and [`drawing`] one for each format of outlines.
//!    [`step`] writes solids with their true surfaces.
//! 3. [`import`] serves the evaluator: it finds a file, picks its reader and caches the result.
//!    [`export`] picks a writer, and gives the same bytes for the same shapes.
//!
//! [`tree`], [`picture`] and [`parameters`] hold the files that are not shapes, and use none of the above.
//!
//! A reader only turns bytes into loose faces or contours. Repairing and filling are left to `geometry`,
//! so that every format gets the same.

mod common;
mod drawing;
mod export;
mod import;
mod mesh;
pub mod parameters;
pub mod picture;
mod solid;
mod step;
#[cfg(test)]
mod tests;
mod tree;

#[cfg(any(test, feature = "web"))]
pub use common::archive::unpack;
pub use common::format::Format;
pub use common::settings::Settings;
pub use export::{Object, write};
pub use import::Readers;
pub use mesh::pov::Viewpoint;
pub use tree::{csg, term};
