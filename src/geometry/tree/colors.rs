//! A solid for each colour, for printers with several filaments.
//!
//! A union keeps only its outer surface, so the walls between its colours cannot be found from its
//! mesh. They come from the tree: the booleans are done again for each colour by itself.

use std::sync::Arc;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::alternation;
use super::mesher::inputs;
use crate::csg::{Boolean, Color, Key, Mesh, Node, Op};
use crate::diagnostic::Fallible;
use crate::geometry::Mesher;
use crate::geometry::mesh::{shells, topology};
use crate::geometry::parallel::try_map;
use crate::geometry::solid::{self, Part, Placement, Solid};
use crate::job::Job;

/// Solids with their colours, in the order of the model.
type Layers = Vec<(Color, Solid)>;

/// The model as touching shells of one colour each, or `None` if it has only one colour.
pub fn volumes(mesher: &Mesher, root: &Node, job: &Job) -> Fallible<Option<Arc<Mesh>>> {
    let layers = ColorSplitter { mesher, job, known: FxHashMap::default() }.layers(root)?;
    if layers.len() < 2 {
        return Ok(None);
    }
    // Where colours overlap the later one wins, so each loses all those that follow it.
    let ranks: Vec<usize> = (0..layers.len()).collect();
    let volumes = try_map(&ranks, |&rank| {
        let solids = layers[rank..].iter().map(|layer| layer.1.clone()).collect();
        let own = mesher.combiner.boolean(Boolean::Difference, solids, job)?;
        mesher.combiner.settle(&own.placed(&Placement { color: Some(layers[rank].0), ..Placement::default() }), job)
    })?;
    let parts: Vec<Part> = volumes.concat();
    Ok((!parts.is_empty()).then(|| solid::joined(&parts)))
}

/// One layer for each colour, ranked by where the colour last appears.
fn merged(layers: Layers) -> Layers {
    let mut colors: indexmap::IndexMap<Key, (Color, Vec<Solid>)> = indexmap::IndexMap::new();
    for (color, solid) in layers.into_iter().rev().filter(|layer| !layer.1.is_empty()) {
        colors.entry(Key::of(&color)).or_insert((color, Vec::new())).1.push(solid);
    }
    colors.into_values().rev().map(|(color, solids)| (color, Solid::union(solids))).collect()
}

/// Finds the layers of each node, once for each distinct subtree.
struct ColorSplitter<'a> {
    mesher: &'a Mesher,
    job: &'a Job,
    known: FxHashMap<Key, Layers>,
}

impl ColorSplitter<'_> {
    fn solid(&self, node: &Node) -> Fallible<Solid> {
        Ok(self.mesher.known(node, self.job)?.into_solid())
    }

    fn layers(&mut self, node: &Node) -> Fallible<Layers> {
        if let Some(layers) = self.known.get(&node.key()) {
            return Ok(layers.clone());
        }
        let whole = self.solid(node)?;
        let mut layers = if whole.is_empty() { Vec::new() } else { self.divide(node, &whole)? };
        if let [(_, only)] = &mut layers[..] {
            *only = whole;
        }
        self.known.insert(node.key(), layers.clone());
        Ok(layers)
    }

    fn union(&mut self, nodes: &[&Node]) -> Fallible<Layers> {
        Ok(merged(nodes.iter().map(|node| self.layers(node)).collect::<Fallible<Vec<_>>>()?.concat()))
    }

    fn divide(&mut self, node: &Node, whole: &Solid) -> Fallible<Layers> {
        if let Some(same) = alternation::balanced(node) {
            return self.layers(&same);
        }
        let children = inputs(node);
        let moved = |layers: Layers, matrix: DAffine3| -> Layers {
            layers.into_iter().map(|(color, solid)| (color, solid.transformed(matrix))).collect()
        };
        Ok(match node.op() {
            Op::Color(color) if *color != Color::default() => vec![(*color, whole.clone())],
            Op::Group | Op::List | Op::Part(_) | Op::Render { .. } | Op::Color(_) | Op::Boolean(Boolean::Union) => {
                self.union(&children)?
            }
            Op::Transform(matrix) => moved(self.union(&children)?, DAffine3::from_mat4(**matrix)),
            Op::Resize { .. } => {
                let layers = self.union(&children)?;
                let before = Solid::union(layers.iter().map(|layer| layer.1.clone()).collect()).bounds();
                moved(layers, DAffine3::from_scale(whole.bounds().size() / before.size()))
            }
            // The material is that of the first child.
            Op::Boolean(boolean) => {
                let mut layers = self.layers(children[0])?;
                if layers.len() > 1 {
                    let others = children[1..].iter().map(|child| self.solid(child)).collect::<Fallible<Vec<_>>>()?;
                    for (_, solid) in &mut layers {
                        let solids = std::iter::once(&*solid).chain(&others).cloned().collect();
                        *solid = self.mesher.combiner.boolean(*boolean, solids, self.job)?;
                    }
                }
                merged(layers)
            }
            Op::Import(..) => {
                let colored = |part: &Part| {
                    let key = Key::of(part);
                    let solid = move |(color, mesh)| (color, Solid::of_mesh(mesh, Key::of(&(key, color))));
                    if part.body.is_closed {
                        parts(&part.mesh()).into_iter().map(solid).collect()
                    } else {
                        vec![(Color::default(), Solid::One(part.clone()))]
                    }
                };
                merged(whole.parts().iter().flat_map(colored).collect())
            }
            _ => vec![(Color::default(), whole.clone())],
        })
    }
}

/// A closed solid for each colour of a mesh. Where the colours are only paint on one surface, the
/// mesh stays whole and keeps its paints, under the colour that covers the most triangles.
pub fn parts(mesh: &Mesh) -> Vec<(Color, Mesh)> {
    let mut colors = indexmap::IndexMap::new();
    let mut number = |color: Color| {
        let entry = colors.entry(Key::of(&color));
        let index = entry.index() as u32;
        entry.or_insert(color);
        index
    };
    let mut numbers = vec![None; mesh.palette.len()];
    let groups: Vec<u32> = mesh
        .paints
        .iter()
        .map(|&paint| *numbers[paint as usize].get_or_insert_with(|| number(mesh.palette[paint as usize].color)))
        .collect();
    if colors.len() < 2 {
        return vec![(colors.into_values().next().unwrap_or_default(), mesh.clone())];
    }
    let pieces = shells::divide(mesh, colors.len(), |triangle| groups[triangle]);
    let all_closed = pieces.iter().all(|piece| piece.volume() > 0.0 && topology::open_sides(piece).is_empty());
    let parts = colors.into_values().zip(pieces);
    if all_closed {
        return parts.collect();
    }
    let commonest = parts.max_by_key(|(_, piece)| piece.triangles.len()).map(|(color, _)| color);
    vec![(commonest.unwrap_or_default(), mesh.clone())]
}
