//! Pictures of the model that is shown, and clicks into them.

use std::sync::Arc;
use std::time::Duration;

use glam::DVec2;
use serde_json::{Value as Json, json};

use super::protocol::{self, Move, Reply, Shot};
use crate::csg::{Bounds, Node};
use crate::diagnostic::{Code, Fallible};
use crate::engine::pace::Pace;
use crate::engine::{self, Framing, Painter, Renderer, Stage, Timings};
use crate::eval::Viewport;
use crate::job::{Instant, Job};
use crate::render::screen::Screen;
use crate::render::{DrawError, Gpu, Image, Overlays, Projection, Scheme, Shading, Tracer, View, overlay};

/// The time for a picture while the camera moves.
const MOVING_BUDGET: Duration = Duration::from_millis(30);

pub struct Shown {
    pub stage: Arc<Stage>,
    /// The `$vp*` variables that the model assigned.
    pub viewport: Viewport,
}

pub struct Drawer {
    renderer: Renderer,
    painter: Painter,
    /// Draws meshes on the device, for as long as that works.
    screen: Option<Screen>,
    /// For pictures of meshes alone, and for those with marched parts.
    paces: [Pace; 2],
    /// The last stage that was drawn. Its first picture also waited for meshes or for a shader.
    warm: std::sync::Weak<Stage>,
    drawn_by: &'static str,
}

impl Drawer {
    pub fn new(gpu: Option<Gpu>) -> Self {
        let renderer = if gpu.is_some() { Renderer::Auto } else { Renderer::Cpu };
        let painter = gpu.iter().cloned().fold(Painter::new(renderer, Timings::default()), Painter::on);
        let paces = [Pace::meshed(), Pace::marched()];
        Self { renderer, painter, screen: gpu.map(Screen::new), paces, warm: Default::default(), drawn_by: "" }
    }

    pub fn renderer(&self) -> Renderer {
        self.renderer
    }

    pub fn marches(&self, stage: &Stage) -> bool {
        stage.marches(self.renderer) && stage.meshed_scene().is_none()
    }

    /// The picture with its overlays.
    pub async fn paint(&mut self, stage: &Stage, view: &View, job: &Job) -> Fallible<Image> {
        engine::check_view(view, job.limits())?;
        let on_device = async |tracer: &mut Tracer<'_>| {
            let Some(screen) = self.screen.as_mut().filter(|screen| screen.suits(tracer)) else { return Ok(None) };
            let result = screen.image(tracer).await;
            self.screen.take_if(|_| matches!(result, Err(DrawError::Device(_))));
            result.map(Some)
        };
        let (image, rasteriser) = match self.painter.trace(stage, view, job, on_device).await? {
            Some(mut image) => {
                overlay::draw(&mut image, view);
                (image, "gpu")
            }
            None => (self.painter.draw_async(stage, view, job).await?, "cpu"),
        };
        self.drawn_by = if self.painter.drawn_by() == "cpu" { rasteriser } else { "marcher" };
        Ok(image)
    }

    /// As much of the picture as there is time for, as rows of red, green, blue and alpha.
    pub async fn draw(&mut self, shown: &Shown, shot: &Shot, job: &Job) -> Fallible<Reply> {
        let wanted = View { has_sequel: true, ..view(shot, &shown.viewport, &shown.stage.bounds())? };
        let (kind, start) = (usize::from(self.marches(&shown.stage)), Instant::now());
        let pace = &self.paces[kind];
        let view = if shot.moving { pace.affordable(&wanted, MOVING_BUDGET) } else { pace.finest(&wanted) };
        let image = self.paint(&shown.stage, &view, job).await.map_err(|error| error.code(Code::Drawing))?;
        if std::mem::replace(&mut self.warm, Arc::downgrade(&shown.stage)).as_ptr() == Arc::as_ptr(&shown.stage) {
            self.paces[kind].learn(&view, start.elapsed());
        }
        let camera = protocol::Camera::from(view.camera);
        let json = json!({ "size": image.size, "camera": camera, "drawnBy": self.drawn_by });
        Ok(Reply { json, bytes: image.pixels.into_flattened() })
    }

    /// The statements that made the face at a pixel, innermost first.
    pub async fn pick(&mut self, shown: &Shown, shot: &Shot, pixel: [u32; 2], job: &Job) -> Fallible<Json> {
        let view = view(shot, &shown.viewport, &shown.stage.bounds())?;
        engine::check_view(&view, job.limits())?;
        let pixel = [0, 1].map(|axis| pixel[axis].min(view.size[axis] - 1));
        let hit = self.painter.trace(&shown.stage, &view, job, async |tracer| tracer.pick(pixel).await).await?;
        let origins = hit.iter().flat_map(|hit| hit.path.iter().rev().filter_map(Node::origin));
        Ok(origins
            .map(|it| json!({ "file": it.span.path(), "line": it.span.line(), "column": it.span.column() }))
            .collect())
    }
}

/// For a model that has `assigned` some `$vp*` variables and fills `bounds`.
pub fn view(shot: &Shot, assigned: &Viewport, bounds: &Bounds) -> Fallible<View> {
    let usual = View::default();
    let size = shot.size.unwrap_or(usual.size);
    let projection = if shot.orthographic { Projection::Orthographic } else { Projection::Perspective };
    let aspect = f64::from(size[0]) / f64::from(size[1]);
    let mut camera =
        Framing { camera: shot.camera.map(Into::into), projection, ..Framing::default() }.camera(assigned, bounds);
    if shot.camera.is_none() && *assigned == Viewport::default() {
        camera.fit(bounds, aspect);
    }
    for step in &shot.moves {
        match *step {
            Move::Orbit(degrees) => camera.orbit(degrees.into()),
            Move::Pan(by) => camera.pan(by.into()),
            Move::Zoom(amount, aim) => camera.zoom(amount, DVec2::from(aim)),
            Move::ViewAll => camera.fit(bounds, aspect),
        }
    }
    camera.sanitize();
    let scheme = shot.scheme.as_deref().map_or(Ok(usual.scheme), Scheme::named)?;
    let [red, green, blue, _] = scheme.background;
    Ok(View {
        camera,
        size,
        scheme,
        background: shot.transparent.then_some([red, green, blue, 0.0]),
        shading: if shot.studio { Shading::Studio } else { Shading::Classic },
        edges: shot.edges,
        overlays: Overlays { axes: shot.axes, scales: shot.axes, crosshairs: false },
        ..usual
    })
}
