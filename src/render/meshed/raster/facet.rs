//! How a triangle looks, and which samples it covers.

use std::ops::Range;

use glam::{DMat3, DVec3, Mat3, Vec3, Vec4};

use super::Pass;
use super::bins::Entry;
use super::projection::{Placement, Projection, first_sample, winding};
use crate::render::meshed::scene::{FaceOrder, Layer};
use crate::render::preview::{Form, Solid};
use crate::render::sample::{lit, premultiplied};
use crate::render::{REVERSED, scheme};

/// The slack along a ray stops growing where the ray meets a face at this cosine.
const GRAZING: f64 = 0.004;

/// The faces of one paint have ranks that differ by less than this.
const RANKS: f32 = 8.0;

#[derive(Clone, Copy, Default)]
pub struct Facet {
    pub color: Vec4,
    /// With classic shading, where the facet is flat, and multiplied by its alpha.
    pub lit: Vec4,
    /// In view coordinates, on the viewer's side.
    pub normal: Vec3,
    /// From a sample's ray to the normal there, on a smooth surface.
    pub normals: Option<Mat3>,
    /// Another face that is no further from it than this, in nearness, coincides with it.
    pub slack: f32,
    /// Its place among the translucent faces of its item.
    pub rank: f32,
    pub item: u32,
    pub is_back: bool,
}

impl Facet {
    /// `corners` are in view coordinates.
    #[inline]
    pub fn new(
        pass: &Pass,
        entry: Entry,
        placement: &Placement,
        corners: [DVec3; 3],
        is_back: bool,
        slack: f32,
    ) -> Self {
        let (item, triangle, [a, b, c]) = (pass.item(entry.item as usize), entry.triangle as usize, corners);
        // View coordinates are left-handed, so the outward normal has the other sign.
        let facing = if is_back == placement.is_mirrored { 1.0 } else { -1.0 };
        let normal = ((c - a).cross(b - a).normalize_or(DVec3::NEG_Z) * facing).as_vec3();
        let mut color = pass.projection.colors.resolve(item.color(triangle));
        if pass.selected == Some(item.surface) && pass.selection.is_none() {
            color = scheme::selected(color);
        }
        if is_back && color.w == 1.0 && pass.scene.shows_reversed_faces() && !placement.is_clipped {
            color = REVERSED.into();
        }
        let normals = item.geometry.normals.get(triangle).and_then(|normals| {
            let turn = placement.to_view.matrix3.inverse().transpose() * if is_back { -1.0 } else { 1.0 };
            let [x, y, z] = normals.map(|normal| (turn * normal.as_dvec3()).normalize_or_zero());
            let [a, b, c] =
                corners.map(|corner| if pass.projection.lens.perspective { corner } else { corner.with_z(1.0) });
            let corners = DMat3::from_cols(a, b, c);
            Some((DMat3::from_cols(x, y, z) * corners.try_inverse()?).as_mat3())
        });
        let rank = match item.order {
            _ if item.layer == Layer::Opaque => 0.0,
            FaceOrder::BackFirst => f32::from(!is_back),
            FaceOrder::FrontFirst => f32::from(is_back),
            FaceOrder::Listed(solid) => {
                let middle =
                    item.geometry.mesh.corners(item.geometry.mesh.triangles[triangle]).iter().sum::<DVec3>() / 3.0;
                listed_rank(&solid, (solid.placement.inverse() * item.matrix).transform_point3(middle))
            }
        };
        // The paints of a mesh are drawn one after another, from the last to the first.
        let rank = rank - item.geometry.mesh.paints.get(triangle).map_or(0.0, |&paint| paint as f32 * RANKS);
        Self { color, lit: Self::lit(pass, color, normal), normal, normals, slack, rank, item: entry.item, is_back }
    }

    #[inline]
    pub fn lit(pass: &Pass, color: Vec4, normal: Vec3) -> Vec4 {
        premultiplied(if pass.scene.is_lit() { lit(color, normal, pass.projection.light) } else { color })
    }

    pub fn normal_at(&self, projection: &Projection, sample: [usize; 2]) -> Vec3 {
        let Some(normals) = self.normals else { return self.normal };
        let (origin, step) = projection.ray(sample);
        (normals * (origin + step).as_vec3()).normalize_or(self.normal)
    }
}

/// The order in which a primitive lists its faces, for a point on one in the primitive's own cube.
fn listed_rank(solid: &Solid, point: DVec3) -> f32 {
    let (on_cap, end) = (point.z.abs() > 0.9999, f64::from(point.z > 0.0));
    let across = point.x / (point.x.abs() + point.y.abs() + 1e-20);
    (match solid.form {
        Form::Box if !solid.flat && on_cap => 1.0 - end,
        Form::Box if !solid.flat && point.x.abs() > point.y.abs() => 4.0 - point.x.signum(),
        Form::Box if !solid.flat => 3.0 + point.y.signum(),
        Form::Frustum { .. } if !solid.flat && on_cap => 5.0 + end,
        Form::Frustum { .. } if !solid.flat && point.y < 0.0 => 3.0 + across,
        Form::Frustum { .. } if !solid.flat => 1.0 - across,
        Form::Ball { .. } => -point.z,
        _ if on_cap => end,
        _ => 2.0,
    }) as f32
}

/// A triangle on the screen.
pub struct Outline {
    /// From the top down.
    corners: [DVec3; 3],
    /// How much nearer it gets from one sample to the next, to the right and down.
    slopes: [f64; 2],
    pub is_clockwise: bool,
}

/// The samples of one row that a triangle covers.
pub struct Span {
    pub row: usize,
    pub columns: Range<usize>,
    /// At the first of them, and from each to the next.
    pub nearness: f32,
    pub step: f32,
}

impl Outline {
    /// `None` for a triangle that is seen edge on.
    #[inline]
    pub fn new([mut a, mut b, mut c]: [DVec3; 3]) -> Option<Self> {
        let area = winding([a, b, c]);
        let (u, v, scale) = (b - a, c - a, area.recip());
        let slopes = [(v.z * u.y - u.z * v.y) * scale, (u.z * v.x - v.z * u.x) * scale];
        if b.y < a.y {
            (a, b) = (b, a);
        }
        if c.y < b.y {
            (b, c) = (c, b);
        }
        if b.y < a.y {
            (a, b) = (b, a);
        }
        (slopes[0] + slopes[1]).is_finite().then_some(Self { corners: [a, b, c], slopes, is_clockwise: area < 0.0 })
    }

    /// Rounding moves a face along its normal, so the slack along a ray grows as the ray grazes it.
    #[inline]
    pub fn slack(&self, projection: &Projection) -> f32 {
        let [a, b, c] = self.corners;
        let steepness = (self.slopes[0].abs() + self.slopes[1].abs()) / projection.lens.pixel;
        let zoom =
            if projection.lens.perspective { 1.0 + a.z.min(b.z).min(c.z) / projection.lens.distance } else { 1.0 };
        (projection.uncertainty * zoom * zoom * (1.0 + steepness).min(GRAZING.recip())) as f32
    }

    /// Two triangles compute the edge between them from the same numbers, so no sample is missed or
    /// covered twice.
    #[inline]
    pub fn spans(&self, rows: Range<usize>, width: usize, mut fill: impl FnMut(Span)) {
        let [top, middle, bottom] = self.corners;
        let row_at = |corner: DVec3| first_sample(corner.y, rows.end).max(rows.start);
        let lean = |from: DVec3, to: DVec3| (to.x - from.x) / (to.y - from.y);
        let long_lean = lean(top, bottom);
        for (from, to) in [(top, middle), (middle, bottom)] {
            let (rows, short_lean) = (row_at(from)..row_at(to), lean(from, to));
            for row in rows {
                let y = f64::from(row as i32);
                let (long, short) = (top.x + long_lean * (y - top.y), from.x + short_lean * (y - from.y));
                let (left, right) = if long < short { (long, short) } else { (short, long) };
                let columns = first_sample(left, width)..first_sample(right, width);
                if !columns.is_empty() {
                    let across = f64::from(columns.start as i32) - top.x;
                    let nearness = (top.z + self.slopes[0] * across + self.slopes[1] * (y - top.y)) as f32;
                    // Across a single sample, the slope of a sliver may be beyond 32 bits.
                    let step = if columns.len() > 1 { self.slopes[0] as f32 } else { 0.0 };
                    fill(Span { row, columns, nearness, step });
                }
            }
        }
    }
}
