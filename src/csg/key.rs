//! Content hashes.

use std::hash::{Hash, Hasher};

use glam::{DMat4, DVec2, DVec3};
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_128;

/// A 128-bit hash. Things with equal keys are taken to be equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub u128);

impl Key {
    pub fn of(content: &(impl Content + ?Sized)) -> Self {
        let mut digest = Digest::default();
        content.feed(&mut digest);
        Self(xxh3_128(&digest.0))
    }
}

/// The bytes that a [`Key`] is made from.
#[derive(Default)]
pub struct Digest(SmallVec<[u8; 256]>);

impl Hasher for Digest {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        if bytes.len() > 1024 {
            self.0.extend_from_slice(&xxh3_128(bytes).to_le_bytes());
        } else {
            self.0.extend_from_slice(bytes);
        }
    }

    fn finish(&self) -> u64 {
        xxh3_128(&self.0) as u64
    }
}

/// Like [`Hash`], and also for floating-point numbers, by their bits.
pub trait Content {
    fn feed(&self, digest: &mut Digest);

    fn feed_slice(slice: &[Self], digest: &mut Digest)
    where
        Self: Sized,
    {
        slice.iter().for_each(|item| item.feed(digest));
    }
}

macro_rules! by_bytes {
    ($($type:ty),*) => {$(
        impl Content for $type {
            #[inline]
            fn feed(&self, digest: &mut Digest) {
                digest.write(bytemuck::bytes_of(self));
            }

            fn feed_slice(slice: &[Self], digest: &mut Digest) {
                digest.write(bytemuck::cast_slice(slice));
            }
        }
    )*};
}
by_bytes!(bool, u8, u32, u64, i32, usize, u128, f32, f64, DVec2, DVec3, DMat4);

macro_rules! by_hash {
    ($($type:ty),*) => {$(
        impl Content for $type {
            fn feed(&self, digest: &mut Digest) {
                self.hash(digest);
            }
        }
    )*};
}
by_hash!(Key, str, String, std::path::PathBuf);

macro_rules! by_target {
    ($($type:ty),*) => {$(
        impl<T: Content + ?Sized> Content for $type {
            fn feed(&self, digest: &mut Digest) {
                (**self).feed(digest);
            }
        }
    )*};
}
by_target!(&T, Box<T>, std::sync::Arc<T>);

impl<T: Content> Content for [T] {
    fn feed(&self, digest: &mut Digest) {
        self.len().feed(digest);
        T::feed_slice(self, digest);
    }
}

impl<T: Content> Content for Vec<T> {
    fn feed(&self, digest: &mut Digest) {
        self[..].feed(digest);
    }
}

impl<T: Content, const N: usize> Content for [T; N] {
    fn feed(&self, digest: &mut Digest) {
        T::feed_slice(self, digest);
    }
}

impl<T: Content> Content for Option<T> {
    fn feed(&self, digest: &mut Digest) {
        self.as_slice().feed(digest);
    }
}

macro_rules! tuples {
    ($(($($name:ident $index:tt),*))*) => {$(
        impl<$($name: Content),*> Content for ($($name,)*) {
            fn feed(&self, digest: &mut Digest) {
                $(self.$index.feed(digest);)*
            }
        }
    )*};
}
tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4));

/// Implements [`Content`] for a struct from all its fields; leaving one out does not compile.
macro_rules! content {
    ($type:ident: $($field:ident),*) => {
        impl $crate::csg::Content for $type {
            fn feed(&self, digest: &mut $crate::csg::Digest) {
                let Self { $($field),* } = self;
                $($crate::csg::Content::feed($field, digest);)*
            }
        }
    };
}
pub(crate) use content;
