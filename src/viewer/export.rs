//! Writes files in the background, from a session of its own, so that previews go on meanwhile.

use std::path::PathBuf;

use super::compile::{Compiler, RunInputs};
use super::files;
use super::worker::Task;
use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::engine::{Options, Painter, Request, Timings, usual_curves, write_png};
use crate::formats::Format;
use crate::job::Job;
use crate::render::View;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Shapes(Format),
    Picture { size: [u32; 2], transparent: bool },
}

/// A file to write.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub path: PathBuf,
    pub content: Content,
}

pub struct Export {
    pub inputs: RunInputs,
    /// The one part to write, in place of the whole model.
    pub part: Option<std::sync::Arc<str>>,
    pub view: View,
    pub target: Target,
}

pub struct Exporter {
    compiler: Compiler,
    painter: Painter,
}

impl Exporter {
    pub fn new(options: &Options) -> Fallible<Self> {
        Ok(Self { compiler: Compiler::new(options)?, painter: Painter::new(options.renderer, Timings::default()) })
    }
}

impl Task for Exporter {
    type Order = Export;
    /// What was written.
    type Output = Diagnostic;

    fn run(&mut self, Export { inputs, part, view, target }: &Export, job: &Job) -> Fallible<Diagnostic> {
        let mut inputs = RunInputs { request: Request { preview: false, ..inputs.request.clone() }, ..inputs.clone() };
        if let Content::Shapes(format) = target.content {
            inputs.style.curves = usual_curves(format, inputs.style.curves);
        }
        self.compiler.session.take_record();
        let model = self.compiler.evaluate(&inputs, &mut None, job)?;
        let model = part.as_ref().map_or(Ok(model.clone()), |name| model.part(name))?;
        let session = &self.compiler.session;
        let facts = match target.content {
            Content::Shapes(format) => {
                session.export(&model, format, inputs.style.curves, &target.path, job)?.to_string()
            }
            Content::Picture { size, transparent } => {
                session.protect_inputs(&target.path)?;
                let [red, green, blue, alpha] = view.backdrop();
                let background = Some([red, green, blue, if transparent { 0.0 } else { alpha }]);
                let view = View { size, background, selected: None, ..view.clone() };
                let stage = session.stage(&model, inputs.style, job)?;
                write_png(&self.painter.draw(&stage, &view, job)?, &target.path)?;
                format!("{} × {} pixels", size[0], size[1])
            }
        };
        session.trim();
        Ok(Diagnostic::new(Severity::Note, format!("exported {}: {facts}", files::name(&target.path))))
    }
}
