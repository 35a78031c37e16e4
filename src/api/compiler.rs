//! From source to a [`Model`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::{Error, Message, Model};
use crate::diagnostic::{Fallible, Source};
use crate::engine::{Input, Options, Painter, Renderer, Request, Session};
use crate::host::Host;
use crate::job::{Job, guarded};

/// How a [`Compiler`] works. The defaults are those of the command line.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Folders for `include` and `use`, searched before the usual ones.
    pub libraries: Vec<PathBuf>,
    /// If set, models read only this folder and the libraries.
    pub root: Option<PathBuf>,
    /// The value of `$preview`. The default is false, as for an export.
    pub preview: bool,
    /// What draws the pictures.
    pub renderer: Renderer,
}

/// Evaluates models. Keep one: it reuses parsed libraries, results, meshes and the graphics device.
#[derive(Clone)]
pub struct Compiler(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub session: Session,
    pub painter: Mutex<Painter>,
    preview: bool,
}

impl Compiler {
    /// Fails if the root folder does not exist.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        let mut options = Options::default();
        (options.disk.libraries, options.disk.root) = (settings.libraries, settings.root);
        let session = Session::new(options).map_err(Error::new)?;
        let painter = Mutex::new(Painter::new(settings.renderer, session.timings().clone()));
        Ok(Self(Arc::new(Shared { session, painter, preview: settings.preview })))
    }

    /// Lays a file in memory over the one of that path, which need not exist. Later compilations read it
    /// as a model, a library, an import or a font.
    pub fn set_file(&self, path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        self.0.session.options().unsaved.write(self.0.session.host().absolute(path.as_ref()), bytes);
    }

    /// Undoes [`Self::set_file`], and tells whether there was such a file.
    pub fn unset_file(&self, path: impl AsRef<Path>) -> bool {
        self.0.session.options().unsaved.remove(self.0.session.host().absolute(path.as_ref()))
    }

    /// Evaluates a file. Each of `defines` is an assignment such as `width = 20` or `$t = 0.5`.
    pub fn compile_file(&self, path: impl AsRef<Path>, defines: &[&str]) -> Result<Model, Error> {
        self.compile(Input::File(path.as_ref().to_owned()), defines)
    }

    /// Evaluates text, whose includes and imports start from the working folder.
    pub fn compile_text(&self, text: &str, defines: &[&str]) -> Result<Model, Error> {
        let name = self.0.session.host().absolute(Path::new("<text>"));
        self.compile(Input::Text(Source::new(name, text)), defines)
    }

    fn compile(&self, input: Input, defines: &[&str]) -> Result<Model, Error> {
        let defines = defines.iter().map(ToString::to_string).collect();
        let request = Request { defines, preview: self.0.preview, ..Request::new(input) };
        self.0.session.trim();
        let (model, messages) = self.attempt(|job| self.0.session.compile(&request, job))?;
        Ok(Model::new(self.clone(), model, messages))
    }

    /// Does a piece of work, and gathers its messages.
    pub(super) fn attempt<T>(&self, work: impl FnOnce(&Job) -> Fallible<T>) -> Result<(T, Vec<Message>), Error> {
        let job = Job::new(self.0.session.options().disk.limits);
        let result = guarded(|| work(&job));
        let messages = job.messages().into_iter().map(Message).collect();
        match result {
            Ok(value) => Ok((value, messages)),
            Err(cause) => Err(Error { earlier: messages, ..Error::new(cause) }),
        }
    }
}
