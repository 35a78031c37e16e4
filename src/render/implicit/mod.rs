//! Implicit shapes as leaves that the marcher sphere-traces.
//!
//! Each field gets a coarse [`grid`]. A ray crosses the cells that hold no surface in a step or two.
//! Any other cell lists the few triangles that an offset or a fillet is measured from there, or bounds
//! a formula's slope, which makes a safe step of a value that is no distance. The field itself is
//! exact, so the picture is sharp at any zoom. Formulas become straight-line [`code`], and all numbers
//! go in the texels. `shaders/implicit.wgsl` gives their layout.

mod code;
mod grid;
#[cfg(test)]
mod tests;

use code::Programs;
use glam::DVec3;
use grid::{Content, Grid};
use rustc_hash::FxHashMap;

use crate::csg::{Boolean, Bounds, Formula, Node, Op, Paint};
use crate::diagnostic::Fallible;
use crate::geometry::Mesher;
use crate::geometry::implicit::{Blend, Core, blend, core};
use crate::implicit::{self, Clipped, Fillet, Joint, Level, Near, Offset, Surface};
use crate::job::Job;

type Texel = [u32; 4];

/// A longer formula takes longer to compile than to mesh.
const MOST_TERMS: usize = 1200;

/// A sample of a field costs a ray this much fuel, and one more for so many terms of its formula.
const LEAST_WORK: usize = 3;
const TERMS_PER_FUEL: usize = 48;

/// The shortest step of a ray, in box units. Thinner parts may be missed.
const STRIDE: f64 = 0.002;

/// In place of a feature's paint, marks the address of its rim.
const RIM: u32 = 1 << 31;

/// The implicit leaves of one scene.
#[derive(Default)]
pub struct Fields {
    texels: Vec<Texel>,
    programs: Programs,
    /// The most surfaces that one field is measured from.
    sheets: u32,
    has_levels: bool,
    /// The terms of the longest formula.
    terms: usize,
}

/// One leaf. The shader works in box units: about the centre of `bounds`, whose longest side is 2.
pub struct Field {
    pub shape: u32,
    pub bounds: Bounds,
    pub paints: Vec<Paint>,
}

/// An implicit node as ordinary nodes and leaves.
pub struct Drawing {
    pub base: Option<Node>,
    /// Whether the fields are taken from the base, or added to it.
    pub removes: bool,
    pub fields: Vec<Field>,
    /// Where there is no base.
    pub bounds: Bounds,
}

/// What differs between the kinds of field, in the units of the model.
struct Header<'a> {
    /// How many surfaces it is measured from.
    sheets: u32,
    formula: Option<&'a Formula>,
    /// An offset's distance or a fillet's radius.
    amount: f64,
    limits: Bounds,
    stride: f64,
}

/// Converts to box units.
#[derive(Clone, Copy)]
struct Frame {
    bounds: Bounds,
    unit: f64,
}

impl Frame {
    fn around(solid: Bounds) -> Self {
        let bounds = solid.grown(solid.size().max_element() / 200.0);
        Self { bounds, unit: bounds.size().max_element() / 2.0 }
    }

    fn point(&self, point: DVec3) -> DVec3 {
        (point - self.bounds.center()) / self.unit
    }
}

fn texel(vector: DVec3, last: f64) -> Texel {
    vector.extend(last).as_vec4().to_array().map(f32::to_bits)
}

fn tagged(vector: DVec3, tag: u32) -> Texel {
    let [x, y, z, _] = texel(vector, 0.0);
    [x, y, z, tag]
}

impl Fields {
    pub fn texels(&self) -> &[Texel] {
        &self.texels
    }

    /// The source of `trace_field`.
    pub fn wgsl(&self) -> String {
        let (sheets, levels) = (self.sheets, self.has_levels);
        let switches =
            format!("const FIELD_SHEETS = {sheets}u;\nconst FIELD_LEVELS = {levels};\nconst FIELD_RIM = {RIM}u;\n");
        let sources =
            [include_str!("../../../shaders/implicit_distance.wgsl"), include_str!("../../../shaders/implicit.wgsl")];
        let work = format!("const FIELD_WORK = {}u;\n", LEAST_WORK + self.terms / TERMS_PER_FUEL);
        switches + &work + &self.programs.wgsl() + &sources.concat()
    }

    /// `None` where the node is better drawn as its mesh.
    pub fn add(&mut self, node: &Node, mesher: &Mesher, job: &Job) -> Fallible<Option<Drawing>> {
        let before = self.texels.len();
        let drawing = self.drawing(node, mesher, job)?;
        if drawing.is_none() {
            self.texels.truncate(before);
        }
        Ok(drawing)
    }

    fn drawing(&mut self, node: &Node, mesher: &Mesher, job: &Job) -> Fallible<Option<Drawing>> {
        let alone = |field: Field, bounds| Drawing { base: None, removes: false, fields: vec![field], bounds };
        let upon = |base: Core, removes, fields| Drawing {
            bounds: base.mesh.bounds(),
            base: Some(base.node),
            removes,
            fields,
        };
        Ok(match *node.op() {
            Op::Implicit { ref formula, bounds } => {
                let level = Level::new(formula, bounds);
                self.level(&level, job)?.map(|field| alone(field, implicit::Field::bounds(&level)))
            }
            Op::Smooth { boolean, radius } => {
                let Some(Blend { plain, joints }) = blend(mesher, node, boolean, radius, job)? else { return Ok(None) };
                let fields: Fallible<Option<_>> = joints.iter().map(|joint| self.fillet(joint, job)).collect();
                fields?.map(|fields| upon(plain, boolean != Boolean::Union, fields))
            }
            Op::Offset3d { distance } if distance != 0.0 => {
                let Some(core) = core(mesher, node, job)? else { return Ok(None) };
                let field = self.offset(&Surface::new(&core.mesh, false), distance, job)?;
                field.map(|field| alone(field, core.mesh.bounds().grown(distance)))
            }
            Op::Shell { thickness } => {
                let Some(core) = core(mesher, node, job)? else { return Ok(None) };
                self.offset(&Surface::new(&core.mesh, false), -thickness, job)?
                    .map(|field| upon(core, true, vec![field]))
            }
            _ => None,
        })
    }

    fn level(&mut self, level: &Clipped<Level>, job: &Job) -> Fallible<Option<Field>> {
        let (formula, bounds) = (level.inner.formula(), implicit::Field::bounds(level));
        if formula.terms().len() > MOST_TERMS || bounds.size().min_element() <= 0.0 {
            return Ok(None);
        }
        let frame = Frame::around(bounds);
        let describe = |near: &Clipped<Level>, cell: Bounds| {
            let gain = 1.0 / near.inner.steepness(near.clamped(cell)) / frame.unit;
            Content { gain: gain.clamp(grid::LEAST_GAIN, 1.0 / grid::LEAST_GAIN), ..Content::default() }
        };
        let grid = Grid::new(level, frame.bounds, (1 << 15, 0.0), &describe, job)?;
        if grid.is_jumpy() {
            return Ok(None);
        }
        let header =
            Header { sheets: 0, formula: Some(formula), amount: 0.0, limits: level.limits, stride: f64::INFINITY };
        self.has_levels = true;
        let shape = self.write(frame, &header, &[], &grid, &[]);
        Ok(Some(Field { shape, bounds: frame.bounds, paints: vec![Paint::default()] }))
    }

    fn offset(&mut self, surface: &Surface, distance: f64, job: &Job) -> Fallible<Option<Field>> {
        let Some(offset) = Offset::new(surface, distance) else { return Ok(None) };
        let frame = Frame::around(implicit::Field::bounds(&offset));
        let describe = |near: &Offset, _| Content::listing(std::slice::from_ref(&near.near), 1.0);
        let grid = Grid::new(&offset, frame.bounds, (1 << 18, 0.0), &describe, job)?;
        let limits = frame.bounds.grown(frame.unit);
        let header = Header { sheets: 1, formula: None, amount: distance, limits, stride: f64::INFINITY };
        let shape = grid.is_light().then(|| self.write(frame, &header, &[], &grid, &[surface]));
        Ok(shape.map(|shape| Field { shape, bounds: frame.bounds, paints: surface.palette.clone() }))
    }

    fn fillet(&mut self, joint: &Joint, job: &Job) -> Fallible<Option<Field>> {
        let (fillet, frame) = (Fillet::new(joint), Frame::around(joint.bounds));
        let describe = |near: &Clipped<Fillet>, _| Content::listing(&near.inner.near, 0.7);
        let grid = Grid::new(&fillet, frame.bounds, (1 << 17, joint.radius / 3.0), &describe, job)?;
        let (amount, stride) = (joint.radius, joint.depth / 2.0);
        let header = Header { sheets: 2, formula: Some(&joint.profile), amount, limits: joint.bounds, stride };
        let rows = joint.angle.normals.iter().flat_map(|map| {
            let constant = map.transform_point3(frame.bounds.center());
            [0, 1, 2].map(|row| texel(map.matrix3.row(row) * frame.unit, constant[row]))
        });
        let limits = DVec3::new(joint.angle.limits.low, joint.angle.limits.high, 0.0);
        let angle: Vec<_> = rows.chain([texel(limits, 0.0)]).collect();
        let shape = grid.is_light().then(|| self.write(frame, &header, &angle, &grid, &joint.sheets.each_ref()));
        Ok(shape.map(|shape| Field { shape, bounds: frame.bounds, paints: joint.palette.clone() }))
    }

    fn address(&self) -> u32 {
        self.texels.len() as u32
    }

    /// Adds all the texels of a field, and gives the address of its header.
    fn write(&mut self, frame: Frame, header: &Header, angle: &[Texel], grid: &Grid, surfaces: &[&Surface]) -> u32 {
        let mut written = FxHashMap::default();
        let cells =
            grid.texels(|content| {
                let entries =
                    content.lists.iter().zip(surfaces).enumerate().flat_map(|(sheet, (list, surface))| {
                        list.iter().map(move |&triangle| (sheet, triangle, *surface))
                    });
                let addresses = entries.map(|(sheet, triangle, surface)| {
                    *written.entry((sheet, triangle)).or_insert_with(|| self.write_triangle(frame, surface, triangle))
                });
                let addresses: Vec<_> = addresses.collect();
                let list = self.address();
                self.texels.extend(addresses.chunks(4).map(|four| [0, 1, 2, 3].map(|at| four[at % four.len()])));
                list
            });
        let first_cell = self.address();
        self.texels.extend(cells);
        let (program, constants) = header.formula.map_or((0, Vec::new()), |formula| self.programs.add(formula));
        let first_constant = self.address();
        self.texels.extend(constants);
        let shape = self.address();
        self.sheets = self.sheets.max(header.sheets);
        self.terms = self.terms.max(header.formula.map_or(0, |formula| formula.terms().len()));
        self.texels.extend([
            [header.sheets, program, first_cell, first_constant],
            texel(frame.point(frame.bounds.min), frame.unit / grid.cell_size),
            texel(grid.counts.as_dvec3(), (header.stride / frame.unit).min(STRIDE)),
            texel(frame.point(header.limits.min), header.amount / frame.unit),
            texel(frame.point(header.limits.max), 0.0),
            texel(frame.bounds.center(), frame.unit),
        ]);
        self.texels.extend(angle);
        shape
    }

    fn write_triangle(&mut self, frame: Frame, surface: &Surface, index: u32) -> u32 {
        let features = [0, 1, 2, 3, 4, 5, 6].map(|part| {
            let feature = surface.feature(index, part);
            let Some(rim) = feature.rim.map(|rim| surface.rims[rim as usize]) else {
                return tagged(feature.normal, feature.paint);
            };
            let address = self.address();
            self.texels.extend([tagged(rim.normals[0], feature.paint), texel(rim.normals[1], rim.bend)]);
            self.texels.extend(rim.walls.map(|wall| texel(wall, 0.0)));
            tagged(feature.normal, RIM | address)
        });
        let (triangle, address) = (&surface.triangles[index as usize], self.address());
        self.texels
            .extend([0, 1, 2].map(|corner| texel(frame.point(triangle.corners[corner]), triangle.normal[corner])));
        self.texels.extend(features);
        address
    }
}

impl Content {
    fn listing(nears: &[Near], gain: f64) -> Self {
        Self {
            lists: [0, 1].map(|sheet| nears.get(sheet).map(|near| near.candidates.clone()).unwrap_or_default()),
            gain,
        }
    }
}
