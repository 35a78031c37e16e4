//! Chooses between the marcher and the rasteriser, and keeps the device.

use super::{Stage, Timings};
use crate::csg::{Mesh, Outlines, Shape};
use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::geometry;
use crate::job::{Background, Job, Limit, Limits};
use crate::render::marcher::{Gpu, Hit, Marcher, Scene};
use crate::render::raster::{self, Item};
use crate::render::{Image, Shading, View, overlay};

/// What draws the pictures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Renderer {
    /// Any adapter, a software one included, and the CPU where there is none or it fails.
    #[default]
    Auto,
    /// The ray marcher, or an error.
    Gpu,
    /// The mesh, drawn on the CPU.
    Cpu,
}

enum Device {
    Unopened,
    Opening(Background<Result<Marcher, String>>),
    Open(Box<Marcher>),
    /// With the reason, which has been reported.
    Unusable(String),
}

/// Draws stages.
pub struct Painter {
    renderer: Renderer,
    device: Device,
    timings: Timings,
    /// What drew the last picture.
    drawn_by: &'static str,
}

impl Painter {
    pub fn new(renderer: Renderer, timings: Timings) -> Self {
        Self { renderer, device: Device::Unopened, timings, drawn_by: "nothing" }
    }

    /// Starts to open the device in the background, so that it overlaps evaluation.
    pub fn warm_up(&mut self) {
        if self.renderer != Renderer::Cpu && matches!(self.device, Device::Unopened) {
            let (timings, open) = (self.timings.clone(), || Gpu::open().map(Marcher::new));
            self.device = Device::Opening(Background::start(move || timings.time("device", open)));
        }
    }

    /// `gpu` or `cpu`, for the last picture.
    pub fn drawn_by(&self) -> &'static str {
        self.drawn_by
    }

    /// Whether a stage that is `meshed` or not would be marched. A finished mesh is drawn sooner than
    /// a device opens, so it goes to the marcher only for what the rasteriser lacks.
    pub fn marches(&self, meshed: bool, view: &View) -> bool {
        match self.renderer {
            Renderer::Auto => !meshed || view.shading == Shading::Studio || view.section.is_some(),
            Renderer::Gpu => true,
            Renderer::Cpu => false,
        }
    }

    /// The picture with its overlays.
    pub fn draw(&mut self, stage: &Stage, view: &View, job: &Job) -> Fallible<Image> {
        check_view(view, job.limits())?;
        let flat = matches!(stage.shape(), Some(Shape::Flat(_)));
        let marched =
            if !flat && self.marches(stage.shape().is_some(), view) { self.march(stage, view, job)? } else { None };
        self.drawn_by = if marched.is_some() { "gpu" } else { "cpu" };
        let mut image = match marched {
            Some(image) => image,
            None => self.rasterise(stage, view, job)?,
        };
        overlay::draw(&mut image, view);
        Ok(image)
    }

    /// What a pixel shows. There is no answer before a picture has been marched.
    pub fn pick(&mut self, stage: &Stage, view: &View, pixel: [u32; 2], job: &Job) -> Fallible<Option<Hit>> {
        match &mut self.device {
            Device::Open(marcher) => marcher.pick(&*stage.scene(job)?, view, pixel, job),
            _ => Ok(None),
        }
    }

    /// Waits for the device. Where there is none, that is reported once, or always if it is an error.
    fn open(&mut self, job: &Job) -> Fallible<Option<Box<Marcher>>> {
        let (reason, is_news) = match std::mem::replace(&mut self.device, Device::Unopened) {
            Device::Open(marcher) => return Ok(Some(marcher)),
            Device::Opening(opening) => match opening.wait() {
                Ok(Ok(marcher)) => return Ok(Some(Box::new(marcher))),
                Ok(Err(reason)) => (reason, true),
                Err(_) => ("the driver failed to start".into(), true),
            },
            Device::Unusable(reason) => (reason, false),
            Device::Unopened => return Ok(None),
        };
        self.device = Device::Unusable(reason.clone());
        if is_news || self.renderer == Renderer::Gpu { self.give_up(&reason, job) } else { Ok(None) }
    }

    /// `None` where the CPU is to take over.
    fn march(&mut self, stage: &Stage, view: &View, job: &Job) -> Fallible<Option<Image>> {
        self.warm_up();
        let scene = stage.scene(job)?;
        let Some(mut marcher) = self.open(job)? else { return Ok(None) };
        match self.draw_with(&mut marcher, &scene, view, job) {
            // The next picture gets a new device, since this one may be lost.
            Err(error) if !job.is_cancelled() => self.give_up(&error.message, job),
            result => {
                self.device = Device::Open(marcher);
                result.map(Some)
            }
        }
    }

    fn draw_with(&self, marcher: &mut Marcher, scene: &Scene, view: &View, job: &Job) -> Fallible<Image> {
        self.timings.time("shader", || marcher.prepare(scene, view, job))?;
        self.timings.time("frame", || marcher.draw(scene, view, job))
    }

    fn give_up<T>(&self, reason: &str, job: &Job) -> Fallible<Option<T>> {
        if self.renderer == Renderer::Gpu {
            return Err(Diagnostic::error(format!("cannot draw on the GPU: {reason}"))
                .hint("--renderer=auto falls back on the CPU"));
        }
        job.report(Diagnostic::new(Severity::Note, format!("drawing on the CPU: {reason}")));
        Ok(None)
    }

    fn rasterise(&self, stage: &Stage, view: &View, job: &Job) -> Fallible<Image> {
        let lit = |items: &[Item], colors| self.timings.time("frame", || raster::draw(items, colors, view));
        Ok(match stage.shape() {
            Some(Shape::Empty) => lit(&[], &view.scheme.meshed),
            Some(Shape::Solid(mesh)) => lit(&[Item::new(mesh)], &view.scheme.meshed),
            Some(Shape::Flat(outlines)) => self.timings.time("frame", || draw_flat(outlines, view)),
            None => {
                // Building the scene has reported the model's warnings already.
                let proxies = self.timings.time("meshing", || stage.proxies(&job.silent()))?;
                let items: Vec<_> = proxies
                    .iter()
                    .map(|proxy| Item { mesh: &proxy.mesh, tint: proxy.tint, far_side: proxy.far_side })
                    .collect();
                lit(&items, &view.scheme.preview)
            }
        })
    }
}

fn draw_flat(outlines: &Outlines, view: &View) -> Image {
    let vertices = outlines.contours.iter().flatten().map(|point| point.extend(0.0)).collect();
    let mesh = Mesh { vertices, triangles: geometry::flat::triangulate(outlines), ..Mesh::default() };
    let mut image = raster::draw_flat(&mesh, view.scheme.flat, view);
    overlay::outline(&mut image, outlines, view);
    image
}

/// Refuses a view that can give no picture.
pub fn check_view(view: &View, limits: &Limits) -> Fallible<()> {
    let ([width, height], camera) = (view.size, view.camera);
    limits.check(Limit::Pixels, u64::from(width) * u64::from(height))?;
    if width == 0 || height == 0 {
        return Err(Diagnostic::error(format!("a picture cannot be {width} by {height} pixels")));
    }
    let sees = camera.distance > 0.0 && camera.fov > 0.0 && camera.fov < 180.0;
    if !sees || !camera.eye().is_finite() {
        let (distance, fov) = (camera.distance, camera.fov);
        let error = Diagnostic::error(format!(
            "the camera sees nothing at a distance of {distance} with a field of view of {fov}"
        ));
        return Err(
            error.hint("the distance must be above 0, the field of view between 0 and 180, and every number finite")
        );
    }
    Ok(())
}
