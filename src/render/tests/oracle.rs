//! Trees whose picture must be that of their mesh.

use std::sync::Arc;

use glam::{DMat4, DQuat, DVec3};

use super::trees::*;
use super::*;
use crate::csg::{Boolean, Op};
use crate::render::marcher::{Output, Variant};

pub fn random_tree(seed: u64) -> (Node, View) {
    let mut random = Random::new(seed);
    let root = random.tree(3, &mut |random| {
        let kind = random.below(LEAF_KINDS);
        let leaf = random.leaf(kind);
        random.placed(leaf)
    });
    let mut view = framed(Bounds { min: DVec3::splat(-7.0), max: DVec3::splat(7.0) }, 64);
    view.camera.rotation = DVec3::new(random.between(0.0, 180.0), 0.0, random.between(0.0, 360.0));
    view.camera.projection = if seed.is_multiple_of(3) { Projection::Orthographic } else { Projection::Perspective };
    (root, view)
}

#[test]
pub fn random_trees_look_like_their_meshes() {
    let pixels: usize = (0..40)
        .map(|seed| (random_tree(seed), seed))
        .map(|((root, view), seed)| assert_like_mesh(&root, &view, seed))
        .sum();
    assert!(pixels > 40 * 400, "the trees are too empty to show anything: {pixels} pixels");
}

#[test]
fn every_kind_of_leaf_adds_cuts_and_intersects() {
    for kind in 0..LEAF_KINDS {
        let mut random = Random::new(kind.into());
        let (leaf, block) = (random.leaf(kind), cuboid([-9.0, -1.0, -9.0], [9.0, 9.0, 1.0]));
        let leaf = random.placed(leaf);
        let common = Node::plain(Op::Boolean(Boolean::Intersection), vec![block.clone(), leaf.clone()]);
        let uses = [leaf.clone(), difference([block.clone(), leaf.clone()]), difference([leaf, block]), common];
        let places = [[-10.0, -10.0, 0.0], [10.0, -10.0, 0.0], [-10.0, 10.0, 0.0], [10.0, 10.0, 0.0]];
        let root = union(places.into_iter().zip(uses).map(|(place, node)| moved(place, node)));
        assert!(assert_like_mesh(&root, &framed(frame(&root), 128), format!("kind {kind}")) > 1000);
    }
}

#[test]
fn a_shader_made_wrong_is_caught() {
    let faults = [
        ("(crossing.inside != negated)", "crossing.inside"),
        ("floor(turns_of(point.xy) * shape.sides) + 0.5", "floor(turns_of(point.xy) * shape.sides)"),
    ];
    let mut marcher = new_marcher();
    for (right, wrong) in faults {
        let mut trees = (0..40).map(random_tree).map(|(root, view)| (scene(&root), root, view));
        let mut is_caught = |(scene, root, view): (Scene, Node, View)| {
            let (variant, job) = (Variant::of(marched(&scene), Output::Details), Job::default());
            let source = variant.source().replace(right, wrong);
            pollster::block_on(marcher.on_device(&job, async |passes| Ok(passes.compile(&variant, source)))).unwrap();
            !agree(
                &draw_on(Some(&mut marcher), &scene, &view, &mut LightCache::default()).unwrap(),
                &draw_mesh(&root, &view),
                &view,
            )
        };
        assert!(trees.any(&mut is_caught), "no tree tells `{wrong}` from `{right}`");
    }
}

#[test]
fn faces_that_coincide_leave_no_skin_and_no_gap() {
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let bricks = random.tree(3, &mut Random::brick);
        // One colour, since either of two faces in one place may give its own.
        let root = colored(RED, 1.0, bricks);
        // The mesh is made upright, where its booleans are exact, and seen from a camera turned to match.
        let turn = DQuat::from_rotation_z(if seed % 2 == 0 { 0.0 } else { random.between(0.0, 6.0) });
        let view = framed(Bounds { min: DVec3::ZERO, max: DVec3::splat(5.0) }, 64);
        let mut turned_view = view.clone();
        turned_view.camera.target = turn * view.camera.target;
        turned_view.camera.rotation.z += turn.to_scaled_axis().z.to_degrees();
        let (ours, theirs) =
            (draw(&scene(&transformed(DMat4::from_quat(turn), root.clone())), &turned_view), draw_mesh(&root, &view));
        assert!(agree(&ours, &theirs, &view), "seed {seed}: {} pixels differ", differing(&ours, &theirs, &view));
    }
}

fn drilled_block() -> Node {
    difference([cuboid([-5.0; 3], [5.0; 3]), cylinder([3.0; 2], 10.0, 7), moved([5.0, -5.0, 0.0], sphere(4.0, 10))])
}

#[test]
fn size_and_place_make_no_difference() {
    let view = framed(frame(&drilled_block()), 64);
    let expected = draw_mesh(&drilled_block(), &view).pixels;
    for (scale, offset) in [(1e-9, 0.0), (1e12, 0.0), (1.0, 1e9), (1e-3, -1e5)] {
        let matrix = DMat4::from_scale_rotation_translation(DVec3::splat(scale), DQuat::IDENTITY, DVec3::splat(offset));
        let part = transformed(matrix, drilled_block());
        let view = framed(frame(&part), 64);
        let far_company = moved([0.0, 0.0, -1e7 * scale], part.clone());
        for root in [part.clone(), union([part, far_company])] {
            both_ways(|way| {
                let pixels = draw(&scene_by(&root, way), &view).pixels;
                let differs = |(a, b): &(&[u8; 4], &[u8; 4])| a[0].abs_diff(b[0]) > 3 || a[2].abs_diff(b[2]) > 3;
                let wrong = pixels.iter().zip(&expected).filter(differs).count();
                assert!(wrong <= 3, "{wrong} pixels differ at a scale of {scale} and an offset of {offset}");
            });
        }
    }
}

#[test]
fn huge_cutters_keep_their_faces_in_place() {
    let rod = moved([-3.0, -3.0, 2.0 - 5e7], cylinder([1.0; 2], 1e8, 9));
    let root = difference([drilled_block(), cuboid([-1e8, -1e8, 2.0], [1e8; 3]), rod]);
    assert_like_mesh(&root, &framed(frame(&root), 64), "huge cutters");
}

#[test]
fn a_deep_chain_of_booleans_becomes_shallow() {
    let mut random = Random::new(7);
    let root = (0..120).fold(sphere(6.0, 6), |solid, step| {
        let size = random.between(3.0, 6.0);
        let part = random.placed(cuboid([0.0; 3], [size; 3]));
        if step % 2 == 0 { union([solid, part]) } else { difference([solid, part]) }
    });
    assert!(marched(&scene(&root)).nesting <= 16);
    assert_like_mesh(&root, &framed(frame(&root), 64), "a chain");
    let cut = difference([cuboid([-8.0, -2.0, -8.0], [8.0, 8.0, 2.0]), root]);
    assert_like_mesh(&cut, &framed(frame(&cut), 64), "a chain as a cutter");
}

#[test]
fn a_mesh_that_overlaps_itself_cuts_as_its_union() {
    let boxes = [[[-3.0, -3.0, -1.0], [2.0, 2.0, 6.0]], [[-2.0, -6.0, -3.0], [3.0, 1.0, 3.0]], [[-1.0; 3], [1.0; 3]]];
    let tangle = asset(1, Shape::Solid(Arc::new(box_mesh(boxes.map(|corners| corners.map(DVec3::from))))));
    let cut = |cutter: Node| {
        let kept = difference([cutter.clone(), sphere(1.5, 8)]);
        union([
            difference([cuboid([-5.0; 3], [5.0; 3]), cutter]),
            moved([12.0, 0.0, 0.0], difference([cuboid([-5.0; 3], [5.0; 3]), kept])),
        ])
    };
    let (root, plain) = (cut(tangle), cut(union(boxes.map(|[min, max]| cuboid(min, max)))));
    let view = framed(frame(&root), 96);
    assert!(agree(&draw(&scene(&root), &view), &draw_mesh(&plain, &view), &view));
}

#[test]
fn a_picture_of_several_batches_has_no_seams() {
    let view = View { size: [701, 533], ..from_above(4.0, 0) };
    assert!(assert_like_mesh(&drilled_block(), &view, "a large picture") > 150_000);
}

#[test]
fn naga_accepts_every_shader() {
    let fields =
        "fn trace_field(shape: u32, origin: vec3f, direction: vec3f, start: f32, end: f32, budget: u32) -> Traced {
        return Traced(end, false, false, origin, field_texel(shape).x, 1);
    }";
    for bits in 0..1 << 10 {
        let [round, balls, meshes, extras, layers, listed, resumable, has_fields] =
            std::array::from_fn(|bit| bits >> bit & 1 != 0);
        let nesting = [0, 2, 4, 16][bits >> 8];
        // The ways of nesting differ in one file, which no kind of leaf touches.
        if (balls && !round) || (extras && !meshes) || (nesting > 2 && !(balls && extras && has_fields)) {
            continue;
        }
        let (fields, stack) = (has_fields.then(|| fields.to_string()), u32::from(resumable) * 32);
        // Nor does any kind of leaf touch the difference between the two outputs of pixels.
        let output = if listed {
            Output::Rays
        } else if round {
            Output::Details
        } else {
            Output::Pixels
        };
        let variant =
            Variant { round, balls, meshes, paints: extras, smooth: extras, fields, layers, output, stack, nesting };
        let source = variant.source();
        let module =
            naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let mut validator =
            naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
        validator.validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let saved = module.types.iter().find(|(_, kind)| kind.name.as_deref() == Some("Saved"));
        assert!(saved.is_none_or(|(_, kind)| u64::from(kind.inner.size(module.to_ctx())) <= variant.saved_size()));
    }
}
