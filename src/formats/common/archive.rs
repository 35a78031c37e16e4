//! ZIP archives, unpacked in memory and only so far.

use std::io::{Cursor, Read};

use rustc_hash::FxHashMap;
use zip::ZipArchive;

use super::input::{Parsed, Reading, quoted};
use crate::job::Limit;

pub struct Archive {
    zip: ZipArchive<Cursor<Vec<u8>>>,
    names: FxHashMap<String, usize>,
    unpacked: usize,
}

impl Archive {
    pub fn is_one(bytes: &[u8]) -> bool {
        bytes.starts_with(b"PK")
    }

    pub fn open(bytes: Vec<u8>) -> Parsed<Self> {
        let cause =
            if Self::is_one(&bytes) { "its ZIP archive is cut short or damaged" } else { "it is not a ZIP archive" };
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|_| cause)?;
        let mut names = FxHashMap::default();
        for index in 0..zip.len() {
            names.extend(zip.name_for_index(index).and_then(Result::ok).map(|name| (plain(&name), index)));
            // Many programs write names in UTF-8 and do not mark them so.
            let raw = zip.by_index_raw(index).ok();
            names.extend(raw.and_then(|file| Some((plain(str::from_utf8(file.name_raw()).ok()?), index))));
        }
        Ok(Self { zip, names, unpacked: 0 })
    }

    /// The file with this path, in any letter case.
    pub fn find(&self, path: &str) -> Option<usize> {
        self.names.get(&plain(path)).copied()
    }

    /// The first file with this ending, apart from the shadows that macOS adds.
    pub fn find_by_ending(&self, ending: &str) -> Option<usize> {
        let fitting = self.names.iter().filter(|(name, _)| name.ends_with(ending) && !name.starts_with("__macosx"));
        fitting.map(|(_, &index)| index).min()
    }

    pub fn text(&mut self, index: usize, reading: &Reading) -> Parsed<String> {
        super::xml::decode(self.bytes(index, reading)?)
    }

    #[cfg(any(test, feature = "web"))]
    fn files(&mut self, reading: &Reading) -> Parsed<Vec<(String, Vec<u8>)>> {
        let mut files = Vec::new();
        for index in 0..self.zip.len() {
            let declared = self.zip.name_for_index(index).and_then(Result::ok).map(|name| name.to_string());
            let raw = self.zip.by_index_raw(index).ok().and_then(|file| String::from_utf8(file.name_raw().into()).ok());
            let name = raw.or(declared).ok_or("its ZIP archive is damaged: a file has no name")?.replace('\\', "/");
            if !name.ends_with('/') {
                files.push((name, self.bytes(index, reading)?));
            }
        }
        Ok(files)
    }

    fn bytes(&mut self, index: usize, reading: &Reading) -> Parsed<Vec<u8>> {
        let damaged = |error: &dyn std::fmt::Display| {
            format!("its ZIP archive cannot be unpacked: {}", quoted(&error.to_string()))
        };
        let file = self.zip.by_index(index).map_err(|error| damaged(&error))?;
        let declared = file.size();
        self.unpacked = self.unpacked.saturating_add(usize::try_from(declared).unwrap_or(usize::MAX));
        reading.check(Limit::ArchiveSize, self.unpacked)?;
        // The declared size may be a lie in either direction.
        let mut bytes =
            Vec::with_capacity(declared.min(file.compressed_size().saturating_mul(16)).min(1 << 26) as usize);
        file.take(declared.saturating_add(1)).read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
        if bytes.len() as u64 != declared {
            return Err("its ZIP archive is damaged: a file is not of the size that it declares".into());
        }
        Ok(bytes)
    }
}

/// The path and the bytes of every file in an archive.
#[cfg(any(test, feature = "web"))]
pub fn unpack(bytes: Vec<u8>, limits: crate::job::Limits) -> Result<Vec<(String, Vec<u8>)>, String> {
    use super::input::ReadError::{Damaged, TooLarge};
    let files = Archive::open(bytes).and_then(|mut archive| archive.files(&Reading { limits, ..Reading::default() }));
    files.map_err(|(Damaged(reason) | TooLarge(reason))| reason)
}

/// A path as it is compared. A name may be percent-encoded in the archive, in a reference, or in both.
fn plain(path: &str) -> String {
    let mut pieces = path.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&piece.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    let path = String::from_utf8_lossy(&bytes).replace('\\', "/");
    path.trim_start_matches("./").trim_start_matches('/').to_lowercase()
}
