//! Numbers that look random but depend on a key alone, so that results can be repeated on any thread.

use glam::DVec3;

/// A number from 0 to 1.
pub fn unit(key: u64) -> f64 {
    xxhash_rust::xxh3::xxh3_64(&key.to_le_bytes()) as f64 / u64::MAX as f64
}

/// A vector with components from −1 to 1. It uses up `key` and the two keys after it.
pub fn vector(key: u64) -> DVec3 {
    DVec3::new(unit(key), unit(key + 1), unit(key + 2)) * 2.0 - 1.0
}
