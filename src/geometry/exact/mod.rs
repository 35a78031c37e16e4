//! Shapes on their true surfaces and curves, for STEP and for the arcs of DXF and SVG.
//!
//! The booleans are done on meshes, as for any export. [`trace`] keeps track of what each triangle stands for, and
//! [`brep`] then rebuilds faces, edges and vertices on those surfaces. Both work with the formulas in [`analytic`].
//! [`exporter`] drives them, and finds the parts that are equal.

mod analytic;
mod brep;
mod exporter;
mod layers;
mod trace;

pub use analytic::{Curve, Form, PRECISION, SpaceCurve, bezier_part, principal_axes};
pub use brep::{Brep, Edge, Face, Lump, Use};
pub use exporter::{Exact, Instance, Layer, Order, shapes};
pub use trace::{Course, Segment};
