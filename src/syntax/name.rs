//! Interned identifiers.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex};

use rustc_hash::FxHashMap;

use crate::job::lock;

/// An identifier that compares and hashes as one pointer. Each spelling is stored once, for good.
#[derive(Clone, Copy)]
pub struct Name(&'static &'static str);

impl Name {
    pub fn new(text: &str) -> Self {
        static NAMES: LazyLock<Mutex<FxHashMap<&str, Name>>> = LazyLock::new(Mutex::default);
        let mut names = lock(&NAMES);
        if let Some(&name) = names.get(text) {
            return name;
        }
        let text: &'static str = Box::leak(text.into());
        let name = Self(Box::leak(Box::new(text)));
        names.insert(text, name);
        name
    }

    #[inline]
    pub fn as_str(self) -> &'static str {
        self.0
    }

    /// Whether a variable of this name is scoped by the calls that led to it, as `$fn` is.
    pub fn is_special(self) -> bool {
        self.0.starts_with('$') && *self.0 != "$children"
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
