//! From a request's model to an evaluated one.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::protocol;
use crate::diagnostic::{Code, Fallible};
use crate::engine::{Input, Model, Options, Request, Session, Style};
use crate::formats::parameters::{ParameterSets, apply_values, typed};
use crate::geometry;
use crate::host::{Host, Search};
use crate::job::Job;
use crate::syntax::customizer::{self, Parameter};

/// Keeps a session for as long as the requests' options stay the same.
pub struct Runner {
    host: Arc<dyn Host>,
    options: Options,
    session: Option<Session>,
}

impl Runner {
    pub fn new(host: Arc<dyn Host>, options: Options) -> Self {
        Self { host, options, session: None }
    }

    /// A session lists the fonts only once.
    pub fn forget_fonts(&mut self) {
        self.session = None;
    }

    /// `settings` are those of an export, as for `-O`.
    pub fn session(&mut self, model: &protocol::Model, settings: &[String]) -> Fallible<&Session> {
        let eval = &mut self.options.eval;
        let wanted = (model.lazy_union, model.check_parameter_ranges);
        self.session.take_if(|_| (eval.lazy_union, eval.check_parameter_ranges) != wanted);
        (eval.lazy_union, eval.check_parameter_ranges) = wanted;
        let session =
            self.session.take().map_or_else(|| Session::with_host(self.host.clone(), self.options.clone()), Ok)?;
        let session = self.session.insert(session);
        session.set_export_settings(settings)?;
        session.take_record();
        Ok(session)
    }

    /// The files that were read since [`Self::session`] was last called.
    pub fn files_read(&self) -> Json {
        json!(self.session.as_ref().map(|session| session.take_record().found).unwrap_or_default())
    }
}

/// With the values of the request.
pub fn parameters(session: &Session, model: &protocol::Model, job: &Job) -> Fallible<Vec<Parameter>> {
    let mut parameters = session.parameters(&session.source(&Input::File(model.path.clone()))?, None, job)?;
    job.coded(Code::Parameters, |job| {
        apply_values("the form", model.values.iter(), &mut parameters, job);
        Ok(parameters)
    })
}

/// Each set in the file beside the model, with the values in which it differs from the model's own.
pub fn sets(session: &Session, model: &protocol::Model, job: &Job) -> Fallible<Json> {
    let name = model.path.with_extension("json");
    let Ok(path) = session.host().locate(&name.to_string_lossy(), "/".as_ref(), Search::Beside) else {
        return Ok(json!([]));
    };
    let sets = ParameterSets::from_bytes(session.host().read(&path)?, &path)?;
    let mut parameters = parameters(session, model, job)?;
    let entry = |name: &str| {
        sets.apply(name, &mut parameters, &job.silent())?;
        let changed = parameters.iter().filter(|parameter| parameter.is_changed());
        let values: Json = changed.map(|parameter| (parameter.name.clone(), typed(&parameter.value))).collect();
        Ok(json!({ "name": name, "values": values }))
    };
    sets.names().map(entry).collect()
}

/// All that is settled before a model runs.
pub struct Plan<'a> {
    pub session: &'a Session,
    pub request: Request,
    pub curves: geometry::Options,
    part: Option<&'a str>,
}

impl<'a> Plan<'a> {
    pub fn new(session: &'a Session, model: &'a protocol::Model, job: &Job) -> Self {
        // A syntax error is left to the evaluator, and a model with no values is not parsed twice.
        let chosen = (!model.values.is_empty()).then(|| parameters(session, model, job).ok()).flatten();
        let defines = [customizer::defines(&chosen.unwrap_or_default()), model.defines.clone()].concat();
        let request = Request { defines, time: model.time, ..Request::new(Input::File(model.path.clone())) };
        let curves = geometry::Options { exact_curves: model.exact_curves == Some(true), ..Default::default() };
        Self { session, request, curves, part: model.part.as_deref() }
    }

    pub fn style(&self) -> Style {
        Style { curves: self.curves, ..Style::default() }
    }

    pub fn run(&self, job: &Job) -> Fallible<Model> {
        self.session.expect_curves(self.curves);
        let model = self.session.compile(&self.request, job)?;
        self.part.map_or(Ok(model.clone()), |name| model.part(name))
    }
}
