//! What the mesh cannot vouch for: pictures with calculated answers.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::trees::*;
use super::*;
use crate::csg::{Op, RotateExtrude};
use crate::render::{AMBIENT, GHOST, HIGHLIGHT, LIGHT, Rgba, Section};

/// The colour of a level face seen from above.
fn lit(color: Rgba) -> Rgba {
    let light = AMBIENT + LIGHT.z as f32;
    [color[0] * light, color[1] * light, color[2] * light, color[3]]
}

fn over(front: Rgba, back: Rgba) -> Rgba {
    std::array::from_fn(
        |channel| if channel == 3 { 1.0 } else { front[channel] * front[3] + back[channel] * (1.0 - front[3]) },
    )
}

pub fn index(view: &View, [x, y]: [f64; 2]) -> usize {
    let at = view.lens().to_picture(view.lens().to_view(DVec3::new(x, y, 0.0)));
    at.y as usize * view.size[0] as usize + at.x as usize
}

#[track_caller]
fn assert_color(image: &Image, view: &View, point: [f64; 2], expected: Rgba) {
    let (found, expected) = (image.pixels[index(view, point)], crate::render::quantize(expected));
    assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1), "{found:?} at {point:?}, not {expected:?}");
}

#[track_caller]
fn assert_height(image: &Image, view: &View, point: [f64; 2], expected: f32) {
    let height = -image.depths[index(view, point)];
    assert!((height - expected).abs() < 0.05, "the height at {point:?} is {height}, not {expected}");
}

#[test]
fn a_ray_that_needs_more_than_65535_iterations_gets_through() {
    // Each slab takes a ray at least six: five levels of boxes or more, and the leaf.
    let slabs =
        (0..12_000).map(|slab| cuboid([-9.0, -9.0, f64::from(slab) + 10.0], [0.0, 9.0, f64::from(slab) + 11.0]));
    let root = difference(std::iter::once(cuboid([-8.0, -8.0, 0.0], [8.0, 8.0, 12_010.0])).chain(slabs));
    let view = from_above(100.0, 32);
    let image = draw(&scene(&root), &view);
    assert_height(&image, &view, [-3.0, 1.0], 10.0);
    assert_color(&image, &view, [-3.0, 1.0], lit(view.scheme.preview.cut));
    assert_height(&image, &view, [3.0, 1.0], 12_010.0);
}

#[test]
fn a_ray_is_resumed_in_the_middle_of_a_mesh() {
    // To know whether it is inside this mesh, a ray has to count all the sheets below it.
    let sheets = (0..5000)
        .map(|sheet| f64::from(sheet) / -50.0)
        .map(|z| [DVec3::new(-9.0, -9.0, z - 0.01), DVec3::new(0.0, 9.0, z)]);
    let cutter = box_mesh(sheets.chain([[DVec3::new(-9.0, -9.0, 3.0), DVec3::new(0.0, 9.0, 9.0)]]));
    let root = difference([cuboid([-8.0, -8.0, 1.0], [8.0, 8.0, 5.0]), asset(2, Shape::Solid(Arc::new(cutter)))]);
    let view = from_above(8.0, 4);
    let image = draw(&scene(&root), &view);
    assert_height(&image, &view, [-3.0, 1.0], 3.0);
    assert_height(&image, &view, [3.0, 1.0], 5.0);
}

#[test]
fn translucent_parts_blend_in_order_of_depth() {
    both_ways(|way| {
        let red = colored(RED, 0.5, cuboid([-4.0, -4.0, 5.0], [4.0, 4.0, 6.0]));
        // This one touches the other, and both of the faces that coincide are seen.
        let blue = colored(BLUE, 0.25, cuboid([-4.0, -4.0, 3.0], [4.0, 4.0, 5.0]));
        let view = from_above(5.0, 16);
        let image = draw(&scene_by(&union([blue, red, cuboid([0.0, -4.0, 0.0], [4.0, 4.0, 1.0])]), way), &view);
        let (red, blue) = (lit([1.0, 0.0, 0.0, 0.5]), lit([0.0, 0.0, 1.0, 0.25]));
        let veiled = |back| over(red, over(red, over(blue, over(blue, back))));
        assert_color(&image, &view, [-2.0, 0.0], veiled(view.backdrop()));
        assert_color(&image, &view, [2.0, 0.0], veiled(lit(view.scheme.preview.face)));
        assert_height(&image, &view, [2.0, 0.0], 1.0);
    });
}

#[test]
fn a_highlight_cuts_and_a_background_does_not() {
    both_ways(|way| {
        let post = |x: f64| cuboid([x - 1.0, -1.0, 1.0], [x + 1.0, 1.0, 4.0]);
        let root = difference([
            cuboid([-4.0, -4.0, 0.0], [4.0, 4.0, 2.0]),
            marked(true, post(-2.0)),
            marked(false, post(2.0)),
        ]);
        let view = from_above(5.0, 16);
        let (scene, colors) = (scene_by(&root, way), view.scheme.preview);
        let image = draw(&scene, &view);
        assert_color(&image, &view, [-2.0, 0.0], over(lit(HIGHLIGHT), over(lit(HIGHLIGHT), lit(colors.cut))));
        assert_color(&image, &view, [2.0, 0.0], over(lit(GHOST), lit(colors.face)));
        assert_eq!(frame(&root).max.z, 4.0);
    });
}

#[test]
fn of_faces_in_one_plane_the_last_is_seen_all_over() {
    both_ways(|way| {
        let (wide, narrow) =
            (cuboid([-7.0, -5.0, 0.0], [6.0, 9.0, 1.3]), moved([0.1, 0.2, 0.3], cylinder([4.0; 2], 2.0, 40)));
        let root = union([colored(RED, 1.0, wide), colored(BLUE, 1.0, narrow)]);
        let view = framed(Bounds { min: DVec3::new(-0.5, -0.5, 0.8), max: DVec3::new(0.5, 0.5, 1.8) }, 32);
        assert!(draw(&scene_by(&root, way), &view).pixels.iter().all(|pixel| pixel[0] == 0 && pixel[2] > 0));
    });
}

#[test]
fn thrown_together_shows_cutters_whole() {
    both_ways(|way| {
        let root = difference([cuboid([-4.0, -4.0, 0.0], [4.0, 4.0, 2.0]), cuboid([0.0, -9.0, 1.0], [9.0, 9.0, 4.0])]);
        let view = from_above(5.0, 16);
        let image = draw(&scene_with(&root, Options { thrown_together: true, ..Options::default() }, way), &view);
        assert_color(&image, &view, [4.7, 4.7], lit(view.scheme.preview.cut));
        assert_height(&image, &view, [2.0, 0.0], 4.0);
        assert_height(&image, &view, [-2.0, 0.0], 2.0);
    });
}

#[test]
fn exact_curves_are_exact_but_polygons_stay() {
    let view = from_above(5.0, 40);
    let heights = |root: Node, expected: &dyn Fn(DVec2) -> f64| {
        let image = draw(&scene_with(&root, Options { exact_curves: true, ..Options::default() }, Way::Marched), &view);
        for (at, depth) in image.depths.iter().enumerate() {
            let point = view.lens().ray(DVec2::new((at % 40) as f64, (at / 40) as f64) + 0.5).0.truncate();
            let (found, expected) = (-f64::from(*depth), expected(point));
            assert!(
                (found - expected).abs() < 1e-3 || (found.is_infinite() && expected.is_nan()),
                "{found}, not {expected}"
            );
        }
    };
    heights(sphere(4.0, 13), &|point| (16.0 - point.length_squared()).sqrt());
    heights(cylinder([4.0, 0.0], 4.0, 0), &|point| if point.length() < 4.0 { 2.0 - point.length() } else { f64::NAN });
    let taxicab = |point: DVec2| point.abs().element_sum();
    heights(cylinder([4.1, 0.0], 4.1, 4), &|point| if taxicab(point) < 4.1 { 2.05 - taxicab(point) } else { f64::NAN });
}

#[test]
fn an_exact_torus_is_lit_as_one() {
    both_ways(|way| {
        let circle = moved([3.0, 0.0, 0.0], leaf(Op::Circle { radius: 1.5, facets: sides(0) }));
        let revolve = RotateExtrude { angle: 360.0, start: 0.0, convexity: 1, facets: sides(0) };
        let options = Options { exact_curves: true, ..Options::default() };
        let (scene, view) =
            (scene_with(&Node::plain(Op::RotateExtrude(revolve), vec![circle]), options, way), from_above(5.0, 40));
        for x in 27..37 {
            let hit = pick(&scene, &view, [x, 14]).unwrap();
            let outward = hit.point - hit.point.with_z(0.0).normalize() * 3.0;
            assert!(
                (outward.length() - 1.5).abs() < 0.05 && hit.normal.angle_between(outward) < 0.025,
                "{x}: {}",
                hit.normal
            );
        }
    });
}

#[test]
fn a_preview_refuses_the_facets_that_an_export_would() {
    let (root, mesher) = (sphere(1.0, 1_000_000), Mesher::new(geometry::Options::default()));
    let error = Preview::build(None, &root, &mesher, Options::default(), &Job::default()).err().unwrap();
    assert!(error.message.contains("facets"));
}

#[test]
fn render_is_framed_by_what_is_left_of_it() {
    let rest = difference([cuboid([0.0; 3], [9.0; 3]), cuboid([-1.0, -1.0, 2.0], [10.0; 3])]);
    assert_eq!(frame(&rest).max.z, 9.0);
    assert_eq!(frame(&Node::plain(Op::Render { convexity: 1 }, vec![rest])).max.z, 2.0);
}

#[test]
fn a_section_is_capped_and_shows_what_is_inside() {
    both_ways(|way| {
        let hollow = difference([cuboid([-4.0; 3], [0.0, 4.0, 4.0]), cuboid([-3.0; 3], [-1.0, 3.0, 3.0])]);
        let root = union([hollow, Node::plain(Op::Hull, vec![cuboid([1.0, -4.0, -4.0], [4.0; 3])])]);
        let view = View { section: Some(Section { normal: DVec3::Z, offset: 1.0 }), ..from_above(5.0, 20) };
        let image = draw(&scene_by(&root, way), &view);
        for (x, height) in [(-3.5, 1.0), (-2.0, -3.0), (2.0, 1.0)] {
            assert_height(&image, &view, [x, 0.0], height);
            assert_color(&image, &view, [x, 0.0], lit(view.scheme.preview.cut));
        }
    });
}

#[test]
fn picking_a_cut_face_names_the_cutter_and_selecting_tints_it() {
    both_ways(|way| {
        let cutter = cuboid([0.0, -1.0, 1.0], [9.0, 1.0, 4.0]);
        let root = difference([cuboid([-4.0, -4.0, 0.0], [4.0, 4.0, 2.0]), cutter.clone()]);
        let (scene, view) = (scene_by(&root, way), from_above(5.0, 10));
        let pick = |pixel| pick(&scene, &view, pixel);
        assert!(pick([0, 0]).is_none());
        let hit = pick([7, 4]).unwrap();
        assert!(hit.point.distance(DVec3::new(2.5, 0.5, 1.0)) < 1e-4 && hit.normal.distance(DVec3::Z) < 1e-3);
        assert_eq!(
            hit.path.iter().map(Node::key).collect::<Vec<_>>(),
            [root.key(), cutter.key(), cutter.children()[0].key()]
        );
        let (plain, selected) = (draw(&scene, &view), draw(&scene, &View { selected: Some(hit.leaf), ..view.clone() }));
        assert_eq!(differing(&plain, &selected, &view), 4 * 2);
    });
}

#[test]
fn edges_are_drawn_where_the_mesh_has_them() {
    let root = difference([cuboid([-5.0; 3], [5.0; 3]), cylinder([3.0; 2], 12.0, 7)]);
    let view = View { edges: true, ..framed(frame(&root), 96) };
    let (ours, theirs) = (draw(&scene(&root), &view), draw_mesh(&root, &view));
    let lines = differing(&ours, &draw(&scene(&root), &View { edges: false, ..view.clone() }), &view);
    assert!(lines > 200 && differing(&ours, &theirs, &view) < lines / 20);
}

#[test]
fn numbers_are_not_part_of_the_shader() {
    let plate = |holes: u32| {
        let holes = (0..holes).map(|hole| moved([f64::from(hole), 0.0, 0.0], sphere(0.4, 5 + hole)));
        difference(std::iter::once(cuboid([0.0; 3], [900.0, 1.0, 1.0])).chain(holes))
    };
    assert_eq!(marched(&scene(&plate(2))).wgsl(), marched(&scene(&plate(800))).wgsl());
}

#[test]
fn a_later_scene_keeps_the_meshes_that_did_not_change() {
    let (mesher, job, cache) =
        (Arc::new(Mesher::new(geometry::Options::default())), Job::default(), meshed::Cache::default());
    let cut = |radius| difference([sphere(radius, 8), cuboid([0.0; 3], [9.0; 3])]);
    let model = |radius| union([Node::plain(Op::Hull, vec![sphere(1.0, 6)]), cut(1.5), cut(radius)]);
    let first = Arc::new(Preview::build(None, &model(2.0), &mesher, Options::default(), &job).unwrap());
    let before = meshed::Scene::build(&first, &[0, 1, 2], &mesher, &cache, &job).unwrap();
    let second = Arc::new(Preview::build(Some(&first), &model(3.0), &mesher, Options::default(), &job).unwrap());
    assert!(Arc::ptr_eq(&first.bodies.list[0], &second.bodies.list[0]));
    assert_eq!(cache.are_ready(&second), [true, true, false]);
    let after = meshed::Scene::build(&second, &[0, 1, 2], &mesher, &cache, &job).unwrap();
    let kept = before.items.iter().zip(&after.items).map(|(old, new)| Arc::ptr_eq(&old.geometry, &new.geometry));
    assert_eq!(kept.collect::<Vec<_>>(), [true, true, false]);
    let view = from_above(4.0, 16);
    assert_eq!(draw(&Scene::new(after, None), &view), draw(&scene_by(&model(3.0), Way::Meshed), &view));
}
