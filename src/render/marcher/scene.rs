//! Parts of a preview as the shader reads them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::{DAffine3, DVec3, Vec3A};
use rayon::prelude::*;

use super::shader::{Output, Variant};
use crate::csg::Bounds;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::job::Job;
use crate::render::bvh::{self, Box3, Builder, Item, Quads};
use crate::render::layout::*;
use crate::render::preview::{Data, Form, Formula, Instance, Join, MeshKind, Operands, Preview, Solid};
use crate::render::{Sample, normals};

/// About how many boxes stand for the model when finding the pixels that it may cover.
const OUTLINE_BOXES: usize = 200;

/// Some or all of the parts of a model, made ready for the [`Marcher`](super::Marcher). It is the same
/// for every camera and colour scheme.
pub struct Scene {
    /// Tells scenes apart, so that one is sent to the device only once.
    pub(super) id: u64,
    pub preview: Arc<Preview>,
    /// The preview's instances that are drawn, in the order of their records.
    leaves: Vec<u32>,
    /// For each of the preview's bodies, whether one of those is made of it.
    is_used: Vec<bool>,
    nodes: Vec<Texel>,
    pub(super) opaque_root: u32,
    pub(super) layers_root: u32,
    /// How deep groups nest below the roots, and the entries of the stack that their boxes need.
    pub nesting: u32,
    pub(super) depth: u32,
    /// Boxes that together hold all that can be seen, and the box around those.
    pub(super) outline: Vec<Bounds>,
    pub(super) bounds: Bounds,
}

impl Scene {
    /// Takes the parts of `preview` with these indices.
    pub fn build(preview: &Arc<Preview>, parts: &[usize], job: &Job) -> Fallible<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let parts = || parts.iter().map(|&index| &preview.parts()[index]);
        let mut is_used = vec![false; preview.bodies.list.len()];
        let forms =
            parts().flat_map(|part| &preview.inventory.instances[part.instances.clone()]).map(|leaf| leaf.solid.form);
        forms.filter_map(Form::body).for_each(|body| is_used[body] = true);
        let used: Vec<_> = preview.bodies.list.iter().zip(&is_used).filter(|(_, is_used)| **is_used).collect();
        used.par_iter().with_max_len(1).try_for_each(|(body, _)| job.proceed().map(|()| _ = body.quads()))?;
        let mut scene = Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            preview: preview.clone(),
            leaves: Vec::new(),
            is_used,
            nodes: Vec::new(),
            opaque_root: 0,
            layers_root: 0,
            nesting: 0,
            depth: 0,
            outline: Vec::new(),
            bounds: Bounds::EMPTY,
        };
        let members = |is_opaque: bool| -> Vec<_> {
            parts().filter(|part| part.is_opaque == is_opaque).flat_map(|part| part.formula.alternatives()).collect()
        };
        scene.opaque_root = match members(true)[..] {
            // A union of one member would only cost every ray a level.
            [only @ Formula { body: Operands::Group(Join::All, members), .. }] => {
                scene.outline = material_boxes(&[only]).unwrap_or_else(|| vec![only.bounds]);
                scene.hang_group(Join::All, members, 0).link
            }
            ref members => scene.hang_union(members),
        };
        scene.layers_root = scene.hang_union(&members(false));
        scene.bounds =
            scene.outline.iter().copied().fold(Bounds::EMPTY, Bounds::union).grown(preview.extent.unit * 1e-4);
        if scene.starts().end > HEAP_CAPACITY {
            let megabytes = |texels: usize| (texels * size_of::<Texel>()) >> 20;
            let (needed, most) = (megabytes(scene.starts().end), megabytes(HEAP_CAPACITY));
            return Err(Diagnostic::error(format!(
                "the preview needs {needed} MiB, and a GPU takes at most {most} MiB"
            )));
        }
        Ok(scene)
    }

    /// Whether there is nothing to draw.
    pub fn is_empty(&self) -> bool {
        self.outline.is_empty()
    }

    /// The shader that draws this scene.
    pub fn wgsl(&self) -> String {
        Variant::of(self, Output::Pixels).source()
    }

    /// The shader for a scene with nothing in it.
    pub fn least_wgsl() -> String {
        Variant::default().source()
    }

    fn instances(&self) -> impl Iterator<Item = &Instance> {
        self.leaves.iter().map(|&index| &self.preview.inventory.instances[index as usize])
    }

    pub(super) fn forms(&self) -> impl Iterator<Item = Form> {
        self.instances().map(|instance| instance.solid.form)
    }

    /// What the shader reports of a ray, with no veil.
    pub(super) fn sample(&self, detail: Detail, depth: f64) -> Sample {
        if !detail.is_hit() {
            return Sample::NOTHING;
        }
        let (preview, [r, g, b, _]) = (&self.preview, detail.color.to_le_bytes());
        let may_curve = preview.options.exact_curves || !preview.bodies.fields.texels().is_empty();
        Sample {
            depth: depth as f32,
            normal: normals::unpack(detail.normal),
            surface: detail.surface,
            color: [r, g, b],
            is_curved: may_curve && preview.inventory.owner(detail.surface).is_some_and(|leaf| preview.is_curved(leaf)),
            ..Sample::NOTHING
        }
    }

    fn hang_union(&mut self, members: &[&Formula]) -> u32 {
        if members.is_empty() {
            return 0;
        }
        let root = self.hang_group(Join::Any, members.iter().copied(), 0);
        let extent = self.preview.extent;
        let to_model = |corner: Vec3A| extent.center + corner.as_dvec3() * extent.unit;
        self.outline.extend(material_boxes(members).unwrap_or_else(|| {
            let boxes = bvh::outline(&self.nodes, root.link & LINK_BODY, OUTLINE_BOXES);
            boxes.iter().map(|found| Bounds { min: to_model(found.min), max: to_model(found.max) }).collect()
        }));
        root.link
    }

    fn hang_group<'a>(&mut self, join: Join, members: impl IntoIterator<Item = &'a Formula>, nesting: u32) -> Item {
        let extent = self.preview.extent;
        self.nesting = self.nesting.max(nesting);
        let (mut enclosing, mut leading, mut culled) = (Vec::new(), Vec::new(), Vec::new());
        for member in members {
            let item = self.hang(member, join, nesting);
            if member.outside == join.neutral() {
                let to_grid = |corner: DVec3| ((corner - extent.center) / extent.unit).as_vec3a();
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
        let Operands::Leaf(index) = formula.body else { return false };
        let form = self.preview.inventory.instances[index as usize].solid.form;
        form == Form::Box || self.preview.bodies.kind(form) == Some(MeshKind::Convex)
    }

    fn hang(&mut self, formula: &Formula, parent: Join, nesting: u32) -> Item {
        let item = match formula.body {
            Operands::Group(join, ref members) => self.hang_group(join, members, nesting + 1),
            Operands::Leaf(index) => {
                let Instance { solid, flags, .. } = self.preview.inventory.instances[index as usize];
                // Only an intersection asks again, as leaving a mesh that overlaps itself takes.
                if parent == Join::Any && flags & LEAF_NEGATED != 0 && flags & LEAF_OVERLAPPING != 0 {
                    self.hang_group(Join::All, [formula], nesting + 1)
                } else {
                    let depth = self
                        .preview
                        .bodies
                        .get(solid.form)
                        .and_then(|body| body.quads())
                        .map_or(0, |quads| quads.depth);
                    self.leaves.push(index);
                    Item { bounds: Box3::EMPTY, link: link(LINK_LEAF, (self.leaves.len() as u32 - 1) * RECORD), depth }
                }
            }
        };
        Item { bounds: Box3::EVERYWHERE, ..item }
    }

    fn meshes(&self) -> impl Iterator<Item = &[Texel]> {
        let bodies = self.preview.bodies.list.iter().zip(&self.is_used);
        bodies.map(|(body, &is_used)| is_used.then(|| body.quads()).flatten().map_or(&[][..], |quads| &quads.texels))
    }

    /// The parts that are made of records come first, so that no record straddles two rows.
    pub(super) fn starts(&self) -> Starts {
        let nodes = self.meshes().map(<[Texel]>::len).sum();
        let leaves = nodes + self.nodes.len();
        let surfaces = leaves + self.leaves.len() * RECORD as usize;
        let fields = surfaces + self.preview.inventory.surfaces.len();
        Starts { nodes, leaves, surfaces, fields, end: fields + self.preview.bodies.fields.texels().len() }
    }

    /// The whole heap, for rays whose coordinates count from `anchor`.
    pub(super) fn texels(&self, anchor: DVec3) -> impl Iterator<Item = Texel> {
        let sizes = self.meshes().map(|mesh| mesh.len() as u32);
        let addresses: Vec<_> = sizes.scan(0, |next, size| Some(std::mem::replace(next, *next + size))).collect();
        let leaves = self.instances().flat_map(move |instance| self.leaf_record(instance, anchor, &addresses));
        let surfaces: &[Texel] = bytemuck::cast_slice(&self.preview.inventory.surfaces);
        let rest = surfaces.iter().chain(self.preview.bodies.fields.texels()).copied();
        self.meshes().flatten().chain(&self.nodes).copied().chain(leaves).chain(rest)
    }

    fn leaf_record(&self, instance: &Instance, anchor: DVec3, addresses: &[u32]) -> [Texel; 4] {
        let Solid { form, placement, .. } = instance.solid;
        let unit = self.preview.extent.unit;
        let offset = (placement.translation - anchor) / unit;
        let inverse = DAffine3::from_mat3_translation(placement.matrix3 / unit, offset).inverse();
        let row = |axis| bytemuck::cast(inverse.matrix3.row(axis).extend(inverse.translation[axis]).as_vec4());
        let number = |value: f64| (value as f32).to_bits();
        let (kind, parameters) = match form {
            Form::Box => (KIND_BOX, [0, 0]),
            Form::Frustum { sides, slope } => (KIND_FRUSTUM, [number(sides.into()), number(slope)]),
            Form::Ball { sides } => (KIND_BALL, [number(sides.into()), 0]),
            Form::Mesh(index) | Form::Prism(index) | Form::Field(index) => {
                let body = &self.preview.bodies.list[index as usize];
                let quads = [addresses[index as usize], body.quads().map_or(0, |quads: &Quads| quads.root)];
                match body.data {
                    Data::Mesh { .. } => (KIND_MESH, quads),
                    Data::Prism(_) => (KIND_PRISM, quads),
                    Data::Field { shape } => (KIND_FIELD, [shape, 0]),
                }
            }
        };
        [row(0), row(1), row(2), [kind | instance.flags, instance.surfaces.end - 1, parameters[0], parameters[1]]]
    }
}

/// The boxes of the leaves that give a union its material, unless those are too many.
fn material_boxes(members: &[&Formula]) -> Option<Vec<Bounds>> {
    let (mut pending, mut boxes) = (members.to_vec(), Vec::new());
    while let Some(formula) = pending.pop() {
        match &formula.body {
            Operands::Group(Join::Any, members) => pending.extend(members),
            // Any member that is empty outside its box holds the whole intersection.
            Operands::Group(Join::All, members) if let Some(holder) = members.iter().find(|member| !member.outside) => {
                pending.push(holder);
            }
            _ => boxes.push(formula.bounds),
        }
        if pending.len() + boxes.len() > OUTLINE_BOXES {
            return None;
        }
    }
    Some(boxes)
}

/// Where each part of the heap begins, after the meshes.
pub(super) struct Starts {
    pub nodes: usize,
    pub leaves: usize,
    pub surfaces: usize,
    pub fields: usize,
    pub end: usize,
}
