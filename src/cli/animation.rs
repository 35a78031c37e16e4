//! Pictures, as a pipeline: while one frame is encoded, the next is drawn and a third is evaluated.
//! A single picture is an animation of one frame.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::batch::{Batch, numbered};
use super::plan::Output;
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::engine::{self, OutputKind, Painter, Stage, Workload};
use crate::formats::picture::{Movie, MovieFormat};
use crate::job::{guarded, lock, on_large_stack};
use crate::render::{Camera, Image, View};

/// A frame on its way, with its number if frames are numbered.
type Numbered<T> = (Option<u32>, T);

pub fn draw(batch: &Batch, painter: &mut Painter, outputs: &[&Output]) -> Fallible<()> {
    thread::scope(|scope| {
        let (staged, stages) = sync_channel(1);
        let staging = scope.spawn(move || on_large_stack(|| stage_frames(batch, outputs, staged)));
        let (encoders, writing): (Vec<_>, Vec<_>) = outputs
            .iter()
            .map(|output| {
                let (drawn, images) = sync_channel(2);
                (drawn, scope.spawn(move || encode(batch, output, images)))
            })
            .collect();
        let drawing = guarded(|| draw_frames(batch, painter, stages, encoders));
        // A stage that fails hangs up on the others. The earliest stage's error is the cause.
        let join = |thread: thread::ScopedJoinHandle<Fallible<()>>| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        let staging = join(staging);
        let mut writing: Vec<_> = writing.into_iter().map(join).filter_map(Result::err).collect();
        writing.sort_by_key(|error| *error == cut_short());
        staging.and(drawing).and(writing.into_iter().next().map_or(Ok(()), Err))
    })
}

fn stage_frames(
    batch: &Batch,
    outputs: &[&Output],
    staged: SyncSender<Numbered<(Arc<Stage>, Camera)>>,
) -> Fallible<()> {
    let mut last: Option<Arc<Stage>> = None;
    // How the frames are best drawn depends on how much of the model changes, so the first waits for the second.
    let mut models = batch.frames().map(|(frame, time)| (frame, time, batch.model_to_draw(time))).peekable();
    while let Some((frame, time, model)) = models.next() {
        let model = model?;
        for output in outputs {
            batch.session.protect_inputs(&numbered(&output.path, frame.filter(|_| output.kind == OutputKind::Png)))?;
        }
        // The same stage again lets the painter keep its buffers.
        let stage = match last.take() {
            Some(stage) if stage.root().key() == model.root.key() => stage,
            earlier => {
                let workload = match earlier {
                    Some(earlier) => {
                        batch.session.trim();
                        Workload::Frame { is_marched: earlier.marches(batch.args.renderer) }
                    }
                    None => {
                        let next = models.peek().and_then(|(.., next)| Some(next.as_ref().ok()?.root.clone()));
                        let (&View { size, shading, .. }, count) = (&batch.plan.view, frame_count(batch));
                        Workload::Pictures {
                            count,
                            size,
                            shading,
                            next: next.filter(|next| next.key() != model.root.key()),
                        }
                    }
                };
                batch.session.stage_for(&model, batch.plan.style, &workload, &batch.job)?
            }
        };
        batch.session.check_warnings(&batch.job)?;
        let mut camera = batch.plan.framing.camera(&model.viewport, &stage.bounds());
        if batch.args.turntable {
            camera.rotation.z += 360.0 * time;
        }
        last = Some(stage.clone());
        if staged.send((frame, (stage, camera))).is_err() {
            break;
        }
    }
    Ok(())
}

fn draw_frames(
    batch: &Batch,
    painter: &mut Painter,
    stages: Receiver<Numbered<(Arc<Stage>, Camera)>>,
    encoders: Vec<SyncSender<Numbered<Arc<Image>>>>,
) -> Fallible<()> {
    for (frame, (stage, camera)) in stages {
        batch.job.begin("Drawing", 0);
        let view = View { camera, has_sequel: frame_count(batch) > 1, ..batch.plan.view.clone() };
        let image = Arc::new(batch.job.coded(Code::Drawing, |job| painter.draw(&stage, &view, job))?);
        let mut summary = lock(&batch.summary);
        (summary.camera, summary.renderer) = (camera, Some(painter.drawn_by()));
        drop(summary);
        if encoders.iter().any(|encoder| encoder.send((frame, image.clone())).is_err()) {
            break;
        }
    }
    Ok(())
}

fn encode(batch: &Batch, output: &Output, images: Receiver<Numbered<Arc<Image>>>) -> Fallible<()> {
    if let OutputKind::Movie(format) = output.kind {
        return encode_movie(batch, output, format, images);
    }
    for (frame, image) in images {
        let path = numbered(&output.path, frame);
        batch.session.timings().time("encoding", || engine::write_png(&image, &path))?;
        batch.console.remark(&format!("Wrote {}: {} × {} pixels", path.display(), image.size[0], image.size[1]));
    }
    Ok(())
}

fn encode_movie(
    batch: &Batch,
    output: &Output,
    format: MovieFormat,
    images: Receiver<Numbered<Arc<Image>>>,
) -> Fallible<()> {
    let count = frame_count(batch);
    let failed = |error: std::io::Error| {
        Diagnostic::error(format!("cannot write '{}': {error}", output.path.display())).code(Code::Output)
    };
    engine::write_file(&output.path, |out| {
        let mut movie = Movie::start(format, batch.plan.view.size, count, batch.args.fps, out).map_err(failed)?;
        for _ in 0..count {
            let (_, image) = images.recv().map_err(|_| cut_short())?;
            batch.session.timings().time("encoding", || movie.add(&image.pixels)).map_err(failed)?;
        }
        movie.finish().map_err(failed)
    })?;
    batch.console.remark(&format!("Wrote {}: {count} frames", output.path.display()));
    Ok(())
}

fn frame_count(batch: &Batch) -> u32 {
    batch.plan.frames.as_ref().map_or(1, |frames| frames.ours.len() as u32)
}

fn cut_short() -> Diagnostic {
    Diagnostic::error("the animation ended early")
}
