//! The topology that the patches give: regions, the chains of mesh edges between them, and corners.

use glam::DVec3;
use smallvec::SmallVec;

use super::model::Use;
use super::patches::{Patch, Patches};
use crate::geometry::exact::analytic::PRECISION;
use crate::geometry::mesh::topology::{self, NONE};

/// Connected triangles of one patch.
pub struct Region {
    pub patch: u32,
    pub triangles: Vec<u32>,
    pub area: f64,
    /// Of chains. Seen from outside, the region is on their left.
    pub loops: Vec<Vec<Use>>,
}

/// The border of two regions from one corner to the next.
pub struct Chain {
    /// The sides of the left region's triangles.
    pub sides: Vec<u32>,
    pub ends: [u32; 2],
    /// The left and the right one. An open mesh has the same on both sides of its rim.
    pub regions: [u32; 2],
}

pub struct Corner {
    pub point: DVec3,
    pub chains: SmallVec<[u32; 4]>,
}

#[derive(Default)]
pub struct Network {
    pub regions: Vec<Region>,
    pub of_triangle: Vec<u32>,
    pub chains: Vec<Chain>,
    pub corners: Vec<Corner>,
}

impl Network {
    pub fn new(patches: &Patches) -> Self {
        let mut network = Self { of_triangle: vec![NONE; patches.areas.len()], ..Self::default() };
        for seed in 0..patches.areas.len() as u32 {
            if network.of_triangle[seed as usize] == NONE {
                network.spread(patches, seed);
            }
        }
        let loops = network.loops(patches);
        let is_corner = network.find_corners(patches, &loops);
        let mut corner_of = vec![NONE; is_corner.len()];
        let mut use_of = rustc_hash::FxHashMap::<u32, Use>::default();
        let vertex = |side: u32, end: usize| topology::ends(&patches.mesh.triangles, side)[end] as usize;
        for mut sides in loops {
            let first = sides.iter().position(|&side| is_corner[vertex(side, 0)]).unwrap_or(0);
            sides.rotate_left(first);
            let mut uses = Vec::new();
            for run in sides.chunk_by(|_, &next| !is_corner[vertex(next, 0)]) {
                uses.push(use_of.remove(&run[0]).unwrap_or_else(|| {
                    let (edge, last) = (network.chains.len() as u32, run[run.len() - 1]);
                    let ends = [vertex(run[0], 0), vertex(last, 1)].map(|vertex| {
                        if corner_of[vertex] == NONE {
                            corner_of[vertex] = network.corners.len() as u32;
                            network
                                .corners
                                .push(Corner { point: patches.mesh.vertices[vertex], chains: SmallVec::new() });
                        }
                        network.corners[corner_of[vertex] as usize].chains.push(edge);
                        corner_of[vertex]
                    });
                    network.chains.push(Chain { sides: run.to_vec(), ends, regions: network.beside(patches, last) });
                    use_of.insert(patches.twins[last as usize], Use { edge, is_forward: false });
                    Use { edge, is_forward: true }
                }));
            }
            network.regions[network.of_triangle[sides[0] as usize / 3] as usize].loops.push(uses);
        }
        network
    }

    pub fn patch<'a>(&self, patches: &'a Patches, region: u32) -> &'a Patch {
        &patches.patches[self.regions[region as usize].patch as usize]
    }

    /// The regions that meet at a corner.
    pub fn around(&self, corner: u32) -> SmallVec<[u32; 8]> {
        let chains = self.corners[corner as usize].chains.iter();
        let mut regions: SmallVec<[u32; 8]> = chains.flat_map(|&chain| self.chains[chain as usize].regions).collect();
        regions.sort_unstable();
        regions.dedup();
        regions
    }

    pub fn chains_of(&self, region: u32) -> impl Iterator<Item = u32> + Clone {
        self.regions[region as usize].loops.iter().flatten().map(|used| used.edge)
    }

    fn spread(&mut self, patches: &Patches, seed: u32) {
        let (index, patch) = (self.regions.len() as u32, patches.of_triangle[seed as usize]);
        let (mut triangles, mut done) = (vec![seed], 0);
        self.of_triangle[seed as usize] = index;
        while let Some(&triangle) = triangles.get(done) {
            done += 1;
            for other in patches.neighbours(triangle) {
                if self.of_triangle[other as usize] == NONE && patches.of_triangle[other as usize] == patch {
                    self.of_triangle[other as usize] = index;
                    triangles.push(other);
                }
            }
        }
        let area = triangles.iter().map(|&triangle| patches.areas[triangle as usize]).sum();
        self.regions.push(Region { patch, triangles, area, loops: Vec::new() });
    }

    fn beside(&self, patches: &Patches, side: u32) -> [u32; 2] {
        let twin = patches.twins[side as usize];
        [side, if twin == NONE { side } else { twin }].map(|side| self.of_triangle[side as usize / 3])
    }

    /// The sides around each region, in order.
    fn loops(&self, patches: &Patches) -> Vec<Vec<u32>> {
        let is_border = |side: u32| {
            let [own, other] = self.beside(patches, side);
            own != other || patches.twins[side as usize] == NONE
        };
        let (mut loops, mut is_done) = (Vec::new(), vec![false; patches.twins.len()]);
        for first in (0..patches.twins.len() as u32).filter(|&side| is_border(side)) {
            let (mut sides, mut side) = (Vec::new(), first);
            while !std::mem::replace(&mut is_done[side as usize], true) {
                sides.push(side);
                side = topology::next(side);
                while !is_border(side) {
                    side = topology::next(patches.twins[side as usize]);
                }
            }
            loops.extend((!sides.is_empty()).then_some(sides));
        }
        loops
    }

    /// For each vertex, whether chains end there. Every loop has at least one such.
    fn find_corners(&self, patches: &Patches, loops: &[Vec<u32>]) -> Vec<bool> {
        let start = |side: u32| topology::ends(&patches.mesh.triangles, side)[0] as usize;
        let mut counts = vec![0u32; patches.mesh.vertices.len()];
        for &side in loops.iter().flatten() {
            counts[start(side)] += if patches.twins[side as usize] == NONE { 3 } else { 1 };
        }
        let mut is_corner: Vec<bool> = counts.iter().map(|&count| count > 2).collect();
        for sides in loops {
            let point = |at: usize| patches.mesh.vertices[start(sides[at % sides.len()])];
            for (at, &side) in sides.iter().enumerate().filter(|&(_, &side)| counts[start(side)] == 2) {
                let [own, other] = self.beside(patches, side);
                if own < other {
                    let points = [point(at + sides.len() - 1), point(at), point(at + 1)];
                    is_corner[start(side)] |= is_kink([own, other].map(|region| self.patch(patches, region)), points);
                }
            }
        }
        for sides in loops {
            if !sides.iter().any(|&side| is_corner[start(side)]) {
                // The loops of coaxial faces then begin at one angle, and their seams can use these vertices.
                let height = |side: u32| patches.mesh.vertices[start(side)].dot(DVec3::new(1.0, 1e-3, 1e-6));
                let first = sides.iter().copied().max_by(|&a, &b| height(a).total_cmp(&height(b)));
                first.into_iter().for_each(|side| is_corner[start(side)] = true);
            }
        }
        is_corner
    }
}

/// Whether the true border of two patches has a corner at the middle one of three points.
fn is_kink(patches: [&Patch; 2], [before, point, after]: [DVec3; 3]) -> bool {
    let sine = |at: DVec3| patches[0].surface.offset_of(at).1.cross(patches[1].surface.offset_of(at).1).length();
    if patches.iter().all(|patch| patch.surface.is_plane()) {
        // Planes that are one, or nearly so, leave the border's course to the mesh.
        let aside = (point - before).cross((after - before).normalize_or_zero()).length();
        let turns_back = (point - before).dot(after - point) < 0.0;
        return sine(point) < 1e-3 && (aside > PRECISION / 16.0 || turns_back);
    }
    if patches[0].color != patches[1].color && patches[0].shares_surface(patches[1], point) {
        // Only the colour changes, so again the mesh says where.
        return (point - before).normalize_or_zero().dot((after - point).normalize_or_zero()) < 0.95;
    }
    // Where surfaces touch at a point, the branches of their intersection cross.
    let turns = (point - before).normalize_or_zero().dot((after - point).normalize_or_zero()) < 0.9;
    turns
        && patches.iter().all(|patch| patch.surface.holds(point))
        && (patches
            .iter()
            .any(|patch| patch.surface.poles() == [Some(0.0), None] && patch.surface.pole_at(point).is_some())
            || (sine(point) < 1e-5 && sine(before).min(sine(after)) > 1e-5))
}
