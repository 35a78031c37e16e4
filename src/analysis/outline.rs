//! What a file or a block declares and includes, without looking inside its statements.
//!
//! An outline mirrors the tree's groups and is cached by node, so an edit redoes only the few that it
//! touched. Each has a Bloom filter of its names, which lets a search pass over most groups.

use std::hash::BuildHasher;
use std::rc::Rc;

use rowan::{GreenNode, GreenNodeData, GreenToken};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::syntax::cst::{self, Kind};

/// A variable, a function and a module may share a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Variable,
    Function,
    Module,
}

impl Namespace {
    /// Of the name that a node of this kind declares.
    pub fn of(kind: Kind) -> Self {
        match kind {
            Kind::Function => Self::Function,
            Kind::Module => Self::Module,
            _ => Self::Variable,
        }
    }
}

/// Offsets count from the start of the outline's own node.
enum Entry {
    Name(Namespace, GreenToken, usize),
    Link(GreenToken),
    /// A group, or bare braces, which make no scope.
    Nested(Rc<Outline>, usize),
}

const FILTER_WORDS: usize = 32;

pub struct Outline {
    /// Keeps the node alive, and so its address, which is the key in the cache.
    _node: GreenNode,
    entries: Vec<Entry>,
    filter: [u64; FILTER_WORDS],
    /// By namespace.
    spellings: [Spelling; 3],
    has_links: bool,
}

/// What some names have in common, by which completion passes over most groups.
#[derive(Clone, Copy)]
pub struct Spelling {
    /// A bit for each character that occurs, in either case.
    letters: u64,
    shortest: usize,
}

impl Spelling {
    const NONE: Self = Self { letters: 0, shortest: usize::MAX };

    pub fn of(name: &str) -> Self {
        let letters = name.bytes().fold(0, |letters, byte| letters | 1 << (byte.to_ascii_uppercase() % 64));
        Self { letters, shortest: name.len() }
    }

    fn add(&mut self, other: Self) {
        *self = Self { letters: self.letters | other.letters, shortest: self.shortest.min(other.shortest) };
    }

    /// Whether one of the names may hold all the letters of `typed`, and be shorter than `length`.
    pub fn may_match(self, typed: Self, length: usize) -> bool {
        typed.letters & !self.letters == 0 && self.shortest < length
    }
}

/// What a search is for. It finds links in any case.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// All the names of each group that this accepts for some namespace.
    Groups(&'a dyn Fn(Namespace, Spelling) -> bool),
    Name(Namespace, &'a str),
    Nothing,
}

pub enum Found<'a> {
    /// With the offset of the name.
    Name(Namespace, &'a str, usize),
    Include(&'a str),
    Use(&'a str),
}

fn filter_bit(name: &str) -> (usize, u64) {
    let hash = FxBuildHasher.hash_one(name) >> 8;
    ((hash >> 6) as usize % FILTER_WORDS, 1 << (hash & 63))
}

impl Outline {
    /// Visits entries from last to first, since the last of a name is the one that counts.
    pub fn search(&self, start: usize, wanted: Wanted<'_>, visit: &mut dyn FnMut(Found<'_>)) {
        let bit = if let Wanted::Name(_, name) = wanted { filter_bit(name) } else { (0, 0) };
        self.search_with(start, wanted, bit, visit);
    }

    fn search_with(&self, start: usize, wanted: Wanted<'_>, bit: (usize, u64), visit: &mut dyn FnMut(Found<'_>)) {
        let namespaces = [Namespace::Variable, Namespace::Function, Namespace::Module];
        let is_everything = matches!(wanted, Wanted::Groups(accepts) if namespaces.iter().any(|&it| accepts(it, self.spellings[it as usize])));
        if !is_everything && !self.has_links && self.filter[bit.0] & bit.1 == 0 {
            return;
        }
        for entry in self.entries.iter().rev() {
            match entry {
                Entry::Name(namespace, name, offset) => {
                    let is_it =
                        matches!(wanted, Wanted::Name(space, text) if space == *namespace && text == name.text());
                    if is_everything || is_it {
                        visit(Found::Name(*namespace, name.text(), start + offset));
                    }
                }
                Entry::Link(link) => {
                    let path = &link.text()[cst::link_path(link.text())];
                    visit(if link.text().starts_with("use") { Found::Use(path) } else { Found::Include(path) });
                }
                Entry::Nested(outline, offset) => outline.search_with(start + offset, wanted, bit, visit),
            }
        }
    }
}

/// The outlines made so far, by the address of their nodes.
#[derive(Default)]
pub struct Outlines {
    recent: FxHashMap<usize, Rc<Outline>>,
    older: FxHashMap<usize, Rc<Outline>>,
}

impl Outlines {
    pub fn of(&mut self, node: &GreenNodeData) -> Rc<Outline> {
        let address = std::ptr::from_ref(node).addr();
        if let Some(outline) = self.recent.get(&address) {
            return outline.clone();
        }
        let outline = self.older.remove(&address).unwrap_or_else(|| Rc::new(self.make(node)));
        self.recent.insert(address, outline.clone());
        outline
    }

    /// Forgets the outlines that have not been asked for since the last call.
    pub fn trim(&mut self) {
        self.older = std::mem::take(&mut self.recent);
    }

    fn make(&mut self, node: &GreenNodeData) -> Outline {
        let mut outline = Outline {
            _node: node.to_owned(),
            entries: Vec::new(),
            filter: [0; FILTER_WORDS],
            spellings: [Spelling::NONE; 3],
            has_links: false,
        };
        let mut end = 0;
        for child in node.children() {
            let start = end;
            end += usize::from(child.text_len());
            let Some(statement) = child.into_node() else { continue };
            match Kind::from(statement.kind()) {
                Kind::Group | Kind::Groups | Kind::Block => {
                    let nested = self.of(statement);
                    outline.filter.iter_mut().zip(nested.filter).for_each(|(word, theirs)| *word |= theirs);
                    outline.spellings.iter_mut().zip(nested.spellings).for_each(|(own, theirs)| own.add(theirs));
                    outline.has_links |= nested.has_links;
                    outline.entries.push(Entry::Nested(nested, start));
                }
                Kind::Import => {
                    outline.has_links = true;
                    outline.entries.extend(leading(statement, Kind::Link).map(|(link, _)| Entry::Link(link)));
                }
                kind @ (Kind::Assignment | Kind::Function | Kind::Module) => {
                    let Some((name, offset)) = leading(statement, Kind::Name) else { continue };
                    let (word, bit) = filter_bit(name.text());
                    outline.filter[word] |= bit;
                    outline.spellings[Namespace::of(kind) as usize].add(Spelling::of(name.text()));
                    outline.entries.push(Entry::Name(Namespace::of(kind), name, start + offset));
                }
                _ => {}
            }
        }
        outline
    }
}

/// The first token of a kind among those that a node starts with, and its offset.
fn leading(node: &GreenNodeData, kind: Kind) -> Option<(GreenToken, usize)> {
    let mut offset = 0;
    for token in node.children().map_while(|child| child.into_token()) {
        if token.kind() == kind.into() && !token.text().is_empty() {
            return Some((token.to_owned(), offset));
        }
        offset += token.text().len();
    }
    None
}
