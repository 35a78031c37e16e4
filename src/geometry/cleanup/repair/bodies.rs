//! The repair of a closed mesh that holds several bodies, each of which may be wrong in its own way.
//!
//! A file's triangles are welded by position, so bodies that touch, overlap or are given twice share
//! edges. Programs write one body after another, so the faces on such an edge are paired in the order of
//! the file. That divides the mesh into closed *shells*. Copies of a shell are dropped, and each of the
//! rest is turned to face outward unless it is a cavity, which a winding number tells.
//!
//! Afterwards shells share no vertices, and the mesher unites those that overlap. A mesh of one shell
//! costs nothing beyond the pass over its edges that shows it to be closed.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Defects;
use crate::csg::Mesh;
use crate::geometry::mesh::bvh::{Aabb, BvhLayout};
use crate::geometry::mesh::{shells, topology};
use crate::math::UnionFind;

/// How the triangles of a mesh are joined.
pub struct Edges {
    pub is_closed: bool,
    /// Triangles are in one set if edges with two faces connect them.
    patches: UnionFind,
    /// For each edge with more faces, the triangles that run along it each way.
    non_manifold: Vec<[Vec<u32>; 2]>,
}

impl Edges {
    pub fn new(mesh: &Mesh) -> Self {
        let mut edges =
            Self { is_closed: true, patches: UnionFind::new(mesh.triangles.len()), non_manifold: Vec::new() };
        topology::for_each_edge(mesh, |up, down| match (up, down) {
            ([up], [down]) => edges.patches.join(up / 3, down / 3),
            _ => {
                edges.is_closed &= up.len() == down.len();
                if up.len() + down.len() > 2 {
                    edges.non_manifold.push([up, down].map(|sides| sides.iter().map(|side| side / 3).collect()));
                }
            }
        });
        edges
    }

    pub fn is_manifold(&self) -> bool {
        self.non_manifold.is_empty()
    }

    /// The number of shells in a closed mesh, and the shell of each triangle.
    fn shells(mut self) -> (usize, Vec<u32>) {
        for [up, down] in self.non_manifold {
            // Faces that are in one shell already are each other's partners.
            let mut surplus = FxHashMap::<u32, i32>::default();
            let sides = [(up, 1), (down, -1)].map(|(triangles, sign)| {
                let patches: Vec<u32> = triangles.into_iter().map(|triangle| self.patches.find(triangle)).collect();
                patches.iter().for_each(|&patch| *surplus.entry(patch).or_default() += sign);
                (patches, sign)
            });
            let [up, down] = sides.map(|(mut patches, sign)| {
                patches.retain(|patch| {
                    surplus[patch] * sign > 0 && surplus.insert(*patch, surplus[patch] - sign).is_some()
                });
                patches
            });
            up.into_iter().zip(down).for_each(|(a, b)| self.patches.join(a, b));
        }
        let (mut shells, mut count) = (self.patches.names(), 0);
        for triangle in 0..shells.len() {
            let first = shells[triangle] as usize;
            shells[triangle] = if first == triangle { count } else { shells[first] };
            count += u32::from(first == triangle);
        }
        (count as usize, shells)
    }
}

/// A triangle with its least corner first, so that copies are equal.
pub fn canonical([a, b, c]: [u32; 3]) -> [u32; 3] {
    [a, b, c].min([b, c, a]).min([c, a, b])
}

fn unoriented(mut triangle: [u32; 3]) -> [u32; 3] {
    triangle.sort_unstable();
    triangle
}

/// Keeps one copy of each connected surface whose every triangle is given more than once, facing the
/// same way or both ways. The face between two bodies that touch is given twice too, and stays so.
pub fn drop_copies(mesh: &mut Mesh, defects: &mut Defects) {
    for key in [canonical, unoriented] {
        let mut copies = FxHashMap::<_, u32>::default();
        let ranks: Vec<u32> = mesh
            .triangles
            .iter()
            .map(|&triangle| *copies.entry(key(triangle)).and_modify(|rank| *rank += 1).or_default())
            .collect();
        let (surfaces, before) = (mesh.shells(), mesh.triangles.len());
        let alone = mesh.triangles.iter().filter(|&&triangle| copies[&key(triangle)] == 0);
        let single: FxHashSet<u32> = alone.map(|triangle| surfaces[triangle[0] as usize]).collect();
        topology::retain(mesh, |index, triangle| ranks[index] == 0 || single.contains(&surfaces[triangle[0] as usize]));
        defects.repeated += before - mesh.triangles.len();
    }
}

/// Whether a closed surface encloses nothing.
pub fn is_flat(shell: &Mesh) -> bool {
    shell.volume().abs() <= 1e-9 * shell.area().powf(1.5)
}

/// The shells of a closed mesh.
pub fn split(mesh: Mesh, edges: Edges) -> Vec<Mesh> {
    match edges.shells() {
        (1, _) => vec![mesh],
        (count, shells) => shells::divide(&mesh, count, |triangle| shells[triangle]),
    }
}

/// One side of a flat shell, as a double-sided face makes: the triangles that face as its first does.
pub fn front(mut shell: Mesh) -> Mesh {
    let normals: Vec<_> = shell.triangles.iter().map(|&triangle| topology::normal(shell.corners(triangle))).collect();
    let ahead = normals.iter().copied().find(|&normal| normal != DVec3::ZERO).unwrap_or_default();
    topology::retain(&mut shell, |index, _| normals[index].dot(ahead) > 0.0);
    shell
}

/// Meshes with one palette as one mesh.
pub fn merged(shells: Vec<Mesh>) -> Mesh {
    let append = |mut whole: Mesh, shell: Mesh| {
        let first = whole.vertices.len() as u32;
        whole.vertices.extend(shell.vertices);
        whole.triangles.extend(shell.triangles.iter().map(|triangle| triangle.map(|corner| corner + first)));
        whole.paints.extend(shell.paints);
        whole
    };
    shells.into_iter().reduce(append).unwrap_or_default()
}

/// Drops the shells that have the vertices and the volume of an earlier one, however they are triangulated.
pub fn drop_twins(shells: &mut Vec<Mesh>, defects: &mut Defects) {
    let mut volumes = FxHashMap::default();
    shells.retain(|shell| {
        let hashes =
            shell.vertices.iter().map(|vertex| xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&(vertex + 0.0))));
        let (key, volume) = ((hashes.fold(0, u64::wrapping_add), shell.triangles.len()), shell.volume().abs());
        let is_twin = volumes.insert(key, volume).is_some_and(|earlier: f64| (earlier - volume).abs() <= 0.01 * volume);
        defects.repeated += if is_twin { shell.triangles.len() } else { 0 };
        !is_twin
    });
}

/// Turns over each shell that faces inward and is no cavity, and with it the shells inside it.
/// Returns the number of triangles that were turned.
pub fn face_outward(shells: &mut [Mesh]) -> usize {
    let volumes: Vec<f64> = shells.iter().map(Mesh::volume).collect();
    let turned = match volumes.iter().filter(|&&volume| volume < 0.0).count() {
        0 => return 0,
        _ if shells.len() == 1 => vec![true],
        _ => wrongly_facing(shells, &volumes),
    };
    let wrong = shells.iter_mut().zip(turned).filter(|(_, is_wrong)| *is_wrong);
    wrong.flat_map(|(shell, _)| &mut shell.triangles).map(|triangle| triangle.swap(1, 2)).count()
}

fn wrongly_facing(shells: &[Mesh], volumes: &[f64]) -> Vec<bool> {
    let triangles = shells
        .iter()
        .enumerate()
        .flat_map(|(index, shell)| shell.triangles.iter().map(move |&triangle| (index, shell.corners(triangle))));
    let triangles: Vec<_> = triangles.collect();
    let layout = BvhLayout::new(&triangles.iter().map(|(_, corners)| corners[0]).collect::<Vec<_>>());
    let bvh = layout.fit(|item| Aabb::of_triangle(triangles[item as usize].1));
    // The shells that wind around a point, by their crossings of a ray up from it.
    let around = |point: DVec3| {
        let (ray, mut windings) =
            (Aabb::of_triangle([point, point, point.with_z(f64::INFINITY)]), FxHashMap::<usize, i32>::default());
        bvh.search(
            |node| node.meets(&ray),
            |item| {
                let (shell, corners) = triangles[item as usize];
                *windings.entry(shell).or_default() += crossing(point, corners);
            },
        );
        windings.into_iter().filter(|&(_, winding)| winding != 0).map(|(shell, _)| shell).collect::<FxHashSet<_>>()
    };
    let bounds: Vec<_> = shells.iter().map(Mesh::bounds).collect();
    let mut order: Vec<usize> = (0..shells.len()).collect();
    order.sort_by(|&a, &b| volumes[b].abs().total_cmp(&volumes[a].abs()));
    let (mut turned, mut any_turned) = (vec![false; shells.len()], false);
    for shell in order {
        if volumes[shell] > 0.0 && !any_turned {
            continue;
        }
        let holders =
            samples(&shells[shell], volumes[shell]).map(around).reduce(|all, more| &all & &more).unwrap_or_default();
        let holds = |&outer: &usize| {
            volumes[outer].abs() > volumes[shell].abs() && bounds[outer].union(bounds[shell]) == bounds[outer]
        };
        let parent = holders
            .into_iter()
            .filter(holds)
            .min_by(|&a, &b| volumes[a].abs().total_cmp(&volumes[b].abs()).then(a.cmp(&b)));
        // In material a shell faces as it did relative to that material. Anywhere else it must face outward.
        turned[shell] = match parent.filter(|&parent| (volumes[parent] > 0.0) != turned[parent]) {
            Some(body) => turned[body],
            None => volumes[shell] < 0.0,
        };
        any_turned |= turned[shell];
    }
    turned
}

/// Points just within a shell, spread over its surface.
fn samples(shell: &Mesh, volume: f64) -> impl Iterator<Item = DVec3> {
    const SAMPLES: usize = 24;
    // Uneven weights keep a point off the edges and diagonals of other bodies.
    const WEIGHTS: [f64; 3] = [0.281_734_9, 0.402_871_3, 0.315_393_8];
    let depth = 1e-4 * volume / shell.area();
    let spread = shell
        .triangles
        .iter()
        .step_by(shell.triangles.len().div_ceil(SAMPLES).max(1))
        .map(|&triangle| shell.corners(triangle));
    spread.filter_map(move |corners| {
        let (normal, [a, b, c]) = (topology::normal(corners), corners);
        (normal != DVec3::ZERO).then(|| a * WEIGHTS[0] + b * WEIGHTS[1] + c * WEIGHTS[2] - normal * depth)
    })
}

/// 1 if the ray up from `point` passes through a triangle from its back, -1 if from its front, and else 0.
fn crossing(point: DVec3, corners: [DVec3; 3]) -> i32 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let weights = [(b, c), (c, a), (a, b)].map(|(from, to)| from.truncate().perp_dot(to.truncate()));
    let height = DVec3::from(weights).dot(DVec3::new(a.z, b.z, c.z));
    let all_have = |sign: f64| weights.iter().chain([&height]).all(|value| value * sign > 0.0);
    i32::from(all_have(1.0)) - i32::from(all_have(-1.0))
}
