use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::csg::Mesh;
use crate::formats::common::input::{Parsed, Reading, each_line, plain_text, point, quoted};
use crate::formats::solid::{Palette, Part};
use crate::job::Limit;

const HEADER: usize = 84;
const RECORD: usize = 50;

/// Reads either form. Many binary files start with `solid` too, so length and content tell them apart.
pub fn read(bytes: Vec<u8>, reading: &mut Reading) -> Parsed<Mesh> {
    let declared =
        bytes.get(HEADER - 4..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count) as usize);
    let fits = declared.is_some_and(|count| count as u64 * RECORD as u64 == (bytes.len() - HEADER) as u64);
    let (part, ended) = match declared {
        Some(count) if fits || !is_text(&bytes) => (binary(bytes, count, reading)?, true),
        None if !is_text(&bytes) => return Err("it is cut short within the 84 bytes of its header".into()),
        _ => ascii(&plain_text(bytes)?, reading)?,
    };
    let (mesh, defects) = part.mend(&Palette::default(), reading);
    // Some programs leave out the last line, which does no harm if the solid is whole.
    if !ended && (mesh.triangles.is_empty() || defects.holes > 0 || defects.open_edges > 0) {
        return Err("it is cut short, with no 'endsolid'".into());
    }
    Ok(mesh)
}

/// Text has no zero bytes or, in UTF-16, none in pairs. The first binary records nearly always have.
fn is_text(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(1024)];
    let is_control = |byte: &&u8| matches!(byte, 1..=8 | 14..=25);
    memchr::memmem::find(start, b"\0\0").is_none() && start.iter().filter(is_control).count() < 8
}

/// Gives one index to each position, which leaves a sixth of the points.
#[derive(Default)]
struct Welder {
    part: Part,
    indices: FxHashMap<[u64; 3], u32>,
}

impl Welder {
    fn add(&mut self, corners: [DVec3; 3], reading: &Reading) -> Parsed<()> {
        let points = &mut self.part.faces.points;
        let corners = corners.map(|corner| {
            // The low bits of a 32-bit number are zero here, and the hash needs them to differ.
            let key = (corner + 0.0).to_array().map(|value| value.to_bits().rotate_right(29));
            *self.indices.entry(key).or_insert_with(|| {
                points.push(corner);
                points.len() as u32 - 1
            })
        });
        self.part.add_face(&corners, 0, reading)
    }
}

fn binary(bytes: Vec<u8>, declared: usize, reading: &Reading) -> Parsed<Part> {
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    // A program that streams its output may never come back to fill in the count.
    let count = if declared == 0 && rest.is_empty() { records.len() } else { declared };
    let held = records.len();
    if count > held {
        return Err(
            format!("it is cut short or is no STL: its header counts {count} triangles, and it holds {held}").into()
        );
    }
    // Padding at the end is common. More triangles than the count says are not.
    if records[count..].as_flattened().iter().any(|byte| !matches!(byte, 0 | b' ' | 0x1a)) {
        return Err(
            format!("it is damaged or is no STL: its header counts {count} triangles, and it holds {held}").into()
        );
    }
    reading.check(Limit::Facets, count)?;
    let mut welder = Welder::default();
    welder.indices.reserve(count / 2 + 2);
    for (index, record) in records[..count].iter().enumerate() {
        let numbers = record.as_chunks::<4>().0;
        let corner =
            |first: usize| Vec3::from_array(std::array::from_fn(|axis| f32::from_le_bytes(numbers[first + axis])));
        let corners = [3, 6, 9].map(|first| corner(first).as_dvec3());
        if !corners.iter().all(|corner| corner.is_finite()) {
            return Err(format!("triangle {} has a coordinate that is not a finite number", index + 1).into());
        }
        welder.add(corners, reading)?;
    }
    Ok(welder.part)
}

/// The triangles, and whether the last solid was ended.
fn ascii(text: &str, reading: &Reading) -> Parsed<(Part, bool)> {
    let (mut welder, mut corners) = (Welder::default(), SmallVec::<[DVec3; 3]>::new());
    let (mut started, mut ended) = (false, false);
    each_line(text, |line| {
        let mut words = line.split_ascii_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if !started && !is("solid") && !is("facet") {
                return Err(format!("it is no STL: it starts with {} in place of 'solid'", quoted(word)).into());
            } else if is("vertex") {
                if corners.len() == 3 {
                    return Err("a facet has more than three vertices".into());
                }
                corners.push(point(&mut words)?);
            } else if is("endloop") {
                welder.add(corners[..].try_into().map_err(|_| "a facet has fewer than three vertices")?, reading)?;
                corners.clear();
            } else if is("facet") {
                (started, ended) = (true, false);
            } else if is("normal") {
                // The order of the vertices counts instead, so a normal may be anything, even `1.#QNAN`.
                words.nth(2);
            } else if is("color") {
                break;
            } else if is("solid") || is("endsolid") || (is("end") && line.to_lowercase().contains("solid")) {
                (started, ended) = (true, !is("solid"));
                break;
            } else if !(is("outer") || is("loop") || is("endfacet") || ended) {
                let cut =
                    std::ptr::eq(word.as_bytes().as_ptr_range().end, text.trim_end().as_bytes().as_ptr_range().end);
                return Err(if cut {
                    "it is cut short".into()
                } else {
                    format!("{} has no place in an STL", quoted(word)).into()
                });
            }
        }
        Ok(())
    })?;
    if !corners.is_empty() {
        return Err("it is cut short within a facet".into());
    }
    Ok((welder.part, ended))
}
