//! Outlines of solids: shadows and cross-sections. Neither needs the solid's unions done in space.
//!
//! Each part gives closed loops of edges in linear time, and a 2D union with the non-zero rule does the rest.

use glam::DVec2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::csg::{Boolean, Mesh, Outlines};
use crate::geometry::flat::{self, FillRule};
use crate::geometry::mesh::topology;
use crate::geometry::solid::{Part, Solid};

/// The solid seen from above, or with `cut` its section just above z = 0.
pub fn project(solid: &Solid, cut: bool) -> Outlines {
    let outline = |part: &Part| {
        let bounds = part.bounds();
        match cut {
            true if bounds.min.z > 0.0 || bounds.max.z < 0.0 => Outlines::default(),
            true => section(&part.mesh()),
            false => shadow(&part.mesh(), part.body.is_closed),
        }
    };
    let outlines: Vec<Outlines> = solid.parts().par_iter().map(outline).collect();
    flat::combine(Boolean::Union, &outlines.iter().collect::<Vec<_>>())
}

fn filled(points: &[DVec2], edges: &[[u32; 2]]) -> Outlines {
    let contour = |ring: Vec<u32>| ring.into_iter().map(|index| points[index as usize]).collect();
    flat::fill(&topology::loops(edges, |_, _| 0.0).into_iter().map(contour).collect::<Vec<_>>(), FillRule::NonZero)
}

/// The faces that look up cover the shadow of a closed mesh, and only their rim needs sweeping.
fn shadow(mesh: &Mesh, is_closed: bool) -> Outlines {
    let points: Vec<DVec2> = mesh.vertices.iter().map(|vertex| vertex.truncate()).collect();
    let upward = |&[a, b, c]: &[u32; 3]| match flat::turn(points[a as usize], points[b as usize], points[c as usize]) {
        area if area > 0.0 => Some([a, b, c]),
        area => (area < 0.0 && !is_closed).then_some([a, c, b]),
    };
    let triangles = mesh.triangles.iter().filter_map(upward).collect();
    let top = Mesh { vertices: mesh.vertices.clone(), triangles, ..Mesh::default() };
    let rim: Vec<_> = topology::open_sides(&top).into_iter().map(|side| topology::ends(&top.triangles, side)).collect();
    filled(&points, &rim)
}

fn section(mesh: &Mesh) -> Outlines {
    let is_above = |vertex: u32| mesh.vertices[vertex as usize].z > 0.0;
    let (mut points, mut edges, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut crossing = |below: u32, above: u32| {
        *known.entry([below, above]).or_insert_with(|| {
            let (low, high) = (mesh.vertices[below as usize], mesh.vertices[above as usize]);
            points.push((low + (high - low) * (low.z / (low.z - high.z))).truncate());
            points.len() as u32 - 1
        })
    };
    for &triangle in &mesh.triangles {
        let sides = topology::sides(triangle);
        let falling = sides.iter().find(|&&[from, to]| is_above(from) && !is_above(to));
        let rising = sides.iter().find(|&&[from, to]| !is_above(from) && is_above(to));
        if let (Some(falling), Some(rising)) = (falling, rising) {
            edges.push([crossing(falling[1], falling[0]), crossing(rising[0], rising[1])]);
        }
    }
    filled(&points, &edges)
}
