//! What a session sees: any host, with unsaved files laid over it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::{FileError, FontReader, Host, Memory, Search, places};
use crate::job::{Limit, Limits, lock};

/// A host whose unsaved files take the place of those of its base, whether or not they exist there.
/// Every request passes through it, so it also records what a model depends on.
pub struct Overlay {
    base: Arc<dyn Host>,
    unsaved: Arc<Memory>,
    limits: Limits,
    record: Mutex<Record>,
}

/// The files that a model depends on.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub found: BTreeSet<PathBuf>,
    /// Where a missing file would be, beside the file that names it.
    pub missing: BTreeSet<PathBuf>,
    /// Every place where a missing file was looked for.
    pub sought: BTreeSet<PathBuf>,
}

impl Overlay {
    /// The paths in `unsaved` are absolute. Its owner may change it between two compilations.
    pub fn new(base: Arc<dyn Host>, unsaved: Arc<Memory>, limits: Limits) -> Self {
        Self { base, unsaved, limits, record: Mutex::default() }
    }

    /// Everything that was looked for since the record was last taken.
    pub fn record(&self) -> Record {
        lock(&self.record).clone()
    }

    /// The record, which starts again.
    pub fn take_record(&self) -> Record {
        std::mem::take(&mut lock(&self.record))
    }
}

impl Host for Overlay {
    fn absolute(&self, path: &Path) -> PathBuf {
        self.base.absolute(path)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.base.canonical(path)
    }

    fn libraries(&self) -> Vec<PathBuf> {
        self.base.libraries()
    }

    fn locate(&self, name: &str, folder: &Path, search: Search) -> Result<PathBuf, FileError> {
        let places = places(self, name, folder, search);
        let found = match places.iter().position(|place| self.unsaved.contains(&place.path)) {
            // A saved file that comes earlier in the search still wins.
            Some(at) => Ok(places[..at]
                .iter()
                .find_map(|place| self.base.locate(name, &place.folder, Search::Beside).ok())
                .unwrap_or_else(|| places[at].path.clone())),
            None => self.base.locate(name, folder, search),
        };
        let mut record = lock(&self.record);
        match &found {
            Ok(path) => drop(record.found.insert(path.clone())),
            Err(FileError::Missing(_)) if !name.is_empty() => {
                record.missing.insert(places[0].path.clone());
                record.sought.extend(places.into_iter().map(|place| place.path));
            }
            Err(_) => {}
        }
        found
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        let bytes = self.unsaved.shadowing(path, &*self.base).map_or_else(|| self.base.read(path), Ok)?;
        self.limits.check(Limit::FileSize, bytes.len() as u64).map_err(|reason| FileError::unreadable(path, reason))?;
        lock(&self.record).found.insert(path.to_owned());
        Ok(bytes)
    }

    fn modified(&self, path: &Path) -> u64 {
        if self.unsaved.contains(path) { 0 } else { self.base.modified(path) }
    }

    fn font_files(&self) -> Vec<PathBuf> {
        self.base.font_files()
    }

    fn open_font(&self, path: &Path) -> Option<Box<dyn FontReader>> {
        self.base.open_font(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(host: &Overlay, name: &str, folder: impl AsRef<Path>) -> Result<String, FileError> {
        host.read_text(&host.locate(name, folder.as_ref(), Search::Libraries)?)
    }

    #[test]
    fn unsaved_files_keep_their_place_in_the_search() {
        let saved = Memory::with(&[("m/a", "saved"), ("m/b", "saved"), ("libraries/c", "saved")]);
        let unsaved = Memory::with(&[("m/a", "typed"), ("libraries/b", "typed"), ("m/c", "typed")]);
        let host = Overlay::new(saved, unsaved.clone(), Limits::default());
        let all = || ["a", "b", "c"].map(|name| text(&host, name, "/m").unwrap());
        assert_eq!(all(), ["typed", "saved", "typed"]);
        assert!(unsaved.remove("/m/a") && unsaved.remove("/m/c"));
        assert_eq!(all(), ["saved"; 3]);
    }

    #[test]
    fn the_record_has_what_was_found_and_where_the_rest_was_sought() {
        let host = Overlay::new(Memory::with(&[("m/a", "")]), Memory::with(&[("m/new", "")]), Limits::default());
        assert_eq!(["A", "..\\m\\new", "gone"].map(|name| text(&host, name, "/m").is_ok()), [true, true, false]);
        let record = host.take_record();
        assert_eq!(record.found, ["/m/a", "/m/new"].map(PathBuf::from).into());
        assert_eq!(record.missing, [PathBuf::from("/m/gone")].into());
        assert_eq!(record.sought, ["/m/gone", "/libraries/gone"].map(PathBuf::from).into());
        assert!(host.record().found.is_empty());
    }

    #[cfg(unix)]
    #[test]
    fn unsaved_text_is_found_through_a_symbolic_link() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("real.scad"), "saved").unwrap();
        std::os::unix::fs::symlink("real.scad", folder.path().join("link.scad")).unwrap();
        let unsaved = Arc::new(Memory::default());
        unsaved.write(folder.path().join("link.scad"), "typed");
        let disk = crate::host::Disk::new(Default::default()).unwrap();
        let host = Overlay::new(Arc::new(disk), unsaved, Limits::default());
        assert_eq!(text(&host, "real.scad", folder.path()).unwrap(), "typed");
    }
}
