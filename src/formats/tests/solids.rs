//! Reading meshes and surfaces.

use glam::DVec3;
use png::{BitDepth, ColorType};

use super::*;

#[test]
fn every_sample_has_its_volume() {
    for (extension, text) in [("stl", STL), ("off", OFF), ("obj", OBJ), ("amf", AMF), ("STL", STL)] {
        assert_near(read(extension, text).quiet().size(), 5.0, 1e-12);
    }
    assert_near(read("amf", zipped(&[("a.txt", b"notes"), ("Wedge.AMF", AMF.as_bytes())])).quiet().size(), 5.0, 1e-12);
}

#[test]
fn binary_stl_is_known_by_its_content() {
    let mut named = binary_stl();
    named[..12].copy_from_slice(b"solid wedge\n");
    let mut uncounted = binary_stl();
    uncounted[80..84].fill(0);
    let mut undercounted = binary_stl();
    undercounted[80] = 1;
    let signed = [&named[..], "Written by a program. ".repeat(5).as_bytes()].concat();
    for bytes in [named.clone(), uncounted, undercounted, signed, [named, vec![0; 120]].concat()] {
        assert_near(read("stl", bytes).quiet().size(), 5.0, 1e-12);
    }
}

#[test]
fn ascii_stl_may_be_loosely_written() {
    let unended = &STL[..STL.rfind("endsolid").unwrap()];
    for text in [
        &STL.to_uppercase(),
        &STL.replace("normal 0 0 0", "normal 1.#QNAN nan -"),
        &STL.replace("outer", "color 1 0 0\nouter"),
        unended,
        &STL.replace("2.5", "2,5"),
        &STL.replace("2.5", "0.25D+01"),
        &STL.replace("endloop", "end loop").replace("endfacet", "end facet"),
        &STL.replacen('\n', "\0\0\0\0\n", 1),
        &format!("# made by hand\n{STL}\0\0\0"),
    ] {
        assert_near(read("stl", text).quiet().size(), 5.0, 1e-12);
    }
}

#[test]
fn components_are_placed_mirrored_and_coloured() {
    let mesh = read("3mf", three_mf(MODEL)).quiet().mesh();
    assert_near(mesh.volume(), 15.0, 1e-12);
    assert_eq!([mesh.bounds().min, mesh.bounds().max], [DVec3::new(-6.0, 0.0, 10.0), DVec3::new(2.5, 3.0, 14.0)]);
    assert_eq!([0, 1].map(|face| mesh.paint(face).color.rgb), [Some([0.0, 0.0, 1.0]), Some([0.0, 1.0, 0.0])]);
}

#[test]
fn objects_may_be_in_other_files_of_the_archive() {
    let main = r#"<model xmlns:p="p"><build><item objectid="2" p:path="/3D/Objects/one.model"/></build></model>"#;
    let relationships = r#"<Relationships><Relationship Target="/3D/Main.model" Type="x/3dmodel"/></Relationships>"#;
    let files = [("_rels/.rels", relationships), ("3D/main.model", main), ("3D/Objects/one.model", MODEL)];
    assert_near(read("3mf", zipped(&files.map(|(name, text)| (name, text.as_bytes())))).quiet().size(), 5.0, 1e-12);
}

#[test]
fn off_faces_keep_their_colours() {
    let mesh = read("off", OFF).mesh();
    assert_eq!([0, 2, 3].map(|face| mesh.paint(face).color.rgb), [Some([1.0, 0.0, 0.0]), Some([0.0, 0.0, 1.0]), None]);
}

#[test]
fn another_unit_is_pointed_out() {
    let outcome = read("amf", AMF.replace("millimeter", "inch")).says(Severity::Note, &["part.amf", "scale(25.4)"]);
    assert_near(outcome.size(), 5.0, 1e-12);
    assert_near(faithful("amf", AMF.replace("millimeter", "centimeter")).quiet().size(), 5000.0, 1e-9);
    let model = three_mf(MODEL.replace("millimeter", "centimeter"));
    assert_near(read("3mf", &model).says(Severity::Note, &["faithful = true"]).size(), 15.0, 1e-9);
    assert_eq!(faithful("3mf", &model).quiet().mesh().bounds().max, DVec3::new(25.0, 30.0, 140.0));
}

#[test]
fn defects_are_repaired_or_named() {
    let inside_out = OBJ.replace("v 1 1 3", "v 1 1 -3");
    assert_near(read("obj", inside_out).says(Severity::Note, &["part.obj", "inward"]).size(), 5.0, 1e-12);
    let holed = OBJ.replace("f 4 1 5\n", "");
    assert_near(read("obj", holed).says(Severity::Warning, &["part.obj", "repaired 1 hole"]).size(), 5.0, 1e-12);
    read("obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3").says(Severity::Warning, &["part.obj", "not a closed solid"]);
    read("stl", "solid a\nendsolid a\n").says(Severity::Warning, &["part.stl", "no shape"]);
}

#[test]
fn center_moves_the_box_but_not_the_height_of_a_surface() {
    let center = |extension, text| read_with(extension, text, Limits::default(), |import| import.center = true);
    assert_eq!(center("stl", STL).mesh().bounds().center(), DVec3::ZERO);
    assert_eq!(center("dat", TABLE).mesh().bounds().center(), DVec3::Z * 2.0);
}

#[test]
fn a_table_stands_on_a_base_below_its_lowest_point() {
    // Each cell holds its mean height.
    assert_near(read("dat", TABLE).quiet().size(), (9.0 + 12.5 + 8.0 + 9.0) / 4.0, 1e-12);
    assert_near(read("dat", "0 1\n2 -3").quiet().size(), 4.0, 1e-12);
    for saved in ["1,2,3.5\n2,4,3\n1,1,1", "sep=;\n1;2;3,5\n2;4;3\n1;1;1\n;;;", "\"1\", \"2\", \"3.5\"\n2\t4\t3\n1 1 1"]
    {
        assert_eq!(read("dat", saved).quiet().mesh(), read("dat", TABLE).mesh(), "{saved}");
    }
    read("dat", "1,5 2,5\n1 2").says(Severity::Error, &["line 1", "decimal comma"]);
    assert_near(read("dat", "1,1,\n1,1,\"\"").says(Severity::Warning, &["column 3 is empty"]).size(), 1.0, 1e-12);
    read("dat", "1 2 3\n1 2").says(Severity::Warning, &["fewer than 3"]);
}

#[test]
fn a_picture_is_read_by_luminance_with_its_top_row_last() {
    let top = |bytes: Vec<u8>| read("png", bytes).quiet().mesh().vertices[2].z;
    assert_near(top(png([2, 2], ColorType::Grayscale, BitDepth::Eight, &[51, 0, 0, 0])), 20.0, 1e-9);
    assert_near(top(png([2, 2], ColorType::Grayscale, BitDepth::One, &[0x80, 0])), 100.0, 1e-9);
    assert_near(top(png([2, 2], ColorType::Grayscale, BitDepth::Sixteen, &[0, 255, 0, 0, 0, 0, 0, 0])), 0.389_1, 1e-4);
    assert_near(top(png([2, 2], ColorType::Rgba, BitDepth::Eight, &[[0, 255, 0, 9]; 4].concat())), 71.52, 1e-9);
}

#[test]
fn a_file_is_parsed_once_until_it_changes() {
    let host = Memory::with(&[("part.stl", STL)]);
    let readers = Readers::new(host.clone(), Limits::default());
    let first = readers.import(&arguments("part.stl"));
    let again = readers.import(&Import { facets: Facets { count: 9.0, ..Facets::default() }, ..arguments("part.stl") });
    assert!(std::ptr::eq(first.load(), again.load()));
    host.write("part.stl", STL.replace("2.5", "5"));
    let changed = readers.import(&arguments("part.stl"));
    assert_ne!(changed.key(), first.key());
    assert_near(Outcome::of(&changed).size(), 10.0, 1e-12);
    Outcome::of(&readers.import(&arguments("other.stl"))).says(Severity::Warning, &["other.stl"]);
}

#[test]
fn obj_faces_may_be_edges_or_come_first() {
    assert_near(read("obj", format!("{OBJ}f 1 2\n")).quiet().size(), 5.0, 1e-12);
    assert_near(
        read("obj", "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\nv 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3").quiet().size(),
        1.0,
        1e-12,
    );
}

#[test]
fn an_alpha_of_zero_is_opaque() {
    let mesh = read("3mf", three_mf(MODEL.replace("#00FF00", "#00FF0000"))).mesh();
    assert_eq!([0, 1].map(|face| mesh.paint(face).color.alpha), [Some(128.0 / 255.0), Some(1.0)]);
}

#[test]
fn part_names_may_be_escaped() {
    for (reference, name) in [
        ("Nut &amp; Bolt", "Nut & Bolt"),
        ("Nut & Bolt", "Nut & Bolt"),
        ("Gr%C3%B6%C3%9Fe", "Größe"),
        ("a b", "a%20b"),
        ("50%", "50%"),
    ] {
        let main = format!(r#"<model><build><item objectid="2" p:path="/3D/{reference}.model"/></build></model>"#);
        let files = [("3D/3dmodel.model", main.as_bytes()), (&format!("3D/{name}.model"), MODEL.as_bytes())];
        assert_near(read("3mf", zipped(&files)).quiet().size(), 5.0, 1e-12);
    }
}

#[test]
fn amf_constellations_are_applied_on_request() {
    let instance = |x| format!("<instance objectid='0'><deltax>{x}</deltax><rz>90</rz></instance>");
    let start = AMF.find("<object").unwrap();
    let object = format!("{}<object id='0'{}", &AMF[..start], &AMF[start + AMF[start..].find('>').unwrap()..]);
    let text = object
        .replace("</amf>", &format!("<constellation id='1'>{}{}</constellation></amf>", instance(10), instance(20)));
    assert_near(read("amf", &text).says(Severity::Note, &["constellations", "faithful"]).size(), 5.0, 1e-12);
    let bounds = faithful("amf", &text).quiet().mesh().bounds();
    assert!(
        bounds.min.abs_diff_eq(DVec3::X * 7.0, 1e-9) && bounds.max.abs_diff_eq(DVec3::new(20.0, 2.5, 4.0), 1e-9),
        "{bounds:?}"
    );
    faithful("amf", text.replacen("objectid='0'", "objectid='1'", 1)).says(Severity::Error, &["contains itself"]);
}
