//! VRML 2.0, which circuit board editors and colour printers read: a shape for each colour.

use std::io::{self, Write};

use crate::csg::Mesh;
use crate::formats::common::output::{Append, records};
use crate::formats::solid::{Printable, shares};

pub fn write(objects: &[&Mesh], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "#VRML V2.0 utf8\n# rayscad model, in millimetres")?;
    for (number, object) in objects.iter().map(|mesh| Printable::new(mesh)).enumerate() {
        for (index, (color, triangles)) in object.patches().into_iter().enumerate() {
            let [red, green, blue, clearness] = shares(color);
            let material = format!("diffuseColor {red} {green} {blue} transparency {clearness}");
            writeln!(out, "Shape {{\nappearance Appearance {{ material Material {{ {material} }} }}")?;
            writeln!(out, "geometry IndexedFaceSet {{\ncreaseAngle 0.5")?;
            if index == 0 {
                writeln!(out, "coord DEF points_{number} Coordinate {{ point [")?;
                let vertex = |index, buffer: &mut Vec<u8>| object.vertex(index, ["", " ", " ", ",\n"], buffer);
                records(out, object.mesh.vertices.len(), vertex)?;
                writeln!(out, "] }}")?;
            } else {
                writeln!(out, "coord USE points_{number}")?;
            }
            writeln!(out, "coordIndex [")?;
            records(out, triangles.len(), |index, buffer| {
                object.triangle(triangles[index], 0, ["", ",", ","], buffer);
                buffer.text(",-1,\n");
            })?;
            writeln!(out, "]\n}}\n}}")?;
        }
    }
    Ok(())
}
