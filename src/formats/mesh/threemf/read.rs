//! The archive, and the building of its objects into one mesh.

use std::rc::Rc;

use glam::DAffine3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{Model, Reference};
use crate::csg::Mesh;
use crate::formats::common::archive::Archive;
use crate::formats::common::input::{Parsed, Reading, quoted};
use crate::formats::common::xml::{Event, walk};
use crate::formats::solid::Assembly;
use crate::job::Limit;

pub fn read(bytes: Vec<u8>, reading: &mut Reading) -> Parsed<Mesh> {
    let mut package = Package { archive: Archive::open(bytes)?, models: FxHashMap::default(), reading };
    let root = package.root()?;
    let model = package.model(&root)?;
    // Objects made of objects can multiply without end, so they are counted before any is placed.
    let (mut sizes, mut total) = (FxHashMap::default(), Size::default());
    for item in &model.build {
        total = total.plus(package.measure(item, &root, &mut FxHashSet::default(), &mut sizes)?);
    }
    package.reading.check(Limit::Facets, total.triangles)?;
    package.reading.check(Limit::Nodes, total.objects)?;
    let mut assembly = Assembly::default();
    for item in &model.build {
        package.place(item, &root, DAffine3::IDENTITY, &mut assembly)?;
    }
    Ok(assembly.finish())
}

struct Package<'a> {
    archive: Archive,
    models: FxHashMap<String, Rc<Model>>,
    reading: &'a mut Reading,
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

/// A model file's path and an object's id.
type Address = (String, u32);

impl Package<'_> {
    /// The path of the main model file.
    fn root(&mut self) -> Parsed<String> {
        let mut root = None;
        if let Some(index) = self.archive.find("_rels/.rels") {
            let text = self.archive.text(index, self.reading)?;
            walk(&text, "Relationships", self.reading.limits, |step| {
                if let Event::Open(element) = step
                    && let [Some(kind), Some(target)] = element.attributes(["Type", "Target"])?
                    && kind.ends_with("/3dmodel")
                {
                    root.get_or_insert(target.into_owned());
                }
                Ok(())
            })
            .map_err(|error| error.within("_rels/.rels"))?;
        }
        Ok(root.unwrap_or_else(|| "/3D/3dmodel.model".into()))
    }

    fn model(&mut self, path: &str) -> Parsed<Rc<Model>> {
        if let Some(model) = self.models.get(path) {
            return Ok(model.clone());
        }
        let index =
            self.archive.find(path).ok_or_else(|| format!("it is no whole 3MF: its archive lacks {}", quoted(path)))?;
        let text = self.archive.text(index, self.reading)?;
        let model = Rc::new(Model::parse(&text, self.reading).map_err(|error| error.within(quoted(path)))?);
        self.models.insert(path.into(), model.clone());
        Ok(model)
    }

    /// Also finds every reference that leads nowhere or in a circle.
    fn measure(
        &mut self,
        reference: &Reference,
        home: &str,
        within: &mut FxHashSet<Address>,
        sizes: &mut FxHashMap<Address, Size>,
    ) -> Parsed<Size> {
        let (path, id) = (reference.path.as_deref().unwrap_or(home), reference.id);
        let address = (path.to_owned(), id);
        if let Some(&size) = sizes.get(&address) {
            return Ok(size);
        }
        if !within.insert(address.clone()) {
            return Err(format!("object {id} contains itself").into());
        }
        self.reading.check(Limit::Nesting, within.len())?;
        let model = self.model(path)?;
        let object = model.objects.get(&id).ok_or_else(|| format!("it uses object {id}, which it does not define"))?;
        let mut size = Size { triangles: object.mesh.triangles.len(), objects: 1, depth: 0 };
        for component in &object.components {
            size = size.plus(self.measure(component, path, within, sizes)?);
        }
        size.depth += 1;
        self.reading.check(Limit::Nesting, size.depth)?;
        within.remove(&address);
        sizes.insert(address, size);
        Ok(size)
    }

    /// Adds an object that has been measured.
    fn place(&self, reference: &Reference, home: &str, outer: DAffine3, assembly: &mut Assembly) -> Parsed<()> {
        let (path, placement) = (reference.path.as_deref().unwrap_or(home), outer * reference.placement);
        let object = &self.models[path].objects[&reference.id];
        assembly.add(&object.mesh, placement, self.reading)?;
        object.components.iter().try_for_each(|component| self.place(component, path, placement, assembly))
    }
}
