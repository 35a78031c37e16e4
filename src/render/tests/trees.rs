//! Trees for the tests, written out or random.

use std::sync::Arc;

use glam::{DMat4, DQuat, DVec2, DVec3};
use rand_mt::Mt64;

use crate::csg::*;

pub const RED: [f32; 3] = [1.0, 0.0, 0.0];
pub const BLUE: [f32; 3] = [0.0, 0.0, 1.0];

pub fn sides(count: u32) -> Facets {
    Facets { count: count.into(), ..Facets::default() }
}

pub fn leaf(op: Op) -> Node {
    Node::plain(op, Vec::new())
}

pub fn transformed(matrix: DMat4, child: Node) -> Node {
    Node::plain(Op::Transform(Box::new(matrix)), vec![child])
}

pub fn moved(offset: [f64; 3], child: Node) -> Node {
    transformed(DMat4::from_translation(offset.into()), child)
}

pub fn cuboid(min: [f64; 3], max: [f64; 3]) -> Node {
    moved(min, leaf(Op::Cube { size: DVec3::from(max) - DVec3::from(min), center: false }))
}

pub fn sphere(radius: f64, count: u32) -> Node {
    leaf(Op::Sphere { radius, facets: sides(count) })
}

pub fn cylinder([bottom_radius, top_radius]: [f64; 2], height: f64, count: u32) -> Node {
    leaf(Op::Cylinder(Cylinder { height, bottom_radius, top_radius, center: true, facets: sides(count) }))
}

pub fn colored(rgb: [f32; 3], alpha: f32, child: Node) -> Node {
    Node::plain(Op::Color(Color { rgb: Some(rgb), alpha: Some(alpha) }), vec![child])
}

pub fn marked(highlight: bool, child: Node) -> Node {
    Node::new(Op::Group, vec![child], Modifiers { highlight, background: !highlight }, None)
}

pub fn union(children: impl IntoIterator<Item = Node>) -> Node {
    Node::plain(Op::Boolean(Boolean::Union), children.into_iter().collect())
}

pub fn difference(children: impl IntoIterator<Item = Node>) -> Node {
    Node::plain(Op::Boolean(Boolean::Difference), children.into_iter().collect())
}

pub fn polygon(paths: &[&[[f64; 2]]]) -> Node {
    let points = paths.concat().into_iter().map(DVec2::from).collect();
    let mut indices = 0..;
    let paths = paths.iter().map(|path| indices.by_ref().take(path.len()).collect()).collect();
    leaf(Op::Polygon(Arc::new(Polygon { points, paths, convexity: 1 })))
}

pub fn extruded(vector: DVec3, twist: f64, scale: f64, child: Node) -> Node {
    let (scale, slices, facets) = (DVec2::splat(scale), Some(4), sides(8));
    let extrude = LinearExtrude { vector, center: true, twist, scale, slices, segments: None, convexity: 1, facets };
    Node::plain(Op::LinearExtrude(Box::new(extrude)), vec![child])
}

/// Boxes as one mesh, with no boolean between them.
pub fn box_mesh(boxes: impl IntoIterator<Item = [DVec3; 2]>) -> Mesh {
    const FACES: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let mut mesh = Mesh::default();
    for [min, max] in boxes {
        let first = mesh.vertices.len() as u32;
        mesh.vertices
            .extend((0..8).map(|corner| DVec3::select([1, 2, 4].map(|bit| corner & bit != 0).into(), max, min)));
        let faces = FACES.map(|face| face.map(|corner| first + corner));
        mesh.triangles.extend(faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]));
    }
    mesh
}

/// A node for a shape as if read from a file. Equal names must mean equal shapes.
pub fn asset(name: u32, shape: Shape) -> Node {
    let (import, loaded) = (Import::default(), move || Loaded::new(Ok(shape), Vec::new()));
    leaf(Op::Import(Box::new(import), Asset::new(Key(name.into()), loaded)))
}

pub struct Random(Mt64);

/// The kinds that [`Random::leaf`] makes.
pub const LEAF_KINDS: u32 = 15;

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Mt64::new(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: u32) -> u32 {
        (self.0.next_u64() % u64::from(count)) as u32
    }

    fn vector(&mut self, low: f64, high: f64) -> DVec3 {
        DVec3::from_array(std::array::from_fn(|_| self.between(low, high)))
    }

    /// A star with a hole.
    fn outline(&mut self) -> Node {
        let star: Vec<_> = (0..9)
            .map(|corner| (DVec2::from_angle(f64::from(corner) * 0.69) * self.between(3.0, 7.0)).into())
            .collect();
        polygon(&[&star, &[[-1.0, -1.0], [1.5, -0.5], [0.0, 1.5]]])
    }

    /// A shape about 12 across.
    pub fn leaf(&mut self, kind: u32) -> Node {
        let (size, count) = (self.vector(5.0, 12.0), 3 + self.below(18));
        let upright = DVec3::Z * size.z;
        match kind {
            0 => leaf(Op::Cube { size, center: true }),
            1 => sphere(size.x * 0.6, count),
            2 => cylinder([size.x / 2.0; 2], size.z, count),
            3 => cylinder([size.x * 0.6, size.y * 0.2], size.z, count),
            4 => cylinder([0.0, size.x * 0.7], size.z, count),
            5 => {
                let points = [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y, DVec3::Z, DVec3::NEG_Z];
                let mut faces =
                    Faces { points: points.map(|point| point * self.between(3.0, 9.0)).into(), ..Faces::default() };
                let corners = [[0, 4, 2], [0, 2, 5], [0, 3, 4], [0, 5, 3], [1, 2, 4], [1, 5, 2], [1, 4, 3], [1, 3, 5]];
                corners.into_iter().for_each(|face| faces.push(face));
                leaf(Op::Polyhedron { faces: Arc::new(faces), convexity: 1 })
            }
            6 => {
                Node::plain(Op::Hull, vec![sphere(3.0, 8), moved((size / 2.0).into(), cylinder([2.0; 2], 3.0, count))])
            }
            7 => extruded(upright + self.vector(-2.0, 2.0), 0.0, 1.0, self.outline()),
            8 => extruded(upright, self.between(20.0, 70.0), 0.6, self.outline()),
            9 => extruded(upright, 0.0, 1.0, leaf(Op::Circle { radius: size.x / 2.0, facets: sides(count) })),
            10 => {
                let revolve = RotateExtrude {
                    angle: self.between(150.0, 450.0).min(360.0),
                    start: 0.0,
                    convexity: 1,
                    facets: sides(9),
                };
                Node::plain(
                    Op::RotateExtrude(revolve),
                    vec![polygon(&[&[[2.0, -3.0], [7.0, -1.0], [4.0, 0.0], [6.0, 3.0]]])],
                )
            }
            11 => {
                let corner = union([cuboid([-5.0; 3], [4.0, -2.0, 0.0]), cuboid([-5.0; 3], [-2.0, 4.0, 2.0])]);
                Node::plain(Op::Minkowski { convexity: 1 }, vec![corner, sphere(1.5, 5)])
            }
            12 => {
                let mut mesh =
                    box_mesh([[DVec3::splat(-5.0), DVec3::new(-1.0, 5.0, 3.0)], [DVec3::ZERO, DVec3::splat(6.0)]]);
                mesh.palette =
                    [RED, BLUE].map(|rgb| Paint { color: Color { rgb: Some(rgb), alpha: None }, cut: false }).into();
                mesh.paints = (0..24).map(|triangle| triangle / 12).collect();
                asset(0, Shape::Solid(Arc::new(mesh)))
            }
            13 => Node::plain(Op::Resize { size, auto: [false; 3], convexity: 1 }, vec![sphere(1.0, count)]),
            _ => {
                let shadow = Node::plain(Op::Projection { cut: false, convexity: 1 }, vec![self.leaf(5)]);
                let offset = Offset { distance: 1.0, join: Join::Round, facets: sides(12) };
                extruded(upright, 0.0, 1.0, Node::plain(Op::Offset(offset), vec![shadow]))
            }
        }
    }

    /// Turned, and sometimes mirrored, sheared or coloured.
    pub fn placed(&mut self, node: Node) -> Node {
        let turn = DQuat::from_scaled_axis(self.vector(-2.0, 2.0));
        let mut matrix = DMat4::from_rotation_translation(turn, self.vector(-3.0, 3.0));
        match self.below(5) {
            0 => matrix.x_axis = -matrix.x_axis,
            1 => matrix.y_axis += matrix.z_axis * 0.5,
            _ => {}
        }
        let node = transformed(matrix, node);
        if self.below(5) == 0 { colored(self.vector(0.0, 1.0).as_vec3().into(), 1.0, node) } else { node }
    }

    pub fn tree(&mut self, depth: u32, part: &mut impl FnMut(&mut Self) -> Node) -> Node {
        if depth == 0 {
            return part(self);
        }
        let boolean = [Boolean::Union, Boolean::Union, Boolean::Difference, Boolean::Difference, Boolean::Intersection]
            [self.below(5) as usize];
        let children = (0..2 + self.below(2)).map(|_| {
            let below = depth - 1 - self.below(depth.min(2));
            self.tree(below, part)
        });
        Node::plain(Op::Boolean(boolean), children.collect())
    }

    /// A box or a square prism with its faces on a grid of whole numbers, so that many coincide.
    pub fn brick(&mut self) -> Node {
        let min = self.vector(0.0, 3.0).floor();
        let max = min + self.vector(1.0, 4.0).floor();
        let plan = [[min.x, min.y], [max.x, min.y], [max.x, max.y], [min.x, max.y]];
        match self.below(3) {
            0 => cuboid(min.into(), max.into()),
            1 => Node::plain(Op::Hull, vec![cuboid(min.into(), max.into())]),
            _ => moved(
                [0.0, 0.0, min.z.midpoint(max.z)],
                extruded(DVec3::Z * (max.z - min.z), 0.0, 1.0, polygon(&[&plan])),
            ),
        }
    }
}
