//! AMF: XML, perhaps zipped, in which the volumes of an object share one list of vertices.

use std::io::{self, Write};

use glam::{DAffine3, DMat3, DVec3};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::csg::{Color, Mesh};
use crate::formats::common::archive::Archive;
use crate::formats::common::input::{Parsed, Reading, number, quoted, whole};
use crate::formats::common::output::{Append, records, xml_escaped};
use crate::formats::common::xml::{Event, decode, walk};
use crate::formats::solid::{Assembly, Palette, Part, Printable, UNPAINTED, rgba};
use crate::job::Limit;

pub fn read(bytes: Vec<u8>, faithful: bool, reading: &mut Reading) -> Parsed<Mesh> {
    let text = if Archive::is_one(&bytes) {
        let mut archive = Archive::open(bytes)?;
        let named = archive.find_by_ending(".amf");
        archive.text(named.unwrap_or(0), reading)?
    } else {
        decode(bytes)?
    };
    let mut document = Document::default();
    walk(&text, "amf", reading.limits, |event| document.take(&event, reading))?;
    let scale = DAffine3::from_scale(DVec3::splat(reading.unit_scale(&document.unit, faithful)));
    let instances = || document.members.values().flat_map(|member| &member.instances);
    let placed: FxHashSet<&str> = instances().map(|(id, _)| id.as_str()).filter(|_| faithful).collect();
    if !faithful && instances().any(|(_, placement)| *placement != DAffine3::IDENTITY) {
        reading.note_faithful(["constellations"]);
    }
    // What is in a constellation is made only where that puts it.
    let roots = document.members.iter().filter(|(id, _)| !placed.contains(id.as_str()));
    let mut pending: Vec<_> = roots.rev().map(|(_, member)| (member, scale, 1)).collect();
    if pending.is_empty() && !placed.is_empty() {
        return Err("a constellation contains itself".into());
    }
    let (mut assembly, mut count) = (Assembly::default(), pending.len());
    while let Some((member, outer, depth)) = pending.pop() {
        member.volumes.iter().try_for_each(|volume| assembly.add(volume, outer, reading))?;
        for (id, placement) in member.instances.iter().filter(|_| faithful) {
            let inner = document
                .members
                .get(id)
                .ok_or_else(|| format!("it uses object {}, which it does not define", quoted(id)))?;
            if depth > document.members.len() {
                return Err(format!("the constellation {} contains itself", quoted(id)).into());
            }
            count += 1 + inner.volumes.len();
            reading.check(Limit::Nodes, count)?;
            pending.push((inner, outer * *placement, depth + 1));
        }
    }
    Ok(assembly.finish())
}

/// An object, or a constellation of objects and other constellations.
#[derive(Default)]
struct Member {
    volumes: Vec<Mesh>,
    instances: Vec<(String, DAffine3)>,
}

#[derive(Default)]
struct Document {
    unit: String,
    members: IndexMap<String, Member>,
    /// The index of the member that is being read.
    current: usize,
    /// Of the instance that is being read: what it places, and its shift and its turns in degrees.
    instance: (String, [DVec3; 2]),
    triangles: usize,
    /// Of the object that is being read.
    vertices: Vec<DVec3>,
    volume: Part,
    /// Where the object's vertices are among the volume's own.
    local_indices: FxHashMap<u32, u32>,
    coordinates: [Option<f64>; 3],
    corners: [Option<u32>; 3],
}

impl Document {
    fn take(&mut self, event: &Event, reading: &mut Reading) -> Parsed<()> {
        match *event {
            Event::Open(element) if element.name() == "amf" => {
                let [unit] = element.attributes(["unit"])?;
                self.unit = unit.unwrap_or_default().into();
            }
            Event::Open(element) if matches!(element.name(), "object" | "constellation") => {
                let entry = self.members.entry(element.attributes(["id"])?[0].as_deref().unwrap_or_default().into());
                self.current = entry.index();
                entry.or_default();
                reading.check(Limit::Nodes, self.members.len())?;
            }
            Event::Open(element) if element.name() == "instance" => {
                self.instance =
                    (element.attributes(["objectid"])?[0].as_deref().unwrap_or_default().into(), Default::default());
            }
            Event::Close(axis @ ("x" | "y" | "z"), text) => {
                self.coordinates[usize::from(axis.as_bytes()[0] - b'x')] = Some(number(text)?)
            }
            Event::Close(corner @ ("v1" | "v2" | "v3"), text) => {
                self.corners[usize::from(corner.as_bytes()[1] - b'1')] = Some(whole(text)?)
            }
            Event::Close("vertex", _) => {
                let [Some(x), Some(y), Some(z)] = std::mem::take(&mut self.coordinates) else {
                    return Err("a vertex lacks its x, y or z".into());
                };
                self.vertices.push(DVec3::new(x, y, z));
                reading.check(Limit::Facets, self.vertices.len() / 3)?;
            }
            Event::Close("edge", _) => self.corners = [None; 3],
            Event::Close("triangle", _) => {
                let [a, b, c] = std::mem::take(&mut self.corners);
                let corners = [self.local_index(a)?, self.local_index(b)?, self.local_index(c)?];
                self.volume.add_face(&corners, 0, reading)?;
                self.triangles += 1;
                reading.check(Limit::Facets, self.triangles)?;
            }
            Event::Close("volume", _) => {
                self.local_indices = FxHashMap::default();
                let (mesh, _) = std::mem::take(&mut self.volume).mend(&Palette::default(), reading);
                self.member().volumes.push(mesh);
            }
            Event::Close("object", _) => self.vertices.clear(),
            Event::Close(name @ ("deltax" | "deltay" | "deltaz" | "rx" | "ry" | "rz"), text)
                if !text.trim().is_empty() =>
            {
                let axis = usize::from(name.as_bytes()[name.len() - 1] - b'x');
                self.instance.1[usize::from(name.starts_with('r'))][axis] = number(text)?;
            }
            Event::Close("instance", _) => {
                let (id, [shift, turns]) = std::mem::take(&mut self.instance);
                let [x, y, z] = turns.to_array().map(f64::to_radians);
                let turned = DMat3::from_rotation_z(z) * DMat3::from_rotation_y(y) * DMat3::from_rotation_x(x);
                self.member().instances.push((id, DAffine3::from_mat3_translation(turned, shift)));
            }
            _ => {}
        }
        Ok(())
    }

    fn member(&mut self) -> &mut Member {
        if self.members.is_empty() {
            self.members.insert(String::new(), Member::default());
        }
        &mut self.members[self.current]
    }

    fn local_index(&mut self, corner: Option<u32>) -> Parsed<u32> {
        let (corner, count) = (corner.ok_or("a triangle lacks its v1, v2 or v3")?, self.vertices.len());
        let vertex = (self.vertices.get(corner as usize))
            .ok_or_else(|| format!("a triangle uses vertex {corner}, counted from 0, and there are only {count}"))?;
        let points = &mut self.volume.faces.points;
        Ok(*self.local_indices.entry(corner).or_insert_with(|| {
            points.push(*vertex);
            points.len() as u32 - 1
        }))
    }
}

/// Writes each object with a volume and a material for each of its colours.
pub fn write(objects: &[&Mesh], title: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<amf unit=\"millimeter\" version=\"1.1\">")?;
    writeln!(out, " <metadata type=\"name\">{}</metadata>", xml_escaped(title))?;
    writeln!(out, " <metadata type=\"producer\">rayscad</metadata>")?;
    let mut materials = indexmap::IndexSet::new();
    for (id, mesh) in objects.iter().enumerate() {
        let parts: Vec<_> =
            crate::geometry::parts(mesh).into_iter().map(|(color, part)| (color, Printable::new(&part))).collect();
        writeln!(out, " <object id=\"{id}\">\n  <mesh>\n   <vertices>")?;
        for (_, part) in &parts {
            let tags = ["    <vertex><coordinates><x>", "</x><y>", "</y><z>", "</z></coordinates></vertex>\n"];
            records(out, part.mesh.vertices.len(), |index, buffer| part.vertex(index, tags, buffer))?;
        }
        writeln!(out, "   </vertices>")?;
        let mut first = 0;
        for (color, part) in &parts {
            match *color == Color::default() {
                true => writeln!(out, "   <volume>")?,
                false => writeln!(
                    out,
                    "   <volume materialid=\"{}\">",
                    materials.insert_full(rgba(*color, UNPAINTED)).0 + 1
                )?,
            }
            records(out, part.mesh.triangles.len(), |index, buffer| {
                part.triangle(index, first, ["    <triangle><v1>", "</v1><v2>", "</v2><v3>"], buffer);
                buffer.text("</v3></triangle>\n");
            })?;
            writeln!(out, "   </volume>")?;
            first += part.mesh.vertices.len();
        }
        writeln!(out, "  </mesh>\n </object>")?;
    }
    for (id, color) in (1..).zip(materials) {
        let [r, g, b, a] = color.map(|byte| f32::from(byte) / 255.0);
        writeln!(out, " <material id=\"{id}\"><color><r>{r}</r><g>{g}</g><b>{b}</b><a>{a}</a></color></material>")?;
    }
    writeln!(out, "</amf>")
}
