//! Finds the edge or corner that a click meant, so that measurements come out exact.
//!
//! The preview has no mesh, only rays. So short rays are cast along the clicked face: just above it
//! outward, to meet walls that rise from it, and just below it inward, to meet walls that fall away.
//! The click is then moved to where the planes of those walls cross its own.

use glam::{DMat3, DVec3};

use crate::diagnostic::Fallible;
use crate::render::Hit;
use crate::render::{Camera, View};

/// Faces make an edge if the sine of the angle between them is above this. Facets of a curve do not.
const SHARP: f64 = 0.45;

const DIRECTIONS: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Face,
    Edge,
    Corner,
}

/// A point to measure from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    pub point: DVec3,
    /// Of the face that was clicked.
    pub normal: DVec3,
    pub feature: Feature,
}

type Pick<'a> = dyn FnMut(&View, [u32; 2]) -> Fallible<Option<Hit>> + 'a;

/// The point under `pixel`, moved to an edge or a corner within `reach` pixels.
pub fn anchor(view: &View, pixel: [u32; 2], reach: f64, pick: &mut Pick) -> Fallible<Option<Anchor>> {
    let Some(face) = pick(view, pixel)? else { return Ok(None) };
    let lens = view.lens();
    let reach = reach * lens.pixel * if lens.perspective { lens.to_view(face.point).z / lens.distance } else { 1.0 };
    let (across, along) = face.normal.normalize_or(DVec3::Z).any_orthonormal_pair();
    let mut cast = |eye: DVec3, target: DVec3| {
        let ray = View { camera: Camera::looking(eye, target), size: [1, 1], ..view.clone() };
        // A hit at the eye only says that the eye is inside the solid.
        let is_wall = |hit: &Hit| (reach / 100.0..reach).contains(&hit.point.distance(eye));
        pick(&ray, [0, 0]).map(|hit| hit.filter(is_wall))
    };
    let mut walls = Vec::new();
    for turn in (0..DIRECTIONS).filter(|_| reach > 0.0) {
        let (sin, cos) = (f64::from(turn) / f64::from(DIRECTIONS) * std::f64::consts::TAU).sin_cos();
        let (far, lift) = (face.point + (across * cos + along * sin) * reach, face.normal * reach / 8.0);
        walls.extend(cast(face.point + lift, far + lift)?);
        walls.extend(cast(far - lift, face.point - lift)?);
    }
    // At the corner of a hole, the second wall may show only to a ray along the first.
    if let Some(wall) = walls.first() {
        let (eye, run) = (wall.point + wall.normal * reach / 16.0, face.normal.cross(wall.normal) * reach);
        for way in [run, -run] {
            walls.extend(cast(eye, eye + way)?);
        }
    }
    Ok(Some(meeting(&face, walls, reach)))
}

fn meeting(face: &Hit, mut walls: Vec<Hit>, reach: f64) -> Anchor {
    let Hit { point, normal, .. } = *face;
    // The nearest point to the click that lies in its face and in both planes.
    let crossing = |one: &Hit, other_normal: DVec3, other_point: DVec3| {
        let rows = DMat3::from_cols(normal, one.normal, other_normal).transpose();
        let offsets = DVec3::new(0.0, one.normal.dot(one.point - point), other_normal.dot(other_point - point));
        let shift = (rows.determinant().abs() > SHARP).then(|| rows.inverse() * offsets);
        shift.filter(|shift| shift.length() < reach * 1.5).map(|shift| point + shift)
    };
    let gap = |wall: &Hit| wall.normal.dot(wall.point - point).abs();
    walls.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
    for wall in &walls {
        let Some(on_edge) = crossing(wall, normal.cross(wall.normal).normalize_or_zero(), point) else { continue };
        return match walls.iter().find_map(|other| crossing(wall, other.normal, other.point)) {
            Some(corner) => Anchor { point: corner, normal, feature: Feature::Corner },
            None => Anchor { point: on_edge, normal, feature: Feature::Edge },
        };
    }
    Anchor { point, normal, feature: Feature::Face }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Painter, Renderer, Timings};
    use crate::job::Job;
    use crate::viewer::testing::built;

    const MODEL: &str = "difference() { cube([20, 20, 5]); translate([2, 2, -1]) cube([4, 4, 9]); }
        translate([5, 10, 0]) cube([10, 10, 12]);";

    #[test]
    fn clicks_near_edges_and_corners_land_on_them() {
        let stage = built(MODEL).stage;
        let view = View { camera: Camera { distance: 100.0, ..Camera::default() }, ..View::default() };
        let mut painter = Painter::new(Renderer::Gpu, Timings::default());
        painter.draw(&stage, &view, &Job::default()).unwrap();
        let mut click = |near: [f64; 3]| {
            let pixel = view.lens().to_picture(view.lens().to_view(near.into())).as_uvec2().into();
            let mut pick = |view: &View, pixel| painter.pick(&stage, view, pixel, &Job::default());
            let Anchor { point, feature, .. } = anchor(&view, pixel, 10.0, &mut pick).unwrap().unwrap();
            (feature, ((point * 500.0).round() / 500.0).to_array())
        };
        assert_eq!(click([19.7, 0.3, 5.0]), (Feature::Corner, [20.0, 0.0, 5.0]));
        assert_eq!(click([6.15, 1.6, 5.0]), (Feature::Corner, [6.0, 2.0, 5.0]));
        // Neither wall of this corner can be seen.
        assert_eq!(click([5.3, 19.7, 12.0]), (Feature::Corner, [5.0, 20.0, 12.0]));
        assert!(matches!(click([10.0, 9.7, 5.0]), (Feature::Edge, [_, 10.0, 5.0])));
        assert!(matches!(click([10.0, 5.0, 5.0]), (Feature::Face, [_, _, 5.0])));
    }
}
