//! Reads back what a tool of [`crate::edges`] was made of, from the order of its points.

use glam::DVec3;

use crate::csg::Faces;

/// The points of a cross-section that lie beyond the faces, and are no part of the blend.
const MARGIN_POINTS: usize = 3;

/// The part of a swept tool along one segment of its edge.
pub struct Section<'a> {
    /// The points across the blend, at both ends.
    pub rings: [&'a [DVec3]; 2],
    pub edge: [DVec3; 2],
    /// Of the two faces, or both reversed.
    pub normals: [DVec3; 2],
    /// From the edge, square to it, to where the blend meets each face.
    pub contacts: [DVec3; 2],
}

/// The points of a ball's lattice, if the tool has as many as a ball with more than one facet would.
pub fn ball_points(tool: &Faces) -> Option<&[DVec3]> {
    let steps = *tool.iter().next()?.iter().max()? as usize - 1;
    let count = (steps + 1) * (steps + 2) / 2;
    (steps > 1 && tool.points.len() == count + 7).then(|| &tool.points[..count])
}

/// Empty unless the tool is a sweep.
pub fn sections(tool: &Faces) -> Vec<Section<'_>> {
    let around =
        tool.iter().next().and_then(|face| face.iter().max()).map_or(0, |&corner| corner as usize).saturating_sub(1);
    if around < MARGIN_POINTS + 2 || !tool.points.len().is_multiple_of(around) {
        return Vec::new();
    }
    let rings: Vec<&[DVec3]> = tool.points.chunks(around).collect();
    let count = tool.iter().filter(|face| face.len() == 3).count() / (2 * around);
    let section = |index: usize| {
        let ends = [*rings.get(index)?, rings[(index + 1) % rings.len()]];
        let (last, along) = (around - MARGIN_POINTS - 1, (ends[1][0] - ends[0][0]).try_normalize()?);
        let across = |from: usize, to: usize| (ends[0][to] - ends[0][from]).reject_from_normalized(along);
        let (left, margin) = across(0, last + 3).normalize_and_length();
        let right = across(last, last + 1).try_normalize()?;
        let to_edge = across(0, last + 2) - (left + right) / (1.0 + left.dot(right)) * margin;
        // The edge ends where it meets the plane of each ring.
        let on_edge = |ring: &[DVec3]| {
            let normal = (ring[last + 1] - ring[0]).cross(ring[last + 2] - ring[0]);
            ring[0] + to_edge - along * (to_edge.dot(normal) / along.dot(normal))
        };
        let contacts = [-to_edge, across(0, last) - to_edge];
        Some(Section {
            rings: ends.map(|ring| &ring[..=last]),
            edge: ends.map(on_edge),
            normals: [left, right],
            contacts,
        })
    };
    (0..count).filter_map(section).collect()
}
