//! The outside world behind one trait.
//!
//! The evaluator and the readers see files and fonts only through [`Host`]. [`Disk`] is this computer,
//! and [`Memory`] needs no computer's files at all. A session wraps either in an [`Overlay`], which adds
//! an editor's unsaved text and records what a model depends on.

mod disk;
mod encoding;
mod fonts;
mod memory;
mod overlay;
mod text;
pub mod windows;

use std::fmt;
use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

pub use disk::{Disk, DiskOptions};
pub use encoding::TextForm;
#[cfg(feature = "viewer")]
pub use fonts::system_font_files;
pub use memory::Memory;
pub use overlay::{Overlay, Record};
pub use text::decode;

use crate::diagnostic::{Code, Diagnostic, Severity};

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

impl FileError {
    /// For a file that a model names: a warning if it is missing, and otherwise an error.
    pub fn message(self) -> Diagnostic {
        let severity = if matches!(self, Self::Missing(_)) { Severity::Warning } else { Severity::Error };
        Diagnostic { severity, ..self.into() }
    }

    pub fn missing(name: impl fmt::Display) -> Self {
        Self::Missing(format!("cannot find the file '{name}'"))
    }

    fn unreadable(path: &Path, reason: impl fmt::Display) -> Self {
        Self::Refused(format!("cannot read '{}': {reason}", path.display()))
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Missing(reason) | Self::Refused(reason)) = self;
        out.write_str(reason)
    }
}

impl From<FileError> for Diagnostic {
    fn from(error: FileError) -> Self {
        match error {
            FileError::Missing(reason) => Self::error(reason).code(Code::FileNotFound),
            FileError::Refused(reason) => Self::error(reason).code(Code::FileRefused),
        }
    }
}

/// An open font file, of which often only a few small tables are read.
pub trait FontReader: Read + Seek {}

impl<T: Read + Seek> FontReader for T {}

/// A file or a folder inside a folder.
pub struct Entry {
    pub name: String,
    pub is_folder: bool,
}

/// Files and fonts.
pub trait Host: Send + Sync {
    /// `path` from the root, where it was relative to the working folder.
    fn absolute(&self, path: &Path) -> PathBuf;

    /// The one path that all the names of a file share, with symbolic links resolved.
    fn canonical(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    /// The folders that `include` and `use` search, in order.
    fn libraries(&self) -> Vec<PathBuf>;

    /// The absolute path of the file that a model in `folder` calls `name`.
    /// Either slash serves, and wrong letter case too where only one file fits.
    fn locate(&self, name: &str, folder: &Path, search: Search) -> Result<PathBuf, FileError>;

    /// The bytes of a located file.
    fn read(&self, path: &Path) -> Result<Vec<u8>, FileError>;

    /// When a located file last changed, in seconds since 1970, or 0.
    fn modified(&self, path: &Path) -> u64;

    /// What is in a folder, in any order. An editor completes paths from it.
    fn list(&self, _folder: &Path) -> Vec<Entry> {
        Vec::new()
    }

    /// The fonts that a model can name without `use`, the preferred files first.
    fn font_files(&self) -> Vec<PathBuf>;

    /// Opens one of [`Self::font_files`].
    fn open_font(&self, path: &Path) -> Option<Box<dyn FontReader>> {
        Some(Box::new(Cursor::new(self.read(path).ok()?)))
    }

    /// The text of a located file, in whatever encoding it was saved, with `\n` for every line end.
    fn read_text(&self, path: &Path) -> Result<String, FileError> {
        decode(self.read(path)?).map_err(|reason| FileError::Refused(format!("{}: {reason}", path.display())))
    }
}

/// A path on this computer with its links resolved, spelled as people write it. Unchanged if there is no such file.
pub fn canonical(path: &Path) -> PathBuf {
    let Ok(real) = path.canonicalize() else { return path.to_owned() };
    real.to_str().and_then(windows::without_verbatim_prefix).map_or(real, PathBuf::from)
}

/// One place to look for a file.
pub struct Place {
    folder: PathBuf,
    /// What the file would be called there.
    pub path: PathBuf,
}

/// Where `host` looks for `name`, in order. The first place is always `folder`.
pub fn places(host: &dyn Host, name: &str, folder: &Path, search: Search) -> Vec<Place> {
    let libraries = if search == Search::Libraries { host.libraries() } else { Vec::new() };
    let name = name.replace('\\', "/");
    let folders = std::iter::once(host.absolute(folder)).chain(libraries);
    folders.map(|folder| Place { path: tidy(&folder.join(&name)), folder }).collect()
}

/// Whether a file's extension is that of a font.
pub fn is_font(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["ttf", "otf", "ttc", "otc", "woff", "woff2"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Resolves `.` and `..` without asking the disk.
pub fn tidy(path: &Path) -> PathBuf {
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
