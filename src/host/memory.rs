//! Files in memory: a host of their own, or the unsaved layer of an [`Overlay`](super::Overlay).

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use super::{Entry, FileError, Host, Search, places, tidy};
use crate::job::lock;

/// Files that any thread may change between two compilations.
///
/// As a host, it starts relative paths from `/`, and has its libraries in `/libraries` and its fonts in `/fonts`.
#[derive(Default)]
pub struct Memory {
    files: Mutex<BTreeMap<PathBuf, File>>,
    /// Searched before `/libraries`.
    libraries: Vec<PathBuf>,
}

struct File {
    bytes: Vec<u8>,
    /// The path with its symbolic links resolved, once an overlay has needed it.
    canonical: OnceLock<PathBuf>,
}

impl Memory {
    pub fn with_libraries(folders: &[PathBuf]) -> Self {
        Self { libraries: folders.to_vec(), ..Self::default() }
    }

    #[cfg(any(test, fuzzing))]
    pub fn with<B: AsRef<[u8]>>(files: &[(&str, B)]) -> std::sync::Arc<Self> {
        let host = Self::default();
        files.iter().for_each(|(name, bytes)| host.write(name, bytes));
        host.into()
    }

    /// Adds a file, or replaces it.
    pub fn write(&self, path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let file = File { bytes: bytes.as_ref().to_vec(), canonical: OnceLock::new() };
        lock(&self.files).insert(self.absolute(path.as_ref()), file);
    }

    /// Removes a file, and tells whether it was there.
    pub fn remove(&self, path: impl AsRef<Path>) -> bool {
        lock(&self.files).remove(&self.absolute(path.as_ref())).is_some()
    }

    pub(super) fn contains(&self, path: &Path) -> bool {
        lock(&self.files).contains_key(path)
    }

    /// The bytes kept under `path`, or under another path that leads to the same file of `base`.
    pub(super) fn shadowing(&self, path: &Path, base: &dyn Host) -> Option<Vec<u8>> {
        let files = lock(&self.files);
        let by_another_path = || {
            let wanted = (!files.is_empty()).then(|| base.canonical(path))?;
            let is_same =
                |(path, file): &(&PathBuf, &File)| *file.canonical.get_or_init(|| base.canonical(path)) == wanted;
            files.iter().find(is_same).map(|(_, file)| file)
        };
        files.get(path).or_else(by_another_path).map(|file| file.bytes.clone())
    }
}

impl Host for Memory {
    fn absolute(&self, path: &Path) -> PathBuf {
        tidy(&Path::new("/").join(path))
    }

    fn libraries(&self) -> Vec<PathBuf> {
        self.libraries.iter().map(|folder| self.absolute(folder)).chain(["/libraries".into()]).collect()
    }

    fn locate(&self, name: &str, folder: &Path, search: Search) -> Result<PathBuf, FileError> {
        let files = lock(&self.files);
        let places: Vec<_> = places(self, name, folder, search).into_iter().map(|place| place.path).collect();
        let lowercase = |path: &Path| path.to_string_lossy().to_lowercase().replace('\\', "/");
        let in_any_case = |place: &PathBuf| {
            let mut fitting = files.keys().filter(|path| lowercase(path) == lowercase(place));
            fitting.next().filter(|_| fitting.next().is_none())
        };
        let found =
            places.iter().find(|path| files.contains_key(*path)).or_else(|| places.iter().find_map(in_any_case));
        found.cloned().ok_or_else(|| FileError::missing(name))
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        lock(&self.files).get(path).map(|file| file.bytes.clone()).ok_or_else(|| FileError::missing(path.display()))
    }

    fn list(&self, folder: &Path) -> Vec<Entry> {
        let entry = |path: &PathBuf| {
            let mut parts = path.strip_prefix(tidy(folder)).ok()?.iter();
            Some(Entry { name: parts.next()?.to_str()?.into(), is_folder: parts.next().is_some() })
        };
        let mut entries: Vec<_> = lock(&self.files).keys().filter_map(entry).collect();
        entries.dedup_by(|a, b| a.name == b.name);
        entries
    }

    fn modified(&self, _: &Path) -> u64 {
        0
    }

    fn font_files(&self) -> Vec<PathBuf> {
        lock(&self.files).keys().filter(|path| path.starts_with("/fonts") && super::is_font(path)).cloned().collect()
    }
}
