//! The stated limits on input. Each is checked before the memory is taken.

use std::str::FromStr;

use crate::diagnostic::PAST_THE_LIMIT;

macro_rules! limits {
    ($($variant:ident, $name:literal, $default:expr, $what:literal;)*) => {
        /// Something of which a model may have only so much. It parses from its name in `--limit NAME=N`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Limit { $(#[doc = $what] $variant,)* }

        impl Limit {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name in `--limit NAME=N`.
            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What is counted.
            pub(crate) fn counts(self) -> &'static str {
                match self { $(Self::$variant => $what,)* }
            }

            fn default_value(self) -> u64 {
                match self { $(Self::$variant => $default,)* }
            }
        }
    };
}

limits! {
    FileSize, "file-size", 1 << 30, "bytes in one file";
    ArchiveSize, "archive-size", 1 << 30, "bytes unpacked from one file";
    Nesting, "nesting", 10_000, "levels of nesting in one file";
    Recursion, "recursion", 100_000, "calls inside one another";
    Iterations, "iterations", 100_000_000, "tail calls in a row, or rounds of one C-style for";
    Messages, "messages", 1_000_000, "messages from one evaluation";
    ListLength, "list-length", 1 << 25, "elements in one list";
    StringLength, "string-length", 1 << 28, "bytes in one string";
    Facets, "facets", 20_000_000, "facets in one shape";
    Slices, "slices", 1_000_000, "slices in one extrusion";
    Nodes, "nodes", 4_000_000, "nodes in the model";
    Depth, "depth", 25_000, "levels in the model's tree";
    Cells, "cells", 1 << 25, "surface cells in one implicit shape";
    Pixels, "pixels", 1 << 28, "pixels in one picture";
}

impl FromStr for Limit {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL.iter().copied().find(|limit| limit.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|limit| limit.name()).collect();
            format!("there is no limit '{name}'; the limits are {}", names.join(", "))
        })
    }
}

/// A value for every [`Limit`]. The defaults are those of the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits([u64; Limit::ALL.len()]);

impl Default for Limits {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Limit::ALL[index].default_value()))
    }
}

impl Limits {
    /// The most that is allowed.
    #[inline]
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    /// The same limits, with one changed.
    #[must_use]
    pub fn with(mut self, limit: Limit, value: u64) -> Self {
        self.0[limit as usize] = value;
        self
    }

    /// Refuses an `amount` past the limit, with a reason that names the limit.
    #[inline]
    pub(crate) fn check(&self, limit: Limit, amount: u64) -> Result<(), String> {
        if amount <= self.get(limit) { Ok(()) } else { Err(self.refusal(limit)) }
    }

    /// The reason given for passing a limit.
    #[cold]
    pub(crate) fn refusal(&self, limit: Limit) -> String {
        let (most, what, name) = (self.get(limit), limit.counts(), limit.name());
        format!("more than {most} {what}{PAST_THE_LIMIT}{name}', which --limit {name}=N raises")
    }
}
