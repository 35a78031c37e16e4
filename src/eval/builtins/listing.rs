//! The builtins as an editor describes them.

use std::sync::LazyLock;

use super::{Builtin, Declared, SECTIONS};
use crate::eval::program::Callee;

pub struct Declaration {
    pub name: &'static str,
    pub is_module: bool,
    pub is_deprecated: bool,
    pub parameters: Vec<Parameter>,
    /// In Markdown.
    pub about: &'static str,
}

pub struct Parameter {
    pub name: &'static str,
    /// As the signature has it, with its default.
    pub written: &'static str,
}

pub fn declarations() -> &'static [Declaration] {
    static ALL: LazyLock<Vec<Declaration>> =
        LazyLock::new(|| SECTIONS.iter().flat_map(|(_, builtins)| builtins.iter().map(describe)).collect());
    &ALL
}

fn describe(builtin: &'static Builtin) -> Declaration {
    let declared = Declared::new(builtin);
    let written = builtin.signature[declared.name.as_str().len()..].trim_matches(['(', ')']).split(',').map(str::trim);
    let parameters = declared.parameters.iter().zip(written);
    Declaration {
        name: declared.name.as_str(),
        is_module: builtin.callee() == Callee::Module,
        is_deprecated: declared.successor().is_some(),
        parameters: parameters.map(|(name, written)| Parameter { name: name.as_str(), written }).collect(),
        about: builtin.about,
    }
}
