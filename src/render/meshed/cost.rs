//! Estimates how long the meshes of a preview's parts take to make and to draw.
//!
//! The choice between mesh and marcher goes by this and not by a clock, so that a model gets the same
//! pixels on every run. The constants were fitted to public projects and the benchmark models on two
//! cores, and an estimate is mostly within a factor of three.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::csg::{Boolean, Bounds, Key, Node, Op};
use crate::render::preview::{Content, Data, Form, Part, Preview, Role, TermId, role};

/// Seconds for each triangle, and for each leaf, that goes into a boolean.
const PER_TRIANGLE: f64 = 0.3e-6;
const PER_LEAF: f64 = 10e-6;
/// Seconds for two leaves of a boolean whose boxes overlap, for each triangle of the smaller.
const PER_CROSSING: f64 = 1e-6;
/// Leaves with more triangles than this cross along a curve, which only few of those lie on.
const MOST_CROSSED: f64 = 100.0;
/// So many of a part's leaves are tested against all the others.
const SAMPLED_LEAVES: usize = 16;
/// Seconds to draw one triangle.
const PER_DRAWN_TRIANGLE: f64 = 25e-9;
/// What an implicit shape is taken to need: seconds to mesh, and triangles.
const IMPLICIT: (f64, f64) = (1.0, 100_000.0);
/// The share of its cutters' triangles that a boolean's result is taken to keep.
const KEPT: f64 = 0.5;
/// The sides of an exact curve, which depend on a size and a tolerance that are not known here.
const EXACT_SIDES: u32 = 96;

#[derive(Clone, Copy, Default)]
struct Size {
    triangles: f64,
    /// The separate meshes that those are in.
    leaves: f64,
}

/// Adds up the cost of parts. A subtree that several of them share is counted once, as it is meshed once.
pub struct Estimator<'a> {
    preview: &'a Preview,
    sizes: FxHashMap<Key, Size>,
    seconds: f64,
    triangles: f64,
}

impl<'a> Estimator<'a> {
    pub fn new(preview: &'a Preview) -> Self {
        Self { preview, sizes: FxHashMap::default(), seconds: 0.0, triangles: 0.0 }
    }

    /// Takes the subtrees of an earlier estimate as meshed already.
    #[must_use]
    pub fn after(self, earlier: Estimator) -> Self {
        Self { sizes: earlier.sizes, ..self }
    }

    pub fn add(&mut self, part: &Part) {
        let before = self.seconds;
        self.triangles += self.term(part.term).triangles;
        if self.seconds > before {
            self.seconds += self.crossings(part) * PER_CROSSING;
        }
    }

    /// The pairs of leaves whose boxes overlap, each weighted by its triangles.
    fn crossings(&self, part: &Part) -> f64 {
        let leaves = self.preview.inventory.instances[part.instances.clone()].iter();
        let leaves: Vec<_> = leaves
            .map(|leaf| (self.preview.terms[leaf.term].bounds, self.triangles_of(leaf.solid.form).min(MOST_CROSSED)))
            .collect();
        // An odd step keeps clear of the periods that loops give.
        let step = (leaves.len() / SAMPLED_LEAVES) | 1;
        let with_others = |(bounds, own): &(Bounds, f64)| {
            leaves.iter().filter(|other| other.0.meets(bounds)).map(|other| other.1.min(*own)).sum::<f64>() - own
        };
        leaves.iter().skip(step / 2).step_by(step).map(with_others).sum::<f64>() * step as f64 / 2.0
    }

    pub fn meshing(&self) -> Duration {
        Duration::try_from_secs_f64(self.seconds).unwrap_or(Duration::MAX)
    }

    /// For one picture, beyond what any picture takes.
    pub fn drawing(&self) -> Duration {
        Duration::try_from_secs_f64(self.triangles * PER_DRAWN_TRIANGLE).unwrap_or(Duration::MAX)
    }

    fn term(&mut self, id: TermId) -> Size {
        let terms = &self.preview.terms;
        match (terms[id].subtree, &terms[id].content) {
            (Some(subtree), _) => self.node(terms.paths.node(subtree.path)),
            (None, Content::Boolean(boolean, members)) => {
                let operands: Vec<_> = members.iter().map(|&member| self.term(member)).collect();
                self.boolean(*boolean, &operands)
            }
            (None, Content::Leaf(_)) => unreachable!("every leaf has a subtree"),
        }
    }

    fn node(&mut self, node: &Node) -> Size {
        if let Some(&size) = self.sizes.get(&node.key()) {
            return size;
        }
        let size = match role(node, self.preview.options) {
            Role::Branch => {
                let operands: Vec<_> = node.children().iter().map(|child| self.node(child)).collect();
                self.boolean(if let Op::Boolean(boolean) = node.op() { *boolean } else { Boolean::Union }, &operands)
            }
            _ if self.preview.bodies.implicit(node).is_some() => {
                self.seconds += IMPLICIT.0;
                Size { triangles: IMPLICIT.1, leaves: 1.0 }
            }
            role => self
                .preview
                .bodies
                .solid(node, &role)
                .map_or_else(Size::default, |solid| Size { triangles: self.triangles_of(solid.form), leaves: 1.0 }),
        };
        self.sizes.insert(node.key(), size);
        size
    }

    fn boolean(&mut self, boolean: Boolean, operands: &[Size]) -> Size {
        let [triangles, leaves] = [|size: &Size| size.triangles, |size: &Size| size.leaves]
            .map(|measure| operands.iter().map(measure).sum::<f64>());
        let first = operands.first().map_or(0.0, |size| size.triangles);
        if boolean == Boolean::Union || triangles == first {
            return Size { triangles, leaves };
        }
        self.seconds += triangles * PER_TRIANGLE + leaves * PER_LEAF;
        let untouched = if boolean == Boolean::Difference { first } else { 0.0 };
        Size { triangles: untouched + (triangles - untouched) * KEPT, leaves: 1.0 }
    }

    fn triangles_of(&self, form: Form) -> f64 {
        let sides = |sides: u32| f64::from(if sides == 0 { EXACT_SIDES } else { sides });
        match (form, self.preview.bodies.get(form).map(|body| &body.data)) {
            (Form::Frustum { sides: count, .. }, _) => 4.0 * sides(count),
            (Form::Ball { sides: count }, _) => sides(count).powi(2),
            (_, Some(Data::Mesh { mesh, .. })) => mesh.triangles.len() as f64,
            (_, Some(Data::Prism(outlines))) => 4.0 * outlines.contours.iter().map(Vec::len).sum::<usize>() as f64,
            _ => 12.0,
        }
    }
}
