//! The parameters of the call that the cursor is in.

use std::ops::Range;
use std::rc::Rc;

use super::declaration::Declaration;
use super::documentation::Documentation;
use super::resolve::{self, Meaning};
use super::{Document, Workspace};
use crate::eval::Declaration as Builtin;
use crate::syntax::cst::{self, Kind, Node};

/// The most characters of a default value that a signature shows.
const LONGEST_DEFAULT: usize = 40;

#[derive(Debug, Default)]
pub struct Signature {
    /// Such as `cube(size = 1, center = false)`.
    pub label: String,
    pub parameters: Vec<Parameter>,
    /// The parameter that the cursor gives a value to.
    pub active: Option<usize>,
    /// One paragraph of Markdown.
    pub summary: String,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: String,
    /// In the label.
    pub bytes: Range<usize>,
    pub about: String,
}

impl Signature {
    fn new<'a>(name: &str, parameters: impl Iterator<Item = (&'a str, String)>) -> Self {
        let mut signature = Self { label: format!("{name}("), ..Self::default() };
        for (name, written) in parameters {
            signature.label += if signature.parameters.is_empty() { "" } else { ", " };
            let bytes = signature.label.len()..signature.label.len() + written.len();
            signature.label += &written;
            signature.parameters.push(Parameter { name: name.into(), bytes, about: String::new() });
        }
        signature.label.push(')');
        signature
    }

    pub(super) fn of_builtin(builtin: &Builtin) -> Self {
        let parameters = builtin.parameters.iter().map(|parameter| (parameter.name, parameter.written.to_owned()));
        Self { summary: builtin.about.into(), ..Self::new(builtin.name, parameters) }
    }

    /// Without its descriptions, which take longer to find.
    pub(super) fn of(declaration: &Declaration) -> Option<Self> {
        let list = declaration.parameter_list()?;
        let named: Vec<_> =
            list.children().filter_map(|node| Some((cst::name_of(&node)?, node.first_child()))).collect();
        let parameters = named.iter().map(|(name, default)| match default {
            Some(default) => (name.text(), format!("{name} = {}", one_line(default, LONGEST_DEFAULT))),
            None => (name.text(), name.to_string()),
        });
        Some(Self::new(declaration.name.text(), parameters))
    }

    fn described(mut self, documentation: &Documentation) -> Self {
        self.summary =
            documentation.text.split("\n\n").find(|part| !part.starts_with("```")).unwrap_or_default().into();
        for parameter in &mut self.parameters {
            parameter.about = documentation.argument(&parameter.name).unwrap_or_default().into();
        }
        self
    }
}

/// A node's code on one line, without comments, and cut off after about `most` bytes.
pub fn one_line(node: &Node, most: usize) -> String {
    let mut line = String::new();
    for token in node.descendants_with_tokens().filter_map(|part| part.into_token()) {
        match token.kind().is_trivia() {
            true if line.ends_with(' ') => {}
            true => line.push(' '),
            false => line += token.text(),
        }
        if line.len() > most {
            line.truncate(line.floor_char_boundary(most));
            return line + "…";
        }
    }
    line
}

/// The lists of arguments around a cursor, innermost first.
pub fn calls_around(root: &Node, offset: usize) -> impl Iterator<Item = Node> + use<> {
    resolve::node_at_cursor(root, offset).ancestors().filter(move |node| {
        let is_unclosed = node.last_token().is_some_and(|last| last.text().is_empty());
        let bytes = cst::bytes(node.text_range());
        node.kind() == Kind::Arguments && bytes.start < offset && (is_unclosed || offset < bytes.end)
    })
}

impl Workspace {
    pub fn signature(&self, document: &Rc<Document>, offset: usize) -> Option<Signature> {
        let is_call = |arguments: &Node| arguments.parent().is_some_and(|call| !resolve::binds_variables(&call));
        let arguments = calls_around(&document.root(), offset).find(is_call)?;
        let mut signature = self.signature_of_call(document, &arguments)?;
        let starts = |part: &rowan::SyntaxElement<cst::OpenScad>| cst::bytes(part.text_range()).start;
        let commas = arguments.children_with_tokens().filter(|part| part.kind() == Kind::Comma);
        let current_start = commas.map(|comma| starts(&comma)).take_while(|&start| start < offset).last().unwrap_or(0);
        let (earlier, later): (Vec<_>, Vec<_>) =
            arguments.children().partition(|argument| cst::bytes(argument.text_range()).start < current_start);
        let next_comma = arguments.children_with_tokens().find(|it| it.kind() == Kind::Comma && starts(it) >= offset);
        let is_current = |argument: &&Node| {
            next_comma.as_ref().is_none_or(|comma| argument.text_range().start() < comma.text_range().start())
        };
        let parameters = &signature.parameters;
        signature.active = match later.first().filter(is_current).and_then(cst::name_of) {
            Some(name) => parameters.iter().position(|parameter| parameter.name == name.text()),
            None => {
                let place = earlier.iter().filter(|argument| cst::name_of(argument).is_none()).count();
                let takes_any_number = signature.label.ends_with("...)");
                if takes_any_number {
                    Some(place.min(parameters.len() - 1))
                } else {
                    Some(place).filter(|&it| it < parameters.len())
                }
            }
        };
        Some(signature)
    }

    pub(super) fn signature_of_call(&self, document: &Rc<Document>, arguments: &Node) -> Option<Signature> {
        let callee = resolve::callee(arguments)?;
        let own = self.meaning(document, document, &callee);
        let is_known = |meaning: &Meaning| !matches!(meaning, Meaning::Unknown);
        let through_includers =
            || self.includers(document).iter().map(|model| self.meaning(model, document, &callee)).find(is_known);
        match Some(own).filter(is_known).or_else(through_includers)? {
            Meaning::Declared(all) => Some(Signature::of(all.first()?)?.described(&Documentation::of(&all[0]))),
            Meaning::Builtin(builtin) => Some(Signature::of_builtin(builtin)),
            _ => None,
        }
    }
}
