//! The `geometry` stage.
