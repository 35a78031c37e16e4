//! Meshes that stand for a preview where there is no device to march it.

use std::sync::Arc;

use glam::{DMat4, DVec2};

use crate::csg::{Boolean, Color, Mesh, Modifiers, Node, Op, Paint, Polygon, Shape};
use crate::diagnostic::Fallible;
use crate::geometry::Mesher;
use crate::job::Job;
use crate::render::{GHOST, HIGHLIGHT, Rgba};

/// A mesh, and the colour that a modifier gives it.
pub struct Proxy {
    pub mesh: Arc<Mesh>,
    pub tint: Option<Rgba>,
    pub far_side: bool,
}

/// The model's mesh, or each leaf's where it is thrown together, and one for each `#` and `%`.
pub fn collect(root: &Node, mesher: &Mesher, thrown_together: bool, job: &Job) -> Fallible<Vec<Proxy>> {
    let mut walk = Walk { mesher, job, thrown_together, proxies: Vec::new() };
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
    proxies: Vec<Proxy>,
}

impl Walk<'_> {
    fn visit(&mut self, node: &Node, mut place: Place) -> Fallible<()> {
        self.job.proceed()?;
        let Modifiers { highlight, background } = node.modifiers();
        if highlight || background {
            let bare =
                Node::new(node.op().clone(), node.children().to_vec(), Modifiers::default(), node.origin().cloned());
            self.add(&bare, place, Some(if highlight { HIGHLIGHT } else { GHOST }))?;
            if place.apart && !background {
                // As in OpenSCAD, a `#` part that is thrown together is drawn again as part of the model.
                self.add(&bare, place, Some(HIGHLIGHT))?;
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

    fn add(&mut self, node: &Node, place: Place, tint: Option<Rgba>) -> Fallible<()> {
        let solid = match self.mesher.shape(node, self.job)? {
            Shape::Flat(outlines) => slab(&outlines.contours),
            _ => node.clone(),
        };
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

/// A 2D shape as a preview shows it: one unit thick, centred on its plane.
fn slab(contours: &[Vec<DVec2>]) -> Node {
    let mut next = 0..;
    let paths = contours.iter().map(|contour| next.by_ref().take(contour.len()).collect()).collect();
    let polygon =
        Node::plain(Op::Polygon(Arc::new(Polygon { points: contours.concat(), paths, convexity: 1 })), Vec::new());
    polygon.slab(1.0)
}
