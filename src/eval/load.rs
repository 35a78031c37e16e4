//! Finds, reads and parses every file that a model includes or uses, and keeps them for next time.

use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Fallible, Source, Span};
use crate::host::{FileError, Host, Search};
use crate::job::{Job, Limit, Limits, lock};
use crate::syntax::ast::Link;
use crate::syntax::{self, File};

/// An index in [`Files::files`].
pub type FileId = u32;

/// The file that was asked for.
pub const MAIN: FileId = 0;

/// Where an `include` or a `use` leads.
#[derive(Clone, PartialEq)]
pub enum Target {
    File(FileId),
    Font(PathBuf),
    Missing,
}

/// A file, with a target for each of its links.
#[derive(Clone)]
pub struct Loaded {
    pub syntax: Arc<File>,
    pub targets: Vec<Target>,
}

/// All the files of a model.
#[derive(Clone, Default)]
pub struct Files {
    pub files: Vec<Loaded>,
    /// The files that hold the `-D` assignments.
    pub defines: Vec<FileId>,
}

impl PartialEq for Files {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&Loaded, &Loaded)| Arc::ptr_eq(&a.syntax, &b.syntax) && a.targets == b.targets;
        self.defines == other.defines
            && self.files.len() == other.files.len()
            && self.files.iter().zip(&other.files).all(same)
    }
}

/// A file, with the path that each of its links leads to.
struct Visit {
    syntax: Fallible<Arc<File>>,
    paths: Fallible<Vec<Option<PathBuf>>>,
}

/// Every file that has been named so far, and its visit once that is over.
type Visits = Mutex<FxHashMap<PathBuf, Option<Visit>>>;

/// Loads one model's files, taking those that have not changed from the last time.
pub struct Loader<'a> {
    host: &'a dyn Host,
    job: &'a Job,
    earlier: FxHashMap<&'a Path, &'a Arc<File>>,
}

/// Includes that are parts of statements may lie so deep inside one another.
const DEEPEST_SPLICE: usize = 32;

/// A file of this size outside the model's folder and those below it is taken for a library, and only skimmed.
const LIBRARY_SIZE: usize = 16 << 10;

impl<'a> Loader<'a> {
    pub fn new(host: &'a dyn Host, job: &'a Job, earlier: &'a Files) -> Self {
        Self {
            host,
            job,
            earlier: earlier.files.iter().map(|file| (file.syntax.source.path(), &file.syntax)).collect(),
        }
    }

    pub fn load(&self, main: &Arc<Source>, defines: &[String]) -> Fallible<Files> {
        let visits = Mutex::new(FxHashMap::from_iter([(main.path().to_owned(), None)]));
        rayon::in_place_scope(|scope| self.explore(main.path().to_owned(), main, &visits, scope));
        self.job.proceed()?;
        // The threads came upon the files in any order. Their numbers go by the order of the links.
        let mut paths = IndexSet::from([main.path().to_owned()]);
        let (mut parsed, mut targets) = (Vec::new(), Vec::new());
        while let Some(path) = paths.get_index(parsed.len()) {
            let visit = lock(&visits).remove(path).flatten().expect("every file that is named is visited");
            let links = visit.syntax.iter().flat_map(|file| &file.links);
            targets.push(links.zip(visit.paths?).map(|(link, path)| target(link, path, &mut paths)).collect());
            parsed.push(visit.syntax);
        }
        if let Some(error) = parsed.iter().find_map(|file| file.as_ref().err()) {
            let mut files = self.load_spliced(main).map_err(|_| error.clone())?;
            return self.add_defines(&mut files, defines).map(|()| files);
        }
        let files =
            parsed.into_iter().flatten().zip(targets).map(|(syntax, targets)| Loaded { syntax, targets }).collect();
        let mut files = Files { files, defines: Vec::new() };
        self.add_defines(&mut files, defines).map(|()| files)
    }

    /// Visits a file and all that it leads to. This thread keeps one of the files that each names, so a model with
    /// one include does not wait for a pool that may be busy.
    fn explore<'s>(&'s self, path: PathBuf, main: &'s Arc<Source>, visits: &'s Visits, scope: &rayon::Scope<'s>) {
        let mut next = Some(path);
        while let Some(path) = next.take() {
            let visit = self.visit(&path, main, |named| {
                if let Entry::Vacant(entry) = lock(visits).entry(named.to_owned()) {
                    entry.insert(None);
                    if let Some(other) = next.replace(named.to_owned()) {
                        scope.spawn(move |scope| self.explore(other, main, visits, scope));
                    }
                }
            });
            lock(visits).insert(path, Some(visit));
        }
    }

    /// Parses a file, and calls `found` with each source file that it names.
    fn visit(&self, path: &Path, main: &Arc<Source>, mut found: impl FnMut(&Path)) -> Visit {
        let read = || {
            let source = self.read(path)?;
            let is_library = source.text().len() >= LIBRARY_SIZE
                && !main.path().parent().is_some_and(|folder| path.starts_with(folder));
            self.parse_with(if is_library { syntax::skim } else { syntax::parse_in_pieces }, &source)
        };
        let syntax = self.job.proceed().and_then(|()| if path == main.path() { self.parse(main) } else { read() });
        let follow = |(file, link): (&Arc<File>, &Link)| {
            let target = self.locate(&file.source, link)?;
            target.iter().filter(|path| !names_font(link, path)).for_each(|path| found(path));
            Ok(target)
        };
        let paths =
            syntax.iter().flat_map(|file| file.links.iter().map(move |link| (file, link))).map(follow).collect();
        Visit { syntax, paths }
    }

    /// Loads a model in which some file does not parse alone, as it may be one part of a statement.
    fn load_spliced(&self, main: &Arc<Source>) -> Fallible<Files> {
        let mut paths = IndexSet::from([main.path().to_owned()]);
        let mut files = Vec::new();
        while let Some(path) = paths.get_index(files.len()) {
            let source = if files.is_empty() { main.clone() } else { self.read(path)? };
            let whole = self.spliced(&source, 0, false).and_then(|source| self.parse(&source));
            let syntax = whole.or_else(|_| self.parse(&self.spliced(&source, 0, true)?))?;
            files.push(Loaded { targets: self.targets(&syntax, &mut paths)?, syntax });
        }
        Ok(Files { files, defines: Vec::new() })
    }

    /// The text with its includes written out: `all` of them, or those that do not parse alone.
    fn spliced(&self, source: &Arc<Source>, depth: usize, all: bool) -> Fallible<Arc<Source>> {
        self.job.proceed()?;
        if depth > DEEPEST_SPLICE {
            return Err(self.job.limits().refusal(Limit::Nesting).into());
        }
        syntax::splice(source, self.job.limits(), |link| {
            let Some(path) = self.locate(source, link)? else { return Ok(None) };
            let part = self.read(&path)?;
            if !all && self.parse(&part).is_ok() {
                return Ok(None);
            }
            let is_whole = || self.spliced(&part, depth + 1, false).and_then(|part| self.parse(&part)).is_ok();
            if !all && is_whole() { Ok(None) } else { self.spliced(&part, depth + 1, true).map(Some) }
        })
    }

    fn add_defines(&self, files: &mut Files, defines: &[String]) -> Fallible<()> {
        for (index, define) in defines.iter().enumerate() {
            let source = Source::new(format!("-D option {}", index + 1), format!("{define}\n;"));
            let syntax = self.parse(&source).map_err(|error| error.hint(format!("in -D {define}")))?;
            files.defines.push(files.files.len() as FileId);
            files.files.push(Loaded { targets: vec![Target::Missing; syntax.links.len()], syntax });
        }
        Ok(())
    }

    fn read(&self, path: &Path) -> Fallible<Arc<Source>> {
        Ok(Source::new(path, self.host.read_text(path)?))
    }

    fn parse(&self, source: &Arc<Source>) -> Fallible<Arc<File>> {
        self.parse_with(syntax::parse_in_pieces, source)
    }

    fn parse_with(
        &self,
        parse: fn(&Arc<Source>, &Limits) -> Fallible<File>,
        source: &Arc<Source>,
    ) -> Fallible<Arc<File>> {
        match self.earlier.get(source.path()) {
            Some(&file) if file.source.text() == source.text() => Ok(file.clone()),
            _ => parse(source, self.job.limits()).map(Arc::new),
        }
    }

    fn locate(&self, source: &Arc<Source>, link: &Link) -> Fallible<Option<PathBuf>> {
        match self.host.locate(&link.path, source.path().parent().unwrap_or(Path::new("")), Search::Libraries) {
            Ok(path) => Ok(Some(path)),
            Err(FileError::Missing(_)) => Ok(None),
            Err(error) => Err(Diagnostic::from(error).at(Span::new(source, link.bytes.clone()))),
        }
    }

    fn targets(&self, file: &File, paths: &mut IndexSet<PathBuf>) -> Fallible<Vec<Target>> {
        file.links.iter().map(|link| Ok(target(link, self.locate(&file.source, link)?, paths))).collect()
    }
}

fn names_font(link: &Link, path: &Path) -> bool {
    !link.is_include && crate::host::is_font(path)
}

/// The target of a link that leads to `found`. A file gets its number in `paths`.
fn target(link: &Link, found: Option<PathBuf>, paths: &mut IndexSet<PathBuf>) -> Target {
    match found {
        None => Target::Missing,
        Some(path) if names_font(link, &path) => Target::Font(path),
        Some(path) => Target::File(paths.insert_full(path).0 as FileId),
    }
}
