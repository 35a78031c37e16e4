//! The concrete syntax tree: every byte of any text, however broken, for editors and the formatter.
//!
//! The evaluator keeps a parser of its own, which drops comments, skims libraries and stops at the
//! first error. Property tests hold the two to the same language and the same structure.
//!
//! The tree is rowan's: immutable nodes that know their length but not their place, so that an edit
//! shares all that it does not touch. After an edit the parser starts from the top, and takes over
//! each statement or list item of the old tree that it meets unchanged (T. Wagner and S. Graham,
//! "Efficient and Flexible Incremental Parsing", 1998). Long sequences are bundled into groups, so
//! the cost follows the logarithm of the file's length. Errors are in the tree too, and need no
//! upkeep: a token with no text is one that is missing.

mod grammar;
mod kind;
mod parser;
mod scanner;
#[cfg(test)]
pub mod tests;

use std::ops::Range;

pub use kind::Kind;
use parser::{DEEPEST, Parser, Previous};
use rowan::{GreenNode, NodeOrToken, TextRange};
pub use scanner::scan;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OpenScad {}

impl rowan::Language for OpenScad {
    type Kind = Kind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> Kind {
        raw.into()
    }

    fn kind_to_raw(kind: Kind) -> rowan::SyntaxKind {
        kind.into()
    }
}

pub type Node = rowan::SyntaxNode<OpenScad>;
pub type Token = rowan::SyntaxToken<OpenScad>;

/// A parsed text. Clones are cheap, and can go to another thread.
#[derive(Clone)]
pub struct Tree(GreenNode);

#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    /// Empty where something is missing.
    pub bytes: Range<usize>,
    pub message: String,
}

impl Tree {
    /// The text must be shorter than 4 GiB.
    pub fn parse(text: &str) -> Self {
        Self(Parser::parse(text, None))
    }

    /// The tree of `text`, which is this tree's text with `inserted` bytes in place of `removed`.
    pub fn edited(&self, text: &str, removed: Range<usize>, inserted: usize) -> Self {
        Self(Parser::parse(text, Some(Previous::new(self.root(), removed, inserted))))
    }

    pub fn root(&self) -> Node {
        Node::new_root(self.0.clone())
    }

    /// The first error of each statement, among the tokens that touch `within`.
    pub fn errors(&self, within: Range<usize>) -> Vec<SyntaxError> {
        let (mut errors, mut is_recovering) = (Vec::new(), false);
        for token in tokens(&self.root(), within) {
            match error_at(&token) {
                Some(error) if !std::mem::replace(&mut is_recovering, true) => errors.push(error),
                None if matches!(token.kind(), Kind::Semicolon | Kind::CloseBrace) => is_recovering = false,
                _ => {}
            }
        }
        errors
    }
}

fn error_at(token: &Token) -> Option<SyntaxError> {
    let describe = |token: &Token| {
        let (text, start) = (token.text(), bytes(token.text_range()).start);
        let first_line = text.lines().next().unwrap_or_default();
        let message = match token.kind() {
            Kind::UnclosedString => "this string has no closing quote".into(),
            Kind::UnclosedComment => "this comment has no closing '*/'".into(),
            Kind::UnclosedLink => "the file name has no closing '>'".into(),
            Kind::TooDeep => format!("more than {DEEPEST} levels of nesting, which is too many to edit or format"),
            _ => format!("unexpected '{}'", &first_line[..first_line.floor_char_boundary(40)]),
        };
        SyntaxError { bytes: start..start + first_line.len(), message }
    };
    let is_malformed = |token: &Token| (Kind::Stray..=Kind::TooDeep).contains(&token.kind());
    if !token.text().is_empty() {
        let is_skipped = !token.kind().is_trivia() && token.parent()?.kind() == Kind::Error;
        return (is_skipped || is_malformed(token)).then(|| describe(token));
    }
    // What is missing before a malformed token is only a consequence of it.
    let mut following = std::iter::successors(token.next_token(), Token::next_token);
    if let Some(cause) = following.find(is_code).filter(is_malformed) {
        return Some(describe(&cause));
    }
    let expected = match token.kind() {
        Kind::Name => "a name",
        Kind::Open => "'('",
        Kind::Close => "')'",
        Kind::CloseBracket => "']'",
        Kind::CloseBrace => "'}'",
        Kind::Comma => "','",
        Kind::Semicolon => "';'",
        Kind::Colon => "':'",
        Kind::Assign => "'='",
        _ => "a value",
    };
    Some(SyntaxError { bytes: bytes(token.text_range()), message: format!("expected {expected}") })
}

pub fn bytes(range: TextRange) -> Range<usize> {
    range.into()
}

/// Whether a token is there, and is no blank or comment.
pub fn is_code(token: &Token) -> bool {
    !token.kind().is_trivia() && !token.text().is_empty()
}

/// The token that holds a byte.
pub fn token_at(root: &Node, offset: usize) -> Option<Token> {
    let byte = TextRange::at(offset.try_into().ok()?, 1.into());
    root.text_range().contains_range(byte).then(|| root.covering_element(byte).into_token())?
}

/// The tokens that overlap or touch a stretch of the text, missing ones too.
pub fn tokens(root: &Node, within: Range<usize>) -> impl Iterator<Item = Token> + use<> {
    let first = within.start.checked_sub(1).map_or_else(|| root.first_token(), |before| token_at(root, before));
    std::iter::successors(first, Token::next_token)
        .take_while(move |token| bytes(token.text_range()).start <= within.end)
}

/// The last token of code that starts before `offset`.
pub fn code_before(root: &Node, offset: usize) -> Option<Token> {
    std::iter::successors(token_at(root, offset.checked_sub(1)?), Token::prev_token).find(is_code)
}

/// The statements of a file or a block, or the elements of a list, whatever groups they are in.
pub fn items(sequence: &Node) -> Vec<Node> {
    let flattened = |child: Node| if child.kind().is_group() { items(&child) } else { vec![child] };
    sequence.children().flat_map(flattened).collect()
}

/// The node around this one, groups aside.
pub fn parent(node: &Node) -> Option<Node> {
    node.ancestors().skip(1).find(|outer| !outer.kind().is_group())
}

pub fn child(node: &Node, kind: Kind) -> Option<Node> {
    node.children().find(|child| child.kind() == kind)
}

/// The name that a definition, an assignment, a call, a parameter, an argument or a variable starts with.
pub fn name_of(node: &Node) -> Option<Token> {
    let leading = node.children_with_tokens().map_while(NodeOrToken::into_token).filter(is_code);
    let mut words = leading.filter(|token| token.kind() == Kind::Name || token.kind().is_keyword());
    words.find(|token| !matches!(token.kind(), Kind::ModuleKeyword | Kind::FunctionKeyword))
}

/// The path in the text of a [`Kind::Link`] or a [`Kind::UnclosedLink`], as a range of that text.
pub fn link_path(text: &str) -> Range<usize> {
    text.find('<').map_or(0, |open| open + 1)..text.strip_suffix('>').unwrap_or(text).len()
}
