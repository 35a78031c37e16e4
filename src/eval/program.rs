//! A model's files joined into namespaces, and the code compiled from them so far.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::call::Body;
use super::compile::Scope;
use super::contents::{Contents, Joiner};
use super::load::{FileId, Files, MAIN, Target};
use crate::csg::Key;
use crate::diagnostic::{Code, Diagnostic, Fallible, Source, Span};
use crate::job::Limits;
use crate::syntax::Name;
use crate::syntax::ast::{self, Bytes, Statement};

/// An index in [`Program::units`].
pub type UnitId = u32;
/// An index in [`Program::routines`].
pub type RoutineId = u32;
/// An index in [`Program::bodies`].
pub type BodyId = u32;

/// The unit of the model itself. The others are the libraries that it uses.
pub const MODEL: UnitId = 0;

/// A stretch of one of the program's files.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Place {
    pub fn new(file: FileId, bytes: &Bytes) -> Self {
        Self { file, start: bytes.start, end: bytes.end }
    }
}

/// A file that is run or used, with all that it includes: one namespace.
pub struct Unit {
    pub contents: Contents,
    /// In the order in which they are searched.
    pub libraries: Vec<UnitId>,
    /// The files that it is made of, each with whether it is included inside a statement.
    pub parts: IndexSet<(FileId, bool)>,
}

#[derive(Clone)]
pub enum Definition {
    Function(Arc<ast::Function>),
    Module(Arc<ast::Module>),
    /// A function or a module that [`Machine::parse_definition`](super::Machine::parse_definition) has yet to parse.
    Deferred(Bytes),
    /// A variable at the top of a unit.
    Assignment(Arc<ast::Assignment>),
    /// A statement at the top of the model.
    Statement(Arc<ast::Instance>),
}

impl Definition {
    pub fn parameters(&self) -> &[ast::Parameter] {
        match self {
            Self::Function(function) => &function.parameters,
            Self::Module(module) => &module.parameters,
            Self::Deferred(_) | Self::Assignment(_) | Self::Statement(_) => &[],
        }
    }

    pub fn bytes(&self) -> &Bytes {
        match self {
            Self::Function(function) => &function.bytes,
            Self::Module(module) => &module.bytes,
            Self::Deferred(bytes) => bytes,
            Self::Assignment(assignment) => &assignment.bytes,
            Self::Statement(instance) => &instance.bytes,
        }
    }
}

/// Something that runs in a frame of its own. It is compiled when it is first called.
#[derive(Clone)]
pub struct Routine {
    pub name: Name,
    pub definition: Definition,
    pub file: FileId,
    pub unit: UnitId,
    /// The top-level definition or statement that it is, or is part of.
    pub item: Key,
    pub is_top_level: bool,
    /// The names in the statements around it.
    pub scope: Scope,
    /// How many frames of statements are around it. Where there are any, its first slot links to the nearest.
    pub level: u32,
    /// For a function literal, the variables that it takes from the expressions around it.
    pub captured: Rc<[Name]>,
    /// A body for each list of undeclared arguments that it has been called with.
    pub bodies: Vec<(Vec<Name>, BodyId)>,
}

/// The two namespaces of things that are called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Function,
    Module,
}

#[derive(Default)]
pub struct Program {
    pub files: Files,
    pub units: Vec<Unit>,
    pub fonts: Vec<(PathBuf, Span)>,
    /// What parsing and joining the files found. Each evaluation reports them.
    pub warnings: Vec<Diagnostic>,
    pub routines: Vec<Routine>,
    pub bodies: Vec<Rc<Body>>,
    /// For each unit, its assignments in order.
    pub assignments: Vec<Rc<[RoutineId]>>,
    /// The statements at the top of the model.
    pub statements: Rc<[RoutineId]>,
    named: FxHashMap<(UnitId, Callee, Name), RoutineId>,
}

impl Program {
    pub fn link(files: Files, limits: &Limits) -> Fallible<Self> {
        let mut program = Self { files, ..Self::default() };
        let mut roots = IndexSet::from([MAIN]);
        while let Some(&file) = roots.get_index(program.units.len()) {
            let unit = program.unit(file, &mut roots, limits)?;
            program.units.push(unit);
        }
        for unit in 0..program.units.len() {
            let assignments: Vec<_> = program.units[unit].contents.assignments.values().cloned().collect();
            let routines = assignments.into_iter().map(|(file, assignment)| {
                program.add_top_level(assignment.name, Definition::Assignment(assignment), file, unit as UnitId, 0)
            });
            let routines = routines.collect();
            program.assignments.push(routines);
        }
        let mut seen = FxHashMap::<Key, u32>::default();
        let statements = program.units[0].contents.instances.clone().into_iter().map(|(file, instance)| {
            let repeat = seen.entry(program.item_key(MODEL, file, &instance.bytes, 0)).or_default();
            *repeat += 1;
            program.add_top_level(instance.name, Definition::Statement(instance), file, MODEL, *repeat)
        });
        program.statements = statements.collect();
        Ok(program)
    }

    fn unit(&mut self, file: FileId, roots: &mut IndexSet<FileId>, limits: &Limits) -> Fallible<Unit> {
        let mut joiner = Joiner::new(&self.files, limits, file);
        joiner.add(file, &self.files.files[file as usize].syntax.statements)?;
        let Joiner { mut contents, warnings, included, .. } = joiner;
        let mut parts: IndexSet<_> = included.into_iter().map(|part| (part, false)).collect();
        let mut libraries = Vec::new();
        let mut next = 0;
        while let Some(&(part, is_nested)) = parts.get_index(next) {
            next += 1;
            let loaded = &self.files.files[part as usize];
            let is_new = !self.units.iter().any(|unit| unit.parts.contains(&(part, is_nested)));
            self.warnings.extend(loaded.syntax.warnings.iter().filter(|_| is_new).cloned());
            for (index, (link, target)) in loaded.syntax.links.iter().zip(&loaded.targets).enumerate() {
                let span = Span::new(&loaded.syntax.source, link.bytes.clone());
                let is_top = || {
                    loaded
                        .syntax
                        .statements
                        .iter()
                        .any(|statement| matches!(statement, Statement::Link(top) if *top == index))
                };
                match target {
                    Target::File(inner) if link.is_include => drop(parts.insert((*inner, is_nested || !is_top()))),
                    Target::File(library) => libraries.insert(0, roots.insert_full(*library).0 as UnitId),
                    Target::Font(path) => self.fonts.push((path.clone(), span)),
                    Target::Missing if is_new => {
                        let what = if link.is_include { "find include file" } else { "open library" };
                        self.warnings.push(
                            Diagnostic::warning(format!("Can't {what} '{}'", link.path))
                                .code(Code::FileNotFound)
                                .at(span),
                        );
                    }
                    Target::Missing => {}
                }
            }
        }
        self.warnings.extend(warnings);
        self.apply_defines(&mut contents, (!self.units.is_empty()).then_some(&parts));
        Ok(Unit { contents, libraries, parts })
    }

    /// Adds what `-D` gives. A `library` gets the plain variables that its text names.
    fn apply_defines(&self, contents: &mut Contents, library: Option<&IndexSet<(FileId, bool)>>) {
        let applies = |name: Name| {
            library.is_none_or(|parts| {
                !name.is_special() && parts.iter().any(|part| self.source(part.0).text().contains(name.as_str()))
            })
        };
        for &file in &self.files.defines {
            for statement in &self.files.files[file as usize].syntax.statements {
                match statement {
                    Statement::Assignment(assignment) if applies(assignment.name) => contents.add(file, statement),
                    _ if library.is_none() => contents.add(file, statement),
                    _ => {}
                }
            }
        }
    }

    /// The contents of a scope inside a statement. It does not include the `enclosing` files again.
    pub fn contents(
        &self,
        file: FileId,
        statements: &[Statement],
        enclosing: &[FileId],
        limits: &Limits,
    ) -> Fallible<Contents> {
        let mut joiner = Joiner::new(&self.files, limits, file);
        joiner.open.extend(enclosing);
        joiner.add(file, statements).map(|()| joiner.contents)
    }

    pub fn source(&self, file: FileId) -> &Arc<Source> {
        &self.files.files[file as usize].syntax.source
    }

    pub fn span(&self, place: Place) -> Span {
        Span::new(self.source(place.file), place.start..place.end)
    }

    /// What a top-level item is known by from one version of its file to the next.
    /// `repeat` tells equal statements apart.
    pub fn item_key(&self, unit: UnitId, file: FileId, bytes: &Bytes, repeat: u32) -> Key {
        let source = self.source(file);
        let path = source.path().as_os_str().as_encoded_bytes();
        Key::of(&(unit, path, &source.text().as_bytes()[bytes.start as usize..bytes.end as usize], repeat))
    }

    pub fn add_routine(&mut self, routine: Routine) -> RoutineId {
        self.routines.push(routine);
        self.routines.len() as RoutineId - 1
    }

    fn add_top_level(
        &mut self,
        name: Name,
        definition: Definition,
        file: FileId,
        unit: UnitId,
        repeat: u32,
    ) -> RoutineId {
        let item = self.item_key(unit, file, definition.bytes(), repeat);
        let (scope, captured, bodies) = (Scope::default(), Rc::default(), Vec::new());
        self.add_routine(Routine {
            name,
            definition,
            file,
            unit,
            item,
            is_top_level: true,
            scope,
            level: 0,
            captured,
            bodies,
        })
    }

    /// A unit's own function or module of this name.
    pub fn definition(&self, unit: UnitId, callee: Callee, name: Name) -> Option<(FileId, Definition)> {
        self.units[unit as usize].contents.definitions.get(&(callee, name)).cloned()
    }

    /// The routine for [`Self::definition`].
    pub fn own_routine(&mut self, unit: UnitId, callee: Callee, name: Name) -> Option<RoutineId> {
        if let Some(&routine) = self.named.get(&(unit, callee, name)) {
            return Some(routine);
        }
        let (file, definition) = self.definition(unit, callee, name)?;
        let routine = self.add_top_level(name, definition, file, unit, 0);
        self.named.insert((unit, callee, name), routine);
        Some(routine)
    }

    /// The function or module of this name in the libraries that a unit uses.
    pub fn library_routine(&mut self, unit: UnitId, callee: Callee, name: Name) -> Option<RoutineId> {
        let count = self.units[unit as usize].libraries.len();
        (0..count).find_map(|index| self.own_routine(self.units[unit as usize].libraries[index], callee, name))
    }
}
