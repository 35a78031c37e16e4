//! The formats of 2D shapes. Readers give filled outlines in millimetres; writers take the same.

pub mod dxf;
pub mod pdf;
pub mod svg;
