//! ZIP archives, unpacked in memory and only so far.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::input::{Parsed, Reading, quoted};
use crate::job::Limit;

pub struct Archive {
    zip: ZipArchive<Cursor<Vec<u8>>>,
    unpacked: usize,
}

impl Archive {
    pub fn is_one(bytes: &[u8]) -> bool {
        bytes.starts_with(b"PK")
    }

    pub fn open(bytes: Vec<u8>) -> Parsed<Self> {
        let cause =
            if Self::is_one(&bytes) { "its ZIP archive is cut short or damaged" } else { "it is not a ZIP archive" };
        Ok(Self { zip: ZipArchive::new(Cursor::new(bytes)).map_err(|_| cause)?, unpacked: 0 })
    }

    /// The first file whose name in lower case is `wanted`.
    pub fn find(&self, wanted: impl Fn(&str) -> bool) -> Option<usize> {
        let name = |index| Some(self.zip.name_for_index(index)?.ok()?.replace('\\', "/").to_lowercase());
        (0..self.zip.len()).find(|&index| name(index).is_some_and(|name| wanted(name.trim_start_matches('/'))))
    }

    pub fn text(&mut self, index: usize, reading: &Reading) -> Parsed<String> {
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
        Ok(crate::host::decode(bytes)?)
    }
}
