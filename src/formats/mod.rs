//! The `formats` stage.
