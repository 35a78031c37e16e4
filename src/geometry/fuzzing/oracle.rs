//! A solid as booleans of half-spaces, measured along parallel lines.
//!
//! The volume is the integral of the length that each line has inside the solid. Comparing those lengths line by
//! line is far stricter than comparing their sum.

use glam::{DMat4, DVec3, DVec4};

use crate::csg::{Boolean, Mesh};

/// No face on the lattice lies along this direction.
const DIRECTION: DVec3 = DVec3::new(0.379_144_1, 0.561_827_3, 0.735_261_9);

/// The lines form a square grid of this many each way, over the mesh and again over where the leaves usually are.
const LINES: u32 = 10;

/// Most leaves lie within this of (1, 1, 1).
const USUAL_REACH: f64 = 4.0;

/// Rounding to 32 bits moves a face by 1e-6, and a line may meet it at a small angle.
const TOLERANCE: f64 = 2e-3;

#[derive(Clone)]
pub enum Region {
    /// The points `p` with `plane · (p, 1) ≤ 0` for every plane.
    Convex(Vec<DVec4>),
    Boolean(Boolean, Vec<Region>),
}

impl Region {
    pub fn block(min: DVec3, max: DVec3) -> Self {
        Self::Convex(
            DVec3::AXES
                .into_iter()
                .flat_map(|axis| [axis.extend(-axis.dot(max)), (-axis).extend(axis.dot(min))])
                .collect(),
        )
    }

    /// Regular polygons with these radii at the bottom and the top, and a corner on the x axis.
    pub fn frustum(sides: u32, [bottom, top]: [f64; 2], height: f64) -> Self {
        let half = std::f64::consts::PI / f64::from(sides);
        let wall = |side: u32| {
            let (sin, cos) = (half * f64::from(2 * side + 1)).sin_cos();
            DVec4::new(cos, sin, (bottom - top) / height * half.cos(), -bottom * half.cos())
        };
        Self::Convex((0..sides).map(wall).chain([DVec4::NEG_Z, DVec3::Z.extend(-height)]).collect())
    }

    pub fn transformed(self, matrix: &DMat4) -> Self {
        match self {
            Self::Convex(planes) => {
                let dual = matrix.inverse().transpose();
                Self::Convex(planes.into_iter().map(|plane| dual * plane).collect())
            }
            Self::Boolean(kind, parts) => {
                Self::Boolean(kind, parts.into_iter().map(|part| part.transformed(matrix)).collect())
            }
        }
    }

    /// The stretches of the line through `origin` that are inside.
    fn spans(&self, origin: DVec3) -> Vec<[f64; 2]> {
        let (kind, parts) = match self {
            Self::Boolean(kind, parts) => (kind, parts.iter().map(|part| part.spans(origin)).collect::<Vec<_>>()),
            Self::Convex(planes) => {
                let [from, to] = planes.iter().fold([f64::MIN, f64::MAX], |[from, to], plane| {
                    let slope = plane.truncate().dot(DIRECTION);
                    let at = -plane.dot(origin.extend(1.0)) / slope;
                    if slope < 0.0 { [from.max(at), to] } else { [from, to.min(at)] }
                });
                return Vec::from_iter((from < to).then_some([from, to]));
            }
        };
        let mut ends = parts.concat().into_flattened();
        ends.sort_by(f64::total_cmp);
        let is_inside = |&[from, to]: &[f64; 2]| {
            let mut holds = parts.iter().map(|spans| spans.iter().any(|span| span[0] <= from && to <= span[1]));
            match kind {
                Boolean::Union => holds.any(|holds| holds),
                Boolean::Intersection => holds.all(|holds| holds),
                Boolean::Difference => holds.next() == Some(true) && !holds.any(|holds| holds),
            }
        };
        ends.windows(2).map(|pair| [pair[0], pair[1]]).filter(|[from, to]| from < to).filter(is_inside).collect()
    }
}

/// The length of the line through `origin` that is inside a mesh: where it leaves, less where it enters.
fn length_in(mesh: &Mesh, origin: DVec3) -> f64 {
    let crossing = |&triangle: &[u32; 3]| {
        let [a, b, c] = mesh.corners(triangle).map(|corner| corner - origin);
        let weights = DVec3::new(b.cross(c).dot(DIRECTION), c.cross(a).dot(DIRECTION), a.cross(b).dot(DIRECTION));
        if weights.min_element() <= 0.0 && weights.max_element() >= 0.0 {
            return 0.0;
        }
        (a * weights.x + b * weights.y + c * weights.z).dot(DIRECTION)
            / DIRECTION.length_squared()
            / weights.element_sum().abs()
    };
    mesh.triangles.iter().map(crossing).sum()
}

/// Whether a mesh holds as much of every line as the region does.
pub fn compare(region: &Region, mesh: &Mesh) -> Result<(), String> {
    let (across, up) = DIRECTION.normalize().any_orthonormal_pair();
    let own = (!mesh.triangles.is_empty()).then(|| (mesh.bounds().center(), mesh.bounds().size().length() / 2.0));
    for (center, radius) in own.into_iter().chain([(DVec3::ONE, USUAL_REACH)]) {
        // The grid is off centre, or its lines would pass through the corners of symmetric solids.
        let place = |index: u32| (2.0 * (f64::from(index) + 0.413_7) / f64::from(LINES) - 1.0) * radius;
        for origin in (0..LINES * LINES).map(|index| center + across * place(index % LINES) + up * place(index / LINES))
        {
            let lengths = |origin: DVec3| {
                (length_in(mesh, origin), region.spans(origin).iter().map(|[from, to]| to - from).sum::<f64>())
            };
            let differ = |(got, want): (f64, f64)| (got - want).abs() > TOLERANCE;
            // A line can graze an edge or a face, but then one beside it does not.
            if differ(lengths(origin)) && differ(lengths(origin + (across * 0.7 + up) * 1e-3)) {
                let (got, want) = lengths(origin);
                return Err(format!("the line through {origin} is inside for {got}, and should be for {want}"));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
#[test]
fn a_solid_that_is_a_little_too_small_is_found() {
    let cube = crate::geometry::shapes::primitives::cube(DVec3::ONE, false);
    assert_eq!(compare(&Region::block(DVec3::ZERO, DVec3::ONE), &cube), Ok(()));
    assert!(compare(&Region::block(DVec3::ZERO, DVec3::new(1.0, 1.0, 1.01)), &cube).is_err());
    assert!(compare(&Region::block(DVec3::ZERO, DVec3::ONE), &Mesh::default()).is_err());
}
