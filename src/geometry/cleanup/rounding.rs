//! Meshes as a file holds them, with nothing for a slicer to repair.
//!
//! A slicer knows nothing of our vertex numbers. It welds the corners that have the same rounded position, and then
//! wants two triangles on every edge, an area in every triangle and a volume in every shell. So we round and weld
//! first, and then mend what that has done:
//!
//! 1. A triangle whose corners are in line goes, and its neighbour is divided at the middle corner.
//! 2. Two triangles that lie back to back cancel.
//! 3. Where solids touch along an edge, all but one get a vertex of their own on it.
//! 4. A shell that is thinner than the file's precision goes.
//!
//! Each step keeps the mesh closed, and moves the surface about as far as rounding did. One step can make work for
//! another, so they are repeated. A mesh that needs none of them costs a few passes over its triangles.

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::nonmanifold;
use crate::csg::{Bounds, Mesh};
use crate::geometry::mesh::editor::Editor;
use crate::geometry::mesh::{shells, topology};
use crate::geometry::parallel;
use crate::math::noise;

/// The numbers that a file can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// 32-bit floats, which is also what slicers read every format into.
    Single,
    /// So many digits after the point, and no more than 32-bit floats tell apart.
    Decimals(u32),
}

impl Precision {
    #[inline]
    fn round(self, point: DVec3) -> DVec3 {
        self.round_decimals(point).as_vec3().as_dvec3() + 0.0
    }

    #[inline]
    fn round_decimals(self, point: DVec3) -> DVec3 {
        let Self::Decimals(digits) = self else { return point };
        let scale = 10f64.powi(digits.min(30) as i32);
        (point * scale).round() / scale
    }

    /// Along each axis, a distance that is sure to give another number near `point`.
    #[inline]
    fn steps(self, point: DVec3) -> DVec3 {
        let single = point.abs().max(DVec3::splat(1e-30)) * f64::from(f32::EPSILON);
        match self {
            Self::Single => single,
            Self::Decimals(digits) => single.max(DVec3::splat(0.1f64.powi(digits.min(30) as i32))),
        }
    }

    /// Whether a reader may find no area in a triangle that starts at its widest angle, be it from the 32-bit
    /// numbers or from the decimals that a text file has for them.
    fn is_flat(self, corners: [DVec3; 3]) -> bool {
        let decimal = |number: f64| ryu::Buffer::new().format(number as f32).parse().unwrap_or(number);
        let is_in_line = |[a, b, c]: [DVec3; 3]| {
            (b - a).cross(c - a).length() <= f64::from(f32::EPSILON) * a.distance(b) * a.distance(c)
        };
        is_in_line(corners) || is_in_line(corners.map(|corner| self.round_decimals(corner.map(decimal))))
    }
}

/// In detail that is a few units of the last digit across, the steps can undo each other. After this many rounds such
/// detail is rounded more coarsely, by twice as much every third round.
const GENTLE_ROUNDS: usize = 4;
const MOST_ROUNDS: usize = GENTLE_ROUNDS + 30;

/// The mesh with its vertices rounded and all different, and sound if it was closed.
pub fn rounded(mesh: &Mesh, precision: Precision) -> Mesh {
    let mut mesh = Mesh {
        vertices: mesh.vertices.iter().map(|&vertex| precision.round(vertex)).collect(),
        triangles: mesh.triangles.clone(),
        paints: mesh.paints.clone(),
        palette: mesh.palette.clone(),
    };
    let names = topology::duplicates(&mesh.vertices);
    topology::weld(&mut mesh, &names);
    for round in 0..MOST_ROUNDS {
        let (slivers, (twins, extra)) =
            parallel::both(mesh.triangles.len(), || slivers(&mesh, precision), || nonmanifold::pair_sides(&mesh));
        // A reader that takes the cross product at a needle's point can get zero. Turning a triangle changes the
        // numbers of its sides, but only the triangles that they belong to are used below.
        slivers.iter().for_each(|sliver| mesh.triangles[sliver.triangle as usize] = sliver.from_widest_angle);
        let mut suspects: Vec<u32> = slivers.iter().filter(|it| it.is_flat).map(|it| it.triangle).collect();
        let has_flat = !suspects.is_empty();
        if !has_flat {
            if extra.is_empty() {
                let sweep = |[a, b, c]: [DVec3; 3], cross: DVec3| {
                    cross.abs().dot(precision.steps(a.abs().max(b.abs()).max(c.abs()))) / 4.0
                };
                shells::drop_thin(&mut mesh, &twins, sweep);
                break;
            }
            suspects.extend(extra.iter().flatten().map(|side| side / 3));
        }
        let mut editor = Editor::new(mesh);
        if round >= GENTLE_ROUNDS {
            coarsen(&mut editor, &mut suspects, precision, f64::from(2 << ((round - GENTLE_ROUNDS) / 3)));
        }
        remove_degenerate(&mut editor, suspects, precision);
        mesh = editor.finish();
        if !has_flat || round > 0 {
            let extra = nonmanifold::pair_sides(&mesh).1;
            separate(&mut mesh, &extra, precision);
        }
    }
    topology::compact(&mut mesh);
    mesh
}

/// The corners of a triangle, starting at the one opposite its longest side.
fn from_widest_angle(mesh: &Mesh, [a, b, c]: [u32; 3]) -> [u32; 3] {
    let length = |[_, from, to]: &[u32; 3]| mesh.vertices[*from as usize].distance_squared(mesh.vertices[*to as usize]);
    [[a, b, c], [b, c, a], [c, a, b]].into_iter().max_by(|x, y| length(x).total_cmp(&length(y))).unwrap_or([a, b, c])
}

/// A triangle that is only a few units of the last digit wide.
struct Sliver {
    triangle: u32,
    from_widest_angle: [u32; 3],
    is_flat: bool,
}

fn slivers(mesh: &Mesh, precision: Precision) -> Vec<Sliver> {
    let near = 8.0 * precision.steps(DVec3::splat(mesh.bounds().reach())).x;
    let is_thin = |&(_, &corners): &(u32, &[u32; 3])| {
        let [a, b, c] = mesh.corners(corners);
        let (u, v) = (b - a, c - a);
        u.cross(v).length_squared() <= near * near * (u.length_squared() + v.length_squared())
    };
    let sliver = |(triangle, &corners): (u32, &[u32; 3])| {
        let turned = from_widest_angle(mesh, corners);
        Sliver { triangle, from_widest_angle: turned, is_flat: precision.is_flat(mesh.corners(turned)) }
    };
    (0..).zip(&mesh.triangles).filter(is_thin).map(sliver).collect()
}

/// Rounds the vertices around the `suspects` to so many units of the last digit, and welds those that meet. The
/// triangles that this changes become suspects too.
fn coarsen(editor: &mut Editor, suspects: &mut Vec<u32>, precision: Precision, units: f64) {
    let corners = |triangle: &u32| editor.mesh.triangles[*triangle as usize];
    let mut near: Vec<u32> =
        suspects.iter().flat_map(corners).flat_map(|at| editor.around(at)).flat_map(corners).collect();
    near.sort_unstable();
    near.dedup();
    let reach = near.iter().map(|&vertex| editor.mesh.vertices[vertex as usize]).collect::<Bounds>().reach();
    let grid = precision.steps(DVec3::splat(reach)).x.log2().floor().exp2() * units;
    for &vertex in &near {
        let point = &mut editor.mesh.vertices[vertex as usize];
        *point = precision.round((*point / grid).round() * grid);
    }
    suspects.extend(near.iter().flat_map(|&vertex| editor.around(vertex)));
    let names = topology::duplicates(&editor.mesh.vertices);
    for triangle in 0..editor.mesh.triangles.len() as u32 {
        let welded = editor.corners(triangle).map(|corners| corners.map(|vertex| names[vertex as usize]));
        editor.set(triangle, welded.filter(|&corners| topology::has_distinct_corners(corners)));
    }
}

/// Removes those of the `pending` triangles that are flat or lie against another, and all that become so.
fn remove_degenerate(editor: &mut Editor, mut pending: Vec<u32>, precision: Precision) {
    let mut budget = 64 * pending.len() + 1024;
    while let Some(triangle) = pending.pop().filter(|_| budget > 0) {
        budget -= 1;
        let Some(corners) = editor.corners(triangle) else { continue };
        let [middle, from, to] = from_widest_angle(&editor.mesh, corners);
        let neighbours = editor.on_edge([from, to]);
        if let Some(&back) = neighbours.iter().find(|&&other| editor.opposite(other, from) == [middle, to]) {
            editor.set(triangle, None);
            editor.set(back, None);
            continue;
        }
        if !precision.is_flat(editor.mesh.corners([middle, from, to])) {
            editor.set(triangle, Some([middle, from, to]));
            continue;
        }
        for other in neighbours {
            let old = editor.mesh.triangles[other as usize];
            let [first, second] = [from, to].map(|end| old.map(|corner| if corner == end { middle } else { corner }));
            if old.contains(&middle) {
                editor.set(other, None);
            } else {
                editor.set(other, Some(first));
                pending.extend([other, editor.add(second, other)]);
            }
        }
    }
}

/// Gives each pair of sides a vertex of its own on their edge, at a place that no other vertex has.
fn separate(mesh: &mut Mesh, pairs: &[[u32; 2]], precision: Precision) {
    if pairs.is_empty() {
        return;
    }
    let bits = |point: DVec3| point.to_array().map(f64::to_bits);
    let mut taken: FxHashSet<[u64; 3]> = mesh.vertices.iter().map(|&vertex| bits(vertex)).collect();
    nonmanifold::split_edges(mesh, pairs, |points, ends| {
        let [from, to] = ends.map(|end| points[end as usize]);
        let along = (2..10).map(|parts| from.lerp(to, 1.0 / f64::from(parts)));
        // An edge may be too short to have room. The search then widens until it finds some.
        let (step, key) = (precision.steps(from).max_element(), taken.len() as u64 * 4096);
        let beside = (1..).map(|tries| from + noise::vector(key + 3 * tries) * step * (1.0 + tries as f64 / 8.0));
        let mut places = along.chain(beside).map(|point| precision.round(point));
        places.find(|&point| taken.insert(bits(point))).unwrap_or(from)
    });
}
