//! The cache, the threads and the limits.

use super::*;
use crate::csg::{Modifiers, Origin, RotateExtrude};
use crate::diagnostic::{Source, Span};

#[test]
fn a_warm_cache_and_any_number_of_threads_give_the_same_mesh() {
    let warm = mesher();
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for seed in 0..10 {
        let mut dice = Dice::new(seed);
        let (kept, edited) = (dice.tree(2, Dice::loose_leaf), dice.tree(2, Dice::flush_leaf));
        warm.shape(&boolean(Boolean::Union, vec![kept.clone(), moved([1.0; 3], kept.clone())]), &Job::default())
            .unwrap();
        warm.trim();
        let tree = boolean(Boolean::Union, vec![kept, edited]);
        let cold = mesh(&tree);
        assert_eq!(solid_of(warm.shape(&tree, &Job::default()).unwrap()), cold, "case {seed}");
        assert_eq!(alone.install(|| mesh(&tree)), cold, "case {seed}");
    }
}

#[test]
fn trimming_keeps_what_is_below_a_used_subtree_and_frees_the_rest() {
    let (mesher, job, ball) = (mesher(), Job::default(), sphere(1.0, 8));
    let Shape::Solid(first) = mesher.shape(&ball, &job).unwrap() else { panic!("no solid") };
    for _ in 0..2 {
        mesher.shape(&moved([1.0; 3], ball.clone()), &job).unwrap();
        mesher.trim();
    }
    assert_eq!(Arc::strong_count(&first), 2);
    mesher.trim();
    assert_eq!(Arc::strong_count(&first), 1);
}

#[test]
fn a_cached_warning_is_reported_again_where_the_node_now_stands() {
    let (mesher, source) = (mesher(), Source::new("model.scad", "a\nb\n"));
    for (start, line) in [(0, 1), (2, 2)] {
        let origin = Origin { name: "union".into(), span: Span::new(&source, start..start + 1) };
        let mixed = Node::new(Op::Group, vec![cube([1.0; 3]), square(1.0)], Modifiers::default(), Some(origin));
        let job = Job::default();
        assert_eq!(solid_of(mesher.shape(&moved([1.0; 3], mixed), &job).unwrap()).triangles.len(), 12);
        let lines: Vec<_> = job.messages().iter().map(|message| message.span.as_ref().unwrap().line()).collect();
        assert_eq!(lines, [line]);
    }
}

#[test]
fn background_children_are_left_out() {
    let ghost = Node::new(Op::Group, vec![cube([5.0; 3])], Modifiers { background: true, highlight: false }, None);
    assert_near(mesh(&boolean(Boolean::Difference, vec![ghost, cube([2.0; 3])])).volume(), 8.0, ());
}

#[test]
fn enormous_counts_are_refused_by_the_name_of_the_limit() {
    let revolve = RotateExtrude { angle: 360.0, start: 0.0, convexity: 1, facets: facets(u32::MAX) };
    let cases = [
        (sphere(1.0, 100_000), "facets"),
        (cylinder(1.0, [1.0; 2], u32::MAX), "facets"),
        (Node::plain(Op::RotateExtrude(revolve), vec![square(1.0)]), "facets"),
        (extruded(LinearExtrude { slices: Some(u32::MAX), ..LinearExtrude::upright(1.0) }, square(1.0)), "slices"),
        (extruded(LinearExtrude { segments: Some(u32::MAX), ..LinearExtrude::upright(1.0) }, square(1.0)), "facets"),
        (extrusion(1.0, 1e30, square(1.0)), "slices"),
    ];
    for (node, limit) in cases {
        let error = mesher().shape(&node, &Job::default()).unwrap_err();
        assert!(error.message.contains(&format!("'{limit}'")), "{error}");
    }
}

#[test]
fn coordinates_that_no_file_can_hold_are_refused() {
    let huge = |child| transformed(DMat4::from_scale(DVec3::splat(1e200)), child);
    for node in [cube([1e300; 3]), Node::plain(Op::Hull, vec![huge(huge(cube([1.0; 3])))]), huge(square(1.0))] {
        let error = mesher().shape(&node, &Job::default()).unwrap_err();
        assert!(error.message.contains("too large"), "{error}");
    }
}

#[test]
fn a_cancelled_job_gives_an_error_and_spoils_nothing() {
    let (mesher, job) = (mesher(), Job::default());
    let tree = Dice::new(1).tree(2, Dice::loose_leaf);
    job.cancel();
    assert!(mesher.shape(&tree, &job).is_err());
    assert_eq!(solid_of(mesher.shape(&tree, &Job::default()).unwrap()), mesh(&tree));
}

#[test]
fn a_very_deep_tree_needs_no_deep_stack() {
    crate::job::start_workers();
    let chain = (0..20_000).fold(cube([1.0; 3]), |below, _| moved([1.0, 0.0, 0.0], below));
    assert_eq!(mesh(&chain).bounds().min.x, 20_000.0);
}
