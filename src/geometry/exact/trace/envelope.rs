//! The true surfaces of hulls, and of the Minkowski sums of convex solids.
//!
//! Every vertex of such a solid lies on a *support*: a point, a circle, a ball, or a ring, which is the sum of a circle
//! and a ball. The sum of two supports is another. A face of the hull is the envelope of the planes that touch the
//! supports of its vertices: a ball or a ring by itself, a cylinder or a cone between two, and a plane on three.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::atlas::{Index, Sheet};
use crate::csg::Mesh;
use crate::geometry::exact::analytic::{Curve, Form, PRECISION, Surface};
use crate::geometry::mesh::topology::{self, NONE};
use crate::math::UnionFind;

/// The sum of an ellipse and a ball, either of which may be a point.
#[derive(Clone, Copy, Debug)]
struct Support {
    center: DVec3,
    axes: [DVec3; 2],
    ball: f64,
    /// How far its facets fall short of it.
    sagitta: f64,
}

/// All that a vertex lies on.
#[derive(Clone, Default)]
struct Seat {
    supports: SmallVec<[Support; 2]>,
    /// It is on a curve or a surface that is no support. The normal of a plane that holds that curve, or zero.
    rough: Option<DVec3>,
}

impl Support {
    fn point(center: DVec3) -> Self {
        Self { center, axes: [DVec3::ZERO; 2], ball: 0.0, sagitta: 0.0 }
    }

    fn size(&self) -> f64 {
        self.axes[0].length().hypot(self.axes[1].length()) / std::f64::consts::SQRT_2
    }

    /// The ellipse as a matrix that does not depend on the choice of its axes.
    fn shape(&self) -> DMat3 {
        let outer = |axis: DVec3| DMat3::from_cols(axis * axis.x, axis * axis.y, axis * axis.z);
        outer(self.axes[0]) + outer(self.axes[1])
    }

    fn axis(&self) -> Option<DVec3> {
        self.axes[0].cross(self.axes[1]).try_normalize()
    }

    fn is_point(&self) -> bool {
        self.ball == 0.0 && self.size() == 0.0
    }

    fn is_round(&self) -> bool {
        let [a, b] = self.axes;
        (a.length() - b.length()).abs() <= PRECISION / 4.0 && a.dot(b).abs() <= PRECISION / 4.0 * a.length()
    }

    /// Whether one ellipse is the other at some scale.
    fn is_similar(&self, other: &Self) -> bool {
        let (a, b) = (self.size(), other.size());
        a == 0.0
            || b == 0.0
            || (self.shape() / (a * a)).abs_diff_eq(other.shape() / (b * b), PRECISION / 4.0 / a.max(b))
    }

    fn is_same(&self, other: &Self) -> bool {
        let differences = [self.center.distance(other.center), self.ball - other.ball, self.size() - other.size()];
        differences.iter().all(|difference| difference.abs() <= PRECISION / 2.0) && self.is_similar(other)
    }

    /// Whether a plane with this normal touches it all round.
    fn lies_flat(&self, normal: DVec3) -> bool {
        self.axis().is_some_and(|axis| axis.cross(normal).length() <= 1e-7)
    }

    /// Its farthest point in a direction, or the middle of those.
    fn farthest(&self, normal: DVec3) -> DVec3 {
        let way = DVec2::from(self.axes.map(|axis| axis.dot(normal))).normalize_or_zero();
        let on_ellipse = if self.lies_flat(normal) { DVec3::ZERO } else { self.axes[0] * way.x + self.axes[1] * way.y };
        self.center + on_ellipse + normal * self.ball
    }

    fn plus(&self, other: &Self) -> Option<Self> {
        let larger = if self.size() > other.size() { self } else { other };
        let scale = if larger.size() > 0.0 { (self.size() + other.size()) / larger.size() } else { 0.0 };
        let (center, axes) = (self.center + other.center, larger.axes.map(|axis| axis * scale));
        self.is_similar(other).then_some(Self {
            center,
            axes,
            ball: self.ball + other.ball,
            sagitta: self.sagitta + other.sagitta,
        })
    }

    fn own_surface(&self) -> Option<Surface> {
        let frame = Surface::frame_about(self.center, self.axis().unwrap_or(DVec3::Z));
        (self.is_round() && self.ball > 0.0)
            .then(|| Surface::revolved(Curve::circle(DVec2::X * self.size(), self.ball), frame))
    }

    /// The surface that a plane with about this normal sweeps, as it rolls on both.
    fn envelope(&self, other: &Self, normal: DVec3) -> Option<Surface> {
        let (small, large) = if self.size() < other.size() { (self, other) } else { (other, self) };
        let step = large.center - small.center;
        let axis = large.axis().or(step.try_normalize())?;
        if !small.is_similar(large) {
            return None;
        }
        if large.is_round() && step.cross(axis).length() <= PRECISION / 2.0 {
            // The common tangent of two circles, in the plane of radius and height.
            let centers = [DVec2::X * small.size(), DVec2::new(large.size(), step.dot(axis))];
            let (along, length) = (centers[1] - centers[0]).normalize_and_length();
            let sine = (small.ball - large.ball) / length;
            let side = along.perp().dot(DVec2::new(normal.cross(axis).length(), normal.dot(axis))).signum();
            let outward = along * sine + along.perp() * side * (1.0 - sine * sine).sqrt();
            let ends = [centers[0] + outward * small.ball, centers[1] + outward * large.ball];
            return outward.is_finite().then(|| Surface::revolved_line(ends, Surface::frame_about(small.center, axis)));
        }
        let is_level = step.dot(axis).abs() <= PRECISION;
        let is_equal = large.size() - small.size() <= PRECISION / 2.0;
        if small.ball == 0.0 && large.ball == 0.0 && !is_level {
            let [a, b] = large.axes;
            if is_equal {
                return Some(Surface::new(Form::Cylinder, DAffine3::from_cols(a, b, step.normalize(), small.center)));
            }
            let height = step * large.size() / (large.size() - small.size());
            return Some(Surface::new(Form::Cone, DAffine3::from_cols(a, b, height, large.center - height)));
        }
        if !is_level || small.ball == 0.0 || (small.ball - large.ball).abs() > PRECISION / 2.0 {
            return None;
        }
        // Rings that lie side by side: a tube along the common tangent of their circles.
        let mut sideways = normal.reject_from_normalized(axis).try_normalize()?;
        let mut ends = [DVec3::ZERO; 2];
        for _ in 0..8 {
            ends = [small, large].map(|ring| Self { ball: 0.0, ..*ring }.farthest(sideways));
            let across = (ends[1] - ends[0]).cross(axis).try_normalize()?;
            sideways = across * across.dot(sideways).signum();
        }
        let frame = Surface::frame_about(ends[0], (ends[1] - ends[0]).normalize());
        Some(Surface::revolved_line([DVec2::X * small.ball, DVec2::new(small.ball, 1.0)], frame))
    }
}

/// What a vertex lies on. Where a cut has made it, a circle counts only if one of its `neighbours` is on that too.
fn seat(index: &Index, vertex: DVec3, neighbours: &[DVec3]) -> Seat {
    let (mut seat, mut seen) = (Seat::default(), SmallVec::<[u32; 4]>::new());
    index.at(vertex, |facet, _| {
        let Some(surface) = &index.atlas.marks[facet.mark as usize].surface else {
            return seat.rough = Some(DVec3::ZERO);
        };
        if seen.contains(&facet.mark) || surface.is_plane() {
            return;
        }
        let DMat3 { x_axis, y_axis, z_axis } = surface.frame.matrix3;
        let sagitta = 3.0 * surface.distance(facet.corners.iter().sum::<DVec3>() / 3.0);
        let (center, axes) = surface.parallel(surface.parameters(vertex).y);
        let parallel =
            Support { center, axes, ball: 0.0, sagitta: sagitta + 0.0025 * axes[0].length().max(axes[1].length()) };
        let is_level =
            |other: &DVec3| (surface.local(*other).z - surface.local(vertex).z).abs() <= 1e-9 && surface.holds(*other);
        let is_own_corner = facet.corners.iter().any(|corner| corner.distance(vertex) <= PRECISION);
        let is_rim = surface.holds(vertex) && (is_own_corner || neighbours.iter().any(is_level));
        let whole = Support { center: surface.frame.translation, axes: [x_axis, y_axis], ..parallel };
        let ring = match surface.form {
            Form::Sphere => Some((DVec2::ZERO, 1.0)),
            Form::Revolved(curve) => curve.as_circle().filter(|(center, _)| center.x > 0.0),
            _ => None,
        };
        match (surface.form, ring.filter(|_| surface.is_undistorted())) {
            _ if !is_rim => return seat.rough = seat.rough.or(x_axis.cross(y_axis).try_normalize()),
            (_, Some((at, radius))) => {
                let (center, axes, ball) =
                    (whole.center + z_axis * at.y, whole.axes.map(|axis| axis * at.x), radius * x_axis.length());
                seat.supports.push(Support { center, axes, ball, sagitta: parallel.sagitta + 0.005 * ball });
            }
            (Form::Cylinder | Form::Cone, _) => {}
            (Form::Extruded(_), _) => return seat.rough = seat.rough.or(whole.axis()),
            _ => return seat.rough = Some(DVec3::ZERO),
        }
        seen.push(facet.mark);
        seat.supports.extend((parallel.size() > PRECISION).then_some(parallel));
    });
    if !seat.supports.is_empty() && seat.rough != Some(DVec3::ZERO) {
        seat.rough = None;
    }
    seat
}

fn seats(index: &Index, mesh: &Mesh) -> Vec<Seat> {
    let sides = mesh.triangles.iter().flat_map(|&triangle| topology::sides(triangle));
    let neighbours =
        topology::Buckets::new(mesh.vertices.len(), sides.map(|[from, to]| (from, mesh.vertices[to as usize])));
    (0..).zip(&mesh.vertices).map(|(at, &vertex)| seat(index, vertex, neighbours.get(at))).collect()
}

/// `index` has the facets of what it is the hull of.
pub fn hull(mesh: Arc<Mesh>, index: &Index) -> Sheet {
    let seats = seats(index, &mesh);
    let inherited = |corners| index.atlas.marks.get(index.mark_of(corners) as usize)?.surface.clone();
    sheet(mesh, &seats, inherited)
}

/// The sum of two convex meshes, each with its facets.
pub fn sum(mesh: Arc<Mesh>, mut operands: [(&Mesh, &Index); 2]) -> Sheet {
    operands.sort_by_key(|(mesh, _)| mesh.vertices.len());
    let ([small, large], own) =
        (operands.map(|(mesh, _)| &mesh.vertices), operands.map(|(mesh, index)| seats(index, mesh)));
    let mut normals = vec![DVec3::ZERO; mesh.vertices.len()];
    for &triangle in &mesh.triangles {
        let normal = topology::normal(mesh.corners(triangle));
        triangle.iter().for_each(|&corner| normals[corner as usize] += normal);
    }
    let cell = |point: DVec3| (point / (16.0 * PRECISION) + 0.371).floor().to_array().map(|at| at as i64);
    let cells: FxHashMap<_, _> = large.iter().map(|&vertex| cell(vertex)).zip(0usize..).collect();
    let seat = |(&vertex, normal): (&DVec3, &DVec3)| {
        // A vertex of the sum is that of the operands' farthest vertices in any direction in which it is the farthest.
        let farthest = (0..small.len()).max_by(|&a, &b| small[a].dot(*normal).total_cmp(&small[b].dot(*normal)));
        let mut pairs = farthest
            .into_iter()
            .chain(0..small.len())
            .filter_map(|at| Some((at, *cells.get(&cell(vertex - small[at]))?)));
        let Some((first, second)) = pairs.next() else { return Seat { rough: Some(DVec3::ZERO), ..Seat::default() } };
        let choices = |seat: &Seat, point: DVec3| {
            seat.supports.iter().copied().chain([Support::point(point)]).collect::<SmallVec<[_; 4]>>()
        };
        let [a, b] = [choices(&own[0][first], small[first]), choices(&own[1][second], large[second])];
        let sums: SmallVec<[_; 8]> = a.iter().flat_map(|a| b.iter().map(|b| a.plus(b))).collect();
        let rough = own[0][first].rough.or(own[1][second].rough).or(sums[0].is_none().then_some(DVec3::ZERO));
        Seat { supports: sums.into_iter().flatten().filter(|support| !support.is_point()).collect(), rough }
    };
    let seats: Vec<Seat> = mesh.vertices.iter().zip(&normals).map(seat).collect();
    sheet(mesh, &seats, |_| None)
}

/// `inherited` gives the surface of a triangle that an operand has too.
fn sheet(mesh: Arc<Mesh>, seats: &[Seat], inherited: impl Fn([DVec3; 3]) -> Option<Surface>) -> Sheet {
    let normals: Vec<DVec3> = mesh.triangles.iter().map(|&triangle| topology::normal(mesh.corners(triangle))).collect();
    let mut faces = UnionFind::new(normals.len());
    for (side, &twin) in (0..).zip(&topology::twins(&mesh)).filter(|&(side, &twin)| twin < side) {
        let [own, other] = [side, twin].map(|side: u32| normals[side as usize / 3]);
        if own != DVec3::ZERO && own.distance(other) <= 1e-7 {
            faces.join(side / 3, twin / 3);
        }
    }
    let (mut sheet, mut known) = (Sheet::new(mesh.clone()), FxHashMap::default());
    for face in faces.groups().into_iter().filter(|face| normals[face[0] as usize] != DVec3::ZERO) {
        let mut vertices: Vec<u32> = face.iter().flat_map(|&triangle| mesh.triangles[triangle as usize]).collect();
        vertices.sort_unstable();
        vertices.dedup();
        let corners: Vec<_> = vertices.iter().map(|&at| (mesh.vertices[at as usize], &seats[at as usize])).collect();
        let (first, normal) = (mesh.corners(mesh.triangles[face[0] as usize]), normals[face[0] as usize]);
        let surface = true_surface(&corners, normal).or_else(|| inherited(first));
        let is_exact = surface
            .as_ref()
            .is_some_and(|own| own.is_plane() && corners.iter().all(|at| own.distance(at.0) <= PRECISION / 4.0));
        let key = surface.as_ref().map(Surface::key);
        let index = if is_exact { NONE } else { *known.entry(key).or_insert_with(|| sheet.add(surface)) };
        face.iter().for_each(|&triangle| sheet.of_triangle[triangle as usize] = index);
    }
    sheet
}

/// The surface that a flat face of the hull stands for.
fn true_surface(corners: &[(DVec3, &Seat)], normal: DVec3) -> Option<Surface> {
    let own_plane = || Some(Surface::plane(corners[0].0, normal));
    if corners.iter().any(|(_, seat)| seat.rough.is_some_and(|plane| plane.dot(normal).abs() < 1.0 - 1e-12)) {
        return None;
    }
    let touched = touched(corners, normal);
    if touched.iter().any(|(support, count)| *count > 2 && support.lies_flat(normal)) {
        return own_plane();
    }
    let sagitta = touched.iter().map(|(support, _)| support.sagitta).fold(PRECISION, f64::max);
    let fits = |surface: &Surface| corners.iter().all(|&(corner, _)| surface.distance(corner) <= 2.0 * sagitta);
    let first = touched[0].0;
    let apart = |support: &Support| support.farthest(normal).distance(first.farthest(normal));
    let Some(second) = touched[1..].iter().map(|other| other.0).max_by(|a, b| apart(a).total_cmp(&apart(b))) else {
        return first.own_surface().filter(fits);
    };
    let rolls_on_all = |surface: &Surface| {
        let outward = surface.offset_of(corners[0].0).1;
        touched.len() == 2
            || touched
                .iter()
                .all(|(support, _)| surface.holds(support.farthest(outward * outward.dot(normal).signum())))
    };
    let envelope = (!first.is_point()).then(|| first.envelope(&second, normal)).flatten();
    envelope.filter(|surface| fits(surface) && rolls_on_all(surface)).or_else(|| {
        let supports: Vec<Support> = touched.iter().map(|(support, _)| *support).collect();
        if supports.iter().all(Support::is_point) { own_plane() } else { tangent_plane(&supports, normal).filter(fits) }
    })
}

/// The fewest supports that hold all the corners and reach no farther than the face, each with its number of corners.
fn touched(corners: &[(DVec3, &Seat)], normal: DVec3) -> Vec<(Support, usize)> {
    let (mut left, mut touched) = (corners.to_vec(), Vec::new());
    while let Some(&(corner, seat)) = left.last() {
        let holds = |support: &Support, seat: &Seat| seat.supports.iter().any(|own| own.is_same(support));
        let is_touched =
            |support: &&Support| (support.farthest(normal) - corner).dot(normal) <= support.sagitta + PRECISION;
        let counted = seat
            .supports
            .iter()
            .filter(is_touched)
            .map(|support| (*support, left.iter().filter(|at| holds(support, at.1)).count()));
        let rank = |(support, count): &(Support, usize)| (*count, support.ball, support.size());
        let best = counted.max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        left.pop();
        if let Some((support, _)) = &best {
            left.retain(|at| !holds(support, at.1));
        }
        touched.push(best.unwrap_or((Support::point(corner), 1)));
    }
    touched.sort_by_key(|(support, count)| (support.is_point(), std::cmp::Reverse(*count)));
    touched
}

/// The plane near `normal` that touches all the supports.
fn tangent_plane(supports: &[Support], mut normal: DVec3) -> Option<Surface> {
    let mut points = Vec::new();
    for _ in 0..8 {
        points = supports.iter().map(|support| support.farthest(normal)).collect();
        let spokes = || points.iter().map(|point| point - points[0]);
        let longest = spokes().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
        let widest = spokes()
            .map(|spoke| spoke.cross(longest))
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
        let found = (widest.length() > PRECISION * longest.length()).then(|| widest.normalize())?;
        let before = normal;
        normal = found * found.dot(before).signum();
        if normal.distance(before) < 1e-13 {
            break;
        }
    }
    let plane = Surface::plane(points[0], normal);
    supports.iter().all(|support| plane.holds(support.farthest(normal))).then_some(plane)
}
