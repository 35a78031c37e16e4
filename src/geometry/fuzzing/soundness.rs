//! What a slicer asks of a mesh, from the positions of its corners alone.

use std::collections::HashMap;

use glam::DVec3;

use crate::csg::Mesh;

/// Two triangles on every edge, an area in every triangle, and a volume in every shell.
pub fn check(mesh: &Mesh) -> Result<(), String> {
    let triangles: Vec<[DVec3; 3]> = mesh.triangles.iter().map(|&triangle| mesh.corners(triangle)).collect();
    let edge = |from: DVec3, to: DVec3| [from, to].map(|point| (point + 0.0).to_array().map(f64::to_bits));
    let mut owners = HashMap::new();
    for (index, &[a, b, c]) in triangles.iter().enumerate() {
        if (b - a).cross(c - a) == DVec3::ZERO {
            return Err(format!("the triangle {a} {b} {c} has no area"));
        }
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if owners.insert(edge(from, to), index).is_some() {
                return Err(format!("the edge {from} {to} has more than two triangles"));
            }
        }
    }
    let mut is_seen = vec![false; triangles.len()];
    for first in 0..triangles.len() {
        if is_seen[first] {
            continue;
        }
        let (mut pending, mut volume, apex) = (vec![first], 0.0, triangles[first][0]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_seen[index], true) {
                let [a, b, c] = triangles[index];
                volume += (a - apex).dot((b - apex).cross(c - apex));
                for (from, to) in [(b, a), (c, b), (a, c)] {
                    pending.push(*owners.get(&edge(from, to)).ok_or_else(|| format!("the edge {from} {to} is open"))?);
                }
            }
        }
        if volume == 0.0 {
            return Err(format!("the shell at {apex} has no volume"));
        }
    }
    Ok(())
}

#[cfg(test)]
#[test]
fn each_kind_of_fault_is_found() {
    let vertices = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z, DVec3::X * 2.0];
    let fault = |triangles: &[[u32; 3]]| {
        check(&Mesh { vertices: vertices.clone(), triangles: triangles.to_vec(), ..Mesh::default() })
            .err()
            .unwrap_or_default()
    };
    let tetrahedron = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]];
    assert_eq!(fault(&tetrahedron), "");
    assert!(fault(&tetrahedron[1..]).ends_with("is open"));
    assert!(fault(&[tetrahedron; 2].concat()).ends_with("two triangles"));
    assert!(fault(&[[0, 1, 4]]).ends_with("no area"));
    assert!(fault(&[[0, 1, 2], [2, 1, 0]]).ends_with("no volume"));
}
