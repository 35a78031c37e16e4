use std::io::{self, Write};

use glam::{DVec3, Vec3};

use crate::csg::Mesh;
use crate::formats::common::output::{Append, records};
use crate::formats::solid::Printable;
use crate::geometry::{Precision, rounded};

/// Not the model's own name, since many readers would take a word in it, such as `vertex`, for a keyword.
const NAME: &str = "rayscad_model";

fn normal([a, b, c]: [DVec3; 3]) -> Vec3 {
    (b - a).cross(c - a).normalize_or_zero().as_vec3()
}

pub fn write_binary(objects: &[&Mesh], out: &mut dyn Write) -> io::Result<()> {
    let meshes: Vec<_> = objects.iter().map(|mesh| rounded(mesh, Precision::Single)).collect();
    if meshes.iter().any(|mesh| mesh.triangles.is_empty()) {
        return Err(io::Error::other("its 32-bit numbers leave nothing of a solid so thin or so far from the origin"));
    }
    let count = meshes.iter().map(|mesh| mesh.triangles.len()).sum::<usize>();
    let count = u32::try_from(count).map_err(|_| io::Error::other("it cannot hold so many triangles"))?;
    write!(out, "{:80}", "rayscad model, in millimetres")?;
    out.write_all(&count.to_le_bytes())?;
    meshes.iter().try_for_each(|mesh| {
        records(out, mesh.triangles.len(), |index, buffer| {
            let corners = mesh.corners(mesh.triangles[index]);
            // Adding zero turns -0 into 0, for the readers that weld by bits.
            let [a, b, c] = corners.map(|corner| corner.as_vec3() + 0.0);
            let numbers = [normal(corners), a, b, c].map(|vector| vector.to_array().map(f32::to_le_bytes));
            buffer.extend_from_slice(numbers.as_flattened().as_flattened());
            buffer.extend_from_slice(&[0, 0]);
        })
    })
}

pub fn write_ascii(objects: &[&Mesh], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "solid {NAME}")?;
    for printable in objects.iter().map(|mesh| Printable::new(mesh)) {
        let mesh = &printable.mesh;
        // A vertex is in six triangles or so, and is formatted once for all of them.
        let (mut lines, mut starts) = (Vec::new(), vec![0]);
        for index in 0..mesh.vertices.len() {
            printable.vertex(index, ["      vertex ", " ", " ", "\n"], &mut lines);
            starts.push(lines.len());
        }
        records(out, mesh.triangles.len(), |index, buffer| {
            buffer.text("  facet normal");
            for component in normal(mesh.corners(mesh.triangles[index])).to_array() {
                buffer.text(" ").fixed(component.into(), 6);
            }
            buffer.text("\n    outer loop\n");
            for corner in mesh.triangles[index].map(|corner| corner as usize) {
                buffer.extend_from_slice(&lines[starts[corner]..starts[corner + 1]]);
            }
            buffer.text("    endloop\n  endfacet\n");
        })?;
    }
    writeln!(out, "endsolid {NAME}")
}
