//! `fillet_edges()` and `chamfer_edges()`. They mesh their children, and put the tools for the chosen edges
//! into the tree as ordinary booleans.

use std::sync::Arc;

use super::Action::Edges;
use super::{Arguments, Builtin, builtin};
use crate::csg::{Boolean, Color, Faces, Mesh, Node, Op, Polygon, Shape};
use crate::diagnostic::{Code, Diagnostic};
use crate::edges::{self, Blend, Edge, Selector, Surface, Tool};
use crate::eval::machine::{Machine, Outcome};
use crate::eval::program::Place;
use crate::eval::value::Value;
use crate::job::Limit;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "fillet_edges(r, edges = \"all\")",
        "The children, with the chosen edges rounded to the radius `r`. `edges` is a selector or a function.",
        Edges(|arguments| {
            let radius = size(arguments, "r")?;
            let sides = arguments.facets()?.sides(radius);
            Request::new(arguments, Blend::Fillet { radius, sides })
        }),
    ),
    builtin(
        "chamfer_edges(d, edges = \"all\")",
        "The children, with the chosen edges bevelled from `d` along each face.",
        Edges(|arguments| {
            let distance = size(arguments, "d")?;
            Request::new(arguments, Blend::Chamfer { distance })
        }),
    ),
];

/// What a call asks for.
pub struct Request {
    blend: Blend,
    choice: Choice,
    place: Place,
}

enum Choice {
    Selector(Selector),
    Function(Value),
}

/// A bad size is an error, since a part that is silently left sharp would be printed so.
fn size(arguments: &mut Arguments<'_>, name: &str) -> Outcome<f64> {
    let given = arguments.get(name);
    let reason = || format!("{}() needs a size that is not negative for '{name}', not {given}", arguments.builtin.name);
    given
        .as_finite()
        .filter(|&size| size >= 0.0)
        .ok_or_else(reason)
        .map_err(|reason| arguments.machine.fail(arguments.place, reason))
}

impl Request {
    fn new(arguments: &mut Arguments<'_>, blend: Blend) -> Outcome<Self> {
        let choice = match arguments.given("edges") {
            None => Ok(Choice::Selector(Selector::All)),
            Some(function) if function.as_closure().is_some() => Ok(Choice::Function(function)),
            Some(given) => {
                let text = given.as_str().ok_or("it is neither a string nor a function".to_owned());
                text.and_then(str::parse)
                    .map(Choice::Selector)
                    .map_err(|reason| format!("{given} chooses no edges: {reason}"))
            }
        };
        let place = arguments.place;
        Ok(Self { blend, choice: choice.map_err(|reason| arguments.machine.fail(place, reason))?, place })
    }

    /// The children with their edges blended.
    pub fn apply(&self, machine: &mut Machine, children: Node) -> Outcome<Node> {
        match machine.shape(&children, self.place)? {
            Shape::Solid(mesh) if self.blend.size() > 0.0 => {
                let blended = self.blend_solid(machine, children, &mesh)?;
                let Shape::Solid(result) = machine.shape(&blended, self.place)? else { return Ok(blended) };
                let hull = |tool: Tool| (Node::plain(Op::Hull, vec![polyhedron(tool.faces)]), tool.cuts);
                Ok(combined(blended, edges::crumbs(&mesh, &result, self.blend).into_iter().map(hull)))
            }
            Shape::Flat(_) if self.blend.size() > 0.0 => self.blend_flat(machine, children),
            _ => Ok(children),
        }
    }

    fn blend_solid(&self, machine: &mut Machine, solid: Node, mesh: &Mesh) -> Outcome<Node> {
        let surface = Surface::new(mesh);
        let chosen = self.choose(machine, &surface, surface.edges())?;
        let mut goes_first = edges::goes_first(&chosen).into_iter();
        let (first, rest): (Vec<_>, Vec<_>) = chosen.into_iter().partition(|_| goes_first.next() == Some(true));
        if first.is_empty() {
            return Ok(self.with_tools(solid, &surface, &rest));
        }
        let solid = self.with_tools(solid, &surface, &first);
        let Shape::Solid(mesh) = machine.shape(&solid, self.place)? else { return Ok(solid) };
        let surface = Surface::new(&mesh);
        let remaining: Vec<_> = surface.edges().into_iter().filter(|edge| edge.runs_along(&rest, &surface)).collect();
        Ok(self.with_tools(solid, &surface, &remaining))
    }

    /// The corners of a flat shape are the upright edges of its slab.
    fn blend_flat(&self, machine: &mut Machine, flat: Node) -> Outcome<Node> {
        let Shape::Solid(slab) = machine.shape(&flat.clone().slab(1.0), self.place)? else { return Ok(flat) };
        let surface = Surface::new(&slab);
        let all = surface.edges();
        let upright = kept(Selector::Parallel(2).choose(&all, &surface), all);
        let tool = |edge: &Edge| {
            let polygon = Polygon { points: edge.outline(self.blend), paths: Vec::new(), convexity: 1 };
            (Node::plain(Op::Polygon(Arc::new(polygon)), Vec::new()), edge.is_convex())
        };
        Ok(combined(flat, self.choose(machine, &surface, upright)?.iter().map(tool)))
    }

    fn with_tools(&self, solid: Node, surface: &Surface, chosen: &[Edge]) -> Node {
        let node = |Tool { faces, cuts, color }| {
            let shape = polyhedron(faces);
            (if color == Color::default() { shape } else { Node::plain(Op::Color(color), vec![shape]) }, cuts)
        };
        combined(solid, edges::tools(surface, chosen, self.blend).into_iter().map(node))
    }

    /// The chosen edges, if the blend fits them.
    fn choose(&self, machine: &mut Machine, surface: &Surface, all: Vec<Edge>) -> Outcome<Vec<Edge>> {
        let ask = |function: &Value, edge: &Edge, machine: &mut Machine| {
            let (point, direction, angle) = edge.middle();
            let arguments = [point.to_array().into(), direction.to_array().into(), angle.into()];
            machine.call_closure(function, &arguments, self.place).map(Value::into_truth)
        };
        let is_chosen = match &self.choice {
            Choice::Selector(selector) => selector.choose(&all, surface),
            Choice::Function(function) => {
                all.iter().map(|edge| ask(function, edge, machine)).collect::<Outcome<_>>()?
            }
        };
        let (count, mut chosen) = (all.len(), kept(is_chosen, all));
        chosen.retain(|edge| !edges::is_roughness(surface, edge, self.blend));
        if chosen.is_empty() {
            machine.warn_as(Code::Geometry, self.place, format!("none of the children's {count} edges is chosen"))?;
        }
        let facets = chosen.iter().map(|edge| edge.facets(self.blend)).fold(0, u64::saturating_add);
        machine.limits().check(Limit::Facets, facets).map_err(|reason| machine.fail(self.place, reason))?;
        let Some(misfit) = edges::misfit(surface, &chosen, self.blend) else { return Ok(chosen) };
        // Rounded down to three digits, so that it does fit.
        let step = 10f64.powf(misfit.largest.max(1e-9).log10().floor() - 2.0);
        let [size, largest] = [self.blend.size(), (misfit.largest / step + 1e-6).floor() * step].map(Value::from);
        let place = Value::from(((misfit.place * 1e3).round() / 1e3).to_array());
        let error = Diagnostic::error(format!(
            "a size of {size} does not fit the edge at {place}: the largest that does is {largest}"
        ));
        Err(machine.raise(
            error
                .code(Code::Geometry)
                .at(machine.program.span(self.place))
                .hint("make it smaller, or choose fewer edges"),
        ))
    }
}

fn polyhedron(faces: Faces) -> Node {
    Node::plain(Op::Polyhedron { faces: Arc::new(faces), convexity: 1 }, Vec::new())
}

fn kept(is_kept: Vec<bool>, edges: Vec<Edge>) -> Vec<Edge> {
    edges.into_iter().zip(is_kept).filter_map(|(edge, is_kept)| is_kept.then_some(edge)).collect()
}

/// `tools` come with whether they cut.
fn combined(shape: Node, tools: impl Iterator<Item = (Node, bool)>) -> Node {
    let (cutters, fills): (Vec<_>, Vec<_>) = tools.partition(|tool| tool.1);
    [(Boolean::Union, fills), (Boolean::Difference, cutters)].into_iter().filter(|(_, tools)| !tools.is_empty()).fold(
        shape,
        |shape, (boolean, tools)| {
            Node::plain(
                Op::Boolean(boolean),
                std::iter::once(shape).chain(tools.into_iter().map(|tool| tool.0)).collect(),
            )
        },
    )
}
