//! A POV-Ray scene: the object `Model`, with lights and the camera that a picture would have.

use std::io::{self, Write};

use glam::{DMat3, DVec3};

use crate::csg::{Bounds, Mesh};
use crate::formats::common::output::{Append, records};
use crate::formats::solid::{Printable, shares};

/// Colours in sRGB can only follow the gamma.
const HEAD: &str = "// rayscad model, in millimetres
#version 3.7;
#ifndef (ModelOnly) global_settings { assumed_gamma 1 } #end";

/// Where a scene is seen from.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    pub target: DVec3,
    /// The columns point right, up, and back toward the viewer.
    pub basis: DMat3,
    pub distance: f64,
    /// Half the height of what is seen at the target's distance.
    pub half_height: f64,
    pub is_orthographic: bool,
}

fn vector(DVec3 { x, y, z }: DVec3) -> String {
    format!("<{x}, {y}, {z}>")
}

/// The camera and the lights. A scene that includes this one declares `ModelOnly`, and has its own.
fn write_stage(view: &Viewpoint, out: &mut dyn Write) -> io::Result<()> {
    let Viewpoint { target, basis, distance, half_height, is_orthographic } = *view;
    let [right, up] = [basis.x_axis, basis.y_axis].map(|axis| vector(axis * 2.0 * half_height));
    let (eye, ahead) = (vector(target + basis.z_axis * distance), vector(-basis.z_axis * distance));
    let projection = if is_orthographic { "orthographic" } else { "perspective" };
    writeln!(out, "#ifndef (ModelOnly)\nbackground {{ srgb <1, 1, 0.898> }}\ncamera {{\n  {projection}")?;
    writeln!(
        out,
        "  location {eye}\n  direction {ahead}\n  up {up}\n  right {right} * image_width / image_height\n}}"
    )?;
    let lamp = vector(target + basis * DVec3::new(-1.0, 1.0, 1.0) * 4.0 * distance);
    writeln!(out, "light_source {{ {lamp} rgb 0.8 }}\nlight_source {{ {eye} rgb 0.4 shadowless }}")?;
    writeln!(out, "object {{ Model }}\n#end")
}

/// `camera` gives the viewpoint for a model that fills a box.
pub fn write(objects: &[&Mesh], camera: &dyn Fn(&Bounds) -> Viewpoint, out: &mut dyn Write) -> io::Result<()> {
    let holder = if objects.len() > 1 { "union" } else { "object" };
    writeln!(out, "{HEAD}\n#declare Model = {holder} {{")?;
    objects.iter().try_for_each(|mesh| write_mesh(&Printable::new(mesh), out))?;
    let bounds = objects.iter().map(|mesh| mesh.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let (middle, radius) = (vector(bounds.center()), bounds.size().length() / 2.0);
    writeln!(out, "}}\n#declare Middle = {middle};\n#declare Radius = {radius};")?;
    write_stage(&camera(&bounds), out)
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
