//! From requests to models, shapes and stages.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::{
    Input, Inspection, Measures, Model, OutputKind, ParameterChoice, Request, Stage, Style, Timings, Workload,
    refuse_overwriting, write_file,
};
use crate::csg::{Node, Parts, Shape};
use crate::diagnostic::{Code, Diagnostic, Fallible, Severity, Source};
use crate::eval::{self, Evaluator};
use crate::formats::parameters::ParameterSets;
use crate::formats::{self, Format, Object, Readers};
use crate::geometry::printing::Printer;
use crate::geometry::{self, Mesher, exact};
use crate::host::{Disk, DiskOptions, Host, Memory, Overlay, Record, Search};
use crate::job::{Job, Resident, lock, on_large_stack};
use crate::syntax;
use crate::syntax::customizer::{self, Parameter};

/// What stays the same for all the work of a [`Session`].
#[derive(Clone, Default)]
pub struct Options {
    pub eval: eval::Options,
    /// Libraries, confinement and limits.
    pub disk: DiskOptions,
    /// Text that takes the place of the files of the same absolute paths. Clones of the options share it,
    /// so a front end can change it between compilations for all its sessions at once.
    pub unsaved: Arc<Memory>,
    pub export: formats::Settings,
    /// For the camera of an exported scene.
    pub framing: super::Framing,
    /// How the command line wants curves meshed, for a front end to start from.
    pub curves: geometry::Options,
    pub renderer: super::Renderer,
    pub printer: Printer,
}

/// Compiles and meshes, reusing whatever an earlier call left unchanged. Any thread may call it.
pub struct Session {
    options: Options,
    host: Arc<Overlay>,
    readers: Arc<Readers>,
    /// Its values are counted without atomics, so it stays on one thread.
    evaluator: Resident<Evaluator>,
    mesher: Mutex<Arc<Mesher>>,
    /// The next stage starts from this one.
    latest_stage: Mutex<Option<Arc<Stage>>>,
    timings: Timings,
}

impl Session {
    /// A session on this computer's files.
    pub fn new(options: Options) -> Fallible<Self> {
        Self::with_host(Arc::new(Disk::new(options.disk.clone())?), options)
    }

    /// A session that reads nothing but `host` and the unsaved files. Of `options.disk`, only the limits count.
    pub fn with_host(host: Arc<dyn Host>, options: Options) -> Fallible<Self> {
        let host = Arc::new(Overlay::new(host, options.unsaved.clone(), options.disk.limits));
        let readers = Arc::new(Readers::new(host.clone(), options.disk.limits));
        let evaluator = Resident::start("evaluator")?;
        let mesher = Mutex::new(Arc::new(Mesher::new(options.curves)));
        Ok(Self {
            options,
            host,
            readers,
            evaluator,
            mesher,
            latest_stage: Mutex::default(),
            timings: Timings::default(),
        })
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Replaces the settings of later exports with the defaults and these, each as for `-O`.
    #[cfg(any(test, feature = "web"))]
    pub fn set_export_settings(&mut self, settings: &[String]) -> Result<(), String> {
        self.options.export = formats::Settings::default();
        settings.iter().try_for_each(|setting| self.options.export.set(setting))
    }

    /// The files as this session sees them, the unsaved ones included.
    pub fn host(&self) -> &Overlay {
        &self.host
    }

    /// The names by which `text()` finds each font.
    pub fn font_names(&self) -> Vec<String> {
        self.readers.font_names()
    }

    pub fn timings(&self) -> &Timings {
        &self.timings
    }

    /// The files that were read or missed since the last call, also by work that failed.
    pub fn take_record(&self) -> Record {
        self.host.take_record()
    }

    /// The text of a model as it is now.
    pub fn source(&self, input: &Input) -> Fallible<Arc<Source>> {
        match input {
            Input::Text(source) => Ok(source.clone()),
            Input::File(path) => {
                let path = self.locate(path)?;
                Ok(Source::new(&path, self.host.read_text(&path)?))
            }
        }
    }

    /// A model's customizer parameters, with the values of the chosen set.
    pub fn parameters(
        &self,
        source: &Arc<Source>,
        choice: Option<&ParameterChoice>,
        job: &Job,
    ) -> Fallible<Vec<Parameter>> {
        let mut parameters = on_large_stack(|| customizer::parameters(source, job.limits()))?;
        if let Some(ParameterChoice { file, set }) = choice {
            let bytes = self.host.read(&self.locate(file)?)?;
            job.coded(Code::Parameters, |job| {
                ParameterSets::from_bytes(bytes, file)?.apply(set, &mut parameters, job)
            })?;
        }
        Ok(parameters)
    }

    pub fn compile(&self, request: &Request, job: &Job) -> Fallible<Model> {
        job.begin("Evaluating", 0);
        self.timings.time("evaluation", || {
            let source = self.source(&request.input)?;
            let mut defines = match &request.parameters {
                Some(choice) => customizer::defines(&self.parameters(&source, Some(choice), job)?),
                None => Vec::new(),
            };
            defines.extend(request.defines.iter().cloned());
            let Request { time, preview, viewport, .. } = *request;
            let request = eval::Request { source: source.clone(), defines, time, preview, viewport };
            let curves = lock(&self.mesher).options();
            let eval::Evaluation { root, viewport } = job.coded(Code::Evaluation, |job| self.evaluate(request, job))?;
            Ok(Model { source, root, viewport, curves })
        })
    }

    fn evaluate(&self, request: eval::Request, job: &Job) -> Fallible<eval::Evaluation> {
        let (host, readers, options) = (self.host.clone(), self.readers.clone(), self.options.eval.clone());
        let (job, mesher) = (job.clone(), lock(&self.mesher).clone());
        let evaluate = move |evaluator: &mut Evaluator| {
            evaluator.set_shaper(Arc::new(move |node, job| mesher.shape(node, job)));
            evaluator.evaluate(&request, &job)
        };
        self.evaluator.call(|| Evaluator::new(host, readers, options), evaluate)
    }

    /// The finished shapes of a model: one, or with `lazy-union` one for each top-level object.
    /// `by_color` keeps the walls between colours, so that each colour is a solid of its own.
    pub fn shapes(&self, model: &Model, curves: geometry::Options, by_color: bool, job: &Job) -> Fallible<Vec<Shape>> {
        let (mesher, root) = (self.mesher(curves), &model.root);
        let finish = if by_color { Mesher::by_color } else { Mesher::shape };
        let work = |job: &Job| match self.options.eval.lazy_union {
            true => mesher.objects(root, finish, job),
            false => Ok(vec![finish(&mesher, root, job)?]),
        };
        self.timings.time("meshing", || on_large_stack(|| job.coded(Code::Geometry, work)))
    }

    /// Checks whether a model would print as it stands.
    pub fn inspect(&self, model: &Model, curves: geometry::Options, job: &Job) -> Fallible<Inspection> {
        let mesher = self.mesher(curves);
        on_large_stack(|| {
            let shape =
                self.timings.time("meshing", || job.coded(Code::Geometry, |job| mesher.shape(&model.root, job)))?;
            job.begin("Checking", 0);
            self.timings
                .time("checking", || super::inspection::inspect(model, &shape, &self.options.printer, &mesher, job))
        })
    }

    /// Makes a model ready to be drawn from any side, by the way that is quickest for one picture.
    pub fn stage(&self, model: &Model, style: Style, job: &Job) -> Fallible<Arc<Stage>> {
        self.stage_for(model, style, &Workload::single(&Default::default()), job)
    }

    /// As [`Self::stage`], by the way that is quickest for a workload.
    pub fn stage_for(&self, model: &Model, style: Style, workload: &Workload, job: &Job) -> Fallible<Arc<Stage>> {
        job.begin("Building the scene", 0);
        let earlier = lock(&self.latest_stage).clone();
        let build = |job: &Job| {
            Stage::build(
                model.root.clone(),
                self.mesher(style.curves),
                (style, self.options.renderer, workload),
                earlier.as_deref(),
                job,
            )
        };
        let stage = Arc::new(self.timings.time("scene", || on_large_stack(|| job.coded(Code::Geometry, build)))?);
        *lock(&self.latest_stage) = Some(stage.clone());
        Ok(stage)
    }

    /// Writes a model's shapes to a file, whole or not at all.
    pub fn export(
        &self,
        model: &Model,
        format: Format,
        curves: geometry::Options,
        path: &Path,
        job: &Job,
    ) -> Fallible<Measures> {
        self.protect_inputs(path)?;
        let shapes = self.shapes_to_export(model, format, curves, job)?;
        let mut measures = Measures::of(&[]);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| measures = Measures::of_objects(&shapes));
            self.timings.time("writing", || write_file(path, |out| self.encode(model, format, &shapes, out, job)))
        })?;
        Ok(measures)
    }

    /// What [`Self::export`] would write, and would return.
    pub fn export_bytes(
        &self,
        model: &Model,
        format: Format,
        curves: geometry::Options,
        job: &Job,
    ) -> Fallible<(Vec<u8>, Measures)> {
        let (shapes, mut bytes) = (self.shapes_to_export(model, format, curves, job)?, Vec::new());
        self.timings.time("writing", || self.encode(model, format, &shapes, &mut bytes, job))?;
        Ok((bytes, Measures::of_objects(&shapes)))
    }

    /// The text of an output that describes the source or the tree. `model` is called only if that needs it.
    pub fn describe(
        &self,
        kind: OutputKind,
        request: &Request,
        model: impl FnOnce() -> Fallible<Model>,
        style: Style,
        job: &Job,
    ) -> Fallible<String> {
        Ok(match kind {
            OutputKind::Csg => model().map(|model| formats::csg::write(&model.root, self.host(), model.folder()))?,
            OutputKind::Term => formats::term::write(&model()?.root),
            OutputKind::Wgsl => self.stage(&model()?, style, job)?.wgsl(job)?,
            OutputKind::Ast => syntax::print(&syntax::parse(&self.source(&request.input)?, job.limits())?),
            OutputKind::Param => {
                let source = self.source(&request.input)?;
                let title = source.path().file_stem().unwrap_or_default().to_string_lossy();
                formats::parameters::describe(&self.parameters(&source, request.parameters.as_ref(), job)?, &title)
            }
            _ => unreachable!("shapes, pictures and logs are written elsewhere"),
        })
    }

    /// The shapes, unless a part of them failed.
    fn shapes_to_export(
        &self,
        model: &Model,
        format: Format,
        curves: geometry::Options,
        job: &Job,
    ) -> Fallible<Vec<Object>> {
        let (by_color, mut objects) = (matches!(format, Format::ThreeMf | Format::Amf), Vec::new());
        let named_trees = || {
            let parts = Parts::of(&model.root);
            let named = parts.each().map(|(name, tree)| (Some(name.clone()), tree));
            named.chain(parts.only(None).map(|rest| (None, rest))).collect()
        };
        let trees = if matches!(format, Format::ThreeMf | Format::Step) {
            on_large_stack(named_trees)
        } else {
            vec![(None, model.root.clone())]
        };
        if format == Format::Step || (curves.exact_curves && matches!(format, Format::Dxf | Format::Svg)) {
            let work = |job: &Job| self.exact_objects(model, &trees, format, curves, job);
            objects = self.timings.time("meshing", || on_large_stack(|| job.coded(Code::Geometry, work)))?;
        } else {
            for (name, root) in trees {
                let shapes = self.shapes(&Model { root, ..model.clone() }, curves, by_color, job)?;
                objects.extend(shapes.into_iter().map(|shape| Object { name: name.clone(), shape, exact: None }));
            }
        }
        if let Some(Diagnostic { code, message, span, .. }) = job.first(Severity::Error) {
            return Err(Diagnostic::error(format!("nothing is exported, since a part failed: {message}"))
                .code(code)
                .at(span));
        }
        self.check_warnings(job)?;
        Ok(objects)
    }

    /// The shapes of a model's `trees` with their true faces or contours. Each comes with its name, if it has one.
    fn exact_objects(
        &self,
        model: &Model,
        trees: &[(Option<Arc<str>>, Node)],
        format: Format,
        curves: geometry::Options,
        job: &Job,
    ) -> Fallible<Vec<Object>> {
        let objects = |(name, tree): &(Option<Arc<str>>, Node)| {
            let roots = if self.options.eval.lazy_union { geometry::top_level(tree) } else { vec![tree.clone()] };
            roots.into_iter().map(|root| (name.clone(), root)).collect::<Vec<_>>()
        };
        let ((names, trees), mesher): ((Vec<_>, Vec<_>), _) =
            (trees.iter().flat_map(objects).unzip(), self.mesher(curves));
        let (whole, is_flat) = ((&model.root, model.source.path()), format.is_flat());
        let shapes = exact::shapes(
            &exact::Order { model: whole, trees: &trees, is_flat, mesher: &mesher, blended: model.curves },
            job,
        )?;
        Ok(names.into_iter().zip(shapes).map(|(name, (shape, exact))| Object { name, shape, exact }).collect())
    }

    fn encode(&self, model: &Model, format: Format, shapes: &[Object], out: &mut dyn Write, job: &Job) -> Fallible<()> {
        job.begin("Writing", 0);
        let camera = |bounds: &_| self.options.framing.viewpoint(&model.viewport, bounds);
        formats::write(format, shapes, &model.title(), &self.options.export, &camera, out).map_err(|error| {
            Diagnostic {
                message: format!("{}: {}", model.source.path().display(), error.message),
                ..error.code(Code::Output)
            }
        })?;
        // Work that was cancelled meanwhile leaves no file.
        job.proceed()
    }

    /// Applies `--hardwarnings` to the stages after evaluation.
    pub fn check_warnings(&self, job: &Job) -> Fallible<()> {
        let first = || job.first(Severity::Error).or_else(|| job.first(Severity::Warning));
        match self.options.eval.hard_warnings.then(first).flatten() {
            Some(warning) => Err(Diagnostic::error("stopped at a warning, as --hardwarnings asks")
                .code(Code::HardWarning)
                .at(warning.span)),
            None => Ok(()),
        }
    }

    /// Refuses a path that is one of the files read since the record was last taken.
    pub fn protect_inputs(&self, output: &Path) -> Fallible<()> {
        refuse_overwriting(output, &self.host.record().found)
    }

    /// Forgets the meshes that no work has used since the last call.
    pub fn trim(&self) {
        lock(&self.mesher).trim();
    }

    /// Says how the next model's curves will be meshed. Its fillets and its size queries go by that.
    pub fn expect_curves(&self, curves: geometry::Options) {
        self.mesher(curves);
    }

    fn mesher(&self, curves: geometry::Options) -> Arc<Mesher> {
        let mut mesher = lock(&self.mesher);
        if mesher.options() != curves {
            *mesher = Arc::new(Mesher::new(curves));
        }
        mesher.clone()
    }

    /// Finds a file that the user named, rather than a model.
    fn locate(&self, path: &Path) -> Fallible<PathBuf> {
        let Some(name) = path.to_str() else { return Ok(self.host.absolute(path)) };
        Ok(self.host.locate(name, Path::new("."), Search::Beside)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unsaved_text_wins_until_it_is_removed() {
        let saved = Memory::with(&[("m/main.scad", "include <size.scad>\necho(side);"), ("m/size.scad", "side = 1;")]);
        let session = Session::with_host(saved, Options::default()).unwrap();
        let echo = || {
            let job = Job::default();
            session.compile(&Request::new(Input::File("m/main.scad".into())), &job).unwrap();
            job.messages().remove(0).message
        };
        let unsaved = &session.options().unsaved;
        assert_eq!(echo(), "1");
        unsaved.write("/m/size.scad", "side = 2;");
        assert_eq!(echo(), "2");
        unsaved.write("/m/main.scad", "include <size.scad>\necho(side * 10);");
        unsaved.remove("/m/size.scad");
        assert_eq!(echo(), "10");
    }

    #[test]
    fn a_model_is_exported_with_no_threads() {
        crate::job::without_threads(|| {
            let files = Memory::with(&[("a.scad", "difference() { cube(3); cube(2); }")]);
            let (session, job) = (Session::with_host(files, Options::default()).unwrap(), Job::default());
            let model = session.compile(&Request::new(Input::File("a.scad".into())), &job).unwrap();
            let shapes = session.shapes(&model, Default::default(), false, &job).unwrap();
            assert!((Measures::of(&shapes).volume - 19.0).abs() < 1e-9);
            assert!(session.export_bytes(&model, Format::Off, Default::default(), &job).unwrap().0.starts_with(b"OFF"));
        });
    }
}
