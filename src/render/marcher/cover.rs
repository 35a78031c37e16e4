//! The blocks of pixels in which something may be seen. No ray is cast for the others.

use glam::{DVec2, DVec3};

use crate::csg::Bounds;
use crate::render::Lens;
use crate::render::layout::BLOCK;

/// The top left corners of the blocks that any of `boxes` touches, row by row.
pub fn blocks(boxes: impl Iterator<Item = Bounds>, lens: &Lens, size: [u32; 2]) -> Vec<[u32; 2]> {
    let [columns, rows] = size.map(|side| side.div_ceil(BLOCK) as usize);
    let mut covered = vec![false; columns * rows];
    let mut spans = vec![[f64::INFINITY, f64::NEG_INFINITY]; rows];
    for bounds in boxes {
        let corner = |index: usize| DVec3::select([1, 2, 4].map(|bit| index & bit != 0).into(), bounds.max, bounds.min);
        let corners: [_; 8] = std::array::from_fn(|index| lens.to_view(corner(index)));
        if corners.iter().any(|corner| corner.z <= lens.near()) {
            if corners.iter().any(|corner| corner.z > lens.near()) {
                covered.fill(true);
                break;
            }
            continue;
        }
        let corners = corners.map(|corner| lens.to_picture(corner) / f64::from(BLOCK));
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, from | bit))).filter(|(from, to)| from != to);
        edges.for_each(|(from, to)| widen(&mut spans, corners[from], corners[to]));
        for (row, span) in covered.chunks_mut(columns).zip(&mut spans) {
            let [left, right] = std::mem::replace(span, [f64::INFINITY, f64::NEG_INFINITY]);
            if left <= right {
                row[touched(left, right, columns)].fill(true);
            }
        }
    }
    let indices = (0..covered.len()).filter(|&index| covered[index]);
    indices.map(|index| [index % columns, index / columns].map(|block| block as u32 * BLOCK)).collect()
}

/// The cells, of `count`, that the interval touches.
fn touched(low: f64, high: f64, count: usize) -> std::ops::Range<usize> {
    (low as usize).min(count)..((high + 1.0) as usize).min(count)
}

/// Widens each row's span to hold the part of the segment that lies in that row.
fn widen(spans: &mut [[f64; 2]], a: DVec2, b: DVec2) {
    let (top, bottom) = if a.y < b.y { (a, b) } else { (b, a) };
    let x_at = |y: f64| {
        if y <= top.y {
            top.x
        } else if y >= bottom.y {
            bottom.x
        } else {
            top.x + (bottom.x - top.x) * (y - top.y) / (bottom.y - top.y)
        }
    };
    for row in touched(top.y, bottom.y, spans.len()) {
        let (from, to) = (x_at(row as f64), x_at(row as f64 + 1.0));
        spans[row] = [spans[row][0].min(from).min(to), spans[row][1].max(from).max(to)];
    }
}
