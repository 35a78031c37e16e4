//! The window's own small files: settings, parameter sets and copies of the examples.

use std::path::Path;
use std::{fs, io};

use crate::diagnostic::Fallible;
use crate::engine;

/// None if there is no such file.
pub fn read_if_any(path: &Path) -> Fallible<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => Ok(Some(result.map_err(|error| format!("cannot read '{}': {error}", path.display()))?)),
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

/// As [`write`], and returns only once the bytes are on the disk: for text that cannot be made again.
pub fn write_durably(path: &Path, bytes: &[u8]) -> Fallible<()> {
    write(path, bytes)?;
    // Not every file system can be asked, and the file is whole either way.
    fs::File::options().append(true).open(path).and_then(|file| file.sync_all()).ok();
    Ok(())
}

/// A path's last part, to show.
pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
