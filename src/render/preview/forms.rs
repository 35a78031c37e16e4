//! The shapes that the shader knows. Each fills the cube from -1 to 1, and a matrix places that cube.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DMat3, DVec2, DVec3};

use crate::csg::{Bounds, Cylinder, Facets, Op};

/// Beyond this, facets are finer than 32-bit numbers can tell from the exact shape.
const MOST_SIDES: u32 = 10_000;

const CUBE: Bounds = Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE };

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Box,
    /// Its radius is `1 - |slope| + slope * z`. With no sides, it is exact.
    Frustum {
        sides: u32,
        slope: f64,
    },
    Ball {
        sides: u32,
    },
    /// These three name an entry of [`Bodies`](super::bodies::Bodies).
    Mesh(u32),
    Prism(u32),
    Field(u32),
}

impl Form {
    /// Its index among the bodies, unless it is a primitive.
    pub fn body(self) -> Option<usize> {
        if let Self::Mesh(index) | Self::Prism(index) | Self::Field(index) = self { Some(index as usize) } else { None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Solid {
    pub form: Form,
    pub placement: DAffine3,
    /// A 2D shape, drawn as a slab.
    pub flat: bool,
}

/// A solid in the coordinates of its node.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub solid: Solid,
    /// The box around its corners, which OpenSCAD frames a picture by.
    pub bounds: Bounds,
}

/// What a primitive comes to.
pub enum Primitive {
    Empty,
    Some(Model),
}

impl Primitive {
    /// `None` if `op` is no primitive. A flat one is a slab of height 1 about z = 0.
    pub fn of(op: &Op, exact_curves: bool) -> Option<Self> {
        let sides = |facets: &Facets, radius| match facets.sides(radius) {
            sides if sides > MOST_SIDES || (exact_curves && !facets.is_polygon()) => 0,
            sides => sides,
        };
        let model = match *op {
            Op::Cube { size, center } => cuboid(size, if center { DVec3::ZERO } else { size / 2.0 }),
            Op::Square { size, center } => {
                cuboid(size.extend(1.0), if center { DVec3::ZERO } else { size.extend(0.0) / 2.0 })
            }
            Op::Sphere { radius, ref facets } => ball(radius, sides(facets, radius)),
            Op::Circle { radius, ref facets } => frustum([radius; 2], 1.0, 0.0, sides(facets, radius)),
            Op::Cylinder(Cylinder { height, bottom_radius, top_radius, center, ref facets }) => {
                let middle = if center { 0.0 } else { height / 2.0 };
                frustum([bottom_radius, top_radius], height, middle, sides(facets, bottom_radius.max(top_radius)))
            }
            _ => return None,
        };
        let flat = matches!(op, Op::Square { .. } | Op::Circle { .. });
        Some(model.map_or(Self::Empty, |model| Self::Some(model.with_flat(flat))))
    }
}

impl Model {
    /// `within` is the part of the cube that the form's corners reach.
    fn new(form: Form, half: DVec3, center: DVec3, within: Bounds) -> Option<Self> {
        let solid = Solid { form, placement: scaling(half, center), flat: false };
        let bounds = Bounds { min: center + within.min * half, max: center + within.max * half };
        (half.is_finite() && half.min_element() > 0.0).then_some(Self { solid, bounds })
    }

    pub fn with_flat(self, flat: bool) -> Self {
        Self { solid: Solid { flat, ..self.solid }, ..self }
    }

    pub fn transformed(self, matrix: DAffine3) -> Self {
        Self { solid: self.solid.transformed(matrix), bounds: self.bounds.transformed(&matrix.into()) }
    }
}

pub fn scaling(half: DVec3, center: DVec3) -> DAffine3 {
    DAffine3::from_mat3_translation(DMat3::from_diagonal(half), center)
}

fn cuboid(size: DVec3, center: DVec3) -> Option<Model> {
    Model::new(Form::Box, size / 2.0, center, CUBE)
}

fn frustum([bottom, top]: [f64; 2], height: f64, middle: f64, sides: u32) -> Option<Model> {
    let radius = bottom.max(top);
    let form = Form::Frustum { sides, slope: (top - bottom) / (2.0 * radius) };
    let half = DVec3::new(radius, radius, height / 2.0);
    Model::new(form, half, DVec3::Z * middle, polygon_bounds(sides, 1.0, 1.0)).filter(|_| bottom >= 0.0 && top >= 0.0)
}

fn ball(radius: f64, sides: u32) -> Option<Model> {
    let rings = f64::from(sides.div_ceil(2));
    let height = if sides == 0 { 1.0 } else { (PI / (2.0 * rings)).cos() };
    // An odd number of rings has one on the equator.
    let widest = if sides.div_ceil(2) % 2 == 1 { 1.0 } else { height };
    Model::new(Form::Ball { sides }, DVec3::splat(radius), DVec3::ZERO, polygon_bounds(sides, widest, height))
}

/// The box around a regular prism with a corner on the x axis.
fn polygon_bounds(sides: u32, radius: f64, height: f64) -> Bounds {
    let count = f64::from(sides);
    let nearest_corner = |turns: f64| TAU * if sides == 0 { turns } else { (turns * count).round() / count };
    let low = DVec2::new(nearest_corner(0.5).cos(), -nearest_corner(0.25).sin()) * radius;
    Bounds { min: low.extend(-height), max: DVec3::new(radius, -low.y, height) }
}

impl Solid {
    pub fn transformed(self, matrix: DAffine3) -> Self {
        Self { placement: matrix * self.placement, ..self }
    }

    /// Whether it has any volume that a ray could be asked about.
    pub fn is_regular(&self) -> bool {
        let matrix = self.placement.matrix3;
        let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(DVec3::normalize_or_zero);
        self.placement.is_finite() && x.cross(y).dot(z).abs() > 1e-12
    }

    /// A box that holds it. For a round shape at an angle, this is smaller than the box around its cube.
    pub fn bounds(&self) -> Bounds {
        let DAffine3 { matrix3: DMat3 { x_axis, y_axis, z_axis }, translation } = self.placement;
        let around = |center: DVec3, half: DVec3| Bounds { min: center - half, max: center + half };
        let across = x_axis * x_axis + y_axis * y_axis;
        match self.form {
            Form::Ball { .. } => around(translation, (across + z_axis * z_axis).map(f64::sqrt)),
            Form::Frustum { slope, .. } => {
                let end = |z: f64| around(translation + z_axis * z, across.map(f64::sqrt) * radius_at(slope, z));
                end(-1.0).union(end(1.0))
            }
            _ => around(translation, x_axis.abs() + y_axis.abs() + z_axis.abs()),
        }
    }

    /// The same inside `region`, but no longer than need be. Models cut with huge boxes and rods,
    /// whose faces would lose their places in 32 bits.
    pub fn trimmed(self, region: Bounds) -> Self {
        let reach = region.size().max_element();
        if reach == 0.0 || self.bounds().size().max_element() < 8.0 * reach {
            return self;
        }
        let kept = region.grown(reach).transformed(&self.placement.inverse().into()).intersection(CUBE);
        let (half, center) = (kept.size() / 2.0, kept.center());
        let lengthwise = |radius: f64| scaling(DVec3::new(radius, radius, half.z), DVec3::Z * center.z);
        let (form, part) = match self.form {
            Form::Box => (self.form, scaling(half, center)),
            Form::Prism(_) => (self.form, lengthwise(1.0)),
            Form::Frustum { sides, slope } => {
                let [bottom, top] = [kept.min.z, kept.max.z].map(|z| radius_at(slope, z));
                (Form::Frustum { sides, slope: (top - bottom) / (2.0 * bottom.max(top)) }, lengthwise(bottom.max(top)))
            }
            _ => return self,
        };
        Some(Self { form, placement: self.placement * part, ..self }).filter(Self::is_regular).unwrap_or(self)
    }
}

fn radius_at(slope: f64, z: f64) -> f64 {
    1.0 - slope.abs() + slope * z
}
