//! A model as the shader reads it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::{DAffine3, DVec3, Vec3A};

use super::bodies::{Bodies, Build, Data};
use super::formula::{Body, Formula, Join};
use super::hierarchy::{self, Box3, Builder, Item};
use super::inventory::{Instance, Inventory, Roots};
use super::layout::*;
use super::shader::Variant;
use super::solid::{Form, Solid};
use super::terms::{Terms, Trails};
use crate::csg::{Bounds, Node};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::Mesher;
use crate::job::Job;
use crate::render::View;

/// About how many boxes stand for the model when finding the pixels that it may cover.
const OUTLINE_BOXES: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SceneOptions {
    /// True spheres, cylinders and cones. The mesher should refine curves as well.
    pub exact_curves: bool,
    /// Every leaf whole, with no booleans.
    pub thrown_together: bool,
}

/// A model made ready for the [`Marcher`](super::Marcher). It is the same for every camera and colour scheme.
pub struct Scene {
    /// Tells scenes apart, so that one is sent to the device only once.
    pub(super) id: u64,
    pub(super) options: SceneOptions,
    pub(super) bodies: Bodies,
    pub(super) inventory: Inventory,
    nodes: Vec<Texel>,
    pub(super) opaque_root: u32,
    pub(super) layers_root: u32,
    /// How deep groups nest below the roots, and the entries of the stack that their boxes need.
    pub(super) nesting: u32,
    pub(super) depth: u32,
    /// The middle of the cube that holds everything, and half its side.
    pub(super) center: DVec3,
    pub(super) unit: f64,
    /// How far from the middle the leaves extend, the parts that cannot be seen included.
    pub(super) reach: f64,
    /// Boxes that together hold all that can be seen.
    pub(super) outline: Vec<Bounds>,
    /// Holds the opaque parts.
    pub(super) opaque_bounds: Bounds,
    trails: Trails,
}

impl Scene {
    #[cfg(test)]
    pub fn build(root: &Node, mesher: &Mesher, options: SceneOptions, job: &Job) -> Fallible<Self> {
        Self::build_after(None, root, mesher, options, job)
    }

    /// Keeps the meshes that have not changed since an `earlier` scene from this mesher.
    pub fn build_after(
        earlier: Option<&Self>,
        root: &Node,
        mesher: &Mesher,
        options: SceneOptions,
        job: &Job,
    ) -> Fallible<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let earlier = earlier.filter(|earlier| earlier.options == options).map(|earlier| &earlier.bodies);
        let bodies = Bodies::of(root, mesher, options, earlier, job)?;
        let mut terms = Terms::of(root, &bodies, options, job)?;
        let (inventory, Roots { opaque, layers }) = Inventory::of(&mut terms, &bodies, options.thrown_together);
        job.proceed()?;

        let around = |members: &[Formula]| members.iter().fold(Bounds::EMPTY, |all, member| all.union(member.bounds));
        let bounds = around(&opaque).union(around(&layers));
        let unit = bounds.size().max_element() * 0.51;
        let (center, unit) = if unit > 0.0 && unit.is_finite() { (bounds.center(), unit) } else { (DVec3::ZERO, 1.0) };
        let extent = inventory.instances.iter().fold(bounds, |all, instance| all.union(instance.solid.bounds()));
        let mut scene = Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            options,
            bodies,
            inventory,
            nodes: Vec::new(),
            opaque_root: 0,
            layers_root: 0,
            nesting: 0,
            depth: 0,
            center,
            unit,
            reach: (extent.size().max_element() / 2.0).clamp(unit, 8.0 * unit),
            outline: Vec::new(),
            opaque_bounds: around(&opaque),
            trails: terms.trails,
        };
        scene.opaque_root = match &opaque[..] {
            // A union of one member would only cost every ray a level.
            [only @ Formula { body: Body::Group(Join::All, members), .. }] => {
                scene.outline.push(only.bounds);
                scene.hang_group(Join::All, members, 0).link
            }
            members => scene.hang_union(members),
        };
        scene.layers_root = scene.hang_union(&layers);
        if scene.starts().end > HEAP_CAPACITY {
            let megabytes = |texels: usize| (texels * size_of::<Texel>()) >> 20;
            let (needed, most) = (megabytes(scene.starts().end), megabytes(HEAP_CAPACITY));
            return Err(Diagnostic::error(format!(
                "the preview needs {needed} MiB, and a GPU takes at most {most} MiB"
            )));
        }
        Ok(scene)
    }

    /// The box that OpenSCAD frames a preview by.
    pub fn bounds(&self) -> Bounds {
        self.inventory.frame.unwrap_or(Bounds::EMPTY)
    }

    /// Whether there is nothing to draw.
    pub fn is_empty(&self) -> bool {
        self.outline.is_empty()
    }

    /// The shader that draws this scene in this way.
    pub fn wgsl(&self, view: &View) -> String {
        Variant::of(self, view).source()
    }

    /// The nodes from the root down to an instance.
    pub(super) fn path(&self, instance: usize) -> Vec<Node> {
        self.trails.path(self.inventory.instances[instance].trail)
    }

    pub(super) fn forms(&self) -> impl Iterator<Item = Form> {
        self.inventory.instances.iter().map(|instance| instance.solid.form)
    }

    /// Whether a surface's normal changes gradually, not from facet to facet.
    pub(super) fn is_curved(&self, surface: u32) -> bool {
        let form = self.inventory.owner(surface).map(|index| self.inventory.instances[index].solid.form);
        matches!(form, Some(Form::Ball { sides: 0 } | Form::Frustum { sides: 0, .. } | Form::Field(_)))
            || form.is_some_and(|form| self.bodies.is_smooth(form))
    }

    fn hang_union(&mut self, members: &[Formula]) -> u32 {
        if members.is_empty() {
            return 0;
        }
        let root = self.hang_group(Join::Any, members, 0);
        let to_model = |corner: Vec3A| self.center + corner.as_dvec3() * self.unit;
        let boxes = hierarchy::outline(&self.nodes, root.link & LINK_BODY, OUTLINE_BOXES);
        self.outline.extend(boxes.iter().map(|found| Bounds { min: to_model(found.min), max: to_model(found.max) }));
        root.link
    }

    fn hang_group(&mut self, join: Join, members: &[Formula], nesting: u32) -> Item {
        self.nesting = self.nesting.max(nesting);
        let (mut enclosing, mut leading, mut culled) = (Vec::new(), Vec::new(), Vec::new());
        for member in members {
            let item = self.hang(member, join, nesting);
            if member.outside == join.neutral() {
                let to_grid = |corner: DVec3| ((corner - self.center) / self.unit).as_vec3a();
                let bounds = Box3 { min: to_grid(member.bounds.min), max: to_grid(member.bounds.max) };
                culled.extend((!member.bounds.is_empty()).then_some(Item { bounds, ..item }));
            } else if join == Join::All && enclosing.len() < 3 && self.tells_its_end(member) {
                enclosing.push(Item { link: item.link | 1 << enclosing.len(), ..item });
            } else {
                leading.push(item);
            }
        }
        // A leaf is quicker to ask than a group.
        leading.sort_by_key(|item| item.depth);
        leading.splice(0..0, enclosing);
        let root = Builder { texels: &mut self.nodes, proportions: Vec3A::ONE }.build(&leading, &mut culled);
        self.depth = self.depth.max(root.depth);
        Item { link: link(if join == Join::All { LINK_ALL } else { LINK_ANY }, 0) | root.link, ..root }
    }

    /// Whether this is a convex leaf whose far side the shader finds together with its near one.
    fn tells_its_end(&self, formula: &Formula) -> bool {
        let Body::Leaf(index) = formula.body else { return false };
        let form = self.inventory.instances[index as usize].solid.form;
        form == Form::Box || self.bodies.build(form) == Some(Build::Convex)
    }

    fn hang(&mut self, formula: &Formula, parent: Join, nesting: u32) -> Item {
        let item = match formula.body {
            Body::Group(join, ref members) => self.hang_group(join, members, nesting + 1),
            Body::Leaf(index) => {
                let Instance { solid, flags, .. } = self.inventory.instances[index as usize];
                // Only an intersection asks again, as leaving a mesh that overlaps itself takes.
                if parent == Join::Any && flags & LEAF_NEGATED != 0 && flags & LEAF_TANGLED != 0 {
                    self.hang_group(Join::All, std::slice::from_ref(formula), nesting + 1)
                } else {
                    let depth =
                        self.bodies.get(solid.form).and_then(|body| body.quads()).map_or(0, |quads| quads.depth);
                    Item { bounds: Box3::EMPTY, link: link(LINK_LEAF, index * RECORD), depth }
                }
            }
        };
        Item { bounds: Box3::EVERYWHERE, ..item }
    }

    fn meshes(&self) -> impl Iterator<Item = &[Texel]> {
        self.bodies.list.iter().map(|body| body.quads().map_or(&[][..], |quads| &quads.texels))
    }

    /// The parts that are made of records come first, so that no record straddles two rows.
    pub(super) fn starts(&self) -> Starts {
        let nodes = self.meshes().map(<[Texel]>::len).sum();
        let leaves = nodes + self.nodes.len();
        let surfaces = leaves + self.inventory.instances.len() * RECORD as usize;
        let fields = surfaces + self.inventory.surfaces.len();
        Starts { nodes, leaves, surfaces, fields, end: fields + self.bodies.fields.texels().len() }
    }

    /// The whole heap, for rays whose coordinates count from `anchor`.
    pub(super) fn texels(&self, anchor: DVec3) -> impl Iterator<Item = Texel> {
        let sizes = self.meshes().map(|mesh| mesh.len() as u32);
        let addresses: Vec<_> = sizes.scan(0, |next, size| Some(std::mem::replace(next, *next + size))).collect();
        let leaves =
            self.inventory.instances.iter().flat_map(move |instance| self.leaf_record(instance, anchor, &addresses));
        let rest = self.inventory.surfaces.iter().chain(self.bodies.fields.texels()).copied();
        self.meshes().flatten().chain(&self.nodes).copied().chain(leaves).chain(rest)
    }

    fn leaf_record(&self, instance: &Instance, anchor: DVec3, addresses: &[u32]) -> [Texel; 4] {
        let Solid { form, placement, .. } = instance.solid;
        let offset = (placement.translation - anchor) / self.unit;
        let inverse = DAffine3::from_mat3_translation(placement.matrix3 / self.unit, offset).inverse();
        let row = |axis| bytemuck::cast(inverse.matrix3.row(axis).extend(inverse.translation[axis]).as_vec4());
        let number = |value: f64| (value as f32).to_bits();
        let (kind, parameters) = match form {
            Form::Box => (KIND_BOX, [0, 0]),
            Form::Frustum { sides, slope } => (KIND_FRUSTUM, [number(sides.into()), number(slope)]),
            Form::Ball { sides } => (KIND_BALL, [number(sides.into()), 0]),
            Form::Mesh(index) | Form::Prism(index) | Form::Field(index) => match &self.bodies.list[index as usize].data
            {
                Data::Mesh { quads, .. } => (KIND_MESH, [addresses[index as usize], quads.root]),
                Data::Prism(quads) => (KIND_PRISM, [addresses[index as usize], quads.root]),
                Data::Field { shape } => (KIND_FIELD, [*shape, 0]),
            },
        };
        [row(0), row(1), row(2), [kind | instance.flags, instance.surfaces.end - 1, parameters[0], parameters[1]]]
    }
}

/// Where each part of the heap begins, after the meshes.
pub(super) struct Starts {
    pub nodes: usize,
    pub leaves: usize,
    pub surfaces: usize,
    pub fields: usize,
    pub end: usize,
}
