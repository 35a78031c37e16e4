//! The outside world behind one trait.
//!
//! The evaluator and the readers see files and fonts only through [`Host`]. So tests run in memory,
//! and dependency files, watching and confinement are each written once, in [`Disk`].

mod disk;
#[cfg(any(test, fuzzing))]
mod memory;
mod text;

use std::fmt;
use std::path::{Path, PathBuf};

pub use disk::{Disk, DiskOptions, Record};
#[cfg(any(test, fuzzing))]
pub use memory::Memory;
pub use text::decode;

/// Where a name is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// Beside the file that names it: imports and surfaces.
    Beside,
    /// Beside it, then in the library folders: `include` and `use`.
    Libraries,
}

/// Why a file cannot be had. Its text is a whole reason, with the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FileError {
    /// There is no such file. OpenSCAD warns and goes on.
    Missing(String),
    /// It is unreadable, ambiguous, too large or out of bounds. This stops the work.
    Refused(String),
}

impl fmt::Display for FileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Missing(reason) | Self::Refused(reason)) = self;
        out.write_str(reason)
    }
}

impl From<FileError> for crate::diagnostic::Diagnostic {
    fn from(error: FileError) -> Self {
        Self::error(error.to_string())
    }
}

/// Files and fonts.
pub trait Host: Send + Sync {
    /// The absolute path of the file that a model in `folder` calls `name`.
    /// Either slash serves, and wrong letter case too where only one file fits.
    fn locate(&self, name: &str, folder: &Path, search: Search) -> Result<PathBuf, FileError>;

    /// The bytes of a located file.
    fn read(&self, path: &Path) -> Result<Vec<u8>, FileError>;

    /// When a located file last changed, in seconds since 1970, or 0.
    fn modified(&self, path: &Path) -> u64;

    /// Folders of fonts that come before the system's.
    fn font_folders(&self) -> Vec<PathBuf>;

    /// Whether the system's fonts may be used.
    fn has_system_fonts(&self) -> bool;

    /// The text of a located file, in whatever encoding it was saved, with `\n` for every line end.
    fn read_text(&self, path: &Path) -> Result<String, FileError> {
        decode(self.read(path)?).map_err(|reason| FileError::Refused(format!("{}: {reason}", path.display())))
    }
}

/// Resolves `.` and `..` without asking the disk.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for part in path.components() {
        match part {
            std::path::Component::CurDir => {}
            std::path::Component::ParentDir => drop(tidied.pop()),
            _ => tidied.push(part),
        }
    }
    tidied
}
