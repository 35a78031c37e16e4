//! Keeps the picture on the screen in step with the model and the camera.
//!
//! Pictures are drawn on a thread of their own. A change is first answered with whatever there is
//! time for, and once things are at rest the whole picture follows; that refinement is cancelled by
//! the next change. The window waits a moment for the first answer. So a drag shows in the frame
//! that read it, and a software adapter does not spend its cores on frames with nothing new.
//!
//! Parts of a model that take long to mesh are marched at first. A second thread meshes them meanwhile,
//! and its meshes take over when they are done.

pub mod axes;
pub mod blit;
mod drawer;
mod gate;
mod projector;
mod rendering;
mod snap;

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use eframe::egui;

use super::worker::{Done, Worker};
use crate::diagnostic::Diagnostic;
use crate::engine::pace::{self, Pace};
use crate::engine::{Renderer, Stage};
use crate::job::{Job, Limits};
use crate::render::{Gpu, Hit, View};
use drawer::{Answer, Drawer, Order, Question, Takeover};
pub use gate::WindowDevice;
pub use projector::Projector;
pub use rendering::Rendering;
pub use snap::Anchor;

/// The time for a picture while something moves. A software adapter needs as long again to show it.
const MOVING_BUDGET: Duration = Duration::from_millis(17);

/// A whole picture that takes less than this needs no draft before it.
const RESTING_BUDGET: Duration = Duration::from_millis(150);

/// The longest that a frame of the window waits for its picture.
const PATIENCE: Duration = Duration::from_millis(60);

/// How long a frame lends its device to a picture that only improves on the one shown.
const LOAN: Duration = Duration::from_millis(12);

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
    pub image: Arc<Rendering>,
    pub is_draft: bool,
    /// The shot's view, or what there was time for.
    drawn: View,
    is_marched: bool,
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

pub struct Canvas {
    pub shown: Option<Picture>,
    renderer: Renderer,
    worker: Worker<Drawer>,
    takeover: Worker<Takeover>,
    /// The stage that was last given to that worker.
    taken_over: Weak<Stage>,
    /// The device that the pictures are for.
    device: Option<WindowDevice>,
    limits: Limits,
    /// For pictures of meshes alone, and for those with marched parts.
    paces: [Pace; 2],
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
        Self {
            shown: None,
            renderer,
            worker: Worker::start(context, move || Ok(Drawer::new(renderer))),
            takeover: Worker::start(context, || Ok(Takeover)),
            taken_over: Weak::new(),
            device: None,
            limits,
            paces: [Pace::meshed(), Pace::marched()],
            wanted: None,
            failed: None,
            probes: Vec::new(),
            refining: false,
            news: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.worker.cancel();
        self.takeover.cancel();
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

    /// A picture goes with the device that it was drawn for. The next one will have it drawn again.
    pub fn forget_lost_picture(&mut self) {
        if self.device.take_if(|device| device.gpu.is_lost()).is_some() {
            self.worker.cancel();
            (self.shown, self.failed) = (None, None);
        }
    }

    /// Works toward showing `shot`. Called in every frame.
    pub fn pursue(&mut self, context: &egui::Context, shot: Shot, moving: bool) {
        let (start, device) = (Instant::now(), WindowDevice::of(context));
        self.device = device.clone();
        if self.taken_over.as_ptr() != Arc::as_ptr(&shot.stage) {
            self.takeover.cancel();
        }
        if self.wanted.as_ref().is_none_or(|(wanted, _)| *wanted != shot) {
            self.wanted = Some((shot, start));
        }
        let loan = if device.as_ref().is_some_and(WindowDevice::is_awaited) { LOAN } else { Duration::ZERO };
        device.iter().for_each(|device| device.set_open(true));
        let mut done = self.worker.take();
        loop {
            done.into_iter().for_each(|done| self.accept(done));
            let urgent = !self.is_current() || !self.probes.is_empty();
            if self.worker.is_free() {
                self.order_next(context, moving);
            } else if self.refining && urgent {
                self.worker.cancel();
            }
            done = self.worker.wait(if urgent { PATIENCE } else { loan }.saturating_sub(start.elapsed()));
            if done.is_empty() {
                break;
            }
        }
        device.iter().for_each(|device| device.set_open(false));
        self.order_takeover();
    }

    /// Meshing starts once the first picture is there, so that it does not hold that up.
    fn order_takeover(&mut self) {
        // A model that cannot be meshed simply stays with the marcher.
        self.takeover.take();
        let is_due = |shown: &&Picture| shown.is_marched && self.taken_over.as_ptr() != Arc::as_ptr(&shown.shot.stage);
        if let Some(shown) =
            self.shown.as_ref().filter(is_due).filter(|_| self.renderer == Renderer::Auto && self.is_current())
        {
            self.taken_over = Arc::downgrade(&shown.shot.stage);
            self.takeover.order(shown.shot.stage.clone(), Job::new(self.limits));
        }
    }

    fn order_next(&mut self, context: &egui::Context, moving: bool) {
        let Some((shot, since)) = self.wanted.clone() else { return };
        let is_marched = shot.stage.marches(self.renderer)
            && (self.renderer == Renderer::Gpu || shot.stage.meshed_scene().is_none());
        let pace = &self.paces[usize::from(is_marched)];
        // A pause in a drag gets no long work, which the next move would have to wait for.
        let finest = if moving { pace.affordable(&shot.view, RESTING_BUDGET) } else { pace.finest(&shot.view) };
        let better = self.shown.as_ref().and_then(|shown| pace::next_step(&shown.drawn, &finest));
        self.refining = false;
        let question = if !self.probes.is_empty() {
            Question::Probe(self.probes.remove(0))
        } else if !self.is_current() {
            let affordable = pace.affordable(&shot.view, if moving { MOVING_BUDGET } else { RESTING_BUDGET });
            Question::Draw { shot, affordable }
        } else {
            let Some(affordable) = better.filter(|_| self.failed.as_ref() != Some(&shot)) else { return };
            if moving && since.elapsed() < PAUSE {
                return context.request_repaint_after(PAUSE.saturating_sub(since.elapsed()));
            }
            self.refining = true;
            Question::Draw { shot, affordable }
        };
        let gpu = self.device.as_ref().map(|device| device.gpu.clone());
        self.worker.order(Order { question, gpu }, Job::new(self.limits));
    }

    fn accept(&mut self, done: Done<Drawer>) {
        if done.order.gpu.as_ref().is_some_and(Gpu::is_lost) {
            return;
        }
        self.news.extend(done.job.messages().into_iter().map(News::Message));
        match (done.order.question, done.result) {
            (Question::Draw { shot, affordable }, Ok(Answer::Picture(image, is_marched)))
                if !done.job.is_cancelled() =>
            {
                // The first picture of a model also waited for its meshes, or for a shader.
                if self.shown.as_ref().is_some_and(|shown| Arc::ptr_eq(&shown.shot.stage, &shot.stage)) {
                    self.paces[usize::from(is_marched)].learn(&affordable, done.took);
                }
                let is_draft = pace::next_step(&affordable, &shot.view).is_some();
                self.shown = Some(Picture { is_draft, shot, image: Arc::new(image), drawn: affordable, is_marched });
            }
            (_, Ok(Answer::News(news))) => self.news.extend(news.map(|news| *news)),
            (question, Err(error)) if !done.job.is_cancelled() => {
                if let Question::Draw { shot, .. } = question {
                    self.failed = Some(shot);
                }
                self.news.push(News::Message(error));
            }
            _ => {}
        }
    }
}
