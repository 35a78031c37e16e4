//! Which parts of each operand's triangles and edges are on the result.
//!
//! One ray gives the winding numbers at a vertex of each shell. From there they are carried along a spanning tree of
//! the edges, and change by 1 at each piercing.

use rayon::prelude::*;

use super::contact::Contacts;
use super::operand::{Operand, Winding};
use crate::geometry::mesh::topology::Buckets;

/// An end of a piece of an edge.
#[derive(Clone, Copy)]
pub enum End {
    Vertex(u32),
    Piercing(u32),
}

/// What one operand gives to the result, seams apart.
#[derive(Default)]
pub struct Surface {
    /// Triangles that nothing crosses.
    pub whole: Vec<u32>,
    /// Pieces of the sides of the other triangles, each with its triangle.
    pub pieces: Vec<(u32, [End; 2])>,
    /// For the piercings on its edges, the winding that third operands give.
    pub windings: Vec<(u32, Winding)>,
}

/// Fails if an operand is inside out somewhere.
pub fn classify(operands: &[Operand], contacts: &Contacts) -> Option<Vec<Surface>> {
    let piercings = contacts.piercings.iter().zip(0..);
    let mut piercings = Buckets::new(operands.len(), piercings.map(|(at, index)| (at.operand, (at.edge, index))));
    let facets = contacts.seams.iter().flat_map(|seam| seam.facets);
    let crossed = Buckets::new(operands.len(), facets.map(|facet| (facet.operand, facet.triangle)));
    let far_away = operands.iter().fold(Winding::default(), |sum, operand| sum + operand.outside());
    let classify = |(index, piercings): (usize, &mut [(u32, u32)])| {
        piercings.sort_unstable();
        for on_edge in piercings.chunk_by_mut(|a, b| a.0 == b.0) {
            on_edge.sort_unstable_by(|a, b| {
                let [a, b] = [a, b].map(|entry| &contacts.piercings[entry.1 as usize]);
                a.share.order(b.share, || [a, b].map(|piercing| piercing.precise(operands).0))
            });
        }
        let mut marks = vec![0; operands[index].triangles.len()];
        crossed.get(index as u32).iter().for_each(|&triangle| marks[triangle as usize] = CROSSED);
        let mut firsts = vec![0; if piercings.is_empty() { 0 } else { 3 * marks.len() }];
        for (place, &(edge, ..)) in piercings.iter().enumerate().rev() {
            marks[edge as usize / 3] |= 1 << (edge % 3);
            firsts[edge as usize] = place as u32;
        }
        let classifier = Classifier { operands, contacts, own: &operands[index], piercings, marks, firsts };
        Some(classifier.surface(&classifier.vertex_windings(index as u32, far_away)?))
    };
    piercings.each_mut().into_par_iter().enumerate().map(classify).collect()
}

/// The mark of a triangle with a seam on it. The three bits below are for its pierced edges.
const CROSSED: u8 = 8;

struct Classifier<'a> {
    operands: &'a [Operand<'a>],
    contacts: &'a Contacts,
    own: &'a Operand<'a>,
    /// Edge and number of each piercing on this operand's edges, in order along them.
    piercings: &'a [(u32, u32)],
    marks: Vec<u8>,
    /// For each pierced edge, where its piercings start.
    firsts: Vec<u32>,
}

impl Classifier<'_> {
    /// The piercings along an edge, each with the change in winding there.
    fn along(&self, edge: u32) -> impl Iterator<Item = (u32, Winding)> {
        let is_pierced = self.marks[edge as usize / 3] >> (edge % 3) & 1 == 1;
        let rest = if is_pierced { &self.piercings[self.firsts[edge as usize] as usize..] } else { &[] };
        rest.iter().take_while(move |entry| entry.0 == edge).map(|&(.., index)| {
            let piercing = &self.contacts.piercings[index as usize];
            (
                index,
                self.operands[piercing.through.operand as usize].winding_step()
                    * if piercing.from_front { 1 } else { -1 },
            )
        })
    }

    fn vertex_windings(&self, index: u32, far_away: Winding) -> Option<Vec<Winding>> {
        let own = self.own;
        let mut windings = vec![Winding::default(); own.points.len()];
        for &root in &own.index.roots {
            let point = own.points[root as usize];
            let mut winding = far_away - own.outside();
            for other in self.contacts.neighbours.get(index).iter().map(|&other| &self.operands[other as usize]) {
                if other.bounds.contains(point) {
                    winding += other.winding_step() * other.winding_number(point)?;
                }
            }
            windings[root as usize] = winding;
        }
        for &side in &own.index.walk {
            let [from, to] = own.ends(side);
            let mut winding = windings[from as usize];
            if self.marks[side as usize / 3] != 0 {
                let edge = own.edge(side);
                winding =
                    self.along(edge).fold(
                        winding,
                        |winding, (_, change)| if edge == side { winding + change } else { winding - change },
                    );
            }
            windings[to as usize] = winding;
        }
        windings.iter().all(|winding| winding.added >= 0 && winding.removed >= 0).then_some(windings)
    }

    fn surface(&self, windings: &[Winding]) -> Surface {
        let mut surface = Surface { windings: Vec::with_capacity(self.piercings.len()), ..Surface::default() };
        for ((triangle, corners), &mark) in (0..).zip(self.own.triangles).zip(&self.marks) {
            if mark != 0 {
                (3 * triangle..3 * triangle + 3).for_each(|side| self.divide(side, windings, &mut surface));
            } else if self.own.shows_at(windings[corners[0] as usize]) {
                surface.whole.push(triangle);
            }
        }
        surface
    }

    /// Adds the pieces of a side that show.
    fn divide(&self, side: u32, windings: &[Winding], surface: &mut Surface) {
        let edge = self.own.edge(side);
        let [from, to] = self.own.ends(edge);
        let (mut start, mut winding) = (End::Vertex(from), windings[from as usize]);
        let mut reach = |end: End, winding: Winding| {
            if self.own.shows_at(winding) {
                surface.pieces.push((side / 3, if edge == side { [start, end] } else { [end, start] }));
            }
            start = end;
        };
        for (index, change) in self.along(edge) {
            reach(End::Piercing(index), winding);
            if edge == side {
                let piercing = &self.contacts.piercings[index as usize];
                let in_front = if piercing.from_front { winding } else { winding + change };
                surface.windings.push((index, in_front - self.operands[piercing.through.operand as usize].in_front()));
            }
            winding += change;
        }
        reach(End::Vertex(to), winding);
    }
}
