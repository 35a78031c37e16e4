//! Pictures that stay on the device, against those that do not.

use glam::DVec3;

use super::trees::*;
use super::*;
use crate::render::screen::Screen;

/// The side of the pictures. A copy from a texture has to pad rows of this length.
const SIDE: u32 = 60;

fn draw_on_screen(screen: &mut Screen, scene: &Scene, view: &View) -> Image {
    assert!(Screen::can_draw(scene, view));
    let mut marcher = lock(&MARCHER);
    let all: Vec<_> = (0..SIDE * SIDE).map(|index| [index % SIDE, index / SIDE]).collect();
    let mut tracer = Tracer { scene, marcher: Some(&mut marcher), view, job: &Job::default() };
    let (_, probed) = pollster::block_on(screen.draw(&mut tracer, &all)).unwrap();
    let view = &View { depths: true, ..view.clone() };
    let image = pollster::block_on(screen.image(&mut Tracer { view, ..tracer })).unwrap();
    assert_eq!(image.depths, probed);
    image
}

#[track_caller]
fn assert_same(screen: &mut Screen, scene: &Scene, view: &View, what: impl std::fmt::Debug) {
    let view = &View { size: [SIDE; 2], ..view.clone() };
    let (ours, expected) = (draw_on_screen(screen, scene, view), draw(scene, view));
    // The device moves corners to a grid of subpixels, so a pixel may show what the one beside it should.
    let (side, slack) = (SIDE as usize, (view.lens().pixel / 4.0) as f32);
    let is_wrong = |&at: &usize| {
        let near = |middle: usize| middle.saturating_sub(1)..side.min(middle + 2);
        let around = || near(at / side).flat_map(|y| near(at % side).map(move |x| y * side + x));
        let has_color =
            |other: usize| ours.pixels[at].iter().zip(expected.pixels[other]).all(|(a, b)| a.abs_diff(b) <= 3);
        let depths = || around().map(|other| expected.depths[other]);
        let has_depth = depths().any(|depth| depth - slack <= ours.depths[at])
            && depths().any(|depth| depth + slack >= ours.depths[at]);
        !(around().any(has_color) && has_depth)
    };
    let wrong = (0..side * side).filter(is_wrong).count();
    assert!(wrong <= 4 + covered(&expected) / 200, "{what:?}: {wrong} of {} pixels differ", covered(&expected));
}

fn new_screen() -> Screen {
    Screen::new(lock(&MARCHER).gpu().clone())
}

#[test]
fn random_trees_are_the_same_in_a_texture() {
    let mut screen = new_screen();
    for seed in 0..8 {
        let ((one, view), (other, _)) = (super::oracle::random_tree(seed), super::oracle::random_tree(seed + 20));
        let root = union([one, other]);
        for way in [Way::Meshed, Way::Mixed, Way::Marched] {
            assert_same(&mut screen, &scene_by(&root, way), &View { selected: None, ..view.clone() }, (seed, way));
        }
    }
}

#[test]
fn coinciding_faces_exact_curves_and_resumed_rays_are_too() {
    let mut screen = new_screen();
    for seed in 0..6 {
        let mut random = Random::new(seed);
        let bricks = (0..6).map(|brick| colored([brick as f32 / 5.0, 0.5, 0.0], 1.0, random.brick()));
        let view = View { selected: Some(2), ..framed(Bounds { min: DVec3::ZERO, max: DVec3::splat(5.0) }, SIDE) };
        assert_same(&mut screen, &scene_by(&union(bricks.collect::<Vec<_>>()), Way::Meshed), &view, seed);
    }
    let egg = transformed(glam::DMat4::from_scale(DVec3::new(1.0, -1.0, 0.6)), sphere(4.0, 0));
    let exact = Options { exact_curves: true, ..Options::default() };
    assert_same(&mut screen, &scene_with(&egg, exact, Way::Meshed), &framed(frame(&egg), SIDE), "an egg");

    let slabs = (0..2000).map(|slab| cuboid([-9.0, -9.0, f64::from(slab) + 10.0], [0.0, 9.0, f64::from(slab) + 11.0]));
    let root = difference(std::iter::once(cuboid([-8.0, -8.0, 0.0], [8.0, 8.0, 2010.0])).chain(slabs));
    assert_same(&mut screen, &scene(&root), &from_above(50.0, SIDE), "slabs");
}

#[test]
fn what_the_pipeline_cannot_draw_is_refused() {
    let (cube, view) = (cuboid([-1.0; 3], [1.0; 3]), View::default());
    let inside = View { camera: Camera { distance: 0.5, ..view.camera }, ..view.clone() };
    assert!(!Screen::can_draw(&scene_by(&cube, Way::Meshed), &inside));
    assert!(!Screen::can_draw(&scene_by(&marked(true, cube.clone()), Way::Meshed), &view));
    assert!(Screen::can_draw(&scene_by(&marked(true, cube), Way::Marched), &inside));
}
