//! From the facets and fragments of a band to samples and pixels.

use glam::Vec4;

use super::Pass;
use super::band::{Band, Fragment};
use super::facet::Facet;
use crate::render::meshed::scene::Layer;
use crate::render::sample::{self, premultiplied};
use crate::render::{Sample, Shading, quantize, scheme};

/// A veil this dense hides whatever is behind it.
const DENSE: f32 = 0.998;

/// Works out one sample of a band after another.
pub struct Resolver<'a> {
    band: &'a Band,
    pass: &'a Pass<'a>,
    /// The sample in hand, in the picture.
    place: [usize; 2],
    /// Its translucent faces, and the faces of the selected leaf there.
    layers: Vec<Fragment>,
    selection: Vec<Fragment>,
}

impl<'a> Resolver<'a> {
    pub fn new(band: &'a Band, pass: &'a Pass<'a>) -> Self {
        Self { band, pass, place: [0; 2], layers: Vec::new(), selection: Vec::new() }
    }

    /// Most pixels show one flat facet or nothing, and are only looked up.
    pub fn write_picture(&mut self, pixels: &mut [[u8; 4]], depths: &mut [f32]) {
        let (band, projection, backdrop) = (self.band, &self.pass.projection, self.pass.view.backdrop());
        let mut flat: Vec<_> = band.facets.iter().map(|facet| quantize(facet.lit.into())).collect();
        flat[0] = quantize(backdrop);
        let (width, has_curves) = (projection.size[0], band.facets.iter().any(|facet| facet.normals.is_some()));
        for (y, row) in pixels.chunks_mut(width).enumerate() {
            let (start, depths) = (y * band.stride, depths.get_mut(y * width..(y + 1) * width).unwrap_or_default());
            let facets = &band.opaque.facets()[start..start + width];
            row.iter_mut().zip(facets).for_each(|(pixel, &facet)| *pixel = flat[facet as usize]);
            for (depth, &nearness) in depths.iter_mut().zip(&band.opaque.nearness[start..]) {
                *depth = if nearness > f32::NEG_INFINITY { projection.depth(nearness) } else { f32::INFINITY };
            }
            if band.heads.is_empty() && !has_curves {
                continue;
            }
            let is_veiled = |x: usize| band.heads.get(start + x).is_some_and(|&head| head != 0);
            let is_curved = |x: usize| has_curves && band.facets[facets[x] as usize].normals.is_some();
            for x in (0..width).filter(|&x| is_veiled(x) || is_curved(x)) {
                let behind = self.gather([x, y]).map_or(premultiplied(backdrop.into()), |opaque| self.lit(opaque));
                let (veil, solid) = self.blend(false);
                row[x] = sample::pixel(veil + behind * (1.0 - veil.w), backdrop);
                if let Some((depth, solid)) = depths.get_mut(x).zip(solid) {
                    *depth = projection.depth(solid.nearness);
                }
            }
        }
    }

    /// Adds the band's faces at one place to a `sample` that may show something else already.
    #[inline]
    pub fn add_to(&mut self, sample: &mut Sample, place: [usize; 2], picks: bool) {
        let (band, opaque) = (self.band, self.gather(place));
        let other = if sample.is_hit() { self.pass.projection.nearness(sample.depth) } else { f32::NEG_INFINITY };
        if let Some(opaque) = opaque {
            let Facet { slack, item, .. } = *band.facet(opaque);
            let is_later = self.pass.item(item as usize).surface > sample.surface;
            if opaque.nearness + if is_later { 2.0 * slack } else { -2.0 * slack } >= other {
                self.show(opaque, sample);
            }
        }
        if !self.layers.is_empty() {
            self.layers.retain(|&layer| layer.nearness + 2.0 * band.facet(layer).slack >= other);
            let (veil, solid) = self.blend(picks);
            sample.set_veil(veil);
            solid.into_iter().for_each(|solid| self.show(solid, sample));
        }
    }

    /// Takes a sample in hand, and returns its opaque face.
    #[inline]
    fn gather(&mut self, [x, y]: [usize; 2]) -> Option<Fragment> {
        let (band, at) = (self.band, y * self.band.stride + x);
        self.place = [x, band.rows.start + y];
        self.layers.clear();
        self.selection.clear();
        let mut next = band.heads.get(at).copied().unwrap_or(0);
        while next != 0 {
            let fragment = band.fragments[next as usize];
            let is_selection = self.pass.selection.is_some()
                && self.pass.item(band.facet(fragment).item as usize).layer == Layer::Selection;
            if is_selection { &mut self.selection } else { &mut self.layers }.push(fragment);
            next = fragment.next;
        }
        let facet = band.opaque.facets()[at];
        (facet != 0).then(|| Fragment { nearness: band.opaque.nearness[at], facet, next: 0 })
    }

    #[inline]
    fn color(&self, fragment: Fragment) -> Vec4 {
        let facet = self.band.facet(fragment);
        let lies_on = |&other: &Fragment| {
            (other.nearness - fragment.nearness).abs() <= facet.slack + self.band.facet(other).slack
        };
        let is_selected = self.selection.iter().any(lies_on)
            && self.pass.selected == Some(self.pass.item(facet.item as usize).surface);
        if is_selected { scheme::selected(facet.color) } else { facet.color }
    }

    /// With classic shading, and multiplied by its alpha.
    #[inline]
    fn lit(&self, fragment: Fragment) -> Vec4 {
        let facet = self.band.facet(fragment);
        match facet.normals.is_none() && self.selection.is_empty() {
            true => facet.lit,
            false => Facet::lit(self.pass, self.color(fragment), facet.normal_at(&self.pass.projection, self.place)),
        }
    }

    #[inline]
    fn show(&self, fragment: Fragment, sample: &mut Sample) {
        let (facet, projection) = (self.band.facet(fragment), &self.pass.projection);
        sample.depth = projection.depth(fragment.nearness);
        sample.normal = projection.to_model(facet.normal_at(projection, self.place));
        (sample.surface, sample.is_curved) = (self.pass.item(facet.item as usize).surface, facet.normals.is_some());
        sample.set_color(self.color(fragment));
    }

    /// The layers as one veil, and the first of them that is opaque after all, or with `picks` the very first.
    #[inline]
    fn blend(&mut self, picks: bool) -> (Vec4, Option<Fragment>) {
        if self.layers.len() > 1 {
            self.sort();
        }
        let (mut veil, mut earliest, mut solid) = (Vec4::ZERO, (u32::MAX, 0.0), None);
        for &layer in &self.layers {
            let facet = self.band.facet(layer);
            // OpenSCAD draws `#` and `%` last, one after another, and a face hides those behind it
            // that are drawn later. Studio shading goes by depth alone.
            let is_overtaken = earliest < (facet.item, facet.rank);
            if !is_overtaken {
                earliest = (facet.item, facet.rank);
            } else if self.pass.item(facet.item as usize).is_ghost && self.pass.view.shading == Shading::Classic {
                continue;
            }
            let color = self.lit(layer);
            veil += color * (1.0 - veil.w);
            solid = solid.or((picks || color.w == 1.0).then_some(layer));
            if veil.w >= DENSE {
                break;
            }
        }
        (veil, solid)
    }

    /// From front to back. Of faces that coincide, the later item's comes first, and each item has one.
    fn sort(&mut self) {
        let (band, layers) = (self.band, &mut self.layers);
        layers.sort_by(|a, b| b.nearness.total_cmp(&a.nearness));
        let coincide = |a: &Fragment, b: &Fragment| (a.nearness - b.nearness).abs() <= band.facet(*a).slack;
        if layers.windows(2).any(|pair| coincide(&pair[0], &pair[1])) {
            let turn = |layer: &Fragment| (std::cmp::Reverse(band.facet(*layer).item), band.facet(*layer).is_back);
            layers.chunk_by_mut(coincide).for_each(|run| run.sort_by_key(turn));
            layers.dedup_by(|b, a| band.facet(*a).item == band.facet(*b).item && coincide(a, b));
        }
    }
}
