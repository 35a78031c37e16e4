//! Decides which parts of a model are marched, and which are drawn from their meshes.
//!
//! The marcher needs a device and a shader before its first picture, and then a time for each pixel. A
//! mesh is paid for once. Most parts that people print are meshed sooner than a device opens. The choice
//! goes by estimates and never by a clock, so a run gives the same pixels each time.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::csg::Node;
use crate::render::meshed::Estimator;
use crate::render::preview::{Part, Preview};
use crate::render::{Shading, View};

/// To open a device and load a shader. It is tilted toward the mesh, since a shader that the driver has
/// not seen before takes several times as long.
const MARCHER_START: Duration = Duration::from_millis(100);
/// For each pixel of a marched picture, on a software driver.
const MARCHED_PIXEL: Duration = Duration::from_nanos(60);
/// Each translucent layer costs the marcher a query of its own, so a picture with some takes as long as so many without.
const LAYERED_PICTURES: u32 = 6;
/// A marched studio picture takes as long as so many classic ones.
const STUDIO_PICTURES: u32 = 8;
/// Beside marched parts, cheap ones are meshed for as long as the device takes to open.
const BESIDE_MARCHER: Duration = Duration::from_millis(20);
/// How long an edit in the window may wait for its meshes. The device is open there.
const EDIT_WAIT: Duration = Duration::from_millis(100);

/// What draws the pictures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Renderer {
    /// For each part of a model, whichever of the other two is faster. It works with no adapter too.
    #[default]
    Auto,
    /// The ray marcher, or an error.
    Gpu,
    /// The mesh, drawn on the CPU.
    Cpu,
}

/// The pictures that a model is made ready for.
#[derive(Clone)]
pub enum Workload {
    Pictures {
        count: u32,
        size: [u32; 2],
        shading: Shading,
        /// The model in the second picture, if it is another.
        next: Option<Node>,
    },
    /// A later frame of an animation, which takes the same way as the first.
    Frame { is_marched: bool },
    /// The first picture after an edit. Meshes that are made afterwards take over.
    Window,
}

impl Workload {
    pub fn single(view: &View) -> Self {
        Self::Pictures { count: 1, size: view.size, shading: view.shading, next: None }
    }
}

/// Whether each part is to be marched, and about how long the others take to mesh.
pub struct Route {
    pub is_marched: Vec<bool>,
    pub meshing: Duration,
}

impl Route {
    pub fn all(preview: &Preview, is_marched: bool) -> Self {
        Self { is_marched: vec![is_marched; preview.parts().len()], meshing: Duration::ZERO }
    }

    /// `is_ready` tells for each part whether its mesh is at hand, and may be empty. `next` is the preview
    /// of the workload's next model.
    pub fn quickest(preview: &Preview, is_ready: &[bool], workload: &Workload, next: Option<&Preview>) -> Self {
        let is_ready = |index: usize| is_ready.get(index) == Some(&true);
        let mut whole = Estimator::new(preview);
        preview.parts().iter().enumerate().filter(|(index, _)| !is_ready(*index)).for_each(|(_, part)| whole.add(part));
        let (meshing, drawing) = (whole.meshing(), whole.drawing());
        let meshes_all = match *workload {
            Workload::Pictures { count, size: [width, height], shading, .. } => {
                let again = next.map_or(Duration::ZERO, |next| {
                    let mut changed = Estimator::new(next).after(whole);
                    next.parts().iter().for_each(|part| changed.add(part));
                    changed.meshing()
                });
                let pictures = count.saturating_mul(if shading == Shading::Studio { STUDIO_PICTURES } else { 1 });
                let layers = if preview.parts().iter().all(|part| part.is_opaque) { 1 } else { LAYERED_PICTURES };
                let marching = MARCHED_PIXEL
                    .saturating_mul(width.saturating_mul(height))
                    .saturating_mul(pictures)
                    .saturating_mul(layers);
                let later =
                    again.saturating_mul(count.saturating_sub(1)).saturating_add(drawing.saturating_mul(pictures));
                meshing.saturating_add(later) <= MARCHER_START.saturating_add(marching)
            }
            Workload::Frame { is_marched } => !is_marched,
            Workload::Window => meshing.saturating_add(drawing) <= EDIT_WAIT,
        };
        match preview.parts().len() {
            _ if meshes_all => Self { meshing, ..Self::all(preview, false) },
            1 => Self::all(preview, true),
            _ => Self::mixed(preview, &is_ready),
        }
    }

    /// Meshes the cheapest parts, and marches the rest.
    fn mixed(preview: &Preview, is_ready: &dyn Fn(usize) -> bool) -> Self {
        // Parts that are one subtree in several places share their mesh, and so their fate.
        let mut groups = FxHashMap::<_, (Estimator, Vec<usize>)>::default();
        for (index, part) in preview.parts().iter().enumerate().filter(|(index, _)| !is_ready(*index)) {
            let key = preview.terms[part.term].subtree.map(|subtree| preview.terms.paths.node(subtree.path).key());
            let (cost, members) =
                groups.entry(key.ok_or(index)).or_insert_with(|| (Estimator::new(preview), Vec::new()));
            cost.add(part);
            members.push(index);
        }
        let cost = |estimate: &Estimator| estimate.meshing().saturating_add(estimate.drawing());
        let mut groups: Vec<_> = groups.into_values().map(|(estimate, members)| (cost(&estimate), members)).collect();
        groups.sort_unstable();
        let mut route = Self::all(preview, false);
        for (cost, members) in groups {
            match route.meshing.checked_add(cost).filter(|&sum| sum <= BESIDE_MARCHER) {
                Some(sum) => route.meshing = sum,
                None => members.into_iter().for_each(|index| route.is_marched[index] = true),
            }
        }
        let marches_layer = |(part, &is_marched): (&Part, &bool)| is_marched && !part.is_opaque;
        if preview.parts().iter().zip(&route.is_marched).any(marches_layer) { Self::all(preview, true) } else { route }
    }

    /// How long meshing may take before it is given up for the marcher. Only a model that the estimate is badly
    /// wrong about depends on the clock.
    pub fn deadline(&self) -> Duration {
        const TIMES_THE_ESTIMATE: u32 = 10;
        const SHORTEST: Duration = Duration::from_secs(1);
        self.meshing.saturating_mul(TIMES_THE_ESTIMATE).max(SHORTEST)
    }

    pub fn marches(&self) -> bool {
        self.is_marched.contains(&true)
    }

    /// The indices of the parts that are marched, or of the others.
    pub fn parts(&self, is_marched: bool) -> Vec<usize> {
        (0..self.is_marched.len()).filter(|&index| self.is_marched[index] == is_marched).collect()
    }
}

/// Whether the window should mesh a model in the background. Some take too long, or too much memory.
pub fn is_worth_meshing(preview: &Preview) -> bool {
    const MOST_MESHING: Duration = Duration::from_secs(20);
    const MOST_DRAWING: Duration = Duration::from_millis(100);
    let mut whole = Estimator::new(preview);
    preview.parts().iter().for_each(|part| whole.add(part));
    whole.meshing() <= MOST_MESHING && whole.drawing() <= MOST_DRAWING
}
