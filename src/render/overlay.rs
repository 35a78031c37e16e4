//! The CPU picture.
