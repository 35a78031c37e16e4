//! Builds a BVH with four children to a node, top down.
//!
//! Each split is the cheapest of a few planes by the surface area heuristic, as in Wald's "On fast
//! construction of SAH-based bounding volume hierarchies" (2007). That takes O(n log n).

use glam::{UVec3, Vec3A};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::render::layout::{
    GRID_MIDDLE, GRID_SCALE, LINK_ADDRESS_SHIFT, LINK_KIND_SHIFT, LINK_NODE, RECORD, Texel, link,
};

const BINS: usize = 8;

/// Fewer items than this are not worth a thread.
const PARALLEL_ITEMS: usize = 2000;

/// Below this many levels, splits are even, which bounds the shader's stack whatever the input.
const UNEVEN_LEVELS: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Box3 {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Box3 {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };
    pub const EVERYWHERE: Self = Self { min: Vec3A::MIN, max: Vec3A::MAX };

    pub fn around(points: impl IntoIterator<Item = Vec3A>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, point| all.union(Self { min: point, max: point }))
    }

    fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    fn twice_center(self) -> Vec3A {
        self.min + self.max
    }

    /// The cells of the grid that hold the box, with one to spare for rounding.
    fn texel(self, link: u32) -> Texel {
        let cell = |at: Vec3A| at.clamp(Vec3A::ZERO, Vec3A::splat(65_535.0)).as_uvec3();
        let ends = cell(self.min * GRID_SCALE + (GRID_MIDDLE - 1.0))
            | cell(self.max * GRID_SCALE + (GRID_MIDDLE + 2.0)) << 16u32;
        ends.extend(link).to_array()
    }

    fn from_texel([x, y, z, _]: Texel) -> Self {
        let (ends, place) = (UVec3::new(x, y, z), |cell: UVec3| (cell.as_vec3a() - GRID_MIDDLE) / GRID_SCALE);
        Self { min: place(ends & 0xffff), max: place(ends >> 16u32) }
    }
}

/// A child of a node.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    /// In the grid's cube.
    pub bounds: Box3,
    pub link: u32,
    /// The entries of the shader's stack that a walk below this needs.
    pub depth: u32,
}

/// Appends nodes to `texels`, from whose start their links count.
pub struct Builder<'a> {
    pub texels: &'a mut Vec<Texel>,
    /// The true length of one unit of the grid's cube along each axis.
    pub proportions: Vec3A,
}

/// Items that are to hang under one child of a node.
struct Cluster<'a> {
    items: &'a mut [Item],
    bounds: Box3,
}

impl<'a> Cluster<'a> {
    fn new(items: &'a mut [Item]) -> Self {
        Self { bounds: items.iter().fold(Box3::EMPTY, |all, item| all.union(item.bounds)), items }
    }
}

impl Builder<'_> {
    /// A hierarchy whose walk takes each of `leading` in order, and then what it meets of `items`.
    pub fn build(&mut self, leading: &[Item], items: &mut [Item]) -> Item {
        let (chain, last) = leading.split_at(leading.len().saturating_sub(1) / 3 * 3);
        let end = self.branch(last, Cluster::new(items), 0);
        chain.rchunks(3).fold(end, |rest, three| {
            // A node is left for good when its last child is entered, so a chain needs no stack.
            let depth = three.iter().map(|item| item.depth + 1).fold(rest.depth, u32::max);
            Item { depth, ..self.node(&[three, &[Item { bounds: Box3::EVERYWHERE, ..rest }]].concat()) }
        })
    }

    fn branch(&mut self, leading: &[Item], all: Cluster, level: u32) -> Item {
        let mut children = SmallVec::<[Item; 4]>::from_slice(leading);
        if leading.len() + all.items.len() <= 4 {
            children.extend_from_slice(all.items);
            return self.node(&children);
        }
        let mut clusters = SmallVec::<[Cluster; 4]>::new();
        clusters.push(all);
        while leading.len() + clusters.len() < 4 {
            let weight = |cluster: &Cluster| match cluster.items.len() {
                1 => -1.0,
                count if level >= UNEVEN_LEVELS => count as f32,
                count => self.area(cluster.bounds) * (count as f32).sqrt(),
            };
            let heaviest = (0..clusters.len()).max_by(|&a, &b| weight(&clusters[a]).total_cmp(&weight(&clusters[b])));
            let cluster = clusters.swap_remove(heaviest.unwrap_or(0));
            clusters.extend(self.split(cluster, level));
        }
        if clusters.iter().filter(|cluster| cluster.items.len() > PARALLEL_ITEMS).count() > 1 {
            children.extend(self.branch_in_parallel(clusters.into_vec(), level + 1));
        } else {
            children.extend(clusters.into_iter().map(|cluster| self.child(cluster, level + 1)));
        }
        self.node(&children)
    }

    fn child(&mut self, cluster: Cluster, level: u32) -> Item {
        if let [item] = cluster.items { *item } else { self.branch(&[], cluster, level) }
    }

    fn branch_in_parallel(&mut self, clusters: Vec<Cluster>, level: u32) -> Vec<Item> {
        let proportions = self.proportions;
        let build = |cluster| {
            let mut texels = Vec::new();
            (Builder { texels: &mut texels, proportions }.child(cluster, level), texels)
        };
        let built: Vec<_> = clusters.into_par_iter().map(build).collect();
        let append = |(item, texels): (Item, Vec<Texel>)| {
            let shift = link(LINK_NODE, self.texels.len() as u32);
            let moved = |link: u32| if link != 0 && link >> LINK_KIND_SHIFT == LINK_NODE { link + shift } else { link };
            self.texels.extend(texels.iter().map(|&[x, y, z, link]| [x, y, z, moved(link)]));
            Item { link: moved(item.link), ..item }
        };
        built.into_iter().map(append).collect()
    }

    fn node(&mut self, children: &[Item]) -> Item {
        let address = self.texels.len();
        self.texels.extend(children.iter().map(|child| child.bounds.texel(child.link)));
        self.texels.resize(address + RECORD as usize, [0; 4]);
        Item {
            bounds: children.iter().fold(Box3::EMPTY, |all, child| all.union(child.bounds)),
            link: link(LINK_NODE, address as u32) | ((1 << children.len()) - 1),
            depth: 1 + children.iter().map(|child| child.depth).max().unwrap_or(0),
        }
    }

    fn area(&self, bounds: Box3) -> f32 {
        let size = (bounds.max - bounds.min).max(Vec3A::ZERO) * self.proportions;
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    fn split<'a>(&self, Cluster { items, .. }: Cluster<'a>, level: u32) -> [Cluster<'a>; 2] {
        let centers = Box3::around(items.iter().map(|item| item.bounds.twice_center()));
        let spread = centers.max - centers.min;
        let scale = (BINS as f32 - 0.01) / spread.max(Vec3A::splat(1e-20));
        let bins_of = |item: &Item| ((item.bounds.twice_center() - centers.min) * scale).as_ivec3().to_array();
        let worth_binning = items.len() > 8 && level < UNEVEN_LEVELS;
        let count = match worth_binning.then(|| self.cheapest_plane(items, bins_of)).flatten() {
            Some((axis, bin)) => partition(items, |item| bins_of(item)[axis] < bin),
            None => {
                // Four and the rest fill nodes better than halves do.
                let count = if (5..=8).contains(&items.len()) { 4 } else { items.len() / 2 };
                let axis = (spread * self.proportions).max_position();
                let place = |item: &Item| item.bounds.twice_center()[axis];
                items.select_nth_unstable_by(count, |a, b| place(a).total_cmp(&place(b)));
                count
            }
        };
        let (low, high) = items.split_at_mut(count);
        [Cluster::new(low), Cluster::new(high)]
    }

    /// The axis and the first bin above the plane, unless all items share one bin.
    fn cheapest_plane(&self, items: &[Item], bins_of: impl Fn(&Item) -> [i32; 3]) -> Option<(usize, i32)> {
        let mut bins = [[(Box3::EMPTY, 0u32); BINS]; 3];
        for item in items {
            for (row, bin) in bins.iter_mut().zip(bins_of(item)) {
                let (bounds, count) = &mut row[bin as usize % BINS];
                *bounds = bounds.union(item.bounds);
                *count += 1;
            }
        }
        let join = |a: (Box3, u32), b: (Box3, u32)| (a.0.union(b.0), a.1 + b.1);
        let mut best = (f32::INFINITY, None);
        for (axis, row) in bins.iter().enumerate() {
            let mut above = *row;
            (0..BINS - 1).rev().for_each(|bin| above[bin] = join(above[bin], above[bin + 1]));
            let mut below = row[0];
            for bin in 1..BINS {
                let cost = self.area(below.0) * below.1 as f32 + self.area(above[bin].0) * above[bin].1 as f32;
                if below.1 > 0 && above[bin].1 > 0 && cost < best.0 {
                    best = (cost, Some((axis, bin as i32)));
                }
                below = join(below, row[bin]);
            }
        }
        best.1
    }
}

/// Moves the items that pass `test` to the front, and counts them.
fn partition(items: &mut [Item], test: impl Fn(&Item) -> bool) -> usize {
    let mut count = 0;
    for index in 0..items.len() {
        let passes = test(&items[index]);
        items.swap(count, index);
        count += usize::from(passes);
    }
    count
}

/// About `count` boxes that together hold all items under the node `root`.
pub fn outline(texels: &[Texel], root: u32, count: usize) -> Vec<Box3> {
    let children = |link: u32| &texels[(link >> LINK_ADDRESS_SHIFT) as usize..][..(link & 15).count_ones() as usize];
    let mut pending: std::collections::VecDeque<Texel> = children(root).iter().copied().collect();
    let mut boxes = Vec::new();
    while let Some(texel) = pending.pop_front() {
        if texel[3] >> LINK_KIND_SHIFT == LINK_NODE && boxes.len() + pending.len() < count {
            pending.extend(children(texel[3]));
        } else {
            boxes.push(Box3::from_texel(texel));
        }
    }
    boxes
}
