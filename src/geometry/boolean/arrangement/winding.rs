//! The winding number in front of every piece of an edge or a seam.
//!
//! For a seam, "in front" means in front of both its triangles. Pieces that meet with nothing between them have the
//! same number, and union-find gathers them into classes. Where a piece goes on behind a triangle, the number
//! rises by 1. So one ray cast settles a class, and all that is connected with it.
//!
//! Crossings with buried triangles are unknown, but those lie only where the number is above the level. So if any
//! triangle is buried, all such numbers count as one, and no lower number is deduced from them.

use super::Failure;
use super::junctions::Junctions;
use super::seams::{End, Seams};
use super::surface::Surface;
use crate::csg::Bounds;
use crate::geometry::mesh::bvh::{Aabb, Bvh, BvhLayout};
use crate::geometry::mesh::precise::ROUNDING;
use crate::geometry::mesh::predicates::orient3d;
use crate::geometry::mesh::topology::{self, Buckets, NONE};
use crate::job::Job;
use crate::math::{DoubleDouble, PreciseVec3, UnionFind};

/// A class that borders on a buried triangle is inside. One of this many pieces is tested all the same, so that
/// a triangle which was wrongly called buried leads to a failure, and not to a missing part.
const WORTH_A_RAY: u32 = 48;

/// Numbers the pieces. Each edge and each seam has a first one, and one more after each point that divides it.
#[derive(Clone, Copy)]
pub struct Pieces<'a> {
    surface: &'a Surface<'a>,
    seams: &'a Seams,
    junctions: &'a Junctions,
}

impl Pieces<'_> {
    /// Where the numbers start of the pieces after piercings, at the starts of seams and after stops, and their end.
    fn starts(&self) -> [u32; 4] {
        let after_piercings = self.surface.twins.len();
        let of_seams = after_piercings + self.seams.piercings.len();
        let after_stops = of_seams + self.seams.all.len();
        [after_piercings, of_seams, after_stops, after_stops + 3 * self.junctions.all.len()].map(|start| start as u32)
    }

    /// The piece of an edge that has `index` piercings before it.
    pub fn of_edge(&self, edge: u32, index: usize) -> u32 {
        if index == 0 { edge } else { self.starts()[0] + self.seams.on_edge.get(edge)[index - 1] }
    }

    /// The piece of a seam that has `index` stops before it.
    pub fn of_seam(&self, seam: u32, index: usize) -> u32 {
        if index == 0 {
            self.starts()[1] + seam
        } else {
            self.starts()[2] + self.junctions.on_seam.get(seam)[index - 1]
        }
    }

    /// The piece at the start of a side, or at its end.
    fn of_side(&self, side: u32, is_start: bool) -> u32 {
        let edge = self.surface.edge(side);
        self.of_edge(edge, if is_start == (edge == side) { 0 } else { self.seams.on_edge.get(edge).len() })
    }

    /// The class of each piece, and pairs of pieces of which the second has a winding number 1 greater.
    fn relate(&self) -> (Vec<u32>, Vec<[u32; 2]>) {
        let Self { surface, seams, junctions } = *self;
        let (mut classes, mut steps) = (UnionFind::new(self.starts()[3] as usize), Vec::new());
        let ordered =
            |before: u32, after: u32, from_front: bool| if from_front { [before, after] } else { [after, before] };
        let mut fronts = vec![NONE; seams.piercings.len()];
        for edge in 0..surface.twins.len() as u32 {
            for (index, &piercing) in seams.on_edge.get(edge).iter().enumerate() {
                let from_front = seams.piercings[piercing as usize].from_front;
                let step = ordered(self.of_edge(edge, index), self.of_edge(edge, index + 1), from_front);
                fronts[piercing as usize] = step[0];
                steps.push(step);
            }
        }
        // A bit for each corner of a triangle at which a seam starts.
        let mut divided = vec![0u8; surface.triangles.len()];
        let mut at_stops = vec![[NONE; 2]; 3 * junctions.all.len()];
        for (number, seam) in (0..).zip(&seams.all) {
            let stops = junctions.on_seam.get(number);
            for (end, index) in seam.ends.into_iter().zip([0, stops.len()]) {
                match end {
                    End::Piercing(piercing) => classes.join(fronts[piercing as usize], self.of_seam(number, index)),
                    End::Vertex(vertex) => {
                        for triangle in seam.triangles.map(|triangle| triangle as usize) {
                            let corner = surface.triangles[triangle].iter().position(|&corner| corner == vertex);
                            divided[triangle] |= corner.map_or(0, |corner| 1 << corner);
                        }
                    }
                }
            }
            for (index, &stop) in stops.iter().enumerate() {
                let from_front = junctions.all.as_flattened()[stop as usize].from_front;
                at_stops[stop as usize] =
                    ordered(self.of_seam(number, index), self.of_seam(number, index + 1), from_front);
            }
        }
        for &[first, second, third] in at_stops.as_chunks().0 {
            for (a, b) in [second, third].into_iter().flat_map(|other| first.into_iter().zip(other)) {
                classes.join(a, b);
            }
            steps.push(first);
        }
        for side in (0..surface.twins.len() as u32).filter(|side| !surface.is_buried(side / 3)) {
            let next = topology::next(side);
            if divided[side as usize / 3] >> (next % 3) & 1 == 0 {
                classes.join(self.of_side(side, false), self.of_side(next, true));
            }
        }
        (classes.names(), steps)
    }

    /// The winding number in front of a piece, from a ray that goes straight up from its middle.
    fn cast_ray(&self, piece: u32, bvh: &Bvh) -> i32 {
        let Self { surface, seams, junctions } = *self;
        let [after_piercings, of_seams, after_stops, _] = self.starts();
        // The share of the way that is halfway from the divider `start` to the next.
        let middle = |dividers: &[u32], start: Option<u32>, share: &dyn Fn(u32) -> DoubleDouble| {
            let next = start.and_then(|start| dividers.iter().position(|&other| other == start)).map_or(0, |at| at + 1);
            (start.map_or(0.0.into(), share) + dividers.get(next).map_or(1.0.into(), |&end| share(end))) * 0.5.into()
        };
        let faces_down = |triangle: u32| surface.plane(triangle).normal.rounded().z < 0.0;
        if piece < of_seams {
            let start = piece.checked_sub(after_piercings);
            let edge = start.map_or(piece, |piercing| seams.piercings[piercing as usize].edge);
            let share = middle(seams.on_edge.get(edge), start, &|piercing| seams.piercings[piercing as usize].share);
            let [from, to] = surface.ends(edge).map(|end| PreciseVec3::from(surface.points[end as usize]));
            let twin = surface.twins[edge as usize];
            let wing = surface.points[surface.ends(topology::next(twin))[1] as usize];
            let (is_convex, own) = (orient3d(surface.corners(edge / 3), wing) < 0.0, [edge / 3, twin / 3]);
            let starts_behind =
                if is_convex { own.into_iter().all(faces_down) } else { own.into_iter().any(faces_down) };
            return crossings_above(surface, bvh, from.lerp(to, share), own) - i32::from(starts_behind);
        }
        let (start, stops) = (piece.checked_sub(after_stops), junctions.all.as_flattened());
        let number = start.map_or(piece - of_seams, |stop| stops[stop as usize].seam);
        let share = middle(junctions.on_seam.get(number), start, &|stop| stops[stop as usize].share);
        let seam = seams.all[number as usize];
        let [from, to] = seam.ends.map(|end| seams.point(surface, end));
        let behind = seam.triangles.into_iter().filter(|&triangle| faces_down(triangle)).count() as i32;
        crossings_above(surface, bvh, from.lerp(to, share), seam.triangles) - behind
    }
}

/// The triangles above a point that face up, less those that face down. The point lies on those in `own`.
fn crossings_above(surface: &Surface, bvh: &Bvh, point: PreciseVec3, own: [u32; 2]) -> i32 {
    let rounded = point.rounded();
    let ray = Aabb::from(Bounds { min: rounded, max: rounded }).padded();
    let ray = Aabb { max: ray.max.with_z(f32::INFINITY), ..ray };
    let is_left = |from: glam::DVec3, to: glam::DVec3| {
        let (along, offset) = ((to - from).truncate(), (rounded - from).truncate());
        let turn = along.perp_dot(offset);
        let size = (rounded.abs() + from.abs()).truncate().element_sum();
        if turn.abs() > ROUNDING * along.abs().element_sum() * size {
            return turn > 0.0;
        }
        PreciseVec3::between(from, to).cross(point - from.into()).rounded().z > 0.0
    };
    let mut count = 0;
    let visit = |triangle: u32| {
        let [a, b, c] = surface.corners(triangle);
        if own.contains(&triangle) || !Aabb::of_triangle([a, b, c]).meets(&ray) {
            return;
        }
        let faces_up = is_left(a, b);
        if is_left(b, c) == faces_up
            && is_left(c, a) == faces_up
            && surface.plane(triangle).is_below(&point) != faces_up
        {
            count += if faces_up { 1 } else { -1 };
        }
    };
    bvh.search(|node| node.meets(&ray), visit);
    count
}

/// The winding number in front of each piece. One that is above the level may be given as any such number.
pub struct Windings<'a> {
    pub pieces: Pieces<'a>,
    classes: Vec<u32>,
    numbers: Vec<Option<i32>>,
}

impl Windings<'_> {
    pub fn of(&self, piece: u32) -> Option<i32> {
        self.numbers[self.classes[piece as usize] as usize]
    }
}

pub fn classify<'a>(
    surface: &'a Surface,
    seams: &'a Seams,
    junctions: &'a Junctions,
    level: i32,
    job: &Job,
) -> Result<Windings<'a>, Failure> {
    let pieces = Pieces { surface, seams, junctions };
    let (classes, steps) = pieces.relate();
    let class = |piece: u32| classes[piece as usize];
    let mut solver = Solver {
        numbers: vec![None; classes.len()],
        above: Buckets::new(classes.len(), steps.iter().map(|&[front, back]| (class(front), class(back)))),
        below: Buckets::new(classes.len(), steps.iter().map(|&[front, back]| (class(back), class(front)))),
        ceiling: if surface.soup.is_buried.contains(&true) { level + 1 } else { i32::MAX },
    };
    let mut sizes = vec![0; classes.len()];
    classes.iter().for_each(|&class| sizes[class as usize] += 1);
    for side in 0..surface.twins.len() as u32 {
        if surface.edge(side) != side {
            // This number stands for no piece.
            solver.numbers[side as usize] = Some(i32::MAX);
        } else if surface.is_buried(side / 3) || surface.is_buried(surface.twins[side as usize] / 3) {
            let own = (0..=seams.on_edge.get(side).len()).map(|index| class(pieces.of_edge(side, index)));
            for class in own.filter(|&class| sizes[class as usize] < WORTH_A_RAY) {
                solver.settle(class, solver.ceiling)?;
            }
        }
    }
    let boxes: Vec<_> =
        (0..surface.triangles.len() as u32).map(|index| Aabb::of_triangle(surface.corners(index))).collect();
    let layout = BvhLayout::of_boxes(&boxes);
    let bvh = layout.fit(|item| boxes[item as usize]);
    // The classes with none below them come first, since they tell the most about the others.
    for is_first_pass in [true, false] {
        for class in (0..classes.len() as u32).filter(|&piece| class(piece) == piece) {
            if solver.numbers[class as usize].is_none() && (!is_first_pass || solver.below.get(class).is_empty()) {
                job.proceed().map_err(|_| Failure::TooMuchWork)?;
                solver.settle(class, pieces.cast_ray(class, &bvh))?;
            }
        }
    }
    Ok(Windings { pieces, numbers: solver.numbers, classes })
}

/// Spreads winding numbers from class to class.
struct Solver {
    numbers: Vec<Option<i32>>,
    /// For each class, those whose number is 1 greater, and those whose number is 1 less.
    above: Buckets<u32>,
    below: Buckets<u32>,
    /// Stands for itself and all greater numbers.
    ceiling: i32,
}

impl Solver {
    fn settle(&mut self, class: u32, number: i32) -> Result<(), Failure> {
        let mut pending = smallvec::SmallVec::<[_; 8]>::from_slice(&[(class, number)]);
        while let Some((class, number)) = pending.pop() {
            let number = number.min(self.ceiling);
            match self.numbers[class as usize].replace(number) {
                Some(known) if known != number => return Err(Failure::Inconsistent),
                Some(_) => continue,
                None => pending.extend(self.above.get(class).iter().map(|&other| (other, number + 1))),
            }
            if number < self.ceiling {
                pending.extend(self.below.get(class).iter().map(|&other| (other, number - 1)));
            }
        }
        Ok(())
    }
}
