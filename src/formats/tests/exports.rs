//! Writing, and reading back what was written.

use std::io::Read;

use glam::DVec3;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::csg::{Color, Paint};
use crate::geometry::flat::{FillRule, fill};

const SOLID: [(Format, &str); 6] = [
    (Format::AsciiStl, "stl"),
    (Format::BinaryStl, "stl"),
    (Format::ThreeMf, "3mf"),
    (Format::Off, "off"),
    (Format::Obj, "obj"),
    (Format::Amf, "amf"),
];

/// A block with an uneven top.
fn terrain(heights: &[f64], scale: f64, offset: DVec3) -> Mesh {
    let rows: Vec<_> = heights.chunks(4).map(|row| format!("{row:?}").replace(['[', ']'], "")).collect();
    let mut mesh = Mesh::clone(&read("dat", rows.join("\n")).mesh());
    mesh.vertices.iter_mut().for_each(|vertex| *vertex = (*vertex + offset) * scale);
    mesh
}

fn square() -> Shape {
    Shape::Flat(Arc::new(Outlines { contours: vec![vec![DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]] }))
}

/// The sample wedge in red, and a blue one below it.
fn two_colours() -> Shape {
    let mut mesh = Mesh::clone(&read("stl", STL).mesh());
    mesh.vertices.extend(mesh.vertices.clone().into_iter().map(|vertex| vertex.with_z(-vertex.z)));
    mesh.triangles.extend(mesh.triangles.clone().into_iter().map(|[a, b, c]| [a + 4, c + 4, b + 4]));
    let paint = |rgb| Paint { color: Color { rgb: Some(rgb), alpha: Some(1.0) }, cut: false };
    (mesh.paints, mesh.palette) = (vec![0, 0, 0, 0, 1, 1, 1, 1], vec![paint([1.0, 0.0, 0.0]), paint([0.0, 0.0, 1.0])]);
    Shape::Solid(Arc::new(mesh))
}

fn model_of(archive: Vec<u8>) -> String {
    let (mut zip, mut text) = (zip::ZipArchive::new(Cursor::new(archive)).unwrap(), String::new());
    zip.by_name("3D/3dmodel.model").unwrap().read_to_string(&mut text).unwrap();
    text
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn solids_read_back(heights in vec(-5.0..5.0, 16), power in -4..5, offset in [-50.0..50.0, -50.0..50.0, -50.0..50.0]) {
        let meshes = [0.0, 10.0].map(|apart| terrain(&heights, 10f64.powi(power), DVec3::from(offset) + apart));
        let objects = meshes.clone().map(|mesh| Shape::Solid(Arc::new(mesh)));
        for (format, extension) in SOLID {
            let bytes = written(format, &objects, "part", &[]);
            prop_assert_eq!(&bytes, &written(format, &objects, "part", &[]));
            let back = read(extension, bytes).quiet().mesh();
            prop_assert_eq!(back.triangles.len(), 2 * meshes[0].triangles.len());
            assert_near(back.volume() / meshes[0].volume(), 2.0, 1e-4);
            assert_near(back.bounds().min.distance(meshes[0].bounds().min) / 10f64.powi(power), 0.0, 1e-5);
        }
    }

    #[test]
    fn drawings_read_back(points in vec([-100.0..100.0, -100.0..100.0], 3..12)) {
        let outlines = fill(&[points.into_iter().map(DVec2::from).collect()], FillRule::EvenOdd);
        let length = outlines.edges().map(|[a, b]| a.distance(b)).sum::<f64>();
        // Points in a DXF go onto a grid as they are read.
        for (format, extension, step) in [(Format::Svg, "svg", 1e-6), (Format::Dxf, "dxf", 1e-3)] {
            let back = read(extension, written(format, &[Shape::Flat(Arc::new(outlines.clone()))], "part", &[]));
            prop_assert!(back.messages.iter().all(|message| message.message.contains("corner")));
            assert_near(back.size(), outlines.area(), length * step);
            assert_near(back.outlines().bounds().size().distance(outlines.bounds().size()), 0.0, 2.0 * step);
        }
    }
}

#[test]
fn text_formats_keep_a_part_that_is_far_from_the_origin() {
    let mesh = terrain(&[1.25; 8], 1.0, DVec3::splat(1e9));
    for (format, extension) in SOLID.into_iter().filter(|&(format, _)| format != Format::BinaryStl) {
        let back = read(extension, written(format, &[Shape::Solid(Arc::new(mesh.clone()))], "", &[]));
        assert_near(back.size(), 3.75, 1e-9);
    }
}

#[test]
fn colours_become_parts_and_read_back() {
    let model = model_of(written(Format::ThreeMf, &[two_colours()], "pair", &[]));
    assert_eq!(["<mesh>", "<component ", "<item "].map(|tag| model.matches(tag).count()), [2, 2, 1]);
    let amf = String::from_utf8(written(Format::Amf, &[two_colours()], "pair", &[])).unwrap();
    assert_eq!(["<object ", "<volume ", "<material "].map(|tag| amf.matches(tag).count()), [1, 2, 2]);
    for material in ["export-3mf/material-type=color", "export-3mf/material-type=basematerial"] {
        let back = read("3mf", written(Format::ThreeMf, &[two_colours()], "", &[material])).quiet().mesh();
        assert_eq!([0, 7].map(|face| back.paint(face).color.rgb), [Some([1.0, 0.0, 0.0]), Some([0.0, 0.0, 1.0])]);
    }
}

#[test]
fn scenes_hold_every_face_under_its_colour() {
    let text = |format| String::from_utf8(written(format, &[two_colours()], "", &[])).unwrap();
    let numbers = |text: &str| -> Vec<f64> { text.split([',', ' ', '\n', '<', '>']).flat_map(str::parse).collect() };
    let list =
        |text: &str, start: &str, end: char| numbers(text.split(start).nth(1).unwrap().split(end).next().unwrap());
    let volume = |points: &[f64], faces: &[&[f64]]| {
        let vertices = points.chunks(3).map(DVec3::from_slice).collect();
        let triangles = faces.iter().map(|face| [0, 1, 2].map(|corner| face[corner] as u32)).collect();
        Mesh { vertices, triangles, ..Mesh::default() }.volume()
    };
    let (vrml, pov) = (text(Format::Vrml), text(Format::Pov));
    let shapes: Vec<&str> = vrml.split("Shape {").skip(1).collect();
    assert!(vrml.starts_with("#VRML V2.0 utf8\n") && shapes[1].contains("coord USE points_0"));
    assert!(pov[..pov.find("srgb").unwrap()].contains("assumed_gamma"), "POV-Ray stops at a colour before the gamma");
    let textures: Vec<&str> = pov.split("texture {").skip(1).collect();
    for (index, color) in [[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]].into_iter().enumerate() {
        assert_eq!(list(shapes[index], "diffuseColor", '}'), color);
        let faces = list(shapes[index], "coordIndex [", ']');
        assert_near(volume(&list(&vrml, "point [", ']'), &faces.chunks(4).collect::<Vec<_>>()), 5.0, 1e-9);
        assert_eq!(list(textures[index], "srgbt", '}'), color);
        let [points, faces] = ["vertex_vectors {", "face_indices {"].map(|start| list(&pov, start, '}'));
        assert_eq!([points[0] * 3.0, faces[0] * 4.0], [&points, &faces].map(|list| list.len() as f64 - 1.0));
        let own: Vec<_> = faces[1..].chunks(4).filter(|face| face[3] == index as f64).collect();
        assert_near(volume(&points[1..], &own), 5.0, 1e-9);
    }
}

#[test]
fn paint_on_one_surface_reads_back() {
    let painted = read("3mf", three_mf(MODEL));
    let blues = |mesh: &Mesh| {
        (0..mesh.triangles.len()).filter(|&face| mesh.paint(face).color.rgb == Some([0.0, 0.0, 1.0])).count()
    };
    for (format, extension) in [(Format::ThreeMf, "3mf"), (Format::Off, "off")] {
        assert_eq!(blues(&read(extension, written(format, std::slice::from_ref(&painted.shape), "", &[])).mesh()), 2);
    }
}

#[test]
fn settings_shape_the_3mf() {
    let thirds = Shape::Solid(Arc::new(terrain(&[1.0; 8], 1.0 / 3.0, DVec3::ZERO)));
    let model =
        |settings: &[&str]| model_of(written(Format::ThreeMf, &[thirds.clone(), thirds.clone()], "box", settings));
    assert_eq!(model(&[]).matches("<item ").count(), 2);
    assert!(model(&[]).contains("unit=\"millimeter\"") && model(&["export-3mf/unit=inch"]).contains("unit=\"inch\""));
    assert!(model(&["export-3mf/decimal-precision=2"]).contains("x=\"0.33\""));
    assert!(model(&["export-3mf/color-mode=selected-only", "export-3mf/color=teal"]).contains("#008080FF"));
    let bare = model(&["export-3mf/color-mode=none", "export-3mf/add-meta-data=false"]);
    assert!(!bare.contains("pid=") && !bare.contains("<metadata"));
}

#[test]
fn titles_stay_text() {
    const TITLE: &str = "</title>]]><a b='\"&amp;\nendsolid\nv 1 2 3\u{1} größe)";
    let text = |format, shape| String::from_utf8(written(format, &[shape], TITLE, &[])).unwrap();
    let model = model_of(written(Format::ThreeMf, &[two_colours()], TITLE, &[]));
    for document in [text(Format::Svg, square()), text(Format::Amf, two_colours()), model] {
        let tree = roxmltree::Document::parse(&document).unwrap();
        assert!(tree.descendants().any(|node| node.text() == Some(&TITLE.replace('\u{1}', "\u{fffd}"))), "{document}");
    }
    for (format, extension) in SOLID {
        assert_near(read(extension, written(format, &[read("stl", STL).shape], TITLE, &[])).quiet().size(), 5.0, 1e-9);
    }
    let pdf = written(Format::Pdf, &[square()], "a) Tj (b", &["export-pdf/show-filename=true"]);
    assert!(String::from_utf8_lossy(&pdf).contains(r"(a\) Tj \(b) Tj"));
}

#[test]
fn a_pdf_is_at_true_scale_on_a_page_that_holds_it() {
    let pdf = |width: f64, settings: &[&str]| {
        let strip = Outlines { contours: vec![vec![DVec2::ZERO, DVec2::X * width, DVec2::new(0.0, 25.4)]] };
        String::from_utf8_lossy(&written(Format::Pdf, &[Shape::Flat(Arc::new(strip))], "", settings)).into_owned()
    };
    let letter = pdf(25.4, &["export-pdf/paper-size=letter"]);
    assert!(letter.contains("[0 0 612 792]") && letter.contains("270 360 m\n342 360 l\n270 432 l\nh"), "{letter}");
    assert!(pdf(50.0, &["export-pdf/paper-size=letter", "export-pdf/orientation=auto"]).contains("[0 0 792 612]"));
    assert!(pdf(488.0, &["export-pdf/paper-size=letter"]).contains("[0 0 1440 792]"));
}

#[test]
fn the_wrong_dimension_and_a_full_disk_are_errors() {
    let error = |format, shape, mut out: &mut [u8]| {
        crate::formats::write(
            format,
            &[crate::formats::Object { name: None, shape, exact: None }],
            "",
            &Settings::default(),
            &from_above,
            &mut out,
        )
        .unwrap_err()
        .message
    };
    assert!(error(Format::Svg, two_colours(), &mut []).contains("3D"));
    assert!(error(Format::Off, square(), &mut []).contains("2D"));
    assert!(error(Format::Off, Shape::Empty, &mut []).contains("empty"));
    for (format, _) in SOLID {
        assert!(error(format, two_colours(), &mut [0; 40]).contains("cannot write"));
    }
}
