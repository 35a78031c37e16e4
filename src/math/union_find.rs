//! Union-find with path halving (Tarjan and van Leeuwen, 1984), for connected components.
//!
//! A parent is never greater than its child, so the least member is each set's root and the result does
//! not depend on the order of the joins. An operation takes amortised logarithmic time.

/// Disjoint sets of indices. The least member names each set.
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    #[inline]
    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            let grandparent = self.0[self.0[item as usize] as usize];
            self.0[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// For each item, the name of its set.
    pub fn names(mut self) -> Vec<u32> {
        for item in 0..self.0.len() {
            self.0[item] = self.0[self.0[item] as usize];
        }
        self.0
    }

    /// The members of each set.
    pub fn groups(self) -> Vec<Vec<u32>> {
        let mut slots = self.names();
        let mut groups: Vec<Vec<u32>> = Vec::new();
        for item in 0..slots.len() {
            let name = slots[item] as usize;
            slots[item] = if name == item { groups.len() as u32 } else { slots[name] };
            if name == item {
                groups.push(Vec::new());
            }
            groups[slots[item] as usize].push(item as u32);
        }
        groups
    }
}
