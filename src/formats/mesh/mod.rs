//! The formats of solids. Readers give faces to `geometry` for repair; writers take closed meshes.

pub mod amf;
pub mod obj;
pub mod off;
pub mod pov;
pub mod stl;
pub mod surface;
pub mod threemf;
pub mod vrml;
