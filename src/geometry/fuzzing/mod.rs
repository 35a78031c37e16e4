//! Booleans of random solids, checked by code that shares nothing with them. The fuzz target and a seeded test
//! both come here.
//!
//! The bytes describe a tree of convex solids on a coarse lattice, so that faces, edges and corners often coincide.
//! Some are turned, and some moved by amounts from below epsilon to above a file's precision.

mod oracle;
pub mod soundness;

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DMat4, DQuat, DVec2, DVec3};

use self::oracle::Region;
use super::{Mesher, Options, Precision, rounded};
use crate::csg::{Boolean, Color, Cylinder, Facets, LinearExtrude, Mesh, Node, Op, Polygon, Shape};
use crate::job::Job;

const MOST_LEAVES: u32 = 24;

/// Reads choices from bytes. After the last, every choice is the first.
struct Choices<'a> {
    bytes: std::slice::Iter<'a, u8>,
    leaves: u32,
}

impl Choices<'_> {
    fn below(&mut self, count: u8) -> u8 {
        self.bytes.next().map_or(0, |byte| byte % count)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[usize::from(self.below(options.len() as u8))]
    }

    fn lattice(&mut self, count: u8) -> DVec3 {
        DVec3::from_array([(); 3].map(|()| f64::from(self.below(count))))
    }

    /// A length from far below epsilon to well above the precision of a file.
    fn nudge(&mut self) -> f64 {
        self.pick(&[1e-15, 1e-13, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-3]) * f64::from(1 + self.below(9))
    }

    fn matrix(&mut self) -> DMat4 {
        let axis = self.pick(&[DVec3::Z, DVec3::X, DVec3::Y, DVec3::ONE, DVec3::new(1.0, 2.0, -3.0)]).normalize();
        let turn = |angle: f64| DMat4::from_quat(DQuat::from_axis_angle(axis, angle));
        match self.below(12) {
            0..3 => DMat4::IDENTITY,
            3..6 => DMat4::from_translation(self.lattice(5) / 2.0 - 1.0),
            6 => turn(TAU / 4.0 * f64::from(self.below(4))),
            7 => turn(self.pick(&[30.0, 45.0, 60.0, 120.0, 17.0, 1.0f64]).to_radians()),
            8 => turn(self.nudge()),
            9 => DMat4::from_translation((self.lattice(3) - 1.0) * self.nudge()),
            10 => DMat4::from_scale(DVec3::ONE + (self.lattice(3) - 1.0) * self.nudge()),
            _ => DMat4::from_scale(self.pick(&[DVec3::new(-1.0, 1.0, 1.0), DVec3::new(1.0, 0.5, -1.0)])),
        }
    }

    fn leaf(&mut self) -> (Node, Region) {
        self.leaves += 1;
        let size = self.lattice(3) + 1.0;
        match self.below(6) {
            0..3 => (Node::plain(Op::Cube { size, center: false }, Vec::new()), Region::block(DVec3::ZERO, size)),
            3 | 4 => {
                let (sides, top_radius) = (self.pick(&[4, 3, 6, 8, 20]), self.pick(&[size.x, size.x, size.y, 0.0]));
                let facets = Facets { count: f64::from(sides), ..Facets::default() };
                let cylinder = Cylinder { height: size.z, bottom_radius: size.x, top_radius, center: false, facets };
                (Node::plain(Op::Cylinder(cylinder), Vec::new()), Region::frustum(sides, [size.x, top_radius], size.z))
            }
            // Pixels, which may meet at their corners.
            _ => {
                let bits = self.below(255) | 1;
                let pixels = (0..8u8)
                    .filter(|bit| bits >> bit & 1 == 1)
                    .map(|bit| DVec2::new((bit % 3).into(), (bit / 3).into()));
                let square = |corner: DVec2| {
                    let points = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|step| corner + step).to_vec();
                    Node::plain(Op::Polygon(Arc::new(Polygon { points, paths: Vec::new(), convexity: 1 })), Vec::new())
                };
                let block = |corner: DVec2| Region::block(corner.extend(0.0), (corner + 1.0).extend(size.z));
                let extrusion = Op::LinearExtrude(Box::new(LinearExtrude::upright(size.z)));
                let blocks = pixels.clone().map(block).collect();
                (Node::plain(extrusion, pixels.map(square).collect()), Region::Boolean(Boolean::Union, blocks))
            }
        }
    }

    fn tree(&mut self, levels: u32) -> (Node, Region) {
        let (node, region) = if levels == 0 || self.leaves >= MOST_LEAVES || self.below(4) == 0 {
            self.leaf()
        } else {
            let kind = self.pick(&[Boolean::Union, Boolean::Difference, Boolean::Union, Boolean::Intersection]);
            let mut children = vec![self.tree(levels - 1)];
            for _ in 0..=self.below(3) {
                // A copy of an earlier child coincides with it everywhere, or nearly so.
                let is_copy = levels == 1 && self.below(4) == 0;
                children.push(if is_copy { self.placed(children[0].clone()) } else { self.tree(levels - 1) });
            }
            let (nodes, regions) = children.into_iter().unzip();
            (Node::plain(Op::Boolean(kind), nodes), Region::Boolean(kind, regions))
        };
        let color = Color { rgb: Some([f32::from(self.below(2)); 3]), alpha: None };
        let node = if self.below(8) == 7 { Node::plain(Op::Color(color), vec![node]) } else { node };
        self.placed((node, region))
    }

    fn placed(&mut self, (node, region): (Node, Region)) -> (Node, Region) {
        let matrix = self.matrix() * self.matrix();
        (Node::plain(Op::Transform(Box::new(matrix)), vec![node]), region.transformed(&matrix))
    }
}

/// Panics unless the tree that the bytes describe gives a sound file with the right solid in it. Returns its volume.
pub fn check(bytes: &[u8]) -> f64 {
    let (node, region) = Choices { bytes: bytes.iter(), leaves: 0 }.tree(3);
    let mesh = match Mesher::new(Options::default()).shape(&node, &Job::default()).expect("every tree has a mesh") {
        Shape::Solid(mesh) => rounded(&mesh, Precision::Single),
        _ => Mesh::default(),
    };
    if let Err(fault) = soundness::check(&mesh).and_then(|()| oracle::compare(&region, &mesh)) {
        panic!("{fault}");
    }
    mesh.volume()
}

#[cfg(test)]
#[test]
fn random_trees_of_touching_solids_give_sound_files_with_the_right_volume() {
    let solids = (0..150).filter(|&seed| {
        let mut bytes = [0; 600];
        rand_mt::Mt64::new(seed).fill_bytes(&mut bytes);
        check(&bytes) > 0.1
    });
    assert!(solids.count() > 75);
}

#[cfg(test)]
#[test]
fn an_edge_that_grazes_a_face_moves_no_other_face() {
    assert!((check(include_bytes!("findings/grazing-edge.bin")) - 0.595_252).abs() < 1e-5);
    assert!((check(include_bytes!("findings/grazing-seam.bin")) - 24.047_036).abs() < 2e-6);
}

#[cfg(test)]
#[test]
fn solids_that_touch_themselves_can_meet_in_next_to_nothing() {
    assert!(check(include_bytes!("findings/tiny-result.bin")) < 1e-6);
}
