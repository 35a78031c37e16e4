//! Solids whose unions are not done yet.
//!
//! A transform, a colour or a union only wraps what it is given, so a mesh is made once however often
//! it is placed. The booleans are left to whoever needs them: a hull or a projection never does, and
//! a difference takes all the parts of its operands at once.

use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DMat3, DVec3};
use rustc_hash::FxHashMap;

use super::mesh::index::MeshIndex;
use crate::csg::{Bounds, Color, Content, Digest, Key, Mesh, Outlines, Paint};

/// A mesh that can be placed many times.
pub struct Body {
    pub mesh: Arc<Mesh>,
    pub key: Key,
    pub bounds: Bounds,
    /// False for faces that could not be repaired, which no boolean can use.
    pub is_closed: bool,
    /// The outlines of a mesh that is an upright prism.
    pub profile: Option<Arc<Outlines>>,
    /// What booleans need to know of the mesh, wherever it is placed.
    pub index: OnceLock<MeshIndex>,
}

impl Body {
    /// `key` stands for the mesh in the keys of all that is made from it.
    pub fn new(mesh: impl Into<Arc<Mesh>>, key: Key) -> Self {
        let mesh = mesh.into();
        Self { bounds: mesh.bounds(), mesh, key, is_closed: true, profile: None, index: OnceLock::new() }
    }

    pub fn index(&self) -> &MeshIndex {
        // It is made outside the cell. A thread that waits for rayon takes other work, which may ask for it again.
        self.index.get().unwrap_or_else(|| {
            let index = MeshIndex::new(&self.mesh);
            self.index.get_or_init(|| index)
        })
    }
}

/// Where something is put, and how it is painted there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement {
    pub matrix: DAffine3,
    /// Replaces all paint.
    pub color: Option<Color>,
}

impl Placement {
    /// `inner`, and then this.
    #[must_use]
    pub fn after(&self, inner: &Self) -> Self {
        Self { matrix: self.matrix * inner.matrix, color: self.color.or(inner.color) }
    }
}

impl Content for Placement {
    fn feed(&self, digest: &mut Digest) {
        (self.matrix.to_cols_array(), self.color).feed(digest);
    }
}

/// A body in its place.
#[derive(Clone)]
pub struct Part {
    pub body: Arc<Body>,
    pub placement: Placement,
}

impl Content for Part {
    fn feed(&self, digest: &mut Digest) {
        (self.body.key, self.placement).feed(digest);
    }
}

impl Part {
    /// A mesh where it is. An empty mesh is no part.
    pub fn new(mesh: Mesh, key: Key) -> Option<Self> {
        Self::of_body(Body::new(mesh, key))
    }

    pub fn of_body(body: Body) -> Option<Self> {
        (!body.mesh.triangles.is_empty()).then(|| Self { body: Arc::new(body), placement: Placement::default() })
    }

    pub fn placed(&self, outer: &Placement) -> Self {
        Self { body: self.body.clone(), placement: outer.after(&self.placement) }
    }

    /// A box that holds the part, and is tight unless the part is turned.
    pub fn bounds(&self) -> Bounds {
        let matrix = self.placement.matrix;
        if self.body.mesh.vertices.len() <= 512 && !keeps_axes(&matrix.matrix3) {
            return self.points().collect();
        }
        self.rough_bounds()
    }

    /// Refuses a part whose coordinates no file can hold.
    pub fn check_size(&self) -> Result<(), String> {
        check_size(if self.placement.matrix.is_finite() { self.rough_bounds().reach() } else { f64::INFINITY })
    }

    /// The box around the body's own box.
    pub fn rough_bounds(&self) -> Bounds {
        self.body.bounds.transformed(&self.placement.matrix.into())
    }

    pub fn triangle_count(&self) -> usize {
        self.body.mesh.triangles.len()
    }

    pub fn points(&self) -> impl ExactSizeIterator<Item = DVec3> {
        self.body.mesh.vertices.iter().map(|&vertex| self.placement.matrix.transform_point3(vertex))
    }

    /// The paint of all its faces, if they have the same.
    pub fn sole_paint(&self) -> Option<Paint> {
        match (self.placement.color, &self.body.mesh.palette[..]) {
            (Some(color), _) => Some(Paint { color, cut: false }),
            (None, []) => Some(Paint::default()),
            (None, &[only]) => Some(only),
            (None, _) => None,
        }
    }

    pub fn is_mirrored(&self) -> bool {
        self.placement.matrix.matrix3.determinant() < 0.0
    }

    /// Whether the part is scaled to nothing along some direction.
    pub fn is_flattened(&self) -> bool {
        self.placement.matrix.matrix3.determinant() == 0.0
    }

    /// The triangles, facing outward also when mirrored.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> {
        let mirrored = self.is_mirrored();
        self.body.mesh.triangles.iter().map(move |&[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] })
    }

    pub fn mesh(&self) -> Arc<Mesh> {
        joined(std::slice::from_ref(self))
    }
}

/// Refuses a coordinate that no file can hold.
pub fn check_size(coordinate: f64) -> Result<(), String> {
    if coordinate.abs() <= 1e38 { Ok(()) } else { Err("a shape is too large: its coordinates pass 1e38".into()) }
}

/// Whether a matrix maps each axis onto an axis.
pub fn keeps_axes(matrix: &DMat3) -> bool {
    matrix.to_cols_array().iter().filter(|&&entry| entry != 0.0).count() == 3
}

/// The paints of several parts in one list.
#[derive(Default)]
pub struct Palette {
    paints: Vec<Paint>,
    known: FxHashMap<Key, u32>,
}

/// The entries of a [`Palette`] that one part's triangles have.
pub struct PaintMap<'a> {
    own: &'a [u32],
    entries: smallvec::SmallVec<[u32; 2]>,
}

impl PaintMap<'_> {
    #[inline]
    pub fn of(&self, triangle: usize) -> u32 {
        self.entries[self.own.get(triangle).map_or(0, |&paint| paint as usize)]
    }
}

impl From<Vec<Paint>> for Palette {
    fn from(paints: Vec<Paint>) -> Self {
        Self { known: paints.iter().map(|paint| Key::of(&(paint.color, paint.cut))).zip(0..).collect(), paints }
    }
}

impl Palette {
    /// Adds a part's paints. The faces that a cutter leaves are cut faces unless it has a colour.
    pub fn paint_map<'a>(&mut self, part: &'a Part, is_cutter: bool) -> PaintMap<'a> {
        let mesh = &part.body.mesh;
        let mut entry = |paint: Paint| {
            let paint = Paint { cut: paint.cut || (is_cutter && paint.color == Color::default()), ..paint };
            *self.known.entry(Key::of(&(paint.color, paint.cut))).or_insert_with(|| {
                self.paints.push(paint);
                self.paints.len() as u32 - 1
            })
        };
        match part.placement.color {
            None if !mesh.paints.is_empty() => {
                PaintMap { own: &mesh.paints, entries: mesh.palette.iter().map(|&paint| entry(paint)).collect() }
            }
            color => {
                let paint = Paint { color: color.unwrap_or_default(), cut: false };
                PaintMap { own: &[], entries: smallvec::smallvec![entry(paint)] }
            }
        }
    }

    fn is_plain(&self) -> bool {
        self.paints.iter().all(|paint| *paint == Paint::default())
    }

    /// Gives the palette to a mesh whose `paints` refer to it.
    pub fn apply(self, mesh: &mut Mesh) {
        if self.is_plain() {
            mesh.paints = Vec::new();
        } else {
            mesh.palette = self.paints;
        }
    }
}

/// The parts side by side in one mesh, with no boolean.
pub fn joined(parts: &[Part]) -> Arc<Mesh> {
    if let [only] = parts
        && only.placement == Placement::default()
    {
        return only.body.mesh.clone();
    }
    let mut palette = Palette::default();
    let paint_maps: Vec<PaintMap> = parts.iter().map(|part| palette.paint_map(part, false)).collect();
    let mut mesh = Mesh::default();
    mesh.vertices.reserve(parts.iter().map(|part| part.body.mesh.vertices.len()).sum());
    mesh.triangles.reserve(parts.iter().map(Part::triangle_count).sum());
    let painted = !palette.is_plain();
    for (part, paints) in parts.iter().zip(&paint_maps) {
        let base = mesh.vertices.len() as u32;
        mesh.vertices.extend(part.points());
        mesh.triangles.extend(part.triangles().map(|triangle| triangle.map(|vertex| vertex + base)));
        if painted {
            mesh.paints.extend((0..part.triangle_count()).map(|triangle| paints.of(triangle)));
        }
    }
    palette.apply(&mut mesh);
    Arc::new(mesh)
}

/// A union of solids.
pub struct Group {
    pub key: Key,
    pub members: Vec<Solid>,
    /// The members are parts that need no joining.
    pub is_separate: bool,
    /// The same solid as parts that do not touch, once that is known.
    pub settled: OnceLock<Vec<Part>>,
}

impl Drop for Group {
    /// Takes nested groups apart in a loop, so that their depth cannot overflow the stack.
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.members);
        while let Some(member) = pending.pop() {
            if let Solid::Many(group, _) = member
                && let Some(mut group) = Arc::into_inner(group)
            {
                pending.append(&mut group.members);
            }
        }
    }
}

/// A region of space, as a union of parts that may overlap.
#[derive(Clone, Default)]
pub enum Solid {
    #[default]
    Empty,
    One(Part),
    Many(Arc<Group>, Placement),
}

impl Content for Solid {
    fn feed(&self, digest: &mut Digest) {
        match self {
            Self::Empty => {}
            Self::One(part) => part.feed(digest),
            Self::Many(group, placement) => (group.key, placement).feed(digest),
        }
    }
}

impl Solid {
    pub fn of_mesh(mesh: Mesh, key: Key) -> Self {
        Part::new(mesh, key).map_or(Self::Empty, Self::One)
    }

    pub fn union(members: Vec<Self>) -> Self {
        Self::group(members, false)
    }

    fn group(mut members: Vec<Self>, is_separate: bool) -> Self {
        members.retain(|member| !member.is_empty());
        if members.len() < 2 {
            return members.pop().unwrap_or_default();
        }
        let key = Key::of(&(&members, is_separate));
        Self::Many(Arc::new(Group { key, members, is_separate, settled: OnceLock::new() }), Placement::default())
    }

    /// The union of parts that are known not to touch.
    pub fn of_separate(parts: Vec<Part>) -> Self {
        Self::group(parts.into_iter().map(Self::One).collect(), true)
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    #[must_use]
    pub fn placed(&self, outer: &Placement) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::One(part) => Self::One(part.placed(outer)),
            Self::Many(group, placement) => Self::Many(group.clone(), outer.after(placement)),
        }
    }

    #[must_use]
    pub fn transformed(&self, matrix: DAffine3) -> Self {
        self.placed(&Placement { matrix, color: None })
    }

    /// Every part, in order.
    pub fn parts(&self) -> Vec<Part> {
        self.parts_with(&FxHashMap::default())
    }

    /// The outermost groups that occur more than once, one for each key.
    pub fn repeated_groups(&self) -> Vec<&Arc<Group>> {
        let mut is_repeated = FxHashMap::default();
        let mut pending = vec![self];
        while let Some(solid) = pending.pop() {
            if let Self::Many(group, _) = solid
                && !*is_repeated.entry(group.key).and_modify(|again| *again = true).or_insert(false)
            {
                pending.extend(&group.members);
            }
        }
        let mut groups = Vec::new();
        pending.push(self);
        while let Some(solid) = pending.pop() {
            let Self::Many(group, _) = solid else { continue };
            match is_repeated.remove(&group.key) {
                Some(true) => groups.push(group),
                Some(false) => pending.extend(&group.members),
                None => {}
            }
        }
        groups
    }

    /// Every part, with `substitutes` for those of some groups.
    pub fn parts_with(&self, substitutes: &FxHashMap<Key, &[Part]>) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut pending = vec![(self, Placement::default())];
        while let Some((solid, outer)) = pending.pop() {
            match solid {
                Self::Empty => {}
                Self::One(part) => parts.push(part.placed(&outer)),
                Self::Many(group, placement) => {
                    let placement = outer.after(placement);
                    match substitutes.get(&group.key) {
                        Some(own) => parts.extend(own.iter().map(|part| part.placed(&placement))),
                        None => pending.extend(group.members.iter().rev().map(|member| (member, placement))),
                    }
                }
            }
        }
        parts
    }

    /// The tight box.
    pub fn bounds(&self) -> Bounds {
        self.parts().iter().flat_map(Part::points).collect()
    }
}
