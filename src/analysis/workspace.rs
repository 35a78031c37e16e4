//! The documents that are open, the files that they lead to, and the links between them.

use std::cell::RefCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Document;
use super::declaration::Declaration;
use super::outline::{Found, Namespace, Outlines, Wanted};
use crate::host::{Host, Search};
use crate::syntax::cst::Node;

/// After so many edits, the outlines of earlier versions are dropped.
const EDITS_BETWEEN_TRIMS: usize = 512;

/// A search of a project's folders stops after so many entries, in case the project is a whole disk.
const MOST_ENTRIES: usize = 20_000;

/// A file that changed within so many seconds of being read may have changed again with the same time.
const CLOCK_GRAIN: u64 = 2;

pub struct Workspace {
    host: Arc<dyn Host>,
    /// The folders of the project, in which references are looked for.
    pub folders: Vec<PathBuf>,
    open: FxHashMap<PathBuf, Rc<Document>>,
    /// Files as they are saved, each with its time of change.
    saved: RefCell<FxHashMap<PathBuf, (Rc<Document>, u64)>>,
    /// For each folder, where the paths written in its files lead.
    links: RefCell<FxHashMap<PathBuf, Targets>>,
    outlines: RefCell<Outlines>,
    /// What names mean at the top of each file, until the next change.
    pub(super) globals: RefCell<FxHashMap<GlobalName, Vec<Declaration>>>,
    edits: usize,
    /// When the saved files were last known to be current, in seconds since 1970.
    refreshed: u64,
}

/// None where there is no such file.
type Targets = FxHashMap<String, Option<Rc<Path>>>;

/// The address of a document, and a name in it.
type GlobalName = (usize, Namespace, String);

/// Gets each name that a search finds: its document, its namespace, its text and its offset.
pub(super) type Visitor<'a> = &'a mut dyn FnMut(&Rc<Document>, Namespace, &str, usize);

impl Workspace {
    pub fn new(host: Arc<dyn Host>) -> Self {
        let (folders, open, saved, links, outlines, globals) = Default::default();
        Self { host, folders, open, saved, links, outlines, globals, edits: 0, refreshed: 0 }
    }

    pub fn host(&self) -> &dyn Host {
        &*self.host
    }

    /// From now on, this text stands for the file, which need not exist.
    pub fn open(&mut self, path: &Path, text: String) {
        self.open.insert(path.into(), Rc::new(Document::new(path.into(), text)));
        self.forget_links();
    }

    pub fn close(&mut self, path: &Path) {
        self.open.remove(path);
        self.saved.get_mut().remove(path);
        self.forget_links();
    }

    /// Replaces some whole characters of an open document.
    pub fn edit(&mut self, path: &Path, removed: Range<usize>, inserted: &str) {
        // This lets go of the document, so that it is changed in place and not copied.
        self.globals.get_mut().clear();
        if let Some(document) = self.open.get_mut(path) {
            Rc::make_mut(document).edit(removed, inserted);
        }
        self.edits += 1;
        if self.edits.is_multiple_of(EDITS_BETWEEN_TRIMS) {
            self.outlines.get_mut().trim();
        }
    }

    /// Takes note of files that have changed, appeared or gone. `now` is in seconds since 1970.
    pub fn refresh(&mut self, now: u64) {
        let (host, before) = (&self.host, std::mem::replace(&mut self.refreshed, now));
        self.saved.get_mut().retain(|path, (document, modified)| {
            let has_same_text = || host.read_text(path).is_ok_and(|text| text == document.text());
            host.modified(path) == *modified && (*modified + CLOCK_GRAIN < before || has_same_text())
        });
        self.forget_links();
    }

    fn forget_links(&mut self) {
        self.links.get_mut().clear();
        self.globals.get_mut().clear();
    }

    /// A file as it is open, or else as it is saved.
    pub fn document(&self, path: &Path) -> Option<Rc<Document>> {
        if let Some(document) = self.open.get(path) {
            return Some(document.clone());
        }
        if let Some((document, _)) = self.saved.borrow().get(path) {
            return Some(document.clone());
        }
        let modified = self.host.modified(path);
        let document = Rc::new(Document::new(path.into(), self.host.read_text(path).ok()?));
        self.saved.borrow_mut().insert(path.into(), (document.clone(), modified));
        self.globals.borrow_mut().clear();
        Some(document)
    }

    /// Reads all that a document includes or uses, so that the first question about it is answered at once.
    pub fn preload(&self, document: &Rc<Document>) {
        self.search_model(document, Wanted::Nothing, &mut |_, _, _, _| {});
    }

    /// The path under which a file is open, which differs from `path` if either passes through a symbolic link.
    pub fn open_path(&self, path: &Path) -> Option<&Path> {
        let canonical = self.host.canonical(path);
        let is_same = |open: &&PathBuf| open.file_name() == path.file_name() && self.host.canonical(open) == canonical;
        self.open.get_key_value(path).map(|(open, _)| open).or_else(|| self.open.keys().find(is_same)).map(|it| &**it)
    }

    /// Where `include <name>` or `use <name>` in a document leads.
    pub(super) fn follow(&self, from: &Document, name: &str) -> Option<Rc<Document>> {
        let known = self.links.borrow().get(from.folder()).and_then(|names| names.get(name).cloned());
        let path = known.unwrap_or_else(|| {
            let is_font = [".ttf", ".otf", ".ttc", ".otc"].iter().any(|ending| name.to_lowercase().ends_with(ending));
            let unsaved = Some(from.folder().join(name)).filter(|path| self.open.contains_key(path));
            let path = unsaved.or_else(|| self.host.locate(name, from.folder(), Search::Libraries).ok());
            let path = path.filter(|_| !is_font).map(|path| Rc::from(self.open_path(&path).unwrap_or(&path)));
            self.links.borrow_mut().entry(from.folder().into()).or_default().insert(name.into(), path.clone());
            path
        });
        self.document(&path?)
    }

    /// Visits the names of a file or a block with its includes written out, last first.
    /// Returns the libraries that it uses, in the order in which they are searched.
    pub(super) fn search(
        &self,
        document: &Rc<Document>,
        scope: &Node,
        wanted: Wanted<'_>,
        visit: Visitor<'_>,
    ) -> Vec<Rc<Document>> {
        let (mut seen, mut libraries) = (FxHashSet::from_iter([Rc::as_ptr(document)]), Vec::new());
        self.search_once(document, scope, wanted, &mut seen, &mut libraries, visit);
        libraries
    }

    fn search_once(
        &self,
        document: &Rc<Document>,
        scope: &Node,
        wanted: Wanted<'_>,
        seen: &mut FxHashSet<*const Document>,
        libraries: &mut Vec<Rc<Document>>,
        visit: Visitor<'_>,
    ) {
        let outline = self.outlines.borrow_mut().of(&scope.green());
        outline.search(scope.text_range().start().into(), wanted, &mut |found| match found {
            Found::Name(namespace, name, offset) => visit(document, namespace, name, offset),
            Found::Use(name) => libraries.extend(self.follow(document, name)),
            Found::Include(name) => {
                if let Some(inner) = self.follow(document, name).filter(|inner| seen.insert(Rc::as_ptr(inner))) {
                    self.search_once(&inner, &inner.root(), wanted, seen, libraries, visit);
                }
            }
        });
    }

    /// Visits all that the top of a model sees: its own names, then the functions and modules of its libraries.
    pub(super) fn search_model(&self, model: &Rc<Document>, wanted: Wanted<'_>, visit: Visitor<'_>) {
        for library in self.search(model, &model.root(), wanted, visit) {
            self.search(&library, &library.root(), wanted, &mut |document, namespace, name, offset| {
                if namespace != Namespace::Variable {
                    visit(document, namespace, name, offset);
                }
            });
        }
    }

    /// Every document that has been read: the open ones first, and each kind in the order of its paths.
    pub(super) fn known(&self) -> Vec<Rc<Document>> {
        let saved = self.saved.borrow();
        let closed = saved.values().map(|(document, _)| document).filter(|it| !self.open.contains_key(it.path()));
        let mut all: Vec<_> = self.open.values().chain(closed).cloned().collect();
        all.sort_by(|a, b| {
            let is_closed = |document: &Document| !self.open.contains_key(document.path());
            (is_closed(a), a.path().as_os_str()).cmp(&(is_closed(b), b.path().as_os_str()))
        });
        all
    }

    /// The known documents that include this one, directly or not. The farthest come last.
    pub fn includers(&self, document: &Rc<Document>) -> Vec<Rc<Document>> {
        let mut edges = Vec::new();
        for outer in self.known() {
            let outline = self.outlines.borrow_mut().of(&outer.root().green());
            outline.search(0, Wanted::Nothing, &mut |found| {
                if let Found::Include(name) = found {
                    edges.extend(self.follow(&outer, name).map(|inner| (outer.clone(), inner)));
                }
            });
        }
        let (mut found, mut next) = (vec![document.clone()], 0);
        while let Some(current) = found.get(next).cloned() {
            for (outer, _) in edges.iter().filter(|(_, inner)| Rc::ptr_eq(inner, &current)) {
                if !found.iter().any(|known| Rc::ptr_eq(known, outer)) {
                    found.push(outer.clone());
                }
            }
            next += 1;
        }
        found.split_off(1)
    }

    /// Reads the models beside a document and in the project's folders, any of which may refer to it.
    pub(super) fn load_project(&self, document: &Document) {
        let mut pending: Vec<_> = self.folders.iter().map(|folder| (folder.clone(), true)).collect();
        pending.push((document.folder().into(), false));
        let (mut entries, mut visited) = (0, FxHashSet::default());
        while let Some((folder, with_subfolders)) = pending.pop().filter(|_| entries < MOST_ENTRIES) {
            if !visited.insert((self.host.canonical(&folder), with_subfolders)) {
                continue;
            }
            for entry in self.host.list(&folder).into_iter().filter(|entry| !entry.name.starts_with('.')) {
                let path = folder.join(&entry.name);
                if entry.is_folder && with_subfolders {
                    pending.push((path, true));
                } else if entry.name.to_lowercase().ends_with(".scad") {
                    self.document(self.open_path(&path).unwrap_or(&path)).iter().for_each(|found| self.preload(found));
                }
                entries += 1;
            }
        }
    }
}
