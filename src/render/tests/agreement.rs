//! Nobody can tell which renderer drew: random trees give the same picture marched, meshed and mixed.

use glam::{DVec2, DVec3};

use super::trees::*;
use super::*;
use crate::csg::Color;
use crate::render::Section;

/// Several parts, with colours, translucency, modifiers and 2D shapes at any depth.
fn random_model(seed: u64) -> (Node, View) {
    let mut random = Random::new(seed);
    let dressed = |random: &mut Random, node: Node| match random.below(16) {
        0 => colored(RED, 0.5, node),
        1 => Node::plain(Op::Color(Color { rgb: None, alpha: Some(0.4) }), vec![node]),
        2 => marked(true, node),
        3 => marked(false, node),
        _ => node,
    };
    let parts = (0..3).map(|_| {
        let part = random.tree(2, &mut |random| {
            let leaf = match random.below(LEAF_KINDS + 1) {
                LEAF_KINDS => leaf(Op::Square { size: DVec2::splat(9.0), center: true }),
                kind => random.leaf(kind),
            };
            let placed = random.placed(leaf);
            dressed(random, placed)
        });
        let placed = random.placed(part);
        dressed(&mut random, placed)
    });
    let root = union(parts.collect::<Vec<_>>());
    let mut view = framed(Bounds { min: DVec3::splat(-8.0), max: DVec3::splat(8.0) }, 72);
    view.camera.rotation = DVec3::new(random.between(0.0, 180.0), 0.0, random.between(0.0, 360.0));
    view.camera.projection = if seed.is_multiple_of(3) { Projection::Orthographic } else { Projection::Perspective };
    (root, view)
}

fn painted(image: &Image, view: &View) -> usize {
    image.pixels.iter().filter(|&&pixel| pixel != crate::render::quantize(view.backdrop())).count()
}

/// Returns the pixels that the model covers. `per_thousand` of those may differ.
#[track_caller]
fn assert_alike(root: &Node, options: Options, view: &View, per_thousand: usize, seed: u64) -> usize {
    let marched = draw(&scene_with(root, options, Way::Marched), view);
    for way in [Way::Meshed, Way::Mixed] {
        let (wrong, all) =
            (differing(&draw(&scene_with(root, options, way), view), &marched, view), painted(&marched, view));
        assert!(wrong <= 3 + all * per_thousand / 1000, "seed {seed}, {way:?}: {wrong} of {all} pixels differ");
    }
    painted(&marched, view)
}

#[test]
fn random_trees_look_the_same_marched_meshed_and_mixed() {
    let pixels: usize = (0..40)
        .map(|seed| {
            let (root, view) = random_model(seed);
            assert_alike(&root, Options::default(), &view, 2, seed)
        })
        .sum();
    assert!(pixels > 40 * 1000, "the trees are too empty to show anything: {pixels} pixels");
}

#[test]
fn they_do_so_thrown_together() {
    for seed in 40..50 {
        let (root, view) = random_model(seed);
        assert_alike(&root, Options { thrown_together: true, ..Options::default() }, &view, 10, seed);
    }
}

#[test]
fn they_do_so_with_edges_and_through_a_section() {
    for seed in 0..12 {
        let (root, view) = super::oracle::random_tree(seed);
        let root = colored(BLUE, 1.0, root);
        let section = Some(Section { normal: view.camera.basis() * DVec3::new(0.6, 0.0, 0.8), offset: 0.5 });
        assert_alike(&root, Options::default(), &View { section, ..view.clone() }, 2, seed);
        assert_alike(&root, Options::default(), &View { edges: true, ..view }, 20, seed);
    }
}

#[test]
fn the_last_of_coinciding_faces_wins_across_the_two_renderers() {
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let bricks =
            (0..6).map(|brick| colored([brick as f32 / 5.0, 0.5, 1.0 - brick as f32 / 5.0], 1.0, random.brick()));
        let (root, view) =
            (union(bricks.collect::<Vec<_>>()), framed(Bounds { min: DVec3::ZERO, max: DVec3::splat(5.0) }, 64));
        assert_alike(&root, Options::default(), &view, 1, seed);
        // Inside a boolean, the mesher decides it.
        assert_alike(&difference([root, moved([2.0; 3], sphere(1.7, 7))]), Options::default(), &view, 1, seed);
    }
}

#[test]
fn a_cutter_that_only_touches_a_face_leaves_its_colour() {
    // The cutter rests on the plate, and takes the boss off it.
    let solid = union([
        colored(BLUE, 1.0, cuboid([0.0; 3], [9.0, 9.0, 1.0])),
        moved([3.0, 3.0, 1.0], cylinder([1.5; 2], 2.0, 7)),
    ]);
    let part = difference([solid, cuboid([1.0, 1.0, 1.0], [7.0, 12.0, 5.0])]);
    let turned = transformed(
        glam::DMat4::from_rotation_z(0.3) * glam::DMat4::from_scale(DVec3::new(-1.0, 1.0, 1.0)),
        part.clone(),
    );
    let root = union([colored(RED, 1.0, turned.clone()), moved([0.0, 11.0, 0.0], turned), part]);
    // From aside, the marcher also shows the cut colour where a ray has passed through the boss.
    assert_alike(&root, Options::default(), &from_above(22.0, 160), 1, 0);
}

#[test]
fn a_click_finds_the_same_leaf_and_selecting_tints_the_same_pixels() {
    let mut clicks = 0;
    for seed in 0..10 {
        let (root, view) = random_model(seed);
        let [marched, meshed] = [Way::Marched, Way::Meshed].map(|way| scene_by(&root, way));
        for pixel in [[30, 30], [42, 33], [35, 44]] {
            let [ours, theirs] = [&marched, &meshed].map(|scene| pick(scene, &view, pixel));
            assert_eq!(ours.as_ref().map(|hit| hit.leaf), theirs.as_ref().map(|hit| hit.leaf), "seed {seed}");
            let Some((ours, theirs)) = ours.zip(theirs) else { continue };
            assert!(ours.point.distance(theirs.point) < 1e-3 && ours.normal.distance(theirs.normal) < 2e-3);
            let view = View { selected: Some(ours.leaf), ..view.clone() };
            assert!(differing(&draw(&marched, &view), &draw(&meshed, &view), &view) <= 6, "seed {seed}");
            clicks += 1;
        }
    }
    assert!(clicks > 20);
}
