//! A flat model, taken apart by colour.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::csg::{Boolean, Color, Key, Node, Op};
use crate::geometry::tree::mesher::inputs;

type Layers = Vec<(Color, Node)>;

/// A tree for each colour, in the order in which the colours first appear. Each is whole, also where another lies on
/// it: a laser would otherwise cut out of a plate what is only to be engraved on it.
pub fn by_color(root: &Node) -> Layers {
    layers(root, &mut FxHashMap::default())
}

fn layers(node: &Node, known: &mut FxHashMap<Key, Layers>) -> Layers {
    if let Some(layers) = known.get(&node.key()) {
        return layers.clone();
    }
    let children = inputs(node);
    let material = match node.op() {
        Op::Color(color) if *color != Color::default() => return vec![(*color, node.clone())],
        Op::Boolean(Boolean::Difference | Boolean::Intersection) => children.len().min(1),
        _ => children.len(),
    };
    let mut colors = IndexMap::<Key, (Color, Vec<Node>)>::new();
    for (color, tree) in children[..material].iter().flat_map(|child| layers(child, known)) {
        colors.entry(Key::of(&color)).or_insert((color, Vec::new())).1.push(tree);
    }
    let layer = |(color, mut own): (Color, Vec<Node>)| {
        own.extend(children[material..].iter().copied().cloned());
        (color, Node::new(node.op().clone(), own, Default::default(), node.origin().cloned()))
    };
    let layers = match colors.len() {
        2.. if node.op().only_combines() => colors.into_values().map(layer).collect(),
        // What changes a shape of one colour keeps that colour.
        1 => vec![(colors[0].0, node.clone())],
        _ => vec![(Color::default(), node.clone())],
    };
    known.insert(node.key(), layers.clone());
    layers
}
