//! The window's own small files: settings, parameter sets and copies of the examples.

use std::path::Path;
use std::{fs, io};

use crate::diagnostic::{Diagnostic, Fallible};
use crate::{engine, host};

/// A file's text in any encoding, or none if there is no such file.
pub fn text_if_any(path: &Path) -> Fallible<Option<String>> {
    let failed =
        |reason: &dyn std::fmt::Display| Diagnostic::error(format!("cannot read '{}': {reason}", path.display()));
    match fs::read(path) {
        Ok(bytes) => host::decode(bytes).map(Some).map_err(|reason| failed(&reason)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(failed(&error)),
    }
}

/// Writes whole or not at all.
pub fn write(path: &Path, bytes: &[u8]) -> Fallible<()> {
    engine::write_file(path, |out| Ok(out.write_all(bytes).map_err(|error| error.to_string())?))
}

/// As [`write`], making the folder if need be.
pub fn write_in_new_folder(path: &Path, bytes: &[u8]) -> Fallible<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder).map_err(|error| format!("cannot make the folder '{}': {error}", folder.display()))?;
    write(path, bytes)
}

/// A path's last part, to show.
pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
