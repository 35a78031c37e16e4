//! Finds what is nearest at each sample of a band of rows.

use std::cell::RefCell;
use std::ops::Range;

use glam::Vec4;

use super::bins::{Bins, Entry};
use super::facet::{Facet, Outline, Span};
use super::projection::Placement;
use super::{BAND_ROWS, Pass};
use crate::render::layout::SCHEME_CUT;
use crate::render::meshed::scene::Layer;

/// Spans are filled this many samples at a time, so a row has as many to spare.
const LANES: usize = 4;

/// The nearest facet at each sample.
#[derive(Default)]
pub struct DepthBuffer {
    pub nearness: Vec<f32>,
    /// The bits of an index in [`Band::facets`], kept as floats so that one mask serves both buffers.
    facets: Vec<f32>,
}

/// A translucent face at one sample.
#[derive(Clone, Copy, Default)]
pub struct Fragment {
    pub nearness: f32,
    pub facet: u32,
    /// The sample's fragment before this one, or 0.
    pub next: u32,
}

/// The buffers of one thread. Index 0 of `facets` and of `fragments` stands for none.
#[derive(Default)]
pub struct Band {
    pub rows: Range<usize>,
    pub stride: usize,
    pub facets: Vec<Facet>,
    pub opaque: DepthBuffer,
    pub fragments: Vec<Fragment>,
    /// The last fragment of each sample. Empty while there is none.
    pub heads: Vec<u32>,
    /// Holds one item at a time, and is clear between them.
    scratch: DepthBuffer,
    /// The back faces less the front faces of that item, at each sample.
    windings: Vec<i32>,
    /// The columns of each row that it has touched.
    touched: [Range<usize>; BAND_ROWS],
}

impl DepthBuffer {
    fn clear(&mut self, samples: usize) {
        self.nearness.clear();
        self.nearness.resize(samples, f32::NEG_INFINITY);
        self.facets.clear();
        self.facets.resize(samples, 0.0);
    }

    pub fn facets(&self) -> &[u32] {
        bytemuck::cast_slice(&self.facets)
    }

    /// A facet replaces what is behind it or coincides with it, so that the later of two is seen.
    #[inline]
    fn fill(&mut self, start: usize, span: &Span, facet: u32, slack: f32) {
        let (count, lanes) = (span.columns.len(), Vec4::new(0.0, 1.0, 2.0, 3.0));
        let samples = start..start + count.next_multiple_of(LANES);
        let (nearness, facets) =
            (self.nearness[samples.clone()].as_chunks_mut::<LANES>().0, self.facets[samples].as_chunks_mut().0);
        let (end, facet, mut index) = (Vec4::splat(count as i32 as f32), Vec4::splat(f32::from_bits(facet)), lanes);
        for (nearness, facets) in nearness.iter_mut().zip(facets) {
            let (old, new) = (Vec4::from_array(*nearness), index * span.step + span.nearness);
            let wins = (new + slack).cmpge(old) & index.cmplt(end);
            *nearness = Vec4::select(wins, new, old).to_array();
            *facets = Vec4::select(wins, facet, Vec4::from_array(*facets)).to_array();
            index += LANES as f32;
        }
    }

    /// Empties a sample, and gives what it held.
    fn take(&mut self, sample: usize) -> (f32, u32) {
        (
            std::mem::replace(&mut self.nearness[sample], f32::NEG_INFINITY),
            std::mem::take(&mut self.facets[sample]).to_bits(),
        )
    }
}

impl Band {
    /// Lends this thread's buffers, which stay in its cache from one band to the next.
    pub fn with(work: impl FnOnce(&mut Self)) {
        thread_local!(static BAND: RefCell<Band> = RefCell::default());
        let mut band = BAND.take();
        work(&mut band);
        BAND.set(band);
    }

    #[inline]
    pub fn facet(&self, fragment: Fragment) -> &Facet {
        &self.facets[fragment.facet as usize]
    }

    pub fn scan(&mut self, pass: &Pass, bins: &Bins, index: usize) {
        let [width, height] = pass.projection.size;
        self.rows = index * BAND_ROWS..height.min((index + 1) * BAND_ROWS);
        self.stride = width + LANES;
        self.opaque.clear(self.stride * self.rows.len());
        self.facets.clear();
        self.facets.push(Facet::default());
        self.fragments.clear();
        self.fragments.push(Fragment::default());
        self.heads.clear();
        // The opaque items go first, so that no fragment behind them is kept.
        let is_opaque = |entry: &Entry| pass.item(entry.item as usize).layer == Layer::Opaque;
        let mut layers = Vec::new();
        let opaque = bins.of_band(index).filter(|entry| {
            layers.extend((!is_opaque(entry)).then_some(*entry));
            is_opaque(entry)
        });
        self.scan_items(pass, opaque);
        self.scan_items(pass, layers.into_iter());
    }

    fn scan_items(&mut self, pass: &Pass, entries: impl Iterator<Item = Entry>) {
        let mut entries = entries.peekable();
        while let Some(&Entry { item: index, .. }) = entries.peek() {
            let item = pass.item(index as usize);
            let placement = pass.projection.place(item).expect("it was seen when its triangles were binned");
            // From inside a plain leaf its back faces are seen, and from inside anything else a cap.
            let is_capped = placement.is_clipped
                && item.layer == Layer::Opaque
                && item.geometry.is_closed
                && (pass.view.section.is_some() || item.instances.len() > 1);
            let needs_scratch = is_capped || item.layer == Layer::FirstEntry;
            if needs_scratch && self.windings.len() != self.opaque.nearness.len() {
                self.scratch.clear(self.opaque.nearness.len());
                self.windings = vec![0; self.opaque.nearness.len()];
            }
            while let Some(entry) = entries.next_if(|entry| entry.item == index) {
                let mesh = &item.geometry.mesh;
                let corners = mesh.corners(mesh.triangles[entry.triangle as usize]);
                let corners = corners.map(|corner| placement.to_view.transform_point3(corner));
                let mut scan = |screen| self.scan_triangle(pass, entry, &placement, corners, screen, is_capped);
                if placement.is_clipped {
                    let polygon = pass.projection.clip(corners);
                    (2..polygon.len()).for_each(|last| scan([polygon[0], polygon[last - 1], polygon[last]]));
                } else {
                    scan(corners.map(|corner| pass.projection.to_screen(corner)));
                }
            }
            if needs_scratch {
                self.empty_scratch(pass, is_capped);
            }
        }
    }

    #[inline]
    fn scan_triangle(
        &mut self,
        pass: &Pass,
        entry: Entry,
        placement: &Placement,
        corners: [glam::DVec3; 3],
        screen: [glam::DVec3; 3],
        is_capped: bool,
    ) {
        let Some(outline) = Outline::new(screen) else { return };
        let (is_back, slack) = (outline.is_clockwise != placement.is_mirrored, outline.slack(&pass.projection));
        let (facet, layer) = (self.facets.len() as u32, pass.item(entry.item as usize).layer);
        let (rows, width, stride, mut is_used) = (self.rows.clone(), pass.projection.size[0], self.stride, false);
        let start = |span: &Span| (span.row - rows.start) * stride + span.columns.start;
        if layer == Layer::Opaque && !is_capped {
            // Where the two sides of a sheet coincide, the front is seen.
            let slack = if is_back { -slack } else { slack };
            outline.spans(rows.clone(), width, |span| {
                self.opaque.fill(start(&span), &span, facet, slack);
                is_used = true;
            });
        } else {
            outline.spans(rows.clone(), width, |span| {
                self.fill_slowly(start(&span), &span, layer, Facet { slack, is_back, ..Facet::default() });
                is_used = true;
            });
        }
        if is_used {
            self.facets.push(Facet::new(pass, entry, placement, corners, is_back, slack));
        }
    }

    /// A span of the next facet, which is translucent or belongs to an item with a cap.
    fn fill_slowly(&mut self, start: usize, span: &Span, layer: Layer, Facet { slack, is_back, .. }: Facet) {
        let (facet, samples) = (self.facets.len() as u32, start..start + span.columns.len());
        match layer {
            Layer::EveryCrossing | Layer::Selection => {
                for (index, sample) in samples.enumerate() {
                    self.add_fragment(sample, span.nearness + span.step * index as f32, facet, slack);
                }
                return;
            }
            Layer::FirstEntry => self.scratch.fill(start, span, facet, slack),
            Layer::Opaque => {
                self.windings[samples].iter_mut().for_each(|winding| *winding += if is_back { 1 } else { -1 });
                if is_back { &mut self.scratch } else { &mut self.opaque }.fill(start, span, facet, slack);
            }
        }
        let touched = &mut self.touched[span.row - self.rows.start];
        let start = if touched.end == 0 { span.columns.start } else { touched.start.min(span.columns.start) };
        *touched = start..touched.end.max(span.columns.end);
    }

    #[inline]
    fn add_fragment(&mut self, sample: usize, nearness: f32, facet: u32, slack: f32) {
        if nearness + slack >= self.opaque.nearness[sample] {
            self.heads.resize(self.opaque.nearness.len(), 0);
            let next = std::mem::replace(&mut self.heads[sample], self.fragments.len() as u32);
            self.fragments.push(Fragment { nearness, facet, next });
        }
    }

    /// Ends an item. Its nearest faces become fragments, or it gets a cap wherever a ray starts inside it.
    fn empty_scratch(&mut self, pass: &Pass, is_capped: bool) {
        let mut last_cap = None;
        for (row, columns) in std::mem::take(&mut self.touched).into_iter().enumerate() {
            for column in columns {
                let sample = row * self.stride + column;
                let ((nearness, facet), winding) =
                    (self.scratch.take(sample), std::mem::take(&mut self.windings[sample]));
                let Facet { is_back, slack, .. } = self.facets[facet as usize];
                if !is_capped && facet != 0 && !is_back {
                    self.add_fragment(sample, nearness, facet, slack);
                } else if winding > 0
                    && let Some((depth, normal)) = pass.projection.entry([column, self.rows.start + row])
                {
                    if last_cap.replace((facet, normal)) != Some((facet, normal)) {
                        self.facets.push(cap(pass, &self.facets[facet as usize], normal.as_vec3()));
                    }
                    self.opaque.nearness[sample] = pass.projection.nearness(depth as f32);
                    self.opaque.facets[sample] = f32::from_bits(self.facets.len() as u32 - 1);
                }
            }
        }
    }
}

/// A cap shows both whose it is and that it is one. It goes by the back face `behind` it, unless a cutter left that.
fn cap(pass: &Pass, behind: &Facet, normal: glam::Vec3) -> Facet {
    let (colors, item) = (pass.projection.colors, pass.item(behind.item as usize));
    let is_own = |color: &&[f32; 4]| color[0] != SCHEME_CUT;
    let same = item.colors.iter().filter(is_own).find(|&&color| colors.resolve(color) == behind.color);
    let given = same.or_else(|| item.colors.iter().find(is_own)).unwrap_or(&item.colors[0]);
    let slack = pass.projection.uncertainty as f32;
    let color = colors.cap(*given);
    Facet { color, lit: Facet::lit(pass, color, normal), normal, slack, item: behind.item, ..Facet::default() }
}
