//! What to say about the name under the pointer.

use std::ops::Range;
use std::rc::Rc;

use super::declaration::Declaration;
use super::documentation::Documentation;
use super::outline::Namespace;
use super::resolve::{self, Meaning};
use super::signature::{Signature, one_line};
use super::{Document, Workspace};
use crate::eval::Variables;
use crate::syntax::cst::{self, Kind};

/// The most bytes of a variable's declaration that are shown.
const LONGEST_DECLARATION: usize = 200;

#[derive(Debug)]
pub struct Hover {
    pub bytes: Range<usize>,
    pub markdown: String,
}

impl Workspace {
    /// `values` are those of the last evaluation of the model that the document is part of.
    pub fn hover(&self, document: &Rc<Document>, offset: usize, values: &Variables) -> Option<Hover> {
        let is_word =
            |kind| matches!(kind, Kind::Name | Kind::Link | Kind::ForKeyword | Kind::LetKeyword | Kind::CheckKeyword);
        let token = document.token_near(offset, is_word)?;
        let markdown = if token.kind() == Kind::Link {
            format!("`{}`", self.definition(document, offset)?.document.path().display())
        } else {
            describe(&self.meaning_in_project(document, &token), token.text(), values)?
        };
        Some(Hover { bytes: cst::bytes(token.text_range()), markdown })
    }

    /// The Markdown for a completion from the top of a model, or from the builtins.
    pub fn describe_global(&self, document: &Rc<Document>, namespace: Namespace, name: &str) -> Option<String> {
        let meaning = self.look_up(document, document, &document.root(), 0, namespace, name);
        describe(&meaning, name, &Variables::default())
    }
}

fn describe(meaning: &Meaning, name: &str, values: &Variables) -> Option<String> {
    let (code, about) = match meaning {
        Meaning::Declared(all) => declared(all.first()?, values),
        Meaning::Builtin(builtin) | Meaning::BuiltinParameter(builtin) => {
            let keyword = if builtin.is_module { "module" } else { "function" };
            (format!("{keyword} {}", Signature::of_builtin(builtin).label), builtin.about.to_owned())
        }
        Meaning::BuiltinVariable(about) => (name.to_owned(), (*about).to_owned()),
        Meaning::Unknown => return None,
    };
    Some(format!("```openscad\n{code}\n```\n\n{about}").trim_end().into())
}

/// Its code, and what is known about it.
fn declared(declaration: &Declaration, values: &Variables) -> (String, String) {
    let (name, documentation) = (declaration.name.text(), Documentation::of(declaration));
    let keyword = match declaration.namespace() {
        Namespace::Function => "function",
        Namespace::Module => "module",
        Namespace::Variable => "",
    };
    if let Some(signature) = Signature::of(declaration).filter(|_| !keyword.is_empty()) {
        return (format!("{keyword} {}", signature.label), documentation.text);
    }
    let code = one_line(&declaration.node, LONGEST_DECLARATION);
    let mut parts = Vec::new();
    if declaration.node.kind() == Kind::Parameter {
        let owner = declaration.node.ancestors().nth(2).and_then(|node| Declaration::of(&declaration.document, node));
        parts.push(owner.as_ref().map_or("A parameter.".into(), |owner| format!("A parameter of `{}`.", owner.name)));
        parts.extend(owner.and_then(|owner| Some(Documentation::of(&owner).argument(name)?.to_owned())));
    } else if declaration.is_top_level() {
        parts.extend(values.get(name).map(|value| format!("Value: `{value}`")));
    }
    parts.push(documentation.text);
    parts.extend(
        resolve::BUILTIN_VARIABLES.iter().filter(|(known, _)| *known == name).map(|(_, about)| (*about).into()),
    );
    parts.retain(|part| !part.is_empty());
    (code, parts.join("\n\n"))
}
