//! Long chains that add and cut by turns.

use super::*;
use crate::geometry::tree::alternation::balanced;

/// A chain of `turns` cuts. With `is_broken`, an intersection of one child stands between its links, which changes
/// nothing but has them done one by one.
fn chain(seed: u64, turns: u32, leaf: fn(&mut Dice) -> Node, is_broken: bool) -> Node {
    let mut dice = Dice::new(seed);
    let base = boolean(Boolean::Union, (0..8).map(|_| leaf(&mut dice)).collect());
    (0..turns).fold(base, |below, turn| {
        let mut piece = || moved([f64::from(turn % 4), 0.0, 0.0], colored(dice.below(3) as f32 / 2.0, leaf(&mut dice)));
        let (added, cutter) = (piece(), piece());
        let below = match dice.below(8) {
            0 => moved([0.0, 1.0, 0.0], below),
            1 => transformed(
                DMat4::from_cols_array_2d(&[[0., 1., 0., 0.], [1., 0., 0., 0.], [0., 0., 1., 0.], [0., 0., 0., 1.]]),
                below,
            ),
            2 if turn < 10 => colored(0.25, below),
            _ => below,
        };
        let below = if is_broken { boolean(Boolean::Intersection, vec![below]) } else { below };
        let both = if dice.below(3) == 0 { vec![added, below] } else { vec![below, added] };
        boolean(Boolean::Difference, vec![boolean(Boolean::Union, both), cutter])
    })
}

fn area_in(red: f32, mesh: &Mesh) -> f64 {
    let mut own = mesh.clone();
    topology::retain(&mut own, |triangle, _| mesh.paint(triangle).color == color(red));
    own.area()
}

#[test]
fn a_balanced_chain_is_the_solid_of_one_done_link_by_link() {
    let leaves: [fn(&mut Dice) -> Node; 3] = [Dice::loose_leaf, Dice::flush_box, Dice::flush_leaf];
    for (seed, leaf) in (0..6).zip(leaves.into_iter().cycle()) {
        let [quick, plain] = [false, true].map(|is_broken| chain(seed, 30 + seed as u32, leaf, is_broken));
        assert!(balanced(&quick).is_some_and(|same| same.depth() < 40) && balanced(&plain).is_none(), "case {seed}");
        let [got, want] = [&quick, &plain].map(mesh);
        assert_printable(&got, seed);
        assert_near(got.volume(), want.volume(), seed);
        assert_near(got.area(), want.area(), seed);
        assert_near(solid_of(mesher().by_color(&quick, &Job::default()).unwrap()).volume(), want.volume(), seed);
        if seed % 3 == 0 {
            for red in [0.0, 0.25, 0.5, 1.0] {
                assert_near(area_in(red, &got), area_in(red, &want), (seed, red));
            }
        }
    }
}

#[test]
fn of_faces_that_coincide_in_a_chain_the_later_keeps_its_colour() {
    let at = |turn: u32, size: f64| moved([3.0 * f64::from(turn), 0.0, 0.0], cube([size; 3]));
    let base = colored(0.0, boolean(Boolean::Union, (0..40).map(|turn| at(turn, 2.0)).collect()));
    let chain = (0..40).fold(base, |below, turn| {
        let same = colored(1.0, at(turn, 2.0));
        let both = if turn % 4 == 0 { vec![below, same] } else { vec![same, below] };
        boolean(Boolean::Difference, vec![boolean(Boolean::Union, both), at(turn, 1.0)])
    });
    assert!(balanced(&chain).is_some());
    let mesh = mesh(&chain);
    assert_near(area_in(1.0, &mesh), 10.0 * 21.0, ());
    assert_near(area_in(0.0, &mesh), 30.0 * 21.0, ());
}

#[test]
fn a_chain_with_a_flat_shape_in_it_keeps_its_order() {
    let mixed = boolean(Boolean::Difference, vec![chain(0, 30, Dice::flush_box, false), square(1.0)]);
    assert!(balanced(&mixed).is_none() && balanced(&mixed.children()[0]).is_some());
}
