//! Holds an offset against the distance itself: it may have no surface where none belongs, and lack none that does.

use glam::DVec3;

use super::Ball;
use super::burial::Neighbourhood;
use crate::csg::Mesh;
use crate::geometry::mesh::{shells, topology};

/// How far beyond the offset a probe lies, as a share of the radius. No miter stands out so far.
const CLEARANCE: f64 = 0.1;

/// The faces of a larger mesh are probed at even steps.
const MOST_PROBES: usize = 4096;

/// So many of the probes that find no surface are looked into, at the cost of a pass over the source each.
const MOST_SUSPECTS: usize = 64;

/// Where faces have turned over, the winding number can make a shell that is much too near the source, and those are
/// dropped. `None` if one is so only in large part.
pub fn without_phantoms(mut offset: Mesh, too_near: &Neighbourhood) -> Option<Mesh> {
    let faults = too_near.holds(&offset.vertices);
    if !faults.contains(&true) {
        return Some(offset);
    }
    let (count, shells) = shells::number(&offset);
    let mut tallies = vec![[0; 2]; count];
    shells.iter().zip(faults).for_each(|(&shell, is_fault)| tallies[shell as usize][usize::from(is_fault)] += 1);
    let is_phantom = |[sound, faulty]: [u32; 2]| faulty > 0 && (faulty >= sound || sound < 16);
    if tallies.iter().any(|&[sound, faulty]| !is_phantom([sound, faulty]) && 50 * faulty > sound) {
        return None;
    }
    topology::retain(&mut offset, |_, corners| !is_phantom(tallies[shells[corners[0] as usize] as usize]));
    topology::compact(&mut offset);
    Some(offset)
}

/// Whether the offset has a surface under each probe: a point over a face of the source, a little farther from all of
/// it than the radius. One wrong winding number can lose a whole body or cavity, and leave a sound mesh.
/// `outside` is the source's winding number on the side that it grows to.
pub fn is_complete(offset: &Mesh, source: &Mesh, mut around_source: Neighbourhood, ball: Ball, outside: i32) -> bool {
    let probe = |&triangle: &[u32; 3]| {
        let corners = source.corners(triangle);
        corners.iter().sum::<DVec3>() / 3.0 + topology::normal(corners) * ball.radius * (1.0 + 1.5 * CLEARANCE)
    };
    let step = source.triangles.len().div_ceil(MOST_PROBES).max(1);
    let probes: Vec<DVec3> = source.triangles.iter().step_by(step).map(probe).collect();
    around_source.distance = ball.radius * (1.0 + CLEARANCE);
    let clear = without_held(&probes, &around_source);
    let layout = Neighbourhood::layout(offset);
    let around_offset = Neighbourhood::new(offset, &layout, ball.radius * (2.0 * CLEARANCE + ball.margin()));
    let unmet = without_held(&clear, &around_offset);
    // A face inside the source, as where two bodies touch, has its probe in the material.
    let mut suspects = unmet.iter().step_by(unmet.len().div_ceil(MOST_SUSPECTS).max(1));
    let faces = || source.triangles.iter().map(|&triangle| source.corners(triangle));
    suspects.all(|&probe| shells::winding_number(faces(), probe) > f64::from(outside) + 0.5)
}

fn without_held(points: &[DVec3], neighbourhood: &Neighbourhood) -> Vec<DVec3> {
    points.iter().zip(neighbourhood.holds(points)).filter_map(|(&point, is_held)| (!is_held).then_some(point)).collect()
}

#[cfg(test)]
#[test]
fn a_lost_body_is_noticed_and_a_buried_one_is_not_missed() {
    use crate::csg::Key;
    use crate::geometry::shapes::primitives::cube;
    use crate::geometry::solid::{Part, Solid, joined};

    let two = |size: f64| {
        let one = Solid::of_mesh(cube(DVec3::splat(size), true), Key(0));
        let other = one.transformed(glam::DAffine3::from_translation(DVec3::X * 20.0));
        joined(&Solid::union(vec![one, other]).parts())
    };
    let (source, grown) = (two(4.0), two(6.0));
    let (layout, ball) = (Neighbourhood::layout(&source), Ball::new(&source, 1.0, None));
    let passes = |offset: &Mesh| is_complete(offset, &source, Neighbourhood::new(&source, &layout, 0.0), ball, 0);
    assert_eq!([&*grown, &shells::split(&grown)[0], &Mesh::default()].map(passes), [true, false, false]);

    let nested = joined(&[12.0, 4.0].map(|size| Part::new(cube(DVec3::splat(size), true), Key(0)).unwrap()));
    let layout = Neighbourhood::layout(&nested);
    assert!(is_complete(&cube(DVec3::splat(14.0), true), &nested, Neighbourhood::new(&nested, &layout, 0.0), ball, 0));
}
