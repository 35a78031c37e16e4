//! From source to a [`Model`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::context::Context;
use super::{Control, Error, Input, Model, Parameter};
use crate::diagnostic::Fallible;
use crate::engine::{Options, Painter, Renderer, Request, Session};
use crate::host::{Host, Memory};
use crate::job::Limits;

/// How a [`Compiler`] works. The defaults are those of the command line.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Folders for `include` and `use`, searched before the usual ones.
    pub libraries: Vec<PathBuf>,
    /// If set, models read only this folder, the libraries and the files in memory.
    pub root: Option<PathBuf>,
    /// The value of `$preview`. The default is false, as for an export.
    pub preview: bool,
    /// What draws the pictures.
    pub renderer: Renderer,
    /// How much a model may ask for. To limit time, cancel the work through a [`Control`].
    pub limits: Limits,
}

impl Settings {
    fn options(&self) -> Options {
        let mut options = Options { renderer: self.renderer, ..Options::default() };
        options.disk.libraries.clone_from(&self.libraries);
        options.disk.root.clone_from(&self.root);
        options.disk.limits = self.limits;
        options
    }
}

/// Evaluates models. Keep one: it reuses parsed libraries, results, meshes and the graphics device.
/// Clones share all of these, and the files in memory.
#[derive(Clone)]
pub struct Compiler {
    context: Context,
    preview: bool,
}

impl Compiler {
    /// A compiler that reads this computer's files and fonts. Fails if the root folder does not exist.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        Self::around(Session::new(settings.options()), &settings)
    }

    /// A compiler that reads only what [`Self::set_file`] gives it.
    ///
    /// Its working folder is `/`. Libraries are sought in [`Settings::libraries`] and then in `/libraries`.
    /// A model names a font file with `use`, as on disk. Files that are in `/fonts` when text is first
    /// set count as installed.
    ///
    /// ```
    /// use rayscad::{Compiler, Format, Settings};
    ///
    /// let compiler = Compiler::in_memory(Settings::default())?;
    /// compiler.set_file("/libraries/block.scad", "module block() cube(10);");
    /// let stl = compiler.compile_text("use <block.scad>\nblock();", &[])?.to_bytes(Format::BinaryStl)?;
    /// assert_eq!(stl.len(), 84 + 12 * 50);
    /// # Ok::<(), rayscad::Error>(())
    /// ```
    pub fn in_memory(settings: Settings) -> Result<Self, Error> {
        let files = Arc::new(Memory::with_libraries(&settings.libraries));
        Self::around(Session::with_host(files.clone(), Options { unsaved: files, ..settings.options() }), &settings)
    }

    fn around(session: Fallible<Session>, settings: &Settings) -> Result<Self, Error> {
        let session = session.map_err(Error::new)?;
        let painter = Arc::new(Mutex::new(Painter::new(settings.renderer, session.timings().clone())));
        let context = Context { session: Arc::new(session), painter, control: Control::new() };
        Ok(Self { context, preview: settings.preview })
    }

    /// A clone whose work `control` can follow and cancel, as it can that of the models which it compiles.
    #[must_use]
    pub fn controlled_by(&self, control: &Control) -> Self {
        Self { context: Context { control: control.clone(), ..self.context.clone() }, ..*self }
    }

    /// Lays a file in memory over the one of that path, which need not exist. Later compilations read it
    /// as a model, a library, an import or a font.
    pub fn set_file(&self, path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let session = &self.context.session;
        session.options().unsaved.write(session.host().absolute(path.as_ref()), bytes);
    }

    /// Undoes [`Self::set_file`], and tells whether there was such a file.
    pub fn unset_file(&self, path: impl AsRef<Path>) -> bool {
        let session = &self.context.session;
        session.options().unsaved.remove(session.host().absolute(path.as_ref()))
    }

    /// Evaluates a model.
    pub fn compile(&self, input: &Input) -> Result<Model, Error> {
        let (session, preview) = (&self.context.session, self.preview);
        session.trim();
        let (model, messages) =
            self.context.attempt(|job| session.compile(&Request { preview, ..input.request(session.host())? }, job))?;
        Ok(Model::new(self.context.clone(), model, messages))
    }

    /// Evaluates a file. Each of `defines` is an assignment such as `width = 20` or `$t = 0.5`.
    pub fn compile_file(&self, path: impl AsRef<Path>, defines: &[&str]) -> Result<Model, Error> {
        self.compile(&defines.iter().copied().fold(Input::file(path), Input::define))
    }

    /// Evaluates text, whose includes and imports start from the working folder.
    pub fn compile_text(&self, text: &str, defines: &[&str]) -> Result<Model, Error> {
        self.compile(&defines.iter().copied().fold(Input::text(text), Input::define))
    }

    /// What the customizer would show for a model, in order. The model is parsed, and not run.
    pub fn parameters(&self, input: &Input) -> Result<Vec<Parameter>, Error> {
        let session = &self.context.session;
        let (parameters, _) = self.context.attempt(|job| {
            let request = input.request(session.host())?;
            session.parameters(&session.source(&request.input)?, request.parameters.as_ref(), job)
        })?;
        Ok(parameters.into_iter().filter(|parameter| !parameter.is_hidden()).map(Parameter::of).collect())
    }
}
