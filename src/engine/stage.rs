//! A model made ready to be drawn.

use std::sync::{Arc, Mutex};

use super::route::{self, Renderer, Route, Workload};
use crate::csg::{Bounds, Node, Op, Shape};
use crate::diagnostic::Fallible;
use crate::geometry::{self, Mesher};
use crate::job::{Job, lock, on_large_stack};
use crate::render::preview::{self, Preview};
use crate::render::{Scene, marcher, meshed};

/// What a picture shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// The tree itself, with `#` and `%`.
    #[default]
    Preview,
    /// Every leaf whole, with no booleans.
    ThrownTogether,
    /// The mesh that an export would hold.
    Meshed,
}

/// The choices that change a picture's geometry.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Style {
    pub mode: Mode,
    pub curves: geometry::Options,
}

/// Holds a scene for each way of drawing the model. Each is made when it is first asked for.
pub struct Stage {
    root: Node,
    style: Style,
    mesher: Arc<Mesher>,
    /// Shared with the stages before and after this one.
    cache: Arc<meshed::Cache>,
    bounds: Bounds,
    content: Content,
    meshed: Slot,
    marched: Slot,
    /// For [`Renderer::Auto`].
    quickest: Slot,
}

enum Content {
    Preview(Arc<Preview>, Route),
    /// The result of a [`Mode::Meshed`] stage.
    Shape(Shape),
}

#[derive(Default)]
struct Slot(Mutex<Option<Arc<Scene>>>);

impl Stage {
    /// Takes from an `earlier` stage what has not changed.
    pub(super) fn build(
        root: Node,
        mesher: Arc<Mesher>,
        (style, renderer, workload): (Style, Renderer, &Workload),
        earlier: Option<&Stage>,
        job: &Job,
    ) -> Fallible<Self> {
        let earlier = earlier.filter(|earlier| earlier.style == style && Arc::ptr_eq(&earlier.mesher, &mesher));
        let cache = earlier.map_or_else(Arc::default, |earlier| earlier.cache.clone());
        cache.trim();
        let (bounds, content) = if style.mode == Mode::Meshed {
            let shape = mesher.shape(&root, job)?;
            let bounds = match &shape {
                Shape::Empty => Bounds::EMPTY,
                Shape::Flat(outlines) => outlines.bounds(),
                Shape::Solid(mesh) => mesh.bounds(),
            };
            (bounds, Content::Shape(shape))
        } else {
            let planner = Planner { mesher: &mesher, cache: &cache, options: style.options(), renderer, workload };
            let (preview, route) = planner.plan(&root, earlier.and_then(Stage::preview), job)?;
            (preview.bounds(), Content::Preview(Arc::new(preview), route))
        };
        let (meshed, marched, quickest) = Default::default();
        Ok(Self { root, style, mesher, cache, bounds, content, meshed, marched, quickest })
    }

    pub fn root(&self) -> &Node {
        &self.root
    }

    /// The box that framing goes by.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The finished shape, where the mode is [`Mode::Meshed`].
    pub fn shape(&self) -> Option<&Shape> {
        if let Content::Shape(shape) = &self.content { Some(shape) } else { None }
    }

    /// Whether there are shapes, and all of them are 2D.
    #[cfg(any(test, feature = "web"))]
    pub fn is_flat(&self) -> bool {
        match &self.content {
            Content::Shape(shape) => matches!(shape, Shape::Flat(_)),
            Content::Preview(preview, _) => {
                let leaves = &preview.inventory.instances;
                !leaves.is_empty() && leaves.iter().all(|leaf| leaf.solid.flat)
            }
        }
    }

    fn preview(&self) -> Option<&Preview> {
        if let Content::Preview(preview, _) = &self.content { Some(preview) } else { None }
    }

    /// Whether the scene for this renderer is expected to need a device.
    pub fn marches(&self, renderer: Renderer) -> bool {
        match (&self.content, renderer) {
            (Content::Shape(Shape::Flat(_)), _) | (_, Renderer::Cpu) | (Content::Shape(_), Renderer::Auto) => false,
            (_, Renderer::Gpu) => true,
            (Content::Preview(_, route), Renderer::Auto) => route.marches(),
        }
    }

    /// The model with each part in the hands of the renderer that is to draw it.
    pub fn scene(&self, renderer: Renderer, job: &Job) -> Fallible<Arc<Scene>> {
        match (&self.content, renderer) {
            (Content::Shape(_), Renderer::Gpu) if self.marches(renderer) => self.marched.get(|| {
                let root = Node::plain(Op::Render { convexity: 1 }, vec![self.root.clone()]);
                let preview = Arc::new(Preview::build(None, &root, &self.mesher, self.style.options(), &job.silent())?);
                self.build_scene(&preview, &Route::all(&preview, true), true, job)
            }),
            (Content::Shape(shape), _) => {
                self.meshed.get(|| Ok(Arc::new(Scene::new(meshed::Scene::of_shape(shape), None))))
            }
            (Content::Preview(preview, _), Renderer::Gpu) => {
                self.marched.get(|| self.build_scene(preview, &Route::all(preview, true), true, job))
            }
            (Content::Preview(preview, _), Renderer::Cpu) => {
                self.meshed.get(|| self.build_scene(preview, &Route::all(preview, false), false, job))
            }
            (Content::Preview(preview, route), Renderer::Auto) => self.quickest.get(|| {
                let hurried = job.with_deadline(route.deadline());
                let planned = match route.marches() {
                    true => self.build_mixed(preview, route, &hurried, job),
                    false => self.scene(Renderer::Cpu, &hurried),
                };
                // The marcher also draws what no boolean can be done on, such as a cut in an open mesh.
                planned.or_else(|_| self.scene(Renderer::Gpu, job))
            }),
        }
    }

    /// The scene that needs no device, if it has been made.
    pub fn meshed_scene(&self) -> Option<Arc<Scene>> {
        self.meshed.0.try_lock().ok()?.clone()
    }

    /// Whether meshes of all parts would be ready in a while, and then be drawn faster than they are marched.
    pub fn is_worth_meshing(&self) -> bool {
        self.preview().is_some_and(route::is_worth_meshing)
    }

    /// The marcher's shader for the whole model.
    pub fn wgsl(&self, job: &Job) -> Fallible<String> {
        Ok(self
            .scene(Renderer::Gpu, job)?
            .marched
            .as_ref()
            .map_or_else(marcher::Scene::least_wgsl, marcher::Scene::wgsl))
    }

    fn build_scene(&self, preview: &Arc<Preview>, route: &Route, marches: bool, job: &Job) -> Fallible<Arc<Scene>> {
        let meshed = meshed::Scene::build(preview, &route.parts(false), &self.mesher, &self.cache, job)?;
        let marched = marches.then(|| marcher::Scene::build(preview, &route.parts(true), job)).transpose()?;
        Ok(Arc::new(Scene::new(meshed, marched)))
    }

    fn build_mixed(&self, preview: &Arc<Preview>, route: &Route, hurried: &Job, job: &Job) -> Fallible<Arc<Scene>> {
        let meshed = meshed::Scene::build(preview, &route.parts(false), &self.mesher, &self.cache, hurried)?;
        Ok(Arc::new(Scene::new(meshed, Some(marcher::Scene::build(preview, &route.parts(true), job)?))))
    }
}

impl Style {
    fn options(self) -> preview::Options {
        let thrown_together = self.mode == Mode::ThrownTogether;
        preview::Options { exact_curves: self.curves.exact_curves, thrown_together, meshes_renders: false }
    }
}

/// Makes the preview of a model, and chooses its route.
struct Planner<'a> {
    mesher: &'a Mesher,
    cache: &'a meshed::Cache,
    options: preview::Options,
    renderer: Renderer,
    workload: &'a Workload,
}

impl Planner<'_> {
    fn plan(&self, root: &Node, earlier: Option<&Preview>, job: &Job) -> Fallible<(Preview, Route)> {
        let preview = Preview::build(earlier, root, self.mesher, self.options, job)?;
        let route = match (self.renderer, self.workload) {
            (Renderer::Auto, Workload::Window) => {
                Route::quickest(&preview, &self.cache.are_ready(&preview), self.workload, None)
            }
            (Renderer::Auto, Workload::Pictures { next: Some(next), .. }) => {
                // If the next model is faulty, its own frame will say so.
                let next = Preview::build(Some(&preview), next, self.mesher, self.options, &job.silent()).ok();
                Route::quickest(&preview, &[], self.workload, next.as_ref())
            }
            (Renderer::Auto, _) => Route::quickest(&preview, &[], self.workload, None),
            (renderer, _) => Route::all(&preview, renderer == Renderer::Gpu),
        };
        // The window frames a model only when it opens it.
        let is_framed = earlier.is_none() || !matches!(self.workload, Workload::Window);
        if !preview.bodies.skips_render || route.marches() || !is_framed || self.options.thrown_together {
            return Ok((preview, route));
        }
        // The mesh of each `render()` is needed anyway, so it can frame the picture as it does in OpenSCAD.
        let options = preview::Options { meshes_renders: true, ..self.options };
        let hurried = if self.renderer == Renderer::Auto { job.with_deadline(route.deadline()) } else { job.clone() };
        Ok(match Preview::build(Some(&preview), root, self.mesher, options, &hurried.silent()) {
            Ok(framed) => {
                let route = Route { meshing: route.meshing, ..Route::all(&framed, false) };
                (framed, route)
            }
            Err(_) => {
                job.proceed()?;
                let route = Route::all(&preview, true);
                (preview, route)
            }
        })
    }
}

impl Slot {
    /// The scene, made first if there is none. A failure is not kept, since it may be a cancellation.
    fn get(&self, make: impl FnOnce() -> Fallible<Arc<Scene>> + Send) -> Fallible<Arc<Scene>> {
        let mut slot = lock(&self.0);
        match &*slot {
            Some(scene) => Ok(scene.clone()),
            None => Ok(slot.insert(on_large_stack(make)?).clone()),
        }
    }
}
