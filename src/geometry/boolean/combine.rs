//! Which booleans are done, in which order, and by which method.
//!
//! Every boolean takes one form: the union of some parts, inside some others and outside yet others.
//! Before any mesh is touched, a union that is placed several times is done once, parts that cannot
//! matter are dropped, and the rest are sorted into clusters that lie apart. A part that is alone in
//! its cluster is already finished.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::operands::{Operands, differ_in_paint, padded_bounds, share_a_plane};
use super::{grid, kernel, one_pass, prisms, stepwise};
use crate::csg::{Boolean, Bounds, Key, Mesh};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::parallel::try_map;
use crate::geometry::solid::{self, Part, Placement, Solid};
use crate::job::{Job, lock};

/// An intersection with more parts than this is done half by half. They all overlap, so the points
/// where three of them cross grow with the cube of their number.
const MOST_KEPT: usize = 3;

/// Whether the parts overlap so many deep that most of their crossings would be hidden inside the union.
fn is_crowded(parts: &[Part]) -> bool {
    const LAYERS: f64 = 2.5;
    if parts.len() < 8 {
        return false;
    }
    let boxes: Vec<Bounds> = parts.iter().map(Part::bounds).collect();
    let volume = |bounds: Bounds| bounds.size().element_product();
    let covered = |own: &Bounds| boxes.iter().map(|other| volume(own.intersection(*other))).sum::<f64>() / volume(*own);
    let samples: Vec<f64> = boxes.iter().step_by(boxes.len().div_ceil(31)).map(covered).collect();
    2 * samples.iter().filter(|&&layers| layers > LAYERS).count() > samples.len()
}

/// Does booleans, and remembers each cluster's result, so that an edit redoes only those it touches.
#[derive(Default)]
pub struct Combiner {
    /// Leaves everything to the kernel, for the shortcuts to be compared with.
    is_plain: bool,
    /// Each result, and whether it was used since the last [`Self::trim`].
    results: Mutex<FxHashMap<Key, (Option<Part>, bool)>>,
    /// The triangles in `results`.
    size: AtomicUsize,
}

impl Combiner {
    #[cfg(test)]
    pub fn plain() -> Self {
        Self { is_plain: true, ..Self::default() }
    }

    pub fn trim(&self) {
        let mut results = lock(&self.results);
        results.retain(|_, (_, used)| std::mem::take(used));
        self.size.store(results.values().flat_map(|entry| &entry.0).map(Part::triangle_count).sum(), Relaxed);
    }

    /// Whether results are no longer kept. A model that cuts and adds by turns would otherwise keep
    /// a copy of itself for every turn.
    pub fn is_full(&self) -> bool {
        const MOST_TRIANGLES: usize = 1_500_000;
        self.size.load(Relaxed) > MOST_TRIANGLES
    }

    /// A union is only noted. The other booleans are done now.
    pub fn boolean(&self, boolean: Boolean, mut solids: Vec<Solid>, job: &Job) -> Fallible<Solid> {
        let operands = match boolean {
            _ if solids.len() < 2 => return Ok(Solid::union(solids)),
            Boolean::Union => return Ok(Solid::union(solids)),
            Boolean::Difference => {
                let cutter = Solid::union(solids.split_off(1));
                if cutter.is_empty() || solids[0].is_empty() {
                    return Ok(Solid::union(solids));
                }
                Operands { added: self.parts(&solids[0], job)?, cut: self.parts(&cutter, job)?, ..Operands::default() }
            }
            Boolean::Intersection => match self.intersection(&solids, job)? {
                Some(operands) => operands,
                None => return Ok(Solid::Empty),
            },
        };
        if operands.iter().any(|(_, part)| !part.body.is_closed) {
            return Err(Diagnostic::error("a mesh that is not closed has no inside to cut or intersect")
                .hint("close the polyhedron or the imported file"));
        }
        Ok(Solid::of_separate(self.resolve(operands, job)?))
    }

    /// The operand of most parts is left in pieces, so that what lies outside the others is never joined.
    /// Its faces yield to those of the others, so it has to be the first if faces of different paints may coincide.
    fn intersection(&self, solids: &[Solid], job: &Job) -> Fallible<Option<Operands>> {
        let mut lists = try_map(solids, |solid| self.parts(solid, job))?;
        let extent = |parts: &Vec<Part>| parts.iter().map(padded_bounds).fold(Bounds::EMPTY, Bounds::union);
        let within = lists.iter().map(extent).reduce(Bounds::intersection).unwrap_or(Bounds::EMPTY);
        lists.iter_mut().for_each(|parts| parts.retain(|part| padded_bounds(part).meets(&within)));
        let most = (0..lists.len()).rev().max_by_key(|&index| lists[index].len()).unwrap_or(0);
        let must_be_first =
            most > 0 && differ_in_paint(lists.iter().flatten()) && share_a_plane(&lists[..most].concat(), &lists[most]);
        let added = lists.remove(if must_be_first { 0 } else { most });
        let kept = try_map(&lists, |parts| {
            let parts = self.resolve(Operands::union(parts.clone()), job)?;
            Ok(if parts.len() < 2 {
                parts.first().cloned()
            } else {
                Part::new(Mesh::clone(&solid::joined(&parts)), Key::of(&parts))
            })
        })?;
        Ok(kept.into_iter().collect::<Option<_>>().map(|kept| Operands { added, kept, ..Operands::default() }))
    }

    /// The solid as parts that do not touch.
    pub fn settle(&self, solid: &Solid, job: &Job) -> Fallible<Vec<Part>> {
        let Solid::Many(group, placement) = solid else { return self.parts(solid, job) };
        if group.settled.get().is_none() {
            let parts = self.parts(&Solid::Many(group.clone(), Placement::default()), job)?;
            let settled = if group.is_separate { parts } else { self.resolve(Operands::union(parts), job)? };
            group.settled.get_or_init(|| settled);
        }
        Ok(placed(group.settled.get().into_iter().flatten(), placement))
    }

    /// [`Self::settle`] for a shape that no other boolean will use, which can report its progress.
    pub fn finish(&self, solid: &Solid, job: &Job, shows_progress: bool) -> Fallible<Vec<Part>> {
        let (group, placement) = match solid {
            Solid::Many(group, placement) if !group.is_separate => (group, placement),
            _ => return self.parts(solid, job),
        };
        let parts = self.parts(&Solid::Many(group.clone(), Placement::default()), job)?;
        let (clusters, open) = self.divide(Operands::union(parts));
        if shows_progress {
            job.begin("Joining", if clusters.len() > 1 { clusters.len() as u64 } else { 0 });
        }
        let joined = try_map(&clusters, |cluster| self.cluster(cluster, job).inspect(|_| job.advance(1)))?;
        let parts = placed(joined.iter().flatten().chain(&open), placement);
        parts.iter().try_for_each(Part::check_size)?;
        Ok(parts)
    }

    /// The parts of a solid that have volume, with the unions that it holds more than once done.
    fn parts(&self, solid: &Solid, job: &Job) -> Fallible<Vec<Part>> {
        let repeated = solid.repeated_groups();
        for group in &repeated {
            self.settle(&Solid::Many(Arc::clone(group), Placement::default()), job)?;
        }
        let settled: FxHashMap<Key, &[Part]> =
            repeated.iter().filter_map(|group| Some((group.key, &group.settled.get()?[..]))).collect();
        let mut parts = solid.parts_with(&settled);
        parts.retain(|part| !part.is_flattened());
        parts.iter().try_for_each(Part::check_size)?;
        Ok(parts)
    }

    /// The clusters of a boolean, and the open meshes, which can take no part in it.
    fn divide(&self, mut operands: Operands) -> (Vec<Operands>, Vec<Part>) {
        let open = operands.added.extract_if(.., |part| !part.body.is_closed).collect();
        (if self.is_plain { vec![operands] } else { operands.clusters() }, open)
    }

    fn resolve(&self, operands: Operands, job: &Job) -> Fallible<Vec<Part>> {
        let (clusters, open) = self.divide(operands);
        Ok(try_map(&clusters, |cluster| self.cluster(cluster, job))?.into_iter().flatten().chain(open).collect())
    }

    fn cluster(&self, operands: &Operands, job: &Job) -> Fallible<Option<Part>> {
        if operands.added.len() < 2 && operands.kept.is_empty() && operands.cut.is_empty() {
            return Ok(operands.added.first().cloned());
        }
        job.proceed()?;
        let key = Key::of(operands);
        if let Some((result, used)) = lock(&self.results).get_mut(&key) {
            *used = true;
            return Ok(result.clone());
        }
        // From outside rayon's pool, each parallel step of a boolean would have to wake a thread and wait for it.
        let result = Part::new(rayon::scope(|_| self.mesh(operands, job))?, key);
        if !self.is_full() {
            self.size.fetch_add(result.as_ref().map_or(0, Part::triangle_count), Relaxed);
            lock(&self.results).insert(key, (result.clone(), true));
        }
        Ok(result)
    }

    fn mesh(&self, operands: &Operands, job: &Job) -> Fallible<Mesh> {
        if self.is_plain {
            return kernel::boolean(operands, job);
        }
        if let Some(mesh) = grid::boolean(operands).or_else(|| prisms::boolean(operands)) {
            return Ok(mesh);
        }
        if operands.kept.len() > MOST_KEPT {
            return match self.intersect_halves(&operands.kept, job)? {
                Some(kept) => self.mesh(&Operands { kept, ..operands.clone() }, job),
                None => Ok(Mesh::default()),
            };
        }
        // Surfaces that are hidden inside one half are then never tested against the other half.
        let operands = self.join_halves(operands, is_crowded, job)?;
        if let Some(mesh) = one_pass::boolean(&operands, 0, job) {
            return Ok(mesh);
        }
        // Often one operand is at fault, and only the last step then needs a slower method.
        job.proceed()?;
        let operands = self.join_halves(&operands, |parts| parts.len() > 16, job)?;
        let mesh = one_pass::boolean(&operands, 1, job).or_else(|| stepwise::boolean(&operands, job));
        mesh.map_or_else(|| kernel::boolean(&operands, job), Ok).or_else(|error| {
            job.proceed()?;
            // The kernel refuses solids that touch themselves along an edge. A coarser result is better than none.
            operands.coarse_epsilon().and_then(|epsilon| stepwise::with_epsilon(&operands, epsilon, job)).ok_or(error)
        })
    }

    /// The intersection of each half of the parts, unless one is empty.
    fn intersect_halves(&self, parts: &[Part], job: &Job) -> Fallible<Option<Vec<Part>>> {
        let halves: Vec<&[Part]> = parts.chunks(parts.len().div_ceil(2)).collect();
        let common = try_map(&halves, |half| {
            let operands = Operands { kept: half[1..].to_vec(), ..Operands::union(half[..1].to_vec()) };
            Ok(self.resolve(operands, job)?.pop())
        })?;
        Ok(common.into_iter().collect())
    }

    /// The same boolean, with each half of the parts that add, and of those that cut, joined first if
    /// they pass `test`.
    fn join_halves(&self, operands: &Operands, test: fn(&[Part]) -> bool, job: &Job) -> Fallible<Operands> {
        let join = |parts: &[Part]| {
            if !test(parts) {
                return Ok(parts.to_vec());
            }
            Ok::<_, Diagnostic>(
                try_map(&halves(parts), |half| self.resolve(Operands::union(half.clone()), job))?.concat(),
            )
        };
        Ok(Operands { added: join(&operands.added)?, kept: operands.kept.clone(), cut: join(&operands.cut)? })
    }
}

fn placed<'a>(parts: impl Iterator<Item = &'a Part>, placement: &Placement) -> Vec<Part> {
    parts.map(|part| part.placed(placement)).filter(|part| !part.is_flattened()).collect()
}

/// The parts on either side of the middle of their longest extent, or of their list where order matters.
fn halves(parts: &[Part]) -> Vec<Vec<Part>> {
    let centers: Vec<_> = parts.iter().map(|part| part.bounds().center()).collect();
    let axis = centers.iter().copied().collect::<Bounds>().size().max_position();
    let mut order: Vec<usize> = (0..parts.len()).collect();
    if !differ_in_paint(parts) {
        order.sort_by(|&a, &b| centers[a][axis].total_cmp(&centers[b][axis]));
    }
    order.chunks(parts.len().div_ceil(2)).map(|half| half.iter().map(|&index| parts[index].clone()).collect()).collect()
}
