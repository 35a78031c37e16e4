use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::csg::Mesh;
use crate::diagnostic::Severity;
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
    let (part, doubt) = match declared {
        Some(count) if fits || !is_text(&bytes) => binary(bytes, count, reading)?,
        None if !is_text(&bytes) => return Err("it is cut short within the 84 bytes of its header".into()),
        _ => match plain_text(bytes)? {
            text if text.contains('\0') => ascii(&text.replace('\0', " "), reading)?,
            text => ascii(&text, reading)?,
        },
    };
    let (mesh, defects) = part.mend(&Palette::default(), reading);
    match doubt {
        Some(reason) if mesh.triangles.is_empty() || defects.holes > 0 || defects.open_edges > 0 => Err(reason.into()),
        _ => Ok(mesh),
    }
}

/// A fault in a file's frame, such as a wrong count or no last line. It does no harm if the solid is whole.
type Doubt = Option<String>;

/// Text has no zero bytes or, in UTF-16, none in pairs. The first binary records nearly always have.
/// A name may be padded with them, so what follows the first line is asked as well.
fn is_text(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(1024)];
    let is_control = |byte: &&u8| matches!(byte, 1..=8 | 14..=25);
    let is_plain =
        |bytes: &[u8]| memchr::memmem::find(bytes, b"\0\0").is_none() && bytes.iter().filter(is_control).count() < 8;
    let has_facets = || {
        let lower = start.to_ascii_lowercase();
        let facet = memchr::memmem::find(&lower, b"facet").unwrap_or(lower.len());
        let rest = &lower[facet..lower.len().min(facet + 200)];
        is_plain(rest) && memchr::memmem::find_iter(rest, b"vertex").count() >= 2
    };
    is_plain(start) || has_facets()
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

fn binary(bytes: Vec<u8>, declared: usize, reading: &mut Reading) -> Parsed<(Part, Doubt)> {
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    let held = records.len();
    let misfit =
        |how: &str| format!("it is {how} or is no STL: its header counts {declared} triangles, and it holds {held}");
    let is_padding = |byte: &u8| matches!(byte, 0 | b' ' | 0x1a);
    let is_words = |byte: &u8| is_padding(byte) || byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let (count, doubt) = match records.get(declared..).map(<[_]>::as_flattened) {
        // A program that streams its output may never come back to fill in the count.
        _ if declared == 0 && rest.is_empty() => (held, None),
        Some(surplus) if surplus.iter().all(is_padding) => (declared, None),
        Some(surplus) if surplus.iter().all(is_words) => (declared, Some(misfit("damaged"))),
        Some(_) if rest.is_empty() => (held, Some(misfit("damaged"))),
        Some(_) => return Err(misfit("damaged").into()),
        None if rest.is_empty() => {
            // It might also have been cut between two bodies.
            reading.report(Severity::Warning, format!("its header counts {declared} triangles, and it holds {held}"));
            (held, Some(misfit("cut short")))
        }
        None => return Err(misfit("cut short").into()),
    };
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
    Ok((welder.part, doubt))
}

fn ascii(text: &str, reading: &Reading) -> Parsed<(Part, Doubt)> {
    let (mut welder, mut corners) = (Welder::default(), SmallVec::<[DVec3; 3]>::new());
    let (mut started, mut ended) = (false, false);
    each_line(text, |line| {
        let mut words = line.split_ascii_whitespace();
        while let Some(word) = words.next() {
            // Some programs put a space in `endloop` and its like.
            let ending = word.eq_ignore_ascii_case("end").then(|| words.next()).flatten();
            let is = |keyword: &str| match ending {
                Some(ending) => keyword.strip_prefix("end").is_some_and(|rest| ending.eq_ignore_ascii_case(rest)),
                None => word.eq_ignore_ascii_case(keyword),
            };
            if word.starts_with(['#', ';']) || word.starts_with("//") {
                break;
            } else if !started && word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("solid")) {
                started = true;
                break;
            } else if !started && !is("facet") {
                return Err(format!("it is no STL: it starts with {} in place of 'solid'", quoted(word)).into());
            } else if is("vertex") {
                if corners.len() == 3 {
                    return Err("a facet has more than three vertices".into());
                }
                corners.push(point(&mut words)?);
            } else if is("endloop") || (is("endfacet") && !corners.is_empty()) {
                welder.add(corners[..].try_into().map_err(|_| "a facet has fewer than three vertices")?, reading)?;
                corners.clear();
            } else if is("facet") {
                if !corners.is_empty() {
                    return Err("a facet starts within another".into());
                }
                (started, ended) = (true, false);
            } else if is("normal") {
                // The order of the vertices counts instead, so a normal may be anything, even `1.#QNAN`.
                words.nth(2);
            } else if is("color") {
                break;
            } else if is("solid") || is("endsolid") || word.starts_with("endsolid") {
                (started, ended) = (true, !is("solid"));
                break;
            } else if !(is("outer") || is("loop") || is("outerloop") || is("endfacet") || ended) {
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
    Ok((welder.part, (!ended).then(|| "it is cut short, with no 'endsolid'".into())))
}
