//! Reading SVG. Without `faithful`, counts of points and places on the page are those that OpenSCAD gives.

use std::f64::consts::PI;

use super::*;

fn svg_part(id: &str) -> Outcome {
    read_with("svg", SVG, Limits::default(), |import| import.id = Some(id.into()))
}

fn svg(page: &str, body: &str, count: f64) -> Outcome {
    let text = format!("<svg xmlns='http://www.w3.org/2000/svg' {page}>{body}</svg>");
    read_with("svg", text, Limits::default(), |import| import.facets.count = count)
}

#[test]
fn svg_elements_are_chosen_by_id_and_layer() {
    assert_near(svg_part("frame").size(), 140.0, 1e-6);
    assert_box(&svg_part("tab"), [60.0, 92.0, 65.0, 100.0], 1e-6);
    assert_near(svg_part("hook").size(), 40.0, 1e-6);
    assert_near(svg_part("ghost").size(), 50.0, 1e-6);
    let layer = read_with("svg", SVG, Limits::default(), |import| import.layer = Some("Größe".into()));
    assert_near(layer.size(), 180.0, 1e-6);
    let shown = ["frame", "tab", "dot", "soft", "curves", "hook"].map(|id| svg_part(id).size());
    assert_near(read("svg", SVG).size(), shown.iter().sum(), 1e-4);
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
        ("width='50%' height='50%' viewBox='7 13 100 100'", [1.146_53, 5.909_03, 6.438_19, 12.964_58]),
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

const PAGE: &str = "width='100mm' height='100mm' viewBox='0 0 100 100'";
const PLATE: &str = "<rect x='10' y='10' width='20' height='10'/>";

fn drawing(page: &str, body: &str) -> String {
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' {page}>\n{}</svg>",
        body.replace("PLATE", PLATE).replace("SHEET", "rect width='100' height='100'")
    )
}

#[test]
fn the_default_keeps_to_openscad_and_says_what_faithful_would_change() {
    for (body, default, drawn, cause) in [
        ("<path d='M10 10h20v10h-20z M20 10h20v10h-20z'/>", 200.0, 300.0, "nonzero"),
        ("<SHEET fill='none'/>PLATE", 1e4, 200.0, "no fill"),
        ("<path d='M10 10H30V20H10'/>", 50.0, 200.0, "not closed"),
        ("<g fill='none' stroke='red' stroke-width='2'>PLATE</g>", 200.0, 120.0, "strokes"),
        ("<g fill='none' stroke='red' stroke-width='2' stroke-linejoin='bevel'>PLATE</g>", 200.0, 118.0, "strokes"),
        (
            "<style>path { stroke: red; stroke-width: 4; stroke-linecap: round }</style><path d='M10 50h20'/>",
            20.0,
            80.0 + 4.0 * PI,
            "strokes",
        ),
        ("<path d='M10 50h20' stroke='red' stroke-dasharray='3 2'/>", 20.0, 12.0, "strokes"),
        ("<style>.a { display: none }</style><g class='a'><SHEET/></g>PLATE", 1e4, 200.0, "hidden"),
        ("<SHEET visibility='hidden'/>PLATE", 1e4, 200.0, "hidden"),
        ("<SHEET fill-opacity='0.01'/>PLATE", 1e4, 200.0, "hidden"),
        ("<clipPath id='c'>PLATE</clipPath><SHEET clip-path='url(#c)'/>", 1e4, 200.0, "clipping"),
        ("<mask id='m'><SHEET fill='white'/>PLATE</mask><SHEET mask='url(#m)'/>", 1e4, 9800.0, "masks"),
        (
            "<pattern id='p' width='50' height='50' patternUnits='userSpaceOnUse'>PLATE</pattern><SHEET fill='url(#p)'/>",
            1e4,
            800.0,
            "patterns",
        ),
        ("<SHEET fill='#fff'/>PLATE<rect x='10' y='10' width='5' height='4' fill='white'/>", 1e4, 180.0, "background"),
        ("<rect x='90' y='10' width='20' height='10'/>", 200.0, 100.0, "beyond the page"),
    ] {
        let text = drawing(PAGE, body);
        assert_near(read("svg", &text).says(Severity::Note, &[cause, "faithful = true"]).size(), default, 1e-6);
        assert_near(faithful("svg", &text).size(), drawn, 2e-4 * drawn);
    }
}

#[test]
fn a_faithful_page_is_where_the_standard_puts_it() {
    let pixel = 25.4 / 96.0;
    for (page, corners, cause) in [
        ("width='100mm' viewBox='0 0 100 100'", [10.0, 80.0, 30.0, 90.0], "size"),
        ("width='96' height='96' viewBox='0 0 50.8 50.8'", [5.0, 15.4, 15.0, 20.4], "size"),
        ("width='3' style='width:1in;height:100%' viewBox='0 0 50.8 50.8'", [5.0, 15.4, 15.0, 20.4], "size"),
        ("width='6rem' height='6 REM' viewBox='0 0 50.8 50.8'", [5.0, 15.4, 15.0, 20.4], "size"),
        ("width='1in' height='1in'", [10.0 * pixel, 76.0 * pixel, 30.0 * pixel, 86.0 * pixel], "size"),
        ("width='10cm' height='10cm' viewBox='-50 -50 100 100'", [60.0, 30.0, 80.0, 40.0], "corner"),
        (&format!("{PAGE} transform='scale(-1 1)'"), [70.0, 80.0, 90.0, 90.0], "transform"),
    ] {
        assert_box(&faithful("svg", drawing(page, "PLATE")).quiet(), corners, 2e-5);
        read("svg", drawing(page, "PLATE")).says(Severity::Note, &[cause, "faithful = true"]);
    }
    assert_box(&faithful("svg", drawing(PAGE, "PLATE")), [10.0, 80.0, 30.0, 90.0], 0.0);
}

#[test]
fn a_drawing_that_both_readings_agree_on_gets_no_note() {
    for body in [
        "<style>.a { fill: red; display: inline }</style><circle class='a' cx='50' cy='50' r='20'/>",
        "<g stroke='black' stroke-width='0.01'>PLATE</g>",
        "<clipPath id='c'><SHEET/></clipPath><g clip-path='url(#c)'>PLATE</g>",
        "<rect width='100%' height='100%' fill='white'/>PLATE",
    ] {
        assert!(read("svg", drawing(PAGE, body)).quiet().size() < 2000.0);
    }
    read("svg", drawing("viewBox='0 0 100 100'", "PLATE")).quiet();
}

#[test]
fn oddities_that_do_not_touch_the_shape_refuse_nothing() {
    let bodies = [
        "<g serif:id='a' id='a' id='b' data-x=1 hidden2 title='a < b'><x:y/>PLATE</g>",
        "<title>R&D&nbsp;&#0; \u{1}</title><!-- a -- b -->PLATE",
        "<g transform='translate(0px, 0px) rotate(0deg)'>PLATE</g>",
        "<path d='Z'/><path d='M,10,10 L,30,10 L,30,20 L,10,20 Z M'/>",
        "<polygon points='10,10,,30,10 30px,20px 10,20'/>",
        "<g display='none' transform='broken'><path d='M1 NaN'/></g>PLATE",
    ];
    let plain = drawing(PAGE, "PLATE");
    let texts = [format!("junk\n<?xml version='1.0'?>{plain}\0\0</svg>"), plain.replace("http:", "https:")];
    for text in bodies.map(|body| drawing(PAGE, body)).into_iter().chain(texts) {
        for outcome in [read("svg", &text), faithful("svg", &text)] {
            assert_box(&outcome.quiet(), [10.0, 80.0, 30.0, 90.0], 1e-9);
        }
    }
    read("svg", format!("{plain}{plain}")).says(Severity::Error, &["XML"]);
}

#[test]
fn repairs_keep_the_numbers_of_lines() {
    let text = drawing(PAGE, "<!--\n--><path a:b='c'\nd='M,1,1\nL2,2'/>\n<path d='M1 1 L2'/>");
    for outcome in [read("svg", &text), faithful("svg", &text)] {
        outcome.says(Severity::Error, &["line 6", "path"]);
    }
}

#[test]
fn a_chosen_element_shows_wherever_it_is() {
    let layers = "<g inkscape:groupmode='layer' inkscape:label='Слой' style='display:none' transform='translate(5)'>\
        <g id='a' transform='translate(-5)'>PLATE</g></g><SHEET/>";
    let in_1251 = encoding_rs::WINDOWS_1251
        .encode(&format!("<?xml version='1.0' encoding='windows-1251'?>{}", drawing(PAGE, layers)))
        .0
        .into_owned();
    let defined = ["<symbol id='a'>PLATE</symbol>", "<SHEET/><defs><g id='a'>PLATE</g></defs>"]
        .map(|body| drawing(PAGE, body).into_bytes());
    for (bytes, id, layer) in [
        (&in_1251, None, Some("Слой")),
        (&in_1251, Some("a"), Some("Слой")),
        (&defined[0], Some("a"), None),
        (&defined[1], Some("a"), None),
    ] {
        for faithful in [false, true] {
            let choose = |import: &mut Import| {
                (import.id, import.layer, import.faithful) = (id.map(Into::into), layer.map(Into::into), faithful)
            };
            assert_box(&read_with("svg", bytes, Limits::default(), choose).quiet(), [10.0, 80.0, 30.0, 90.0], 1e-9);
        }
    }
}

#[test]
fn a_gradient_paints_only_where_it_can_be_seen() {
    let stops = "<stop offset='0.5'/><stop offset='0.5' stop-opacity='0'/>";
    for (kind, area) in [("linear", 5000.0), ("radial", 625.0 * PI)] {
        let body = format!("<{kind}Gradient id='g'>{stops}</{kind}Gradient><SHEET fill='url(#g)'/>");
        assert_near(faithful("svg", drawing(PAGE, &body)).size(), area, 2e-3 * area);
    }
}

#[test]
fn where_openscad_gives_nothing_the_default_is_right() {
    let dot = "<g stroke='red' stroke-width='4' stroke-linecap='square'><path d='M10 10z'/></g>";
    assert_box(&read("svg", drawing(PAGE, dot)).quiet(), [8.0, 88.0, 12.0, 92.0], 1e-9);
    assert_near(read("svg", drawing("width='100mm' viewBox='0 0 100 100' height='0'", "PLATE")).size(), 200.0, 1e-9);
}
