//! How many sides the circles get. The facets only decide which faces meet, so `$fn` plays no part.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::csg::{Facets, Node, Op};
use crate::geometry::Options;

pub struct Fineness {
    tolerance: f64,
    /// Times the sides that the tolerance needs.
    refinement: u32,
    /// The radii that must have certain sides, by [`key`].
    fixed: FxHashMap<i64, u32>,
}

fn key(radius: f64) -> i64 {
    (radius * 1e6).round() as i64
}

impl Fineness {
    /// Circles get this many sides, or twice or four times as many, and so on. Those of one axis then have their
    /// corners in line, also after a turn by any multiple of 7.5°.
    const LEAST_SIDES: u32 = 48;

    /// `blended` is how curves were meshed when the model's fillets and chamfers were made.
    pub fn new(root: &Node, tolerance: f64, refinement: u32, blended: Options) -> Self {
        let (mut radii, mut cones, mut has_blends) = (Vec::<(f64, Facets)>::new(), Vec::new(), false);
        let (mut pending, mut seen) = (vec![root], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if !seen.insert(node.key()) {
                continue;
            }
            match node.op() {
                Op::Cylinder(cylinder) if !cylinder.facets.is_polygon() => {
                    let (low, high) = (cylinder.bottom_radius, cylinder.top_radius);
                    radii.push((low.max(high), cylinder.facets));
                    cones.extend((low != high && low.min(high) > 0.0).then_some([low.min(high), low.max(high)]));
                }
                Op::Circle { radius, facets } => radii.push((*radius, *facets)),
                Op::Offset(offset) => radii.push((offset.distance.abs(), offset.facets)),
                Op::Polyhedron { .. } => has_blends |= node.origin().is_none(),
                _ => {}
            }
            pending.extend(node.children());
        }
        let mut fineness = Self { tolerance, refinement, fixed: FxHashMap::default() };
        if has_blends {
            // The tool of a blend follows the very facets that it was made for.
            let round = radii.into_iter().filter(|(_, facets)| !facets.is_polygon());
            fineness
                .fixed
                .extend(round.map(|(radius, facets)| (key(radius), blended.facets(facets, radius).sides(radius))));
            return fineness;
        }
        // A cone has the sides of its wide end, and so should the cylinder at its narrow one, as in a countersink.
        cones.sort_by(|a, b| b[1].total_cmp(&a[1]));
        for [narrow, wide] in cones {
            let sides = fineness.sides(wide).max(fineness.sides(narrow));
            fineness.fixed.insert(key(narrow), sides);
        }
        fineness
    }

    pub fn tolerance(&self) -> f64 {
        self.tolerance / f64::from(self.refinement).powi(2)
    }

    pub fn sides(&self, radius: f64) -> u32 {
        self.fixed.get(&key(radius)).copied().unwrap_or_else(|| {
            let needed =
                Facets { count: f64::from(Self::LEAST_SIDES), ..Facets::default() }.refined(radius, self.tolerance);
            (needed.count as u32).div_ceil(Self::LEAST_SIDES).min(1 << 22).next_power_of_two()
                * Self::LEAST_SIDES
                * self.refinement
        })
    }

    /// The facets to make a curve with in place of those that it asked for.
    pub fn facets(&self, asked: Facets, radius: f64) -> Facets {
        if asked.is_polygon() { asked } else { Facets { count: f64::from(self.sides(radius)), ..asked } }
    }
}
