//! The marcher against the mesh, drawn on the CPU, and against calculated pictures.

mod features;
mod oracle;
mod trees;

use std::sync::{LazyLock, Mutex};

use super::{Gpu, Marcher, Scene, SceneOptions};
use crate::csg::{Boolean, Bounds, Node, Op, Shape};
use crate::geometry::{self, Mesher};
use crate::job::{Job, lock, on_large_stack};
use crate::render::{Camera, Image, Projection, View, raster};

fn new_marcher() -> Marcher {
    Marcher::new(Gpu::open().expect("these tests need an adapter, such as Mesa's lavapipe"))
}

/// Shared, so that each shader is compiled once.
static MARCHER: LazyLock<Mutex<Marcher>> = LazyLock::new(|| Mutex::new(new_marcher()));

fn scene_with(root: &Node, options: SceneOptions) -> Scene {
    let mesher = Mesher::new(geometry::Options { exact_curves: options.exact_curves, tolerance: None });
    on_large_stack(|| Scene::build(root, &mesher, options, &Job::default())).unwrap()
}

fn scene(root: &Node) -> Scene {
    scene_with(root, SceneOptions::default())
}

fn draw(scene: &Scene, view: &View) -> Image {
    lock(&MARCHER).draw(scene, view, &Job::default()).unwrap()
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

fn draw_mesh(root: &Node, view: &View) -> Image {
    let root = &with_preview_colors(root, 0, view);
    let shape = on_large_stack(|| Mesher::new(geometry::Options::default()).shape(root, &Job::default())).unwrap();
    let mesh = if let Shape::Solid(mesh) = shape { mesh } else { Default::default() };
    raster::draw(&[raster::Item::new(&mesh)], &view.scheme.preview, view)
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
