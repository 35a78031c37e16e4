//! Numbers the leaves and their surfaces, and sorts the model's parts into opaque and translucent.

use std::ops::Range;

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::bodies::{Bodies, Build};
use super::formula::{Formula, Join, Leaves};
use super::layout::{
    LEAF_FLAT, LEAF_FRONT_FIRST, LEAF_NEGATED, LEAF_SMOOTH, LEAF_TANGLED, SCHEME_CUT, SCHEME_FACE, Texel,
    UNKNOWN_SURFACE,
};
use super::solid::{Solid, scaling};
use super::terms::{Content, Leaf, TermId, Terms, overriding};
use crate::csg::{Boolean, Bounds, Color};
use crate::render::{GHOST, HIGHLIGHT};

/// A leaf in one place.
pub struct Instance {
    pub solid: Solid,
    pub flags: u32,
    /// One for each of its paints, from the last to the first.
    pub surfaces: Range<u32>,
    pub trail: u32,
}

/// Surfaces are numbered in the order in which OpenSCAD draws them.
#[derive(Default)]
pub struct Inventory {
    pub instances: Vec<Instance>,
    /// The colour of each.
    pub surfaces: Vec<Texel>,
    /// The first surface of a `#` or `%`.
    pub first_ghost: u32,
    /// The box that OpenSCAD frames the picture by.
    pub frame: Option<Bounds>,
}

/// The members of the two unions that the shader asks.
#[derive(Default)]
pub struct Roots {
    pub opaque: Vec<Formula>,
    pub layers: Vec<Formula>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Look {
    Solid,
    Background,
    Highlight,
}

/// Adds the leaves of one part.
struct Clerk<'a> {
    inventory: &'a mut Inventory,
    bodies: &'a Bodies,
    look: Look,
    /// The part is a leaf of the model in a thrown-together picture.
    thrown: bool,
}

impl Inventory {
    pub fn of(terms: &mut Terms, bodies: &Bodies, thrown_together: bool) -> (Self, Roots) {
        let reserved = vec![[SCHEME_FACE.to_bits(); 4]; UNKNOWN_SURFACE as usize + 1];
        let mut inventory = Self { surfaces: reserved, first_ghost: u32::MAX, ..Self::default() };
        let mut wholes: Vec<_> = terms.model.iter().map(|&id| (id, Look::Solid)).collect();
        wholes.extend(terms.backgrounds.iter().map(|&id| (id, Look::Background)));
        wholes.extend(terms.highlights.iter().map(|&id| (id, Look::Highlight)));
        let highlighted = terms.highlights.iter().copied().collect();
        let mut roots = Roots::default();
        for (whole, look) in wholes {
            let (is_model, mut parts) = (look == Look::Solid, Vec::new());
            if thrown_together {
                scatter(terms, (whole, look), None, &highlighted, &mut parts);
                parts.sort_by_key(|&(_, look)| look != Look::Solid);
            } else {
                let mut ids = Vec::new();
                terms.parts(whole, if look == Look::Solid { |term| term.translucent } else { |_| true }, &mut ids);
                parts.extend(ids.into_iter().map(|id| (id, look)));
            }
            let framed = parts.iter().map(|&(id, _)| if thrown_together { id } else { whole });
            inventory.frame = framed.map(|id| terms[id].frame).chain(inventory.frame).reduce(Bounds::union);
            for (id, look) in parts {
                if look != Look::Solid {
                    inventory.first_ghost = inventory.first_ghost.min(inventory.surfaces.len() as u32);
                }
                let thrown = thrown_together && is_model;
                let formula = Formula::of(terms, id, &mut Clerk { inventory: &mut inventory, bodies, look, thrown });
                let is_opaque = look == Look::Solid && !terms[id].translucent;
                let root = if is_opaque { &mut roots.opaque } else { &mut roots.layers };
                root.extend(formula.into_iter().flat_map(|formula| formula.members(Join::Any)));
            }
        }
        (inventory, roots)
    }

    /// The instance that a surface belongs to.
    pub fn owner(&self, surface: u32) -> Option<usize> {
        let index = self.instances.partition_point(|instance| instance.surfaces.end <= surface);
        self.instances.get(index).filter(|instance| instance.surfaces.contains(&surface)).map(|_| index)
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
        Content::Boolean(boolean, operands) => {
            for (index, &operand) in operands.iter().enumerate() {
                let cut = (*boolean == Boolean::Difference && index > 0).then_some(terms[id].frame);
                scatter(terms, (operand, look), cut.or(what_is_cut), highlighted, out);
            }
        }
    }
}

impl Leaves for Clerk<'_> {
    fn add(&mut self, leaf: &Leaf, negated: bool, region: &mut Bounds) -> u32 {
        let Inventory { instances, surfaces, .. } = self.inventory;
        let first = surfaces.len() as u32;
        for paint in self.bodies.paints(leaf.solid.form).iter().rev() {
            let own = overriding(leaf.color, paint.color);
            let (color, [r, g, b, alpha]) = match self.look {
                Look::Solid => (own, [if leaf.cut || paint.cut { SCHEME_CUT } else { SCHEME_FACE }; 4]),
                Look::Background => (own, GHOST),
                Look::Highlight => (Color::default(), HIGHLIGHT),
            };
            let [r, g, b] = color.rgb.map_or([r, g, b], |rgb| rgb.map(unit_interval));
            surfaces.push([r, g, b, color.alpha.map_or(alpha, unit_interval)].map(f32::to_bits));
        }
        let mut solid = leaf.solid.trimmed(*region);
        if self.thrown && leaf.cut && solid.flat {
            // A flat cutter stands out from what it would cut.
            solid.placement *= scaling(DVec3::new(1.0, 1.0, 1.1), DVec3::ZERO);
            *region = solid.bounds();
        }
        let flags = [
            (negated, LEAF_NEGATED),
            (self.bodies.build(solid.form) == Some(Build::Tangled), LEAF_TANGLED),
            (solid.flat, LEAF_FLAT),
            (self.bodies.is_smooth(solid.form), LEAF_SMOOTH),
            (self.thrown, LEAF_FRONT_FIRST),
        ];
        let flags = flags.iter().map(|&(is_set, flag)| u32::from(is_set) * flag).sum();
        instances.push(Instance { solid, flags, surfaces: first..surfaces.len() as u32, trail: leaf.trail });
        instances.len() as u32 - 1
    }
}

fn unit_interval(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}
