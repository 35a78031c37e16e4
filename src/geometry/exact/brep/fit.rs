//! The true curve along which two surfaces meet, between two vertices.
//!
//! There is no table of pairs of surfaces. A line, a plane section and a circle are proposed in turn, from points that
//! lie on both surfaces, and the first that stays on both is taken. Otherwise cubic pieces are halved until they do.

use glam::{DAffine3, DVec3};

use crate::geometry::exact::analytic::{
    Curve, PRECISION, Surface, Trimmed, bezier_at, bezier_part, circle_through, meet, unwrapped,
};

pub struct Border<'a> {
    pub surfaces: [&'a Surface; 2],
    /// The mesh's points along it, with both ends.
    pub points: &'a [DVec3],
    /// The true ends.
    pub ends: [DVec3; 2],
    /// How far a point of the mesh may be from the curve.
    pub reach: f64,
    /// The size below which the mesh's zigzags mean nothing.
    pub grain: f64,
}

impl Border<'_> {
    pub fn fit(&self) -> Option<Trimmed> {
        let [from, to] = self.ends;
        let is_open = from.distance(to) > PRECISION;
        let line = Trimmed::line(self.ends);
        if self.surfaces.iter().all(|surface| surface.is_plane()) {
            return Some(line);
        }
        let is_near = |point: &DVec3| (point - from).cross((to - from).normalize()).length() <= self.reach;
        if is_open && self.points.iter().all(is_near) && self.lies_on_both(&line) {
            return Some(line);
        }
        let guide = self.guide();
        let plane = self.surfaces.iter().find(|surface| surface.is_plane());
        if let Some(path) = plane.and_then(|plane| self.section(plane.frame.translation, plane.frame.z_axis, &guide)) {
            return Some(path);
        }
        let probe = |share: f64| meet(&self.surfaces, along(&guide, share), self.reach);
        let probes = || Some(if is_open { [from, probe(0.5)?, to] } else { [from, probe(0.33)?, probe(0.67)?] });
        let planar = probes().and_then(circle_through).and_then(|(center, normal)| {
            let circle = DAffine3::from_cols(from - center, normal.cross(from - center), normal, center);
            self.arc(circle, &guide).or_else(|| self.section(center, normal, &guide))
        });
        planar.or_else(|| self.spline(&guide))
    }

    fn lies_on_both(&self, path: &Trimmed) -> bool {
        let holds = |point: DVec3| self.surfaces.iter().all(|surface| surface.distance(point) <= 1.5 * PRECISION);
        [0.47, 0.13, 0.29, 0.71, 0.88].into_iter().all(|share| holds(path.along(share)))
            && [0, 1].into_iter().all(|end| path.along(end as f64).distance(self.ends[end]) <= 4.0 * PRECISION)
    }

    /// The true ends, and between them those of the mesh's points that are sure to be in order.
    fn guide(&self) -> Vec<DVec3> {
        let mesh_ends = [self.points[0], self.points[self.points.len() - 1]];
        let length: f64 = self.points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        let spacing = self.grain.min(length / 8.0);
        let mut guide = vec![self.ends[0]];
        for &point in self.points {
            let is_clear = |end: usize| {
                point.distance(mesh_ends[end]) > 1.5 * mesh_ends[end].distance(self.ends[end]) + spacing / 2.0
            };
            if is_clear(0) && is_clear(1) && point.distance(guide[guide.len() - 1]) >= spacing {
                guide.push(point);
            }
        }
        guide.push(self.ends[1]);
        guide
    }

    /// The cut of a plane through one of the surfaces, where that has a formula.
    fn section(&self, origin: DVec3, normal: DVec3, guide: &[DVec3]) -> Option<Trimmed> {
        self.surfaces.iter().find_map(|surface| {
            let (controls, cut) = match surface.section(origin, normal)? {
                (Curve::Bezier(controls), cut) => (controls, cut),
                (Curve::Ellipse { center, axes }, cut) => {
                    let [x, y, center] = [axes.x_axis, axes.y_axis, center].map(|vector| vector.extend(0.0));
                    return self.arc(cut * DAffine3::from_cols(x, y, DVec3::Z, center), guide);
                }
            };
            let range = self.ends.map(|end| surface.parameters(end).x);
            let piece = bezier_part(controls.map(|point| cut.transform_point3(point.extend(0.0))), range);
            Some(Trimmed::spline(vec![piece])).filter(|path| self.lies_on_both(path))
        })
    }

    /// The part of the frame's unit circle that the guide follows.
    fn arc(&self, frame: DAffine3, guide: &[DVec3]) -> Option<Trimmed> {
        let inverse = frame.matrix3.inverse();
        let angle = |point: DVec3| (inverse * (point - frame.translation)).truncate().to_angle();
        let start = angle(guide[0]);
        let end = guide.iter().fold(start, |last, &point| unwrapped(angle(point), last));
        let is_arc = (1e-12..=std::f64::consts::TAU + 1e-5).contains(&(end - start).abs());
        let path = Trimmed::arc(frame.translation, [frame.x_axis, frame.y_axis], [start, end]);
        (is_arc && self.lies_on_both(&path)).then_some(path)
    }

    fn spline(&self, guide: &[DVec3]) -> Option<Trimmed> {
        let mut nodes = vec![guide[0]];
        for pair in guide[..guide.len() - 1].windows(2) {
            let (last, heading) = (nodes[nodes.len() - 1], pair[1] - pair[0]);
            let advances = |node: &DVec3| {
                (node - last).dot(heading) > 0.25 * heading.length_squared()
                    && node.distance(self.ends[1]) > 0.25 * pair[1].distance(self.ends[1])
            };
            nodes.extend(meet(&self.surfaces, pair[1], self.reach).filter(advances));
        }
        nodes.push(self.ends[1]);
        let mut pieces = Vec::new();
        for pair in nodes.windows(2) {
            self.refine([pair[0], pair[1]], 0, &mut pieces)?;
        }
        let turns_back = |pair: &[[DVec3; 4]]| {
            (pair[0][3] - pair[0][2]).normalize_or_zero().dot((pair[1][1] - pair[1][0]).normalize_or_zero()) < -0.7
        };
        (!pieces.windows(2).any(turns_back)).then(|| Trimmed::spline(pieces))
    }

    /// Adds cubics from one point of the curve to another.
    fn refine(&self, [from, to]: [DVec3; 2], depth: u32, pieces: &mut Vec<[DVec3; 4]>) -> Option<()> {
        const DEEPEST: u32 = 16;
        let (heading, length) = ((to - from).try_normalize()?, from.distance(to));
        let at = |share: f64| {
            let guess = from.lerp(to, share);
            meet(
                &[self.surfaces[0], self.surfaces[1], &Surface::plane(guess, heading)],
                guess,
                0.6 * length + PRECISION,
            )
        };
        let (first, second) = (at(1.0 / 3.0)? - from, at(2.0 / 3.0)? - from);
        let controls =
            [3.0 * first - 1.5 * second + (to - from) / 3.0, 3.0 * second - 1.5 * first - (to - from) * 5.0 / 6.0];
        let piece = [from, from + controls[0], from + controls[1], to];
        let is_close =
            |t: f64| self.surfaces.iter().all(|surface| surface.distance(bezier_at(piece, t)) <= 1.5 * PRECISION);
        if [0.13, 0.5, 0.87].into_iter().all(is_close) {
            pieces.push(piece);
            return Some(());
        }
        let middle = at(0.5).filter(|_| depth < DEEPEST && pieces.len() < 20_000)?;
        self.refine([from, middle], depth + 1, pieces)?;
        self.refine([middle, to], depth + 1, pieces)
    }
}

/// The point at a share of a polyline's length.
fn along(points: &[DVec3], share: f64) -> DVec3 {
    let mut left = share * points.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>();
    for pair in points.windows(2) {
        let length = pair[0].distance(pair[1]);
        if left < length {
            return pair[0].lerp(pair[1], left / length);
        }
        left -= length;
    }
    points[points.len() - 1]
}
