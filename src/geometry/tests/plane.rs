//! Regions of the plane.

use super::*;
use crate::csg::{Join, Offset};
use crate::geometry::flat::{self, Cap, Corner, FillRule, Region, Stroke, Triangulator};

/// A tangle of crossing lines, filled. Whole coordinates make contours touch and run in line.
fn tangle(dice: &mut Dice, is_whole: bool) -> Outlines {
    let mut point = || if is_whole { dice.whole(0, 6) } else { dice.point(0.0, 6.0) }.truncate();
    flat::fill(&[(0..7).map(|_| point()).collect(), (0..5).map(|_| point()).collect()], FillRule::EvenOdd)
}

fn perimeter(outlines: &Outlines) -> f64 {
    outlines.edges().map(|[from, to]| from.distance(to)).sum()
}

#[test]
fn triangles_cover_a_region_exactly_once() {
    for seed in 0..300 {
        let outlines = tangle(&mut Dice::new(seed), seed % 2 == 0);
        let points = outlines.contours.concat();
        let area = |triangle: [u32; 3]| flat::area(&triangle.map(|corner| points[corner as usize])).abs();
        assert_near(flat::triangulate(&outlines).into_iter().map(area).sum(), outlines.area(), seed);
    }
}

#[test]
fn the_sweep_takes_holes_and_refuses_crossings() {
    let holes = (0..9)
        .map(|index| moved([f64::from(index % 3) * 2.0 + 1.0, f64::from(index / 3) * 2.0 + 1.0, 0.0], square(1.0)));
    let region =
        Region::new(&outlines(&boolean(Boolean::Difference, std::iter::once(square(7.0)).chain(holes).collect())));
    assert_eq!(Triangulator::default().exact(&region.points, &region.edges).map(<[_]>::len), Some(40 + 2 * 9 - 2));
    let bow_tie = [DVec2::ZERO, DVec2::ONE, DVec2::X, DVec2::Y];
    assert!(Triangulator::default().exact(&bow_tie, &[[0, 1], [1, 2], [2, 3], [3, 0]]).is_none());
}

#[test]
fn fill_rules_differ_where_contours_overlap() {
    let ring =
        |x: f64| vec![DVec2::new(x, 0.0), DVec2::new(x + 2.0, 0.0), DVec2::new(x + 2.0, 1.0), DVec2::new(x, 1.0)];
    let contours = [ring(0.0), ring(1.0), ring(5.0).into_iter().rev().collect()];
    let areas =
        [FillRule::EvenOdd, FillRule::NonZero, FillRule::Positive].map(|rule| flat::fill(&contours, rule).area());
    assert_eq!(areas, [4.0, 5.0, 3.0]);
}

#[test]
fn squares_that_touch_merge_and_keep_their_coordinates() {
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let mut cells: Vec<[u32; 2]> = (0..40).map(|_| [dice.below(7), dice.below(7)]).collect();
        cells.sort_unstable();
        cells.dedup();
        let tile = |&[x, y]: &[u32; 2]| moved([f64::from(x) * 0.1, f64::from(y) * 0.1, 0.0], square(0.1));
        let union = outlines(&boolean(Boolean::Union, cells.iter().map(tile).collect()));
        let shared =
            cells.iter().flat_map(|&[x, y]| [[x + 1, y], [x, y + 1]]).filter(|next| cells.contains(next)).count();
        assert_near(perimeter(&union), 0.1 * (4 * cells.len() - 2 * shared) as f64, seed);
        assert!(
            union.contours.iter().flatten().all(|point| (*point * 10.0).abs_diff_eq((*point * 10.0).round(), 1e-13))
        );
    }
}

#[test]
fn offsets_have_the_areas_of_their_joins() {
    let area = |distance, join| {
        outlines(&Node::plain(Op::Offset(Offset { distance, join, facets: facets(4) }), vec![square(4.0)])).area()
    };
    assert_near(area(1.0, Join::Miter), 36.0, ());
    assert_near(area(1.0, Join::Round), 34.0, ());
    assert_near(area(1.0, Join::Chamfer), 32.0 + 8.0 * (2f64.sqrt() - 1.0), ());
    assert_near(area(-1.0, Join::Round), 4.0, ());
    let pen = |cap| {
        flat::stroke(
            &[DVec2::ZERO, DVec2::X * 3.0],
            false,
            &Stroke { width: 2.0, cap, corner: Corner::Round, sides: 4 },
        )
        .area()
    };
    assert_eq!([Cap::Butt, Cap::Round, Cap::Square].map(pen).map(f64::round), [6.0, 8.0, 10.0]);
}

#[test]
fn a_sum_is_the_union_of_the_sums_of_triangles() {
    let triangles = |outlines: &Outlines| -> Vec<[DVec2; 3]> {
        let points = outlines.contours.concat();
        flat::triangulate(outlines).into_iter().map(|triangle| triangle.map(|corner| points[corner as usize])).collect()
    };
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let shape = tangle(&mut dice, seed % 2 == 0);
        let tool =
            outlines(&[ell(), square(1.0), leaf(Op::Circle { radius: 0.7, facets: facets(7) })][seed as usize % 3]);
        let sum = |a: [DVec2; 3], b: [DVec2; 3]| flat::hull(a.iter().flat_map(|a| b.map(|b| a + b)).collect());
        let sums: Vec<_> =
            triangles(&shape).into_iter().flat_map(|a| triangles(&tool).into_iter().map(move |b| sum(a, b))).collect();
        assert_near(flat::minkowski(&shape, &tool).area(), flat::union(&sums).area(), seed);
    }
}

#[test]
fn filling_closes_holes() {
    let index = boolean(Boolean::Difference, vec![square(3.0), moved([1.0, 1.0, 0.0], square(1.0))]);
    assert_eq!((outlines(&index).area(), outlines(&Node::plain(Op::Fill, vec![index])).area()), (8.0, 9.0));
}
