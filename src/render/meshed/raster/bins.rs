//! Lists, for each band of rows, the triangles that may be seen in it.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::projection::{Placement, winding};
use super::{BAND_ROWS, Pass};
use crate::render::meshed::scene::Layer;

/// About as many triangles make one task.
const TASK_TRIANGLES: usize = 8192;

#[derive(Clone, Copy)]
pub struct Entry {
    pub item: u32,
    pub triangle: u32,
}

/// The entries that one task found, for each band.
type Lists = Vec<Vec<Entry>>;

/// The tasks are in the order of the items, so each band gets its triangles in that order.
pub struct Bins(Vec<Lists>);

impl Bins {
    pub fn new(pass: &Pass) -> Self {
        let (mut runs, mut start, mut triangles) = (Vec::new(), 0, 0);
        for index in 0..pass.item_count() {
            triangles += pass.item(index).geometry.mesh.triangles.len();
            if triangles >= TASK_TRIANGLES || index + 1 == pass.item_count() {
                runs.push(start..index + 1);
                (start, triangles) = (index + 1, 0);
            }
        }
        Self(runs.into_par_iter().flat_map_iter(|items| sort_items(pass, items)).collect())
    }

    pub fn of_band(&self, band: usize) -> impl Iterator<Item = Entry> {
        self.0.iter().flat_map(move |lists| &lists[band]).copied()
    }
}

fn sort_items(pass: &Pass, items: Range<usize>) -> Vec<Lists> {
    let empty = || vec![Vec::new(); pass.projection.size[1].div_ceil(BAND_ROWS)];
    let (mut tasks, mut screen) = (vec![empty()], Vec::new());
    for index in items {
        let Some(placement) = pass.projection.place(pass.item(index)) else { continue };
        let mesh = &pass.item(index).geometry.mesh;
        let project = |&vertex: &DVec3| pass.projection.to_screen(placement.to_view.transform_point3(vertex));
        let count = mesh.triangles.len();
        screen.clear();
        if count < 2 * TASK_TRIANGLES {
            screen.extend(mesh.vertices.iter().map(project));
            sort_triangles(pass, index, &placement, &screen, 0..count, tasks.last_mut().expect("one at least"));
            continue;
        }
        screen.par_extend(mesh.vertices.par_iter().with_min_len(TASK_TRIANGLES).map(project));
        tasks.par_extend((0..count).into_par_iter().step_by(TASK_TRIANGLES).map(|first| {
            let mut lists = empty();
            sort_triangles(pass, index, &placement, &screen, first..count.min(first + TASK_TRIANGLES), &mut lists);
            lists
        }));
    }
    tasks
}

fn sort_triangles(
    pass: &Pass,
    index: usize,
    placement: &Placement,
    screen: &[DVec3],
    triangles: Range<usize>,
    lists: &mut Lists,
) {
    let (item, projection) = (pass.item(index), &pass.projection);
    let mesh = &item.geometry.mesh;
    let hides_back = item.geometry.is_closed
        && matches!(item.layer, Layer::Opaque | Layer::FirstEntry)
        && !pass.scene.shows_reversed_faces();
    for triangle in triangles {
        let rows = if placement.is_clipped {
            let corners =
                mesh.corners(mesh.triangles[triangle]).map(|corner| placement.to_view.transform_point3(corner));
            let polygon = projection.clip(corners);
            if polygon.is_empty() { None } else { projection.covers(&polygon) }
        } else {
            let corners = mesh.triangles[triangle].map(|vertex| screen[vertex as usize]);
            let is_back = (winding(corners) < 0.0) != placement.is_mirrored;
            if hides_back && is_back { None } else { projection.covers(&corners) }
        };
        if let Some(rows) = rows {
            let entry = Entry { item: index as u32, triangle: triangle as u32 };
            lists[rows.start / BAND_ROWS..=(rows.end - 1) / BAND_ROWS].iter_mut().for_each(|list| list.push(entry));
        }
    }
}
