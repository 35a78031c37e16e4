//! The part of a shape that a gradient leaves unpainted, where its stops fade to nothing.

use glam::{DAffine2, DVec2};
use usvg::{BaseGradient, Paint, SpreadMethod};

use super::flatten::affine;
use crate::csg::curves::Arc;
use crate::csg::{Boolean, Outlines};
use crate::geometry::flat::{self, FillRule};

/// `region` without the bands or rings in which a gradient's opacity is below `least`.
/// A gradient that repeats is taken to cover everything.
pub fn painted_part(region: Outlines, paint: &Paint, to_model: DAffine2, least: f32) -> Outlines {
    const SIDES: u32 = 80;
    let base: &BaseGradient = match paint {
        Paint::LinearGradient(gradient) => gradient,
        Paint::RadialGradient(gradient) => gradient,
        Paint::Color(_) | Paint::Pattern(_) => return region,
    };
    let (to_model, gaps) = (to_model * affine(base.transform()), gaps(base, least));
    if gaps.is_empty()
        || base.spread_method() != SpreadMethod::Pad
        || !to_model.inverse().is_finite()
        || region.contours.is_empty()
    {
        return region;
    }
    let (bounds, point) =
        (flat::transformed(&region, &to_model.inverse()).bounds(), |x: f32, y: f32| DVec2::new(x.into(), y.into()));
    let reach = |from: DVec2| from.distance(bounds.center().truncate()) + bounds.size().length();
    let contours = |[first, last]: [f64; 2]| match paint {
        Paint::LinearGradient(line) => {
            let (start, along) = (point(line.x1(), line.y1()), point(line.x2() - line.x1(), line.y2() - line.y1()));
            let far = reach(start) / along.length();
            let [first, last] = [first.max(-far).min(far), last.min(far)];
            vec![
                [(first, -far), (last, -far), (last, far), (first, far)]
                    .map(|(t, side)| start + along * t + along.perp() * side)
                    .into(),
            ]
        }
        Paint::RadialGradient(round) => {
            // The circle at t moves from the focus to the centre as it grows.
            let (focus, center) = (point(round.fx(), round.fy()), point(round.cx(), round.cy()));
            let circle = |t: f64| match t {
                ..0.0 => Arc::circle(focus, 0.0),
                ..=1.0 => Arc::circle(
                    focus.lerp(center, t),
                    f64::from(round.fr().get()) * (1.0 - t) + f64::from(round.r().get()) * t,
                ),
                _ => Arc::circle(center, reach(center).max(round.r().get().into())),
            };
            [first, last].map(|t| circle(t).points(SIDES).collect::<Vec<_>>()).into()
        }
        _ => Vec::new(),
    };
    let placed =
        |contour: Vec<DVec2>| contour.into_iter().map(|point| to_model.transform_point2(point)).collect::<Vec<_>>();
    let unpainted: Vec<_> = gaps.into_iter().flat_map(contours).map(placed).collect();
    let farthest = 1e6 * region.bounds().reach();
    let is_in_range = unpainted.iter().flatten().all(|point| point.abs().cmplt(DVec2::splat(farthest)).all());
    if is_in_range {
        flat::combine(Boolean::Difference, &[&region, &flat::fill(&unpainted, FillRule::EvenOdd)])
    } else {
        region
    }
}

/// The ranges of a gradient's parameter in which its opacity is below `least`. Its end stops go on for ever.
fn gaps(gradient: &BaseGradient, least: f32) -> Vec<[f64; 2]> {
    let stops: Vec<_> = gradient
        .stops()
        .iter()
        .map(|stop| (f64::from(stop.offset().get()), f64::from(stop.opacity().get() - least)))
        .collect();
    let crossings = stops.windows(2).filter(|pair| (pair[0].1 < 0.0) != (pair[1].1 < 0.0));
    let crossings = crossings.map(|pair| pair[0].0 + (pair[1].0 - pair[0].0) * pair[0].1 / (pair[0].1 - pair[1].1));
    let end = |stop: Option<&(f64, f64)>, at: f64| stop.filter(|stop| stop.1 < 0.0).map(|_| at);
    let edges: Vec<_> = end(stops.first(), f64::NEG_INFINITY)
        .into_iter()
        .chain(crossings)
        .chain(end(stops.last(), f64::INFINITY))
        .collect();
    edges.as_chunks().0.to_vec()
}
