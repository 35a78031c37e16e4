//! A model as the bytes of a file, in any format that the command line writes.

use serde_json::json;

use super::picture::{self, Drawer};
use super::protocol::{Model, Output, Reply};
use super::runner::Plan;
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::engine::{self, OutputKind, Session};
use crate::formats::picture::{Movie, MovieFormat};
use crate::job::Job;
use crate::render::Image;

const USUAL_FRAMES: u32 = 40;
const FRAMES_A_SECOND: f64 = 20.0;

pub async fn export(
    session: &Session,
    model: &Model,
    output: &Output,
    drawer: &mut Drawer,
    job: &Job,
) -> Fallible<Reply> {
    let kind = OutputKind::named(&output.format).map_err(|reason| Diagnostic::error(reason).code(Code::Usage))?;
    let mut plan = Plan::new(session, model, job);
    let (bytes, summary) = match kind {
        OutputKind::Shapes(format) => {
            plan.request.preview = false;
            if model.exact_curves.is_none() {
                plan.curves = engine::usual_curves(format, plan.curves);
            }
            let (bytes, measures) = session.export_bytes(&plan.run(job)?, format, plan.curves, job)?;
            (bytes, measures.to_string())
        }
        OutputKind::Png => {
            let (image, mut bytes) = (draw(&plan, &plan.run(job)?, output, 0.0, drawer, job).await?, Vec::new());
            engine::encode_png(&image, &mut bytes)?;
            (bytes, format!("{} × {} pixels", image.size[0], image.size[1]))
        }
        OutputKind::Movie(format) => {
            let frames = output.frames.unwrap_or(USUAL_FRAMES).max(1);
            (animate(plan, format, frames, output, drawer, job).await?, format!("{frames} frames"))
        }
        OutputKind::Echo => {
            let folder = plan.run(job)?.folder().to_owned();
            let log: String = job.messages().iter().map(|message| message.framed(&folder) + "\n").collect();
            (log.into_bytes(), String::new())
        }
        _ => (session.describe(kind, &plan.request, || plan.run(job), plan.style(), job)?.into_bytes(), String::new()),
    };
    session.trim();
    Ok(Reply { json: json!({ "summary": summary }), bytes })
}

/// With the camera turned by so many degrees about the z axis.
async fn draw(
    plan: &Plan<'_>,
    model: &engine::Model,
    output: &Output,
    turn: f64,
    drawer: &mut Drawer,
    job: &Job,
) -> Fallible<Image> {
    let stage = plan.session.stage(model, plan.style(), job)?;
    let mut view = picture::view(&output.picture, &model.viewport, &stage.bounds())?;
    view.camera.rotation.z += turn;
    drawer.paint(&stage, &view, job).await
}

/// A model that does not change with `$t` is turned about instead.
async fn animate(
    mut plan: Plan<'_>,
    format: MovieFormat,
    frames: u32,
    output: &Output,
    drawer: &mut Drawer,
    job: &Job,
) -> Fallible<Vec<u8>> {
    let failed = |error: std::io::Error| Diagnostic::error(error.to_string()).code(Code::Output);
    let times = || (0..frames).map(|frame| f64::from(frame) / f64::from(frames));
    plan.request.time = 0.0;
    let (first, quiet) = (plan.run(job)?, job.silent());
    let mut is_still = true;
    for time in times().skip(1) {
        plan.request.time = time;
        let model = plan.run(&quiet)?;
        if (model.root.key(), model.viewport) != (first.root.key(), first.viewport) {
            is_still = false;
            break;
        }
    }
    let mut bytes = Vec::new();
    let size = output.picture.size.unwrap_or(crate::render::View::default().size);
    let mut movie = Movie::start(format, size, frames, FRAMES_A_SECOND, &mut bytes).map_err(failed)?;
    for time in times() {
        plan.request.time = time;
        let (model, turn) = if is_still { (first.clone(), 360.0 * time) } else { (plan.run(&quiet)?, 0.0) };
        movie.add(&draw(&plan, &model, output, turn, drawer, &quiet).await?.pixels).map_err(failed)?;
        plan.session.trim();
    }
    movie.finish().map_err(failed)?;
    Ok(bytes)
}
