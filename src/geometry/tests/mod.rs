//! Trees that are spelled out or random, and what must hold of their meshes.

mod alternation;
mod booleans;
mod caching;
mod meshes;
mod offsets;
mod plane;
mod roofs;
mod shapes;
mod sums;

use std::sync::Arc;

use glam::{DMat4, DQuat, DVec2, DVec3};

use super::boolean::combine::Combiner;
use super::mesh::topology;
use super::{Mesher, Options, Precision, rounded};
use crate::csg::{Boolean, Color, Cylinder, Faces, Facets, LinearExtrude, Mesh, Node, Op, Outlines, Polygon, Shape};
use crate::geometry::fuzzing::soundness;
use crate::job::Job;

/// Seeded numbers.
struct Dice(rand_mt::Mt64);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(rand_mt::Mt64::new(seed))
    }

    fn below(&mut self, count: u32) -> u32 {
        (self.0.next_u64() % u64::from(count)) as u32
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.0.next_u64() as f64 / u64::MAX as f64)
    }

    fn point(&mut self, low: f64, high: f64) -> DVec3 {
        DVec3::from_array([(); 3].map(|()| self.between(low, high)))
    }

    /// A point with whole coordinates, where faces, edges and corners often coincide.
    fn whole(&mut self, low: u32, high: u32) -> DVec3 {
        DVec3::from_array([(); 3].map(|()| f64::from(low + self.below(high - low + 1))))
    }

    fn boolean(&mut self) -> Boolean {
        [Boolean::Union, Boolean::Union, Boolean::Difference, Boolean::Difference, Boolean::Intersection]
            [self.below(5) as usize]
    }

    /// A leaf anywhere, turned anyhow, and perhaps stretched or mirrored.
    fn loose_leaf(&mut self) -> Node {
        let leaf = match self.below(4) {
            0 => cube(self.point(1.0, 4.0)),
            1 => sphere(self.between(1.0, 2.5), 5 + self.below(6)),
            2 => cylinder(self.between(1.0, 4.0), [self.between(0.5, 2.0), self.between(0.0, 2.0)], 3 + self.below(8)),
            _ => extrusion(self.between(1.0, 3.0), self.between(-60.0, 60.0), ell()),
        };
        let turn = DQuat::from_scaled_axis(self.point(-2.0, 2.0));
        let scale = [DVec3::ONE, DVec3::ONE, self.point(0.5, 2.0), DVec3::new(-1.0, 1.0, 1.0)][self.below(4) as usize];
        transformed(DMat4::from_scale_rotation_translation(scale, turn, self.point(0.0, 3.0)), leaf)
    }

    fn flush_box(&mut self) -> Node {
        moved(self.whole(0, 3), cube(self.whole(1, 3)))
    }

    /// A leaf of whole sizes at a whole place, turned by right angles.
    fn flush_leaf(&mut self) -> Node {
        let size = self.whole(1, 2);
        let leaf = match self.below(6) {
            0 | 1 => return self.flush_box(),
            2 => sphere(size.x, 6 + 2 * self.below(2)),
            3 => cylinder(size.z + 1.0, [size.x; 2], 4 + 4 * self.below(2)),
            4 => cylinder(size.z, [size.x, size.y - 1.0], 4 + 4 * self.below(2)),
            _ => extrusion(size.z, 0.0, ell()),
        };
        let (first, sign) = (self.below(3) as usize, if self.below(2) == 0 { 1.0 } else { -1.0 });
        let [x, y, z] = [0, 1, 2].map(|axis| DVec3::AXES[(first + axis) % 3].extend(0.0));
        transformed(DMat4::from_cols(x, y, z * sign, self.whole(1, 3).extend(1.0)), leaf)
    }

    fn tree(&mut self, levels: u32, leaf: fn(&mut Self) -> Node) -> Node {
        if levels == 0 {
            return leaf(self);
        }
        let heights: Vec<u32> = (0..2 + self.below(3)).map(|_| self.below(levels)).collect();
        let children = heights.into_iter().map(|levels| self.tree(levels, leaf)).collect();
        boolean(self.boolean(), children)
    }
}

fn facets(sides: u32) -> Facets {
    Facets { count: f64::from(sides), ..Facets::default() }
}

fn leaf(op: Op) -> Node {
    Node::plain(op, Vec::new())
}

fn cube(size: impl Into<DVec3>) -> Node {
    leaf(Op::Cube { size: size.into(), center: false })
}

fn sphere(radius: f64, sides: u32) -> Node {
    leaf(Op::Sphere { radius, facets: facets(sides) })
}

fn cylinder(height: f64, [bottom_radius, top_radius]: [f64; 2], sides: u32) -> Node {
    leaf(Op::Cylinder(Cylinder { height, bottom_radius, top_radius, center: false, facets: facets(sides) }))
}

fn square(size: f64) -> Node {
    leaf(Op::Square { size: DVec2::splat(size), center: false })
}

fn polygon(points: &[[f64; 2]]) -> Node {
    let points = points.iter().map(|&point| point.into()).collect();
    leaf(Op::Polygon(Arc::new(Polygon { points, paths: Vec::new(), convexity: 1 })))
}

/// Three unit squares in the shape of an L.
fn ell() -> Node {
    polygon(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]])
}

fn extruded(how: LinearExtrude, outline: Node) -> Node {
    Node::plain(Op::LinearExtrude(Box::new(how)), vec![outline])
}

fn extrusion(height: f64, twist: f64, outline: Node) -> Node {
    extruded(LinearExtrude { twist, ..LinearExtrude::upright(height) }, outline)
}

fn transformed(matrix: DMat4, child: Node) -> Node {
    Node::plain(Op::Transform(Box::new(matrix)), vec![child])
}

fn moved(offset: impl Into<DVec3>, child: Node) -> Node {
    transformed(DMat4::from_translation(offset.into()), child)
}

fn color(red: f32) -> Color {
    Color { rgb: Some([red, 0.0, 0.0]), alpha: Some(1.0) }
}

fn colored(red: f32, child: Node) -> Node {
    Node::plain(Op::Color(color(red)), vec![child])
}

fn boolean(boolean: Boolean, children: Vec<Node>) -> Node {
    Node::plain(Op::Boolean(boolean), children)
}

fn polygon_area(radius: f64, sides: u32) -> f64 {
    f64::from(sides) / 2.0 * radius * radius * (std::f64::consts::TAU / f64::from(sides)).sin()
}

fn faces_of(mesh: &Mesh) -> Faces {
    let mut faces = Faces { points: mesh.vertices.clone(), ..Faces::default() };
    mesh.triangles.iter().for_each(|&triangle| faces.push(triangle));
    faces
}

fn solid_of(shape: Shape) -> Mesh {
    match shape {
        Shape::Solid(mesh) => Mesh::clone(&mesh),
        Shape::Empty => Mesh::default(),
        Shape::Flat(_) => panic!("the shape is flat"),
    }
}

fn mesher() -> Mesher {
    Mesher::new(Options::default())
}

fn mesh(node: &Node) -> Mesh {
    solid_of(mesher().shape(node, &Job::default()).unwrap())
}

/// The mesh that the kernel makes with no shortcut.
fn plain_mesh(node: &Node) -> Mesh {
    solid_of(Mesher::with_combiner(Options::default(), Combiner::plain()).shape(node, &Job::default()).unwrap())
}

fn outlines(node: &Node) -> Outlines {
    Outlines::clone(&mesher().outlines(std::slice::from_ref(node), &Job::default()).unwrap())
}

#[track_caller]
fn assert_near(got: f64, want: f64, case: impl std::fmt::Debug) {
    assert!((got - want).abs() <= 1e-6 * want.abs().max(1.0), "{got} for {want} in case {case:?}");
}

/// Closed as it is, and with nothing for a slicer to repair once it is rounded.
#[track_caller]
fn assert_printable(mesh: &Mesh, case: impl std::fmt::Debug) {
    assert_eq!(topology::open_sides(mesh), [0; 0], "case {case:?}");
    for precision in [Precision::Single, Precision::Decimals(2)] {
        assert_eq!(soundness::check(&rounded(mesh, precision)), Ok(()), "case {case:?}");
    }
}
