//! From the facets and fragments of a band to samples and pixels.

use glam::Vec4;
use smallvec::SmallVec;

use super::Pass;
use super::band::{Band, Fragment};
use super::facet::Facet;
use crate::render::meshed::scene::Layer;
use crate::render::sample::{lit, premultiplied};
use crate::render::{Sample, Shading, quantize, scheme};

/// A veil this dense hides whatever is behind it.
const DENSE: f32 = 0.998;

type Fragments = SmallVec<[Fragment; 8]>;

impl Band {
    /// Most pixels show one flat facet or nothing, and are only looked up.
    pub fn write_picture(&self, pass: &Pass, pixels: &mut [[u8; 4]], depths: &mut [f32]) {
        let (width, backdrop) = (pass.projection.size[0], pass.view.backdrop());
        let mut flat: Vec<_> = self.facets.iter().map(|facet| facet.pixel(pass)).collect();
        flat[0] = quantize(backdrop);
        let has_exceptions = !self.heads.is_empty() || self.facets.iter().any(|facet| facet.normals.is_some());
        let light = pass.projection.to_model(pass.projection.light);
        for (y, row) in pixels.chunks_mut(width).enumerate() {
            let (start, depths) = (y * self.stride, depths.get_mut(y * width..(y + 1) * width).unwrap_or_default());
            let facets = &self.opaque.facets()[start..start + width];
            row.iter_mut().zip(facets).for_each(|(pixel, &facet)| *pixel = flat[facet as usize]);
            for (depth, &nearness) in depths.iter_mut().zip(&self.opaque.nearness[start..]) {
                *depth = if nearness > f32::NEG_INFINITY { pass.projection.depth(nearness) } else { f32::INFINITY };
            }
            for (x, &facet) in facets.iter().enumerate().take_while(|_| has_exceptions) {
                if self.heads.get(start + x).is_some_and(|&head| head != 0)
                    || self.facets[facet as usize].normals.is_some()
                {
                    let mut sample = Sample::NOTHING;
                    self.resolve(pass, [x, y], false, &mut sample);
                    row[x] = sample.classic(light, backdrop);
                    depths.get_mut(x).into_iter().for_each(|depth| *depth = sample.depth);
                }
            }
        }
    }

    /// Adds the band's faces at one place to a `sample` that may show something else already.
    #[inline]
    pub fn resolve(&self, pass: &Pass, [x, y]: [usize; 2], picks: bool, sample: &mut Sample) {
        let (at, place) = (y * self.stride + x, [x, self.rows.start + y]);
        let (facet, head) = (self.opaque.facets()[at], self.heads.get(at).copied().unwrap_or(0));
        if facet == 0 && head == 0 {
            return;
        }
        let (mut fragments, mut selection) = (Fragments::new(), Fragments::new());
        let mut next = head;
        while next != 0 {
            let fragment = self.fragments[next as usize];
            let is_selection = pass.item(self.facet(fragment).item as usize).layer == Layer::Selection;
            if is_selection { &mut selection } else { &mut fragments }.push(fragment);
            next = fragment.next;
        }
        let color = |fragment: Fragment| {
            let facet = self.facet(fragment);
            let lies_on =
                |&other: &Fragment| (other.nearness - fragment.nearness).abs() <= facet.slack + self.facet(other).slack;
            let is_selected =
                pass.selected == Some(pass.item(facet.item as usize).surface) && selection.iter().any(lies_on);
            if is_selected { scheme::selected(facet.color) } else { facet.color }
        };
        let show = |fragment: Fragment, sample: &mut Sample| {
            let facet = self.facet(fragment);
            sample.depth = pass.projection.depth(fragment.nearness);
            sample.normal = pass.projection.to_model(facet.normal_at(&pass.projection, place));
            (sample.surface, sample.is_curved) = (pass.item(facet.item as usize).surface, facet.normals.is_some());
            sample.set_color(color(fragment));
        };

        let other = if sample.is_hit() { pass.projection.nearness(sample.depth) } else { f32::NEG_INFINITY };
        let opaque = Fragment { nearness: self.opaque.nearness[at], facet, next: 0 };
        if facet != 0 {
            let Facet { slack, item, .. } = *self.facet(opaque);
            let is_later = pass.item(item as usize).surface > sample.surface;
            if opaque.nearness + if is_later { 2.0 * slack } else { -2.0 * slack } >= other {
                show(opaque, sample);
            }
        }
        if fragments.is_empty() {
            return;
        }
        fragments.retain(|fragment| fragment.nearness + 2.0 * self.facet(*fragment).slack >= other);
        self.sort(&mut fragments);
        let (mut veil, mut earliest, mut is_shown) = (Vec4::ZERO, (u32::MAX, 0.0), false);
        for fragment in fragments {
            let facet = self.facet(fragment);
            // OpenSCAD draws `#` and `%` last, one after another, and a face hides those behind it
            // that are drawn later. Studio shading goes by depth alone.
            let is_overtaken = earliest < (facet.item, facet.rank);
            if !is_overtaken {
                earliest = (facet.item, facet.rank);
            } else if pass.item(facet.item as usize).is_ghost && pass.view.shading == Shading::Classic {
                continue;
            }
            let color = lit(color(fragment), facet.normal_at(&pass.projection, place), pass.projection.light);
            veil += premultiplied(color) * (1.0 - veil.w);
            if !is_shown && (picks || color.w == 1.0) {
                show(fragment, sample);
                is_shown = true;
            }
            if veil.w >= DENSE {
                break;
            }
        }
        sample.set_veil(veil);
    }

    #[inline]
    fn facet(&self, fragment: Fragment) -> &Facet {
        &self.facets[fragment.facet as usize]
    }

    /// From front to back. Of faces that coincide, the later item's comes first, and each item has one.
    fn sort(&self, fragments: &mut Fragments) {
        fragments.sort_unstable_by(|a, b| b.nearness.total_cmp(&a.nearness).then(b.facet.cmp(&a.facet)));
        let coincide = |a: &Fragment, b: &Fragment| a.nearness - b.nearness <= self.facet(*a).slack;
        if fragments.windows(2).any(|pair| coincide(&pair[0], &pair[1])) {
            let turn =
                |fragment: &Fragment| (std::cmp::Reverse(self.facet(*fragment).item), self.facet(*fragment).is_back);
            fragments.chunk_by_mut(coincide).for_each(|run| run.sort_by_key(turn));
            fragments.dedup_by(|b, a| {
                self.facet(*a).item == self.facet(*b).item && (a.nearness - b.nearness).abs() <= self.facet(*a).slack
            });
        }
    }
}
