//! How a triangle's surface is carried through the booleans.
//!
//! A boolean only cuts triangles, so each of its result lies in one that it was given. The curved triangles of every
//! shape are therefore put in their places in the model, and those of the result look up which they came from. The
//! booleans need to know nothing of this, and an export of a mesh pays nothing for it.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::csg::{Bounds, Mesh};
use crate::geometry::exact::analytic::{PRECISION, Surface};
use crate::geometry::exact::brep::Mark;
use crate::geometry::mesh::bvh::{Aabb, Bvh, BvhLayout};
use crate::geometry::mesh::topology::{self, NONE};

/// What the triangles of one shape stand for.
pub struct Sheet {
    pub mesh: Arc<Mesh>,
    /// An index in `surfaces`, or [`NONE`] for a triangle that is exact as it is.
    pub of_triangle: Vec<u32>,
    /// `None` for facets whose true surface is unknown.
    pub surfaces: Vec<Option<Surface>>,
}

impl Sheet {
    pub fn new(mesh: Arc<Mesh>) -> Self {
        Self { of_triangle: vec![NONE; mesh.triangles.len()], mesh, surfaces: Vec::new() }
    }

    /// One surface for the triangles that pass a test.
    pub fn uniform(mesh: Arc<Mesh>, surface: Option<Surface>, test: impl Fn([DVec3; 3]) -> bool) -> Self {
        let of_triangle = mesh.triangles.iter().map(|&own| if test(mesh.corners(own)) { 0 } else { NONE }).collect();
        Self { mesh, of_triangle, surfaces: vec![surface] }
    }

    pub fn add(&mut self, surface: Option<Surface>) -> u32 {
        self.surfaces.push(surface);
        self.surfaces.len() as u32 - 1
    }

    pub fn is_blank(&self) -> bool {
        self.of_triangle.iter().all(|&surface| surface == NONE)
    }
}

#[derive(Clone)]
pub struct Placed {
    pub sheet: Arc<Sheet>,
    pub matrix: DAffine3,
    pub source: u32,
}

pub struct Facet {
    pub corners: [DVec3; 3],
    pub mark: u32,
}

pub struct Atlas {
    pub marks: Vec<Mark>,
    pub facets: Vec<Facet>,
    layout: BvhLayout,
}

impl Atlas {
    /// Of the facets that meet a box.
    pub fn new(sheets: &[Placed], within: Bounds) -> Self {
        let (mut marks, mut facets, within) = (Vec::new(), Vec::new(), within.grown(4.0 * PRECISION));
        for Placed { sheet, matrix, source } in
            sheets.iter().filter(|placed| placed.matrix.matrix3.determinant() != 0.0)
        {
            let mut own_marks = vec![NONE; sheet.surfaces.len()];
            for (&triangle, &surface) in
                sheet.mesh.triangles.iter().zip(&sheet.of_triangle).filter(|(_, at)| **at != NONE)
            {
                let corners = sheet.mesh.corners(triangle).map(|corner| matrix.transform_point3(corner));
                if !within.meets(&corners.into_iter().collect()) {
                    continue;
                }
                let mark = &mut own_marks[surface as usize];
                if *mark == NONE {
                    *mark = marks.len() as u32;
                    let surface = sheet.surfaces[surface as usize].as_ref().map(|surface| surface.transformed(*matrix));
                    marks.push(Mark { surface, source: *source });
                }
                facets.push(Facet { corners, mark: *mark });
            }
        }
        let centers: Vec<DVec3> = facets.iter().map(|facet| facet.corners.iter().sum()).collect();
        Self { marks, facets, layout: BvhLayout::new(&centers) }
    }

    pub fn index(&self) -> Index<'_> {
        let around = |facet: u32| {
            Aabb::from(self.facets[facet as usize].corners.into_iter().collect::<Bounds>().grown(PRECISION)).padded()
        };
        Index { atlas: self, bvh: self.layout.fit(around) }
    }
}

pub struct Index<'a> {
    pub atlas: &'a Atlas,
    bvh: Bvh<'a>,
}

impl<'a> Index<'a> {
    /// Visits the facets that hold a point, each with its normal.
    pub fn at(&self, point: DVec3, mut visit: impl FnMut(&'a Facet, DVec3)) {
        let query = Aabb::of_triangle([point; 3]);
        let test = |facet: u32| {
            let facet = &self.atlas.facets[facet as usize];
            let [a, b, c] = facet.corners.map(|corner| corner - point);
            let across = (b - a).cross(c - a);
            if a.dot(across).powi(2) > (PRECISION / 2.0).powi(2) * across.length_squared() {
                return;
            }
            let Some(normal) = across.try_normalize() else { return };
            let is_inside =
                |(from, to): (DVec3, DVec3)| from.cross(to).dot(normal) >= -PRECISION / 2.0 * from.distance(to);
            if [(a, b), (b, c), (c, a)].into_iter().all(is_inside) {
                visit(facet, normal);
            }
        };
        self.bvh.search(|node| node.meets(&query), test);
    }

    /// The mark of the facet that a triangle lies in, or [`NONE`].
    pub fn mark_of(&self, corners: [DVec3; 3]) -> u32 {
        let (mut found, own) = (NONE, topology::normal(corners));
        self.at(corners.iter().sum::<DVec3>() / 3.0, |facet, normal| {
            let is_in_plane = corners.iter().all(|corner| (corner - facet.corners[0]).dot(normal).abs() <= PRECISION);
            let is_better = self.atlas.marks.get(found as usize).is_none_or(|known| known.surface.is_none());
            if is_in_plane && is_better && own.cross(normal).length() < 0.05 {
                found = facet.mark;
            }
        });
        found
    }

    pub fn marks_of(&self, mesh: &Mesh) -> Vec<u32> {
        mesh.triangles.par_iter().with_min_len(1024).map(|&triangle| self.mark_of(mesh.corners(triangle))).collect()
    }
}
