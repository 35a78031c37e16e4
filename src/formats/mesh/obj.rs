//! Wavefront OBJ: vertices and faces. Materials are in another file, which is never opened.

use std::cell::LazyCell;
use std::io::{self, Write};

use crate::csg::Mesh;
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading, each_line, plain_text, point, quoted, uncommented};
use crate::formats::common::output::{Append, one_word, records};
use crate::formats::solid::{Palette, Part, Printable};
use crate::job::Limit;

pub fn read(bytes: Vec<u8>, reading: &mut Reading) -> Parsed<Mesh> {
    let mut text = plain_text(bytes)?;
    if text.contains('\\') {
        text = text.lines().flat_map(continued).collect();
    }
    let (mut part, mut corners, mut is_cut) = (Part::default(), Vec::new(), false);
    let is_vertex = |line: &&str| uncommented(line).split_ascii_whitespace().next() == Some("v");
    let vertices = LazyCell::new(|| text.lines().filter(is_vertex).count());
    each_line(&text, |line| {
        let mut words = uncommented(line).split_ascii_whitespace();
        match words.next() {
            Some("v") => part.add_point(point(&mut words)?, reading)?,
            Some("f") => {
                corners.clear();
                for word in words {
                    corners.push(corner(word, part.faces.points.len(), &vertices)?);
                }
                // A face of two vertices is an edge, and has no area. At the very end it may be what a cut left.
                is_cut = corners.len() < 3
                    && std::ptr::eq(line.as_bytes().as_ptr_range().end, text.as_bytes().as_ptr_range().end);
                if corners.len() >= 3 {
                    part.faces.push(corners.iter().copied());
                    reading.check(Limit::Facets, part.faces.ends.len().max(part.faces.corners.len() / 4))?;
                }
            }
            Some("surf") => {
                reading.report(Severity::Warning, "its free-form surfaces are left out; export it as polygons")
            }
            _ => {}
        }
        Ok(())
    })?;
    if part.faces.ends.is_empty() {
        let cause = if part.faces.points.is_empty() {
            "it is no OBJ: it has no vertices"
        } else {
            "it has vertices and no faces: it is cut short, or holds only points"
        };
        return Err(cause.into());
    }
    let (mesh, defects) = part.mend(&Palette::default(), reading);
    if is_cut && defects.holes + defects.open_edges > 0 {
        return Err("it is cut short, within its last face".into());
    }
    Ok(mesh)
}

/// A line and its end, unless a backslash joins it to the next. A comment or a name may end in one too.
fn continued(line: &str) -> [&str; 2] {
    let has_numbers = |start: &&str| {
        !start.contains('#') && start.ends_with(|last: char| last.is_ascii_digit() || last.is_whitespace())
    };
    line.trim_end().strip_suffix('\\').filter(has_numbers).map_or([line, "\n"], |start| [start, " "])
}

/// The vertex in `v`, `v/vt` or `v/vt/vn`, which counts from 1 or back from the `count` so far.
/// It may also be one of those that follow, up to the file's `total`.
fn corner(word: &str, count: usize, total: &LazyCell<usize, impl FnOnce() -> usize>) -> Parsed<u32> {
    let vertex = word.split_once('/').map_or(word, |(vertex, _)| vertex);
    let given: i64 = vertex.parse().map_err(|_| format!("{} is not the number of a vertex", quoted(word)))?;
    let index = if given < 0 { count as i64 + given } else { given - 1 };
    let known = u32::try_from(index).ok().filter(|&index| (index as usize) < count || (index as usize) < **total);
    known.ok_or_else(|| {
        format!("a face uses vertex {given}, and there are only {}", if given < 0 { count } else { **total }).into()
    })
}

pub fn write(objects: &[&Mesh], title: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# rayscad model, in millimetres")?;
    let mut first = 1;
    for (number, object) in objects.iter().map(|mesh| Printable::new(mesh)).enumerate() {
        let suffix = if objects.len() > 1 { format!("_{}", number + 1) } else { String::new() };
        writeln!(out, "o {}{suffix}", one_word(title))?;
        records(out, object.mesh.vertices.len(), |index, buffer| object.vertex(index, ["v ", " ", " ", "\n"], buffer))?;
        records(out, object.mesh.triangles.len(), |index, buffer| {
            object.triangle(index, first, ["f ", " ", " "], buffer);
            buffer.text("\n");
        })?;
        first += object.mesh.vertices.len();
    }
    Ok(())
}
