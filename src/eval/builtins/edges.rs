//! `fillet_edges()` and `chamfer_edges()`. They mesh their children, and put the tools for the chosen edges
//! into the tree as ordinary booleans.

use std::sync::Arc;

use super::Action::Edges;
use super::{Arguments, Builtin, builtin};
use crate::csg::{Boolean, Color, Faces, Mesh, Node, Op, Polygon, Shape};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::edges::{self, Blend, Edge, Misfit, Selector, Surface, Tool};
use crate::eval::machine::{Machine, Outcome};
use crate::eval::program::Place;
use crate::eval::value::Value;
use crate::job::Limit;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "fillet_edges(r, edges = \"all\", shrink = false)",
        "The children, with the chosen edges rounded to the radius `r`. `edges` is a selector or a function. With `shrink`, an edge that has no room for `r` gets less.",
        Edges(|arguments| {
            let radius = size(arguments, "r")?;
            let sides = arguments.facets()?.sides(radius);
            Request::new(arguments, Blend::Fillet { radius, sides })
        }),
    ),
    builtin(
        "chamfer_edges(d, edges = \"all\", shrink = false)",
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
    /// An edge with too little room gets a smaller blend, and no error.
    shrinks: bool,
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
        let (place, shrinks) = (arguments.place, arguments.flag("shrink"));
        Ok(Self { blend, choice: choice.map_err(|reason| arguments.machine.fail(place, reason))?, shrinks, place })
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
        // The tools of one size are mitred with each other. Those of different sizes simply overlap.
        let mut groups = self.choose(machine, &surface, surface.edges())?.into_iter();
        let Some((blend, chosen)) = groups.next() else { return Ok(solid) };
        let solid = self.blend_group(machine, solid, &surface, chosen, blend)?;
        Ok(combined(solid, groups.flat_map(|(blend, chosen)| tools(&surface, &chosen, blend))))
    }

    fn blend_group(
        &self,
        machine: &mut Machine,
        solid: Node,
        surface: &Surface,
        chosen: Vec<Edge>,
        blend: Blend,
    ) -> Outcome<Node> {
        let mut goes_first = edges::goes_first(&chosen).into_iter();
        let (first, rest): (Vec<_>, Vec<_>) = chosen.into_iter().partition(|_| goes_first.next() == Some(true));
        if first.is_empty() {
            return Ok(combined(solid, tools(surface, &rest, blend)));
        }
        let solid = combined(solid, tools(surface, &first, blend));
        let Shape::Solid(mesh) = machine.shape(&solid, self.place)? else { return Ok(solid) };
        let surface = Surface::new(&mesh);
        let remaining: Vec<_> = surface.edges().into_iter().filter(|edge| edge.runs_along(&rest, &surface)).collect();
        Ok(combined(solid, tools(&surface, &remaining, blend)))
    }

    /// The corners of a flat shape are the upright edges of its slab.
    fn blend_flat(&self, machine: &mut Machine, flat: Node) -> Outcome<Node> {
        let Shape::Solid(slab) = machine.shape(&flat.clone().slab(1.0), self.place)? else { return Ok(flat) };
        let surface = Surface::new(&slab);
        let all = surface.edges();
        let upright = kept(Selector::Parallel(2).choose(&all, &surface), all);
        let tool = |edge: Edge, blend: Blend| {
            let polygon = Polygon { points: edge.outline(blend), paths: Vec::new(), convexity: 1 };
            (Node::plain(Op::Polygon(Arc::new(polygon)), Vec::new()), edge.is_convex())
        };
        let groups = self.choose(machine, &surface, upright)?.into_iter();
        Ok(combined(flat, groups.flat_map(|(blend, chosen)| chosen.into_iter().map(move |edge| tool(edge, blend)))))
    }

    /// The chosen edges, in groups that each have one blend.
    fn choose(&self, machine: &mut Machine, surface: &Surface, all: Vec<Edge>) -> Outcome<Vec<(Blend, Vec<Edge>)>> {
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
        if !self.shrinks
            && let Some(misfit) = edges::misfit(surface, &chosen, self.blend)
        {
            return Err(machine.raise(self.refusal(misfit).at(machine.program.span(self.place))));
        }
        chosen.retain(|edge| !edges::is_roughness(surface, edge, self.blend));
        if chosen.is_empty() {
            machine.warn_as(Code::Geometry, self.place, format!("none of the children's {count} edges is chosen"))?;
        }
        let facets = chosen.iter().map(|edge| edge.facets(self.blend)).fold(0, u64::saturating_add);
        machine.limits().check(Limit::Facets, facets).map_err(|reason| machine.fail(self.place, reason))?;
        if !self.shrinks {
            return Ok(vec![(self.blend, chosen)]);
        }
        let count = chosen.len();
        let groups = edges::shrunk(surface, chosen, self.blend);
        let left = count - groups.iter().map(|group| group.1.len()).sum::<usize>();
        let smaller: usize = groups.iter().filter(|group| group.0 != self.blend).map(|group| group.1.len()).sum();
        if left + smaller > 0 {
            let note =
                format!("for lack of room, {smaller} of {count} edges get a smaller size, and {left} stay sharp");
            machine.report_at(self.place, Diagnostic::new(Severity::Note, note).code(Code::Geometry))?;
        }
        Ok(groups)
    }

    fn refusal(&self, misfit: Misfit) -> Diagnostic {
        let [size, largest] = [self.blend.size(), misfit.largest].map(Value::from);
        let place = Value::from(((misfit.place * 1e3).round() / 1e3).to_array());
        let text = format!("a size of {size} does not fit the edge at {place}: the largest that does is {largest}");
        Diagnostic::error(text).code(Code::Geometry).hint("make it smaller, choose fewer edges, or set shrink = true")
    }
}

/// Each tool comes with whether it cuts.
fn tools(surface: &Surface, chosen: &[Edge], blend: Blend) -> impl Iterator<Item = (Node, bool)> + use<> {
    edges::tools(surface, chosen, blend).into_iter().map(|Tool { faces, cuts, color }| {
        let shape = polyhedron(faces);
        (if color == Color::default() { shape } else { Node::plain(Op::Color(color), vec![shape]) }, cuts)
    })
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
