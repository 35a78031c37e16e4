//! Draws stages, with the device if they need one, and without it if it fails.

use std::sync::Arc;

use super::device::Device;
use super::{Renderer, Stage, Timings};
use crate::csg::Shape;
use crate::diagnostic::{Diagnostic, Fallible, Severity};
use crate::job::{Job, Limit, Limits};
use crate::render::{self, DrawError, Gpu, GpuError, Hit, Image, LightCache, Scene, Tracer, View, overlay};

/// Draws stages.
pub struct Painter {
    renderer: Renderer,
    device: Device,
    lights: LightCache,
    timings: Timings,
    /// What drew the last picture.
    drawn_by: &'static str,
}

impl Painter {
    pub fn new(renderer: Renderer, timings: Timings) -> Self {
        Self { renderer, device: Device::default(), lights: LightCache::default(), timings, drawn_by: "nothing" }
    }

    /// Marches on this device, for as long as it works.
    #[must_use]
    pub fn on(self, gpu: Gpu) -> Self {
        Self { device: Device::with(gpu), ..self }
    }

    /// Where the device is certain to be needed, starts to open it, so that this overlaps evaluation.
    pub fn warm_up(&mut self) {
        if self.renderer == Renderer::Gpu {
            self.device.warm_up(&self.timings);
        }
    }

    /// `gpu`, `cpu` or `mixed`, for the last picture.
    pub fn drawn_by(&self) -> &'static str {
        self.drawn_by
    }

    /// The picture with its overlays.
    pub fn draw(&mut self, stage: &Stage, view: &View, job: &Job) -> Fallible<Image> {
        pollster::block_on(self.draw_async(stage, view, job))
    }

    /// As [`Self::draw`]. In a browser, this yields to the page while the device works.
    pub async fn draw_async(&mut self, stage: &Stage, view: &View, job: &Job) -> Fallible<Image> {
        check_view(view, job.limits())?;
        let (mut lights, timings) = (std::mem::take(&mut self.lights), self.timings.clone());
        let draw = async |tracer: &mut Tracer<'_>| {
            if tracer.marcher.is_some() {
                let _timer = timings.start("shader");
                render::prepare(tracer).await?;
            }
            let _timer = timings.start("frame");
            render::draw(tracer, &mut lights).await
        };
        let mut image = self.trace(stage, view, job, draw).await?;
        self.lights = lights;
        if let Some(Shape::Flat(outlines)) = stage.shape() {
            overlay::outline(&mut image, outlines, view);
        }
        overlay::draw(&mut image, view);
        Ok(image)
    }

    /// What a pixel shows.
    pub fn pick(&mut self, stage: &Stage, view: &View, pixel: [u32; 2], job: &Job) -> Fallible<Option<Hit>> {
        pollster::block_on(self.trace(stage, view, job, async |tracer| tracer.pick(pixel).await))
    }

    /// Does `work` on the stage's scene. If the device fails, it is done again on the next, or with none.
    pub async fn trace<T>(
        &mut self,
        stage: &Stage,
        view: &View,
        job: &Job,
        mut work: impl AsyncFnMut(&mut Tracer<'_>) -> Result<T, DrawError>,
    ) -> Fallible<T> {
        loop {
            let scene = self.scene(stage, job)?;
            let marcher = match scene.marched {
                None => None,
                Some(_) => match self.device.marcher().await {
                    Ok(marcher) => Some(marcher),
                    Err(error) if self.renderer == Renderer::Gpu => return Err(refusal(&error)),
                    Err(error) => {
                        job.report(Diagnostic::new(Severity::Note, format!("drawing on the CPU: {error}")));
                        continue;
                    }
                },
            };
            self.drawn_by = match marcher {
                None => "cpu",
                Some(_) if scene.meshed.items.is_empty() => "gpu",
                Some(_) => "mixed",
            };
            let name = marcher.as_ref().map(|marcher| marcher.gpu().name()).unwrap_or_default();
            match work(&mut Tracer { scene: &scene, marcher, view, job }).await {
                Ok(value) => return Ok(value),
                Err(DrawError::Other(error)) => return Err(error),
                Err(DrawError::Device(error)) => {
                    self.device.give_up(error.clone());
                    if let Ok(next) = self.device.marcher().await {
                        let text = format!("drawing with {} in place of {name}: {error}", next.gpu().name());
                        job.report(Diagnostic::new(Severity::Note, text));
                    } else if self.renderer != Renderer::Gpu {
                        job.report(Diagnostic::new(Severity::Note, format!("drawing on the CPU: {error}")));
                    }
                }
            }
        }
    }

    fn scene(&mut self, stage: &Stage, job: &Job) -> Fallible<Arc<Scene>> {
        let renderer = match self.renderer {
            Renderer::Auto if self.device.is_exhausted() || stage.meshed_scene().is_some() => Renderer::Cpu,
            chosen => chosen,
        };
        if stage.marches(renderer) {
            self.device.warm_up(&self.timings);
        }
        self.timings.time(if stage.marches(renderer) { "scene" } else { "meshing" }, || stage.scene(renderer, job))
    }
}

fn refusal(error: &GpuError) -> Diagnostic {
    Diagnostic::error(format!("cannot draw on the GPU: {error}")).hint("--renderer=auto falls back on the CPU")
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Source;
    use crate::engine::{Input, Options, Request, Session, Style, Workload};
    use crate::render::{Adapters, Shading};

    const CHEAP: &str = "difference() { cube(9); cube(5); }";
    const COSTLY: &str =
        "difference() { cube([40, 40, 1]); for (x = [0:39], y = [0:39]) translate([x, y, 1]) sphere(0.3, $fn = 40); }";

    fn stage(text: &str, workload: &Workload) -> Arc<Stage> {
        let (session, job) = (Session::new(Options::default()).unwrap(), Job::default());
        let model = session.compile(&Request::new(Input::Text(Source::new("/model.scad", text))), &job).unwrap();
        session.stage_for(&model, Style::default(), workload, &job).unwrap()
    }

    fn small() -> View {
        View { size: [24, 24], ..View::default() }
    }

    #[test]
    fn each_part_goes_to_the_faster_renderer() {
        let open = "difference() { cube(9); polyhedron([[0, 0, 0], [9, 0, 0], [0, 9, 0], [0, 0, 9]], [[0, 1, 2], [0, 3, 1]]); }";
        for (text, expected) in
            [(CHEAP, "cpu"), (COSTLY, "gpu"), (&format!("{CHEAP} {COSTLY}"), "mixed"), (open, "gpu")]
        {
            let timings = Timings::default();
            let mut painter = Painter::new(Renderer::Auto, timings.clone());
            painter.warm_up();
            painter.draw(&stage(text, &Workload::single(&small())), &small(), &Job::default()).unwrap();
            assert_eq!(painter.drawn_by(), expected, "{text}");
            assert_eq!(timings.totals().iter().any(|(stage, _)| *stage == "shader"), expected != "cpu");
        }
    }

    #[test]
    fn many_frames_pay_for_a_mesh_unless_the_model_changes() {
        let frames = |next| Workload::Pictures { count: 100, size: [1000, 1000], shading: Shading::Classic, next };
        assert!(!stage(COSTLY, &frames(None)).marches(Renderer::Auto));
        let changed = stage(&COSTLY.replace("0.3", "0.4"), &Workload::Window).root().clone();
        assert!(stage(COSTLY, &frames(Some(changed))).marches(Renderer::Auto));
        assert!(!stage(COSTLY, &Workload::Frame { is_marched: false }).marches(Renderer::Auto));
    }

    #[test]
    fn a_failed_device_is_given_up_once_for_the_next_and_then_for_the_cpu() {
        let job = Job::default();
        let marched = stage(
            "implicit(function(x, y, z) x * x + y * y + z * z - 4, [[-3, -3, -3], [3, 3, 3]]);",
            &Workload::Window,
        );
        let mut painter = Painter::new(Renderer::Auto, Timings::default());
        painter.device = Device::among(Adapters::repeated(2));
        let mut drawn_by = Vec::new();
        for _ in 0..4 {
            painter.draw(&marched, &small(), &job).unwrap();
            drawn_by.push(painter.drawn_by());
            pollster::block_on(painter.device.marcher()).into_iter().for_each(|marcher| marcher.gpu().device.destroy());
        }
        assert_eq!(drawn_by, ["gpu", "gpu", "cpu", "cpu"]);
        let notes: Vec<_> = job.messages().into_iter().map(|note| note.message).collect();
        assert!(
            matches!(&notes[..], [next, last] if next.contains("in place of") && last.contains("on the CPU")),
            "{notes:?}"
        );
    }
}
