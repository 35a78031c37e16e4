//! The marcher and the rasteriser against each other, against the export's mesh, and against calculated pictures.

mod agreement;
mod device;
mod features;
mod oracle;
mod raster;
mod screen;
mod studio;
pub mod trees;

use std::sync::{Arc, LazyLock, Mutex};

use super::marcher::{self, Marcher};
use super::preview::{Options, Preview};
use super::{Camera, Gpu, Hit, Image, LightCache, Projection, Scene, Tracer, View, meshed};
use crate::csg::{Boolean, Bounds, Node, Op, Shape};
use crate::geometry::{self, Mesher};
use crate::job::{Job, lock, on_large_stack};

pub fn new_marcher() -> Marcher {
    Marcher::new(Gpu::open().expect("these tests need an adapter, such as Mesa's lavapipe"))
}

/// Shared, so that each shader is compiled once.
static MARCHER: LazyLock<Mutex<Marcher>> = LazyLock::new(|| Mutex::new(new_marcher()));

/// Which parts of a scene are marched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Marched,
    Meshed,
    /// Every other opaque part.
    Mixed,
}

/// Runs a test for each of the two renderers.
fn both_ways(test: impl Fn(Way)) {
    for way in [Way::Marched, Way::Meshed] {
        println!("{way:?}");
        test(way);
    }
}

pub fn scene_from(root: &Node, mesher: &Arc<Mesher>, options: Options, way: Way) -> Scene {
    let job = &Job::default();
    on_large_stack(|| {
        let preview = Arc::new(Preview::build(None, root, mesher, options, job).unwrap());
        let is_marched = |&part: &usize| {
            way == Way::Marched || (way == Way::Mixed && preview.parts()[part].is_opaque && part % 2 == 0)
        };
        let (marched, meshed): (Vec<_>, Vec<_>) = (0..preview.parts().len()).partition(is_marched);
        let meshed = meshed::Scene::build(&preview, &meshed, mesher, &Default::default(), job).unwrap();
        Scene::new(meshed, (way != Way::Meshed).then(|| marcher::Scene::build(&preview, &marched, job).unwrap()))
    })
}

fn scene_with(root: &Node, options: Options, way: Way) -> Scene {
    let mesher = Mesher::new(geometry::Options { exact_curves: options.exact_curves, tolerance: None });
    scene_from(root, &Arc::new(mesher), options, way)
}

fn scene_by(root: &Node, way: Way) -> Scene {
    scene_with(root, Options::default(), way)
}

fn scene(root: &Node) -> Scene {
    scene_by(root, Way::Marched)
}

fn marched(scene: &Scene) -> &marcher::Scene {
    scene.marched.as_ref().unwrap()
}

/// The box that frames a preview.
fn frame(root: &Node) -> Bounds {
    marched(&scene(root)).preview.bounds()
}

fn draw_on(
    marcher: Option<&mut Marcher>,
    scene: &Scene,
    view: &View,
    lights: &mut LightCache,
) -> Result<Image, super::DrawError> {
    pollster::block_on(super::draw(&mut Tracer { scene, marcher, view, job: &Job::default() }, lights))
}

pub fn draw(scene: &Scene, view: &View) -> Image {
    let mut marcher = scene.marched.is_some().then(|| lock(&MARCHER));
    draw_on(marcher.as_deref_mut(), scene, view, &mut LightCache::default()).unwrap()
}

fn pick(scene: &Scene, view: &View, pixel: [u32; 2]) -> Option<Hit> {
    let mut marcher = scene.marched.is_some().then(|| lock(&MARCHER));
    let mut tracer = Tracer { scene, marcher: marcher.as_deref_mut(), view, job: &Job::default() };
    pollster::block_on(tracer.pick(pixel)).unwrap()
}

pub fn draw_shape(shape: &Shape, view: &View) -> Image {
    draw(&Scene::new(meshed::Scene::of_shape(shape), None), view)
}

/// In a preview, what is cut from a cutter leaves plain faces. In a mesh they are cut faces, unless coloured.
fn with_preview_colors(node: &Node, cuts: u32, view: &View) -> Node {
    match node.op() {
        Op::Boolean(_) | Op::Transform(_) => {
            let subtracts = matches!(node.op(), Op::Boolean(Boolean::Difference));
            let children = node.children().iter().enumerate();
            let children =
                children.map(|(at, child)| with_preview_colors(child, cuts + u32::from(subtracts && at > 0), view));
            Node::plain(node.op().clone(), children.collect())
        }
        Op::Color(_) | Op::Import(..) => node.clone(),
        _ if cuts > 0 && cuts.is_multiple_of(2) => {
            let [r, g, b, alpha] = view.scheme.preview.face;
            trees::colored([r, g, b], alpha, node.clone())
        }
        _ => node.clone(),
    }
}

/// The mesh of an export, which shares none of a preview's code.
fn draw_mesh(root: &Node, view: &View) -> Image {
    let root = &with_preview_colors(root, 0, view);
    let shape = on_large_stack(|| Mesher::new(geometry::Options::default()).shape(root, &Job::default())).unwrap();
    draw_shape(&shape, view)
}

/// The usual slanted view of all of `bounds`.
fn framed(bounds: Bounds, side: u32) -> View {
    let mut camera = Camera::default();
    camera.center(&bounds);
    camera.view_all(&bounds);
    camera.distance *= 0.8;
    View { camera, size: [side; 2], depths: true, ..View::default() }
}

/// Straight down on the square from -`half` to `half`, from z = 0, so that a depth is minus a height.
fn from_above(half: f64, side: u32) -> View {
    let mut camera = Camera { rotation: glam::DVec3::ZERO, projection: Projection::Orthographic, ..Camera::default() };
    camera.distance *= half / camera.half_height();
    camera.target.z = -camera.distance;
    View { camera, size: [side; 2], depths: true, ..View::default() }
}

fn covered(image: &Image) -> usize {
    image.depths.iter().filter(|depth| depth.is_finite()).count()
}

/// The pixels that differ in colour or in depth. No shift is forgiven.
fn differing(ours: &Image, theirs: &Image, view: &View) -> usize {
    let slack = (view.camera.half_height() * 2e-3) as f32;
    let differs = |&at: &usize| {
        let (a, b) = (ours.depths[at], theirs.depths[at]);
        let same_color = ours.pixels[at].iter().zip(theirs.pixels[at]).all(|(ours, theirs)| ours.abs_diff(theirs) <= 3);
        !(same_color && (a == b || (a - b).abs() < slack))
    };
    (0..theirs.pixels.len()).filter(differs).count()
}

/// A pixel's centre can lie on an edge to within rounding, so a very few may differ.
fn agree(ours: &Image, theirs: &Image, view: &View) -> bool {
    differing(ours, theirs, view) <= 2 + covered(theirs) / 1000
}

/// Returns the pixels that the model covers.
#[track_caller]
fn assert_like_mesh(root: &Node, view: &View, what: impl std::fmt::Display) -> usize {
    let (ours, theirs) = (draw(&scene(root), view), draw_mesh(root, view));
    assert!(
        agree(&ours, &theirs, view),
        "{what}: {} of {} pixels differ",
        differing(&ours, &theirs, view),
        covered(&theirs)
    );
    covered(&theirs)
}
