//! Offsets against formulas for their volumes, and against the distance itself.

use std::f64::consts::PI;

use super::*;
use crate::geometry::boolean::arrangement::Soup;
use crate::geometry::mesh::shells;
use crate::geometry::operations::offset::{self, Ball};
use crate::implicit::Surface;

fn offsets(distances: &[f64], child: Node) -> Node {
    distances.iter().fold(child, |child, &distance| Node::plain(Op::Offset3d { distance }, vec![child]))
}

/// A plate with a wall, a boss and a hole.
fn bracket() -> Node {
    let body =
        vec![cube([20.0, 12.0, 3.0]), cube([3.0, 12.0, 9.0]), moved([9.0, 6.0, 0.0], cylinder(7.0, [3.0; 2], 16))];
    let hole = moved([16.0, 6.0, -1.0], cylinder(9.0, [1.5; 2], 12));
    boolean(Boolean::Difference, vec![boolean(Boolean::Union, body), hole])
}

fn volume_outside(inner: &Node, outer: &Node) -> f64 {
    mesh(&boolean(Boolean::Difference, vec![inner.clone(), outer.clone()])).volume()
}

#[test]
fn every_vertex_of_an_offset_is_at_its_distance_and_none_is_missing() {
    for seed in 0..12 {
        let source = mesh(&Dice::new(seed / 2).tree(1, if seed % 4 < 2 { Dice::loose_leaf } else { Dice::flush_leaf }));
        let ball = Ball { radius: if seed % 2 == 0 { 0.3 } else { -0.2 }, sagitta: 0.02, coarseness: 1.0 };
        let result = offset::offset(&source, ball, &Job::default()).unwrap().expect("no sampling is needed");
        assert_printable(&result, seed);
        let distance = |surface: &Surface, point: DVec3| {
            let triangles = surface.triangles.iter().filter(|triangle| !triangle.degenerate);
            triangles.map(|triangle| triangle.nearest(point).0.distance(point)).fold(f64::INFINITY, f64::min)
        };
        let (before, after) = (Surface::new(&source, false), Surface::new(&result, false));
        for &vertex in &result.vertices {
            let share = distance(&before, vertex) / ball.radius.abs();
            assert!((-5.0..2.0).contains(&((share - 1.0) / ball.sagitta)), "{share} at {vertex} in case {seed}");
        }
        for point in before.triangles.iter().map(|triangle| triangle.center + triangle.normal * ball.radius) {
            let is_on_offset = distance(&before, point) > 0.9999 * ball.radius.abs();
            assert!(!is_on_offset || distance(&after, point) < 0.03, "{point} in case {seed}");
        }
    }
}

#[test]
fn rounding_stays_inside_the_part_and_leaves_its_faces_where_they_were() {
    let (part, rounded_part) = (mesh(&bracket()), offsets(&[-1.0, 1.0], bracket()));
    let result = mesh(&rounded_part);
    assert_printable(&result, ());
    assert_eq!(result.bounds(), part.bounds());
    assert!(volume_outside(&rounded_part, &bracket()) < 1e-9);
    // Half way down the hole, the section has just the part's own corners.
    let hole = |node: Node| {
        let section =
            outlines(&Node::plain(Op::Projection { cut: true, convexity: 1 }, vec![moved([0.0, 0.0, -1.5], node)]));
        section.contours.iter().map(|contour| crate::geometry::flat::area(contour)).fold(0.0, f64::min)
    };
    assert_near(hole(rounded_part), -polygon_area(1.5, 12), ());
}

#[test]
fn a_rounded_box_has_the_volume_of_its_formula_and_a_wall_of_twice_the_radius_survives() {
    for height in [6.0, 2.0] {
        let [x, y, z] = [18.0, 8.0, height - 2.0];
        let want = x * y * z + 2.0 * (x * y + y * z + z * x) + PI * (x + y + z) + 4.0 / 3.0 * PI;
        let got = mesh(&offsets(&[-1.0, 1.0], cube([20.0, 10.0, height]))).volume();
        assert!((got / want - 1.0).abs() < 0.005, "{got} for {want}");
    }
    assert_eq!(mesh(&offsets(&[-1.0, 1.0], cube([20.0, 10.0, 1.9]))).triangles.len(), 0);
}

#[test]
fn closing_fills_a_concave_edge_and_takes_nothing_away() {
    let corner = extrusion(40.0, 0.0, transformed(DMat4::from_scale(DVec3::splat(5.0)), ell()));
    let closed = offsets(&[1.0, -1.0], corner.clone());
    assert!(volume_outside(&corner, &closed) < 1e-9);
    let fillet = (mesh(&closed).volume() - 3000.0) / 40.0;
    assert!((fillet / (1.0 - PI / 4.0) - 1.0).abs() < 0.08, "{fillet}");
    assert_eq!(mesh(&offsets(&[1.0, -2.0, 1.0], corner.clone())).bounds(), mesh(&corner).bounds());
}

#[test]
fn what_is_thinner_than_the_distance_leaves_no_phantom() {
    for thin in [cylinder(9.0, [0.7; 2], 40), sphere(0.7, 24), cube([1.4, 9.0, 9.0])] {
        let beside = boolean(Boolean::Union, vec![thin, moved([5.0; 3], cube([3.0; 3]))]);
        assert_near(mesh(&offsets(&[-1.0], beside)).volume(), 1.0, ());
    }
}

#[test]
fn bodies_are_offset_apart_unless_they_would_meet() {
    let hollow = || boolean(Boolean::Difference, vec![cube([6.0; 3]), moved([2.0; 3], cube([2.0; 3]))]);
    let pair = |gap: f64| boolean(Boolean::Union, vec![hollow(), moved([6.0 + gap, 0.0, 0.0], hollow())]);
    for distances in [&[0.5][..], &[-0.5], &[-0.5, 0.5], &[0.5, -0.5]] {
        let (both, one) = (mesh(&offsets(distances, pair(1.5))), mesh(&offsets(distances, hollow())));
        assert_eq!(shells::split(&both).len(), 4, "{distances:?}");
        assert!((both.volume() / one.volume() - 2.0).abs() < 0.005, "{distances:?}");
    }
    assert_eq!(shells::split(&mesh(&offsets(&[0.5, -0.5], pair(0.8)))).len(), 3);
}

#[test]
fn an_arrangement_of_overlapping_bodies_is_their_union() {
    for seed in 0..30 {
        let mut dice = Dice::new(seed);
        let leaf = if seed % 2 == 0 { Dice::loose_leaf } else { Dice::flush_leaf };
        let union = boolean(Boolean::Union, (0..4).map(|_| leaf(&mut dice)).collect());
        let overlapping = solid_of(mesher().leaf(&union, &Job::default()).unwrap());
        let got = Soup::dilated(overlapping).resolve(0, &Job::default()).unwrap();
        assert_printable(&got, seed);
        assert_near(got.volume(), plain_mesh(&union).volume(), seed);
    }
}

/// A whole body can lie behind such a contradiction, so it is never passed over.
#[test]
fn a_boundary_that_was_called_buried_is_a_failure_and_not_a_missing_part() {
    let (ball, cavity) = (mesh(&sphere(10.0, 64)), offset::inside_out(mesh(&sphere(2.0, 12))));
    let (mut both, shift) = (ball.clone(), ball.vertices.len() as u32);
    both.vertices.extend(&cavity.vertices);
    both.triangles.extend(cavity.triangles.iter().map(|corners| corners.map(|vertex| vertex + shift)));
    both.paints.clear();
    let volume = |buried: Option<usize>| {
        let is_buried = (0..both.triangles.len()).map(|triangle| Some(triangle) == buried).collect();
        Soup { is_buried, ..Soup::dilated(both.clone()) }.resolve(0, &Job::default()).map(|mesh| mesh.volume())
    };
    assert_near(volume(None).unwrap(), ball.volume() + cavity.volume(), ());
    assert_eq!([volume(Some(0)), volume(Some(ball.triangles.len()))], [None; 2]);
}

#[test]
fn bodies_that_overlap_in_one_polyhedron_are_joined() {
    let pair = boolean(Boolean::Union, vec![cube([2.0; 3]), moved([1.0; 3], cube([2.0; 3]))]);
    let both = offset::inside_out(solid_of(mesher().leaf(&pair, &Job::default()).unwrap()));
    let joined = mesh(&leaf(Op::Polyhedron { faces: Arc::new(faces_of(&both)), convexity: 1 }));
    assert_near(joined.volume(), 15.0, ());
    assert_eq!(shells::split(&joined).len(), 1);
}
