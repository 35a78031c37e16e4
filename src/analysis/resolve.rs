//! What a name means where it stands. The rules are those of `eval::compile::names`.

use std::rc::Rc;

use super::declaration::Declaration;
use super::outline::{Namespace, Wanted};
use super::{Document, Location, Workspace};
use crate::eval::{Declaration as Builtin, declarations};
use crate::syntax::cst::{self, Kind, Node, Token};

/// The variables that need no assignment.
pub const BUILTIN_VARIABLES: &[(&str, &str)] = &[
    ("$fn", "The number of facets in a full circle. At 0, `$fa` and `$fs` decide."),
    ("$fa", "The smallest angle of a facet, in degrees."),
    ("$fs", "The smallest length of a facet."),
    ("$t", "The time in an animation, from 0 to just under 1."),
    ("$preview", "True in a preview, and false in an export."),
    ("$children", "How many children the enclosing module has."),
    ("$parent_modules", "How many modules are being run, one inside another."),
    ("$vpr", "The camera's rotation, in degrees."),
    ("$vpt", "The point that the camera looks at."),
    ("$vpd", "The camera's distance from that point."),
    ("$vpf", "The camera's field of view, in degrees."),
    ("PI", "A circle's circumference divided by its diameter."),
];

pub enum Meaning {
    /// All the declarations of the name in one scope. The first is the one that counts.
    Declared(Vec<Declaration>),
    Builtin(&'static Builtin),
    BuiltinParameter(&'static Builtin),
    /// With its description.
    BuiltinVariable(&'static str),
    Unknown,
}

/// Where names are declared, as seen from one place.
pub enum Scope {
    /// Parameters, or variables of a `let` or a `for`. Of equal names, the first counts.
    Variables(Vec<Node>),
    /// From within this assignment, only the block's earlier variables can be seen.
    Block(Node, Option<Token>),
}

/// Whether a variable of this name is scoped by the calls that lead to it.
pub fn is_special(name: &str) -> bool {
    name.starts_with('$')
}

/// Whether the arguments of this call declare variables.
pub fn binds_variables(call: &Node) -> bool {
    let is_binder = |name: Token| matches!(name.text(), "let" | "for" | "intersection_for" | "assign");
    matches!(call.kind(), Kind::Let | Kind::For)
        || call.kind() == Kind::Instance && cst::name_of(call).is_some_and(is_binder)
}

/// The name of what a list of arguments is for.
pub fn callee(arguments: &Node) -> Option<Token> {
    let call = arguments.parent()?;
    match call.kind() {
        Kind::Postfix => cst::name_of(&arguments.prev_sibling().filter(|before| before.kind() == Kind::Variable)?),
        _ => cst::name_of(&call),
    }
}

/// The namespace of a name in the text, unless it is a member or names no variable of its own.
pub fn namespace_at(name: &Token) -> Option<Namespace> {
    let node = name.parent()?;
    let is_called = || {
        node.parent().is_some_and(|it| it.kind() == Kind::Postfix)
            && node.next_sibling().is_some_and(|it| it.kind() == Kind::Arguments)
    };
    match node.kind() {
        Kind::Variable if is_called() => Some(Namespace::Function),
        Kind::Instance | Kind::Check | Kind::Let | Kind::For => Some(Namespace::Module),
        Kind::Member | Kind::Error => None,
        kind => Some(Namespace::of(kind)),
    }
}

/// The variables of a `let` or a `for` that can be seen from `offset`.
fn bound_variables(call: &Node, offset: usize, is_in_function: bool) -> Option<Vec<Node>> {
    let (list, keyword) = (cst::child(call, Kind::Arguments)?, cst::name_of(call)?);
    let end = |node: &Node| cst::bytes(node.text_range()).end;
    let semicolon = list.children_with_tokens().find(|part| part.kind() == Kind::Semicolon);
    let sees_all = match (keyword.text(), &semicolon) {
        // A function is called after all the variables have their values, so it can call itself.
        ("let", _) => is_in_function,
        (_, Some(semicolon)) => offset >= cst::bytes(semicolon.text_range()).end,
        _ => false,
    };
    let is_visible = |variable: &Node| match keyword.text() {
        "assign" => end(&list) <= offset,
        _ => sees_all || end(variable) < offset,
    };
    let mut variables: Vec<_> = list.children().filter(|it| it.kind() == Kind::Argument && is_visible(it)).collect();
    // The variables of a plain `for` are loops inside one another.
    if keyword.text().ends_with("for") && semicolon.is_none() {
        variables.reverse();
    }
    Some(variables)
}

/// The scopes around a place in `node`, innermost first, without the top of the file.
pub fn scopes(node: &Node, offset: usize) -> Vec<Scope> {
    let (mut scopes, mut assignment, mut is_in_function) = (Vec::new(), None, false);
    for outer in node.ancestors() {
        match outer.kind() {
            Kind::Function | Kind::Module | Kind::Lambda => {
                // A default value does not see the other parameters.
                let list = cst::child(&outer, Kind::Parameters).filter(|it| cst::bytes(it.text_range()).end <= offset);
                scopes.extend(list.map(|list| Scope::Variables(list.children().collect())));
                is_in_function = true;
            }
            Kind::Assignment if !is_in_function => assignment = cst::name_of(&outer),
            Kind::Block if cst::parent(&outer).is_some_and(|it| !matches!(it.kind(), Kind::File | Kind::Block)) => {
                scopes.push(Scope::Block(outer, assignment.take()));
            }
            _ if binds_variables(&outer) => {
                scopes.extend(bound_variables(&outer, offset, is_in_function).map(Scope::Variables));
            }
            _ => {}
        }
    }
    scopes
}

pub fn builtin(namespace: Namespace, name: &str) -> Option<&'static Builtin> {
    let fits = |builtin: &&Builtin| builtin.name == name && builtin.is_module == (namespace == Namespace::Module);
    declarations().iter().find(fits).filter(|_| namespace != Namespace::Variable)
}

impl Workspace {
    /// What the name, or the file name, at a cursor leads to.
    pub fn definition(&self, document: &Rc<Document>, offset: usize) -> Option<Location> {
        let token = document.token_near(offset, |kind| matches!(kind, Kind::Name | Kind::Link))?;
        if token.kind() == Kind::Link {
            let document = self.follow(document, &token.text()[cst::link_path(token.text())])?;
            return Some(Location { document, bytes: 0..0 });
        }
        let Meaning::Declared(all) = self.meaning_in_project(document, &token) else { return None };
        all.first().map(|first| Location { document: first.document.clone(), bytes: first.bytes() })
    }

    /// As [`Self::meaning`]. A part of a model may use names that only the files which include it have.
    pub(super) fn meaning_in_project(&self, document: &Rc<Document>, name: &Token) -> Meaning {
        let own = self.meaning(document, document, name);
        if !matches!(own, Meaning::Unknown) {
            return own;
        }
        let through_includers = || {
            let mut meanings = self.includers(document).into_iter().map(|model| self.meaning(&model, document, name));
            meanings.find(|meaning| !matches!(meaning, Meaning::Unknown))
        };
        let after_loading = || {
            self.load_project(document);
            through_includers()
        };
        through_includers().or_else(after_loading).unwrap_or(Meaning::Unknown)
    }

    /// What a name in `document` means when `model`, which is that document or includes it, is run.
    pub(super) fn meaning(&self, model: &Rc<Document>, document: &Rc<Document>, name: &Token) -> Meaning {
        let (Some(node), Some(namespace)) = (name.parent(), namespace_at(name)) else { return Meaning::Unknown };
        let (text, offset) = (name.text(), cst::bytes(name.text_range()).start);
        let declared = |nodes: &mut dyn Iterator<Item = Node>| {
            let all = nodes.filter_map(|node| Declaration::of(document, node));
            Meaning::Declared(all.filter(|it| it.name.text() == text).collect())
        };
        let list = node.parent().unwrap_or(node.clone());
        match node.kind() {
            Kind::Parameter => declared(&mut list.children()),
            Kind::Argument if list.parent().is_some_and(|call| binds_variables(&call)) => {
                declared(&mut list.children().filter(|it| it.kind() == Kind::Argument))
            }
            Kind::Argument => self.parameter_meaning(model, document, &list, text),
            Kind::Assignment | Kind::Function | Kind::Module => {
                self.look_up(model, document, &list, offset, namespace, text)
            }
            _ => self.look_up(model, document, &node, offset, namespace, text),
        }
    }

    fn parameter_meaning(
        &self,
        model: &Rc<Document>,
        document: &Rc<Document>,
        arguments: &Node,
        name: &str,
    ) -> Meaning {
        let special = || builtin_variable(name).filter(|_| is_special(name)).unwrap_or(Meaning::Unknown);
        match callee(arguments).map(|callee| self.meaning(model, document, &callee)) {
            Some(Meaning::Declared(all)) => {
                let parameters = all.iter().filter_map(|it| Some((it, it.parameter_list()?))).flat_map(|(it, list)| {
                    list.children().filter_map(|parameter| Declaration::of(&it.document, parameter))
                });
                let found: Vec<_> = parameters.filter(|parameter| parameter.name.text() == name).collect();
                if found.is_empty() { special() } else { Meaning::Declared(found) }
            }
            Some(Meaning::Builtin(builtin)) if builtin.parameters.iter().any(|it| it.name == name) => {
                Meaning::BuiltinParameter(builtin)
            }
            _ => special(),
        }
    }

    /// What `name` would mean at `offset`, which lies in `node`.
    pub(super) fn look_up(
        &self,
        model: &Rc<Document>,
        document: &Rc<Document>,
        node: &Node,
        offset: usize,
        namespace: Namespace,
        name: &str,
    ) -> Meaning {
        // A call goes to a variable only if that holds a function, which is not always known before the run.
        let mut possible = None;
        let mut accept = |variables: Vec<Declaration>| match variables.first() {
            Some(first) if namespace == Namespace::Variable || first.parameter_list().is_some() => Some(variables),
            Some(_) => {
                possible.get_or_insert(variables);
                None
            }
            None => None,
        };
        let wants_variables = namespace != Namespace::Module;
        for scope in scopes(node, offset) {
            if let Scope::Block(block, _) = &scope
                && namespace != Namespace::Variable
                && let Some(found) = non_empty(self.declared_in(document, block, namespace, name).0)
            {
                return Meaning::Declared(found);
            }
            if wants_variables && let Some(found) = accept(self.variables_in(document, &scope, name)) {
                return Meaning::Declared(found);
            }
        }
        let global = self.global(model, namespace, name);
        // A variable that holds a function comes after the model's own functions, and before its libraries'.
        let variable =
            (namespace == Namespace::Function).then(|| accept(self.global(model, Namespace::Variable, name)));
        let has_own = || !self.declared_in(model, &model.root(), namespace, name).0.is_empty();
        let found = variable.flatten().filter(|_| !has_own()).or(non_empty(global));
        (found.map(Meaning::Declared))
            .or_else(|| builtin(namespace, name).map(Meaning::Builtin))
            .or_else(|| builtin_variable(name).filter(|_| namespace == Namespace::Variable))
            .or(possible.map(Meaning::Declared))
            .unwrap_or(Meaning::Unknown)
    }

    fn variables_in(&self, document: &Rc<Document>, scope: &Scope, name: &str) -> Vec<Declaration> {
        match scope {
            Scope::Variables(nodes) => {
                let all = nodes.iter().filter_map(|node| Declaration::of(document, node.clone()));
                all.filter(|variable| variable.name.text() == name).collect()
            }
            Scope::Block(block, within) => {
                // The last assignment to a name takes the place of the first.
                let first_place = |all: &[Declaration]| {
                    all.last().filter(|first| Rc::ptr_eq(&first.document, document)).map(|first| first.bytes().start)
                };
                let assignments = |name: &str| self.declared_in(document, block, Namespace::Variable, name).0;
                let found = assignments(name);
                let is_earlier =
                    |within: &Token| found.is_empty() || first_place(&found) < first_place(&assignments(within.text()));
                if within.as_ref().is_none_or(is_earlier) { found } else { Vec::new() }
            }
        }
    }

    /// The declarations of a name in a file or a block, last first, and the libraries that are used there.
    fn declared_in(
        &self,
        document: &Rc<Document>,
        scope: &Node,
        namespace: Namespace,
        name: &str,
    ) -> (Vec<Declaration>, Vec<Rc<Document>>) {
        let mut found = Vec::new();
        let mut note = |home: &Rc<Document>, _, _: &str, offset| found.extend(Declaration::at(home, offset));
        let libraries = self.search(document, scope, Wanted::Name(namespace, name), &mut note);
        (found, libraries)
    }

    /// The declarations of a name at the top of a model, or else in the first library that has any.
    pub(super) fn global(&self, model: &Rc<Document>, namespace: Namespace, name: &str) -> Vec<Declaration> {
        let key = (Rc::as_ptr(model).addr(), namespace, name.to_owned());
        if let Some(known) = self.globals.borrow().get(&key) {
            return known.clone();
        }
        let (own, libraries) = self.declared_in(model, &model.root(), namespace, name);
        let in_library =
            |library: &Rc<Document>| non_empty(self.declared_in(library, &library.root(), namespace, name).0);
        let mut searched = libraries.iter().filter(|_| namespace != Namespace::Variable);
        let found = non_empty(own).or_else(|| searched.find_map(in_library)).unwrap_or_default();
        self.globals.borrow_mut().insert(key, found.clone());
        found
    }
}

fn builtin_variable(name: &str) -> Option<Meaning> {
    BUILTIN_VARIABLES.iter().find(|(known, _)| *known == name).map(|(_, about)| Meaning::BuiltinVariable(about))
}

fn non_empty<T>(items: Vec<T>) -> Option<Vec<T>> {
    (!items.is_empty()).then_some(items)
}

/// The innermost node that a cursor is in, where it may be after the last token of something unfinished.
pub fn node_at_cursor(root: &Node, offset: usize) -> Node {
    let Some(before) = cst::code_before(root, offset) else { return root.clone() };
    let missing = before.next_token().filter(|next| next.text().is_empty());
    let is_finished = missing.is_none() && (before.kind().is_closer() || before.kind() == Kind::Semicolon);
    let mut around = missing.unwrap_or(before).parent_ancestors();
    let goes_on = |node: &Node| {
        let lacks_its_end = node.last_token().is_some_and(|last| last.text().is_empty());
        !is_finished || lacks_its_end || cst::bytes(node.text_range()).end > offset
    };
    around.find(goes_on).unwrap_or(root.clone())
}
