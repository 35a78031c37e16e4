//! One file's text, with its lines and its syntax tree kept in step.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::syntax::cst::{self, Kind, Node, Token, Tree};

/// Its lines end in `\n`, however the file is saved.
#[derive(Clone)]
pub struct Document {
    path: PathBuf,
    text: String,
    line_starts: Vec<u32>,
    tree: Tree,
}

/// A stretch of a document.
#[derive(Clone)]
pub struct Location {
    pub document: Rc<Document>,
    pub bytes: Range<usize>,
}

impl Document {
    pub fn new(path: PathBuf, text: String) -> Self {
        let line_starts = std::iter::once(0).chain(starts_after_breaks(&text, 0)).collect();
        Self { path, tree: Tree::parse(&text), text, line_starts }
    }

    /// Replaces some whole characters.
    pub fn edit(&mut self, removed: Range<usize>, inserted: &str) {
        let gone = self.line_of(removed.start) + 1..self.line_of(removed.end) + 1;
        let growth = (inserted.len() as u32).wrapping_sub(removed.len() as u32);
        self.line_starts[gone.end..].iter_mut().for_each(|start| *start = start.wrapping_add(growth));
        self.line_starts.splice(gone, starts_after_breaks(inserted, removed.start));
        self.text.replace_range(removed.clone(), inserted);
        self.tree = self.tree.edited(&self.text, removed, inserted.len());
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn root(&self) -> Node {
        self.tree.root()
    }

    pub fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    /// The line that holds a byte, from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of a line, without its end. Past the last line, it is the end of the text.
    pub fn line(&self, line: usize) -> Range<usize> {
        let start = |line: usize| self.line_starts.get(line).map(|&start| start as usize);
        start(line).unwrap_or(self.text.len())..start(line.saturating_add(1)).map_or(self.text.len(), |next| next - 1)
    }

    /// The bytes of the line that holds a byte.
    pub fn line_around(&self, offset: usize) -> Range<usize> {
        self.line(self.line_of(offset))
    }

    /// The token under a cursor or just before it, of those that `fits` accepts.
    pub fn token_near(&self, offset: usize, fits: impl Fn(Kind) -> bool) -> Option<Token> {
        let (root, bytes) = (self.root(), [Some(offset), offset.checked_sub(1)]);
        bytes.into_iter().flatten().filter_map(|at| cst::token_at(&root, at)).find(|token| fits(token.kind()))
    }
}

fn starts_after_breaks(text: &str, offset: usize) -> impl Iterator<Item = u32> {
    memchr::memchr_iter(b'\n', text.as_bytes()).map(move |at| (offset + at + 1) as u32)
}
