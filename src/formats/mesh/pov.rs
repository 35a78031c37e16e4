//! A POV-Ray scene: the object `Model`, with lights and a camera that has all of it in view.

use std::io::{self, Write};

use crate::csg::{Bounds, Mesh};
use crate::formats::common::output::{Append, records};
use crate::formats::solid::{Printable, shares};

/// Colours in sRGB can only follow the gamma.
const HEAD: &str = "// rayscad model, in millimetres
#version 3.7;
#ifndef (ModelOnly) global_settings { assumed_gamma 1 } #end";

/// Seen from where a picture is by default. A scene that includes this one declares `ModelOnly`.
const STAGE: &str = "#ifndef (ModelOnly)
background { srgb <1, 1, 0.898> }
#declare Back = vrotate(z, <55, 0, 25>) * Radius / sin(radians(11.25));
camera {
  location Middle + Back
  sky z
  direction z * 0.5 / tan(radians(11.25))
  right -x * image_width / image_height
  look_at Middle
}
light_source { Middle + vrotate(<-1, 1, 1>, <55, 0, 25>) * 20 * Radius rgb 0.8 }
light_source { Middle + Back rgb 0.4 shadowless }
object { Model }
#end";

pub fn write(objects: &[&Mesh], out: &mut dyn Write) -> io::Result<()> {
    let holder = if objects.len() > 1 { "union" } else { "object" };
    writeln!(out, "{HEAD}\n#declare Model = {holder} {{")?;
    objects.iter().try_for_each(|mesh| write_mesh(&Printable::new(mesh), out))?;
    let bounds = objects.iter().map(|mesh| mesh.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let ([x, y, z], radius) = (bounds.center().to_array(), bounds.size().length() / 2.0);
    writeln!(out, "}}\n#declare Middle = <{x}, {y}, {z}>;\n#declare Radius = {radius};\n{STAGE}")
}

fn write_mesh(object: &Printable, out: &mut dyn Write) -> io::Result<()> {
    let (Mesh { vertices, triangles, .. }, patches) = (&object.mesh, object.patches());
    write!(out, "mesh2 {{\nvertex_vectors {{ {}", vertices.len())?;
    records(out, vertices.len(), |index, buffer| object.vertex(index, [",\n<", ",", ",", ">"], buffer))?;
    write!(out, "\n}}\ntexture_list {{ {}", patches.len())?;
    for [red, green, blue, clearness] in patches.keys().map(|&color| shares(color)) {
        write!(out, ",\ntexture {{ pigment {{ srgbt <{red}, {green}, {blue}, {clearness}> }} }}")?;
    }
    write!(out, "\n}}\nface_indices {{ {}", triangles.len())?;
    for (texture, triangles) in (0..).zip(patches.values()) {
        records(out, triangles.len(), |index, buffer| {
            object.triangle(triangles[index], 0, [",\n<", ",", ","], buffer);
            buffer.text(">,").integer(texture);
        })?;
    }
    writeln!(out, "\n}}\ninside_vector z\n}}")
}
