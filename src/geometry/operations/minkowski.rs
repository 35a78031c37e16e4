//! Minkowski sums in space.
//!
//! Two convex solids sum to a hull. For a convex tool and any solid, think of the tool growing from
//! its centre until it first touches the solid: they touch where they have a normal in common. So the
//! sum is the solid itself and one small convex piece for each of its features, made from the tool's
//! centre and only those of the tool's corners that share a normal with the feature: a prism on each
//! face, a wedge on each convex edge, a cone on each convex corner. The pieces hardly overlap, unlike
//! the usual hull of the whole tool around every triangle. A tool that is not convex is cut into
//! convex ones first.
//!
//! The time is that of a union of as many pieces as the solid has features, once for each convex part of the tool.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use rayon::prelude::*;

use crate::csg::{Key, Mesh};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::geometry::boolean::combine::Combiner;
use crate::geometry::flat;
use crate::geometry::mesh::topology::{self, Buckets};
use crate::geometry::parallel::try_map;
use crate::geometry::shapes::{convex, hull};
use crate::geometry::solid::{self, Part, Solid};
use crate::geometry::tolerance::PARALLEL;
use crate::job::{Job, Limit};
use crate::math::UnionFind;

/// Every sum of a point of `a` and a point of `b`.
pub fn sum(a: &Solid, b: &Solid, combiner: &Combiner, job: &Job) -> Fallible<Solid> {
    let key = Key::of(&("minkowski", a, b));
    let unpainted = |solid: &Solid| {
        let parts = combiner.settle(solid, job)?;
        if parts.iter().any(|part| !part.body.is_closed) {
            return Err(Diagnostic::error("a mesh that is not closed has no Minkowski sum"));
        }
        let Mesh { vertices, triangles, .. } = Arc::unwrap_or_clone(solid::joined(&parts));
        Ok(Mesh { vertices, triangles, ..Mesh::default() })
    };
    let (first, second) = (unpainted(a)?, unpainted(b)?);
    // A solid that was scaled flat has no volume, and still sweeps the other along its points.
    let [first_hull, second_hull] = [(a, &first), (b, &second)].map(|(solid, mesh)| match mesh.triangles[..] {
        [] => Some(Mesh { vertices: solid.parts().iter().flat_map(Part::points).collect(), ..Mesh::default() }),
        _ => convex::filled_hull(mesh),
    });
    let (shape, tools) = match (first_hull, second_hull) {
        (Some(a), Some(b)) => return Ok(Solid::of_mesh(of_convex(&a, &b), key)),
        (None, Some(tool)) => (first, vec![tool]),
        (Some(tool), None) => (second, vec![tool]),
        (None, None) if first.triangles.len() < second.triangles.len() => (second, convex::decompose(&first, job)?),
        (None, None) => (first, convex::decompose(&second, job)?),
    };
    job.limits().check(Limit::Facets, shape.triangles.len() as u64 * tools.len() as u64)?;
    let surface = Surface::new(&shape);
    let core = Solid::of_mesh(shape.clone(), key);
    let sums = try_map(&tools.iter().enumerate().collect::<Vec<_>>(), |&(number, tool)| {
        let tool = Tool::new(tool);
        let piece = |(index, feature): (usize, &Feature)| {
            Solid::of_mesh(hull::hull(&surface.piece(feature, &tool)), Key::of(&(key, number, index)))
        };
        let mut pieces: Vec<Solid> = surface.features.par_iter().enumerate().map(piece).collect();
        pieces.push(core.transformed(DAffine3::from_translation(tool.center)));
        Ok(Solid::of_separate(combiner.settle(&Solid::union(pieces), job)?))
    })?;
    Ok(Solid::union(sums))
}

fn all_sums(a: &[DVec3], b: &[DVec3]) -> Vec<DVec3> {
    a.iter().flat_map(|&a| b.iter().map(move |&b| a + b)).collect()
}

fn of_convex(a: &Mesh, b: &Mesh) -> Mesh {
    const FEW: usize = 20_000;
    if a.vertices.len() * b.vertices.len() <= FEW || a.triangles.is_empty() || b.triangles.is_empty() {
        return hull::hull(&all_sums(&a.vertices, &b.vertices));
    }
    let (surface, tool) = (Surface::new(a), Tool::new(b));
    let points: Vec<DVec3> =
        surface.features.par_iter().flat_map_iter(|feature| surface.piece(feature, &tool)).collect();
    let firsts =
        topology::duplicates(&points).into_iter().enumerate().filter(|&(index, first)| index == first as usize);
    hull::hull(&firsts.map(|(index, _)| points[index]).collect::<Vec<_>>())
}

/// A convex solid to sweep with.
struct Tool<'a> {
    mesh: &'a Mesh,
    normals: Vec<DVec3>,
    center: DVec3,
    /// Corners that reach within this of the farthest are as far.
    tie: f64,
}

impl<'a> Tool<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        let center = mesh.vertices.iter().sum::<DVec3>() / mesh.vertices.len() as f64;
        Self { mesh, normals: normals(mesh), center, tie: 4.0 * PARALLEL * mesh.bounds().size().length() }
    }

    /// The corners that are farthest in a direction.
    fn farthest(&self, direction: DVec3) -> Vec<DVec3> {
        let reach = self.mesh.vertices.iter().map(|corner| corner.dot(direction)).fold(f64::NEG_INFINITY, f64::max);
        self.mesh.vertices.iter().copied().filter(|corner| corner.dot(direction) >= reach - self.tie).collect()
    }

    /// The corners that are farthest in some direction between two normals, which turn about `axis`.
    /// None if one corner is farthest throughout, since the faces' prisms then leave no gap.
    fn arc(&self, from: DVec3, to: DVec3, axis: DVec3) -> Vec<DVec3> {
        let sideways = axis.cross(from);
        let flatten = |corner: DVec3| DVec2::new(corner.dot(from), corner.dot(sideways));
        let (mut corners, last) = (self.farthest(from), self.farthest(to));
        let (Some(&start), Some(&end)) = (corners.first(), last.first()) else { return Vec::new() };
        if corners.iter().any(|corner| last.contains(corner)) {
            return Vec::new();
        }
        let (start, chord) = (flatten(start), (flatten(end) - flatten(start)).normalize_or_zero());
        let is_beyond = |corner: &DVec3| chord.perp_dot(flatten(*corner) - start) <= self.tie;
        let beyond: Vec<DVec3> = self.mesh.vertices.iter().copied().filter(is_beyond).collect();
        let rim = flat::hull(beyond.iter().map(|&corner| flatten(corner)).collect());
        let outer: Vec<[DVec2; 2]> = rim
            .edges()
            .map(|[a, b]| [a, (b - a).normalize()])
            .filter(|edge| edge[1].dot(chord) > -1.0 + PARALLEL)
            .collect();
        let is_on_rim =
            |corner: &DVec3| outer.iter().any(|[a, along]| along.perp_dot(flatten(*corner) - a) <= self.tie);
        corners.extend(beyond.into_iter().filter(|corner| outer.is_empty() || is_on_rim(corner)));
        corners.extend(last);
        corners
    }

    /// The corners of the faces whose normals point away from all of `spokes`.
    fn cap(&self, spokes: &[DVec3]) -> Vec<DVec3> {
        let faces = self.normals.iter().zip(&self.mesh.triangles);
        let facing = faces.filter(|(normal, _)| spokes.iter().all(|spoke| spoke.dot(**normal) < -PARALLEL / 4.0));
        let mut corners: Vec<u32> = facing.flat_map(|(_, &triangle)| triangle).collect();
        corners.sort_unstable();
        corners.dedup();
        corners.into_iter().map(|corner| self.mesh.vertices[corner as usize]).collect()
    }
}

fn normals(mesh: &Mesh) -> Vec<DVec3> {
    mesh.triangles.iter().map(|&triangle| topology::normal(mesh.corners(triangle))).collect()
}

/// A part of a surface that a tool can touch from outside.
enum Feature {
    /// A convex polygon.
    Face { corners: Vec<u32>, normal: DVec3 },
    /// A convex edge, with the normals on its left and its right.
    Edge { ends: [u32; 2], normals: [DVec3; 2] },
    /// An edge of a triangle too thin to have a normal, which the tool may touch from any side.
    Seam([u32; 2]),
    /// A vertex, with the directions of its edges.
    Corner { vertex: u32, spokes: Vec<DVec3> },
}

struct Surface<'a> {
    mesh: &'a Mesh,
    features: Vec<Feature>,
}

impl<'a> Surface<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        let (normals, twins) = (normals(mesh), topology::twins(mesh));
        let at = |vertex: u32| mesh.vertices[vertex as usize];
        let (mut features, mut planes) = (Vec::new(), UnionFind::new(normals.len()));
        for (side, &twin) in (0..).zip(&twins).filter(|&(side, &twin)| twin < side) {
            let (ends, [left, right]) =
                (topology::ends(&mesh.triangles, side), [side, twin].map(|side| normals[side as usize / 3]));
            if left == DVec3::ZERO || right == DVec3::ZERO {
                features.push(Feature::Seam(ends));
            } else if left.distance(right) <= PARALLEL {
                planes.join(side / 3, twin / 3);
            } else if left.cross(right).dot(at(ends[1]) - at(ends[0])) > 0.0 {
                features.push(Feature::Edge { ends, normals: [left, right] });
            }
        }
        for plane in planes.groups().into_iter().filter(|plane| normals[plane[0] as usize] != DVec3::ZERO) {
            features.extend(convex_faces(mesh, &plane, normals[plane[0] as usize]));
        }
        let sides = mesh.triangles.iter().flat_map(|&triangle| topology::sides(triangle));
        let neighbours = Buckets::new(mesh.vertices.len(), sides.map(|[from, to]| (from, to)));
        features.extend((0..mesh.vertices.len() as u32).map(|vertex| {
            let spokes = neighbours.get(vertex).iter().filter_map(|&other| (at(other) - at(vertex)).try_normalize());
            Feature::Corner { vertex, spokes: spokes.collect() }
        }));
        Self { mesh, features }
    }

    /// The points whose hull is a feature's piece of the sum.
    fn piece(&self, feature: &Feature, tool: &Tool) -> Vec<DVec3> {
        let at = |&vertex: &u32| self.mesh.vertices[vertex as usize];
        let (own, mut reach) = match feature {
            Feature::Face { corners, normal } => (&corners[..], tool.farthest(*normal)),
            Feature::Edge { ends, normals: [left, right] } => {
                (&ends[..], tool.arc(*left, *right, (at(&ends[1]) - at(&ends[0])).normalize_or_zero()))
            }
            Feature::Seam(ends) => (&ends[..], tool.mesh.vertices.clone()),
            Feature::Corner { vertex, spokes } => (std::slice::from_ref(vertex), tool.cap(spokes)),
        };
        reach.extend((!reach.is_empty()).then_some(tool.center));
        all_sums(&own.iter().map(at).collect::<Vec<_>>(), &reach)
    }
}

/// Triangles in one plane, as a single face if they make a convex polygon.
fn convex_faces(mesh: &Mesh, triangles: &[u32], normal: DVec3) -> Vec<Feature> {
    let [u, v] = topology::facing_axes(normal);
    let flatten = |vertex: u32| DVec2::new(mesh.vertices[vertex as usize][u], mesh.vertices[vertex as usize][v]);
    let triangles = triangles.iter().map(|&triangle| mesh.triangles[triangle as usize]);
    let area: f64 = triangles.clone().map(|triangle| flat::area(&triangle.map(flatten))).sum();
    let mut corners: Vec<u32> = triangles.clone().flatten().collect();
    corners.sort_unstable();
    corners.dedup();
    if flat::hull(corners.iter().map(|&corner| flatten(corner)).collect()).area() <= area * (1.0 + 1e-12) {
        return vec![Feature::Face { corners, normal }];
    }
    triangles.map(|triangle| Feature::Face { corners: triangle.to_vec(), normal }).collect()
}
