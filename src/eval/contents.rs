//! What one scope holds, once its includes are written out.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::load::{FileId, Files, MAIN, Target};
use super::program::{Callee, Definition};
use crate::diagnostic::{Code, Diagnostic, Fallible, Span};
use crate::job::{Limit, Limits};
use crate::syntax::Name;
use crate::syntax::ast::{self, Statement};

/// A piece of syntax and the file that it is in.
type Located<T> = (FileId, Arc<T>);

/// The statements of one scope, with includes written out and the last assignment in the place of the first.
#[derive(Default)]
pub struct Contents {
    pub assignments: IndexMap<Name, Located<ast::Assignment>, FxBuildHasher>,
    pub definitions: FxHashMap<(Callee, Name), (FileId, Definition)>,
    pub instances: Vec<Located<ast::Instance>>,
}

impl Contents {
    pub fn add(&mut self, file: FileId, statement: &Statement) {
        let mut define = |callee, name, definition| drop(self.definitions.insert((callee, name), (file, definition)));
        match statement {
            Statement::Assignment(assignment) => {
                drop(self.assignments.insert(assignment.name, (file, assignment.clone())))
            }
            Statement::Function(name, function) => {
                define(Callee::Function, *name, Definition::Function(function.clone()))
            }
            Statement::Module(name, module) => define(Callee::Module, *name, Definition::Module(module.clone())),
            Statement::Deferred(ast::Deferred { name, is_module, bytes }) => {
                define(
                    if *is_module { Callee::Module } else { Callee::Function },
                    *name,
                    Definition::Deferred(bytes.clone()),
                );
            }
            Statement::Instance(instance) if !instance.marks.disabled => self.instances.push((file, instance.clone())),
            Statement::Instance(_) | Statement::Link(_) => {}
        }
    }
}

/// Gathers the statements of a scope through its includes.
pub struct Joiner<'a> {
    files: &'a Files,
    limits: &'a Limits,
    pub contents: Contents,
    pub warnings: Vec<Diagnostic>,
    /// The files that are being included, outermost first.
    pub open: Vec<FileId>,
    pub included: Vec<FileId>,
    statements: u64,
}

impl<'a> Joiner<'a> {
    pub fn new(files: &'a Files, limits: &'a Limits, file: FileId) -> Self {
        let (contents, warnings) = Default::default();
        Self { files, limits, contents, warnings, open: vec![file], included: vec![file], statements: 0 }
    }

    pub fn add(&mut self, file: FileId, statements: &[Statement]) -> Fallible<()> {
        self.statements += statements.len() as u64;
        self.limits.check(Limit::Nodes, self.statements)?;
        let source = &self.files.files[file as usize].syntax.source;
        for statement in statements {
            match statement {
                Statement::Link(index) => self.include(file, *index)?,
                // A model may override what it includes; the other way round is likely a mistake.
                Statement::Assignment(later) if file != self.open[0] => {
                    if let Some((_, earlier)) =
                        self.contents.assignments.get(&later.name).filter(|(home, _)| *home == MAIN)
                    {
                        let line = self.files.files[MAIN as usize].syntax.source.line_at(earlier.bytes.start as usize);
                        let warning =
                            format!("'{}' was assigned on line {line} of the model but is overwritten", later.name);
                        self.warnings.push(
                            Diagnostic::warning(warning)
                                .code(Code::Reassigned)
                                .at(Span::new(source, later.bytes.clone())),
                        );
                    }
                }
                _ => {}
            }
            self.contents.add(file, statement);
        }
        Ok(())
    }

    fn include(&mut self, file: FileId, index: usize) -> Fallible<()> {
        let loaded = &self.files.files[file as usize];
        let link = &loaded.syntax.links[index];
        let (Target::File(inner), true) = (&loaded.targets[index], link.is_include) else { return Ok(()) };
        if self.open.contains(inner) {
            let warning = Diagnostic::warning(format!("'{}' includes itself, and is skipped here", link.path));
            self.warnings.extend(
                (self.warnings.len() < 100).then(|| warning.at(Span::new(&loaded.syntax.source, link.bytes.clone()))),
            );
            return Ok(());
        }
        self.open.push(*inner);
        self.included.push(*inner);
        self.add(*inner, &self.files.files[*inner as usize].syntax.statements)?;
        self.open.pop();
        Ok(())
    }
}
