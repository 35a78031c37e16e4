//! What to colour each token as.

use std::ops::Range;
use std::rc::Rc;

use super::resolve::{self, Meaning};
use super::{Document, Namespace, Workspace};
use crate::syntax::cst::{self, Kind, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Comment,
    Keyword,
    Number,
    String,
    Operator,
    /// `#`, `%`, `!` or `*` before a statement.
    Modifier,
    Module,
    Function,
    Variable,
    /// Also the name of an argument.
    Parameter,
    /// A `$` variable.
    Special,
    Member,
}

#[derive(Debug)]
pub struct Highlight {
    pub bytes: Range<usize>,
    pub class: Class,
    pub is_declaration: bool,
    pub is_builtin: bool,
}

impl Workspace {
    /// The tokens that touch a stretch of the text, in order. Blanks and punctuation are left out.
    pub fn highlights(&self, document: &Rc<Document>, within: Range<usize>) -> Vec<Highlight> {
        let mut found = Vec::new();
        for token in cst::tokens(&document.root(), within).filter(|token| !token.text().is_empty()) {
            let bytes = cst::bytes(token.text_range());
            let plain = |bytes, class| Highlight { bytes, class, is_declaration: false, is_builtin: false };
            let class = match token.kind() {
                Kind::Name => {
                    found.extend(self.name(document, &token));
                    continue;
                }
                Kind::Link | Kind::UnclosedLink => {
                    let path = bytes.start + cst::link_path(token.text()).start - 1;
                    let word = document.text()[bytes.start..path].trim_end();
                    found.push(plain(bytes.start..bytes.start + word.len(), Class::Keyword));
                    found.push(plain(path..bytes.end, Class::String));
                    continue;
                }
                kind if kind.is_comment() => Class::Comment,
                Kind::Number | Kind::Constant => Class::Number,
                kind if kind.is_keyword() => Class::Keyword,
                Kind::String | Kind::UnclosedString => Class::String,
                Kind::Bang | Kind::Hash | Kind::StarOrPercent
                    if token.parent().is_some_and(|it| it.kind().is_statement()) =>
                {
                    Class::Modifier
                }
                Kind::Operator | Kind::Sign | Kind::StarOrPercent | Kind::Bang | Kind::Tilde | Kind::Question => {
                    Class::Operator
                }
                _ => continue,
            };
            found.push(plain(bytes, class));
        }
        found
    }

    fn name(&self, document: &Rc<Document>, name: &Token) -> Option<Highlight> {
        let (bytes, node) = (cst::bytes(name.text_range()), name.parent()?);
        let meaning = self.meaning(document, document, name);
        let declarations = if let Meaning::Declared(all) = &meaning { &all[..] } else { &[] };
        let is_declaration = declarations.iter().any(|it| it.id() == (document.path(), bytes.start));
        let is_parameter = declarations.first().is_some_and(|first| first.node.kind() == Kind::Parameter);
        let class = match resolve::namespace_at(name) {
            Some(Namespace::Module) => Class::Module,
            Some(Namespace::Function) => Class::Function,
            _ if node.kind() == Kind::Member => Class::Member,
            _ if resolve::is_special(name.text()) => Class::Special,
            _ if is_parameter || node.kind() == Kind::Argument && !is_declaration => Class::Parameter,
            _ => Class::Variable,
        };
        let is_builtin = !matches!(meaning, Meaning::Declared(_) | Meaning::Unknown);
        Some(Highlight { bytes, class, is_declaration, is_builtin })
    }
}
