//! Which surface each triangle stands for.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::csg::{Bounds, Color, Key, Mesh};
use crate::geometry::exact::analytic::{PRECISION, Surface};
use crate::geometry::mesh::topology::{self, NONE};
use crate::math::UnionFind;

/// What is known of triangles that are not simply flat.
#[derive(Clone, Debug)]
pub struct Mark {
    /// `None` for facets of a shape whose true surface is unknown.
    pub surface: Option<Surface>,
    /// Stands for the statement that made them.
    pub source: u32,
}

#[derive(Default)]
pub struct Marks<'a> {
    pub marks: &'a [Mark],
    /// An index in `marks`, or [`NONE`] for a triangle that is exact as it is.
    pub of_triangle: Vec<u32>,
}

/// Triangles of one colour that stand for one side of one surface. They need not be connected.
pub struct Patch {
    pub surface: Surface,
    pub faces_outward: bool,
    pub color: Color,
    /// How far the triangles stray from the surface. It is zero if the surface is their own plane.
    pub sagitta: f64,
    bounds: Bounds,
    /// The source of a flat patch that stands in for a curved one.
    pub facet_of: Option<u32>,
}

impl Patch {
    /// How far a point of its boundary may be from its true place: a good facet's width, since surfaces that meet
    /// at a small angle move their crossing much farther than they move themselves.
    pub fn reach(&self) -> f64 {
        200.0 * self.sagitta + 16.0 * PRECISION
    }

    pub fn is_moved(&self) -> bool {
        self.sagitta > 0.0
    }

    /// Whether both lie on one surface. `near` is a point where they meet.
    pub fn shares_surface(&self, other: &Self, near: DVec3) -> bool {
        let size = |patch: &Self| patch.bounds.size().length();
        let (small, large) = if size(self) < size(other) { (self, other) } else { (other, self) };
        let [a, b] =
            [small, large].map(|patch| patch.surface.offset_of(near).1 * if patch.faces_outward { 1.0 } else { -1.0 });
        if small.surface.is_plane() && large.surface.is_plane() {
            let foot = near - small.surface.frame.z_axis * small.surface.offset_of(near).0;
            return a.distance(b) * size(small) + large.surface.distance(foot) <= PRECISION && a.dot(b) > 0.9;
        }
        a.dot(b) > 0.9 && small.surface.is_same(&large.surface, near, size(small))
    }
}

pub struct Patches<'a> {
    pub mesh: &'a Mesh,
    pub twins: Vec<u32>,
    marks: &'a Marks<'a>,
    pub patches: Vec<Patch>,
    pub of_triangle: Vec<u32>,
    pub areas: Vec<f64>,
    colors: Vec<Color>,
    /// Pairs of patches that are known to differ.
    distinct: FxHashSet<[u32; 2]>,
}

impl<'a> Patches<'a> {
    pub fn new(mesh: &'a Mesh, marks: &'a Marks) -> Self {
        let area = |&triangle: &[u32; 3]| {
            let [a, b, c] = mesh.corners(triangle);
            (b - a).cross(c - a).length() / 2.0
        };
        let areas: Vec<f64> = mesh.triangles.iter().map(area).collect();
        let (twins, colors) = (topology::twins(mesh), colors(mesh, &areas));
        let of_triangle = vec![NONE; areas.len()];
        Self { mesh, twins, marks, patches: Vec::new(), of_triangle, areas, colors, distinct: FxHashSet::default() }
    }

    /// Whether the triangle's true surface is known.
    pub fn has_surface(&self, triangle: u32) -> bool {
        self.mark(triangle).is_some_and(|mark| mark.surface.is_some())
    }

    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.mesh.corners(self.mesh.triangles[triangle as usize])
    }

    pub fn neighbours(&self, triangle: u32) -> impl Iterator<Item = u32> + use<> {
        let sides = [0, 1, 2].map(|side| self.twins[(3 * triangle + side) as usize]);
        sides.into_iter().filter(|&twin| twin != NONE).map(|twin| twin / 3)
    }

    fn mark(&self, triangle: u32) -> Option<&'a Mark> {
        self.marks.marks.get(*self.marks.of_triangle.get(triangle as usize)? as usize)
    }

    fn color(&self, triangle: u32) -> Color {
        self.colors[self.mesh.paints.get(triangle as usize).map_or(0, |&paint| paint as usize)]
    }

    /// The longest side of a triangle that is too thin to lie on any one surface.
    fn needle_side(&self, triangle: u32) -> Option<u32> {
        let [a, b, c] = self.corners(triangle);
        let lengths = DVec3::new(a.distance_squared(b), b.distance_squared(c), c.distance_squared(a));
        let is_thin = 2.0 * self.areas[triangle as usize] <= PRECISION / 2.0 * lengths.max_element().sqrt();
        is_thin.then(|| 3 * triangle + lengths.max_position() as u32)
    }

    /// Puts every triangle on its marked surface, or else on its own plane.
    pub fn follow_marks(&mut self) {
        let measure = |triangle: u32| {
            let surface = self.mark(triangle)?.surface.as_ref().filter(|_| self.needle_side(triangle).is_none())?;
            let [a, b, c] = self.corners(triangle);
            let (offset, normal) = surface.offset_of((a + b + c) / 3.0);
            let stray =
                [a, b.midpoint(c)].map(|point| surface.distance(point)).into_iter().fold(offset.abs(), f64::max);
            stray.is_finite().then(|| (surface, normal.dot((b - a).cross(c - a)) > 0.0, stray))
        };
        let measures: Vec<_> = (0..self.areas.len() as u32).into_par_iter().with_min_len(2048).map(measure).collect();
        let mut known = FxHashMap::default();
        for (triangle, measure) in (0..).zip(measures) {
            let Some((surface, faces_outward, stray)) = measure else { continue };
            let (color, paint) = (self.color(triangle), self.mesh.paints.get(triangle as usize));
            let index =
                *known.entry((self.marks.of_triangle[triangle as usize], paint, faces_outward)).or_insert_with(|| {
                    let (surface, bounds) = (surface.clone(), Bounds::EMPTY);
                    self.patches.push(Patch {
                        surface,
                        faces_outward,
                        color,
                        sagitta: PRECISION,
                        bounds,
                        facet_of: None,
                    });
                    self.patches.len() - 1
                });
            let bounds = self.corners(triangle).into_iter().collect();
            let patch = &mut self.patches[index];
            (patch.sagitta, patch.bounds) = (patch.sagitta.max(stray), patch.bounds.union(bounds));
            self.of_triangle[triangle as usize] = index as u32;
        }
        let rest = (0..self.areas.len() as u32).filter(|&triangle| self.of_triangle[triangle as usize] == NONE);
        self.flatten(rest.collect());
    }

    /// Puts these triangles on their own planes. The largest give the planes, since their normals are the best known.
    pub fn flatten(&mut self, mut triangles: Vec<u32>) {
        triangles.iter().for_each(|&triangle| self.of_triangle[triangle as usize] = NONE);
        triangles.sort_by(|&a, &b| self.areas[b as usize].total_cmp(&self.areas[a as usize]));
        let (needles, seeds): (Vec<u32>, Vec<u32>) = triangles.iter().partition(|&&at| self.needle_side(at).is_some());
        for seed in seeds {
            if self.of_triangle[seed as usize] == NONE {
                self.spread_plane(seed);
            }
        }
        // A needle goes to the face along its longest side, whose edge then merely has a vertex more.
        let mut pending = needles;
        for follows_longest in [true, false] {
            loop {
                let count = pending.len();
                pending.retain(|&needle| {
                    let longest = self.needle_side(needle).map(|side| self.twins[side as usize] / 3);
                    let mut choices = self.neighbours(needle).filter(|&at| !follows_longest || Some(at) == longest);
                    let found = choices.find(|&other| self.of_triangle[other as usize] != NONE);
                    found
                        .inspect(|&other| self.of_triangle[needle as usize] = self.of_triangle[other as usize])
                        .is_none()
                });
                if pending.len() == count {
                    break;
                }
            }
        }
        for needle in pending {
            self.spread_plane(needle);
        }
    }

    /// Makes each triangle a patch.
    pub fn separate(&mut self) {
        // A plane spreads only to triangles that have no patch.
        self.of_triangle.fill(0);
        (0..self.areas.len() as u32).for_each(|triangle| self.spread_plane(triangle));
    }

    fn spread_plane(&mut self, seed: u32) {
        let (corners, index) = (self.corners(seed), self.patches.len() as u32);
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize_or(DVec3::Z);
        let (surface, color) = (Surface::plane(corners[0], normal), self.color(seed));
        let (mut pending, mut bounds) = (vec![seed], Bounds::EMPTY);
        self.of_triangle[seed as usize] = index;
        while let Some(triangle) = pending.pop() {
            bounds = bounds.union(self.corners(triangle).into_iter().collect());
            for other in self.neighbours(triangle) {
                let [a, b, c] = self.corners(other);
                if self.of_triangle[other as usize] == NONE
                    && [a, b, c].iter().all(|&corner| surface.distance(corner) <= PRECISION / 4.0)
                    && (b - a).cross(c - a).dot(normal) > 0.0
                    && self.color(other) == color
                    && self.needle_side(other).is_none()
                {
                    self.of_triangle[other as usize] = index;
                    pending.push(other);
                }
            }
        }
        let is_facet = |mark: &&Mark| !mark.surface.as_ref().is_some_and(Surface::is_plane);
        let facet_of = self.mark(seed).filter(is_facet).map(|mark| mark.source);
        self.patches.push(Patch { surface, faces_outward: true, color, sagitta: 0.0, bounds, facet_of });
    }

    /// Makes one patch of neighbours that have the same surface and colour.
    pub fn merge(&mut self) {
        let mut sets = UnionFind::new(self.patches.len());
        for (side, &twin) in (0..).zip(&self.twins).filter(|&(side, &twin)| twin < side) {
            let [own, other] = [side, twin].map(|side| self.of_triangle[side as usize / 3]);
            let pair = [sets.find(own), sets.find(other)];
            let [first, second] = [pair[0].min(pair[1]), pair[0].max(pair[1])];
            if first == second || self.distinct.contains(&[first, second]) {
                continue;
            }
            let [a, b] = topology::ends(&self.mesh.triangles, side).map(|at| self.mesh.vertices[at as usize]);
            let [kept, gone] = [first, second].map(|patch| &self.patches[patch as usize]);
            if kept.color == gone.color && kept.shares_surface(gone, a.midpoint(b)) {
                let (sagitta, bounds) = (kept.sagitta.max(gone.sagitta), kept.bounds.union(gone.bounds));
                // The plane of the larger is the better known.
                if gone.bounds.size().length() > kept.bounds.size().length() {
                    self.patches.swap(first as usize, second as usize);
                }
                (self.patches[first as usize].sagitta, self.patches[first as usize].bounds) = (sagitta, bounds);
                sets.join(first, second);
            } else {
                self.distinct.insert([first, second]);
            }
        }
        let names = sets.names();
        self.of_triangle.iter_mut().for_each(|patch| *patch = names[*patch as usize]);
    }
}

/// The colour of each paint. What a cutter with no colour leaves gets the colour that covers the most.
fn colors(mesh: &Mesh, areas: &[f64]) -> Vec<Color> {
    if mesh.paints.is_empty() {
        return vec![Color::default()];
    }
    let mut of_paint = vec![0.0; mesh.palette.len()];
    mesh.paints.iter().zip(areas).for_each(|(&paint, area)| of_paint[paint as usize] += area);
    let mut covered = indexmap::IndexMap::new();
    for (paint, area) in mesh.palette.iter().zip(of_paint).filter(|(paint, _)| !paint.cut) {
        covered.entry(Key::of(&paint.color)).or_insert((paint.color, 0.0)).1 += area;
    }
    let commonest = covered.into_values().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default().0;
    mesh.palette.iter().map(|paint| if paint.cut { commonest } else { paint.color }).collect()
}
