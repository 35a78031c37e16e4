//! STEP (ISO 10303-21) of application protocol 214, in millimetres.
//!
//! A model of one plain shape is one product. With named parts or equal solids it is an assembly, in which each name
//! and each repeated solid is a product, and each of its places an occurrence.

mod file;
mod geometry;
mod products;
mod solids;

pub use products::write;
