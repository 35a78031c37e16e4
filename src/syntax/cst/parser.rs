//! The machinery under the grammar: looking at tokens, building nodes, and reusing those of an earlier tree.

use std::ops::Range;

use rowan::{GreenNode, GreenToken, NodeOrToken};
use rustc_hash::FxHashMap;

use super::scanner::scan;
use super::{Kind, Node, bytes, token_at};

/// The most levels of statements and expressions. Every walk of such a tree fits an ordinary thread's stack.
pub const DEEPEST: usize = 1000;

/// The most children of a [`Kind::Group`] or a [`Kind::Groups`], blanks and comments aside.
const GROUP_SIZE: usize = 32;

/// How many tokens past a node's end can bear on how it is parsed. The grammar looks at two, and a
/// change can join up to three into one, as in `1e+` followed by a digit.
const LOOKAHEAD: usize = 6;

type Element = NodeOrToken<GreenNode, GreenToken>;

/// The tree from before an edit.
pub struct Previous {
    root: Node,
    /// A node that ends here or earlier is parsed as it was.
    intact_until: usize,
    /// Where the edit ends in the old text, and in the new one.
    old_end: usize,
    new_end: usize,
}

impl Previous {
    pub fn new(root: Node, removed: Range<usize>, inserted: usize) -> Self {
        let before = removed.start.checked_sub(1).and_then(|last| token_at(&root, last));
        let tokens = std::iter::successors(before, |token| token.prev_token());
        let mut seen = tokens.filter(|token| !token.kind().is_trivia() && !token.text().is_empty());
        let intact_until = seen.nth(LOOKAHEAD).map_or(0, |token| bytes(token.text_range()).start);
        Self { root, intact_until, old_end: removed.end, new_end: removed.start + inserted }
    }

    /// The largest item or group that starts at `start` in the new text, is untouched by the edit, and
    /// lay in the same kind of sequence at the same depth.
    fn reusable(&self, start: usize, sequence: Kind, depth: usize) -> Option<GreenNode> {
        let is_after = start >= self.new_end;
        if !is_after && start >= self.intact_until {
            return None;
        }
        let old_start = if is_after { start - self.new_end + self.old_end } else { start };
        let fits = |node: &Node| {
            let mut outer = node.ancestors().skip(1).map(|outer| outer.kind()).skip_while(|kind| kind.is_group());
            (is_after || bytes(node.text_range()).end <= self.intact_until)
                && outer.next() == Some(sequence)
                && outer.filter(|&kind| counts_as_level(kind)).count() + 1 == depth
        };
        let ancestors = token_at(&self.root, old_start)?.parent_ancestors();
        let node = ancestors.take_while(|node| bytes(node.text_range()).start == old_start).filter(fits).last()?;
        Some(node.green().into_owned())
    }
}

/// The other kinds are put around their children afterwards, and cannot nest without one of these between.
fn counts_as_level(kind: Kind) -> bool {
    !matches!(kind, Kind::Binary | Kind::Postfix | Kind::Element | Kind::Group | Kind::Groups)
}

/// A place where a node may turn out to start.
#[derive(Clone, Copy)]
pub struct Mark(usize);

pub struct Parser<'a> {
    text: &'a str,
    /// Everything before this byte is in `elements`.
    consumed: usize,
    /// The next token that is no blank or comment.
    pub next: Kind,
    next_bytes: Range<usize>,
    /// The children of all open nodes.
    elements: Vec<Element>,
    depth: usize,
    /// Short tokens are shared.
    tokens: FxHashMap<&'a str, GreenToken>,
    previous: Option<Previous>,
}

impl<'a> Parser<'a> {
    pub fn parse(text: &'a str, previous: Option<Previous>) -> GreenNode {
        let (elements, tokens) = Default::default();
        let mut parser =
            Self { text, consumed: 0, next: Kind::End, next_bytes: 0..0, elements, depth: 1, tokens, previous };
        parser.move_to(0);
        parser.file();
        parser.flush_trivia();
        GreenNode::new(Kind::File.into(), parser.elements)
    }

    fn significant(&self, mut start: usize) -> (Kind, Range<usize>) {
        loop {
            match scan(self.text, start) {
                (kind, end) if kind.is_trivia() => start = end,
                (kind, end) => return (kind, start..end),
            }
        }
    }

    fn move_to(&mut self, position: usize) {
        self.consumed = position;
        (self.next, self.next_bytes) = self.significant(position);
    }

    /// The token after [`Self::next`].
    pub fn second(&self) -> Kind {
        self.significant(self.next_bytes.end).0
    }

    pub fn at_line_start(&self) -> bool {
        self.text[self.consumed..self.next_bytes.start].contains('\n')
    }

    fn push_token(&mut self, kind: Kind, end: usize) {
        let text = &self.text[std::mem::replace(&mut self.consumed, end)..end];
        let make = || GreenToken::new(kind.into(), text);
        let is_shared = text.len() <= 24 && kind != Kind::TooDeep;
        let token = if is_shared { self.tokens.entry(text).or_insert_with(make).clone() } else { make() };
        self.elements.push(token.into());
    }

    /// Blanks and comments go to the outermost node that they can, so that a node starts and ends with code.
    fn flush_trivia(&mut self) {
        while self.consumed < self.next_bytes.start {
            let (kind, end) = scan(self.text, self.consumed);
            self.push_token(kind, end);
        }
    }

    pub fn bump(&mut self) {
        if self.next != Kind::End {
            self.flush_trivia();
            self.push_token(self.next, self.next_bytes.end);
            self.move_to(self.consumed);
        }
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let is_there = self.next == kind;
        if is_there {
            self.bump();
        }
        is_there
    }

    /// Records that a token should have come here, as a token with no text.
    pub fn missing(&mut self, kind: Kind) {
        self.elements.push(GreenToken::new(kind.into(), "").into());
    }

    pub fn expect(&mut self, kind: Kind) {
        if !self.eat(kind) {
            self.missing(kind);
        }
    }

    pub fn mark(&mut self) -> Mark {
        self.flush_trivia();
        Mark(self.elements.len())
    }

    /// Makes a node of everything since the mark.
    pub fn wrap(&mut self, mark: Mark, kind: Kind) {
        let node = GreenNode::new(kind.into(), self.elements.drain(mark.0..));
        self.elements.push(node.into());
    }

    /// Parses one level deeper.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        if self.depth >= DEEPEST && self.next != Kind::End {
            (self.next, self.next_bytes.end) = (Kind::TooDeep, self.text.len());
            self.bump();
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// A node that starts with the next token.
    pub fn node<T>(&mut self, kind: Kind, parse: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.mark();
        let result = self.nested(parse);
        self.wrap(mark, kind);
        result
    }

    /// The items of a file, a block or a list, for as long as `goes_on`. Some may be parsed already, since `first`.
    pub fn sequence(&mut self, kind: Kind, first: Option<Mark>, goes_on: fn(&Self) -> bool, item: fn(&mut Self)) {
        let first = first.map_or(self.elements.len(), |mark| mark.0);
        while goes_on(self) {
            let start = self.next_bytes.start;
            match self.previous.as_ref().and_then(|previous| previous.reusable(start, kind, self.depth)) {
                Some(node) => {
                    self.flush_trivia();
                    self.move_to(start + usize::from(node.text_len()));
                    self.elements.push(node.into());
                }
                None => item(self),
            }
        }
        self.group(first, Kind::Group, |kind| !kind.is_group());
        self.group(first, Kind::Groups, |kind| kind == Kind::Group);
    }

    /// Bundles the `members` of a long sequence, as in a B-tree, so that an edit rebuilds only a few short nodes.
    fn group(&mut self, first: usize, kind: Kind, is_member: fn(Kind) -> bool) {
        let kinds = || self.elements[first..].iter().filter_map(|it| it.as_node()).map(|node| Kind::from(node.kind()));
        if kinds().count() <= GROUP_SIZE && !kinds().any(|present| present.is_group() && !is_member(present)) {
            return;
        }
        let mut run = Vec::new();
        for element in self.elements.split_off(first) {
            match element.as_node() {
                Some(node) if !is_member(node.kind().into()) => {
                    self.push_groups(kind, std::mem::take(&mut run));
                    self.elements.push(element);
                }
                _ => run.push(element),
            }
        }
        self.push_groups(kind, run);
    }

    /// Cuts a run into groups of equal size. Each starts and ends with a node.
    fn push_groups(&mut self, kind: Kind, run: Vec<Element>) {
        let mut left = run.iter().filter(|element| element.as_node().is_some()).count();
        let size = left.div_ceil(left.div_ceil(GROUP_SIZE).max(1));
        let (mut start, mut taken) = (Mark(0), 0);
        for element in run {
            let is_node = element.as_node().is_some();
            if is_node && taken == 0 {
                start = Mark(self.elements.len());
            }
            self.elements.push(element);
            if is_node {
                (left, taken) = (left - 1, taken + 1);
                if taken == size || left == 0 {
                    self.wrap(start, kind);
                    taken = 0;
                }
            }
        }
    }
}
