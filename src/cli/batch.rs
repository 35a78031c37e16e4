//! What the outputs of one run share, and the writing of those that are no pictures.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

use super::args::Args;
use super::console::Console;
use super::plan::{Output, Plan};
use super::summary::Summary;
use super::{depfile, parts};
use crate::diagnostic::{Code, Diagnostic, Fallible, Severity};
use crate::engine::{self, Model, OutputKind, Session};
use crate::geometry;
use crate::job::{Job, lock};

/// What all the outputs of a run share.
pub struct Batch<'a> {
    pub args: &'a Args,
    pub plan: &'a Plan,
    pub console: &'a Console,
    pub session: &'a Session,
    pub job: Job,
    pub summary: Mutex<Summary>,
    /// The last evaluation, by its `$t` and `$preview`.
    latest: Mutex<Option<((f64, bool), Model)>>,
    /// How many faults the print check has found, once it has run.
    faults: Mutex<Option<usize>>,
    /// The files of the parts that were exported one by one.
    part_files: Mutex<Vec<PathBuf>>,
}

impl<'a> Batch<'a> {
    pub fn new(args: &'a Args, plan: &'a Plan, console: &'a Console, session: &'a Session, job: Job) -> Self {
        let (summary, latest, faults, part_files) = Default::default();
        Self { args, plan, console, session, job, summary, latest, faults, part_files }
    }

    /// Each frame's number, if frames are numbered, and its `$t`.
    pub fn frames(&self) -> impl Iterator<Item = (Option<u32>, f64)> + Send + use<> {
        let (range, total) =
            self.plan.frames.as_ref().map_or((0..1, None), |frames| (frames.ours.clone(), Some(frames.total)));
        range.map(move |frame| (total.map(|_| frame), f64::from(frame) / f64::from(total.unwrap_or(1))))
    }

    fn curves(&self, kind: OutputKind) -> geometry::Options {
        match (kind, self.args.curves) {
            (OutputKind::Shapes(format), None) => engine::usual_curves(format, self.plan.style.curves),
            _ => self.plan.style.curves,
        }
    }

    /// The model for an output, evaluated only if the last output's will not do.
    pub fn model(&self, kind: OutputKind, time: f64) -> Fallible<Model> {
        let (request, curves) = (self.plan.request(kind, time), self.curves(kind));
        let mut latest = lock(&self.latest);
        if let Some((_, model)) =
            latest.as_ref().filter(|(key, model)| *key == (time, request.preview) && model.curves == curves)
        {
            return Ok(model.clone());
        }
        self.session.expect_curves(curves);
        let model = self.session.compile(&request, &self.job)?;
        let model = self.args.part.as_ref().map_or(Ok(model.clone()), |name| model.part(name))?;
        let mut summary = lock(&self.summary);
        summary.nodes = model.root.count();
        summary.camera = self.plan.framing.camera(&model.viewport, &crate::csg::Bounds::EMPTY);
        *latest = Some(((time, request.preview), model.clone()));
        Ok(model)
    }

    /// With `--check-print`, this checks the model and gives it with the findings in colour.
    pub fn model_to_draw(&self, time: f64) -> Fallible<Model> {
        let model = self.model(OutputKind::Png, time)?;
        if !self.args.check_print {
            return Ok(model);
        }
        let inspection = self.session.inspect(&model, self.plan.style.curves, &self.job)?;
        inspection.messages.into_iter().for_each(|message| self.job.report(message));
        *lock(&self.faults).get_or_insert(0) += inspection.faults;
        Ok(Model { root: inspection.painted, ..model })
    }

    /// Fails if the print check is asked for and finds a fault.
    pub fn give_verdict(&self) -> Fallible<()> {
        if self.args.check_print && lock(&self.faults).is_none() {
            self.frames().try_for_each(|(_, time)| self.model_to_draw(time).map(drop))?;
        }
        let faults = *lock(&self.faults);
        match (faults, self.job.first(Severity::Error)) {
            (None, _) => {}
            (Some(0), None) => self.console.remark("The print check found no fault."),
            (Some(0), Some(error)) => {
                return Err(Diagnostic::error("a part failed, and was not checked").code(error.code));
            }
            (Some(count), _) => {
                let text = format!("the print check found {count} fault{}", if count == 1 { "" } else { "s" });
                return Err(Diagnostic::error(text).code(Code::Report));
            }
        }
        Ok(())
    }

    pub fn write_all(&self, outputs: &[&Output]) -> Fallible<()> {
        // Exports come first, so that the outputs that want a preview share one evaluation.
        let mut outputs = outputs.to_vec();
        outputs.sort_by_key(|output| !matches!(output.kind, OutputKind::Shapes(_)));
        for (frame, time) in self.frames().take_while(|_| !outputs.is_empty()) {
            for output in &outputs {
                self.write(output.kind, &numbered(&output.path, frame), time)?;
            }
            if frame.is_some() {
                self.session.trim();
            }
        }
        Ok(())
    }

    fn write(&self, kind: OutputKind, path: &Path, time: f64) -> Fallible<()> {
        let (session, job, request) = (self.session, &self.job, &self.plan.request);
        let text = match kind {
            OutputKind::Shapes(format) => {
                for (model, file) in parts::files(self.model(kind, time)?, path, job)? {
                    let measures = session.export(&model, format, self.curves(kind), &file, job)?;
                    self.console.remark(&format!("Wrote {}: {measures}", file.display()));
                    lock(&self.summary).measures = Some(measures);
                    lock(&self.part_files).extend((file != path).then_some(file));
                }
                return Ok(());
            }
            OutputKind::Echo => return self.write_log(path, time),
            _ => session.describe(kind, request, || self.model(kind, time), self.plan.style, job)?,
        };
        session.check_warnings(job)?;
        self.write_text(path, &text)
    }

    /// The log is written whether or not the evaluation fails, since the error belongs in it.
    fn write_log(&self, path: &Path, time: f64) -> Fallible<()> {
        let source = self.session.source(&self.plan.request.input)?;
        *lock(&self.latest) = None;
        let earlier = self.job.messages().len();
        let result = self.model(OutputKind::Echo, time);
        let messages = self.job.messages();
        let folder = source.path().parent().unwrap_or(Path::new(""));
        let shown = messages[earlier..].iter().chain(result.as_ref().err());
        let shown = shown.filter(|message| !self.args.quiet || message.severity == Severity::Error);
        self.write_text(path, &shown.map(|message| message.framed(folder) + "\n").collect::<String>())?;
        result.map(drop)
    }

    fn write_text(&self, path: &Path, text: &str) -> Fallible<()> {
        self.session.protect_inputs(path)?;
        engine::write_file(path, |out| Ok(out.write_all(text.as_bytes()).map_err(|error| error.to_string())?))
    }

    pub fn write_dependencies(&self) -> Fallible<()> {
        let Some(path) = &self.args.deps else { return Ok(()) };
        let files = |output: &Output| match output.kind {
            OutputKind::Movie(_) => vec![output.path.clone()],
            _ => self.frames().map(|(frame, _)| numbered(&output.path, frame)).collect(),
        };
        let (part_files, named) = (lock(&self.part_files).clone(), self.plan.outputs.iter().flat_map(files));
        let is_pattern = |path: &PathBuf| !part_files.is_empty() && parts::is_pattern(path);
        let targets: Vec<_> = named.filter(|path| !is_pattern(path)).chain(part_files.iter().cloned()).collect();
        let here = std::env::current_dir().unwrap_or_default();
        let rule = depfile::rule(&targets, &self.session.host().record(), &here);
        self.write_text(path, &rule.map_err(|error| error.code(Code::Output))?)
    }

    pub fn write_summary(&self, start: Instant) -> Fallible<()> {
        let mut summary = lock(&self.summary);
        (summary.stages, summary.elapsed) = (self.session.timings().totals(), start.elapsed());
        match &self.args.summary_file {
            Some(path) => self.write_text(path, &format!("{:#}\n", summary.json(&self.args.summary)))?,
            None if !self.args.summary.is_empty() => self.console.remark(&summary.text(&self.args.summary)),
            None => {}
        }
        Ok(())
    }
}

/// `frame.png` as `frame00012.png`.
pub fn numbered(path: &Path, frame: Option<u32>) -> PathBuf {
    let Some(frame) = frame else { return path.to_owned() };
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("{frame:05}"));
    name.extend(path.extension().into_iter().flat_map(|extension| [".".as_ref(), extension]));
    path.with_file_name(name)
}
