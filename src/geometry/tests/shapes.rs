//! Leaves and extrusions, against the formulas for their volumes.

use std::f64::consts::PI;

use super::*;
use crate::csg::RotateExtrude;

#[track_caller]
fn assert_volume(node: &Node, volume: f64) {
    let mesh = mesh(node);
    assert_printable(&mesh, volume);
    assert_near(mesh.volume(), volume, node.op());
}

#[test]
fn round_shapes_have_their_facets() {
    for sides in 3..20 {
        assert_volume(&cylinder(3.0, [2.0; 2], sides), 3.0 * polygon_area(2.0, sides));
        assert_volume(&cylinder(3.0, [2.0, 0.0], sides), polygon_area(2.0, sides));
        assert_volume(&cylinder(3.0, [0.0, 2.0], sides), polygon_area(2.0, sides));
    }
    // Two rings, at 45° from the poles.
    assert_volume(&sphere(2f64.sqrt(), 4), 4.0);
    assert_eq!(mesh(&cylinder(1.0, [5.0; 2], 0)).vertices.len(), 2 * 16);
}

#[test]
fn sizes_that_make_no_shape_are_empty() {
    for node in
        [cube([1.0, 0.0, 1.0]), sphere(f64::NAN, 8), cylinder(1.0, [-1.0, 1.0], 8), extrusion(-1.0, 0.0, square(1.0))]
    {
        assert_eq!(mesh(&node), Mesh::default());
    }
}

#[test]
fn exact_curves_are_within_the_tolerance_and_leave_a_hexagon() {
    let exact = Mesher::new(Options { exact_curves: true, tolerance: Some(0.05) });
    let mesh = |node: Node| solid_of(exact.shape(&node, &Job::default()).unwrap());
    assert_eq!(mesh(cylinder(1.0, [10.0; 2], 6)).vertices.len(), 12);
    let rod = mesh(cylinder(1.0, [10.0; 2], 16));
    assert!(10.0 * (PI / (rod.vertices.len() / 2) as f64).cos() >= 9.95);
    let ball = mesh(sphere(10.0, 0));
    assert!(ball.triangles.iter().all(|&face| topology::normal(ball.corners(face)).dot(ball.corners(face)[0]) >= 9.95));
}

#[test]
fn linear_extrusions_shear_and_taper() {
    assert_volume(
        &extruded(
            LinearExtrude { vector: DVec3::new(5.0, 1.0, 2.0), center: true, ..LinearExtrude::upright(0.0) },
            ell(),
        ),
        6.0,
    );
    assert_volume(&extruded(LinearExtrude { scale: DVec2::ZERO, ..LinearExtrude::upright(3.0) }, ell()), 3.0);
    assert_volume(&extruded(LinearExtrude { scale: DVec2::splat(2.0), ..LinearExtrude::upright(3.0) }, ell()), 21.0);
    assert_volume(&extruded(LinearExtrude { scale: DVec2::X, ..LinearExtrude::upright(4.0) }, ell()), 6.0);
}

#[test]
fn a_twist_turns_clockwise_in_slices_and_segments() {
    let twisted =
        mesh(&extruded(LinearExtrude { twist: 90.0, facets: facets(16), ..LinearExtrude::upright(1.0) }, square(1.0)));
    assert_printable(&twisted, ());
    assert_eq!(twisted.vertices.len(), 5 * 16);
    assert!(twisted.vertices.contains(&DVec3::new(0.0, -1.0, 1.0)));
}

#[test]
fn revolutions_close_on_the_axis_and_face_outward_either_way() {
    let revolved = |angle, x| {
        let how = RotateExtrude { angle, start: 10.0, convexity: 1, facets: facets(12) };
        Node::plain(Op::RotateExtrude(how), vec![moved([x, 0.0, 0.0], square(2.0))])
    };
    for (angle, share) in [(360.0, 1.0), (90.0, 0.25), (-90.0, 0.25)] {
        assert_volume(&revolved(angle, 0.0), share * 2.0 * polygon_area(2.0, 12));
        assert_volume(&revolved(angle, -3.0), share * 2.0 * (polygon_area(3.0, 12) - polygon_area(1.0, 12)));
    }
    let job = Job::default();
    assert!(matches!(mesher().shape(&revolved(360.0, -1.0), &job), Ok(Shape::Empty)));
    assert!(job.messages()[0].message.contains("from x = -1 to 1"));
}

#[test]
fn resizing_follows_the_largest_size_on_automatic_axes() {
    let resize = Op::Resize { size: DVec3::new(4.0, 0.0, 0.0), auto: [false, true, false], convexity: 1 };
    assert_eq!(mesh(&Node::plain(resize, vec![cube([2.0, 3.0, 5.0])])).bounds().size(), DVec3::new(4.0, 6.0, 5.0));
}

#[test]
fn projections_are_shadows_or_sections() {
    let cone = moved([0.0, 0.0, -1.0], cylinder(2.0, [2.0, 0.0], 8));
    let area = |cut| {
        outlines(&Node::plain(
            Op::Projection { cut, convexity: 1 },
            vec![cone.clone(), moved([5.0; 3], cube([1.0; 3]))],
        ))
        .area()
    };
    assert_near(area(false), polygon_area(2.0, 8) + 1.0, ());
    assert_near(area(true), polygon_area(1.0, 8), ());
}

#[test]
fn an_operation_on_empty_shapes_does_not_decide_the_dimension() {
    let before_a_cube = |first: Node| boolean(Boolean::Union, vec![first, cube([2.0; 3])]);
    let shadow = leaf(Op::Projection { cut: false, convexity: 1 });
    assert_volume(&before_a_cube(moved([1.0; 3], square(0.0))), 8.0);
    assert_volume(&before_a_cube(Node::plain(Op::Group, vec![shadow])), 8.0);
    assert_eq!(mesh(&before_a_cube(square(0.0))), Mesh::default());
}

#[test]
fn a_hull_of_loose_faces_and_a_turn_of_no_degrees_are_no_faults() {
    let mut faces = Faces { points: mesh(&cube([2.0; 3])).vertices, ..Faces::default() };
    [[0, 1, 2], [3, 4, 5], [5, 6, 7]].into_iter().for_each(|face| faces.push(face));
    let loose = leaf(Op::Polyhedron { faces: Arc::new(faces), convexity: 1 });
    let no_turn = RotateExtrude { angle: 0.0, start: 0.0, convexity: 1, facets: facets(8) };
    let across = Node::plain(Op::RotateExtrude(no_turn), vec![moved([-1.0; 3], square(2.0))]);
    let messages = |node: Node| {
        let job = Job::default();
        mesher().shape(&node, &job).unwrap();
        job.messages().len()
    };
    assert_eq!([Node::plain(Op::Hull, vec![moved([1.0; 3], loose.clone())]), across, loose].map(messages), [0, 0, 1]);
}
