//! Reading DXF.

use std::f64::consts::PI;

use super::*;
use crate::csg::DxfQuery;

fn dxf_layer(layer: &str) -> Outcome {
    read_with("dxf", DXF, Limits::default(), |import| (import.layer, import.facets.count) = (Some(layer.into()), 720.0))
}

#[test]
fn dxf_entities_have_their_true_areas() {
    for (layer, area) in
        [("Größe", 200.0 + 25.0 * PI), ("round", 25.0 * PI), ("oval", 32.0 * PI), ("spline", 25.0 * PI)]
    {
        assert_near(dxf_layer(layer).quiet().size(), area, 0.01);
    }
    assert_box(&dxf_layer("mirrored").quiet(), [-64.0, 0.0, -56.0, 4.0], 1e-3);
    assert_box(&dxf_layer("fitted").quiet(), [-10.0, 60.0, 10.0, 80.0], 1e-3);
    dxf_layer("absent").says(Severity::Warning, &["part.dxf", "'absent'", "'round'"]);
}

#[test]
fn dxf_blocks_are_scaled_turned_and_repeated() {
    let tabs = dxf_layer("tabs").quiet();
    assert_near(tabs.size(), 10.0, 1e-9);
    assert_box(&tabs, [39.0, 0.0, 40.0, 15.0], 1e-9);
}

#[test]
fn dxf_origin_comes_before_scale() {
    let moved = read_with("dxf", DXF.replace("Größe", "Gr\\U+00F6\\U+00DFe"), Limits::default(), |import| {
        (import.layer, import.origin, import.scale) = (Some("Größe".into()), DVec2::new(10.0, 5.0), 2.0);
        import.facets.count = 8.0;
    });
    assert_box(&moved, [-30.0, -10.0, 30.0, 10.0], 1e-9);
}

#[test]
fn dxf_entities_that_are_left_out_are_named() {
    read("dxf", DXF.replace("CIRCLE", "REGION")).says(Severity::Warning, &["part.dxf", "'REGION'"]);
}

#[test]
fn dxf_measures_are_taken() {
    let readers = Readers::new(Memory::with(&[("part.dxf", DXF)]), Limits::default());
    let query = |layer: &str| DxfQuery { file: file("part.dxf"), layer: layer.into(), origin: DVec2::X, scale: 2.0 };
    assert_eq!(readers.dxf_dimension(&query(""), "width", &mut Vec::new()), Ok(41.0));
    assert_eq!(readers.dxf_cross(&query("cross")), Ok(DVec2::new(4.0, -14.0)));
    let absent = readers.dxf_dimension(&query("cross"), "width", &mut Vec::new()).unwrap_err();
    assert_eq!(
        (absent.severity, &*absent.message),
        (Severity::Warning, "'part.dxf': it has no dimension 'width' on the layer 'cross'")
    );
}

#[test]
fn dxf_lines_that_branch_are_joined_as_in_openscad() {
    // A square with a diagonal. The walk goes around it and along the diagonal, whose end is dropped.
    let corners = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0], [4, 4]];
    let line =
        |ends: &[[i32; 2]]| format!("0 LINE 10 {} 20 {} 11 {} 21 {} ", ends[0][0], ends[0][1], ends[1][0], ends[1][1]);
    let text = format!("0 SECTION 2 ENTITIES {}0 ENDSEC", corners.windows(2).map(line).collect::<String>());
    assert_near(read("dxf", text.replace(' ', "\n")).size(), 16.0, 1e-9);
}

/// A file from codes and values that are apart by spaces.
fn file_of(sections: &[(&str, &str)]) -> String {
    let sections: String =
        sections.iter().map(|(name, pairs)| format!("0 SECTION 2 {name} {pairs} 0 ENDSEC ")).collect();
    let text = format!("{sections}0 EOF").replace("PLATE", &polyline("", [0.0, 0.0, 20.0, 10.0]));
    text.split_whitespace().collect::<Vec<_>>().join("\n")
}

fn entities(pairs: &str) -> String {
    file_of(&[("ENTITIES", pairs)])
}

fn polyline(extra: &str, [left, bottom, right, top]: [f64; 4]) -> String {
    format!(
        " 0 LWPOLYLINE {extra} 70 1 10 {left} 20 {bottom} 10 {right} 20 {bottom} 10 {right} 20 {top} 10 {left} 20 {top} "
    )
}

fn lines(ends: &[[f64; 4]]) -> String {
    ends.iter().map(|[x, y, u, v]| format!(" 0 LINE 10 {x} 20 {y} 11 {u} 21 {v} ")).collect()
}

fn finely(text: impl AsRef<[u8]>, layer: &str, faithful: bool) -> Outcome {
    read_with("dxf", text, Limits::default(), |import| {
        (import.layer, import.facets.count, import.faithful) = (Some(layer.into()), 720.0, faithful)
    })
}

const HOLE: [f64; 4] = [5.0, 2.0, 10.0, 6.0];

#[test]
fn the_default_keeps_to_openscad_and_says_what_faithful_would_change() {
    let (hole, on) = (polyline("", HOLE), |layer: &str| polyline(&format!("8 {layer}"), HOLE));
    let with_layer = |flags: &str, body: &str| {
        file_of(&[
            ("TABLES", &format!("0 LAYER 2 Aid {flags}")),
            ("BLOCKS", &format!("0 BLOCK 2 b {} 0 ENDBLK", on("x"))),
            ("ENTITIES", body),
        ])
    };
    let gaps = lines(&[[0.0, 0.0, 20.0, 0.0], [20.0, 0.1, 20.0, 10.0], [19.9, 10.0, 0.0, 10.0], [0.0, 9.9, 0.0, 0.1]]);
    let halves = "0 ARC 10 5 20 5 40 2 50 10 51 190 0 ARC 10 5 20 5 40 2 50 190 51 10";
    let hatch = "0 HATCH 91 1 92 2 72 0 73 1 93 3 10 30 20 0 10 40 20 0 10 40 20 10 97 0 75 0";
    for (text, layer, default, drawn, cause) in [
        (file_of(&[("HEADER", "9 $INSUNITS 70 5"), ("ENTITIES", "PLATE")]), "", 200.0, 20_000.0, "centimetres"),
        (entities(&format!("PLATE {}", polyline("67 1", HOLE))), "", 180.0, 200.0, "paper space"),
        (with_layer("62 -7", &format!("PLATE {}", on("AID"))), "", 180.0, 200.0, "off"),
        (with_layer("70 1", "PLATE 0 INSERT 8 Aid 2 b"), "", 180.0, 200.0, "off"),
        (
            with_layer("", &format!("{} 0 INSERT 8 cut 2 b", polyline("8 cut", [0.0, 0.0, 20.0, 10.0]))),
            "cut",
            180.0,
            200.0,
            "within blocks",
        ),
        (
            with_layer("", &format!("{} 0 INSERT 8 0 2 b", polyline("8 x", [0.0, 0.0, 20.0, 10.0]))),
            "x",
            200.0,
            180.0,
            "within blocks",
        ),
        (entities(&format!("PLATE {hole} {hole}")), "", 200.0, 180.0, "doubled"),
        (entities(&format!("PLATE 0 CIRCLE 10 5 20 5 40 2 {halves}")), "", 200.0, 200.0 - 4.0 * PI, "doubled"),
        (entities(&format!("{gaps} {hole}")), "", 20.0, 180.0, "gaps"),
        (
            entities(&format!("PLATE {}", lines(&[[2.0, 2.0, 6.0, 2.0], [6.0, 2.0, 6.0, 6.0]]))),
            "",
            192.0,
            200.0,
            "loose",
        ),
        (entities(&format!("PLATE {hatch}")), "", 200.0, 250.0, "hatches"),
    ] {
        assert_near(
            finely(&text, layer, false).says(Severity::Note, &[cause, "faithful = true"]).size(),
            default,
            0.02,
        );
        assert_near(finely(&text, layer, true).size(), drawn, 0.02);
    }
}

#[test]
fn faithful_circles_in_blocks_have_the_sides_of_their_placed_size() {
    let text = file_of(&[("BLOCKS", "0 BLOCK 2 b 0 CIRCLE 40 1 0 ENDBLK"), ("ENTITIES", "0 INSERT 2 b 41 25 42 25")]);
    let default = read("dxf", &text).says(Severity::Note, &["scaled blocks", "faithful"]);
    assert_eq!([default, faithful("dxf", &text).quiet()].map(|outcome| outcome.outlines().contours[0].len()), [5, 30]);
}

#[test]
fn faithful_outlines_keep_thin_rings_and_lose_inner_lines() {
    let ring = faithful("dxf", entities("0 CIRCLE 40 25 0 CIRCLE 40 24.95")).quiet();
    assert_near(ring.size(), PI * 49.95 * 0.05, 0.1);
    let square = [[0.0, 0.0, 4.0, 0.0], [4.0, 0.0, 4.0, 4.0], [4.0, 4.0, 0.0, 4.0], [0.0, 4.0, 0.0, 0.0]];
    for extra in [[0.0, 0.0, 4.0, 4.0], [4.0, 0.0, 0.0, 0.0], [4.0, 4.0, 9.0, 7.0], [0.0, 0.0, 2.0, 0.0]] {
        assert_near(faithful("dxf", entities(&(lines(&[extra]) + &lines(&square)))).size(), 16.0, 1e-9);
    }
    assert_near(faithful("dxf", entities(&lines(&square[1..]))).says(Severity::Warning, &["open"]).size(), 16.0, 1e-9);
}

#[test]
fn where_openscad_gives_nothing_the_default_is_right() {
    let in_block = file_of(&[
        ("BLOCKS", &format!("0 BLOCK 2 b {} 0 ENDBLK", polyline("8 Cut", HOLE))),
        ("ENTITIES", "0 INSERT 8 0 2 b"),
    ]);
    assert_near(finely(in_block, "cut", false).quiet().size(), 20.0, 1e-9);
    for whole in ["ARC 40 2 50 360 51 0", "ELLIPSE 11 4 40 0.25 41 0 42 0"] {
        assert_near(finely(entities(&format!("0 {whole}")), "", false).quiet().size(), 4.0 * PI, 0.01);
    }
    let square = |low: i32, high: i32| {
        format!("92 2 72 0 73 1 93 4 10 {low} 20 {low} 10 {high} 20 {low} 10 {high} 20 {high} 10 {low} 20 {high} 97 0")
    };
    let nested = format!("{} {} {}", square(0, 10), square(2, 8), square(4, 6));
    let base = "92 1 93 2 72 1 10 -4 20 0 11 4 21 0";
    for (paths, style, area, top) in [
        (nested.clone(), 0, 68.0, 10.0),
        (nested.clone(), 1, 64.0, 10.0),
        (nested, 2, 100.0, 10.0),
        (format!("{base} 72 2 10 0 20 0 40 4 50 0 51 180 73 1"), 0, 8.0 * PI, 4.0),
        (format!("{base} 72 2 10 0 20 0 40 4 50 180 51 360 73 0"), 0, 8.0 * PI, 4.0),
        (format!("{base} 72 3 10 0 20 0 11 4 21 0 40 0.5 50 0 51 180 73 1"), 0, 4.0 * PI, 2.0),
        (
            format!("{base} 72 4 94 2 73 0 74 0 40 0 40 0 40 0 40 1 40 1 40 1 10 4 20 0 10 0 20 6 10 -4 20 0"),
            0,
            16.0,
            3.0,
        ),
    ] {
        let hatch =
            finely(entities(&format!("0 HATCH 10 0 20 0 {paths} 75 {style} 98 1 10 50 20 50")), "", false).quiet();
        assert_near(hatch.size(), area, 0.01);
        assert_near(hatch.outlines().bounds().max.y, top, 1e-3);
    }
}

#[test]
fn splines_are_fitted_by_chord_length_and_closed() {
    let arch = "11 0 21 0 11 10 21 10 11 20 21 0";
    for (spline, area) in [
        (format!("{arch} 0 LINE 10 20"), 125.0),
        // The area is that of ezdxf's curve through the same points.
        ("11 0 21 0 11 2 21 5 11 40 21 5 11 42 21 0 0 LINE 10 42".into(), 425.31),
        ("12 0 22 1 13 0 23 -1 11 0 21 0 11 10 21 0 0 LINE 10 10".into(), 20.0),
        ("70 11 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 0 20 0 10 30 20 0 10 0 20 30".into(), 337.5),
        ("70 3 71 2 40 0 40 1 40 2 40 3 10 0 20 0 10 30 20 0 10 0 20 30".into(), 337.5),
        ("71 2 10 0 20 0 10 3 20 6 10 6 20 0 0 LINE 10 6".into(), 12.0),
        ("70 1 11 10 21 0 11 0 21 10 11 -10 21 0 11 0 21 -10".into(), 305.0),
    ] {
        assert_near(finely(entities(&format!("0 SPLINE {spline}")), "", false).quiet().size(), area, 1e-3 * area);
    }
    assert_near(
        read("dxf", entities(&format!("{} 0 SPLINE {arch}", polyline("", [-20.0, -20.0, 0.0, -10.0]))))
            .says(Severity::Note, &["enclose nothing"])
            .size(),
        200.0,
        1e-9,
    );
}

#[test]
fn binary_files_are_read() {
    let bytes = include_bytes!("samples/binary-r12.dxf");
    assert_near(finely(bytes, "", false).quiet().size(), 200.0 - 4.0 * PI, 0.01);
    assert_near(finely(bytes, "cut", false).quiet().size(), 200.0, 1e-9);
    read("dxf", &bytes[..bytes.len() / 2]).says(Severity::Error, &["cut short"]);
}

#[test]
fn layer_names_are_in_the_files_code_page() {
    for (page, encoding, written, name) in [
        ("ANSI_1251", encoding_rs::WINDOWS_1251, "Контур", "Контур"),
        ("ANSI_1251", encoding_rs::UTF_8, "Контур", "Контур"),
        ("ansi_932", encoding_rs::SHIFT_JIS, "表面", "表面"),
        ("ANSI_1252", encoding_rs::UTF_8, "\\M+1955C", "表"),
    ] {
        let text = file_of(&[
            ("HEADER", &format!("9 $DWGCODEPAGE 3 {page}")),
            ("ENTITIES", &polyline(&format!("8 {written}"), HOLE)),
        ]);
        assert_near(finely(encoding.encode(&text).0, name, false).quiet().size(), 20.0, 1e-9);
    }
}

#[test]
fn oddities_that_do_not_touch_the_shape_refuse_nothing() {
    let broken_text = ["one two", "one 2", "one 0", "one two three 7 Standard"]
        .map(|words| entities(&format!("0 MTEXT 1 {words} PLATE")));
    let others = [entities("PLATE").replace("0\nEOF", "0\nSECTION\n2\nOBJECTS\n?")];
    for text in broken_text.into_iter().chain(others) {
        assert_near(read("dxf", text).size(), 200.0, 1e-9);
    }
}

#[test]
fn decimal_commas_are_read_on_request() {
    let text = entities(&polyline("", [0.0, 0.0, 2.5, 10.0])).replace('.', ",");
    read("dxf", &text).says(Severity::Error, &["line 14", "decimal comma", "faithful = true"]);
    assert_near(faithful("dxf", &text).quiet().size(), 25.0, 1e-9);
}
