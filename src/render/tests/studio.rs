//! Studio shading.

use super::features::index;
use super::trees::*;
use super::*;
use crate::render::Shading;

fn post_on_a_plate() -> Node {
    let post = difference([cuboid([-2.0, -2.0, 0.0], [2.0, 2.0, 4.0]), moved([0.0, 2.0, 4.0], sphere(1.0, 8))]);
    union([cuboid([-9.1, -9.1, -1.0], [9.1, 9.1, 0.0]), post])
}

/// The mean difference of a channel, and the pixels in which one differs by more than 24 of 255.
fn distance(a: &Image, b: &Image) -> (f64, usize) {
    let gap = |(a, b): (&[u8; 4], &[u8; 4])| a.iter().zip(b).map(|(a, &b)| a.abs_diff(b)).max().unwrap();
    let gaps: Vec<_> = a.pixels.iter().zip(&b.pixels).map(gap).collect();
    (
        gaps.iter().map(|&gap| f64::from(gap)).sum::<f64>() / gaps.len() as f64,
        gaps.iter().filter(|&&gap| gap > 24).count(),
    )
}

#[test]
fn it_casts_shadows_and_smooths_outlines() {
    both_ways(|way| {
        let view = View { shading: Shading::Studio, background: Some([0.0; 4]), ..from_above(40.0, 192) };
        let image = draw(&scene_by(&post_on_a_plate(), way), &view);
        let at = |point| image.pixels[index(&view, point)];
        // The lamp is at the top left.
        let (shadowed, by_the_wall, open) = (at([3.5, -3.5])[0], at([-2.6, 0.0])[0], at([-8.0, 8.0])[0]);
        assert!(shadowed + 40 < open && by_the_wall + 3 < open, "{shadowed}, {by_the_wall}, {open}");
        assert!((190..255).contains(&at([-9.0, 0.0])[3]), "{:?}", at([-9.0, 0.0]));
        assert!((1..128).contains(&at([9.6, 0.0])[3]), "the floor has no shadow");
        assert_eq!((at([0.0, 0.0])[3], at([39.0, 39.0])[3]), (255, 0));
    });
}

#[test]
fn it_is_the_same_marched_meshed_and_mixed() {
    let root = union([post_on_a_plate(), colored(BLUE, 0.5, cuboid([3.0, -8.0, 0.5], [6.0, -5.0, 2.0]))]);
    let view = View { shading: Shading::Studio, ..framed(frame(&root), 96) };
    let meshed = draw(&scene_by(&root, Way::Meshed), &view);
    for way in [Way::Marched, Way::Mixed] {
        let (mean, far_off) = distance(&draw(&scene_by(&root, way), &view), &meshed);
        assert!(mean < 0.3 && far_off <= 4, "{way:?}: {mean}, {far_off}");
    }
}

#[test]
fn light_that_is_kept_from_the_frame_before_is_as_good_as_new() {
    let (scene, mut lights) = (scene_by(&post_on_a_plate(), Way::Meshed), LightCache::default());
    let mut view = View { shading: Shading::Studio, has_sequel: true, ..framed(frame(&post_on_a_plate()), 160) };
    draw_on(None, &scene, &view, &mut lights).unwrap();
    view.camera.rotation.z += 10.0;
    let (mean, far_off) = distance(&draw_on(None, &scene, &view, &mut lights).unwrap(), &draw(&scene, &view));
    assert!(mean > 0.0 && mean < 0.6 && far_off <= 8, "{mean}, {far_off}");
    // Nothing is kept from another scene.
    let other = scene_by(&cuboid([-9.1, -9.1, -1.0], [9.1, 9.1, 0.0]), Way::Meshed);
    assert_eq!(draw_on(None, &other, &view, &mut lights).unwrap(), draw(&other, &view));
}

#[test]
fn a_picture_made_in_strips_has_no_seams() {
    let scene = scene_by(&post_on_a_plate(), Way::Meshed);
    let view = View { shading: Shading::Studio, edges: true, ..framed(frame(&post_on_a_plate()), 150) };
    let mut tracer = Tracer { scene: &scene, marcher: None, view: &view, job: &Job::default() };
    let strips =
        pollster::block_on(crate::render::studio::draw(&mut tracer, &mut LightCache::default(), 150 * 40)).unwrap();
    let (whole, (mean, far_off)) = (draw(&scene, &view), distance(&strips, &draw(&scene, &view)));
    assert!(mean < 0.01 && far_off == 0 && strips.depths == whole.depths, "{mean}, {far_off}");
}
