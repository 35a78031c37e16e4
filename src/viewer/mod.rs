//! The `viewer` stage.
