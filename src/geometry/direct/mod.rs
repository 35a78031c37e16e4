//! Booleans of many operands in one pass.
use super::combine::Operands;
use crate::csg::Mesh;
use crate::job::Job;
pub struct Frame;
pub fn boolean(_: &Operands, _: &Job) -> Option<Mesh> {
    None
}
