//! Splits a model into parts that can be drawn apart, and numbers their leaves and surfaces.

use std::ops::Range;

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::bodies::{Bodies, MeshKind};
use super::forms::{Solid, scaling};
use super::formula::{Formula, Leaves};
use super::terms::{Content, Term, TermId, Terms, overriding};
use crate::csg::{Boolean, Bounds, Color, Paint};
use crate::render::layout::{
    LEAF_FLAT, LEAF_FRONT_FIRST, LEAF_NEGATED, LEAF_OVERLAPPING, LEAF_SMOOTH, SCHEME_CUT, SCHEME_FACE, UNKNOWN_SURFACE,
};
use crate::render::{GHOST, HIGHLIGHT, Rgba};

/// In a thrown-together picture, a 2D cutter is drawn thicker, to stand out from what it would cut.
pub const FLAT_CUTTER_SCALE: DVec3 = DVec3::new(1.0, 1.0, 1.1);

/// A leaf in one place.
pub struct Instance {
    pub solid: Solid,
    pub flags: u32,
    /// One for each of its paints, from the last to the first.
    pub surfaces: Range<u32>,
    pub term: TermId,
}

/// A leaf or a boolean that no other boolean uses. Parts only hide one another, so each can be
/// marched or drawn from its mesh whatever is done with the rest.
pub struct Part {
    pub term: TermId,
    pub formula: Formula,
    pub look: Look,
    pub is_opaque: bool,
    pub instances: Range<usize>,
}

/// Parts and surfaces are numbered in the order in which OpenSCAD draws them.
#[derive(Default)]
pub struct Inventory {
    pub parts: Vec<Part>,
    pub instances: Vec<Instance>,
    /// The colour of each, as [`Look::color`] gives it.
    pub surfaces: Vec<Rgba>,
    /// The first surface of a `#` or `%`.
    pub first_ghost: u32,
    /// The box that OpenSCAD frames the picture by.
    pub frame: Option<Bounds>,
}

/// What a modifier makes of a part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    Solid,
    Background,
    Highlight,
}

impl Look {
    /// The colour of a face. A channel that is left to the scheme is `SCHEME_FACE` or `SCHEME_CUT`.
    pub fn color(self, outer: Color, cut: bool, paint: Paint) -> Rgba {
        let own = overriding(outer, paint.color);
        let (color, [r, g, b, alpha]) = match self {
            Self::Solid => (own, [if cut || paint.cut { SCHEME_CUT } else { SCHEME_FACE }; 4]),
            Self::Background => (own, GHOST),
            Self::Highlight => (Color::default(), HIGHLIGHT),
        };
        let [r, g, b] = color.rgb.map_or([r, g, b], |rgb| rgb.map(unit_interval));
        [r, g, b, color.alpha.map_or(alpha, unit_interval)]
    }
}

/// Numbers the leaves of one part.
struct Numbering<'a> {
    inventory: &'a mut Inventory,
    terms: &'a Terms,
    bodies: &'a Bodies,
    look: Look,
    /// The part is a leaf of the model in a thrown-together picture.
    thrown: bool,
}

impl Inventory {
    pub fn of(terms: &mut Terms, bodies: &Bodies, thrown_together: bool) -> Self {
        let reserved = vec![[SCHEME_FACE; 4]; UNKNOWN_SURFACE as usize + 1];
        let mut inventory = Self { surfaces: reserved, first_ghost: u32::MAX, ..Self::default() };
        let mut wholes: Vec<_> = terms.model.iter().map(|&id| (id, Look::Solid)).collect();
        wholes.extend(terms.backgrounds.iter().map(|&id| (id, Look::Background)));
        wholes.extend(terms.highlights.iter().map(|&id| (id, Look::Highlight)));
        let highlighted = terms.highlights.iter().copied().collect();
        for (whole, look) in wholes {
            let (is_model, mut parts) = (look == Look::Solid, Vec::new());
            if thrown_together {
                scatter(terms, (whole, look), None, &highlighted, &mut parts);
                parts.sort_by_key(|&(_, look)| look != Look::Solid);
            } else {
                let (mut split, mut ids) = (Vec::new(), Vec::new());
                terms.parts(whole, if is_model { |term| term.translucent } else { |_| true }, &mut split);
                split.into_iter().for_each(|id| terms.union_members(id, &mut ids));
                parts.extend(ids.into_iter().map(|id| (id, look)));
            }
            let framed = parts.iter().map(|&(id, _)| if thrown_together { id } else { whole });
            inventory.frame = framed.map(|id| terms[id].frame).chain(inventory.frame).reduce(Bounds::union);
            for (term, look) in parts {
                if look != Look::Solid {
                    inventory.first_ghost = inventory.first_ghost.min(inventory.surfaces.len() as u32);
                }
                let (first, thrown) = (inventory.instances.len(), thrown_together && is_model);
                let mut numbering = Numbering { inventory: &mut inventory, terms, bodies, look, thrown };
                if let Some(formula) = Formula::of(terms, term, &mut numbering) {
                    let is_opaque = look == Look::Solid && !terms[term].translucent;
                    let instances = first..inventory.instances.len();
                    inventory.parts.push(Part { term, formula, look, is_opaque, instances });
                }
            }
        }
        inventory
    }

    /// The instance that a surface belongs to.
    pub fn owner(&self, surface: u32) -> Option<usize> {
        let index = self.instances.partition_point(|instance| instance.surfaces.end <= surface);
        self.instances.get(index).filter(|instance| instance.surfaces.contains(&surface)).map(|_| index)
    }

    /// The part that an instance belongs to.
    pub fn part_of(&self, instance: usize) -> Option<&Part> {
        let index = self.parts.partition_point(|part| part.instances.end <= instance);
        self.parts.get(index).filter(|part| part.instances.contains(&instance))
    }
}

/// Lists the leaves below a term, each to be drawn whole. A cutter that misses the box of `what_is_cut` is left out.
fn scatter(
    terms: &Terms,
    (id, look): (TermId, Look),
    what_is_cut: Option<Bounds>,
    highlighted: &FxHashSet<TermId>,
    out: &mut Vec<(TermId, Look)>,
) {
    let look = if look == Look::Solid && highlighted.contains(&id) { Look::Highlight } else { look };
    match &terms[id].content {
        _ if what_is_cut.is_some_and(|bounds| !bounds.meets(&terms[id].frame)) => {}
        Content::Leaf(_) => out.push((id, look)),
        _ if terms.is_implicit(id) => out.push((id, look)),
        Content::Boolean(boolean, operands) => {
            for (index, &operand) in operands.iter().enumerate() {
                let cut = (*boolean == Boolean::Difference && index > 0).then_some(terms[id].frame);
                scatter(terms, (operand, look), cut.or(what_is_cut), highlighted, out);
            }
        }
    }
}

impl Leaves for Numbering<'_> {
    fn add(&mut self, term: TermId, negated: bool, region: &mut Bounds) -> u32 {
        let Term { content: Content::Leaf(solid), subtree: Some(leaf), .. } = self.terms[term] else {
            unreachable!("a formula gives only leaves")
        };
        let Inventory { instances, surfaces, .. } = self.inventory;
        let first = surfaces.len() as u32;
        let paints = self.bodies.paints(solid.form).iter().rev();
        surfaces.extend(paints.map(|&paint| self.look.color(leaf.color, leaf.cut, paint)));
        let mut solid = solid.trimmed(*region);
        if self.thrown && leaf.cut && solid.flat {
            solid.placement *= scaling(FLAT_CUTTER_SCALE, DVec3::ZERO);
            *region = solid.bounds();
        }
        let flags = [
            (negated, LEAF_NEGATED),
            (self.bodies.kind(solid.form) == Some(MeshKind::Overlapping), LEAF_OVERLAPPING),
            (solid.flat, LEAF_FLAT),
            (self.bodies.is_smooth(solid.form), LEAF_SMOOTH),
            (self.thrown, LEAF_FRONT_FIRST),
        ];
        let flags = flags.iter().map(|&(is_set, flag)| u32::from(is_set) * flag).sum();
        instances.push(Instance { solid, flags, surfaces: first..surfaces.len() as u32, term });
        instances.len() as u32 - 1
    }
}

fn unit_interval(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}
