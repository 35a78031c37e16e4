//! Text, in the fonts that a crate ships, so that the computer's own do not matter.

use std::path::Path;

use super::*;
use crate::csg::{Text, TextMetrics};
use crate::job::Limit;

fn readers() -> Readers {
    let files =
        [("hack.ttf", epaint_default_fonts::HACK_REGULAR), ("bad.ttf", &epaint_default_fonts::HACK_REGULAR[..200])];
    let readers = Readers::new(Memory::with(&files), Limits::default());
    readers.use_font(Path::new("/hack.ttf")).unwrap();
    readers
}

fn text(words: &str, font: &str) -> Text {
    let [direction, language, script, halign, valign] = Default::default();
    let (text, font, facets) = (words.into(), font.into(), Facets::default());
    Text { text, size: 10.0, spacing: 1.0, font, direction, language, script, halign, valign, facets }
}

fn drawn(mut text: Text) -> Outcome {
    Outcome::of(&readers().text(&mut text))
}

fn measured(text: &Text) -> TextMetrics {
    readers().text_metrics(text, &mut Vec::new()).unwrap()
}

#[test]
fn the_em_is_100_72ths_of_the_size() {
    // Each glyph of Hack is 1233 of 2048 units wide.
    let advance = 3.0 * 1233.0 / 2048.0 * 1000.0 / 72.0;
    assert_near(measured(&text("abc", "Hack")).advance.x, advance, 1e-3);
    assert_near(
        measured(&Text { spacing: 2.0, size: 20.0, ..text("abc", "hack:style=regular") }).advance.x,
        4.0 * advance,
        1e-3,
    );
    let font = readers().font_metrics("Hack", 10.0, &mut Vec::new()).unwrap();
    assert_eq!([font.family, font.style], ["Hack", "Regular"]);
    assert_near(font.interline, font.nominal_ascent - font.nominal_descent, 1e-3);
}

#[test]
fn outlines_lie_where_the_metrics_say() {
    for (direction, halign, valign) in
        [("", "", ""), ("", "center", "center"), ("rtl", "right", "top"), ("ttb", "left", "bottom")]
    {
        let text =
            Text { direction: direction.into(), halign: halign.into(), valign: valign.into(), ..text("Hill", "Hack") };
        let TextMetrics { position, size, advance, offset, .. } = measured(&text);
        assert_box(&drawn(text).quiet(), [position.x, position.y, position.x + size.x, position.y + size.y], 0.01);
        match halign {
            "center" => assert_near((position.y + size.y / 2.0).abs() + (offset.x + advance.x / 2.0).abs(), 0.0, 1e-9),
            "right" => assert_near((position.y + size.y).abs() + (offset.x + advance.x).abs(), 0.0, 1e-9),
            "left" => assert!(position.x == 0.0 && position.y > 0.0 && advance.y < 0.0),
            _ => assert_eq!(offset, DVec2::ZERO),
        }
    }
}

#[test]
fn glyphs_keep_their_holes_and_overlaps_are_united() {
    let one = drawn(text("O", "Hack"));
    assert_eq!(one.outlines().contours.len(), 2);
    assert_near(drawn(text("OO", "Hack")).size(), 2.0 * one.size(), 1e-6);
    assert_near(drawn(Text { spacing: 0.0, ..text("OO", "Hack") }).size(), one.size(), 1e-4);
    let sized = |size| drawn(Text { size, ..text("O", "Hack") }).size();
    assert_near(sized(-2.0), 4.0 * sized(1.0), 1e-6);
    let fine = drawn(Text { facets: Facets { count: 40.0, ..Facets::default() }, ..text("O", "Hack") });
    let Ok(Shape::Flat(exact)) = readers().text(&mut text("O", "Hack")).refined(0.001).unwrap().shape else {
        panic!("no outlines")
    };
    assert!(exact.edges().count() > fine.outlines().edges().count());
    // 40 sides give six pieces to a curve, and the default 30 give four.
    assert_eq!(4 * fine.outlines().edges().count(), 6 * one.outlines().edges().count());
}

#[test]
fn shaping_kerns_and_features_turn_that_off() {
    let advance = |words, font| measured(&text(words, font)).advance.x;
    let apart = advance("A", "") + advance("V", "");
    assert!(advance("AV", "") < apart - 0.1);
    assert_near(advance("AV", ":fontfeatures=-kern"), apart, 1e-9);
    assert_eq!(drawn(text("e\u{301}", "")).outlines(), drawn(text("é", "")).outlines());
}

#[test]
fn script_and_direction_are_guessed() {
    for (words, given, expected) in [
        ("a 1", "", ["Latn", "ltr"]),
        ("שלום", "", ["Hebr", "rtl"]),
        ("aб", "", ["", "ltr"]),
        ("1", "arabic", ["Arab", "rtl"]),
    ] {
        let mut text = Text { script: given.into(), ..text(words, "") };
        readers().text(&mut text);
        assert_eq!([text.script, text.direction], expected);
    }
}

#[test]
fn what_is_missing_is_named_and_text_still_appears() {
    assert!(drawn(text("a", "")).says(Severity::Warning, &["Liberation Sans", "Ubuntu"]).size() > 0.0);
    assert!(
        drawn(text("a", "Hack Regular")).says(Severity::Warning, &["'Hack Regular'", "Hack:style=Regular"]).size()
            > 0.0
    );
    drawn(text("a", "Hack:style=Bold")).says(Severity::Warning, &["no style 'Bold'"]);
    drawn(text("a漢", "Hack")).says(Severity::Warning, &["'Hack'", "U+6F22"]);
    drawn(Text { halign: "middle".into(), ..text("a", "Hack") }).says(Severity::Warning, &["halign", "'middle'"]);
    assert_eq!(drawn(text("a", ":charset=zz")).says(Severity::Warning, &["'zz'"]).size(), 0.0);
    assert!(readers().use_font(Path::new("/bad.ttf")).unwrap_err().message.contains("bad.ttf"));
}

#[test]
fn a_charset_picks_a_font_that_has_it() {
    assert_eq!(readers().font_metrics(":charset=2502", 10.0, &mut Vec::new()).unwrap().family, "Hack");
}

#[test]
fn installed_fonts_come_from_the_host() {
    let readers =
        Readers::new(Memory::with(&[("fonts/odd name.ttf", epaint_default_fonts::HACK_REGULAR)]), Limits::default());
    assert_eq!(
        Outcome::of(&readers.text(&mut text("O", "Hack"))).quiet().outlines(),
        drawn(text("O", "Hack")).outlines()
    );
}

#[test]
fn a_used_font_changes_the_key() {
    let without = Readers::new(Memory::with(&[("a", "")]), Limits::default());
    assert_ne!(without.text(&mut text("a", "Hack")).key(), readers().text(&mut text("a", "Hack")).key());
}

#[test]
fn an_enormous_fn_is_refused() {
    let outcome = drawn(Text { facets: Facets { count: 1e12, ..Facets::default() }, ..text("O", "Hack") });
    assert!(outcome.says(Severity::Error, &[Limit::Facets.name()]).stopped);
}

/// The font's one letter is a box of half an em by 0.7, which its symbol map has at another code.
#[test]
fn packed_fonts_and_fonts_with_two_maps_are_read() {
    let woff = include_bytes!("samples/two-maps.woff");
    let files: [&[u8]; 3] = [include_bytes!("samples/two-maps.ttf"), woff, include_bytes!("samples/two-maps.woff2")];
    for (bytes, name) in files.into_iter().flat_map(|bytes| [(bytes, "/used.ttf"), (bytes, "/fonts/installed.woff")]) {
        let readers = Readers::new(Memory::with(&[(name, bytes)]), Limits::default());
        if name == "/used.ttf" {
            readers.use_font(Path::new(name)).unwrap();
        }
        let mut letter = Text { size: 7.2, ..text("A", "Audit") };
        assert_box(&Outcome::of(&readers.text(&mut letter)).quiet(), [0.0, 0.0, 5.0, 7.0], 0.01);
        assert_near(readers.text_metrics(&letter, &mut Vec::new()).unwrap().advance.x, 6.0, 1e-3);
    }
    let refusal = |bytes: &[u8], limits| {
        Readers::new(Memory::with(&[("a.woff", bytes)]), limits).use_font(Path::new("/a.woff")).unwrap_err().message
    };
    assert!(refusal(&woff[..300], Limits::default()).contains("WOFF font that is damaged"));
    assert!(refusal(woff, Limits::default().with(Limit::ArchiveSize, 100)).contains("archive-size"));
}

#[test]
fn the_text_of_a_faithful_svg_is_set_in_the_models_fonts() {
    let drawing = "<svg width='99mm' height='99mm' viewBox='0 0 99 99'><text x='10' y='90' font-family='Audit' font-size='20'>AA</text></svg>";
    let host = Memory::with(&[("a.svg", drawing.as_bytes()), ("a.ttf", include_bytes!("samples/two-maps.woff2"))]);
    let (readers, import) = (Readers::new(host, Limits::default()), Import { faithful: true, ..arguments("a.svg") });
    Outcome::of(&readers.import(&import)).says(Severity::Warning, &["cannot find the font 'Audit'"]);
    readers.use_font(Path::new("/a.ttf")).unwrap();
    assert_box(&Outcome::of(&readers.import(&import)).quiet(), [10.0, 9.0, 32.0, 23.0], 1e-3);
}

#[test]
fn a_glyph_with_no_contours_and_bytes_after_them_is_empty() {
    let mut bytes = include_bytes!("samples/two-maps.ttf").to_vec();
    let glyf = memchr::memmem::find(&bytes, b"glyf").unwrap();
    let start = u32::from_be_bytes(*bytes[glyf + 8..].first_chunk().unwrap()) as usize;
    // The first glyph is the one for missing letters. It loses its contours and its instructions.
    bytes[start..start + 12].fill(0);
    let readers = Readers::new(Memory::with(&[("fonts/a.ttf", bytes)]), Limits::default());
    assert_eq!(Outcome::of(&readers.text(&mut text("z", "Audit"))).says(Severity::Warning, &["no glyph"]).size(), 0.0);
}
