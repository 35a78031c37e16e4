//! Every shortcut against the plain boolean.

use super::*;
use crate::csg::{Key, Paint};
use crate::geometry::boolean::operands::Operands;
use crate::geometry::boolean::{grid, kernel, one_pass, prisms, stepwise};
use crate::geometry::mesh::shells;
use crate::geometry::solid::Part;
use crate::geometry::tolerance::{EPSILON, RESOLUTION};

fn parts(dice: &mut Dice, count: u32, leaf: fn(&mut Dice) -> Node) -> Vec<Part> {
    let part = |node: Node| mesher().known(&node, &Job::default()).unwrap().into_solid().parts();
    (0..count).flat_map(|_| part(leaf(dice))).collect()
}

fn operands(seed: u64, most_kept: u32, leaf: fn(&mut Dice) -> Node) -> Operands {
    let mut dice = Dice::new(seed);
    let [added, kept, cut] =
        [1 + dice.below(5), dice.below(most_kept + 1), dice.below(4)].map(|count| parts(&mut dice, count, leaf));
    Operands { added, kept, cut }
}

fn cut_area(mesh: &Mesh) -> f64 {
    let mut cut = mesh.clone();
    topology::retain(&mut cut, |index, _| mesh.paint(index).cut);
    cut.area()
}

/// Each case's seed, with the one-pass method's mesh and the kernel's, once their volumes agree.
fn both_ways(cases: u64, leaf: fn(&mut Dice) -> Node) -> impl Iterator<Item = (u64, Mesh, Mesh)> {
    let cases = (0..cases).map(move |seed| (seed, operands(seed, 1, leaf)));
    cases.filter(|(_, operands)| !operands.bounds().is_empty()).map(|(seed, operands)| {
        let want = kernel::boolean(&operands, &Job::default()).unwrap();
        let got =
            one_pass::boolean(&operands, 0, &Job::default()).unwrap_or_else(|| panic!("no result in case {seed}"));
        assert_printable(&got, seed);
        assert_near(got.volume(), want.volume(), seed);
        (seed, got, want)
    })
}

#[test]
fn one_pass_agrees_with_the_kernel_on_solids_that_cross() {
    for (seed, got, want) in both_ways(60, Dice::loose_leaf) {
        assert_near(got.area(), want.area(), seed);
        assert_near(cut_area(&got), cut_area(&want), seed);
    }
}

#[test]
fn one_pass_agrees_with_the_kernel_on_solids_that_are_flush() {
    for (seed, got, want) in both_ways(150, Dice::flush_leaf) {
        // The kernel may leave a skin where rounding parts two faces.
        assert!(got.area() <= want.area() + 1e-6, "{} for {} in case {seed}", got.area(), want.area());
    }
}

#[test]
fn the_grid_the_pass_and_the_kernel_agree_on_boxes() {
    for seed in 0..100 {
        let operands = operands(seed, 0, Dice::flush_box);
        let (grid, pass) =
            (grid::boolean(&operands).unwrap(), one_pass::boolean(&operands, 0, &Job::default()).unwrap());
        assert_printable(&grid, seed);
        assert_near(grid.volume(), kernel::boolean(&operands, &Job::default()).unwrap().volume(), seed);
        assert_near(pass.volume(), grid.volume(), seed);
        assert_near(pass.area(), grid.area(), seed);
    }
}

#[test]
fn prisms_that_keep_clear_of_each_other_agree_with_the_other_methods() {
    let ring = |dice: &mut Dice| {
        let (radius, bottom, height) = (dice.between(1.0, 20.0), dice.whole(0, 2).z, dice.whole(1, 3).z);
        let circle = |radius| leaf(Op::Circle { radius, facets: facets(7) });
        let ring = boolean(Boolean::Difference, vec![circle(radius), circle(radius * dice.between(-0.5, 0.9))]);
        let place = dice.point(0.0, 0.05).with_z(bottom);
        moved(place, [cylinder(height, [radius; 2], 7), extrusion(height, 0.0, ring)][dice.below(2) as usize].clone())
    };
    let mut taken = 0;
    for seed in 0..80 {
        let operands = operands(seed, 1, if seed % 4 == 0 { Dice::flush_box } else { ring });
        let Some(got) = prisms::boolean(&operands).filter(|_| !operands.bounds().is_empty()) else { continue };
        assert_printable(&got, seed);
        assert_near(got.volume(), kernel::boolean(&operands, &Job::default()).unwrap().volume(), seed);
        assert_near(got.area(), one_pass::boolean(&operands, 0, &Job::default()).unwrap().area(), seed);
        taken += 1;
    }
    assert!(taken > 30);
}

#[test]
fn a_long_chain_of_differences_cuts_as_one_difference_does() {
    let mut dice = Dice::new(0);
    let (block, cutters) = (cube([5.0; 3]), (0..9).map(|_| dice.loose_leaf()).collect::<Vec<_>>());
    let link = |below: Node, cutter: &Node| {
        Node::plain(Op::Group, vec![boolean(Boolean::Difference, vec![below, cutter.clone()])])
    };
    let chain = cutters.iter().fold(block.clone(), link);
    assert_near(
        mesh(&chain).volume(),
        plain_mesh(&boolean(Boolean::Difference, [vec![block], cutters].concat())).volume(),
        (),
    );
}

#[test]
fn a_gap_below_epsilon_closes_and_one_above_the_resolution_stays() {
    let lids = [cube([1.0; 3]), cylinder(1.0, [1.0; 2], 9), cylinder(1.0, [1.0, 2.0], 400)];
    for (base, lid) in
        [cube([2.0, 2.0, 1.0]), cylinder(1.0, [3.0; 2], 9)].iter().flat_map(|a| lids.iter().map(move |b| (a, b)))
    {
        let shells = |gap: f64| {
            let stack = boolean(Boolean::Union, vec![base.clone(), moved([0.0, 0.0, 1.0 + gap], lid.clone())]);
            shells::split(&mesh(&stack)).len()
        };
        assert_eq!([0.0, 1e-14, EPSILON, 4.0 * RESOLUTION].map(shells), [1, 1, 1, 2]);
    }
}

#[test]
fn of_faces_that_coincide_the_later_one_survives() {
    type Method = fn(&Operands) -> Option<Mesh>;
    let methods: [(&str, Method); 3] = [
        ("grid", grid::boolean),
        ("one pass", |operands| one_pass::boolean(operands, 0, &Job::default())),
        ("stepwise", |operands| stepwise::boolean(operands, &Job::default())),
    ];
    let parts_of = |node: Node| mesher().known(&node, &Job::default()).unwrap().into_solid().parts();
    let area_of = |mesh: &Mesh, red: f32, height: f64| {
        let mut part = mesh.clone();
        let is_level = |corners: [u32; 3]| mesh.corners(corners).iter().all(|corner| (corner.z - height).abs() < 1e-8);
        topology::retain(&mut part, |index, corners| mesh.paint(index).color == color(red) && is_level(corners));
        (part.area() * 1e6).round() / 1e6
    };
    let slab = |red: f32, x: f64| colored(red, moved([x, x / 2.0, 0.0], cube([4.0, 4.0, 1.0])));
    for order in [[0.0, 2.0], [2.0, 0.0]] {
        let slabs = parts_of(boolean(Boolean::Union, vec![slab(0.5, order[0]), slab(1.0, order[1])]));
        let block = parts_of(moved([-1.0, -1.0, -1.0], cube([9.0, 9.0, 1.5])));
        let pockets = Operands { added: block, cut: slabs.clone(), ..Operands::default() };
        for (name, method) in methods {
            let (joined, cut) = (method(&Operands::union(slabs.clone())).unwrap(), method(&pockets).unwrap());
            assert_eq!([area_of(&joined, 0.5, 1.0), area_of(&joined, 1.0, 1.0)], [10.0, 16.0], "{name}");
            assert_eq!([area_of(&cut, 0.5, 0.0), area_of(&cut, 1.0, 0.0)], [10.0, 16.0], "{name}");
        }
        let common = mesh(&boolean(Boolean::Intersection, vec![slab(0.5, order[0]), slab(1.0, order[1])]));
        assert_eq!(area_of(&common, 1.0, 1.0), 6.0);
        let pieces = boolean(Boolean::Union, vec![slab(1.0, order[1]), slab(1.0, order[1] + 0.001)]);
        let common = mesh(&boolean(Boolean::Intersection, vec![slab(0.5, order[0]), pieces]));
        assert_eq!(area_of(&common, 0.5, 1.0), 0.0);
    }
    let inlay = vec![slab(0.5, 0.0), colored(1.0, moved([1.0, 1.0, 0.0], cube([1.0; 3])))];
    let inlaid = prisms::boolean(&Operands::union(parts_of(boolean(Boolean::Union, inlay)))).unwrap();
    assert_eq!([area_of(&inlaid, 0.5, 1.0), area_of(&inlaid, 1.0, 1.0)], [15.0, 1.0]);
    // So many that they are joined half by half.
    let stack = (0..20).rev().map(|step| colored(step as f32, cylinder(1.0, [3.0 + f64::from(step) / 9.0, 3.0], 7)));
    assert_near(area_of(&mesh(&boolean(Boolean::Union, stack.collect())), 0.0, 1.0), polygon_area(3.0, 7), ());
}

#[test]
fn one_pass_orders_the_crossings_of_equal_rods_whatever_the_seed() {
    // Turned, so that every coordinate is rounded, and with facets that cross at small angles.
    let turn = DMat4::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.7);
    let rod = |index: u32| {
        let tilt =
            DMat4::from_rotation_x(f64::from(index) * 1e-3) * DMat4::from_rotation_z(f64::from(index / 2) * 1e-4);
        transformed(turn * tilt, moved([0.0, 0.0, -400.0], cylinder(800.0, [1.0; 2], 8)))
    };
    let parts_of = |node: Node| mesher().known(&node, &Job::default()).unwrap().into_solid().parts();
    let added = parts_of(boolean(Boolean::Union, (0..5).map(rod).collect()));
    let operands = Operands { added, kept: parts_of(sphere(2.0, 7)), cut: Vec::new() };
    assert_eq!((0..40).filter(|&seed| one_pass::boolean(&operands, seed, &Job::default()).is_none()).count(), 0);
}

#[test]
fn a_solid_that_is_inside_another_by_a_hair_is_swallowed() {
    let balls = (0..4).map(|step| sphere(1.0 - f64::from(step) * 1e-13, 34)).collect();
    assert_near(mesh(&boolean(Boolean::Union, balls)).volume(), mesh(&sphere(1.0, 34)).volume(), ());
}

#[test]
fn whole_trees_agree_with_the_kernel() {
    for seed in 0..90 {
        let leaf = [Dice::loose_leaf, Dice::flush_leaf, Dice::flush_box][seed as usize % 3];
        let tree = Dice::new(seed).tree(3, leaf);
        let got = mesh(&tree);
        assert_printable(&got, seed);
        assert_near(got.volume(), plain_mesh(&tree).volume(), seed);
    }
}

#[test]
fn a_turn_that_blurs_flush_faces_leaves_no_skin_or_gap() {
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let turn =
            DMat4::from_rotation_translation(DQuat::from_scaled_axis(dice.point(-2.0, 2.0)), dice.point(-9.0, 9.0));
        fn with_turned_leaves(node: &Node, turn: DMat4) -> Node {
            match node.op() {
                Op::Boolean(kind) => {
                    boolean(*kind, node.children().iter().map(|child| with_turned_leaves(child, turn)).collect())
                }
                _ => transformed(turn, node.clone()),
            }
        }
        let tree = dice.tree(3, if seed % 2 == 0 { Dice::flush_box } else { Dice::flush_leaf });
        let (got, want) = (mesh(&with_turned_leaves(&tree, turn)), mesh(&tree));
        assert_printable(&got, seed);
        assert_near(got.volume(), want.volume(), seed);
        assert_near(got.area(), want.area(), seed);
    }
}

#[test]
fn union_and_intersection_share_out_the_volume() {
    for seed in 0..40 {
        let (mut dice, leaf) = (Dice::new(seed), if seed % 2 == 0 { Dice::loose_leaf } else { Dice::flush_leaf });
        let pair = vec![dice.tree(2, leaf), dice.tree(2, leaf)];
        let volume = |kind| mesh(&boolean(kind, pair.clone())).volume();
        let [a, b] = [0, 1].map(|index| mesh(&pair[index]).volume());
        assert_near(volume(Boolean::Union) + volume(Boolean::Intersection), a + b, seed);
        assert_near(volume(Boolean::Difference) + volume(Boolean::Intersection), a, seed);
    }
}

#[test]
fn repeated_crowded_and_scattered_unions_agree_with_the_kernel() {
    for seed in 0..4 {
        let mut dice = Dice::new(seed);
        let motif = boolean(Boolean::Union, vec![dice.loose_leaf(), dice.loose_leaf()]);
        let copies = (0..3).map(|_| moved(dice.point(0.0, 4.0), motif.clone())).collect();
        let crowd = (0..16).map(|_| moved(dice.point(0.0, 0.7), sphere(2.0, 6))).collect();
        let scatter = (0..16).map(|_| moved(dice.point(-15.0, 15.0), dice.loose_leaf())).collect();
        for children in [copies, crowd, scatter] {
            let union = boolean(Boolean::Union, children);
            let cut = boolean(Boolean::Difference, vec![cube([9.0, 9.0, 2.0]), union.clone()]);
            for tree in [union, cut] {
                let (got, want) = (mesh(&tree), plain_mesh(&tree));
                assert_near(got.volume(), want.volume(), seed);
                assert_near(got.area(), want.area(), seed);
            }
        }
    }
}

#[test]
fn a_long_intersection_agrees_with_the_kernel_even_if_a_half_is_empty() {
    let mut dice = Dice::new(0);
    let mut turned = || {
        let turn = DMat4::from_quat(DQuat::from_scaled_axis(dice.point(-2.0, 2.0)));
        transformed(turn, moved([-1.0, -2.0, -3.0], cube([2.0, 4.0, 6.0])))
    };
    let mut blocks: Vec<Node> = (0..21).map(|_| turned()).collect();
    let stone = boolean(Boolean::Intersection, blocks.clone());
    assert_printable(&mesh(&stone), ());
    assert_near(mesh(&stone).volume(), plain_mesh(&stone).volume(), ());
    assert_near(mesh(&stone).area(), plain_mesh(&stone).area(), ());
    // Their boxes overlap, and they do not.
    blocks.extend([0.4, -0.4].map(|shift| moved([shift; 3], sphere(0.6, 8))));
    assert_eq!(mesh(&boolean(Boolean::Intersection, blocks)).triangles.len(), 0);
}

#[test]
fn an_operand_that_overlaps_itself_is_refused_by_the_one_pass_method() {
    let pair = boolean(Boolean::Union, vec![cube([2.0; 3]), moved([1.0, 0.7, 0.3], cube([2.0; 3]))]);
    let tangle = solid_of(mesher().leaf(&pair, &Job::default()).unwrap());
    let slab = mesh(&moved([-1.0, -1.0, 0.9], cube([6.0, 6.0, 0.2])));
    let [tangle, slab] = [tangle, slab].map(|mesh| Vec::from_iter(Part::new(mesh, Key(0))));
    assert!(
        one_pass::boolean(&Operands { added: slab, cut: tangle, ..Operands::default() }, 0, &Job::default()).is_none()
    );
}

#[test]
fn faces_keep_their_colours_and_plain_cutters_leave_cut_faces() {
    let areas = |node: &Node| {
        let mesh = mesh(node);
        let area = |paint: Paint| {
            let mut part = mesh.clone();
            topology::retain(&mut part, |index, _| mesh.paint(index) == paint);
            part.area().round()
        };
        let plain = [Paint::default(), Paint { cut: true, ..Paint::default() }];
        [plain[0], plain[1], Paint { color: color(1.0), cut: false }].map(area)
    };
    for corner in [cube([2.0; 3]), extrusion(2.0, 0.0, polygon(&[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]]))] {
        let cut = |cutter: Node| boolean(Boolean::Difference, vec![cube([2.0; 3]), moved([1.0; 3], cutter)]);
        assert_eq!(areas(&cut(corner.clone())), [21.0, 3.0, 0.0]);
        assert_eq!(areas(&cut(colored(1.0, corner.clone()))), [21.0, 0.0, 3.0]);
        assert_eq!(areas(&colored(1.0, cut(colored(0.5, corner)))), [0.0, 0.0, 24.0]);
    }
    let pocket = moved([1.0, 1.0, 2.0], extrusion(5.0, 0.0, square(1.0)));
    assert_eq!(areas(&boolean(Boolean::Difference, vec![colored(1.0, cube([3.0; 3])), pocket])), [0.0, 5.0, 53.0]);
}

#[test]
fn each_colour_gets_a_closed_solid_and_the_later_one_wins() {
    let both = boolean(
        Boolean::Union,
        vec![colored(1.0, cube([4.0; 3])), colored(0.5, moved([3.0, 1.0, 1.0], cube([2.0; 3])))],
    );
    let model = boolean(Boolean::Difference, vec![both, moved([-1.0, -1.0, 2.0], cube([9.0; 3]))]);
    let parts = crate::geometry::parts(&solid_of(mesher().by_color(&model, &Job::default()).unwrap()));
    let volumes: Vec<_> = parts.iter().map(|(color, mesh)| (*color, mesh.volume().round())).collect();
    assert_eq!(volumes, [(color(1.0), 30.0), (color(0.5), 4.0)]);
    parts.iter().for_each(|(color, mesh)| assert_printable(mesh, color));
    assert_eq!(crate::geometry::parts(&mesh(&model)).len(), 1);
}
