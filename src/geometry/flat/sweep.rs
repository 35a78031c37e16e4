//! Triangulation in one sweep from left to right, after Hertel and Mehlhorn.
//!
//! The sweep line crosses the material in spans. Behind each span lies a front: the chain of points
//! that still need triangles on their right. A new point joins the front of its span and cuts off
//! every ear that it sees. All tests are exact and all triangles are counter-clockwise, so a sweep
//! that ends with no front left has covered the region exactly, and any other input is refused.
//!
//! The time is O(n log n), plus the shifting of a list of the spans that the line crosses at once.

use std::cmp::Ordering;

use glam::DVec2;

use super::turn;

pub const NONE: u32 = u32::MAX;

/// A point on a front.
#[derive(Clone, Copy)]
struct Link {
    point: u32,
    up: u32,
    down: u32,
    /// The number of the edge to the link above, or `NONE` for an edge of the region.
    edge: u32,
}

/// Material between two edges, each given from left to right.
#[derive(Clone, Copy)]
struct Span {
    lower: [u32; 2],
    upper: [u32; 2],
    bottom: u32,
    top: u32,
    rightmost: u32,
}

/// An edge at its left end.
#[derive(Clone, Copy)]
struct Start {
    rank: u32,
    to: u32,
    is_lower: bool,
}

/// The state of a sweep, kept between regions for its memory.
#[derive(Default)]
pub struct Sweep {
    pub triangles: Vec<[u32; 3]>,
    /// For each side of each triangle, the side across it, or `NONE` on the outline.
    pub twins: Vec<u32>,
    /// For each inner edge, the first side that lies on it.
    inner: Vec<u32>,
    order: Vec<u32>,
    ranks: Vec<u32>,
    endings: Vec<u32>,
    starts: Vec<Start>,
    links: Vec<Link>,
    spans: Vec<Span>,
    fresh: Vec<Span>,
}

impl Sweep {
    /// Fails unless the edges bound a region, on their left, and meet only at their ends.
    pub fn run(&mut self, points: &[DVec2], edges: &[[u32; 2]]) -> Option<()> {
        self.prepare(points, edges);
        let mut first = 0;
        for rank in 0..self.order.len() {
            let count = self.starts[first..].iter().take_while(|start| start.rank as usize == rank).count();
            let point = self.order[rank];
            if count > 0 || self.endings[point as usize] > 0 {
                self.sort_upward(points, point, first..first + count);
                self.visit(points, point, first..first + count)?;
            }
            first += count;
        }
        self.spans.is_empty().then_some(())
    }

    fn prepare(&mut self, points: &[DVec2], edges: &[[u32; 2]]) {
        for list in [&mut self.twins, &mut self.inner, &mut self.order, &mut self.endings] {
            list.clear();
        }
        self.triangles.clear();
        self.starts.clear();
        self.links.clear();
        self.spans.clear();
        self.order.extend(0..points.len() as u32);
        self.order.sort_unstable_by(|&a, &b| {
            let (a, b) = (points[a as usize] + 0.0, points[b as usize] + 0.0);
            a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y))
        });
        self.ranks.resize(points.len(), 0);
        self.endings.resize(points.len(), 0);
        for (rank, &point) in self.order.iter().enumerate() {
            self.ranks[point as usize] = rank as u32;
        }
        for &[from, to] in edges {
            let is_lower = self.ranks[from as usize] < self.ranks[to as usize];
            let (left, right) = if is_lower { (from, to) } else { (to, from) };
            self.starts.push(Start { rank: self.ranks[left as usize], to: right, is_lower });
            self.endings[right as usize] += 1;
        }
        self.starts.sort_unstable_by_key(|start| start.rank);
    }

    fn sort_upward(&mut self, points: &[DVec2], point: u32, starts: std::ops::Range<usize>) {
        let at = |index: u32| points[index as usize];
        self.starts[starts]
            .sort_unstable_by(|a, b| 0.0.partial_cmp(&turn(at(point), at(a.to), at(b.to))).unwrap_or(Ordering::Equal));
    }

    fn visit(&mut self, points: &[DVec2], point: u32, starts: std::ops::Range<usize>) -> Option<()> {
        let is_above =
            |[a, b]: [u32; 2]| b != point && turn(points[a as usize], points[b as usize], points[point as usize]) > 0.0;
        let first = self.spans.partition_point(|span| is_above(span.upper));
        let (mut below, mut above, mut end, mut ended) = (None, None, first, 0);
        if let Some(&span) = self.spans.get(first) {
            if span.lower[1] != point && span.upper[1] == point {
                (below, end, ended) = (Some(self.extend_top(points, span, point)), first + 1, 1);
            } else if is_above(span.lower) {
                let (lower, upper) = self.split(points, span, point);
                (below, above, end) = (Some(lower), Some(upper), first + 1);
            }
        }
        while above.is_none()
            && let Some(&span) = self.spans.get(end).filter(|span| span.lower[1] == point)
        {
            if span.upper[1] == point {
                self.close(points, span, point)?;
                ended += 1;
            } else {
                above = Some(self.extend_bottom(points, span, point, NONE));
            }
            (end, ended) = (end + 1, ended + 1);
        }
        (ended == self.endings[point as usize]).then_some(())?;
        self.open(point, starts, below, above)?;
        if self.fresh.len() == end - first {
            self.spans[first..end].copy_from_slice(&self.fresh);
        } else {
            self.spans.splice(first..end, self.fresh.iter().copied());
        }
        Some(())
    }

    /// Makes the spans that leave `point`, from the edges that start there and the spans beside them.
    fn open(
        &mut self,
        point: u32,
        starts: std::ops::Range<usize>,
        mut below: Option<Span>,
        mut above: Option<Span>,
    ) -> Option<()> {
        self.fresh.clear();
        for index in starts.clone() {
            let Start { to, is_lower, .. } = self.starts[index];
            let edge = [point, to];
            if !is_lower {
                self.fresh.push(Span { upper: edge, ..below.take()? });
            } else if below.is_some() {
                return None;
            } else if index + 1 == starts.end {
                self.fresh.push(Span { lower: edge, ..above.take()? });
            } else {
                let link = self.link(Link { point, up: NONE, down: NONE, edge: NONE });
                below = Some(Span { lower: edge, upper: edge, bottom: link, top: link, rightmost: link });
            }
        }
        match (below, above) {
            (Some(below), Some(above)) if starts.is_empty() => {
                let Link { up, edge, .. } = self.links[above.bottom as usize];
                self.links[up as usize].down = below.top;
                self.links[below.top as usize] = Link { up, edge, ..self.links[below.top as usize] };
                self.fresh.push(Span { upper: above.upper, top: above.top, ..below });
                Some(())
            }
            (None, None) => Some(()),
            _ => None,
        }
    }

    fn link(&mut self, link: Link) -> u32 {
        self.links.push(link);
        self.links.len() as u32 - 1
    }

    fn inner_edge(&mut self) -> u32 {
        self.inner.push(NONE);
        self.inner.len() as u32 - 1
    }

    /// Cuts off the ear at `link` if there is one, taking the link off its front.
    fn cut_ear(&mut self, points: &[DVec2], link: u32) -> bool {
        let tip = self.links[link as usize];
        if tip.up == NONE || tip.down == NONE {
            return false;
        }
        let (down, up) = (self.links[tip.down as usize], self.links[tip.up as usize]);
        let corners = [down.point, up.point, tip.point];
        let [a, b, c] = corners.map(|corner| points[corner as usize]);
        if turn(a, b, c) <= 0.0 {
            return false;
        }
        let across = self.inner_edge();
        for edge in [across, tip.edge, down.edge] {
            let side = self.twins.len() as u32;
            let twin = if edge == NONE { NONE } else { std::mem::replace(&mut self.inner[edge as usize], side) };
            self.twins.push(twin);
            if twin != NONE {
                self.twins[twin as usize] = side;
            }
        }
        self.triangles.push(corners);
        self.links[tip.down as usize] = Link { up: tip.up, edge: across, ..down };
        self.links[tip.up as usize].down = tip.down;
        true
    }

    fn extend_top(&mut self, points: &[DVec2], span: Span, point: u32) -> Span {
        let top = self.link(Link { point, up: NONE, down: span.top, edge: NONE });
        self.links[span.top as usize].up = top;
        while self.cut_ear(points, self.links[top as usize].down) {}
        Span { top, rightmost: top, ..span }
    }

    fn extend_bottom(&mut self, points: &[DVec2], span: Span, point: u32, edge: u32) -> Span {
        let bottom = self.link(Link { point, up: span.bottom, down: NONE, edge });
        self.links[span.bottom as usize].down = bottom;
        while self.cut_ear(points, self.links[bottom as usize].up) {}
        Span { bottom, rightmost: bottom, ..span }
    }

    /// Parts a span at a point inside it, which is joined to the rightmost point of the front.
    fn split(&mut self, points: &[DVec2], span: Span, point: u32) -> (Span, Span) {
        let hinge = self.links[span.rightmost as usize];
        let copy = self.link(Link { down: NONE, ..hinge });
        let top = if hinge.up == NONE {
            copy
        } else {
            self.links[hinge.up as usize].down = copy;
            span.top
        };
        let edge = self.inner_edge();
        self.links[span.rightmost as usize].edge = edge;
        let lower = self.extend_top(points, Span { top: span.rightmost, ..span }, point);
        (lower, self.extend_bottom(points, Span { bottom: copy, top, ..span }, point, edge))
    }

    fn close(&mut self, points: &[DVec2], span: Span, point: u32) -> Option<()> {
        let span = self.extend_top(points, span, point);
        (self.links[span.top as usize].down == span.bottom).then_some(())
    }
}
