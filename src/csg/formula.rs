//! The traced body of an `implicit()` function.

use super::content;

/// An expression in x, y and z.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formula {}
content!(Formula:);
