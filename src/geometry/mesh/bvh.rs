//! A bounding volume hierarchy (BVH), for finding what is near what.
//!
//! Items are sorted along a Morton curve and split where their codes first differ, as in the linear BVH of Lauterbach
//! and others (2009). That takes O(n log n). The [`BvhLayout`] is only this grouping. Boxes are fitted to it in linear
//! time, so every copy of a mesh shares one layout however it is turned.

use std::collections::VecDeque;

use glam::{DVec3, Vec3A};
use smallvec::{SmallVec, smallvec};

use crate::csg::Bounds;
use crate::math::UnionFind;

/// A box in single precision. Rounding keeps order, so boxes that meet still meet as these.
#[derive(Clone, Copy, Debug)]
pub struct Aabb {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Aabb {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    #[inline]
    pub fn of_triangle([a, b, c]: [DVec3; 3]) -> Self {
        Self::of_rounded([a.as_vec3a(), b.as_vec3a(), c.as_vec3a()])
    }

    #[inline]
    pub fn of_rounded([a, b, c]: [Vec3A; 3]) -> Self {
        Self { min: a.min(b).min(c), max: a.max(b).max(c) }
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn distance_squared(&self, point: Vec3A) -> f32 {
        (self.min - point).max(point - self.max).max(Vec3A::ZERO).length_squared()
    }

    /// Grown by more than the rounding in points that were worked out.
    #[inline]
    pub fn padded(self) -> Self {
        let margin = 2.0 * f32::EPSILON * self.min.abs().max(self.max.abs()).max_element();
        Self { min: self.min - margin, max: self.max + margin }
    }

    #[inline]
    fn half_perimeter(&self) -> f32 {
        (self.max - self.min).element_sum()
    }
}

impl From<Bounds> for Aabb {
    fn from(bounds: Bounds) -> Self {
        Self { min: bounds.min.as_vec3a(), max: bounds.max.as_vec3a() }
    }
}

/// The most items in a leaf.
const LEAF_SIZE: usize = 4;

#[derive(Clone, Copy)]
struct Node {
    start: u32,
    end: u32,
    /// The second half, or 0 in a leaf. The first half is the next node.
    right: u32,
    /// The first node that is not in its subtree.
    after: u32,
}

/// Items grouped by place.
pub struct BvhLayout {
    order: Vec<u32>,
    nodes: Vec<Node>,
}

/// Each point's place on a Morton curve in the high half, and its index in the low half, sorted.
fn curve(centers: &[DVec3]) -> Vec<u64> {
    let bounds: Bounds = centers.iter().copied().collect();
    let scale = 1023.0 / bounds.size().max_element().max(f64::MIN_POSITIVE);
    let spread = |cell: f64| {
        let bits = u64::from(cell as u32 & 1023);
        let bits = (bits | bits << 16) & 0x0300_00ff;
        let bits = (bits | bits << 8) & 0x0300_f00f;
        let bits = (bits | bits << 4) & 0x030c_30c3;
        (bits | bits << 2) & 0x0924_9249
    };
    let code = |cell: DVec3| spread(cell.x) << 2 | spread(cell.y) << 1 | spread(cell.z);
    let mut keys: Vec<u64> =
        centers.iter().zip(0..).map(|(&center, index)| code((center - bounds.min) * scale) << 32 | index).collect();
    keys.sort_unstable();
    keys
}

/// The indices of the boxes, in an order in which neighbours are near each other.
pub fn spatial_order(boxes: &[Bounds]) -> Vec<u32> {
    curve(&boxes.iter().map(Bounds::center).collect::<Vec<_>>()).into_iter().map(|key| key as u32).collect()
}

impl BvhLayout {
    pub fn new(centers: &[DVec3]) -> Self {
        let mut keys = curve(centers);
        let mut tree = Self { order: Vec::new(), nodes: Vec::with_capacity(centers.len() * 3 / 4 + 1) };
        tree.divide(centers, &mut keys, 0);
        tree.order = keys.into_iter().map(|key| key as u32).collect();
        tree
    }

    pub fn of_boxes(boxes: &[Aabb]) -> Self {
        Self::new(&boxes.iter().map(|item| (item.min + item.max).as_dvec3()).collect::<Vec<_>>())
    }

    fn divide(&mut self, centers: &[DVec3], keys: &mut [u64], start: u32) {
        let index = self.nodes.len();
        self.nodes.push(Node { start, end: start + keys.len() as u32, right: 0, after: index as u32 + 1 });
        if keys.len() <= LEAF_SIZE {
            return;
        }
        let difference = |keys: &[u64]| (keys[0] ^ keys[keys.len() - 1]) >> 32;
        if difference(keys) == 0 && keys.len() > 8 * LEAF_SIZE {
            // Fine detail in one cell of a large model gets a curve of its own.
            let items: Vec<u32> = keys.iter().map(|&key| key as u32).collect();
            let finer = curve(&items.iter().map(|&item| centers[item as usize]).collect::<Vec<_>>());
            for (key, fine) in keys.iter_mut().zip(finer) {
                *key = fine >> 32 << 32 | u64::from(items[fine as u32 as usize]);
            }
        }
        let middle = match difference(keys).checked_ilog2() {
            Some(bit) => keys.partition_point(|key| key >> (32 + bit) & 1 == 0),
            None => keys.len() / 2,
        };
        let (left, right) = keys.split_at_mut(middle);
        self.divide(centers, left, start);
        self.nodes[index].right = self.nodes.len() as u32;
        self.divide(centers, right, start + middle as u32);
        self.nodes[index].after = self.nodes.len() as u32;
    }

    fn items(&self, node: Node) -> &[u32] {
        &self.order[node.start as usize..node.end as usize]
    }

    /// The tree with boxes around its items.
    pub fn fit(&self, item_box: impl Fn(u32) -> Aabb) -> Bvh<'_> {
        let mut boxes = vec![Aabb::EMPTY; self.nodes.len()];
        for (index, &node) in self.nodes.iter().enumerate().rev() {
            boxes[index] = match node.right {
                0 => self.items(node).iter().fold(Aabb::EMPTY, |all, &item| all.union(item_box(item))),
                right => boxes[index + 1].union(boxes[right as usize]),
            };
        }
        Bvh { tree: self, boxes }
    }
}

/// A [`BvhLayout`] with its boxes.
pub struct Bvh<'a> {
    tree: &'a BvhLayout,
    boxes: Vec<Aabb>,
}

impl Bvh<'_> {
    /// Visits the items of every leaf whose box passes `test`, as do all boxes around it.
    pub fn search(&self, test: impl Fn(&Aabb) -> bool, visit: impl FnMut(u32)) {
        self.search_below(0, test, visit);
    }

    /// [`Self::search`] in the subtree of one node.
    #[inline]
    pub fn search_below(&self, mut index: u32, test: impl Fn(&Aabb) -> bool, mut visit: impl FnMut(u32)) {
        let end = self.tree.nodes[index as usize].after;
        while index < end {
            let node = self.tree.nodes[index as usize];
            if !test(&self.boxes[index as usize]) {
                index = node.after;
                continue;
            }
            if node.right == 0 {
                self.tree.items(node).iter().for_each(|&item| visit(item));
            }
            index += 1;
        }
    }

    /// The box of a node. The root is node 0.
    #[inline]
    pub fn bounds(&self, node: u32) -> &Aabb {
        &self.boxes[node as usize]
    }

    /// The pairs of nodes that have to be searched in place of a pair, unless both are leaves.
    #[inline]
    fn descend(&self, [first, second]: [u32; 2]) -> Option<SmallVec<[[u32; 2]; 3]>> {
        let (a, b) = (self.tree.nodes[first as usize], self.tree.nodes[second as usize]);
        let size = |node: u32| self.boxes[node as usize].half_perimeter();
        let mut pairs: SmallVec<[[u32; 2]; 3]> = match (a.right, b.right) {
            (0, 0) => return None,
            _ if first == second => smallvec![[first + 1; 2], [a.right; 2], [first + 1, a.right]],
            _ if b.right == 0 || (a.right != 0 && size(first) > size(second)) => {
                smallvec![[first + 1, second], [a.right, second]]
            }
            _ => smallvec![[first, second + 1], [first, b.right]],
        };
        pairs.retain(|&mut [a, b]| self.boxes[a as usize].meets(&self.boxes[b as usize]));
        Some(pairs)
    }

    /// Pairs of nodes that share out the work of [`Self::own_overlaps`] among threads.
    pub fn own_overlap_tasks(&self) -> Vec<[u32; 2]> {
        const ITEMS_PER_TASK: usize = 512;
        let levels = (self.tree.order.len() / ITEMS_PER_TASK + 1).ilog2().min(8);
        let deeper = |pair: [u32; 2]| self.descend(pair).unwrap_or_else(|| smallvec![pair]);
        (0..levels).fold(vec![[0, 0]], |pairs, _| pairs.into_iter().flat_map(deeper).collect())
    }

    /// Visits, while `visit` says to go on, the items of every two leaves below a pair of nodes whose boxes meet.
    /// Each pair comes once, and each leaf is also paired with itself.
    pub fn own_overlaps(&self, start: [u32; 2], mut visit: impl FnMut(&[u32], &[u32]) -> bool) {
        let items = |node: u32| self.tree.items(self.tree.nodes[node as usize]);
        let mut pending = vec![start];
        while let Some(pair) = pending.pop() {
            match self.descend(pair) {
                Some(pairs) => pending.extend_from_slice(&pairs),
                None if visit(items(pair[0]), items(pair[1])) => {}
                None => return,
            }
        }
    }

    /// An item that passes `accept`, among those whose boxes pass `test`.
    pub fn find(&self, test: impl Fn(&Aabb) -> bool, accept: impl Fn(u32) -> bool) -> Option<u32> {
        let found = std::cell::Cell::new(None);
        self.search(
            |node| found.get().is_none() && test(node),
            |item| found.set(found.get().or_else(|| accept(item).then_some(item))),
        );
        found.get()
    }
}

/// Two trees, to be searched for items that are near each other. A pair of nodes has one node of each.
#[derive(Clone, Copy)]
pub struct BvhPair<'a>(pub [&'a Bvh<'a>; 2]);

impl BvhPair<'_> {
    /// Which node of a pair is the larger, and the pairs with its halves unless it is a leaf. `None` if they lie apart.
    #[inline(always)]
    fn split(self, [a, b]: [u32; 2]) -> Option<(usize, Option<[[u32; 2]; 2]>)> {
        let [first, second] = self.0;
        let (first_box, second_box) = (first.bounds(a), second.bounds(b));
        first_box.meets(second_box).then(|| {
            if first_box.half_perimeter() > second_box.half_perimeter() {
                let right = first.tree.nodes[a as usize].right;
                (0, (right != 0).then_some([[a + 1, b], [right, b]]))
            } else {
                let right = second.tree.nodes[b as usize].right;
                (1, (right != 0).then_some([[a, b + 1], [a, right]]))
            }
        })
    }

    /// Pairs of nodes that share out the search among threads. They do not depend on the number of threads.
    pub fn tasks(self) -> Vec<[u32; 2]> {
        const FEWEST_ITEMS: u32 = 64;
        const MOST_TASKS: usize = 32;
        let items = |side: usize, node: u32| {
            let Node { start, end, .. } = self.0[side].tree.nodes[node as usize];
            end - start
        };
        let (mut tasks, mut pending) = (Vec::new(), VecDeque::from([[0, 0]]));
        while let Some(pair) = pending.pop_front() {
            let is_large = || items(0, pair[0]).min(items(1, pair[1])) > FEWEST_ITEMS;
            match self.split(pair) {
                Some((_, Some(halves))) if is_large() && tasks.len() + pending.len() < MOST_TASKS => {
                    pending.extend(halves)
                }
                Some(_) => tasks.push(pair),
                None => {}
            }
        }
        tasks
    }

    /// Goes down from a pair of nodes until the larger of two is a leaf. Visits the side that it is on, each of its
    /// items, and the other node, below which the item has yet to be searched for.
    pub fn descend(self, start: [u32; 2], mut visit: impl FnMut(usize, u32, u32)) {
        let mut pending = SmallVec::<[[u32; 2]; 96]>::from_slice(&[start]);
        while let Some(pair) = pending.pop() {
            match self.split(pair) {
                Some((_, Some([near, far]))) => {
                    pending.push(far);
                    pending.push(near);
                }
                Some((side, None)) => {
                    let tree = self.0[side].tree;
                    let items = tree.items(tree.nodes[pair[side] as usize]);
                    items.iter().for_each(|&item| visit(side, item, pair[1 - side]));
                }
                None => {}
            }
        }
    }
}

/// Visits every two boxes that meet, once, with the lower index first, and in the order of that index.
pub fn overlaps(boxes: &[Bounds], mut visit: impl FnMut(u32, u32)) {
    let tree = BvhLayout::new(&boxes.iter().map(Bounds::center).collect::<Vec<_>>());
    let fitted = tree.fit(|item| boxes[item as usize].into());
    for (bounds, first) in boxes.iter().zip(0..) {
        let query = Aabb::from(*bounds);
        fitted.search(
            |node| node.meets(&query),
            |second| {
                if first < second && bounds.meets(&boxes[second as usize]) {
                    visit(first, second);
                }
            },
        );
    }
}

/// The groups of boxes that are joined by overlaps, in order of their first members.
pub fn clusters(boxes: &[Bounds]) -> Vec<Vec<u32>> {
    let mut sets = UnionFind::new(boxes.len());
    overlaps(boxes, |a, b| sets.join(a, b));
    sets.groups()
}
