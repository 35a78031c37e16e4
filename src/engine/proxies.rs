//! Meshes that stand for a preview where there is no device to march it.

use std::sync::Arc;

use glam::DMat4;
use rustc_hash::FxHashMap;

use crate::csg::{Boolean, Color, Key, Mesh, Modifiers, Node, Op, Paint, Shape};
use crate::diagnostic::Fallible;
use crate::geometry::Mesher;
use crate::job::Job;
use crate::render::{GHOST, HIGHLIGHT, Rgba};

/// A mesh, and the colour that a modifier gives it.
#[derive(Clone)]
pub struct Proxy {
    pub mesh: Arc<Mesh>,
    pub tint: Option<Rgba>,
    pub far_side: bool,
}

/// The model's mesh, or each leaf's where it is thrown together, and one for each `#` and `%`.
pub fn collect(root: &Node, mesher: &Mesher, thrown_together: bool, job: &Job) -> Fallible<Vec<Proxy>> {
    let mut walk = Walk { mesher, job, thrown_together, solids: FxHashMap::default(), proxies: Vec::new() };
    let place = Place { matrix: DMat4::IDENTITY, color: None, cut: false, apart: thrown_together };
    if !thrown_together && !root.modifiers().background {
        walk.add(root, place, None)?;
    }
    walk.visit(root, place)?;
    Ok(walk.proxies)
}

/// What a node inherits from those above it.
#[derive(Clone, Copy)]
struct Place {
    matrix: DMat4,
    color: Option<Color>,
    cut: bool,
    /// Whether leaves are drawn one by one.
    apart: bool,
}

struct Walk<'a> {
    mesher: &'a Mesher,
    job: &'a Job,
    thrown_together: bool,
    solids: FxHashMap<Key, Node>,
    proxies: Vec<Proxy>,
}

impl Walk<'_> {
    fn visit(&mut self, node: &Node, mut place: Place) -> Fallible<()> {
        self.job.proceed()?;
        let Modifiers { highlight, background } = node.modifiers();
        if highlight || background {
            let bare =
                Node::new(node.op().clone(), node.children().to_vec(), Modifiers::default(), node.origin().cloned());
            let first = self.proxies.len();
            self.add(&bare, place, Some(if highlight { HIGHLIGHT } else { GHOST }))?;
            if place.apart && !background {
                // As in OpenSCAD, a `#` part that is thrown together is drawn again as part of the model.
                self.proxies.extend_from_within(first..);
            }
            place.apart = false;
        }
        match node.op() {
            Op::Transform(matrix) => place.matrix *= **matrix,
            Op::Color(color) => place.color = place.color.or(Some(*color)),
            Op::Group | Op::List | Op::Boolean(_) => {}
            _ if place.apart => {
                self.add(node, place, None)?;
                place.apart = false;
            }
            _ => {}
        }
        let subtracts = matches!(node.op(), Op::Boolean(Boolean::Difference));
        let mut children = node.children().iter().enumerate();
        children.try_for_each(|(index, child)| {
            self.visit(child, Place { cut: place.cut != (subtracts && index > 0), ..place })
        })
    }

    /// The subtree with each 2D shape as a slab, which keeps its colour and meets solids in booleans.
    fn solid(&mut self, node: &Node) -> Fallible<Node> {
        if let Some(solid) = self.solids.get(&node.key()) {
            return Ok(solid.clone());
        }
        let solid = match node.op() {
            _ if node.modifiers().background => node.clone(),
            Op::Group | Op::List | Op::Boolean(_) | Op::Transform(_) | Op::Color(_) => {
                let children = node.children().iter().map(|child| self.solid(child)).collect::<Fallible<_>>()?;
                Node::new(node.op().clone(), children, node.modifiers(), node.origin().cloned())
            }
            _ if matches!(self.mesher.leaf(node, self.job)?, Shape::Flat(_)) => node.clone().slab(1.0),
            _ => node.clone(),
        };
        self.solids.insert(node.key(), solid.clone());
        Ok(solid)
    }

    fn add(&mut self, node: &Node, place: Place, tint: Option<Rgba>) -> Fallible<()> {
        let solid = self.solid(node)?;
        let placed = Node::plain(Op::Transform(Box::new(place.matrix)), vec![solid]);
        let painted = place.color.into_iter().fold(placed, |node, color| Node::plain(Op::Color(color), vec![node]));
        if let Shape::Solid(mut mesh) = self.mesher.shape(&painted, self.job)? {
            if place.cut {
                let mesh = Arc::make_mut(&mut mesh);
                mesh.palette = vec![Paint { color: place.color.unwrap_or_default(), cut: true }];
                mesh.paints = vec![0; mesh.triangles.len()];
            }
            self.proxies.push(Proxy { mesh, tint, far_side: tint.is_none() || !self.thrown_together });
        }
        Ok(())
    }
}
