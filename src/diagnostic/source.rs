//! Source texts and places in them.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The decoded text of one file.
pub struct Source {
    path: PathBuf,
    text: String,
    line_ends: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { path: path.into(), text: text.into(), line_ends: OnceLock::new() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line that holds a byte, from 1.
    pub fn line_at(&self, offset: usize) -> usize {
        let ends = self.line_ends.get_or_init(|| memchr::memchr_iter(b'\n', self.text.as_bytes()).collect());
        ends.partition_point(|&end| end < offset) + 1
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(out)
    }
}

/// A stretch of a source. It keeps the text alive, so it stays right after the file has changed.
#[derive(Clone, Debug)]
pub struct Span {
    source: Arc<Source>,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(source: &Arc<Source>, bytes: Range<u32>) -> Self {
        Self { source: source.clone(), start: bytes.start, end: bytes.end }
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn path(&self) -> &Path {
        self.source.path()
    }

    /// The bytes covered, kept within the text and on character boundaries.
    pub fn range(&self) -> Range<usize> {
        let text = self.source.text();
        text.floor_char_boundary(self.start as usize)..text.ceil_char_boundary(self.end.max(self.start) as usize)
    }

    /// The first line, from 1.
    pub fn line(&self) -> usize {
        self.source.line_at(self.start as usize)
    }

    /// The first column in characters, from 1.
    pub fn column(&self) -> usize {
        self.source.text()[..self.range().start].chars().rev().take_while(|&c| c != '\n').count() + 1
    }

    /// The empty span just past this one.
    pub fn end(&self) -> Self {
        let end = self.range().end as u32;
        Self::new(&self.source, end..end)
    }

    /// The whole text of the first line.
    pub fn line_text(&self) -> &str {
        let text = self.source.text();
        let start = text[..self.range().start].rfind('\n').map_or(0, |end| end + 1);
        text[start..].lines().next().unwrap_or_default()
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        (self.start, self.end) == (other.start, other.end) && self.path() == other.path()
    }
}
