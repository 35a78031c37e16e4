//! One model file of a 3MF archive.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use crate::csg::Mesh;
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading, number, quoted, whole};
use crate::formats::common::xml::{Element, Event, walk};
use crate::formats::solid::{Palette, Part, Rgba};
use crate::job::Limit;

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
    pub mesh: Mesh,
    pub components: Vec<Reference>,
}

#[derive(Default)]
pub struct Model {
    pub objects: FxHashMap<u32, Object>,
    pub build: Vec<Reference>,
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
    part: Part,
    palette: Palette,
    components: Vec<Reference>,
    triangles: usize,
}

impl Model {
    pub fn parse(text: &str, reading: &mut Reading) -> Parsed<Self> {
        let mut parser = Parser::default();
        walk(text, "model", reading.limits, |step| match step {
            Event::Open(element) => parser.open(element, reading),
            Event::Close("object", _) => {
                let (mesh, _) = std::mem::take(&mut parser.part).mend(&std::mem::take(&mut parser.palette), reading);
                parser
                    .model
                    .objects
                    .insert(parser.id, Object { mesh, components: std::mem::take(&mut parser.components) });
                reading.check(Limit::Nodes, parser.model.objects.len())
            }
            _ => Ok(()),
        })?;
        Ok(parser.model)
    }
}

fn optional(value: Option<impl AsRef<str>>) -> Parsed<Option<u32>> {
    value.map(|value| whole(value.as_ref())).transpose()
}

impl Parser {
    fn open(&mut self, element: &Element, reading: &mut Reading) -> Parsed<()> {
        match element.name() {
            "vertex" => {
                let [x, y, z] = element.required(["x", "y", "z"])?;
                self.part.add_point(DVec3::new(number(&x)?, number(&y)?, number(&z)?), reading)?;
            }
            "triangle" => self.triangle(element, reading)?,
            "model" => reading.note_unit(element.attributes(["unit"])?[0].as_deref().unwrap_or_default()),
            "basematerials" | "colorgroup" => self.id = whole(&element.required(["id"])?[0])?,
            "base" | "color" => {
                let [shown, color] = element.attributes(["displaycolor", "color"])?;
                let color = shown.or(color).and_then(|color| color.parse::<svgtypes::Color>().ok());
                self.groups
                    .entry(self.id)
                    .or_default()
                    .push(color.map(|color| [color.red, color.green, color.blue, color.alpha]));
            }
            "object" => {
                self.id = whole(&element.required(["id"])?[0])?;
                let [group, index] = element.attributes(["pid", "pindex"])?;
                self.property = [optional(group)?, optional(index)?];
            }
            "component" => self.components.push(reference(element)?),
            "item" => self.model.build.push(reference(element)?),
            "beamlattice" => reading.report(Severity::Warning, "its beam lattices are left out"),
            "booleanshape" => reading.report(Severity::Warning, "its boolean shapes are left out"),
            _ => {}
        }
        Ok(())
    }

    fn triangle(&mut self, element: &Element, reading: &Reading) -> Parsed<()> {
        let [Some(a), Some(b), Some(c), group, index] = element.attributes(["v1", "v2", "v3", "pid", "p1"])? else {
            return Err("a triangle lacks its v1, v2 or v3".into());
        };
        let property = optional(group)?.or(self.property[0]).zip(optional(index)?.or(self.property[1]));
        let color = property.and_then(|(group, index)| *self.groups.get(&group)?.get(index as usize)?);
        self.triangles += 1;
        reading.check(Limit::Facets, self.triangles)?;
        self.part.add_face(&[whole(&a)?, whole(&b)?, whole(&c)?], self.palette.index(color), reading)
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
    Ok(Reference { path: path.map(Into::into), id: whole(&element.required(["objectid"])?[0])?, placement })
}
