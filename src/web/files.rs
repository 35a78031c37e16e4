//! The files that JavaScript holds or fetches, as a [`Host`].

use std::path::{Path, PathBuf};

use crate::host::{self, Entry, FileError, Host, Search};

/// Whether there is a file at some path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Absent,
    Present,
    /// It is being fetched. The request will be made again once the answer has come.
    Unknown,
}

/// Files by their absolute paths, which hold neither `.` nor `..`.
pub trait Store: Send + Sync {
    fn presence(&self, path: &Path) -> Presence;
    fn read(&self, path: &Path) -> Option<Vec<u8>>;
    fn list(&self, folder: &Path) -> Vec<Entry>;
    fn fonts(&self) -> Vec<PathBuf>;
}

pub struct Files<S> {
    pub store: S,
    pub libraries: Vec<PathBuf>,
}

impl<S: Store> Files<S> {
    /// The one file whose path differs from `path` only in letter case.
    fn in_any_case(&self, path: &Path) -> Option<PathBuf> {
        let step = |folder: PathBuf, part: &std::ffi::OsStr| {
            let (wanted, entries) = (part.to_string_lossy(), self.store.list(&folder));
            let exact = entries.iter().find(|entry| entry.name == wanted);
            let mut fitting = entries.iter().filter(|entry| entry.name.to_lowercase() == wanted.to_lowercase());
            exact.or_else(|| fitting.next().filter(|_| fitting.next().is_none())).map(|entry| folder.join(&entry.name))
        };
        let found = path.iter().skip(1).try_fold(PathBuf::from("/"), step)?;
        (self.store.presence(&found) == Presence::Present).then_some(found)
    }
}

impl<S: Store> Host for Files<S> {
    fn absolute(&self, path: &Path) -> PathBuf {
        host::tidy(&Path::new("/").join(path))
    }

    fn libraries(&self) -> Vec<PathBuf> {
        self.libraries.clone()
    }

    fn locate(&self, name: &str, folder: &Path, search: Search) -> Result<PathBuf, FileError> {
        let places = host::places(self, name, folder, search);
        for place in &places {
            match self.store.presence(&place.path) {
                Presence::Present => return Ok(place.path.clone()),
                // Asking for the later places too would fetch what may never be needed.
                Presence::Unknown => return Err(FileError::missing(name)),
                Presence::Absent => {}
            }
        }
        places.iter().find_map(|place| self.in_any_case(&place.path)).ok_or_else(|| FileError::missing(name))
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        self.store.read(&self.absolute(path)).ok_or_else(|| FileError::missing(path.display()))
    }

    fn modified(&self, _: &Path) -> u64 {
        0
    }

    fn list(&self, folder: &Path) -> Vec<Entry> {
        self.store.list(&self.absolute(folder))
    }

    fn font_files(&self) -> Vec<PathBuf> {
        self.store.fonts()
    }
}
