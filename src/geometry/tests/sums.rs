//! Minkowski sums against their definition.

use super::*;
use crate::geometry::shapes::{convex, hull};

fn minkowski(a: Node, b: Node) -> Node {
    Node::plain(Op::Minkowski { convexity: 1 }, vec![a, b])
}

fn hull_of_sums(a: &[DVec3], b: &[DVec3]) -> Mesh {
    hull::hull(&a.iter().flat_map(|a| b.iter().map(move |b| a + b)).collect::<Vec<_>>())
}

fn polyhedron(mut mesh: Mesh) -> Node {
    mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    leaf(Op::Polyhedron { faces: Arc::new(faces_of(&mesh)), convexity: 1 })
}

#[test]
fn the_sum_of_a_union_is_the_union_of_the_sums() {
    for seed in 0..24 {
        let mut dice = Dice::new(seed);
        let leaf = if seed % 2 == 0 { Dice::loose_leaf } else { Dice::flush_leaf };
        let mut convex = |count| (0..count).map(|_| Node::plain(Op::Hull, vec![leaf(&mut dice)])).collect::<Vec<_>>();
        let (shapes, mut tools) = (convex(2), convex(1));
        if seed % 8 > 5 {
            tools = vec![cube([1.0, 0.5, 0.5]), cube([0.5, 1.0, 0.5])];
        }
        let sum = |(a, b): (&Node, &Node)| polyhedron(hull_of_sums(&mesh(a).vertices, &mesh(b).vertices));
        let sums = shapes.iter().flat_map(|a| tools.iter().map(move |b| (a, b))).map(sum).collect();
        let want = mesh(&boolean(Boolean::Union, sums));
        let got = mesh(&minkowski(boolean(Boolean::Union, shapes), boolean(Boolean::Union, tools)));
        assert_printable(&got, seed);
        assert_near(got.volume(), want.volume(), seed);
        assert_near(got.area(), want.area(), seed);
    }
}

#[test]
fn a_cavity_shrinks_and_then_closes() {
    let hollow = boolean(Boolean::Difference, vec![cube([5.0; 3]), moved([1.0; 3], cube([3.0; 3]))]);
    assert_near(mesh(&minkowski(hollow.clone(), cube([1.0; 3]))).volume(), 216.0 - 8.0, ());
    assert_near(mesh(&minkowski(cube([4.0; 3]), hollow)).area(), 6.0 * 81.0, ());
}

#[test]
fn two_fine_convex_solids_sum_to_the_hull_of_all_sums() {
    let (a, b) = (sphere(3.0, 18), transformed(DMat4::from_rotation_x(0.3), sphere(1.0, 16)));
    let want = hull_of_sums(&mesh(&a).vertices, &mesh(&b).vertices);
    assert_near(mesh(&minkowski(a, b)).volume(), want.volume(), ());
}

#[test]
fn convex_cells_fill_a_solid_once() {
    for seed in 0..10 {
        let mut dice = Dice::new(seed);
        let solid = mesh(&boolean(Boolean::Difference, vec![cube([3.0; 3]), dice.loose_leaf(), dice.flush_leaf()]));
        let cells = convex::decompose(&solid, &Job::default()).unwrap();
        assert_near(cells.iter().map(Mesh::volume).sum(), solid.volume(), seed);
    }
}
