//! What could be typed at the cursor: names in scope, named arguments, keywords and paths.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::declaration::Declaration;
use super::outline::{Namespace, Spelling, Wanted};
use super::resolve::{self, BUILTIN_VARIABLES, Scope};
use super::signature::{self, Signature, one_line};
use super::{Document, Workspace};
use crate::eval::declarations;
use crate::syntax::cst::{self, Kind, Node, Token};

/// The most completions in one answer. Typing another letter asks again.
const MOST: usize = 150;

const STATEMENT_KEYWORDS: &[&str] = &["module", "function", "include", "use", "else"];
const EXPRESSION_KEYWORDS: &[&str] =
    &["true", "false", "undef", "let", "for", "if", "else", "each", "function", "assert", "echo"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompletionKind {
    /// A named argument of the call around the cursor.
    Argument,
    /// A parameter, or a name declared inside a statement.
    Local(Namespace),
    Global(Namespace),
    Keyword,
    File,
    Folder,
}

#[derive(Clone, Debug)]
pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    /// A signature, or a declaration.
    pub detail: String,
}

#[derive(Clone, Debug)]
pub struct Completions {
    /// What has been typed so far, which a completion replaces.
    pub replaced: Range<usize>,
    /// Best first.
    pub items: Vec<Completion>,
}

impl Completion {
    pub fn inserted(&self) -> String {
        match self.kind {
            CompletionKind::Argument => format!("{} = ", self.label),
            _ => self.label.clone(),
        }
    }
}

/// Where a candidate comes from, in the order in which they are offered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    Call,
    Local,
    ThisFile,
    Builtin,
    OtherFile,
}

enum Detail {
    Text(String),
    /// Worked out only for the candidates that are offered.
    Declared(Rc<Document>, usize),
}

/// Its [`mismatch`] comes first.
type Candidate = (u8, Origin, String, CompletionKind, Detail);

#[derive(Default)]
struct Candidates<'a> {
    typed: &'a str,
    found: Vec<Candidate>,
    /// The first [`MOST`] found are in order, so one that ranks below the last of those is of no use.
    is_full: bool,
    /// A name hides later ones of its namespace.
    seen: FxHashSet<(CompletionKind, String)>,
}

impl Candidates<'_> {
    fn add(&mut self, origin: Origin, kind: CompletionKind, name: &str, detail: impl FnOnce() -> Detail) {
        let Some(mismatch) = mismatch(self.typed, name) else { return };
        let last = self.found.get(MOST - 1).filter(|_| self.is_full);
        if last.is_some_and(|last| rank(mismatch, origin, name) > rank(last.0, last.1, &last.2)) {
            return;
        }
        let is_private = origin == Origin::OtherFile && name.starts_with('_') && !self.typed.starts_with('_');
        let class = if let CompletionKind::Local(namespace) = kind { CompletionKind::Global(namespace) } else { kind };
        if !is_private && self.seen.insert((class, name.into())) {
            self.found.push((mismatch, origin, name.into(), kind, detail()));
        }
        if self.found.len() >= 4 * MOST {
            self.prune();
        }
    }

    fn add_plain(&mut self, kind: CompletionKind, name: &str) {
        self.add(Origin::Builtin, kind, name, || Detail::Text(String::new()));
    }

    /// A declared name of this length or more can be no better than those that have been found.
    fn useless_length(&self) -> usize {
        let last = self.found.get(MOST - 1).filter(|last| self.is_full && last.0 == 1 && last.1 <= Origin::ThisFile);
        last.map_or(usize::MAX, |last| last.2.len())
    }

    fn prune(&mut self) {
        self.found.sort_by(|a, b| rank(a.0, a.1, &a.2).cmp(&rank(b.0, b.1, &b.2)));
        self.is_full = self.found.len() >= MOST;
        self.found.truncate(MOST);
    }

    fn best(mut self) -> Vec<Completion> {
        self.prune();
        let finish = |(_, _, label, kind, detail)| {
            let detail = match detail {
                Detail::Text(text) => Some(text),
                Detail::Declared(document, offset) => Declaration::at(&document, offset)
                    .map(|it| Signature::of(&it).map_or_else(|| one_line(&it.node, 60), |signature| signature.label)),
            };
            Completion { label, kind, detail: detail.unwrap_or_default() }
        };
        self.found.into_iter().map(finish).collect()
    }
}

/// Lower is better. Short names come first, and arguments keep the order of the signature.
fn rank(mismatch: u8, origin: Origin, name: &str) -> (u8, Origin, usize, &str) {
    let name = if origin == Origin::Call { "" } else { name };
    (mismatch, origin, name.len(), name)
}

/// 0 for the very name, 1 for its start, 2 in another case, and 3 for its letters in order with gaps.
fn mismatch(typed: &str, name: &str) -> Option<u8> {
    let (typed, name) = (typed.as_bytes(), name.as_bytes());
    if typed.first().zip(name.first()).is_some_and(|(a, b)| !a.eq_ignore_ascii_case(b)) {
        return None;
    }
    let mut letters = name.iter();
    match name.get(..typed.len())? {
        start if start == typed => Some(u8::from(name.len() > typed.len())),
        start if start.eq_ignore_ascii_case(typed) => Some(2),
        _ => typed.iter().all(|wanted| letters.any(|letter| letter.eq_ignore_ascii_case(wanted))).then_some(3),
    }
}

impl Workspace {
    /// None in a comment, in most strings, and where a new name is being declared.
    pub fn completions(&self, document: &Rc<Document>, offset: usize) -> Option<Completions> {
        let root = document.root();
        let touched = offset.checked_sub(1).and_then(|before| cst::token_at(&root, before));
        let is_inside = |token: &Token| offset < cst::bytes(token.text_range()).end;
        let word = match touched {
            Some(token) => match token.kind() {
                Kind::Link | Kind::String | Kind::BlockComment if !is_inside(&token) => None,
                Kind::Link | Kind::UnclosedLink | Kind::String | Kind::UnclosedString => {
                    return self.paths(document, &token, offset);
                }
                kind if kind.is_comment() || kind == Kind::Number => return None,
                kind => Some(token).filter(|_| kind == Kind::Name || kind.is_keyword()),
            },
            None => None,
        };
        let start = word.as_ref().map_or(offset, |word| cst::bytes(word.text_range()).start);
        let mut candidates = Candidates { typed: &document.text()[start..offset], ..Candidates::default() };
        let node = word.as_ref().and_then(Token::parent).unwrap_or_else(|| resolve::node_at_cursor(&root, offset));
        let before = cst::code_before(&root, start);
        let context = before.as_ref().and_then(|token| Some((token.kind(), token.parent()?)));
        match context.as_ref().map(|(kind, parent)| (*kind, parent.kind())) {
            Some((Kind::Dot, _)) => {
                ["x", "y", "z"].iter().for_each(|axis| candidates.add_plain(CompletionKind::Keyword, axis))
            }
            Some((Kind::ModuleKeyword | Kind::FunctionKeyword, _) | (Kind::Open | Kind::Comma, Kind::Parameters)) => {
                return None;
            }
            Some((Kind::Open | Kind::Comma, Kind::Arguments)) => {
                let arguments = signature::calls_around(&root, offset).next()?;
                if arguments.parent().is_some_and(|call| resolve::binds_variables(&call)) {
                    return None;
                }
                self.add_arguments(document, &arguments, &mut candidates);
                self.add_names(document, &node, start, false, &mut candidates);
            }
            _ => self.add_names(document, &node, start, starts_statement(context), &mut candidates),
        }
        Some(Completions { replaced: start..offset, items: candidates.best() })
    }

    fn add_arguments(&self, document: &Rc<Document>, arguments: &Node, candidates: &mut Candidates<'_>) {
        let Some(signature) = self.signature_of_call(document, arguments) else { return };
        let given: Vec<_> = arguments.children().filter_map(|argument| cst::name_of(&argument)).collect();
        for parameter in signature.parameters.iter().filter(|it| given.iter().all(|name| name.text() != it.name)) {
            let written = &signature.label[parameter.bytes.clone()];
            if !written.ends_with("...") {
                let detail = if parameter.about.is_empty() { written } else { &parameter.about };
                candidates.add(Origin::Call, CompletionKind::Argument, &parameter.name, || Detail::Text(detail.into()));
            }
        }
    }

    fn add_names(
        &self,
        document: &Rc<Document>,
        node: &Node,
        offset: usize,
        is_statement: bool,
        candidates: &mut Candidates<'_>,
    ) {
        let typed = candidates.typed;
        let is_wanted = |namespace, name: &str| match namespace {
            _ if mismatch(typed, name).is_none() => false,
            Namespace::Module => is_statement,
            // A statement may also assign to a special variable.
            _ => !is_statement || resolve::is_special(name),
        };
        let (letters, useless_length) = (Spelling::of(typed), Cell::new(usize::MAX));
        let may_hold =
            |namespace, names: Spelling| is_wanted(namespace, typed) && names.may_match(letters, useless_length.get());
        let mut declared = |is_local: bool, home: &Rc<Document>, namespace, name: &str, at: usize| {
            let (origin, kind) = match (is_local, Rc::ptr_eq(home, document)) {
                (true, _) => (Origin::Local, CompletionKind::Local(namespace)),
                (_, true) => (Origin::ThisFile, CompletionKind::Global(namespace)),
                _ if resolve::builtin(namespace, name).is_some() => {
                    (Origin::Builtin, CompletionKind::Global(namespace))
                }
                _ => (Origin::OtherFile, CompletionKind::Global(namespace)),
            };
            candidates.add(origin, kind, name, || Detail::Declared(home.clone(), at));
            useless_length.set(candidates.useless_length());
        };
        for scope in resolve::scopes(node, offset) {
            match scope {
                Scope::Variables(nodes) => {
                    let all = nodes.into_iter().filter_map(|node| Declaration::of(document, node));
                    for variable in all.filter(|it| is_wanted(Namespace::Variable, it.name.text())) {
                        declared(true, document, Namespace::Variable, variable.name.text(), variable.bytes().start);
                    }
                }
                Scope::Block(block, _) => {
                    self.search(document, &block, Wanted::Groups(&may_hold), &mut |home, namespace, name, at| {
                        if is_wanted(namespace, name) {
                            declared(true, home, namespace, name, at);
                        }
                    });
                }
            }
        }
        for model in [document.clone()].into_iter().chain(self.includers(document).pop()) {
            self.search_model(&model, Wanted::Groups(&may_hold), &mut |home, namespace, name, at| {
                if is_wanted(namespace, name) {
                    declared(false, home, namespace, name, at);
                }
            });
        }
        for builtin in declarations().iter().filter(|it| it.is_module == is_statement && !it.is_deprecated) {
            let kind = CompletionKind::Global(if is_statement { Namespace::Module } else { Namespace::Function });
            candidates.add(Origin::Builtin, kind, builtin.name, || Detail::Text(Signature::of_builtin(builtin).label));
        }
        for (name, about) in BUILTIN_VARIABLES.iter().filter(|(name, _)| is_wanted(Namespace::Variable, name)) {
            candidates.add(Origin::Builtin, CompletionKind::Global(Namespace::Variable), name, || {
                Detail::Text((*about).into())
            });
        }
        let keywords = if is_statement { STATEMENT_KEYWORDS } else { EXPRESSION_KEYWORDS };
        keywords.iter().for_each(|keyword| candidates.add_plain(CompletionKind::Keyword, keyword));
    }

    /// In `include <…>` and `use <…>`, and in the file's name for `import` and `surface`.
    fn paths(&self, document: &Document, token: &Token, offset: usize) -> Option<Completions> {
        let (start, is_link) =
            (cst::bytes(token.text_range()).start, matches!(token.kind(), Kind::Link | Kind::UnclosedLink));
        if !is_link {
            let argument = token.parent_ancestors().take(2).find(|node| node.kind() == Kind::Argument);
            // An unclosed string is no part of its call, which ends just before it.
            let before = cst::code_before(&document.root(), start).and_then(|before| before.parent());
            let arguments = argument.or(before)?.ancestors().find(|node| node.kind() == Kind::Arguments)?;
            resolve::callee(&arguments).filter(|name| matches!(name.text(), "import" | "surface"))?;
        }
        let start = start + if is_link { cst::link_path(token.text()).start } else { 1 };
        let written = document.text().get(start..offset).filter(|written| !written.contains('\n'))?;
        let (folder, typed) = written.split_at(written.rfind(['/', '\\']).map_or(0, |slash| slash + 1));
        let mut candidates = Candidates { typed, ..Candidates::default() };
        let libraries = if is_link { self.host().libraries() } else { Vec::new() };
        for base in [document.folder().to_owned()].into_iter().chain(libraries) {
            let folder = base.join(folder.replace('\\', "/"));
            for entry in self.host().list(&folder).into_iter().filter(|entry| !entry.name.starts_with('.')) {
                let has_ending =
                    |endings: &[&str]| endings.iter().any(|ending| entry.name.to_lowercase().ends_with(ending));
                let fits = if is_link { has_ending(&[".scad", ".ttf", ".otf"]) } else { !has_ending(&[".scad"]) };
                if entry.is_folder {
                    candidates.add_plain(CompletionKind::Folder, &format!("{}/", entry.name));
                } else if fits && folder.join(&entry.name) != document.path() {
                    candidates.add_plain(CompletionKind::File, &entry.name);
                }
            }
        }
        Some(Completions { replaced: offset - typed.len()..offset, items: candidates.best() })
    }
}

/// Whether a statement comes next, after a token of this kind in this node.
fn starts_statement(before: Option<(Kind, Node)>) -> bool {
    let Some((kind, node)) = before else { return true };
    let is_head = || matches!(node.kind(), Kind::Arguments | Kind::Parameters | Kind::Parenthesized);
    match kind {
        Kind::Close => {
            is_head() && node.parent().is_some_and(|it| matches!(it.kind(), Kind::Instance | Kind::If | Kind::Module))
        }
        Kind::Semicolon => node.kind() != Kind::Arguments,
        _ => matches!(node.kind(), Kind::Block | Kind::Import | Kind::Instance | Kind::If | Kind::Error),
    }
}
