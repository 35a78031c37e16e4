//! Meshes in their places, with their colours.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use glam::{DAffine3, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::occluders::Occluders;
use super::touches::{self, Material};
use super::trees::{Placed, Trees, decoded};
use crate::csg::{Bounds, Color, Key, Mesh, Node, Op, Paint, Shape};
use crate::diagnostic::Fallible;
use crate::geometry::Mesher;
use crate::job::{Job, lock};
use crate::render::bvh::Quads;
use crate::render::layout::{LEAF_FRONT_FIRST, LEAF_NEGATED, UNKNOWN_SURFACE};
use crate::render::normals::Smoother;
use crate::render::preview::{
    Data, Extent, FLAT_CUTTER_SCALE, Look, Operands, Part, Preview, Solid, TermId, overriding,
};
use crate::render::{FaceColors, Rgba, Scheme};

/// A mesh, with what drawing it needs to know.
pub struct Geometry {
    pub mesh: Arc<Mesh>,
    pub bounds: Bounds,
    /// Every edge has its opposite, so the faces that are turned away are hidden.
    pub is_closed: bool,
    /// At the corners of each triangle. Empty unless the facets stand for curves.
    pub normals: Vec<[Vec3; 3]>,
    /// Flat pieces that lie on its faces, and give those another colour.
    patches: Option<Arc<Geometry>>,
    pub(super) quads: OnceLock<Quads>,
}

/// How the faces of an [`Item`] reach the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Opaque,
    /// Translucent, and seen wherever a ray crosses it.
    EveryCrossing,
    /// Translucent, and seen only where a ray first enters it.
    FirstEntry,
    /// Not seen itself. It tints the faces that lie on it.
    Selection,
}

/// The order of the faces within a translucent item. In `#` and `%`, a face hides those behind it
/// that come later.
#[derive(Clone, Copy)]
pub enum FaceOrder {
    BackFirst,
    FrontFirst,
    /// As the primitive lists them.
    Listed(Solid),
}

/// A mesh in one place.
#[derive(Clone)]
pub struct Item {
    pub geometry: Arc<Geometry>,
    pub matrix: DAffine3,
    /// For each of the mesh's paints, as [`Look::color`] gives it.
    pub colors: SmallVec<[Rgba; 2]>,
    pub layer: Layer,
    pub order: FaceOrder,
    /// It is a `#` or a `%`.
    pub is_ghost: bool,
    /// Its place among all that is drawn, the marched parts included.
    pub surface: u32,
    /// The leaves of the preview that it stands for.
    pub instances: Range<usize>,
}

/// What a [`Scene`] shows.
pub(super) enum Subject {
    Preview(Arc<Preview>, Arc<Mesher>),
    /// The mesh that an export would hold.
    Solid,
    /// The same for a 2D model, which is not lit.
    Flat,
}

/// Some or all of the parts of a model, ready to be drawn from any side.
pub struct Scene {
    pub items: Vec<Item>,
    pub extent: Extent,
    pub(super) subject: Subject,
    pub(super) occluders: OnceLock<Occluders>,
}

/// Where the mesh of an item comes from.
enum Origin {
    /// The preview has it already.
    Body(Arc<Mesh>),
    Tree(Node),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Address(usize),
    Tree(Key),
}

/// An item that still lacks its mesh.
struct Request<'a> {
    part: &'a Part,
    instances: Range<usize>,
    origin: Origin,
    placed: Placed,
}

/// The geometry of recent scenes from one mesher, so that an edit redoes only what it touched.
#[derive(Default)]
pub struct Cache(Mutex<FxHashMap<Identity, Arc<Geometry>>>);

impl Cache {
    /// Forgets what no scene uses.
    pub fn trim(&self) {
        lock(&self.0).retain(|_, geometry| Arc::strong_count(geometry) > 1);
    }

    /// Whether each part can be drawn with no boolean left to do.
    pub fn are_ready(&self, preview: &Preview) -> Vec<bool> {
        let (known, mut trees) = (lock(&self.0), Trees::new(preview));
        let is_ready = |part: &Part| {
            leaves_of(preview, part).is_some()
                || known.contains_key(&Identity::Tree(trees.placed(part.term).node.key()))
        };
        preview.parts().iter().map(is_ready).collect()
    }
}

impl Scene {
    /// Meshes the parts of `preview` with these indices. Its warnings have been reported, and are not repeated.
    pub fn build(
        preview: &Arc<Preview>,
        parts: &[usize],
        mesher: &Arc<Mesher>,
        cache: &Cache,
        job: &Job,
    ) -> Fallible<Self> {
        let (mut trees, mut requests) = (Trees::new(preview), Vec::with_capacity(parts.len()));
        for part in parts.iter().map(|&index| &preview.parts()[index]) {
            match leaves_of(preview, part) {
                Some(leaves) => requests.extend(leaves.map(|leaf| Request::of_leaf(&mut trees, preview, part, leaf))),
                None => requests.push(Request::new(&mut trees, part, part.instances.clone(), part.term)),
            }
        }
        let mut missing = FxHashMap::default();
        let mut found = FxHashMap::default();
        let known = lock(&cache.0);
        for request in &requests {
            match known.get(&request.identity()) {
                Some(geometry) => drop(found.insert(request.identity(), geometry.clone())),
                None => drop(missing.entry(request.identity()).or_insert(request)),
            }
        }
        drop(known);
        job.begin("Meshing", 0);
        let missing: Vec<_> = missing.into_iter().collect();
        let make = |&(identity, request): &(_, &Request)| Ok((identity, request.geometry(preview, mesher, job)?));
        let made: Vec<_> = missing.par_iter().with_max_len(1).map(make).collect::<Fallible<_>>()?;
        lock(&cache.0).extend(made.iter().cloned());
        found.extend(made);
        let items = requests.iter().flat_map(|request| {
            let geometry = &found[&request.identity()];
            let patches = geometry.patches.iter().filter(|_| request.part.is_opaque);
            std::iter::once(geometry).chain(patches).map(|geometry| request.item(preview, geometry.clone()))
        });
        let items = items.filter(|item| !item.geometry.mesh.triangles.is_empty()).collect();
        let subject = Subject::Preview(preview.clone(), mesher.clone());
        Ok(Self { items, extent: preview.extent, subject, occluders: OnceLock::new() })
    }

    /// A finished shape, as `--render` shows it.
    pub fn of_shape(shape: &Shape) -> Self {
        let (mesh, subject) = match shape {
            Shape::Empty => (Arc::default(), Subject::Solid),
            Shape::Solid(mesh) => (mesh.clone(), Subject::Solid),
            Shape::Flat(outlines) => {
                let vertices = outlines.contours.iter().flatten().map(|point| point.extend(0.0)).collect();
                let triangles = crate::geometry::flat::triangulate(outlines);
                (Arc::new(Mesh { vertices, triangles, ..Mesh::default() }), Subject::Flat)
            }
        };
        let geometry = Arc::new(Geometry::new(mesh, false));
        let colors = geometry.colors(Look::Solid, Color::default(), false);
        let is_opaque = colors.iter().all(|color| !(0.0..1.0).contains(&color[3]));
        let extent =
            Extent::new(geometry.bounds, geometry.bounds, if is_opaque { geometry.bounds } else { Bounds::EMPTY });
        let item = Item {
            geometry,
            matrix: DAffine3::IDENTITY,
            colors,
            layer: if is_opaque { Layer::Opaque } else { Layer::EveryCrossing },
            order: FaceOrder::BackFirst,
            is_ghost: false,
            surface: UNKNOWN_SURFACE + 1,
            instances: 0..0,
        };
        let items = if item.geometry.mesh.triangles.is_empty() { Vec::new() } else { vec![item] };
        Self { items, extent, subject, occluders: OnceLock::new() }
    }

    /// The colours of the faces that the model leaves unpainted.
    pub fn face_colors(&self, scheme: &Scheme) -> FaceColors {
        match self.subject {
            Subject::Preview(..) => scheme.preview,
            Subject::Solid => scheme.meshed,
            Subject::Flat => FaceColors { face: scheme.flat, cut: scheme.flat },
        }
    }

    pub fn is_lit(&self) -> bool {
        !matches!(self.subject, Subject::Flat)
    }

    /// Whether a face that is seen from behind gets a colour of its own.
    pub fn shows_reversed_faces(&self) -> bool {
        matches!(&self.subject, Subject::Preview(preview, _) if preview.options.thrown_together)
    }

    /// One leaf of the preview, whole and by itself.
    pub(super) fn leaf(&self, instance: usize, job: &Job) -> Fallible<Option<Item>> {
        let Subject::Preview(preview, mesher) = &self.subject else { return Ok(None) };
        let Some(part) = preview.inventory.part_of(instance) else { return Ok(None) };
        let request = Request::of_leaf(&mut Trees::new(preview), preview, part, instance);
        Ok(Some(request.item(preview, request.geometry(preview, mesher, job)?)))
    }
}

/// The leaves of a part that is no more than their union.
fn leaves_of<'a>(preview: &Preview, part: &'a Part) -> Option<impl Iterator<Item = usize> + use<'a>> {
    let leaf = |member: &crate::render::preview::Formula| match member.body {
        Operands::Leaf(instance) => Some(instance as usize),
        Operands::Group(..) => None,
    };
    let members = part.formula.alternatives();
    let is_plain = members.iter().all(|member| leaf(member).is_some()) && !preview.has_fields(part);
    is_plain.then(|| members.iter().filter_map(leaf))
}

impl<'a> Request<'a> {
    fn new(trees: &mut Trees, part: &'a Part, instances: Range<usize>, term: TermId) -> Self {
        let placed = trees.placed(term);
        Self { part, instances, origin: Origin::Tree(placed.node.clone()), placed }
    }

    fn of_leaf(trees: &mut Trees, preview: &Preview, part: &'a Part, leaf: usize) -> Self {
        let instance = &preview.inventory.instances[leaf];
        let mut request = Self::new(trees, part, leaf..leaf + 1, instance.term);
        if let Some(Data::Mesh { mesh, .. }) = preview.bodies.get(instance.solid.form).map(|body| &body.data) {
            request.origin = Origin::Body(mesh.clone());
        }
        if instance.flags & LEAF_FRONT_FIRST != 0 && request.placed.cut && instance.solid.flat {
            request.placed.matrix *= DAffine3::from_scale(FLAT_CUTTER_SCALE);
        }
        request
    }

    fn identity(&self) -> Identity {
        match &self.origin {
            // The geometry keeps the mesh alive, and so its address taken.
            Origin::Body(mesh) => Identity::Address(Arc::as_ptr(mesh).addr()),
            Origin::Tree(node) => Identity::Tree(node.key()),
        }
    }

    fn geometry(&self, preview: &Preview, mesher: &Mesher, job: &Job) -> Fallible<Arc<Geometry>> {
        let mesh = match &self.origin {
            Origin::Body(mesh) => mesh.clone(),
            Origin::Tree(node) => match mesher.leaf(node, &job.silent())? {
                Shape::Solid(mesh) => mesh,
                _ => Arc::default(),
            },
        };
        let mut geometry = Geometry::new(mesh, self.instances.clone().any(|leaf| preview.is_curved(leaf)));
        if self.instances.len() > 1
            && geometry.mesh.palette.iter().any(|paint| paint.cut)
            && !preview.has_fields(self.part)
        {
            let patches =
                touches::patches(&geometry.mesh, &geometry.bounds, &self.material(preview), mesher, &job.silent())?;
            geometry.patches =
                (!patches.triangles.is_empty()).then(|| Arc::new(Geometry::new(Arc::new(patches), false)));
        }
        Ok(Arc::new(geometry))
    }

    /// The leaves that add to the part. Their colours are those that they have wherever the part is used.
    fn material(&self, preview: &Preview) -> Vec<Material> {
        let (mut trees, to_part, paths) = (Trees::new(preview), self.placed.matrix.inverse(), &preview.terms.paths);
        let root = preview.terms[self.part.term].subtree.map(|subtree| subtree.path);
        let leaves = preview.inventory.instances[self.instances.clone()].iter().zip(self.instances.clone());
        let material = leaves.filter(|(leaf, _)| leaf.flags & LEAF_NEGATED == 0).map(|(leaf, index)| {
            let Placed { node, matrix, .. } = trees.placed(leaf.term);
            let colors = paths.upward(preview.subtree(index).path, root).map(Node::op);
            let color = colors.fold(Color::default(), |inner, op| {
                if let Op::Color(outer) = op { overriding(*outer, inner) } else { inner }
            });
            Material { node, matrix: to_part * matrix, color }
        });
        material.collect()
    }

    fn item(&self, preview: &Preview, geometry: Arc<Geometry>) -> Item {
        let (part, first) = (self.part, &preview.inventory.instances[self.instances.start]);
        let layer = match self.instances.len() {
            _ if part.is_opaque => Layer::Opaque,
            1 => Layer::EveryCrossing,
            _ => Layer::FirstEntry,
        };
        let order = match preview.options.thrown_together {
            true if first.flags & LEAF_FRONT_FIRST != 0 => FaceOrder::FrontFirst,
            true if matches!(self.origin, Origin::Tree(_)) => FaceOrder::Listed(first.solid),
            _ => FaceOrder::BackFirst,
        };
        Item {
            colors: geometry.colors(part.look, self.placed.color, self.placed.cut),
            geometry,
            matrix: self.placed.matrix,
            layer,
            order,
            is_ghost: part.look != Look::Solid,
            surface: first.surfaces.start,
            instances: self.instances.clone(),
        }
    }
}

impl Geometry {
    fn new(mesh: Arc<Mesh>, is_smooth: bool) -> Self {
        let mut normals = Vec::new();
        if is_smooth {
            let smoother = Smoother::new(&mesh);
            let at_corners = |(index, corners): (usize, &[u32; 3])| {
                corners.map(|vertex| smoother.normal(vertex, index).normalize_or_zero().as_vec3())
            };
            normals = mesh.triangles.par_iter().enumerate().map(at_corners).collect();
        }
        Self {
            bounds: mesh.bounds(),
            is_closed: is_closed(&mesh),
            normals,
            mesh,
            patches: None,
            quads: OnceLock::new(),
        }
    }

    fn colors(&self, look: Look, outer: Color, cut: bool) -> SmallVec<[Rgba; 2]> {
        let paints = if self.mesh.paints.is_empty() { &[Paint::default()] } else { &self.mesh.palette[..] };
        paints.iter().map(|&paint| look.color(outer, cut, decoded(paint))).collect()
    }
}

impl Item {
    pub fn bounds(&self) -> Bounds {
        self.geometry.bounds.transformed(&self.matrix.into())
    }

    pub fn color(&self, triangle: usize) -> Rgba {
        self.colors[self.geometry.mesh.paints.get(triangle).map_or(0, |&paint| paint as usize)]
    }
}

/// Each edge adds a hash of its ends that changes sign with its direction, so a closed mesh sums to zero.
fn is_closed(mesh: &Mesh) -> bool {
    let mix = |from: u32, to: u32| {
        let word = (u64::from(from) << 32 | u64::from(to)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (word ^ word >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    edges.fold(0u64, |sum, (from, to)| sum.wrapping_add(mix(from, to)).wrapping_sub(mix(to, from))) == 0
}
