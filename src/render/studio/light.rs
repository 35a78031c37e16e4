//! How much of the lamp and of the sky each spot sees.
//!
//! The method is interleaved sampling, after Keller and Heidrich (2001). The directions toward a light
//! are dealt into 16 sets, and the spots of each 4 × 4 square take one set each. The mean over the
//! square around a spot then has every direction once, and so no noise. Spots on another face are left
//! out of that mean, and a spot with too few neighbours casts the other sets itself. Each of four squares
//! side by side shifts its directions a little, and a second mean over those hides the steps in a wide shadow.
//!
//! Rays go only where they show. A quarter of the spots are tried first, and where all of those in a
//! neighbourhood agree, the rest are taken to. The sky does not move with the camera, so a spot that an
//! earlier picture has lit keeps that value.

use std::sync::LazyLock;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::spots::{Rig, Spot, Spots};
use crate::render::scene::{DrawError, Tracer};
use crate::render::{Ray, Section};

const SETS: usize = 16;
/// The set of each spot in a square. It is Bayer's matrix, so any few neighbours cover the light evenly.
const PATTERN: [[usize; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];
/// The shifts of the four squares, as shares of the gap between directions.
const SHIFTS: [Vec2; 4] =
    [Vec2::new(0.125, 0.375), Vec2::new(0.375, -0.125), Vec2::new(-0.375, 0.125), Vec2::new(-0.125, -0.375)];
/// Shares that differ by more than this lie across the edge of a sharp shadow, which must stay sharp.
const SHARP: f32 = 0.15;
/// A spot that finds fewer sets than this among its neighbours casts rays of its own.
const LEAST_SETS: u32 = 6;
/// The side of the squares of spots in which the first rays must agree.
const TILE: usize = 8;

const LAMP_RADIUS: f32 = 0.22;
/// How far off the surface a ray starts, in pixels.
const LIFT: f32 = 0.25;
/// An earlier picture's sky serves while it has at least this share of the spots.
const LEAST_REUSE: f32 = 0.5;
/// A share that has not been measured.
const UNKNOWN: f32 = -1.0;

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Lamp,
    Sky,
}

impl Source {
    /// Points that cover the unit disc evenly, on Vogel's spiral: one of each set, and then the next of each.
    /// Each comes with every shift.
    fn disc(self) -> &'static [[Vec2; 4]] {
        fn spiral(count: usize) -> Vec<[Vec2; 4]> {
            let point = |index: f32| Vec2::from_angle(index * 2.399_963) * ((index + 0.5) / count as f32).sqrt();
            let gap = (std::f32::consts::PI / count as f32).sqrt();
            (0..count)
                .map(|index| SHIFTS.map(|shift| (point(index as f32) + shift * gap).clamp_length_max(1.0)))
                .collect()
        }
        static DISCS: LazyLock<[Vec<[Vec2; 4]>; 2]> = LazyLock::new(|| [spiral(2 * SETS), spiral(3 * SETS)]);
        &DISCS[self as usize]
    }

    fn ray(self, rig: &Rig, spot: &Spot, point: Vec2) -> Ray {
        let (axis, local, far) = match self {
            Self::Lamp => (rig.lamp, (point * LAMP_RADIUS).extend(1.0), f32::INFINITY),
            Self::Sky => {
                (spot.normal, (point * 0.99).extend((1.0 - point.length_squared() * 0.98).sqrt()), rig.sky_reach)
            }
        };
        // Any fixed direction would do that faces seldom have.
        let across = axis.cross(Vec3::new(0.267_261_2, 0.534_522_5, -0.801_783_7)).normalize_or(Vec3::X);
        let direction = across * local.x + axis.cross(across) * local.y + axis * local.z;
        let origin = rig.to_model(spot.point + spot.normal * (spot.size * LIFT).max(1e-6));
        Ray { origin, direction, near: 0.0, far: far * rig.unit as f32 }
    }

    /// The share that a spot sees, where that takes no ray to tell, or else `UNKNOWN`.
    fn evident(self, rig: &Rig, spot: &Spot) -> f32 {
        let [low, high] = rig.occluders;
        let is_open = match self {
            _ if !spot.exists() || (self == Self::Lamp && spot.normal.dot(rig.lamp) <= 0.0) => return 0.0,
            Self::Sky => spot.point.max(low).min(high).distance_squared(spot.point) > rig.sky_reach.powi(2),
            Self::Lamp => {
                // No ray strays further than this from the one to the lamp's middle, while it may be in the box.
                let stray = 1.1
                    * LAMP_RADIUS
                    * ((low - spot.point) * rig.lamp).max((high - spot.point) * rig.lamp).element_sum();
                let [a, b] = [low - stray, high + stray].map(|corner| (corner - spot.point) / rig.lamp);
                stray < 0.0 || a.min(b).max_element() > a.max(b).min_element()
            }
        };
        if is_open { 1.0 } else { UNKNOWN }
    }

    /// The share of the light that a ray gets which ends at `t`.
    fn share(self, rig: &Rig, t: f32) -> f32 {
        match self {
            Self::Lamp => f32::from(t == f32::INFINITY),
            // What is far away hides less of the sky, so that the reach leaves no visible border.
            Self::Sky => (t / (rig.sky_reach * rig.unit as f32)).powi(2),
        }
    }
}

/// Spots, and for each the share of the lamp and of the sky that it sees.
pub struct Lit {
    pub spots: Spots,
    pub light: Vec<Vec2>,
}

/// The sky at the spots of an earlier picture.
struct Remembered {
    scene: u64,
    section: Option<Section>,
    rig: Rig,
    spots: Spots,
    sky: Vec<f32>,
}

/// What the pictures of one scene have in common.
#[derive(Default)]
pub struct LightCache(Option<Remembered>);

pub async fn measure(
    tracer: &mut Tracer<'_>,
    rig: &Rig,
    spots: Spots,
    cache: &mut LightCache,
) -> Result<Lit, DrawError> {
    let (scene, section) = (tracer.scene.id, tracer.view.section);
    let evident = |source: Source| -> Vec<_> { spots.list.par_iter().map(|spot| source.evident(rig, spot)).collect() };
    let lamp = Gathering { tracer, rig, spots: &spots, source: Source::Lamp }.complete(evident(Source::Lamp)).await?;
    let is_alike = |old: &&Remembered| {
        let scale = |rig: &Rig| (rig.sky_reach, rig.anchor, rig.lens.pixel);
        (old.scene, old.section, scale(&old.rig)) == (scene, section, scale(rig))
    };
    let mut sky = evident(Source::Sky);
    let is_recalled = cache.0.as_ref().filter(is_alike).is_some_and(|earlier| earlier.recall(rig, &spots, &mut sky));
    let sky = Gathering { tracer, rig, spots: &spots, source: Source::Sky }.complete(sky).await?;
    let light = lamp.par_iter().zip(&sky).map(|(&lamp, &sky)| Vec2::new(lamp, sky)).collect();
    // Only measured values are kept. Copies of copies would creep across the surface.
    if !is_recalled {
        cache.0 = tracer.view.has_sequel.then(|| Remembered { scene, section, rig: *rig, spots: spots.clone(), sky });
    }
    Ok(Lit { spots, light })
}

impl Remembered {
    /// Fills in the sky of each spot that was seen before, unless those are too few. Returns whether it did.
    fn recall(&self, rig: &Rig, spots: &Spots, sky: &mut Vec<f32>) -> bool {
        let recall = |spot: &Spot| {
            let lens = &self.rig.lens;
            let cell = lens.to_picture(lens.to_view(rig.to_model(spot.point))).as_ivec2();
            let index = self.spots.index(cell.x as isize, cell.y as isize)?;
            let old = &self.spots.list[index];
            // On a face that was seen edge on, one spot stood for too much of it.
            let is_near = old.point.distance(spot.point) < 2.0 * spot.size;
            (is_near && spot.continues(old)).then(|| self.sky[index])
        };
        let recalled = spots
            .list
            .par_iter()
            .zip(&*sky)
            .map(|(spot, &share)| if share == UNKNOWN { recall(spot).unwrap_or(UNKNOWN) } else { share });
        let recalled: Vec<_> = recalled.collect();
        let unknown = |shares: &[f32]| shares.par_iter().filter(|&&share| share == UNKNOWN).count() as f32;
        let serves = unknown(&recalled) <= (1.0 - LEAST_REUSE) * unknown(sky);
        if serves {
            *sky = recalled;
        }
        serves
    }
}

/// The measuring of one light at some spots.
struct Gathering<'a, 'b> {
    tracer: &'a mut Tracer<'b>,
    rig: &'a Rig,
    spots: &'a Spots,
    source: Source,
}

impl Gathering<'_, '_> {
    /// Fills in the `UNKNOWN` shares.
    async fn complete(mut self, mut shares: Vec<f32>) -> Result<Vec<f32>, DrawError> {
        let (spots, width) = (self.spots, self.spots.size[0]);
        let wanted: Vec<_> = (0..shares.len())
            .into_par_iter()
            .filter(|&index| shares[index] == UNKNOWN)
            .map(|index| [index % width, index / width].map(|at| at as u32))
            .collect();
        let index = |[x, y]: [u32; 2]| y as usize * width + x as usize;
        let with_set = |&[x, y]: &[u32; 2]| {
            let shift = (y / 4 % 2 * 2 + x / 4 % 2) as u8;
            (index([x, y]) as u32, PATTERN[y as usize % 4][x as usize % 4] as u8 * 4 + shift)
        };

        // In each tile these have every set once, and are spread over all of it.
        let is_early = |&&[x, y]: &&[u32; 2]| (x ^ x >> 2 ^ y >> 1) & 1 == 0 && (y ^ y >> 2 ^ x >> 1) & 1 == 0;
        let early: Vec<_> = wanted.iter().filter(is_early).map(with_set).collect();
        self.cast_into(&early, &mut shares).await?;
        let verdicts = verdicts(spots, &early, &shares);
        let verdict = |[x, y]: [u32; 2]| verdicts[y as usize / TILE * width.div_ceil(TILE) + x as usize / TILE];
        let (settled, open): (Vec<_>, Vec<_>) = wanted.iter().partition(|&&place| verdict(place) != UNKNOWN);
        settled.into_iter().for_each(|place| shares[index(place)] = verdict(place));
        let late: Vec<_> = open.iter().filter(|place| !is_early(place)).map(with_set).collect();
        self.cast_into(&late, &mut shares).await?;

        let means: Vec<_> = open.par_iter().map(|&place| mean_around(spots, &shares, place)).collect();
        let lonely: Vec<_> =
            open.iter().zip(&means).filter(|(_, mean)| mean.is_none()).map(|(&place, _)| index(place)).collect();
        open.iter().zip(means).for_each(|(&place, mean)| shares[index(place)] = mean.unwrap_or(0.0));
        let own_sets =
            |&index: &usize| (0..SETS as u8).step_by(2).map(move |set| (index as u32, set * 4 + set / 2 % 4));
        let own = self.cast(&lonely.iter().flat_map(own_sets).collect::<Vec<_>>()).await?;
        for (index, own) in lonely.into_iter().zip(own.chunks(SETS / 2)) {
            shares[index] = own.iter().sum::<f32>() / own.len() as f32;
        }
        for axis in [[1, 0], [0, 1]] {
            let smoothed: Vec<_> = open.par_iter().map(|&place| smoothed(spots, &shares, place, axis)).collect();
            open.iter().zip(smoothed).for_each(|(&place, share)| shares[index(place)] = share);
        }
        Ok(shares)
    }

    async fn cast_into(&mut self, work: &[(u32, u8)], shares: &mut [f32]) -> Result<(), DrawError> {
        let found = self.cast(work).await?;
        work.iter().zip(found).for_each(|(&(index, _), share)| shares[index as usize] = share);
        Ok(())
    }

    /// The share of the light that each spot sees along the directions of a set, given as four times
    /// the set plus the shift.
    async fn cast(&mut self, work: &[(u32, u8)]) -> Result<Vec<f32>, DrawError> {
        /// Rays are cast set by set within runs this long, so that those that follow one another are alike.
        const RUN: usize = 4096;
        let Self { rig, spots, source, .. } = *self;
        let mut order: Vec<_> = (0..work.len() as u32).collect();
        order.par_chunks_mut(RUN).for_each(|run| run.sort_by_key(|&slot| work[slot as usize].1 / 4));
        let mut shares = vec![0.0; work.len()];
        for points in source.disc().chunks(SETS) {
            let ray = |turn: usize| {
                let (index, set) = work[order[turn] as usize];
                source.ray(rig, &spots.list[index as usize], points.as_flattened()[set as usize])
            };
            let ends = self.tracer.distances(work.len(), ray, source == Source::Lamp).await?;
            order.iter().zip(ends).for_each(|(&slot, t)| shares[slot as usize] += source.share(rig, t));
        }
        let rays = (source.disc().len() / SETS) as f32;
        shares.iter_mut().for_each(|share| *share /= rays);
        Ok(shares)
    }
}

/// For each tile, the share that the `early` spots in and around it all have, or `UNKNOWN`.
fn verdicts(spots: &Spots, early: &[(u32, u8)], shares: &[f32]) -> Vec<f32> {
    let [columns, rows] = spots.size.map(|side| side.div_ceil(TILE));
    let mut ranges = vec![[f32::INFINITY, f32::NEG_INFINITY]; columns * rows];
    for &(index, _) in early {
        let (x, y, share) = (index as usize % spots.size[0], index as usize / spots.size[0], shares[index as usize]);
        let [low, high] = &mut ranges[y / TILE * columns + x / TILE];
        (*low, *high) = (low.min(share), high.max(share));
    }
    let verdict = |tile: usize| {
        let around = |at: usize, count: usize| at.saturating_sub(1)..count.min(at + 2);
        let mut others =
            around(tile / columns, rows).flat_map(|row| &ranges[row * columns..][around(tile % columns, columns)]);
        let share = ranges[tile][0];
        let is_plain =
            (share == 0.0 || share == 1.0) && others.all(|&[low, high]| low > high || (low == share && high == share));
        if is_plain { share } else { UNKNOWN }
    };
    (0..ranges.len()).map(verdict).collect()
}

/// The mean over all sets, each from the spots on the same face that are nearest. `None` if too few have one.
fn mean_around(spots: &Spots, shares: &[f32], [x, y]: [u32; 2]) -> Option<f32> {
    let (x, y) = (x as isize, y as isize);
    let own = &spots.list[spots.index(x, y)?];
    let share = |dx: isize, dy: isize| {
        let index = spots.index(x + dx, y + dy)?;
        own.continues(&spots.list[index]).then(|| shares[index])
    };
    let (mut sum, mut sets) = (0.0, 0u32);
    for dy in -2..2 {
        for dx in -2..2 {
            // The same set recurs four spots away, on the far side of this one.
            let (far_x, far_y) = (if dx < 0 { dx + 4 } else { dx - 4 }, if dy < 0 { dy + 4 } else { dy - 4 });
            let found =
                share(dx, dy).or_else(|| share(far_x, dy)).or_else(|| share(dx, far_y)).or_else(|| share(far_x, far_y));
            sum += found.unwrap_or(0.0);
            sets += u32::from(found.is_some());
        }
    }
    (sets >= LEAST_SETS).then(|| sum / sets as f32)
}

/// A mean of the means along one axis, over one whole period of the sets and their shifts.
fn smoothed(spots: &Spots, shares: &[f32], [x, y]: [u32; 2], [dx, dy]: [isize; 2]) -> f32 {
    let own = y as usize * spots.size[0] + x as usize;
    let (spot, share) = (&spots.list[own], shares[own]);
    let is_alike = |&index: &usize| (shares[index] - share).abs() < SHARP && spot.continues(&spots.list[index]);
    let at = |step: isize| spots.index(x as isize + step * dx, y as isize + step * dy).filter(is_alike);
    (-3..=4).map(|step| at(step).map_or(share, |index| shares[index])).sum::<f32>() / 8.0
}

impl Lit {
    /// The light of the spot at or beside a pixel that is most like `spot`.
    pub fn beside(&self, spot: &Spot, [x, y]: [usize; 2]) -> Vec2 {
        let (x, y) = (x as isize, y as isize);
        let around = [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)];
        let mut indices = around.into_iter().filter_map(|(dx, dy)| self.spots.index(x + dx, y + dy));
        let any = indices.clone().find(|&index| self.spots.list[index].exists());
        indices
            .find(|&index| spot.continues(&self.spots.list[index]))
            .or(any)
            .map_or(Vec2::ONE, |index| self.light[index])
    }
}
