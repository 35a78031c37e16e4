//! Roofs, against offsets: the section of a roof at some height is its outline, shrunk by that much.

use super::*;
use crate::csg::{Join, Offset, Roof};

fn roof(is_straight: bool, facets: Facets, outline: Node) -> Node {
    Node::plain(Op::Roof(Roof { is_straight, convexity: 1, facets }), vec![outline])
}

fn section(solid: &Node, height: f64) -> f64 {
    let lowered = moved([0.0, 0.0, -height], solid.clone());
    outlines(&Node::plain(Op::Projection { cut: true, convexity: 1 }, vec![lowered])).area()
}

/// Polygons anywhere, or squares that share sides and corners, with some of them cut out.
fn plan(dice: &mut Dice, is_flush: bool) -> Node {
    let mut piece = |largest: u32| match is_flush {
        true => moved(dice.whole(0, 5).with_z(0.0), square(dice.whole(1, largest).x)),
        false => {
            let circle =
                leaf(Op::Circle { radius: dice.between(0.5, largest.into()), facets: facets(3 + dice.below(9)) });
            let turn = DQuat::from_rotation_z(dice.between(0.0, 6.0));
            transformed(DMat4::from_rotation_translation(turn, dice.point(0.0, 5.0).with_z(0.0)), circle)
        }
    };
    let whole = boolean(Boolean::Union, (0..6).map(|_| piece(3)).collect());
    boolean(Boolean::Difference, vec![whole, piece(1), piece(1), piece(2)])
}

#[test]
fn a_convex_outline_has_the_same_roof_by_either_method() {
    for is_straight in [false, true] {
        let hipped =
            mesh(&roof(is_straight, facets(0), leaf(Op::Square { size: DVec2::new(6.0, 2.0), center: false })));
        assert_eq!((hipped.vertices.len(), hipped.bounds().max), (6, DVec3::new(6.0, 2.0, 1.0)));
        assert_near(hipped.volume(), 4.0 + 4.0 / 3.0, ());
        let cone = mesh(&roof(is_straight, facets(0), leaf(Op::Circle { radius: 3.0, facets: facets(90) })));
        assert_eq!(cone.vertices.iter().filter(|vertex| vertex.truncate().length() > 1e-3).count(), 90);
        assert_near(cone.volume(), polygon_area(3.0, 90) * 2f64.to_radians().cos(), ());
    }
}

#[test]
fn a_concave_corner_gets_a_valley_or_a_cone_with_the_facets_of_openscad() {
    assert_near(mesh(&roof(true, facets(0), ell())).volume(), 2.0 / 3.0, ());
    let large = transformed(DMat4::from_scale(DVec3::splat(10.0)), ell());
    let ridge = |sides: u32| {
        let peaks = mesh(&roof(false, facets(sides), large.clone())).vertices.into_iter().filter(|at| at.z > 0.0);
        let mut places: Vec<i32> = peaks.map(|at| (at.x * 100.0).round() as i32).collect();
        places.sort_unstable();
        places
    };
    assert_eq!(ridge(15), [500, 500, 586, 1000, 1500]);
    assert_eq!(ridge(17), [500, 500, 521, 586, 793, 1000, 1500]);
    assert_eq!(ridge(0), [500, 500, 505, 534, 586, 689, 845, 1000, 1500]);
}

#[test]
fn the_sections_of_a_voronoi_roof_are_round_offsets() {
    for seed in 0..40 {
        let plan = plan(&mut Dice::new(seed), seed % 2 == 0);
        let solid = roof(false, facets(200), plan.clone());
        assert_printable(&mesh(&solid), seed);
        assert_near(section(&solid, 1e-8), outlines(&plan).area(), seed);
        for height in [0.1, 0.35] {
            let offset = Offset { distance: -height, join: Join::Round, facets: facets(200) };
            let want = outlines(&Node::plain(Op::Offset(offset), vec![plan.clone()])).area();
            // A ridge between two cones is one straight line, which leaves them a little full.
            assert!((-0.005..0.4).contains(&(section(&solid, height) - want)), "case {seed} at {height}");
        }
    }
}

#[test]
fn a_straight_roof_covers_its_outline_with_faces_at_45_degrees_only() {
    for seed in 0..40 {
        let plan = plan(&mut Dice::new(seed), seed % 2 == 0);
        let (solid, floor) = (mesh(&roof(true, facets(0), plan.clone())), outlines(&plan).area());
        assert_printable(&solid, seed);
        assert_near(solid.area(), floor * (1.0 + 2f64.sqrt()), seed);
        assert!(solid.volume() <= mesh(&roof(false, facets(200), plan)).volume() + 1e-3, "case {seed}");
    }
}

#[test]
fn a_straight_roof_covers_rosettes_and_rounded_tangles() {
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let (count, petal) = (3 + dice.below(12), moved(dice.whole(0, 4).with_z(0.0), square(dice.whole(1, 5).x)));
        let turn = |index: u32| DMat4::from_rotation_z(std::f64::consts::TAU * f64::from(index) / f64::from(count));
        let rosette =
            boolean(Boolean::Union, (0..count).map(|index| transformed(turn(index), petal.clone())).collect());
        let tangle = polygon(&(0..20).map(|_| dice.whole(0, 8).truncate().to_array()).collect::<Vec<_>>());
        let offset = Offset { distance: dice.between(0.1, 0.7), join: Join::Round, facets: facets(40) };
        for plan in [rosette, Node::plain(Op::Offset(offset), vec![tangle])] {
            let slope = mesh(&roof(true, facets(0), plan.clone())).area() / outlines(&plan).area() - 1.0;
            assert!((slope - 2f64.sqrt()).abs() < 1e-4, "{slope} in case {seed}");
        }
    }
}

#[test]
fn a_hole_may_touch_the_outline_or_miss_it_by_less_than_the_grid() {
    for (gap, is_straight) in [(0.0, false), (0.0, true), (1e-10, false), (1e-10, true)] {
        let index = vec![DVec2::ZERO, DVec2::new(4.0, 0.0), DVec2::splat(4.0), DVec2::new(0.0, 4.0)];
        let hole = vec![DVec2::new(2.0, gap), DVec2::ONE, DVec2::new(2.0, 2.0), DVec2::new(3.0, 1.0)];
        let how = Roof { is_straight, convexity: 1, facets: facets(0) };
        let plan = Outlines { contours: vec![index, hole] };
        let mut solid = crate::geometry::shapes::roof::mesh(&plan, &how, Options::default(), &Job::default()).unwrap();
        assert_printable(&solid, gap);
        solid.vertices.iter_mut().for_each(|vertex| vertex.z = 0.0);
        assert_near(solid.area(), 2.0 * 14.0, gap);
    }
}

#[test]
fn a_roof_is_the_same_each_time_where_edges_nearly_line_up() {
    let spoke = moved([3.0, -1.5, 0.0], leaf(Op::Square { size: DVec2::new(14.0, 3.0), center: false }));
    let turn = |step: u32| DMat4::from_rotation_z(f64::from(45 * step).to_radians());
    let wheel = boolean(Boolean::Union, (0..8).map(|step| transformed(turn(step), spoke.clone())).collect());
    let meshes: Vec<Mesh> = (0..20).map(|_| mesh(&roof(false, facets(0), wheel.clone()))).collect();
    assert!(meshes.iter().all(|mesh| *mesh == meshes[0]));
}

#[test]
fn a_roof_with_too_many_facets_is_refused() {
    let many = boolean(Boolean::Union, (0..99).map(|step| moved(DVec3::X * f64::from(3 * step), ell())).collect());
    let vast = transformed(DMat4::from_scale(DVec3::splat(1e9)), ell());
    for model in [roof(false, facets(1_000_000), many), roof(false, facets(0), vast)] {
        let error = mesher().shape(&model, &Job::default()).unwrap_err();
        assert!(error.message.contains("'facets'"), "{error}");
    }
}
