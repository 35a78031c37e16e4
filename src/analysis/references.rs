//! Every place where a name is used, across files, and whether it can be renamed.

use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::declaration::Declaration;
use super::outline::Namespace;
use super::resolve::{self, Meaning};
use super::{Document, Location, Workspace};
use crate::syntax::cst::{self, Kind, Token};

pub struct Reference {
    pub location: Location,
    pub is_declaration: bool,
}

/// One use of a name, with all that it can mean under the models that include its file.
struct Occurrence {
    document: Rc<Document>,
    token: Token,
    declarations: Vec<Declaration>,
}

impl Workspace {
    /// In the whole project, or else only in the document.
    pub fn references(&self, document: &Rc<Document>, offset: usize, everywhere: bool) -> Vec<Reference> {
        let Some(name) = document.token_near(offset, |kind| kind == Kind::Name) else { return Vec::new() };
        self.related(document, &name, everywhere).iter().map(Occurrence::reference).collect()
    }

    /// The name at a cursor, or why it cannot be renamed.
    pub fn renameable(&self, document: &Rc<Document>, offset: usize) -> Result<Token, String> {
        let name = document.token_near(offset, |kind| kind == Kind::Name).ok_or("there is no name here")?;
        let is_builtin_variable = resolve::BUILTIN_VARIABLES.iter().any(|(known, _)| *known == name.text());
        match self.meaning_in_project(document, &name) {
            _ if is_builtin_variable && resolve::is_special(name.text()) => Err(format!("'{name}' is built in")),
            Meaning::Declared(_) => Ok(name),
            Meaning::Unknown if resolve::is_special(name.text()) => Ok(name),
            Meaning::Unknown => Err(format!("nothing declares '{name}'")),
            _ => Err(format!("'{name}' is built in")),
        }
    }

    /// The places to write `new` in, or why that would change what the model means.
    pub fn rename(&self, document: &Rc<Document>, offset: usize, new: &str) -> Result<Vec<Location>, String> {
        let name = self.renameable(document, offset)?;
        if cst::scan(new, 0) != (Kind::Name, new.len()) || new.starts_with(|first: char| first.is_ascii_digit()) {
            return Err(format!("'{new}' is no name: it takes ASCII letters, digits and '_', and cannot be a keyword"));
        }
        if resolve::is_special(new) != resolve::is_special(name.text()) {
            return Err("a '$' changes where a variable can be seen, so a new name cannot add or drop it".into());
        }
        let occurrences = self.related(document, &name, true);
        let libraries = self.host().libraries();
        let library_of = |document: &Document| {
            let parts = libraries.iter().find_map(|folder| document.path().strip_prefix(folder).ok());
            parts.and_then(|parts| parts.iter().next()).map(ToOwned::to_owned)
        };
        for Occurrence { document: home, token, .. } in occurrences.iter().filter(|_| new != name.text()) {
            if library_of(home).is_some() && library_of(home) != library_of(document) {
                return Err(format!("'{name}' belongs to the library file '{}'", home.path().display()));
            }
            if self.is_taken(home, token, new) {
                let line = home.line_of(token.text_range().start().into()) + 1;
                return Err(format!("'{new}' means something else on line {line} of '{}'", home.path().display()));
            }
        }
        Ok(occurrences.iter().map(|occurrence| occurrence.reference().location).collect())
    }

    /// Whether `new` already has a meaning where `token` stands, or in the scope that `token` opens.
    fn is_taken(&self, document: &Rc<Document>, token: &Token, new: &str) -> bool {
        let (Some(node), Some(namespace)) = (token.parent(), resolve::namespace_at(token)) else { return false };
        let owner = node.ancestors().nth(2).unwrap_or(node.clone());
        let offset = match node.kind() {
            Kind::Argument if !resolve::binds_variables(&owner) => return false,
            Kind::Parameter | Kind::Argument => owner.text_range().end(),
            _ => token.text_range().start(),
        };
        let is_assignment = node.kind() == Kind::Assignment;
        let from = if is_assignment { node.parent().unwrap_or(node) } else { node };
        let models = [document.clone()].into_iter().chain(self.includers(document));
        models.into_iter().any(|model| {
            !matches!(self.look_up(&model, document, &from, offset.into(), namespace, new), Meaning::Unknown)
        })
    }

    /// The occurrences that stand or fall with `name`. A model may assign again what an included file
    /// assigns, and then both assignments, and all that reads either, are one variable.
    fn related(&self, document: &Rc<Document>, name: &Token, everywhere: bool) -> Vec<Occurrence> {
        let documents = if everywhere {
            self.load_project(document);
            self.known()
        } else {
            vec![document.clone()]
        };
        let mut all: Vec<_> = documents.iter().flat_map(|other| self.occurrences(other, name.text())).collect();
        let is_start =
            |it: &Occurrence| Rc::ptr_eq(&it.document, document) && it.token.text_range() == name.text_range();
        let Some(start) = all.iter().find(|it| is_start(it)) else { return Vec::new() };
        if start.declarations.is_empty() || resolve::is_special(name.text()) {
            let role = |token: &Token| {
                let is_label = token.parent().is_some_and(|node| node.kind() == Kind::Argument);
                (resolve::namespace_at(token), is_label)
            };
            let is_like = |it: &Occurrence| it.declarations.is_empty() && role(&it.token) == role(name);
            all.retain(|it| {
                is_like(it) || resolve::is_special(name.text()) && role(&it.token).0 == Some(Namespace::Variable)
            });
            return all;
        }
        let mut related: FxHashSet<_> = start.ids().collect();
        loop {
            let known = related.len();
            for occurrence in &all {
                if occurrence.ids().any(|id| related.contains(&id)) {
                    related.extend(occurrence.ids());
                }
            }
            if related.len() == known {
                all.retain(|occurrence| occurrence.ids().any(|id| related.contains(&id)));
                return all;
            }
        }
    }

    fn occurrences(&self, document: &Rc<Document>, name: &str) -> Vec<Occurrence> {
        let root = document.root();
        let found =
            memchr::memmem::find_iter(document.text().as_bytes(), name).filter_map(|at| cst::token_at(&root, at));
        let tokens: Vec<_> = found.filter(|token| token.kind() == Kind::Name && token.text() == name).collect();
        let mut models = if tokens.is_empty() { Vec::new() } else { self.includers(document) };
        models.push(document.clone());
        let occurrence = |token: Token| {
            let declared = |model| {
                if let Meaning::Declared(all) = self.meaning(model, document, &token) { all } else { Vec::new() }
            };
            Occurrence { document: document.clone(), declarations: models.iter().flat_map(declared).collect(), token }
        };
        tokens.into_iter().map(occurrence).collect()
    }
}

impl Occurrence {
    fn ids(&self) -> impl Iterator<Item = (PathBuf, usize)> {
        self.declarations.iter().map(Declaration::id).map(|(path, offset)| (path.to_owned(), offset))
    }

    fn reference(&self) -> Reference {
        let bytes = cst::bytes(self.token.text_range());
        let is_declaration = self.declarations.iter().any(|it| it.id() == (self.document.path(), bytes.start));
        Reference { location: Location { document: self.document.clone(), bytes }, is_declaration }
    }
}
