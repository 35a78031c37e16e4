//! Repair, rounding and hulls.

use super::*;
use crate::csg::Key;
use crate::geometry::mesh::predicates::orient3d;
use crate::geometry::operations::overlaps;
use crate::geometry::shapes::hull;
use crate::geometry::{Defects, repair};

fn ball() -> Mesh {
    mesh(&sphere(5.0, 10))
}

#[test]
fn a_soup_is_welded_even_if_its_corners_are_a_little_off() {
    let (ball, mut dice) = (ball(), Dice::new(0));
    for noise in [0.0, 1e-6] {
        let vertices =
            ball.triangles.iter().flat_map(|&triangle| ball.corners(triangle)).map(|at| at + dice.point(0.0, noise));
        let triangles =
            (0..ball.triangles.len() as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
        let (mended, defects) = repair(&faces_of(&Mesh { vertices: vertices.collect(), triangles, ..Mesh::default() }));
        assert_eq!((mended.vertices.len(), defects), (ball.vertices.len(), Defects::default()));
        assert_near(mended.volume(), ball.volume(), noise);
    }
}

#[test]
fn flipped_repeated_and_missing_faces_are_mended_and_counted() {
    let count = ball().triangles.len();
    type Spoil = fn(&mut Vec<[u32; 3]>);
    let cases: [(Spoil, _); 4] = [
        (|triangles| triangles[7].swap(0, 1), Defects { flipped: 1, ..Defects::default() }),
        (
            |triangles| triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1)),
            Defects { flipped: count, ..Defects::default() },
        ),
        (|triangles| triangles.push(triangles[3]), Defects { repeated: 1, ..Defects::default() }),
        (|triangles| drop(triangles.drain(4..6)), Defects { holes: 1, ..Defects::default() }),
    ];
    for (spoil, expected) in cases {
        let mut spoiled = ball();
        spoil(&mut spoiled.triangles);
        let (mended, defects) = repair(&faces_of(&spoiled));
        assert_eq!(defects, expected);
        assert_near(mended.volume(), ball().volume(), expected);
    }
}

#[test]
fn a_sheet_stays_open_and_cannot_be_cut() {
    let sheet = Mesh { vertices: DVec3::AXES.to_vec(), triangles: vec![[0, 1, 2]], ..Mesh::default() };
    assert_eq!(repair(&faces_of(&sheet)).1.to_string(), "3 edges with a face on one side only");
    let sheet = leaf(Op::Polyhedron { faces: Arc::new(faces_of(&sheet)), convexity: 1 });
    let error =
        mesher().shape(&boolean(Boolean::Difference, vec![cube([1.0; 3]), sheet]), &Job::default()).unwrap_err();
    assert!(error.message.contains("not closed"), "{error}");
}

#[test]
fn a_concave_face_is_cut_within_its_outline() {
    let ring = [[2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0], [0.0, 0.0]];
    let mut faces = Faces { points: ring.map(|[x, y]| DVec3::new(x, y, x)).to_vec(), ..Faces::default() };
    faces.push(0..6);
    assert_near(repair(&faces).0.area(), 3.0 * 2f64.sqrt(), ());
}

#[test]
fn a_bent_face_folds_as_in_openscad() {
    // A box with one upper corner raised, whose top is a ridge or a valley.
    let volume = |size: DVec3, raised: usize| {
        let ring = [DVec3::ZERO, DVec3::X, DVec3::X + DVec3::Y, DVec3::Y];
        let mut points = [ring, ring.map(|corner| corner + DVec3::Z)].concat();
        points[4 + raised].z = 2.0;
        let mut faces = Faces { points: points.into_iter().map(|point| point * size).collect(), ..Faces::default() };
        let sides = (0..4).map(|at| [at, at + 4, (at + 1) % 4 + 4, (at + 1) % 4]);
        sides.chain([[0, 1, 2, 3], [7, 6, 5, 4]]).for_each(|face| faces.push(face));
        mesh(&leaf(Op::Polyhedron { faces: Arc::new(faces), convexity: 1 })).volume().round()
    };
    assert_eq!([0, 1, 2, 3].map(|raised| volume(DVec3::new(6.0, 4.0, 1.0), raised)), [28.0, 32.0, 28.0, 32.0]);
    assert_eq!([0, 1, 2, 3].map(|raised| volume(DVec3::new(3.0, 12.0, 2.0), raised)), [84.0, 96.0, 84.0, 96.0]);
}

#[test]
fn boxes_that_share_an_edge_do_not_share_it_in_a_file() {
    let corners = [[0.0; 3], [1.0, 1.0, 0.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];
    let checkers = mesh(&boolean(Boolean::Union, corners.map(|corner| moved(corner, cube([1.0; 3]))).to_vec()));
    assert_printable(&checkers, ());
    assert_near(rounded(&checkers, Precision::Single).volume(), 4.0, ());
}

#[test]
fn detail_finer_than_the_file_leaves_it_closed() {
    for seed in 0..20 {
        let tree = Dice::new(seed).tree(2, Dice::loose_leaf);
        assert_printable(&mesh(&transformed(DMat4::from_scale(DVec3::splat(0.02)), tree.clone())), seed);
        assert_printable(&mesh(&moved([3e6; 3], tree)), seed);
    }
}

#[test]
fn overlapping_shells_are_set_apart_and_a_cavity_stays_in_its_solid() {
    let hollow = boolean(Boolean::Difference, vec![cube([3.0; 3]), moved([1.0; 3], cube([1.0; 3]))]);
    let pair = boolean(Boolean::Union, vec![hollow, moved([2.5, 0.0, 0.0], cube([2.0; 3]))]);
    let file = solid_of(mesher().leaf(&pair, &Job::default()).unwrap());
    let volumes: Vec<f64> =
        overlaps::overlapping(&file, Key(0)).unwrap().parts().iter().map(|part| part.mesh().volume().round()).collect();
    assert_eq!(volumes, [26.0, 8.0]);
}

#[test]
fn a_hull_is_closed_holds_every_point_and_has_only_corners_among_them() {
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let turn = DQuat::from_scaled_axis(dice.point(-2.0, 2.0));
        let mut point = || match seed % 3 {
            0 => dice.point(-1.0, 1.0),
            1 => dice.whole(0, 3),
            _ => turn * dice.whole(0, 3),
        };
        let points: Vec<DVec3> = (0..120).map(|_| point()).collect();
        let hull = hull::hull(&points);
        assert_eq!(topology::open_sides(&hull), [0; 0]);
        assert_eq!(hull.triangles.len() + 4, 2 * hull.vertices.len());
        assert!(hull.vertices.iter().all(|vertex| points.contains(vertex)));
        let holds = |&face: &[u32; 3]| points.iter().all(|&point| orient3d(hull.corners(face), point) < 1e-10);
        assert!(hull.triangles.iter().all(holds), "case {seed}");
    }
    assert_eq!(hull::hull(&[DVec3::X, DVec3::Y, DVec3::ZERO, DVec3::X + DVec3::Y]), Mesh::default());
}
