//! Takes a request, and gathers its result and its messages into a reply.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::editing::Assistant;
use super::picture::{Drawer, Shown};
use super::protocol::{self, Model, Reply, Request};
use super::runner::{self, Plan, Runner};
use crate::csg::Parts;
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::engine::{Options, Renderer, Workload};
use crate::host::Host;
use crate::job::Job;
use crate::render::Gpu;
use crate::syntax::customizer::Control;

pub struct Service {
    host: Arc<dyn Host>,
    runner: Runner,
    assistant: Assistant,
    drawer: Drawer,
    shown: Option<Shown>,
    /// What messages name files from.
    folder: PathBuf,
}

impl Service {
    pub fn new(host: Arc<dyn Host>, gpu: Option<Gpu>) -> Self {
        let drawer = Drawer::new(gpu);
        let mut options = Options { renderer: drawer.renderer(), ..Options::default() };
        let assistant = Assistant::new(host.clone(), options.eval.variables.insert(Arc::default()).clone());
        Self { runner: Runner::new(host.clone(), options), host, assistant, drawer, shown: None, folder: "/".into() }
    }

    /// The reply has the `messages`, the `files` that were read, and either the `result` or the `error`.
    pub async fn answer(&mut self, request: &str, job: &Job) -> Reply {
        let result = match serde_json::from_str(request) {
            Ok(request) => self.perform(request, job).await,
            Err(error) => {
                let reason = error.to_string();
                let reason = reason.rsplit_once(" at line ").map_or(&*reason, |(cause, _)| cause);
                Err(Diagnostic::error(format!("the request cannot be used: {reason}")).code(Code::Usage))
            }
        };
        let messages: Json = job.messages().iter().map(|message| protocol::message(message, &self.folder)).collect();
        let (key, Reply { json, bytes }) = match result {
            Ok(reply) => ("result", reply),
            Err(error) => ("error", protocol::message(&error, &self.folder).into()),
        };
        Reply { json: json!({ key: json, "messages": messages, "files": self.runner.files_read() }), bytes }
    }

    async fn perform(&mut self, request: Request, job: &Job) -> Fallible<Reply> {
        if let Request::Parameters(model) | Request::Export(model, _) | Request::Show(model, _) = &request {
            self.folder = self.host.absolute(&model.path).parent().unwrap_or(Path::new("/")).into();
        }
        let shown = self.shown.as_ref().ok_or_else(|| Diagnostic::error("no model is shown").code(Code::Usage));
        Ok(match request {
            Request::Parameters(model) => {
                let session = self.runner.session(&model, &[])?;
                let parameters = runner::parameters(session, &model, job)?;
                let names_font = parameters.iter().any(|parameter| parameter.control == Control::Font);
                let fonts = if names_font { session.font_names() } else { Vec::new() };
                json!({ "parameters": protocol::parameters(&parameters), "fonts": fonts }).into()
            }
            Request::Sets(model) => runner::sets(self.runner.session(&model, &[])?, &model, job)?.into(),
            Request::Export(model, output) => {
                let session = self.runner.session(&model, &output.settings)?;
                super::export::export(session, &model, &output, &mut self.drawer, job).await?
            }
            Request::Show(model, meshes_all) => self.show(&model, meshes_all, job)?.into(),
            Request::Draw(shot) => self.drawer.draw(shown?, &shot, job).await?,
            Request::Pick(shot, pixel) => self.drawer.pick(shown?, &shot, pixel, job).await?.into(),
            Request::Ask(path, text, question) => self.assistant.answer(&path, text, question)?.into(),
            Request::Text(path) => json!(self.host.read_text(&path)?).into(),
            Request::Unpack(path) => {
                let files = crate::formats::unpack(self.host.read(&path)?, *job.limits()).map_err(|reason| {
                    format!("cannot open '{}': {reason}", path.file_name().unwrap_or_default().display())
                })?;
                let json = files.iter().map(|(name, bytes)| json!([name, bytes.len()])).collect();
                Reply { json, bytes: files.into_iter().flat_map(|(_, bytes)| bytes).collect() }
            }
            Request::FilesChanged => {
                self.assistant.refresh();
                Reply::default()
            }
            Request::FontsChanged => {
                self.runner.forget_fonts();
                Reply::default()
            }
        })
    }

    fn show(&mut self, model: &Model, meshes_all: bool, job: &Job) -> Fallible<Json> {
        let plan = Plan::new(self.runner.session(model, &[])?, model, job);
        let (model, style) = (plan.run(job)?, plan.style());
        let stage = plan.session.stage_for(&model, style, &Workload::Window, job)?;
        job.coded(Code::Geometry, |job| {
            stage.scene(if meshes_all { Renderer::Cpu } else { self.drawer.renderer() }, job)
        })?;
        plan.session.trim();
        let (bounds, viewport) = (stage.bounds(), model.viewport);
        let result = json!({
            "size": (!bounds.is_empty()).then(|| bounds.size().to_array()),
            "parts": Parts::of(&model.root).names().map(|name| &**name).collect::<Json>(),
            "isFlat": stage.is_flat(),
            "isWorthMeshing": self.drawer.marches(&stage) && stage.is_worth_meshing(),
            "viewport": if viewport == Default::default() { String::new() } else { format!("{viewport:?}") },
        });
        self.shown = Some(Shown { stage, viewport });
        Ok(result)
    }
}
