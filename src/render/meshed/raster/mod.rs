//! The rasteriser: draws meshes on the CPU, with no device.
//!
//! It is a sort-middle design with a visibility buffer. [`bins`] drops the triangles that are turned
//! away or cover no pixel's centre, and lists the rest for each band of rows. The bands are then drawn
//! in parallel. A [`band`] fills spans four pixels at a time, and keeps only the depth and the number
//! of the nearest facet, in buffers that fit the processor's cache. Translucent faces go into a list
//! for each pixel, as in Carpenter's A-buffer, which [`resolve`] blends. The time is in proportion to
//! the triangles plus the pixels that they cover, and the pixels do not depend on the threads.

mod band;
mod bins;
mod facet;
mod projection;
mod resolve;

use glam::DVec2;
use rayon::prelude::*;

use super::scene::{Item, Layer, Scene};
use crate::diagnostic::Fallible;
use crate::job::Job;
use crate::render::{Image, Sample, View, quantize};
use band::Band;
use bins::Bins;
use projection::Projection;
use resolve::Resolver;

const BAND_ROWS: usize = 32;

/// Which points of a picture to look at.
#[derive(Clone, Copy, Default)]
pub struct Query<'a> {
    /// Indices of pixels, ascending. `None` is all of them.
    pub pixels: Option<&'a [u32]>,
    /// From the centre of each pixel.
    pub offset: DVec2,
    /// The nearest surface counts as opaque, whatever it is.
    pub picks: bool,
}

/// One picture of a scene, in progress.
struct Pass<'a> {
    scene: &'a Scene,
    view: &'a View,
    projection: Projection,
    /// The surface of the item that holds the selected leaf.
    selected: Option<u32>,
    /// That leaf, unless it is the whole item. It counts as the last item.
    selection: Option<Item>,
}

impl<'a> Pass<'a> {
    fn new(scene: &'a Scene, view: &'a View, offset: DVec2, job: &Job) -> Fallible<Self> {
        job.proceed()?;
        let leaf = view.selected.map(|leaf| leaf as usize);
        let selected = leaf.and_then(|leaf| scene.items.iter().find(|item| item.instances.contains(&leaf)));
        let selection = match leaf.zip(selected) {
            Some((leaf, item)) if item.instances.len() > 1 => scene.leaf(leaf, job)?,
            _ => None,
        };
        let selection = selection.map(|item| Item { layer: Layer::Selection, ..item });
        Ok(Self {
            scene,
            view,
            projection: Projection::new(scene, view, offset),
            selected: selected.map(|item| item.surface),
            selection,
        })
    }

    fn item_count(&self) -> usize {
        self.scene.items.len() + usize::from(self.selection.is_some())
    }

    fn item(&self, index: usize) -> &Item {
        self.scene.items.get(index).or(self.selection.as_ref()).expect("an index below the count")
    }
}

/// A picture with classic shading and no edges.
pub fn draw(scene: &Scene, view: &View, job: &Job) -> Fallible<Image> {
    let pass = Pass::new(scene, view, DVec2::ZERO, job)?;
    let (bins, [width, height]) = (Bins::new(&pass), pass.projection.size);
    // Zeros cost nothing until each band writes its own.
    let mut pixels = vec![[0; 4]; width * height];
    let mut depths = vec![0.0; if view.needs_depth() { width * height } else { 0 }];
    let mut depth_rows = depths.chunks_mut(BAND_ROWS * width);
    let bands: Vec<_> = pixels.chunks_mut(BAND_ROWS * width).map(|pixels| (pixels, depth_rows.next())).collect();
    bands.into_par_iter().enumerate().with_max_len(1).for_each(|(index, (pixels, depths))| {
        let depths = depths.unwrap_or_default();
        if bins.of_band(index).next().is_none() || job.is_cancelled() {
            pixels.fill(quantize(view.backdrop()));
            depths.fill(f32::INFINITY);
            return;
        }
        Band::with(|band| {
            band.scan(&pass, &bins, index);
            Resolver::new(band, &pass).write_picture(pixels, depths);
        });
    });
    job.proceed()?;
    Ok(Image { size: view.size, pixels, depths })
}

/// What the pixels of the query show, in their order. `others` is what else each shows, which hides what is behind it.
pub fn samples(
    scene: &Scene,
    view: &View,
    query: &Query,
    others: Option<Vec<Sample>>,
    job: &Job,
) -> Fallible<Vec<Sample>> {
    let pass = Pass::new(scene, view, query.offset, job)?;
    let (bins, [width, height]) = (Bins::new(&pass), pass.projection.size);
    let mut samples = match others {
        Some(others) => others,
        None => rayon::iter::repeat_n(Sample::NOTHING, query.pixels.map_or(width * height, <[u32]>::len)).collect(),
    };
    let before = |band: usize| {
        let pixel = (band * BAND_ROWS).min(height) * width;
        query.pixels.map_or(pixel, |pixels| pixels.partition_point(|&other| (other as usize) < pixel))
    };
    let mut rest = &mut samples[..];
    let bands = (0..height.div_ceil(BAND_ROWS)).filter_map(|band| {
        let own = rest.split_off_mut(..before(band + 1) - before(band))?;
        (!own.is_empty() && bins.of_band(band).next().is_some()).then_some((band, own))
    });
    bands.collect::<Vec<_>>().into_par_iter().with_max_len(1).filter(|_| !job.is_cancelled()).for_each(
        |(index, own)| {
            Band::with(|band| {
                band.scan(&pass, &bins, index);
                let (mut resolver, first, top) = (Resolver::new(band, &pass), before(index), index * BAND_ROWS * width);
                for (slot, sample) in own.iter_mut().enumerate() {
                    let pixel = query.pixels.map_or(slot, |pixels| pixels[first + slot] as usize - top) as u32;
                    let (x, y) = (pixel % width as u32, pixel / width as u32);
                    resolver.add_to(sample, [x as usize, y as usize], query.picks);
                }
            });
        },
    );
    job.proceed()?;
    Ok(samples)
}
