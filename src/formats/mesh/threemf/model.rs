//! One model file of a 3MF archive.

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading, number, quoted, whole};
use crate::formats::common::xml::{Element, Event, unescaped, walk};
use crate::formats::solid::{Palette, Rgba};
use crate::job::Limit;

/// Cura's settings that make an object a modifier.
const CURA_MODIFIERS: [&str; 4] =
    ["cura:anti_overhang_mesh", "cura:infill_mesh", "cura:cutting_mesh", "cura:support_mesh"];

/// A use of an object.
#[derive(Clone)]
pub struct Reference {
    /// The model file that has the object, if that is another.
    pub path: Option<String>,
    pub id: u32,
    pub placement: DAffine3,
}

#[derive(Default)]
pub struct Object {
    pub vertices: Vec<DVec3>,
    /// Each with its index in `palette`.
    pub triangles: Vec<([u32; 3], u32)>,
    pub palette: Palette,
    pub components: Vec<Reference>,
    pub is_support: bool,
    pub is_modifier: bool,
}

#[derive(Default)]
pub struct Model {
    pub objects: FxHashMap<u32, Object>,
    pub unit: String,
    build: Vec<Reference>,
}

#[derive(Default)]
struct Parser {
    model: Model,
    /// The colours of each group of properties.
    groups: FxHashMap<u32, Vec<Option<Rgba>>>,
    /// The id of the group or the object that is being read.
    id: u32,
    /// The group, and the index in it, of the object's own colour.
    property: [Option<u32>; 2],
    object: Object,
    /// The metadata that is being read is one of [`CURA_MODIFIERS`].
    in_modifier_setting: bool,
    triangles: usize,
    vertices: usize,
}

impl Model {
    pub fn parse(text: &str, reading: &mut Reading) -> Parsed<Self> {
        let mut parser = Parser::default();
        walk(text, "model", reading.limits, |event| match event {
            Event::Open(element) => parser.open(element, reading),
            Event::Close("metadata", value) => {
                parser.object.is_modifier |= parser.in_modifier_setting && value.trim() == "True";
                Ok(())
            }
            Event::Close("object", _) => {
                parser.model.objects.insert(parser.id, std::mem::take(&mut parser.object));
                reading.check(Limit::Nodes, parser.model.objects.len())
            }
            _ => Ok(()),
        })?;
        Ok(parser.model)
    }

    /// What is to be built. If the file does not say, that is each object which is no part of another.
    pub fn items(&self) -> Vec<Reference> {
        if !self.build.is_empty() {
            return self.build.clone();
        }
        let components = self.objects.values().flat_map(|object| &object.components);
        let used: FxHashSet<_> =
            components.filter(|component| component.path.is_none()).map(|component| component.id).collect();
        let mut ids: Vec<_> = self.objects.keys().copied().filter(|id| !used.contains(id)).collect();
        ids.sort_unstable();
        ids.into_iter().map(|id| Reference { path: None, id, placement: DAffine3::IDENTITY }).collect()
    }
}

/// A colour's group or index. One that cannot be read does not touch the shape.
fn property(value: Option<impl AsRef<str>>) -> Option<u32> {
    value?.as_ref().trim().parse().ok()
}

impl Parser {
    fn open(&mut self, element: &Element, reading: &mut Reading) -> Parsed<()> {
        match element.name() {
            "vertex" => {
                let [x, y, z] = element.required(["x", "y", "z"])?;
                self.object.vertices.push(DVec3::new(number(&x)?, number(&y)?, number(&z)?));
                self.vertices += 1;
                reading.check(Limit::Facets, self.vertices / 3)?;
            }
            "triangle" => self.triangle(element, reading)?,
            "model" => self.model.unit = element.attributes(["unit"])?[0].as_deref().unwrap_or_default().into(),
            "basematerials" | "colorgroup" => {
                self.id = property(element.attributes(["id"])?[0].as_ref()).unwrap_or(u32::MAX)
            }
            "base" | "color" => {
                let [shown, color] = element.attributes(["displaycolor", "color"]).unwrap_or_default();
                let color = shown.or(color).and_then(|color| color.parse::<svgtypes::Color>().ok());
                // Many programs write an alpha of 00 where they have none to give.
                let rgba = |color: svgtypes::Color| {
                    [color.red, color.green, color.blue, if color.alpha == 0 { u8::MAX } else { color.alpha }]
                };
                self.groups.entry(self.id).or_default().push(color.map(rgba));
            }
            "object" => {
                self.id = whole(&element.required(["id"])?[0])?;
                let [group, index, kind] = element.attributes(["pid", "pindex", "type"])?;
                self.property = [property(group), property(index)];
                self.object = Object {
                    is_support: matches!(kind.as_deref(), Some("support" | "solidsupport" | "other")),
                    ..Object::default()
                };
            }
            "metadata" => {
                let [name] = element.attributes(["name"]).unwrap_or_default();
                self.in_modifier_setting = name.is_some_and(|name| CURA_MODIFIERS.contains(&&*name));
            }
            "component" => self.object.components.push(reference(element)?),
            "item" => self.model.build.push(reference(element)?),
            "beamlattice" => reading.report(Severity::Warning, "its beam lattices are left out"),
            "booleanshape" => reading.report(Severity::Warning, "its boolean shapes are left out"),
            "displacementmesh" => reading.report(Severity::Warning, "its displacement maps are not applied"),
            _ => {}
        }
        Ok(())
    }

    fn triangle(&mut self, element: &Element, reading: &Reading) -> Parsed<()> {
        let [Some(a), Some(b), Some(c), group, index] = element.attributes(["v1", "v2", "v3", "pid", "p1"])? else {
            return Err("a triangle lacks its v1, v2 or v3".into());
        };
        let (corners, count) = ([whole(&a)?, whole(&b)?, whole(&c)?], self.object.vertices.len());
        if let Some(corner) = corners.iter().find(|&&corner| corner as usize >= count) {
            return Err(format!("a triangle uses vertex {corner}, counted from 0, and there are only {count}").into());
        }
        let chosen = property(group).or(self.property[0]).zip(property(index).or(self.property[1]));
        let color = chosen.and_then(|(group, index)| *self.groups.get(&group)?.get(index as usize)?);
        self.object.triangles.push((corners, self.object.palette.index(color)));
        self.triangles += 1;
        reading.check(Limit::Facets, self.triangles)
    }
}

fn reference(element: &Element) -> Parsed<Reference> {
    let [path, transform] = element.attributes(["path", "transform"])?;
    let placement = match transform.filter(|numbers| !numbers.trim().is_empty()) {
        Some(numbers) => {
            let columns = numbers.split_ascii_whitespace().take(13).map(number).collect::<Parsed<Vec<_>>>()?.try_into();
            DAffine3::from_cols_array(
                &columns.map_err(|_| format!("the transform {} is not twelve numbers", quoted(&numbers)))?,
            )
        }
        None => DAffine3::IDENTITY,
    };
    let path = path.filter(|path| !path.is_empty()).map(|path| unescaped(&path));
    Ok(Reference { path, id: whole(&element.required(["objectid"])?[0])?, placement })
}
