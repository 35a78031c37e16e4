//! A host for tests, with its files in memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::{FileError, Host, Search, tidy};
use crate::job::lock;

/// Files under `/`, libraries under `/libraries`, and no fonts.
#[derive(Default)]
pub struct Memory(Mutex<BTreeMap<PathBuf, Vec<u8>>>);

impl Memory {
    pub fn with<B: AsRef<[u8]>>(files: &[(&str, B)]) -> Arc<Self> {
        let host = Self::default();
        files.iter().for_each(|(name, bytes)| host.write(name, bytes));
        Arc::new(host)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        lock(&self.0).insert(Path::new("/").join(name), bytes.as_ref().to_vec());
    }
}

impl Host for Memory {
    fn locate(&self, name: &str, folder: &Path, search: Search) -> Result<PathBuf, FileError> {
        let folders = [Some(folder), (search == Search::Libraries).then_some(Path::new("/libraries"))];
        let mut paths = folders.into_iter().flatten().map(|folder| tidy(&folder.join(name.replace('\\', "/"))));
        paths
            .find(|path| lock(&self.0).contains_key(path))
            .ok_or_else(|| FileError::Missing(format!("cannot find '{name}'")))
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        lock(&self.0).get(path).cloned().ok_or_else(|| FileError::Missing(format!("cannot find '{}'", path.display())))
    }

    fn modified(&self, _: &Path) -> u64 {
        0
    }

    fn font_folders(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    fn has_system_fonts(&self) -> bool {
        false
    }
}
