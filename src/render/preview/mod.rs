//! The rules of a preview, applied once for both ways of drawing it.
//!
//! [`bodies`] finds the nodes that need a mesh or an outline in any case, such as hulls and text.
//! [`terms`] flattens the tree into booleans of placed leaves, and sorts out `#` and `%`. The
//! [`inventory`] splits those into [`Part`]s and numbers their surfaces, and [`formula`] rewrites each
//! part as unions and intersections. All of it takes time in proportion to the tree, and no device.

mod bodies;
mod forms;
mod formula;
mod inventory;
mod roles;
mod terms;

use glam::DVec3;

pub use bodies::{Bodies, Data, MeshKind};
pub use forms::{Form, Solid};
pub use formula::{Body as Operands, Formula, Join};
pub use inventory::{FLAT_CUTTER_SCALE, Instance, Inventory, Look, Part};
pub use roles::{Role, role};
pub use terms::{Content, Subtree, TermId, Terms, overriding};

use crate::csg::{Bounds, Node};
use crate::diagnostic::Fallible;
use crate::geometry::Mesher;
use crate::job::Job;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// True spheres, cylinders and cones. The mesher should refine curves as well.
    pub exact_curves: bool,
    /// Every leaf whole, with no booleans.
    pub thrown_together: bool,
    /// Every `render()` with a cut is meshed, however long that takes.
    pub meshes_renders: bool,
}

/// A model as parts to draw. It is the same for every camera and colour scheme.
pub struct Preview {
    pub options: Options,
    pub bodies: Bodies,
    pub terms: Terms,
    pub inventory: Inventory,
    pub extent: Extent,
}

/// The size of a scene, which its tolerances and its lighting go by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// The middle of the cube that holds everything, and half its side.
    pub center: DVec3,
    pub unit: f64,
    /// How far from the middle the leaves extend, the parts that cannot be seen included.
    pub reach: f64,
    /// Holds the opaque parts.
    pub opaque: Bounds,
}

impl Extent {
    pub fn new(visible: Bounds, leaves: Bounds, opaque: Bounds) -> Self {
        let unit = visible.size().max_element() * 0.51;
        let (center, unit) = if unit > 0.0 && unit.is_finite() { (visible.center(), unit) } else { (DVec3::ZERO, 1.0) };
        let reach = (visible.union(leaves).size().max_element() / 2.0).clamp(unit, 8.0 * unit);
        Self { center, unit, reach, opaque }
    }

    /// A point near what a camera shows, and how far from it the coordinates that matter extend.
    /// Numbers of 32 bits count from there, so that a close-up of a large scene keeps its precision.
    pub fn anchor(&self, camera: &super::Camera) -> (DVec3, f64) {
        /// A picture that shows less than one part in this many of the scene gets an anchor of its own.
        const CLOSE_UP: f64 = 256.0;
        let shown = camera.half_height();
        if shown * CLOSE_UP > self.unit {
            return (self.center, self.reach);
        }
        // A coarse grid keeps the anchor, and so the leaves on the device, while the camera moves a little.
        let step = (shown * 16.0).log2().ceil().exp2();
        ((camera.target / step).round() * step, 2.0 * step)
    }
}

impl Preview {
    /// Keeps the bodies that have not changed since an `earlier` preview from this mesher.
    pub fn build(earlier: Option<&Self>, root: &Node, mesher: &Mesher, options: Options, job: &Job) -> Fallible<Self> {
        let is_alike =
            |earlier: &&Self| Options { meshes_renders: options.meshes_renders, ..earlier.options } == options;
        let bodies = Bodies::of(root, mesher, options, earlier.filter(is_alike).map(|earlier| &earlier.bodies), job)?;
        let mut terms = Terms::of(root, &bodies, options, job)?;
        let inventory = Inventory::of(&mut terms, &bodies, options.thrown_together);
        job.proceed()?;
        let around = |only_opaque: bool| {
            let parts = inventory.parts.iter().filter(|part| part.is_opaque || !only_opaque);
            parts.fold(Bounds::EMPTY, |all, part| all.union(part.formula.bounds))
        };
        let leaves = inventory.instances.iter().fold(Bounds::EMPTY, |all, instance| all.union(instance.solid.bounds()));
        let extent = Extent::new(around(false), leaves, around(true));
        Ok(Self { options, bodies, terms, inventory, extent })
    }

    /// The box that OpenSCAD frames a preview by.
    pub fn bounds(&self) -> Bounds {
        self.inventory.frame.unwrap_or(Bounds::EMPTY)
    }

    pub fn parts(&self) -> &[Part] {
        &self.inventory.parts
    }

    /// The leaf of an instance, in its place.
    pub fn subtree(&self, instance: usize) -> Subtree {
        self.terms[self.inventory.instances[instance].term].subtree.expect("every leaf has a subtree")
    }

    /// The nodes from the root down to an instance.
    pub fn path(&self, instance: usize) -> Vec<Node> {
        self.terms.paths.nodes(self.subtree(instance).path)
    }

    /// Whether a leaf's normal changes gradually, not from facet to facet.
    pub fn is_curved(&self, instance: usize) -> bool {
        let form = self.inventory.instances[instance].solid.form;
        matches!(form, Form::Ball { sides: 0 } | Form::Frustum { sides: 0, .. } | Form::Field(_))
            || self.bodies.is_smooth(form)
    }

    /// Whether a part holds an implicit shape.
    pub fn has_fields(&self, part: &Part) -> bool {
        self.inventory.instances[part.instances.clone()].iter().any(|leaf| matches!(leaf.solid.form, Form::Field(_)))
    }
}
