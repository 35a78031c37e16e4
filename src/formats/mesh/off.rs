//! OFF, Geomview's object format: counts, then vertices, then faces with optional colours.

use std::io::{self, Write};

use crate::csg::{Color, Mesh};
use crate::formats::common::input::{
    Parsed, Reading, each_line, number, plain_text, point, quoted, uncommented, whole,
};
use crate::formats::common::output::{Append, records};
use crate::formats::solid::{Palette, Part, Printable, Rgba, UNPAINTED, rgba};
use crate::job::Limit;

pub fn read(bytes: Vec<u8>, reading: &mut Reading) -> Parsed<Mesh> {
    let (mut part, mut palette) = (Part::default(), Palette::default());
    let (mut counts, mut corners) = (None::<[usize; 2]>, Vec::new());
    each_line(&plain_text(bytes)?, |line| {
        let mut words = uncommented(line).split_ascii_whitespace().peekable();
        let Some(first) = words.peek().copied() else { return Ok(()) };
        match counts {
            None => counts = header(uncommented(line), reading)?,
            Some([vertices, _]) if part.faces.points.len() < vertices => part.add_point(point(&mut words)?, reading)?,
            Some([_, faces]) if part.faces.ends.len() < faces => {
                corners.clear();
                words.next();
                for _ in 0..whole(first)? {
                    corners
                        .push(whole(words.next().ok_or("a face is cut short: it has fewer vertices than it counts")?)?);
                }
                part.add_face(&corners, palette.index(color(words).ok().flatten()), reading)?;
            }
            // Edges may follow the faces.
            Some(_) => {}
        }
        Ok(())
    })?;
    let [vertices, faces] = counts.ok_or("it is cut short before the counts of vertices and faces")?;
    let held = [part.faces.points.len(), part.faces.ends.len()];
    if held != [vertices, faces] {
        return Err(format!(
            "it is cut short, with {} of its {vertices} vertices and {} of its {faces} faces",
            held[0], held[1]
        )
        .into());
    }
    Ok(part.mend(&palette, reading).0)
}

/// The counts of vertices and faces, if they are on this line.
fn header(line: &str, reading: &Reading) -> Parsed<Option<[usize; 2]>> {
    let line = line.to_ascii_uppercase();
    let counts = match line.split_once("OFF") {
        Some((_, rest)) if rest.contains("BINARY") => return Err("it is binary OFF, and only text is read".into()),
        Some((extras, rest)) if extras.chars().all(|extra| "STCN".contains(extra)) => rest,
        Some((extras, _)) if extras.contains('4') => {
            return Err("it has four dimensions, and only three are read".into());
        }
        _ => &line,
    };
    let mut words = counts.split_ascii_whitespace().map(whole);
    match (words.next(), words.next()) {
        (None, _) => Ok(None),
        (Some(Ok(vertices)), Some(Ok(faces))) => {
            reading.check(Limit::Facets, faces as usize)?;
            Ok(Some([vertices as usize, faces as usize]))
        }
        _ => Err(format!("it is no OFF: {} stands in place of 'OFF' and the counts", quoted(line.trim())).into()),
    }
}

/// Three or four numbers, from 0 to 255 or, with a decimal point, from 0 to 1.
fn color<'a>(words: impl Iterator<Item = &'a str> + Clone) -> Parsed<Option<Rgba>> {
    if words.clone().count() < 3 {
        return Ok(None);
    }
    let scale = if words.clone().any(|word| word.contains('.')) { 255.0 } else { 1.0 };
    let mut color = [255; 4];
    for (channel, word) in color.iter_mut().zip(words) {
        *channel = (number(word)? * scale).round() as u8;
    }
    Ok(Some(color))
}

pub fn write(objects: &[&Mesh], out: &mut dyn Write) -> io::Result<()> {
    let objects: Vec<_> = objects.iter().map(|mesh| Printable::new(mesh)).collect();
    let total = |count: fn(&Mesh) -> usize| objects.iter().map(|object| count(&object.mesh)).sum::<usize>();
    writeln!(out, "OFF\n{} {} 0", total(|mesh| mesh.vertices.len()), total(|mesh| mesh.triangles.len()))?;
    for object in &objects {
        records(out, object.mesh.vertices.len(), |index, buffer| object.vertex(index, ["", " ", " ", "\n"], buffer))?;
    }
    // Many readers want a colour on every face or on none.
    let painted = objects.iter().flat_map(|object| &object.mesh.palette).any(|paint| paint.color != Color::default());
    let mut first = 0;
    for object in &objects {
        records(out, object.mesh.triangles.len(), |index, buffer| {
            object.triangle(index, first, ["3 ", " ", " "], buffer);
            if painted {
                let color = rgba(object.mesh.paint(index).color, UNPAINTED);
                for &channel in &color[..if color[3] == 255 { 3 } else { 4 }] {
                    buffer.text(" ").integer(channel.into());
                }
            }
            buffer.text("\n");
        })?;
        first += object.mesh.vertices.len();
    }
    Ok(())
}
