//! An object of several colours is written as components, one closed mesh for each, which is what
//! slicers take as parts to give a filament each.

use std::io::{self, Cursor, Write};

use indexmap::IndexSet;
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipWriter};

use crate::csg::{Color, Mesh};
use crate::formats::common::output::{Append, records, xml_attribute, xml_escaped};
use crate::formats::common::settings::{Setting, Settings};
use crate::formats::solid::{Printable, Rgba, rgba};
use crate::geometry::{Precision, parts};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
 <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
 <Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;

const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
 <Relationship Id="rel0" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;

/// The id of the one group of colours. Objects follow it.
const COLORS: usize = 1;

/// An object with no name of its own is called by the title.
pub fn write(
    objects: &[&Mesh],
    names: &[Option<&str>],
    title: &str,
    settings: &Settings,
    out: &mut dyn Write,
) -> io::Result<()> {
    let model = Model::new(objects, title, settings);
    // The fastest level packs meshes nearly as well as the default, in a third of the time.
    let options = SimpleFileOptions::default().compression_level(Some(2)).last_modified_time(DateTime::default());
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [("[Content_Types].xml", CONTENT_TYPES), ("_rels/.rels", RELATIONSHIPS)] {
        zip.start_file(name, options)?;
        writeln!(zip, "{DECLARATION}\n{content}")?;
    }
    let triangles = objects.iter().map(|mesh| mesh.triangles.len()).sum::<usize>();
    zip.start_file("3D/3dmodel.model", options.large_file(triangles > 20_000_000))?;
    let mut buffered = io::BufWriter::new(&mut zip);
    model.write(names, &mut buffered)?;
    buffered.into_inner()?;
    out.write_all(&zip.finish()?.into_inner())
}

struct Part {
    printable: Printable,
    /// Its colour's index, then that of each entry in its mesh's palette. Empty in a file without colours.
    colors: Vec<usize>,
}

struct Model<'a> {
    objects: Vec<Vec<Part>>,
    colors: IndexSet<Rgba>,
    title: &'a str,
    settings: &'a Settings,
}

impl<'a> Model<'a> {
    fn new(objects: &[&Mesh], title: &'a str, settings: &'a Settings) -> Self {
        let (mode, unpainted) = (settings.text(Setting::ThreeMfColorMode), settings.color(Setting::ThreeMfColor));
        let mut colors = IndexSet::new();
        let mut part = |color: Color, mesh: &Mesh| {
            let printable = match settings.is_default(Setting::ThreeMfDecimals) {
                true => Printable::new(mesh),
                false => Printable::with(mesh, Precision::Decimals(settings.number(Setting::ThreeMfDecimals) as u32)),
            };
            let mut used = vec![false; printable.mesh.palette.len()];
            printable.mesh.paints.iter().for_each(|&paint| used[paint as usize] = true);
            let palette =
                printable.mesh.palette.iter().zip(used).map(|(paint, used)| if used { paint.color } else { color });
            let shown: Vec<_> = match mode {
                "model" => std::iter::once(color).chain(palette).collect(),
                "selected-only" => vec![Color::default()],
                _ => Vec::new(),
            };
            Part {
                colors: shown.into_iter().map(|color| colors.insert_full(rgba(color, unpainted)).0).collect(),
                printable,
            }
        };
        let mut split = |mesh: &Mesh| match mode {
            "model" => parts(mesh).iter().map(|(color, mesh)| part(*color, mesh)).collect(),
            _ => vec![part(Color::default(), mesh)],
        };
        Self { objects: objects.iter().map(|mesh| split(mesh)).collect(), colors, title, settings }
    }

    fn write(&self, names: &[Option<&str>], out: &mut dyn Write) -> io::Result<()> {
        let unit = self.settings.text(Setting::ThreeMfUnit);
        let as_group = self.settings.text(Setting::ThreeMfMaterial) == "color";
        write!(out, "{DECLARATION}\n<model unit=\"{unit}\" xml:lang=\"en-US\" ")?;
        if as_group {
            write!(out, r#"xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02" "#)?;
        }
        writeln!(out, r#"xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">"#)?;
        if self.settings.flag(Setting::ThreeMfMetadata) {
            self.write_metadata(out)?;
        }
        writeln!(out, "<resources>")?;
        if !self.colors.is_empty() {
            self.write_colors(as_group, out)?;
        }
        let (mut last_id, mut build) = (COLORS, String::new());
        let is_numbered = names.iter().filter(|name| name.is_none()).count() > 1;
        for ((number, parts), name) in (1..).zip(&self.objects).zip(names) {
            let suffix = if is_numbered && name.is_none() { format!(" {number}") } else { String::new() };
            let name = xml_attribute(name.unwrap_or(self.title)) + &suffix;
            last_id = self.write_object(parts, &name, last_id, out)?;
            build += &format!("<item objectid=\"{last_id}\"/>\n");
        }
        writeln!(out, "</resources>\n<build>\n{build}</build>\n</model>")
    }

    fn write_metadata(&self, out: &mut dyn Write) -> io::Result<()> {
        let text = |setting| self.settings.text(setting);
        let entries = [
            ("Application", "rayscad"),
            ("Title", Some(text(Setting::ThreeMfTitle)).filter(|title| !title.is_empty()).unwrap_or(self.title)),
            ("Designer", text(Setting::ThreeMfDesigner)),
            ("Description", text(Setting::ThreeMfDescription)),
            ("Copyright", text(Setting::ThreeMfCopyright)),
            ("LicenseTerms", text(Setting::ThreeMfLicense)),
            ("Rating", text(Setting::ThreeMfRating)),
        ];
        let mut given = entries.into_iter().filter(|(_, value)| !value.is_empty());
        given.try_for_each(|(name, value)| writeln!(out, "<metadata name=\"{name}\">{}</metadata>", xml_escaped(value)))
    }

    fn write_colors(&self, as_group: bool, out: &mut dyn Write) -> io::Result<()> {
        let element = if as_group { "m:colorgroup" } else { "basematerials" };
        writeln!(out, "<{element} id=\"{COLORS}\">")?;
        for color in self.colors.iter().map(|&color| format!("#{:08X}", u32::from_be_bytes(color))) {
            match as_group {
                true => writeln!(out, "<m:color color=\"{color}\"/>")?,
                false => writeln!(out, "<base name=\"{}\" displaycolor=\"{color}\"/>", &color[..7])?,
            }
        }
        writeln!(out, "</{element}>")
    }

    /// Writes with the ids after `last_id`, and returns the id of the whole, which is the last.
    fn write_object(&self, parts: &[Part], name: &str, last_id: usize, out: &mut dyn Write) -> io::Result<usize> {
        if let [only] = parts {
            return write_mesh(only, name, last_id + 1, out).map(|()| last_id + 1);
        }
        let whole = last_id + parts.len() + 1;
        for (id, part) in (last_id + 1..).zip(parts) {
            let color = u32::from_be_bytes(self.colors[part.colors[0]]) >> 8;
            write_mesh(part, &format!("{name} #{color:06X}"), id, out)?;
        }
        writeln!(out, "<object id=\"{whole}\" name=\"{name}\" type=\"model\">\n<components>")?;
        (last_id + 1..whole).try_for_each(|id| writeln!(out, "<component objectid=\"{id}\"/>"))?;
        writeln!(out, "</components>\n</object>").map(|()| whole)
    }
}

fn write_mesh(Part { printable, colors }: &Part, name: &str, id: usize, out: &mut dyn Write) -> io::Result<()> {
    let mesh = &printable.mesh;
    let property = colors.first().map(|color| format!(" pid=\"{COLORS}\" pindex=\"{color}\"")).unwrap_or_default();
    writeln!(out, "<object id=\"{id}\" name=\"{name}\" type=\"model\"{property}>\n<mesh>\n<vertices>")?;
    let frame = ["<vertex x=\"", "\" y=\"", "\" z=\"", "\"/>\n"];
    records(out, mesh.vertices.len(), |index, buffer| printable.vertex(index, frame, buffer))?;
    writeln!(out, "</vertices>\n<triangles>")?;
    records(out, mesh.triangles.len(), |index, buffer| {
        printable.triangle(index, 0, ["<triangle v1=\"", "\" v2=\"", "\" v3=\""], buffer);
        let own = mesh.paints.get(index).and_then(|&paint| colors.get(paint as usize + 1));
        if let Some(&color) = own.filter(|&&color| color != colors[0]) {
            buffer.text("\" pid=\"").integer(COLORS as u64).text("\" p1=\"").integer(color as u64);
        }
        buffer.text("\"/>\n");
    })?;
    writeln!(out, "</triangles>\n</mesh>\n</object>")
}
