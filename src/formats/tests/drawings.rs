//! Reading SVG and DXF. Counts of points and places on the page are those that OpenSCAD gives.

use std::f64::consts::PI;

use super::*;
use crate::csg::DxfQuery;

fn svg_part(id: &str) -> Outcome {
    read_with("svg", SVG, Limits::default(), |import| import.id = Some(id.into()))
}

fn svg(page: &str, body: &str, count: f64) -> Outcome {
    let text = format!("<svg xmlns='http://www.w3.org/2000/svg' {page}>{body}</svg>");
    read_with("svg", text, Limits::default(), |import| import.facets.count = count)
}

fn dxf_layer(layer: &str) -> Outcome {
    read_with("dxf", DXF, Limits::default(), |import| (import.layer, import.facets.count) = (Some(layer.into()), 720.0))
}

#[test]
fn svg_elements_are_chosen_by_id_and_layer() {
    assert_near(svg_part("frame").quiet().size(), 140.0, 1e-6);
    assert_box(&svg_part("tab"), [60.0, 92.0, 65.0, 100.0], 1e-6);
    assert_near(svg_part("hook").size(), 40.0, 1e-6);
    assert_near(svg_part("ghost").size(), 50.0, 1e-6);
    let layer = read_with("svg", SVG, Limits::default(), |import| import.layer = Some("Größe".into()));
    assert_near(layer.quiet().size(), 180.0, 1e-6);
    let shown = ["frame", "tab", "dot", "soft", "curves", "hook"].map(|id| svg_part(id).size());
    assert_near(read("svg", SVG).quiet().size(), shown.iter().sum(), 1e-4);
    svg_part("absent").says(Severity::Warning, &["part.svg", "'absent'"]);
}

#[test]
fn a_centred_svg_is_still_moved_by_the_corner_of_its_view() {
    for (corner, expected) in [("0 0", [-20.0, -10.0, 20.0, 10.0]), ("7 30", [-34.0, -70.0, 6.0, -50.0])] {
        let page = format!("width='300mm' height='200mm' viewBox='{corner} 50 100'");
        let text = format!("<svg {page}><rect x='10' y='40' width='20' height='10'/></svg>");
        assert_box(&read_with("svg", text, Limits::default(), |import| import.center = true), expected, 1e-6);
    }
}

#[test]
fn svg_curves_are_divided_as_in_openscad() {
    for (body, count, points) in [
        ("<circle r='10'/>", 6.0, 40),
        ("<circle r='10'/>", 50.0, 50),
        ("<path d='M10,50 C10,10 90,10 90,50z'/>", 0.0, 21),
        ("<path d='M10,50 Q50,10 90,50z'/>", 50.0, 51),
        ("<path d='M10,50 A40,40 0 0 1 90,50z'/>", 0.0, 16),
        ("<path d='M10,50 A40,40 0 0 1 90,50z'/>", 5.0, 15),
        ("<path d='M10,50 A40,40 0 1 1 20,40z'/>", 0.0, 30),
        ("<rect width='30' height='40' rx='5'/>", 0.0, 40),
    ] {
        assert_eq!(svg("", body, count).outlines().contours[0].len(), points, "{body}");
    }
    assert_box(&svg("", "<path d='M10,50 A40,40 0 1 1 20,40z'/>", 0.0), [-52.7409, -57.1606, 27.1606, 22.741], 1e-3);
    assert_box(&svg("", "<path d='M0,0 a1,2 0 0 0 20,0z'/>", 360.0), [0.0, -20.0, 20.0, 0.0], 1e-6);
}

#[test]
fn svg_pages_are_placed_as_in_openscad() {
    for (page, corners) in [
        ("", [10.0, -60.0, 40.0, -20.0]),
        ("width='100px' height='200px'", [10.0, -7.083_33, 40.0, 32.916_7]),
        ("viewBox='0 0 100 200'", [3.527_78, 49.388_9, 14.111_1, 63.5]),
        ("width='100mm' height='200mm' viewBox='5 7 50 100'", [10.0, 66.0, 70.0, 146.0]),
        ("width='100mm' height='200mm' viewBox='5 7 100 100'", [5.0, 83.0, 35.0, 123.0]),
        (
            "width='10cm' height='20cm' viewBox='0 0 100 100' preserveAspectRatio='xMinYMin slice'",
            [20.0, 80.0, 80.0, 160.0],
        ),
        (
            "width='100pt' height='10pc' viewBox='0 0 100 100' preserveAspectRatio='none'",
            [3.527_78, 16.933_3, 14.111_1, 33.866_7],
        ),
    ] {
        assert_box(&svg(page, "<rect x='10' y='20' width='30' height='40'/>", 0.0), corners, 1e-4);
    }
}

#[test]
fn svg_symbols_are_drawn_only_where_they_are_used() {
    let body = "<clipPath><rect width='99' height='99'/></clipPath>\
        <symbol id='s' viewBox='0 0 1 1'><rect width='1' height='1'/></symbol>\
        <use href='#s' x='5' width='10' height='10'/><text>A</text>";
    assert_box(&svg("", body, 0.0).says(Severity::Note, &["<text>"]), [5.0, -10.0, 15.0, 0.0], 1e-6);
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
    read("dxf", DXF.replace("CIRCLE", "HATCH")).says(Severity::Warning, &["part.dxf", "'HATCH'"]);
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

#[test]
fn svg_prefixes_need_not_be_declared() {
    let body = "<defs><rect id='a' width='2' height='3' inkscape:label='b'/></defs><use xlink:href='#a'/>";
    assert_near(svg("", body, 0.0).quiet().size(), 6.0, 1e-9);
}

#[test]
fn exact_curves_come_within_the_tolerance() {
    let disc = "<svg><circle r='1' transform='scale(5)'/></svg>";
    let arch = "<svg><path d='M0,0 Q30,60 60,0z'/></svg>";
    for (name, text, layer, area) in
        [("a.svg", disc, None, 25.0 * PI), ("a.svg", arch, None, 1200.0), ("a.dxf", DXF, Some("round"), 25.0 * PI)]
    {
        let readers = Readers::new(Memory::with(&[(name, text)]), Limits::default());
        let asset = readers.import(&Import { layer: layer.map(Into::into), ..arguments(name) });
        let Ok(Shape::Flat(fine)) = asset.refined(0.001).unwrap().shape else { panic!("no outlines") };
        let allowed = 0.001 * fine.edges().map(|[a, b]| a.distance(b)).sum::<f64>();
        assert_near(fine.area(), area, allowed);
        assert!(area - Outcome::of(&asset).size() > allowed);
    }
}
