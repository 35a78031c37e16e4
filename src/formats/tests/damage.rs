//! Files as people save them, files that are broken, and files that are made to do harm.

use rand_mt::Mt;

use super::*;
use crate::job::{Limit, on_large_stack};

fn all_samples() -> Vec<(&'static str, Vec<u8>)> {
    let picture = png([3, 3], png::ColorType::Grayscale, png::BitDepth::Eight, &[1, 9, 80, 3, 200, 7, 0, 4, 255]);
    let binary = [
        ("stl", binary_stl()),
        ("3mf", three_mf(MODEL)),
        ("amf", zipped(&[("a.amf", AMF.as_bytes())])),
        ("png", picture),
    ];
    TEXTS.iter().map(|&(extension, text)| (extension, text.into())).chain(binary).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_shape() {
    for (extension, text) in TEXTS {
        let utf16 =
            |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{text}").encode_utf16().flat_map(bytes).collect();
        let clean = read(extension, text).size();
        assert!(clean > 0.0);
        for bytes in [
            format!("\u{feff}{text}").into_bytes(),
            format!("\n\n{text}\n\n\u{1a}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', " \r").into_bytes(),
            text.trim_end().into(),
            encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
        ] {
            let outcome = read(extension, &bytes);
            assert_eq!(
                outcome.size(),
                clean,
                "{extension}: {:?}\n{}",
                outcome.messages,
                String::from_utf8_lossy(&bytes)
            );
        }
    }
    for (extension, text) in [("stl", STL), ("off", OFF), ("obj", OBJ), ("dat", TABLE)] {
        assert_eq!(read(extension, text.replace(' ', "\u{a0}")).quiet().size(), read(extension, text).size());
    }
}

#[test]
fn a_file_that_is_cut_short_is_an_error() {
    // A table has no mark of its end, and is whole wherever it stops.
    for (extension, bytes) in all_samples().into_iter().filter(|&(extension, _)| extension != "dat") {
        for length in [bytes.len() / 2, bytes.len() * 3 / 5] {
            let outcome = read(extension, &bytes[..length]).says(Severity::Error, &[&format!("'part.{extension}'")]);
            assert!(matches!(outcome.shape, Shape::Empty) && !outcome.stopped);
            let reason = &outcome.messages[0].message;
            assert!(reason.contains("cut short") || reason.contains("fewer than three"), "{reason}");
        }
    }
}

#[test]
fn no_cut_passes_in_silence() {
    for (extension, bytes) in all_samples().into_iter().filter(|&(extension, _)| extension != "dat") {
        let whole = read(extension, &bytes).size();
        for length in 0..bytes.len() {
            let outcome = read(extension, &bytes[..length]);
            let warned = outcome.messages.iter().any(|message| message.severity != Severity::Note);
            assert!(warned || outcome.size() == whole, "{extension} cut at {length}");
        }
    }
}

#[test]
fn a_file_of_another_format_is_an_error() {
    for (extension, _) in all_samples() {
        let name = format!("'part.{extension}'");
        let is_other = |other: &str| {
            other != extension && !["dat", "png"].iter().all(|surface| [other, extension].contains(surface))
        };
        for (_, bytes) in all_samples().into_iter().filter(|(other, _)| is_other(other)) {
            read(extension, bytes).says(Severity::Error, &[&name]);
        }
        read(extension, "").says(Severity::Error, &[&name, "empty"]);
        read(extension, "version https://git-lfs.github.com/spec/v1\nsize 9\n")
            .says(Severity::Error, &[&name, "Git LFS"]);
    }
    read("step", STL).says(Severity::Error, &["'part.step'", "stl, 3mf"]);
}

#[test]
fn errors_name_the_line_and_the_value() {
    for (extension, text, words) in [
        ("stl", STL.replace("vertex 0 3 0", "vertex 0 three 0"), ["line 5", "'three'"]),
        ("amf", AMF.replace("2.5", "2,5"), ["line 7", "decimal comma"]),
        ("off", OFF.replace("3 1 2 4", "3 1 2 9"), ["line 11", "vertex 9"]),
        ("obj", OBJ.replace("f -4", "f -9"), ["line 13", "vertex -9"]),
        ("amf", AMF.replace("2.5", "nan"), ["line 7", "'nan'"]),
        ("svg", SVG.replace("h20", "h20 x"), ["line 7", "path"]),
        ("dxf", DXF.replace("3.5", "3.5.1"), ["line 32", "'3.5.1'"]),
    ] {
        read(extension, &text).says(Severity::Error, &words);
        faithful(extension, &text).says(Severity::Error, &words);
    }
}

#[track_caller]
fn assert_refused(outcome: Outcome, limit: Limit) {
    assert!(outcome.says(Severity::Error, &["'part.", &format!("the limit '{}'", limit.name())]).stopped);
}

#[test]
fn every_reader_keeps_to_the_limit_on_facets() {
    for (extension, bytes) in all_samples() {
        for faithful in [false, true] {
            let limits = Limits::default().with(Limit::Facets, 3);
            assert_refused(read_with(extension, &bytes, limits, |import| import.faithful = faithful), Limit::Facets);
        }
    }
    for (extension, text) in [("svg", SVG), ("dxf", DXF)] {
        assert_refused(
            read_with(extension, text, Limits::default(), |import| import.facets.count = 1e12),
            Limit::Facets,
        );
    }
}

#[test]
fn archives_unpack_only_so_far() {
    let padded = format!("{MODEL}{}", " ".repeat(100_000));
    let limits = Limits::default().with(Limit::ArchiveSize, 50_000);
    for extension in ["3mf", "amf"] {
        assert_refused(read_with(extension, three_mf(&padded), limits, |_| {}), Limit::ArchiveSize);
    }
    let svgz = gzipped(format!("{SVG}{}", " ".repeat(100_000)));
    assert_near(read("svgz", &svgz).size(), read("svg", SVG).size(), 0.0);
    assert_refused(read_with("svg", svgz, limits, |_| {}), Limit::ArchiveSize);
    let mut understated = three_mf(&padded);
    let size = (padded.len() as u32).to_le_bytes();
    while let Some(place) = memchr::memmem::find(&understated, &size) {
        understated[place..place + 4].copy_from_slice(&9u32.to_le_bytes());
    }
    read_with("3mf", understated, limits, |_| {}).says(Severity::Error, &["ZIP archive"]);
}

/// Forty levels, each of which holds the one before twice.
fn doubling(level: impl Fn(u32, u32) -> String) -> String {
    (4..44).map(|id| level(id, id - 1)).collect()
}

#[test]
fn references_cannot_multiply_or_circle() {
    let limits = Limits::default().with(Limit::Facets, 10_000).with(Limit::Nodes, 10_000);
    let objects = doubling(|id, inner| {
        format!("<object id='{id}'>{}</object>", format!("<component objectid='{inner}'/>").repeat(2))
    });
    let model = MODEL
        .replace("</resources>", &format!("{objects}</resources>"))
        .replace(r#"item objectid="3""#, "item objectid='43'");
    assert_refused(read("3mf", three_mf(model)), Limit::Facets);
    let groups = doubling(|id, inner| format!("<g id='{id}'><use href='#{inner}'/><use href='#{inner}'/></g>"));
    assert_refused(read_with("svg", format!("<svg><g id='3'/>{groups}</svg>"), limits, |_| {}), Limit::Nodes);
    assert_refused(read("dxf", DXF.replace(" 70\n2\n", " 70\n1e9\n 71\n1e9\n")), Limit::Facets);

    read("3mf", three_mf(MODEL.replace(r#"objectid="2"/"#, "objectid='3'/")))
        .says(Severity::Error, &["contains itself"]);
    read("svg", "<svg><g id='a'><use href='#a'/></g></svg>").says(Severity::Error, &["contains itself"]);
    read("dxf", DXF.replace("SEQEND", "INSERT\n2\ntab")).says(Severity::Error, &["contains itself"]);
}

#[test]
fn a_faithful_svg_cannot_multiply_or_circle() {
    let page = |body: &str| format!("<svg viewBox='0 0 9 9'>{body}</svg>");
    let groups = doubling(|id, inner| format!("<g id='g{id}'><use href='#g{inner}'/><use href='#g{inner}'/></g>"));
    assert_refused(faithful("svg", page(&format!("<g id='g3'/>{groups}"))), Limit::Nodes);
    let markers = doubling(|id, inner| {
        format!(
            "<marker id='m{id}'><path class='c{inner}' d='M0 0h1h1h1'/></marker><style>.c{inner} {{ marker: url(#m{inner}) }}</style>"
        )
    });
    let outcome = faithful("svg", page(&format!("{markers}<path d='M0 0h1h1' marker-mid='url(#m43)'/>")));
    assert!(outcome.says(Severity::Error, &["the limit"]).stopped);
    assert_refused(faithful("svg", page("<path d='M0 0h1e6' stroke='red' stroke-dasharray='0.001'/>")), Limit::Facets);
    let dots = "<pattern id='p' width='1e-4' height='1e-4' patternUnits='userSpaceOnUse'><rect width='5e-5' height='5e-5'/></pattern>";
    assert_refused(faithful("svg", page(&format!("{dots}<rect width='9' height='9' fill='url(#p)'/>"))), Limit::Facets);
    faithful("svg", page("<g id='a'><use href='#a'/></g>")).says(Severity::Error, &["contains itself"]);
}

#[test]
fn nesting_is_bounded() {
    let nested = |root: &str, depth: usize| {
        format!("<{root}>{}<rect width='1' height='1'/>{}</{root}>", "<g>".repeat(depth), "</g>".repeat(depth))
    };
    on_large_stack(|| {
        assert_near(read("svg", nested("svg", 9_000)).size(), 1.0, 1e-9);
        assert_refused(read("svg", nested("svg", 50_000)), Limit::Nesting);
        assert_near(faithful("svg", nested("svg", 9_000)).size(), (25.4f64 / 96.0).powi(2), 1e-5);
        assert_refused(read("amf", nested("amf", 50_000)), Limit::Nesting);
        assert_refused(read("3mf", three_mf(nested("model", 50_000))), Limit::Nesting);
    });
}

#[test]
fn entities_neither_multiply_nor_reach_outside() {
    let drawing = |entities: &str, body: &str| format!("<!DOCTYPE svg [{entities}]><svg>{body}</svg>");
    read("svg", drawing("<!ENTITY a 'x'><!ENTITY b '&a;&a;'>", "&b;")).says(Severity::Error, &["entit"]);
    let long = format!("<!ENTITY a '{}'>", "x".repeat(100_000));
    assert_refused(read("svg", drawing(&long, &"&a;".repeat(100_000))), Limit::ArchiveSize);

    let outside = [drawing("<!ENTITY a SYSTEM 'other.svg'>", "&a;"), drawing("", "<use href='other.svg#frame'/>")];
    for text in outside {
        let readers = Readers::new(Memory::with(&[("part.svg", &*text), ("other.svg", SVG)]), Limits::default());
        let outcome = Outcome::of(&readers.import(&arguments("part.svg")));
        assert!(matches!(outcome.shape, Shape::Empty) && !outcome.messages.is_empty());
    }
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Mt) {
    const WORDS: [&str; 10] = ["0", "-1", "1e99", "1e-99", "4294967295", "nan", "\n", " ", "é", "999999"];
    let mut below = |bound: usize| random.next_u32() as usize % bound.max(1);
    let start = below(bytes.len());
    let span = start..bytes.len().min(start + below(24));
    let digit = (start..bytes.len()).find(|&index| bytes[index].is_ascii_digit());
    match (below(6), digit) {
        (0, _) => drop(bytes.drain(span)),
        (1, _) => drop(bytes.splice(start..start, bytes[span].to_vec())),
        (2, _) | (_, None) => bytes[span].iter_mut().take(1).for_each(|byte| *byte = below(256) as u8),
        (_, Some(digit)) => drop(bytes.splice(digit..=digit, WORDS[below(WORDS.len())].bytes())),
    }
}

#[test]
fn mutated_files_give_a_sound_shape_or_a_message() {
    let (mut random, limits) = (Mt::new(7), Limits::default().with(Limit::Facets, 5_000));
    for (extension, sample) in all_samples().into_iter().chain([("model", MODEL.into())]) {
        for round in 0..400 {
            let mut bytes = sample.clone();
            (0..=random.next_u32() % 3).for_each(|_| mutate(&mut bytes, &mut random));
            let (extension, bytes) = if extension == "model" { ("3mf", three_mf(bytes)) } else { (extension, bytes) };
            let outcome = read_with(extension, &bytes, limits, |import| import.faithful = round % 2 == 1);
            let is_sound =
                outcome.size().is_finite() && !(matches!(outcome.shape, Shape::Empty) && outcome.messages.is_empty());
            assert!(is_sound, "{}", String::from_utf8_lossy(&bytes));
        }
    }
}
