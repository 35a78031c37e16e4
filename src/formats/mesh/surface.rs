//! `surface()`: a height map from a table of numbers or a PNG, as a solid with a flat base.

use glam::DVec3;

use crate::csg::Mesh;
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading, each_line, number, plain_text};
use crate::job::Limit;

/// Heights row by row, from y = 0.
struct Heights {
    values: Vec<f64>,
    columns: usize,
    base: f64,
}

pub fn read(bytes: Vec<u8>, invert: bool, reading: &mut Reading) -> Parsed<Mesh> {
    let heights = if bytes.starts_with(b"\x89PNG") {
        picture(&bytes, invert, reading)?
    } else {
        table(&plain_text(bytes)?, reading)?
    };
    if heights.columns < 2 || heights.values.len() < 2 * heights.columns {
        reading.report(Severity::Warning, "it has no area: a surface needs two rows and two columns");
        return Ok(Mesh::default());
    }
    Ok(solid(&heights))
}

fn check_size(columns: usize, rows: usize, reading: &Reading) -> Parsed<()> {
    reading.check(Limit::Facets, columns.saturating_mul(rows).saturating_mul(4))
}

/// Black is 0 and white 100. Transparency does not count.
fn picture(bytes: &[u8], invert: bool, reading: &Reading) -> Parsed<Heights> {
    let damaged = |error: png::DecodingError| format!("the PNG is damaged or cut short ({error})");
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut decoder = decoder.read_info().map_err(damaged)?;
    check_size(decoder.info().width as usize, decoder.info().height as usize, reading)?;
    let mut pixels = vec![0; decoder.output_buffer_size().ok_or("the PNG is too large")?];
    let frame = decoder.next_frame(&mut pixels).map_err(damaged)?;
    let depth = if frame.bit_depth == png::BitDepth::Sixteen { 2 } else { 1 };
    let height = |pixel: &[u8]| {
        // With its byte taken twice, an 8-bit sample is on the same scale as a 16-bit one.
        let sample = |channel: usize| {
            f64::from(u16::from_be_bytes([pixel[channel * depth], pixel[channel * depth + depth - 1]])) / 257.0
        };
        let luminance = match frame.color_type.samples() {
            1 | 2 => sample(0),
            _ => 0.2126 * sample(0) + 0.7152 * sample(1) + 0.0722 * sample(2),
        };
        // OpenSCAD inverts about 1, not 255, so an inverted surface hangs below z = 0.
        (if invert { 1.0 - luminance } else { luminance }) * 100.0 / 255.0
    };
    let rows = pixels[..frame.buffer_size()].chunks_exact(frame.line_size).rev();
    let values: Vec<_> =
        rows.flat_map(|row| row.chunks_exact(frame.color_type.samples() * depth).map(height)).collect();
    Ok(Heights {
        base: values.iter().copied().fold(f64::INFINITY, f64::min) - 1.0,
        columns: frame.width as usize,
        values,
    })
}

fn table(text: &str, reading: &mut Reading) -> Parsed<Heights> {
    let (mut rows, mut columns, mut all_end_empty) = (Vec::new(), 0, true);
    each_line(text, |line| {
        if !line.starts_with('#') && !line.starts_with("sep=") {
            let row = row(line)?;
            columns = columns.max(row.len());
            all_end_empty &= line.trim_end_matches("\"\"").trim_end().ends_with([',', ';']);
            rows.extend((!row.is_empty()).then_some(row));
        }
        check_size(columns, rows.len(), reading)
    })?;
    if all_end_empty && !rows.is_empty() {
        reading.report(Severity::Warning, format!("its column {} is empty in every row, and is left out", columns + 1));
    }
    if rows.iter().any(|row| row.len() < columns) {
        reading.report(
            Severity::Warning,
            format!("some rows have fewer than {columns} numbers, and are filled up with zeros"),
        );
    }
    let base = rows.iter().flatten().copied().fold(1.0, f64::min) - 1.0;
    let values = rows.into_iter().flat_map(|row| row.into_iter().chain(std::iter::repeat(0.0)).take(columns)).collect();
    Ok(Heights { values, columns, base })
}

/// Numbers apart by spaces or, as spreadsheets save them, by commas or semicolons.
fn row(line: &str) -> Parsed<Vec<f64>> {
    let cells = |separator: char| {
        line.trim_end_matches([separator, ' ', '"'])
            .split_terminator(separator)
            .map(|cell| cell.trim().trim_matches('"'))
    };
    if line.contains(';') {
        cells(';').map(|cell| number(&cell.replace(',', "."))).collect()
    } else if line.contains(',') && cells(',').all(|cell| !cell.contains([' ', '\t'])) {
        cells(',').map(number).collect()
    } else {
        line.split_ascii_whitespace().map(number).collect()
    }
}

fn solid(Heights { values, columns, base }: &Heights) -> Mesh {
    let (columns, rows) = (*columns, values.len() / columns);
    let corner = |index: usize| DVec3::new((index % columns) as f64, (index / columns) as f64, values[index]);
    let mut mesh = Mesh { vertices: (0..values.len()).map(corner).collect(), ..Mesh::default() };
    let add = |vertices: &mut Vec<DVec3>, vertex| {
        vertices.push(vertex);
        vertices.len() as u32 - 1
    };
    for first in (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |column| row * columns + column)) {
        let cell = [first, first + 1, first + columns + 1, first + columns];
        let [a, b, c, d] = cell.map(|index| index as u32);
        // Four triangles meet at a cell's mean height. In a flat cell, two make the same surface.
        if ((values[cell[0]] + values[cell[2]]) - (values[cell[1]] + values[cell[3]])).abs() < 1e-12 {
            mesh.triangles.extend([[a, b, c], [a, c, d]]);
        } else {
            let middle = add(&mut mesh.vertices, cell.map(corner).into_iter().sum::<DVec3>() / 4.0);
            mesh.triangles.extend([[a, b, middle], [b, c, middle], [c, d, middle], [d, a, middle]]);
        }
    }
    let (near, right) = (0..columns - 1, (1..rows).map(|row| row * columns - 1));
    let (far, left) = ((values.len() - columns + 1..values.len()).rev(), (1..rows).rev().map(|row| row * columns));
    let rim: Vec<_> = (near.chain(right).chain(far).chain(left))
        .map(|index| (index as u32, add(&mut mesh.vertices, corner(index).with_z(*base))))
        .collect();
    let center = add(&mut mesh.vertices, (corner(values.len() - 1) / 2.0).with_z(*base));
    for (&(top, foot), &(next_top, next_foot)) in rim.iter().zip(rim.iter().cycle().skip(1)) {
        mesh.triangles.extend([[top, foot, next_foot], [top, next_foot, next_top], [foot, center, next_foot]]);
    }
    mesh
}
