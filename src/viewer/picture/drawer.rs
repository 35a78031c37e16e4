//! The two tasks behind the picture: one draws and answers clicks, and one makes the meshes that take over.

use std::sync::Arc;

use super::rendering::Rendering;
use super::{News, Probe, Shot, axes, snap};
use crate::diagnostic::Fallible;
use crate::engine::{Painter, Renderer, Stage, Timings};
use crate::job::Job;
use crate::render::screen::Screen;
use crate::render::{DrawError, Gpu, Tracer, View};
use crate::viewer::worker::Task;

pub struct Order {
    pub question: Question,
    /// The window's device.
    pub gpu: Option<Gpu>,
}

pub enum Question {
    Draw { shot: Shot, affordable: View },
    Probe(Probe),
}

pub enum Answer {
    /// With whether any part was marched.
    Picture(Rendering, bool),
    News(Option<Box<News>>),
}

pub struct Drawer {
    renderer: Renderer,
    painter: Painter,
    /// The window's device that the painter was given, and what draws into textures there while it works.
    device: Option<Gpu>,
    screen: Option<Screen>,
}

impl Drawer {
    pub fn new(renderer: Renderer) -> Self {
        Self { renderer, painter: Painter::new(renderer, Timings::default()), device: None, screen: None }
    }

    fn adopt(&mut self, gpu: &Gpu) {
        if self.renderer != Renderer::Cpu && self.device.as_ref() != Some(gpu) {
            let painter = Painter::new(self.renderer, Timings::default());
            self.painter = if gpu.can_march() { painter.on(gpu.clone()) } else { painter };
            (self.device, self.screen) = (Some(gpu.clone()), Some(Screen::new(gpu.clone())));
        }
    }

    fn draw(&mut self, stage: &Stage, view: &View, job: &Job) -> Fallible<Rendering> {
        let on_screen = async |tracer: &mut Tracer<'_>| {
            let Some(screen) = self.screen.as_mut().filter(|screen| screen.suits(tracer)) else {
                return Ok(None);
            };
            let probes = axes::pixels(view);
            let result = screen.draw(tracer, &probes).await;
            self.screen.take_if(|_| matches!(result, Err(DrawError::Device(_))));
            result.map(|(texture, depths)| Some(Rendering::Device(texture, probes.into_iter().zip(depths).collect())))
        };
        match pollster::block_on(self.painter.trace(stage, view, job, on_screen))? {
            Some(rendering) => Ok(rendering),
            None => self.painter.draw(stage, view, job).map(Rendering::Memory),
        }
    }
}

impl Task for Drawer {
    type Order = Order;
    type Output = Answer;

    fn run(&mut self, order: &Order, job: &Job) -> Fallible<Answer> {
        order.gpu.iter().for_each(|gpu| self.adopt(gpu));
        let probe = match &order.question {
            Question::Probe(probe) => probe,
            Question::Draw { shot, affordable } => {
                let rendering = self.draw(&shot.stage, affordable, job)?;
                return Ok(Answer::Picture(rendering, self.painter.drawn_by() != "cpu"));
            }
        };
        let mut pick = |view: &View, pixel| self.painter.pick(&probe.shot.stage, view, pixel, job);
        let news = match probe.snap {
            Some(reach) => snap::anchor(&probe.shot.view, probe.pixel, reach, &mut pick)?.map(News::Anchored),
            None => Some(News::Picked(probe.clone(), pick(&probe.shot.view, probe.pixel)?)),
        };
        Ok(Answer::News(news.map(Box::new)))
    }
}

/// Meshes the parts of a stage that are being marched. The painter finds them there when they are done.
pub struct Takeover;

impl Task for Takeover {
    type Order = Arc<Stage>;
    type Output = ();

    fn run(&mut self, stage: &Arc<Stage>, job: &Job) -> Fallible<()> {
        if stage.is_worth_meshing() {
            stage.scene(Renderer::Cpu, job)?;
        }
        Ok(())
    }
}
