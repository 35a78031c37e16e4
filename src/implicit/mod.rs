//! The `implicit` stage.
