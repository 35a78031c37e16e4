//! The topology of a triangle mesh.
//!
//! A *side* is one edge of one triangle, numbered three to a triangle: side `3t + k` runs from corner
//! `k` to the next. A mesh is *closed* when as many sides run each way between any two vertices.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::csg::Mesh;
use crate::geometry::tolerance::SKEW;
use crate::math::UnionFind;

/// No index.
pub const NONE: u32 = u32::MAX;

/// A list for each of some numbers, all in one allocation.
pub struct Buckets<T> {
    starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Buckets<T> {
    /// Files each item under its number, keeping their order.
    pub fn new(count: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; count + 2];
        entries.clone().for_each(|(bucket, _)| starts[bucket as usize + 2] += 1);
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        entries.for_each(|(bucket, item)| {
            let next = &mut starts[bucket as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Every list, to be changed at the same time.
    pub fn each_mut(&mut self) -> Vec<&mut [T]> {
        let mut rest = &mut self.items[..];
        self.starts.windows(2).filter_map(|ends| rest.split_off_mut(..(ends[1] - ends[0]) as usize)).collect()
    }

    #[inline]
    pub fn get(&self, bucket: u32) -> &[T] {
        &self.items[self.starts[bucket as usize] as usize..self.starts[bucket as usize + 1] as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, bucket: u32) -> &mut [T] {
        &mut self.items[self.starts[bucket as usize] as usize..self.starts[bucket as usize + 1] as usize]
    }
}

/// Whether the corners are three different vertices.
#[inline]
pub fn has_distinct_corners([a, b, c]: [u32; 3]) -> bool {
    a != b && b != c && c != a
}

/// The side after `side` in its triangle.
#[inline]
pub fn next(side: u32) -> u32 {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

/// The vertices that a side runs from and to.
#[inline]
pub fn ends(triangles: &[[u32; 3]], side: u32) -> [u32; 2] {
    let corners = triangles.as_flattened();
    [corners[side as usize], corners[next(side) as usize]]
}

/// The points at the corners of a triangle.
#[inline(always)]
pub fn corners<T: Copy>(points: &[T], [a, b, c]: [u32; 3]) -> [T; 3] {
    [points[a as usize], points[b as usize], points[c as usize]]
}

/// The sides of a triangle.
#[inline]
pub fn sides([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Visits every pair of vertices that `edges` join, with the numbers of the edges that run from the
/// lower to the higher and of those that run back.
pub fn for_each_vertex_pair(
    vertices: usize,
    edges: impl Iterator<Item = [u32; 2]> + Clone,
    mut visit: impl FnMut(&[u32], &[u32]),
) {
    let entry = |(index, [from, to]): (usize, [u32; 2])| {
        (from.min(to), u64::from(from.max(to)) << 33 | u64::from(from > to) << 32 | index as u64)
    };
    let mut buckets = Buckets::new(vertices, edges.enumerate().map(entry));
    let (mut numbers, mut slots) = (Vec::new(), vec![[NONE; 2]; vertices]);
    let slot_of = |key: u64| ((key >> 33) as usize, (key >> 32 & 1) as usize);
    for vertex in 0..vertices as u32 {
        let bucket = buckets.get_mut(vertex);
        // Nearly always, one edge runs each way to each higher neighbour. That needs no sorting.
        let (mut is_simple, mut up_count) = (true, 0);
        for &key in &*bucket {
            let (other, way) = slot_of(key);
            is_simple &= std::mem::replace(&mut slots[other][way], key as u32) == NONE;
        }
        for index in 0..bucket.len() {
            let (other, way) = slot_of(bucket[index]);
            is_simple &= slots[other][1 - way] != NONE;
            bucket.swap(index, up_count);
            up_count += 1 - way;
        }
        if is_simple {
            for &key in &bucket[..up_count] {
                let [up, down] = std::mem::replace(&mut slots[slot_of(key).0], [NONE; 2]);
                visit(&[up], &[down]);
            }
            continue;
        }
        bucket.iter().for_each(|&key| slots[slot_of(key).0] = [NONE; 2]);
        bucket.sort_unstable();
        for bundle in bucket.chunk_by(|a, b| a >> 33 == b >> 33) {
            if let [up, down] = *bundle
                && (up ^ down) >> 32 == 1
            {
                visit(&[up as u32], &[down as u32]);
                continue;
            }
            numbers.clear();
            numbers.extend(bundle.iter().map(|&key| key as u32));
            let (up, down) = numbers.split_at(bundle.partition_point(|key| key >> 32 & 1 == 0));
            visit(up, down);
        }
    }
}

/// [`for_each_vertex_pair`] for the sides of a mesh.
pub fn for_each_edge(mesh: &Mesh, visit: impl FnMut(&[u32], &[u32])) {
    for_each_vertex_pair(mesh.vertices.len(), mesh.triangles.iter().flat_map(|&triangle| sides(triangle)), visit);
}

/// The sides that no side runs against.
pub fn open_sides(mesh: &Mesh) -> Vec<u32> {
    let mut open = Vec::new();
    for_each_edge(mesh, |up, down| open.extend(up.iter().skip(down.len()).chain(down.iter().skip(up.len()))));
    open
}

/// For each side, the side that runs against it, or [`NONE`]. Where solids touch along an edge, the
/// two sides of each wedge of material are paired.
pub fn twins(mesh: &Mesh) -> Vec<u32> {
    let mut twins = vec![NONE; 3 * mesh.triangles.len()];
    let mut pair = |a: u32, b: u32| (twins[a as usize], twins[b as usize]) = (b, a);
    for_each_edge(mesh, |up, down| match (up, down) {
        (&[up], &[down]) => pair(up, down),
        _ => wedges(mesh, up, down).into_iter().for_each(|[up, down]| pair(up, down)),
    });
    twins
}

/// Pairs each side in `up` with the nearest in `down`, turning about the edge through the material.
pub fn wedges(mesh: &Mesh, up: &[u32], down: &[u32]) -> Vec<[u32; 2]> {
    let Some(&first) = up.first() else { return Vec::new() };
    let [from, to] = ends(&mesh.triangles, first).map(|vertex| mesh.vertices[vertex as usize]);
    let (x, y) = (to - from).normalize_or(DVec3::Z).any_orthonormal_pair();
    let bearing = |side: u32| {
        let wing = mesh.vertices[ends(&mesh.triangles, next(side))[1] as usize] - from;
        wing.dot(y).atan2(wing.dot(x))
    };
    // Of two faces that lie on each other, the one that ends a wedge comes first.
    let opening = down.iter().map(|&side| (bearing(side) + 1e-9, side, true));
    let mut round: Vec<_> = opening.chain(up.iter().map(|&side| (bearing(side), side, false))).collect();
    round.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut pairs, mut opened, mut early) = (Vec::new(), Vec::new(), Vec::new());
    for (_, side, opens) in round {
        if opens {
            opened.push(side);
        } else if let Some(start) = opened.pop() {
            pairs.push([side, start]);
        } else {
            early.push(side);
        }
    }
    pairs.extend(early.into_iter().zip(opened.into_iter().rev()).map(<[u32; 2]>::from));
    pairs
}

/// Chains edges into loops of vertices. Where several edges leave a vertex, the loop that came by
/// an edge goes on to the vertex of least `cost`. Chains that do not close end where they stop.
pub fn loops(edges: &[[u32; 2]], cost: impl Fn([u32; 2], u32) -> f64) -> Vec<Vec<u32>> {
    let mut leaving: FxHashMap<u32, smallvec::SmallVec<[u32; 2]>> = FxHashMap::default();
    edges.iter().zip(0..).for_each(|(edge, index)| leaving.entry(edge[0]).or_default().push(index));
    let mut used = vec![false; edges.len()];
    let mut rings = Vec::new();
    for first in 0..edges.len() {
        let (mut ring, mut current) = (Vec::new(), first);
        while !std::mem::replace(&mut used[current], true) {
            let edge = edges[current];
            ring.push(edge[0]);
            let onward = leaving.get(&edge[1]).into_iter().flatten().map(|&index| index as usize);
            let price = |&index: &usize| cost(edge, edges[index][1]);
            let free = onward.filter(|&index| !used[index] || index == first);
            current = free.min_by(|a, b| price(a).total_cmp(&price(b))).unwrap_or(first);
        }
        if !ring.is_empty() {
            rings.push(ring);
        }
    }
    rings
}

/// For each point, the first point at the very same place.
pub fn duplicates(points: &[DVec3]) -> Vec<u32> {
    let mask = (2 * points.len()).next_power_of_two() - 1;
    let mut table = vec![NONE; mask + 1];
    let first = |(point, index): (&DVec3, u32)| {
        let mut slot = xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&(point + 0.0))) as usize & mask;
        while table[slot] != NONE && points[table[slot] as usize] != *point {
            slot = (slot + 1) & mask;
        }
        table[slot] = table[slot].min(index);
        table[slot]
    };
    points.iter().zip(0..).map(first).collect()
}

/// For each point, the least point that `candidates` within `distance` of each other link it to.
pub fn neighbours(points: &[DVec3], candidates: impl Iterator<Item = u32>, distance: f64) -> Vec<u32> {
    let mut along: Vec<(f64, u32)> = candidates.map(|index| (points[index as usize].dot(SKEW), index)).collect();
    along.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut sets = UnionFind::new(points.len());
    let mut window: Vec<(f64, u32)> = Vec::new();
    for (height, index) in along {
        window.retain(|earlier| height - earlier.0 <= distance);
        let point = points[index as usize];
        match window.iter().find(|earlier| points[earlier.1 as usize].distance_squared(point) <= distance * distance) {
            Some(earlier) => sets.join(earlier.1, index),
            None => window.push((height, index)),
        }
    }
    sets.names()
}

/// Keeps the triangles that pass `keep`, which is given each one's number, with their paints.
pub fn retain(mesh: &mut Mesh, keep: impl Fn(usize, [u32; 3]) -> bool) {
    let mut kept = 0;
    for index in 0..mesh.triangles.len() {
        if keep(index, mesh.triangles[index]) {
            mesh.triangles[kept] = mesh.triangles[index];
            if !mesh.paints.is_empty() {
                mesh.paints[kept] = mesh.paints[index];
            }
            kept += 1;
        }
    }
    mesh.triangles.truncate(kept);
    mesh.paints.truncate(kept);
}

/// Replaces each vertex by its entry in `names`, and drops the triangles that collapse.
pub fn weld(mesh: &mut Mesh, names: &[u32]) {
    mesh.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = names[*vertex as usize]);
    retain(mesh, |_, triangle| has_distinct_corners(triangle));
}

/// Drops the vertices that no triangle uses.
pub fn compact(mesh: &mut Mesh) {
    let mut numbers = vec![NONE; mesh.vertices.len()];
    mesh.triangles.as_flattened().iter().for_each(|&vertex| numbers[vertex as usize] = 0);
    let mut kept = 0;
    for (vertex, number) in numbers.iter_mut().enumerate().filter(|(_, number)| **number != NONE) {
        mesh.vertices[kept as usize] = mesh.vertices[vertex];
        *number = kept;
        kept += 1;
    }
    if (kept as usize) < numbers.len() {
        mesh.vertices.truncate(kept as usize);
        mesh.vertices.shrink_to_fit();
        mesh.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
    }
}

/// The unit normal of a triangle, or zero if it is too thin to have a direction.
#[inline]
pub fn normal([a, b, c]: [DVec3; 3]) -> DVec3 {
    let (u, v) = (b - a, c - a);
    let (cross, longest) = (u.cross(v), u.length_squared().max(v.length_squared()));
    let square = cross.length_squared();
    if square > 1e-22 * longest * longest { cross / square.sqrt() } else { DVec3::ZERO }
}

/// The two axes that show a face with this normal largest, in the order that keeps its winding.
#[inline]
pub fn facing_axes(normal: DVec3) -> [usize; 2] {
    let axis = normal.abs().max_position();
    let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
    if normal[axis] < 0.0 { [v, u] } else { [u, v] }
}
