//! The bytes of a font, from the host or from memory, with WOFF unpacked.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use crate::host::{FontReader, Host};
use crate::job::{Limit, Limits};

/// A whole TrueType or OpenType file, or a collection.
pub type Bytes = Arc<dyn AsRef<[u8]> + Send + Sync>;

/// Where a font file is.
#[derive(Clone)]
pub enum Source {
    /// One of the host's fonts. It is read whole only if one of its faces is used.
    Installed(Arc<dyn Host>, PathBuf, Limits),
    Memory(Bytes),
}

struct Shared(Bytes);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

impl Source {
    /// The file as it is stored, for reading single tables.
    pub fn open(&self) -> Option<Box<dyn FontReader>> {
        match self {
            Self::Installed(host, path, _) => host.open_font(path),
            Self::Memory(_) => self.unpacked(),
        }
    }

    /// The same, where that is a WOFF file.
    pub fn unpacked(&self) -> Option<Box<dyn FontReader>> {
        Some(Box::new(Cursor::new(Shared(self.bytes()?))))
    }

    pub fn bytes(&self) -> Option<Bytes> {
        match self {
            Self::Installed(host, path, limits) => {
                let mut file = host.open_font(path)?;
                let mut bytes = vec![0; file.seek(SeekFrom::End(0)).ok()?.min(limits.get(Limit::FileSize)) as usize];
                file.rewind().and_then(|()| file.read_exact(&mut bytes)).ok()?;
                unpack(bytes, limits).ok()
            }
            Self::Memory(bytes) => Some(bytes.clone()),
        }
    }
}

/// Unpacks WOFF and WOFF2, which are known by their content: they are often saved as `.ttf`.
pub fn unpack(bytes: Vec<u8>, limits: &Limits) -> Result<Bytes, String> {
    let word = |at: usize| bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u32::from_be_bytes(word));
    let unpacked = if bytes.starts_with(b"wOFF") {
        // The total in the header may be wrong, so the sizes in the table directory are added up.
        const HEADER: usize = 44;
        const ENTRY: usize = 20;
        let sizes = (0..word(12) as usize >> 16).map(|table| u64::from(word(HEADER + ENTRY * table + 12)));
        limits.check(Limit::ArchiveSize, sizes.sum())?;
        wuff::decompress_woff1(&bytes)
    } else if bytes.starts_with(b"wOF2") {
        // The decoder itself refuses to make more than a hundred times the file's size.
        limits.check(Limit::ArchiveSize, word(16).into())?;
        wuff::decompress_woff2(&bytes)
    } else {
        return Ok(Arc::new(bytes));
    };
    let unpacked = unpacked.map_err(|_| "it is a WOFF font that is damaged or cut short")?;
    limits.check(Limit::ArchiveSize, unpacked.len() as u64)?;
    Ok(Arc::new(unpacked))
}
