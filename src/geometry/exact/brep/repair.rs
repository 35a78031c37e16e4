//! Attempts, and the changes between them, until the faces are sound.
//!
//! Facets can join in ways that their true surfaces do not. Two polygons of one circle leave slivers between them, and
//! a corner that should lie on a curve sticks out of its facets. Such a sliver has no true area, so its triangles are
//! given to a neighbour. Where that does not help, a curved face is put back on its own flat triangles. Since the
//! mesh itself is sound, that always comes to an end.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::attempt::{Attempt, Fault};
use super::chart::Chart;
use super::model::{Brep, Face, Lump};
use super::network::Network;
use super::patches::{Marks, Patches};
use crate::csg::{Bounds, Mesh};
use crate::diagnostic::Fallible;
use crate::geometry::exact::analytic::PRECISION;
use crate::geometry::mesh::shells::winding_number;
use crate::geometry::mesh::topology::{self, NONE};
use crate::job::{Job, guarded};
use crate::math::UnionFind;

/// After so many attempts, every curved face near a fault is flattened and not just one, and after twice as many they end.
const PATIENCE: usize = 12;

/// However coarse the facets beside it, nothing deeper than this, in millimetres, is taken for a sliver.
const DEEPEST_SLIVER: f64 = 0.05;

/// How often a triangle may be given to another patch.
const MOST_MOVES: u8 = 2;

/// The solid that a mesh stands for: on its true surfaces, or else on its own planes, or else triangle by triangle.
pub fn rebuild(mesh: &Mesh, marks: &Marks, job: &Job) -> Fallible<Brep> {
    let mut patches = Patches::new(mesh, marks);
    // Even a fault of ours in one way leaves the next to be tried.
    let on_surfaces = guarded(|| {
        patches.follow_marks();
        settle(&mut patches, job)
    });
    if let Ok(Some(brep)) = on_surfaces {
        return Ok(brep);
    }
    job.proceed()?;
    patches.flatten((0..mesh.triangles.len() as u32).collect());
    Ok(settle(&mut patches, job)?.unwrap_or_else(|| literal(&mut patches)))
}

/// `None` if the faces do not become sound, or do not have the mesh's volume.
fn settle(patches: &mut Patches, job: &Job) -> Fallible<Option<Brep>> {
    let mut moves = vec![0; patches.areas.len()];
    for round in 1..=2 * PATIENCE {
        job.proceed()?;
        patches.merge();
        let network = Network::new(patches);
        let attempt = Attempt::new(patches, &network);
        if !(Repair { patches, network: &network, moves: &mut moves }).mend(&attempt.faults, round) {
            let (brep, is_plausible) = assemble(patches, &network, attempt);
            return Ok(is_plausible.then_some(brep));
        }
    }
    Ok(None)
}

/// A face for each triangle, which is closed wherever the mesh is.
fn literal(patches: &mut Patches) -> Brep {
    patches.separate();
    let network = Network::new(patches);
    assemble(patches, &network, Attempt::literal(patches, &network)).0
}

struct Repair<'a, 'm> {
    patches: &'a mut Patches<'m>,
    network: &'a Network,
    moves: &'a mut [u8],
}

impl Repair<'_, '_> {
    /// Gives whether anything has changed. A fault among the mesh's own planes is left as it is.
    fn mend(&mut self, faults: &[Fault], round: usize) -> bool {
        let mut is_changed = vec![false; self.network.regions.len()];
        let mut is_receiving = is_changed.clone();
        let mut stubborn = Vec::new();
        for fault in faults {
            let mut regions = self.involved(fault);
            if regions.iter().any(|&region| is_changed[region as usize]) {
                continue;
            }
            let mut borders = self.borders(fault, &mut regions).into_iter();
            let mut is_waiting = false;
            let gift = borders.find_map(|(giver, chains, must_be_whole)| {
                let gift = self.gift(giver, &chains, must_be_whole)?;
                is_waiting |= is_receiving[giver as usize] || is_changed[gift.0 as usize];
                Some((giver, gift))
            });
            match gift {
                Some(_) if is_waiting => {}
                Some((giver, (taker, triangles))) => {
                    let is_whole = triangles.len() == self.network.regions[giver as usize].triangles.len();
                    is_changed[giver as usize] |= is_whole;
                    is_receiving[taker as usize] = true;
                    for triangle in triangles {
                        self.patches.of_triangle[triangle as usize] = self.network.regions[taker as usize].patch;
                        self.moves[triangle as usize] += 1;
                    }
                }
                None => stubborn.push(fault),
            }
        }
        // What is left may be healed by these gifts, so it waits while there is time.
        let has_given = is_receiving.contains(&true);
        if has_given && !round.is_multiple_of(4) {
            return true;
        }
        let mut is_doomed = vec![false; self.network.regions.len()];
        for fault in stubborn {
            let suspects = self.suspects(fault);
            if round >= PATIENCE {
                suspects.iter().for_each(|&region| is_doomed[region as usize] = true);
            } else if !suspects.iter().any(|&region| is_doomed[region as usize]) {
                suspects.first().into_iter().for_each(|&region| is_doomed[region as usize] = true);
            }
        }
        self.flatten((0..).zip(&is_doomed).filter(|(_, is_doomed)| **is_doomed).map(|(region, _)| region));
        has_given || is_doomed.contains(&true)
    }

    fn by_area(&self, regions: &mut Vec<u32>) {
        let area = |region: u32| self.network.regions[region as usize].area;
        regions.sort_by(|&a, &b| area(a).total_cmp(&area(b)).then(a.cmp(&b)));
        regions.dedup();
    }

    fn involved(&self, fault: &Fault) -> Vec<u32> {
        match *fault {
            Fault::Corner(corner) => self.network.around(corner).to_vec(),
            Fault::Chain(chain) => self.network.chains[chain as usize].regions.to_vec(),
            Fault::Region(region) => vec![region],
            Fault::Clash(_, chains) => chains.iter().flat_map(|&at| self.network.chains[at as usize].regions).collect(),
        }
    }

    /// What could be given away to heal a fault, best first: a region, the chains across which, and whether all of it.
    fn borders(&self, fault: &Fault, regions: &mut Vec<u32>) -> Vec<(u32, Vec<u32>, bool)> {
        self.by_area(regions);
        let all = |region: u32| self.network.chains_of(region).collect::<Vec<_>>();
        let mut borders: Vec<_> = regions.iter().map(|&region| (region, all(region), true)).collect();
        if let Fault::Clash(region, chains) = *fault {
            borders.push((region, chains.to_vec(), false));
        }
        borders
    }

    /// The neighbour across one of the chains that can take a region's triangles, and those that it takes.
    fn gift(&self, giver: u32, chains: &[u32], must_be_whole: bool) -> Option<(u32, Vec<u32>)> {
        let (network, patches) = (self.network, &*self.patches);
        let across = |chain: u32| network.chains[chain as usize].regions.into_iter().find(|&region| region != giver);
        let sagitta = |region: u32| network.patch(patches, region).sagitta;
        let around = chains.iter().filter_map(|&chain| across(chain)).map(sagitta).fold(sagitta(giver), f64::max);
        let around = around.min(DEEPEST_SLIVER / 2.0);
        let own = &network.regions[giver as usize].triangles;
        let side_length = |&side: &u32| {
            let [from, to] =
                topology::ends(&patches.mesh.triangles, side).map(|end| patches.mesh.vertices[end as usize]);
            from.distance(to)
        };
        let length: f64 = chains.iter().flat_map(|&at| &network.chains[at as usize].sides).map(side_length).sum();
        let is_thin = network.regions[giver as usize].area <= length * (around + PRECISION);
        let offer = |&chain: &u32| {
            let taker = across(chain)?;
            let surface = &network.patch(patches, taker).surface;
            let stray = |triangle: u32| {
                let [a, b, c] = patches.corners(triangle);
                let stray =
                    [a, b, c, (a + b + c) / 3.0].map(|point| surface.distance(point)).into_iter().fold(0.0, f64::max);
                (self.moves[triangle as usize] < MOST_MOVES && stray <= 2.0 * around + 2.0 * PRECISION).then_some(stray)
            };
            if must_be_whole {
                // A flat face of some width is real, however nearly it lies in the plane of the next.
                if surface.is_plane() && !is_thin {
                    return None;
                }
                return Some((own.iter().try_fold(0f64, |most, &at| Some(most.max(stray(at)?)))?, taker, own.clone()));
            }
            let sides = network.chains[chain as usize].sides.iter();
            let mut pending: Vec<u32> = sides.flat_map(|&side| [side / 3, patches.twins[side as usize] / 3]).collect();
            let (mut taken, mut most) = (indexmap::IndexSet::new(), 0f64);
            while let Some(triangle) = pending.pop() {
                if network.of_triangle.get(triangle as usize) == Some(&giver)
                    && let Some(stray) = stray(triangle)
                    && taken.insert(triangle)
                {
                    most = most.max(stray);
                    pending.extend(patches.neighbours(triangle));
                }
            }
            (!taken.is_empty()).then(|| (most, taker, taken.into_iter().collect()))
        };
        // A curved neighbour is the likelier cause of a sliver, and has room for it between its facets and itself.
        let rank = |offer: &(f64, u32, Vec<u32>)| offer.0 / (sagitta(offer.1) + PRECISION);
        let best = chains.iter().filter_map(offer).min_by(|a, b| rank(a).total_cmp(&rank(b)));
        best.map(|(_, taker, triangles)| (taker, triangles))
    }

    /// The regions at a fault that are not as the mesh has them, the smallest first.
    fn suspects(&self, fault: &Fault) -> Vec<u32> {
        let network = self.network;
        let at_ends = |chain: u32| network.chains[chain as usize].ends.into_iter().flat_map(|end| network.around(end));
        let is_altered = |region: &u32| {
            network.patch(self.patches, *region).is_moved()
                || network.regions[*region as usize]
                    .triangles
                    .iter()
                    .any(|&at| (1..=MOST_MOVES).contains(&self.moves[at as usize]))
        };
        let mut regions: Vec<u32> = self.involved(fault).into_iter().filter(is_altered).collect();
        if regions.is_empty() {
            regions = match *fault {
                Fault::Corner(_) => Vec::new(),
                Fault::Chain(chain) => at_ends(chain).collect(),
                Fault::Region(region) => network.chains_of(region).flat_map(at_ends).collect(),
                Fault::Clash(_, chains) => chains.into_iter().flat_map(at_ends).collect(),
            };
            self.by_area(&mut regions);
            regions.retain(is_altered);
        }
        self.by_area(&mut regions);
        regions
    }

    /// Puts regions back on the planes of their triangles. Those that had been given away stay there for good.
    fn flatten(&mut self, regions: impl Iterator<Item = u32>) {
        let triangles: Vec<u32> =
            regions.flat_map(|at| &self.network.regions[at as usize].triangles).copied().collect();
        for &triangle in &triangles {
            let moves = &mut self.moves[triangle as usize];
            *moves = if *moves > 0 { MOST_MOVES + 1 } else { 0 };
        }
        self.patches.flatten(triangles);
    }
}

/// A closed surface of the mesh, with its faces.
struct Shell {
    triangles: Vec<u32>,
    faces: Vec<u32>,
    bounds: Bounds,
    mesh_volume: f64,
    is_closed: bool,
}

/// The faces in their solids, and whether each shell has the volume of its mesh, as nearly as facets can.
fn assemble(patches: &Patches, network: &Network, Attempt { wires, faces, .. }: Attempt) -> (Brep, bool) {
    let mut sets = UnionFind::new(network.regions.len());
    network.chains.iter().for_each(|chain| sets.join(chain.regions[0], chain.regions[1]));
    let mut brep = Brep { vertices: wires.vertices, edges: wires.edges, ..Brep::default() };
    let (mut faces, mut shells, mut is_plausible) = (faces, Vec::new(), true);
    let mut faceted = std::collections::BTreeMap::new();
    for regions in sets.groups() {
        let triangles: Vec<u32> =
            regions.iter().flat_map(|&at| &network.regions[at as usize].triangles).copied().collect();
        let bounds: Bounds = triangles.iter().flat_map(|&triangle| patches.corners(triangle)).collect();
        let from_center = |&triangle: &u32| patches.corners(triangle).map(|corner| corner - bounds.center());
        let mesh_volume = triangles.iter().map(from_center).map(|[a, b, c]| a.dot(b.cross(c))).sum::<f64>() / 6.0;
        let is_closed = triangles.iter().all(|&at| !patches.twins[3 * at as usize..][..3].contains(&NONE));
        let area: f64 = regions.iter().map(|&region| network.regions[region as usize].area).sum();
        if is_closed && mesh_volume.abs() <= area * PRECISION {
            continue;
        }
        let (first, mut allowance) = (brep.faces.len(), 1e-4 * mesh_volume.abs() + 4.0 * area * PRECISION);
        for region in regions {
            let (patch, area) = (network.patch(patches, region), network.regions[region as usize].area);
            allowance +=
                2.0 * area * patch.sagitta + if patch.is_moved() { 1e-4 * area * bounds.size().length() } else { 0.0 };
            patch.facet_of.into_iter().for_each(|source| *faceted.entry(source).or_insert(0.0) += area);
            if patch.facet_of.is_some() && patches.has_surface(network.regions[region as usize].triangles[0]) {
                brep.given_up += area;
            }
            brep.faces.append(&mut faces[region as usize]);
        }
        let measure = |face: &Face| {
            let sign = if face.faces_outward { 1.0 } else { -1.0 };
            Chart::new(&face.surface, &face.loops, &brep.edges).measures(bounds.center()) * DVec2::new(1.0, sign)
        };
        let measures: Vec<DVec2> = brep.faces[first..].par_iter().with_min_len(32).map(measure).collect();
        let DVec2 { x: area, y: volume } = measures.into_iter().sum();
        let own = &brep.faces[first..];
        is_plausible &= !is_closed || ((volume - mesh_volume).abs() <= allowance && is_watertight(own));
        (brep.area, brep.volume) = (brep.area + area, brep.volume + volume);
        let faces = (first as u32..brep.faces.len() as u32).collect();
        shells.push(Shell { triangles, faces, bounds, mesh_volume, is_closed });
    }
    (brep.lumps, brep.faceted) = (lumps(patches, shells), faceted.into_iter().collect());
    (brep, is_plausible)
}

/// Whether each edge is used as often one way as the other.
fn is_watertight(faces: &[Face]) -> bool {
    let mut balance = rustc_hash::FxHashMap::<u32, i32>::default();
    for face in faces {
        for used in face.loops.iter().flatten() {
            *balance.entry(used.edge).or_default() += if used.is_forward == face.faces_outward { 1 } else { -1 };
        }
    }
    balance.values().all(|&sum| sum == 0)
}

/// Puts each cavity in the smallest solid around it.
fn lumps(patches: &Patches, shells: Vec<Shell>) -> Vec<Lump> {
    let (voids, outers): (Vec<_>, Vec<_>) =
        shells.into_iter().partition(|shell| shell.is_closed && shell.mesh_volume < 0.0);
    let lump = |shell: &Shell| Lump { outer: shell.faces.clone(), voids: Vec::new(), is_closed: shell.is_closed };
    let mut lumps: Vec<Lump> = outers.iter().map(lump).collect();
    for void in voids {
        let point = patches.corners(void.triangles[0]).into_iter().sum::<DVec3>() / 3.0;
        let mut around: Vec<usize> = (0..outers.len()).filter(|&at| outers[at].bounds.contains(point)).collect();
        around.sort_by(|&a, &b| outers[a].mesh_volume.total_cmp(&outers[b].mesh_volume));
        let triangles = |at: usize| outers[at].triangles.iter().map(|&triangle| patches.corners(triangle));
        let holds = |&&at: &&usize| around.len() == 1 || winding_number(triangles(at), point) > 0.25;
        if let Some(&owner) = around.iter().find(holds).or(around.last()) {
            lumps[owner].voids.push(void.faces);
        }
    }
    lumps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::exact::analytic::{Curve, Surface};
    use crate::geometry::exact::brep::Mark;
    use crate::geometry::shapes::primitives;

    #[test]
    fn the_last_resort_is_closed_and_has_the_volume_of_the_mesh() {
        let (mesh, marks) =
            (primitives::cube(DVec3::new(1.0, 2.0, 3.0), false), Marks { marks: &[], of_triangle: Vec::new() });
        let brep = literal(&mut Patches::new(&mesh, &marks));
        assert_eq!((brep.faces.len(), brep.edges.len(), brep.lumps.len()), (12, 18, 1));
        assert!(is_watertight(&brep.faces) && (brep.volume - 6.0).abs() < 1e-12);
    }

    #[test]
    fn a_face_with_a_wrong_surface_falls_back_to_its_plane() {
        let mesh = primitives::cube(DVec3::splat(2.0), true);
        let is_top = |&triangle: &[u32; 3]| mesh.corners(triangle).iter().all(|corner| corner.z > 0.0);
        let surface = Some(Surface::revolved(Curve::circle(DVec2::ZERO, 0.9), glam::DAffine3::IDENTITY));
        let of_triangle = mesh.triangles.iter().map(|own| if is_top(own) { 0 } else { NONE }).collect();
        let brep =
            rebuild(&mesh, &Marks { marks: &[Mark { surface, source: 7 }], of_triangle }, &Job::default()).unwrap();
        assert_eq!((brep.faces.len(), &brep.faceted[..]), (6, &[(7, 4.0)][..]));
        assert!((brep.volume - 8.0).abs() < 1e-12);
    }
}
