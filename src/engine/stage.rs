//! A model made ready to be drawn.

use std::sync::{Arc, Mutex};

use super::proxies::{self, Proxy};
use crate::csg::{Bounds, Node, Op, Shape};
use crate::diagnostic::Fallible;
use crate::geometry::{self, Mesher};
use crate::job::{Job, lock, on_large_stack};
use crate::render::marcher::{Scene, SceneOptions};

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

/// Holds what the marcher needs, what the rasteriser needs, or both: each is made when first asked for.
pub struct Stage {
    root: Node,
    mesher: Arc<Mesher>,
    style: Style,
    bounds: Bounds,
    /// The result of a [`Mode::Meshed`] stage.
    shape: Option<Shape>,
    scene: Mutex<Option<Arc<Scene>>>,
    proxies: Mutex<Option<Arc<[Proxy]>>>,
}

impl Stage {
    /// Takes from an `earlier` stage the parts of the scene that have not changed.
    pub(super) fn build(
        root: Node,
        mesher: Arc<Mesher>,
        style: Style,
        earlier: Option<&Stage>,
        job: &Job,
    ) -> Fallible<Self> {
        let shape = (style.mode == Mode::Meshed).then(|| mesher.shape(&root, job)).transpose()?;
        let mut stage = Self {
            root,
            mesher,
            style,
            bounds: Bounds::EMPTY,
            shape,
            scene: Mutex::default(),
            proxies: Mutex::default(),
        };
        stage.bounds = match &stage.shape {
            None => {
                let earlier =
                    earlier.filter(|earlier| earlier.style == style).and_then(|earlier| lock(&earlier.scene).clone());
                stage.scene_after(earlier.as_deref(), job)?.bounds()
            }
            Some(Shape::Empty) => Bounds::EMPTY,
            Some(Shape::Flat(outlines)) => outlines.bounds(),
            Some(Shape::Solid(mesh)) => mesh.bounds(),
        };
        Ok(stage)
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
        self.shape.as_ref()
    }

    /// The marcher's scene. It is ready at once unless the mode is [`Mode::Meshed`].
    pub fn scene(&self, job: &Job) -> Fallible<Arc<Scene>> {
        self.scene_after(None, job)
    }

    fn scene_after(&self, earlier: Option<&Scene>, job: &Job) -> Fallible<Arc<Scene>> {
        once(&self.scene, || {
            let root = match self.style.mode {
                Mode::Meshed => Node::plain(Op::Render { convexity: 1 }, vec![self.root.clone()]),
                _ => self.root.clone(),
            };
            let thrown_together = self.style.mode == Mode::ThrownTogether;
            let options = SceneOptions { exact_curves: self.style.curves.exact_curves, thrown_together };
            Scene::build_after(earlier, &root, &self.mesher, options, job).map(Arc::new)
        })
    }

    /// The meshes that stand for a preview on the CPU.
    pub(super) fn proxies(&self, job: &Job) -> Fallible<Arc<[Proxy]>> {
        let thrown_together = self.style.mode == Mode::ThrownTogether;
        once(&self.proxies, || proxies::collect(&self.root, &self.mesher, thrown_together, job).map(Arc::from))
    }
}

/// The value in `slot`, made first if there is none. A failure is not kept, since it may be a cancellation.
fn once<T: Clone + Send>(slot: &Mutex<Option<T>>, make: impl FnOnce() -> Fallible<T> + Send) -> Fallible<T> {
    let mut slot = lock(slot);
    match &*slot {
        Some(value) => Ok(value.clone()),
        None => Ok(slot.insert(on_large_stack(make)?).clone()),
    }
}
