//! The archive, and the building of its objects into one mesh.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::model::{Model, Object, Reference};
use super::slicer::{self, Role, Volume, Volumes};
use crate::csg::Mesh;
use crate::diagnostic::Severity;
use crate::formats::common::archive::Archive;
use crate::formats::common::input::{Parsed, Reading, quoted};
use crate::formats::common::xml::{Event, unescaped, walk};
use crate::formats::solid::{Assembly, Part};
use crate::job::Limit;

/// The objects that are whole as they are, and each other one with its negative parts.
pub fn read(bytes: Vec<u8>, faithful: bool, reading: &mut Reading) -> Parsed<(Mesh, Vec<[Arc<Mesh>; 2]>)> {
    let mut archive = Archive::open(bytes)?;
    let (root, volumes) = (root(&mut archive, reading)?, slicer::volumes(&mut archive, reading)?);
    let (models, resolved) = Default::default();
    let mut package = Package { archive, models, resolved, volumes, root: 0, faithful, triangles: 0, reading };
    package.root = package.model(&root)?;
    let model = &package.models[&package.root];
    let (unit, build) = (model.unit.clone(), model.items());
    let scale = DAffine3::from_scale(DVec3::splat(package.reading.unit_scale(&unit, faithful)));
    // Objects made of objects can multiply without end, so they are counted before any is placed.
    let (mut items, mut total) = (Vec::new(), Size::default());
    for item in &build {
        let object = package.resolve(item, package.root, 1)?;
        total = total.plus(object.size);
        items.push((scale * item.placement, object));
    }
    reading.check(Limit::Facets, total.triangles)?;
    reading.check(Limit::Nodes, total.objects)?;
    let (mut whole, mut carved) = (Assembly::default(), Vec::new());
    for (placement, object) in items {
        let [mut own, mut cutters] = Default::default();
        let solids = if object.has_negatives { &mut own } else { &mut whole };
        object.place(placement, object.role, [solids, &mut cutters], reading)?;
        carved.extend(object.has_negatives.then(|| [own, cutters].map(|assembly| Arc::new(assembly.finish()))));
    }
    carved.retain(|[solid, _]| !solid.triangles.is_empty());
    Ok((whole.finish(), carved))
}

/// The path of the main model file.
fn root(archive: &mut Archive, reading: &Reading) -> Parsed<String> {
    const USUAL: &str = "/3D/3dmodel.model";
    let (mut named, mut outcome) = (None, Ok(()));
    if let Some(index) = archive.find("_rels/.rels") {
        outcome = walk(&archive.text(index, reading)?, "Relationships", reading.limits, |event| {
            if let Event::Open(element) = event
                && let [Some(kind), Some(target)] = element.attributes(["Type", "Target"])?
                && kind.ends_with("/3dmodel")
            {
                named.get_or_insert(unescaped(&target));
            }
            Ok(())
        });
    }
    match named {
        Some(path) if archive.find(&path).is_some() || archive.find(USUAL).is_none() => Ok(path),
        _ if archive.find(USUAL).is_some() => Ok(USUAL.into()),
        _ => outcome.map(|()| USUAL.into()).map_err(|error| error.within("_rels/.rels")),
    }
}

#[derive(Clone, Copy, Default)]
struct Size {
    triangles: usize,
    objects: usize,
    depth: usize,
}

impl Size {
    fn plus(self, other: Self) -> Self {
        Self {
            triangles: self.triangles.saturating_add(other.triangles),
            objects: self.objects.saturating_add(other.objects),
            depth: self.depth.max(other.depth),
        }
    }
}

/// An object with its meshes repaired and its components found.
#[derive(Default)]
struct Resolved {
    /// Its role unless a slicer gives it another.
    role: Role,
    meshes: Vec<(Role, Mesh)>,
    components: Vec<(Role, DAffine3, Rc<Self>)>,
    has_negatives: bool,
    /// It is no part of the model, and is read only because OpenSCAD reads it.
    is_support: bool,
    size: Size,
}

impl Resolved {
    fn place(
        &self,
        placement: DAffine3,
        role: Role,
        [solids, cutters]: [&mut Assembly; 2],
        reading: &mut Reading,
    ) -> Parsed<()> {
        if self.is_support && role == Role::Solid {
            reading.note_faithful(["supports"]);
        }
        for (own, mesh) in &self.meshes {
            match role.max(*own) {
                Role::Solid => solids.add(mesh, placement, reading)?,
                Role::Negative => cutters.add(mesh, placement, reading)?,
                Role::Modifier => reading.report(Severity::Note, "its modifiers and supports are left out"),
            }
        }
        let mut components = self.components.iter();
        components.try_for_each(|(own, inner, object)| {
            object.place(placement * *inner, role.max(*own), [solids, cutters], reading)
        })
    }
}

/// Model files go by their index in the archive, and objects by that and their id.
struct Package<'a> {
    archive: Archive,
    root: usize,
    models: FxHashMap<usize, Model>,
    /// `None` while an object's components are being resolved.
    resolved: FxHashMap<(usize, u32), Option<Rc<Resolved>>>,
    volumes: Volumes,
    faithful: bool,
    /// The triangles repaired so far, or their vertices where those are more.
    triangles: usize,
    reading: &'a mut Reading,
}

impl Package<'_> {
    fn model(&mut self, path: &str) -> Parsed<usize> {
        let index =
            self.archive.find(path).ok_or_else(|| format!("it is no whole 3MF: its archive lacks {}", quoted(path)))?;
        if !self.models.contains_key(&index) {
            let text = self.archive.text(index, self.reading)?;
            self.models.insert(index, Model::parse(&text, self.reading).map_err(|error| error.within(quoted(path)))?);
        }
        Ok(index)
    }

    /// Also finds every reference that leads nowhere or in a circle.
    fn resolve(&mut self, reference: &Reference, home: usize, depth: usize) -> Parsed<Rc<Resolved>> {
        let (file, id) = (reference.path.as_deref().map_or(Ok(home), |path| self.model(path))?, reference.id);
        if let Some(known) = self.resolved.get(&(file, id)) {
            return known.clone().ok_or_else(|| format!("object {id} contains itself").into());
        }
        self.reading.check(Limit::Nesting, depth)?;
        self.resolved.insert((file, id), None);
        let object = self.models.get_mut(&file).and_then(|model| model.objects.remove(&id));
        let object = object.ok_or_else(|| format!("it uses object {id}, which it does not define"))?;
        let volumes = if file == self.root { self.volumes.remove(&id).unwrap_or_default() } else { Vec::new() };
        let mut resolved = Resolved {
            meshes: self.meshes(&object, &volumes).map_err(|error| error.within(format_args!("object {id}")))?,
            ..Resolved::default()
        };
        resolved.size = Size { triangles: object.triangles.len(), objects: 1, depth: 0 };
        let by_id: FxHashMap<_, _> = volumes.iter().filter_map(|volume| Some((volume.id?, volume.role))).collect();
        for (index, component) in object.components.iter().enumerate() {
            // Parts that share a mesh share its id too, and are listed in the order of the components.
            let in_order =
                volumes.get(index).filter(|volume| volume.id == Some(component.id)).map(|volume| volume.role);
            let inner = self.resolve(component, file, depth + 1)?;
            let role = in_order.or(by_id.get(&component.id).copied()).unwrap_or(inner.role);
            resolved.size = resolved.size.plus(inner.size);
            resolved.has_negatives |= inner.has_negatives;
            resolved.components.push((role, component.placement, inner));
        }
        let mut roles =
            resolved.meshes.iter().map(|mesh| mesh.0).chain(resolved.components.iter().map(|component| component.0));
        resolved.has_negatives |= roles.any(|role| role == Role::Negative);
        resolved.is_support = object.is_support && !self.faithful;
        resolved.role =
            if object.is_modifier || (object.is_support && self.faithful) { Role::Modifier } else { Role::Solid };
        resolved.size.depth += 1;
        self.reading.check(Limit::Nesting, resolved.size.depth)?;
        let resolved = Rc::new(resolved);
        self.resolved.insert((file, id), Some(resolved.clone()));
        Ok(resolved)
    }

    /// An object's own triangles, divided into the slicer's volumes.
    fn meshes(&mut self, object: &Object, volumes: &[Volume]) -> Parsed<Vec<(Role, Mesh)>> {
        let count = object.triangles.len();
        let ranged = volumes.iter().filter_map(|volume| {
            volume.triangles.as_ref().map(|range| (volume.role, *range.start()..range.end().saturating_add(1)))
        });
        let mut ranges: Vec<_> = ranged.filter(|_| count > 0).collect();
        ranges.sort_by_key(|(_, range)| range.start);
        let tiles = ranges
            .iter()
            .try_fold(0, |done, (_, range)| (range.start == done && range.end >= done).then_some(range.end));
        if tiles != Some(count) {
            // A program that changed the mesh may have left the slicer's list as it was.
            if ranges.iter().any(|(role, _)| *role != Role::Solid) {
                return Err(format!("the slicer's list of its parts does not fit its {count} triangles").into());
            }
            ranges = vec![(Role::Solid, 0..count)];
        }
        let mesh = |(role, range): (Role, Range<usize>)| {
            Ok((role, if role == Role::Modifier { Mesh::default() } else { self.mesh(object, range)? }))
        };
        ranges.into_iter().map(mesh).collect()
    }

    fn mesh(&mut self, object: &Object, range: Range<usize>) -> Parsed<Mesh> {
        let triangles = &object.triangles[range];
        let corners = || triangles.iter().flat_map(|(corners, _)| *corners);
        let Some((first, last)) = corners().min().zip(corners().max()) else { return Ok(Mesh::default()) };
        self.triangles += triangles.len().max((last - first) as usize / 3);
        self.reading.check(Limit::Facets, self.triangles)?;
        let mut part = Part::default();
        part.faces.points = object.vertices[first as usize..=last as usize].to_vec();
        for (corners, paint) in triangles {
            part.add_face(&corners.map(|corner| corner - first), *paint, self.reading)?;
        }
        Ok(part.mend(&object.palette, self.reading).0)
    }
}
