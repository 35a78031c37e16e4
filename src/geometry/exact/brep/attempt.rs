//! One try at putting a network on its true surfaces.

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::chart::{self, Chart};
use super::fit::Border;
use super::model::{Edge, Face, Use};
use super::network::{Chain, Network, Region};
use super::patches::Patches;
use super::seams::{self, Wires};
use crate::geometry::exact::analytic::{Form, PRECISION, Surface, Trimmed, meet};
use crate::geometry::mesh::topology;
use crate::math::UnionFind;

/// A place where the true surfaces do not join as the mesh does.
#[derive(Debug)]
pub enum Fault {
    /// The surfaces around this corner share no point near it.
    Corner(u32),
    /// The surfaces beside this chain share no curve near it.
    Chain(u32),
    /// This region has no area, or is inside out.
    Region(u32),
    /// Two chains of this region run into each other.
    Clash(u32, [u32; 2]),
}

pub struct Attempt {
    pub wires: Wires,
    /// The faces of each region.
    pub faces: Vec<Vec<Face>>,
    pub faults: Vec<Fault>,
}

/// A region's surface and loops of edges, with the region on their left as the surface's normal sees them.
struct Outline {
    surface: Surface,
    loops: Vec<Vec<Use>>,
    is_cut: bool,
}

impl Attempt {
    /// Flat regions with one loop each, just as the mesh has them, and unchecked.
    pub fn literal(patches: &Patches, network: &Network) -> Self {
        let vertices: Vec<DVec3> = network.corners.iter().map(|corner| corner.point).collect();
        let edge =
            |&Chain { ends, .. }: &Chain| Edge { ends, path: Trimmed::line(ends.map(|end| vertices[end as usize])) };
        let edges = network.chains.iter().map(edge).collect();
        let face = |region: &Region| {
            let (patch, loops) = (&patches.patches[region.patch as usize], region.loops.clone());
            vec![Face {
                surface: patch.surface.clone(),
                faces_outward: true,
                loops,
                extent: [DVec2::ZERO; 2],
                color: patch.color,
            }]
        };
        Self {
            faces: network.regions.iter().map(face).collect(),
            wires: Wires::new(vertices, edges),
            faults: Vec::new(),
        }
    }

    pub fn new(patches: &Patches, network: &Network) -> Self {
        let corners = (0..network.corners.len() as u32).into_par_iter().with_min_len(64);
        let solved: Vec<Option<DVec3>> = corners.map(|corner| solve_corner(patches, network, corner)).collect();
        let mut faults: Vec<Fault> =
            (0..).zip(&solved).filter(|(_, at)| at.is_none()).map(|(at, _)| Fault::Corner(at)).collect();
        let vertices: Vec<DVec3> =
            solved.iter().zip(&network.corners).map(|(at, corner)| at.unwrap_or(corner.point)).collect();

        // Several corners of the mesh may be one true vertex. The chains between them vanish.
        let mut sets = UnionFind::new(vertices.len());
        let vanishes: Vec<bool> =
            network.chains.iter().map(|chain| vanishes(patches, network, chain, &vertices)).collect();
        for (chain, _) in network.chains.iter().zip(&vanishes).filter(|(_, vanishes)| **vanishes) {
            sets.join(chain.ends[0], chain.ends[1]);
        }
        let names = sets.names();
        let fit = |(chain, &vanishes): (&Chain, &bool)| {
            let ends = chain.ends.map(|end| names[end as usize]);
            let (points, is_solved) =
                (ends.map(|end| vertices[end as usize]), chain.ends.iter().all(|&end| solved[end as usize].is_some()));
            let path = (is_solved && !vanishes).then(|| fit_chain(patches, network, chain, points));
            (
                Edge { ends, path: path.clone().flatten().unwrap_or(Trimmed::line(points)) },
                path.map(|path| path.is_some()),
            )
        };
        let (edges, outcomes): (Vec<_>, Vec<_>) =
            network.chains.par_iter().zip(&vanishes).with_min_len(16).map(fit).unzip();
        faults.extend(
            (0..).zip(&outcomes).filter(|(_, outcome)| **outcome == Some(false)).map(|(at, _)| Fault::Chain(at)),
        );

        let mut wires = Wires::new(vertices, edges);
        let mut outlines = Vec::with_capacity(network.regions.len());
        for region in 0..network.regions.len() as u32 {
            let is_whole =
                network.chains_of(region).all(|at| vanishes[at as usize] || outcomes[at as usize] == Some(true));
            let outline = is_whole.then(|| outline(patches, network, region, &vanishes, &mut wires));
            faults.extend(matches!(outline, Some(None)).then_some(Fault::Region(region)));
            outlines.push(outline.flatten());
        }
        let judge = |(region, outline): (usize, Option<Outline>)| {
            outline.map(|outline| faces(patches, network, region as u32, outline, &wires)).unwrap_or_default()
        };
        let (faces, found): (Vec<_>, Vec<_>) = outlines.into_par_iter().enumerate().with_min_len(16).map(judge).unzip();
        faults.extend(found.into_iter().flatten());
        Self { wires, faces, faults }
    }
}

fn solve_corner(patches: &Patches, network: &Network, corner: u32) -> Option<DVec3> {
    let point = network.corners[corner as usize].point;
    let around: SmallVec<[_; 8]> =
        network.around(corner).iter().map(|&region| network.patch(patches, region)).collect();
    let mut surfaces: SmallVec<[&Surface; 8]> = around.iter().map(|patch| &patch.surface).collect();
    if !around.iter().any(|patch| patch.is_moved())
        && surfaces.iter().all(|surface| surface.distance(point) <= 2.0 * PRECISION)
    {
        return Some(point);
    }
    let reach = around.iter().map(|patch| patch.reach()).fold(0.0, f64::max);
    let reach = reach.max(8.0 * surfaces.iter().map(|surface| surface.distance(point)).fold(0.0, f64::max));
    if let Some(end) = surfaces.iter().find_map(|surface| surface.end_plane(point))
        && let Some(found) = meet(&[&surfaces[..], &[&end]].concat(), point, reach)
    {
        return Some(found);
    }
    surfaces.dedup_by(|a, b| std::ptr::eq(*a, *b));
    meet(&surfaces, point, reach)
}

fn chain_points(patches: &Patches, chain: &Chain) -> Vec<DVec3> {
    let vertex =
        |side: u32, end: usize| patches.mesh.vertices[topology::ends(&patches.mesh.triangles, side)[end] as usize];
    std::iter::once(vertex(chain.sides[0], 0)).chain(chain.sides.iter().map(|&side| vertex(side, 1))).collect()
}

/// The width of the finer facets beside a chain.
fn grain(patches: &Patches, network: &Network, chain: &Chain) -> f64 {
    let beside = chain.regions.iter().map(|&region| network.patch(patches, region));
    beside.filter(|patch| !patch.surface.is_plane()).map(|patch| patch.reach()).fold(f64::INFINITY, f64::min)
}

fn vanishes(patches: &Patches, network: &Network, chain: &Chain, vertices: &[DVec3]) -> bool {
    let [from, to] = chain.ends.map(|end| vertices[end as usize]);
    from.distance(to) <= 2.0 * PRECISION && {
        let size = grain(patches, network, chain) * if chain.ends[0] == chain.ends[1] { 0.05 } else { 1.5 };
        chain.sides.len() == 1 || chain_points(patches, chain).iter().all(|point| point.distance(from) <= size)
    }
}

fn fit_chain(patches: &Patches, network: &Network, chain: &Chain, ends: [DVec3; 2]) -> Option<Trimmed> {
    let beside = chain.regions.map(|region| network.patch(patches, region));
    let (surfaces, reach) = (beside.map(|patch| &patch.surface), beside[0].reach().max(beside[1].reach()));
    let grain = grain(patches, network, chain) / 2.0;
    Border { surfaces, points: &chain_points(patches, chain), ends, reach, grain }.fit()
}

fn outline(patches: &Patches, network: &Network, region: u32, vanishes: &[bool], wires: &mut Wires) -> Option<Outline> {
    let (patch, mut loops) = (network.patch(patches, region), network.regions[region as usize].loops.clone());
    let had_loops = !loops.is_empty();
    for uses in &mut loops {
        uses.retain(|used| !vanishes[used.edge as usize]);
        if !patch.faces_outward {
            *uses = uses.iter().rev().map(|used| used.reversed()).collect();
        }
    }
    loops.retain(|uses| !uses.is_empty());
    if had_loops && loops.is_empty() {
        return None;
    }
    let surface = match patch.surface.form {
        Form::Sphere => seams::with_clear_poles(&patch.surface, &loops, &wires.edges),
        _ => patch.surface.clone(),
    };
    let is_cut = wires.open(&surface, &mut loops)?;
    Some(Outline { surface, loops, is_cut })
}

/// Sorts a region's loops into faces, and finds what is wrong with them.
fn faces(
    patches: &Patches,
    network: &Network,
    region: u32,
    outline: Outline,
    wires: &Wires,
) -> (Vec<Face>, Vec<Fault>) {
    let (Outline { surface, mut loops, is_cut }, patch) = (outline, network.patch(patches, region));
    wires.refresh(&mut loops);
    let chart = Chart::new(&surface, &loops, &wires.edges);
    let (outers, holes): (Vec<usize>, Vec<usize>) =
        (0..loops.len()).partition(|&at| chart.area(&chart.loops[at]) > 0.0);
    let is_periodic = glam::BVec2::from(surface.is_periodic());
    let is_unfit =
        |spans: &Vec<_>| (chart::windings(spans).cmpne(DVec2::ZERO) & is_periodic).any() || chart.is_sliver(spans);
    let mut is_sound = (outers.len() == 1 || (is_cut && outers.len() > 1)) && !chart.loops.iter().any(is_unfit);
    let mut groups: Vec<Vec<usize>> = outers.iter().map(|&outer| vec![outer]).collect();
    for hole in holes {
        let holds =
            |group: &&mut Vec<usize>| outers.len() == 1 || chart.encloses(&chart.loops[group[0]], &chart.loops[hole]);
        is_sound &= groups.iter_mut().find(holds).map(|group| group.push(hole)).is_some();
    }
    let mut faults: Vec<Fault> = (!is_sound).then_some(Fault::Region(region)).into_iter().collect();
    let face = |group: &Vec<usize>| {
        if is_sound {
            let clashes = chart.clashes(group).into_iter();
            let chains = clashes.map(|pair| pair.map(|edge| wires.origin(edge, network.chains.len())));
            faults.extend(chains.map(|pair| match pair {
                [Some(a), Some(b)] => Fault::Clash(region, [a, b]),
                _ => Fault::Region(region),
            }));
        }
        let (loops, extent) =
            (group.iter().map(|&at| loops[at].clone()).collect(), chart::extent(&chart.loops[group[0]]));
        Face { surface: surface.clone(), faces_outward: patch.faces_outward, loops, extent, color: patch.color }
    };
    (groups.iter().map(face).collect(), faults)
}
