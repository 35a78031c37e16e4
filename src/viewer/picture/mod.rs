//! Keeps the picture on the screen in step with the model and the camera.
//!
//! Pictures are drawn on a thread of their own. A change is first answered with whatever there is
//! time for, and once things are at rest the whole picture follows; that refinement is cancelled by
//! the next change. The window waits a moment for the first answer. So a drag shows in the frame
//! that read it, and a software adapter does not spend its cores on frames with nothing new.

pub mod axes;
pub mod blit;
mod pace;
mod projector;
mod snap;

use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui;

use super::worker::{Done, Task, Worker};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::{Painter, Renderer, Stage, Timings};
use crate::job::{Job, Limits};
use crate::render::marcher::Hit;
use crate::render::{Image, Shading, View};
use pace::Pace;
pub use projector::Projector;
pub use snap::Anchor;

/// The time for a picture while something moves. A software adapter needs as long again to show it.
const MOVING_BUDGET: Duration = Duration::from_millis(17);

/// A whole picture that takes less than this needs no draft before it.
const RESTING_BUDGET: Duration = Duration::from_millis(150);

/// The longest that a frame of the window waits for its picture.
const PATIENCE: Duration = Duration::from_millis(60);

/// A drag that stands still for this long is at rest.
const PAUSE: Duration = Duration::from_millis(300);

/// A model seen in one way.
#[derive(Clone)]
pub struct Shot {
    pub stage: Arc<Stage>,
    pub view: View,
}

impl PartialEq for Shot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.stage, &other.stage) && self.view == other.view
    }
}

pub struct Picture {
    pub shot: Shot,
    /// Its size may differ from that of the shot's view.
    pub image: Arc<Image>,
    pub is_draft: bool,
}

/// A question about one pixel.
#[derive(Clone)]
pub struct Probe {
    pub shot: Shot,
    pub pixel: [u32; 2],
    /// Asks for a point to measure from, drawn to any edge or corner within so many pixels.
    pub snap: Option<f64>,
}

pub enum News {
    Picked(Probe, Option<Hit>),
    Anchored(Anchor),
    Message(Diagnostic),
}

enum Order {
    Draw { shot: Shot, affordable: View },
    Probe(Probe),
}

enum Output {
    Image(Image),
    News(Option<Box<News>>),
}

struct Drawer(Painter);

impl Task for Drawer {
    type Order = Order;
    type Output = Output;

    fn run(&mut self, order: &Order, job: &Job) -> Fallible<Output> {
        let probe = match order {
            Order::Draw { shot, affordable } => return self.0.draw(&shot.stage, affordable, job).map(Output::Image),
            Order::Probe(probe) => probe,
        };
        let mut pick = |view: &View, pixel| self.0.pick(&probe.shot.stage, view, pixel, job);
        let news = match probe.snap {
            Some(reach) => snap::anchor(&probe.shot.view, probe.pixel, reach, &mut pick)?.map(News::Anchored),
            None => Some(News::Picked(probe.clone(), pick(&probe.shot.view, probe.pixel)?)),
        };
        Ok(Output::News(news.map(Box::new)))
    }
}

pub struct Canvas {
    pub shown: Option<Picture>,
    worker: Worker<Drawer>,
    limits: Limits,
    pace: Pace,
    /// The shot to show, and since when.
    wanted: Option<(Shot, Instant)>,
    /// A shot that could not be drawn, and is not tried again.
    failed: Option<Shot>,
    probes: Vec<Probe>,
    /// The running order only improves a picture that is shown already.
    refining: bool,
    news: Vec<News>,
}

impl Canvas {
    pub fn new(context: &egui::Context, renderer: Renderer, limits: Limits) -> Self {
        let worker = Worker::start(context, move || {
            let mut painter = Painter::new(renderer, Timings::default());
            painter.warm_up();
            Ok(Drawer(painter))
        });
        let (pace, probes, news) = Default::default();
        Self { shown: None, worker, limits, pace, wanted: None, failed: None, probes, refining: false, news }
    }

    pub fn clear(&mut self) {
        self.worker.cancel();
        (self.shown, self.wanted, self.failed) = (None, None, None);
        self.probes.clear();
    }

    pub fn ask(&mut self, probe: Probe) {
        self.probes.push(probe);
    }

    pub fn take_news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    /// The running job, and how long it has run.
    pub fn running(&self) -> Option<(Job, Duration)> {
        self.worker.running()
    }

    /// Whether the wanted shot has been answered, by a draft at least.
    pub fn is_current(&self) -> bool {
        self.wanted.as_ref().is_none_or(|(wanted, _)| {
            self.shown.as_ref().is_some_and(|shown| shown.shot == *wanted) || self.failed.as_ref() == Some(wanted)
        })
    }

    /// Works toward showing `shot`. Called in every frame.
    pub fn pursue(&mut self, context: &egui::Context, shot: Shot, moving: bool) {
        let start = Instant::now();
        if self.wanted.as_ref().is_none_or(|(wanted, _)| *wanted != shot) {
            self.wanted = Some((shot, start));
        }
        let mut done = self.worker.take();
        loop {
            done.into_iter().for_each(|done| self.accept(done));
            let urgent = !self.is_current() || !self.probes.is_empty();
            if self.worker.is_free() {
                self.order_next(context, moving);
            } else if self.refining && urgent {
                self.worker.cancel();
            }
            done = if urgent { self.worker.wait(PATIENCE.saturating_sub(start.elapsed())) } else { Vec::new() };
            if done.is_empty() {
                break;
            }
        }
    }

    fn order_next(&mut self, context: &egui::Context, moving: bool) {
        let Some((shot, since)) = self.wanted.clone() else { return };
        // A pause in a drag gets no long work, which the next move would have to wait for.
        let finest =
            if moving { self.pace.affordable(&shot.view, RESTING_BUDGET) } else { self.pace.finest(&shot.view) };
        let gains = |shown: &Picture| shown.image.size < finest.size || shown.is_draft && finest == shot.view;
        let improvable = self.shown.as_ref().is_some_and(gains);
        self.refining = false;
        let order = if !self.probes.is_empty() {
            Order::Probe(self.probes.remove(0))
        } else if !self.is_current() {
            let affordable = self.pace.affordable(&shot.view, if moving { MOVING_BUDGET } else { RESTING_BUDGET });
            Order::Draw { shot, affordable }
        } else if !improvable || self.failed.as_ref() == Some(&shot) {
            return;
        } else if moving && since.elapsed() < PAUSE {
            return context.request_repaint_after(PAUSE.saturating_sub(since.elapsed()));
        } else {
            self.refining = true;
            // Studio shading can take seconds, so a sharp plain picture comes first.
            let is_blurred = self.shown.as_ref().is_some_and(|shown| shown.image.size < shot.view.size);
            Order::Draw {
                shot,
                affordable: if is_blurred { View { shading: Shading::Classic, ..finest } } else { finest },
            }
        };
        self.worker.order(order, Job::new(self.limits));
    }

    fn accept(&mut self, done: Done<Drawer>) {
        self.news.extend(done.job.messages().into_iter().map(News::Message));
        match (done.order, done.result) {
            (Order::Draw { shot, affordable }, Ok(Output::Image(image))) if !done.job.is_cancelled() => {
                self.pace.learn(&affordable, done.took);
                let is_draft = affordable.size < shot.view.size || affordable.shading != shot.view.shading;
                self.shown = Some(Picture { is_draft, shot, image: Arc::new(image) });
            }
            (_, Ok(Output::News(news))) => self.news.extend(news.map(|news| *news)),
            (order, Err(error)) if !done.job.is_cancelled() => {
                if let Order::Draw { shot, .. } = order {
                    self.failed = Some(shot);
                }
                self.news.push(News::Message(error));
            }
            _ => {}
        }
    }
}
