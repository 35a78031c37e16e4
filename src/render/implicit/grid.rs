//! The coarse grid over a field, found by halving and stored flat so that a ray reads one texel a step.

use glam::UVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::Texel;
use crate::csg::Bounds;
use crate::diagnostic::Fallible;
use crate::implicit::{Cube, Field};
use crate::job::Job;

const MOST_CELLS_ALONG: u32 = 256;

/// The gain of a cell in which a formula's slope has no bound. A ray crosses it in its shortest steps.
pub const LEAST_GAIN: f64 = 1e-18;

/// A block that lists so few triangles, and is no larger than this many cells, is not halved.
const FEW: (usize, u32) = (3, 4);

/// The most triangles in a cell, and the most on average, at which tracing is faster than meshing.
const LIGHT: (usize, usize) = (500, 24);

/// What a ray needs where the surface may be.
#[derive(Default)]
pub struct Content {
    /// For each surface, the triangles that can be nearest.
    pub lists: [SmallVec<[u32; 12]>; 2],
    /// A value times this is a safe step.
    pub gain: f64,
}

impl Content {
    fn triangles(&self) -> usize {
        self.lists.iter().map(SmallVec::len).sum()
    }
}

/// The numbers are those in `shaders/implicit.wgsl`.
enum Block {
    Outside,
    Inside,
    Crossed(Content),
}

pub struct Grid {
    pub counts: UVec3,
    pub cell_size: f64,
    bounds: Bounds,
    blocks: Vec<(Cube, Block)>,
}

impl Grid {
    /// The finest grid over `bounds` with at most `most` cells, none smaller than `finest`.
    pub fn new<F: Field>(
        field: &F,
        bounds: Bounds,
        (most, finest): (u32, f64),
        describe: &(impl Fn(&F, Bounds) -> Content + Sync),
        job: &Job,
    ) -> Fallible<Self> {
        let size = bounds.size();
        let by_count = (size.element_product() / f64::from(most)).cbrt();
        let cell_size = by_count.max(finest).max(size.max_element() / f64::from(MOST_CELLS_ALONG));
        let counts = (size / cell_size).ceil().as_uvec3().max(UVec3::ONE);
        let grid = Self { counts, cell_size, bounds, blocks: Vec::new() };
        let mut blocks = Vec::new();
        let root = Cube { corner: UVec3::ZERO, size: counts.max_element().next_power_of_two() };
        grid.fill(field, root, describe, job, &mut blocks);
        job.proceed()?;
        Ok(Self { blocks, ..grid })
    }

    fn fill<F: Field>(
        &self,
        field: &F,
        cube: Cube,
        describe: &(impl Fn(&F, Bounds) -> Content + Sync),
        job: &Job,
        blocks: &mut Vec<(Cube, Block)>,
    ) {
        if cube.corner.cmpge(self.counts).any() || job.is_cancelled() {
            return;
        }
        let ends = [cube.corner, (cube.corner + cube.size).min(self.counts)];
        let cell: Bounds = ends.iter().map(|end| self.bounds.min + end.as_dvec3() * self.cell_size).collect();
        // In single precision a ray may look a little way outside the cell that it has read.
        let cell = cell.grown(self.cell_size / 500.0);
        let (field, side) = field.within(cell);
        if let Some(is_inside) = side {
            return blocks.push((cube, if is_inside { Block::Inside } else { Block::Outside }));
        }
        if cube.size <= FEW.1 {
            let content = describe(&field, cell);
            if cube.size == 1 || (1..=FEW.0).contains(&content.triangles()) {
                return blocks.push((cube, Block::Crossed(content)));
            }
        }
        if cube.size < 16 {
            return (0..8).for_each(|octant| self.fill(&field, cube.octant(octant), describe, job, blocks));
        }
        blocks.par_extend((0..8).into_par_iter().flat_map_iter(|octant| {
            let mut blocks = Vec::new();
            self.fill(&field, cube.octant(octant), describe, job, &mut blocks);
            blocks
        }));
    }

    fn contents(&self) -> impl Iterator<Item = &Content> + Clone {
        self.blocks
            .iter()
            .filter_map(|(_, block)| if let Block::Crossed(content) = block { Some(content) } else { None })
    }

    /// Whether the lists are short enough to be worth tracing.
    pub fn is_light(&self) -> bool {
        let lengths = self.contents().map(Content::triangles);
        lengths.clone().all(|length| length <= LIGHT.0) && lengths.clone().sum::<usize>() <= lengths.count() * LIGHT.1
    }

    /// Whether a formula may jump in most cells. It then has no gradient to shade by.
    pub fn is_jumpy(&self) -> bool {
        self.contents().filter(|content| content.gain <= LEAST_GAIN).count() * 2 > self.contents().count()
    }

    /// A texel for each cell. `store` writes the lists of a cell, and gives their address.
    pub fn texels(&self, mut store: impl FnMut(&Content) -> u32) -> Vec<Texel> {
        let mut texels = vec![[0; 4]; self.counts.element_product() as usize];
        for (cube, block) in &self.blocks {
            let texel = match block {
                Block::Outside => [cube.size << 2, 0, 0, 0],
                Block::Inside => [cube.size << 2 | 1, 0, 0, 0],
                Block::Crossed(content) => {
                    let [first, second] = content.lists.each_ref().map(|list| list.len() as u32);
                    [cube.size << 2 | 2, store(content), first | second << 16, (content.gain as f32).to_bits()]
                }
            };
            let (start, end) = (cube.corner, (cube.corner + cube.size).min(self.counts));
            for (y, z) in (start.z..end.z).flat_map(|z| (start.y..end.y).map(move |y| (y, z))) {
                let row = ((z * self.counts.y + y) * self.counts.x) as usize;
                texels[row + start.x as usize..row + end.x as usize].fill(texel);
            }
        }
        texels
    }
}
