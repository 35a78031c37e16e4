//! The print check: its findings as messages, and as paint on the model.

use std::sync::Arc;

use glam::DVec3;

use super::Model;
use crate::csg::{Asset, Boolean, Color, Key, Loaded, Mesh, Node, Op, Paint, Parts, Shape};
use crate::diagnostic::{Code, Diagnostic, Fallible, Severity};
use crate::geometry::Mesher;
use crate::geometry::printing::{self, Blame, Printer, short};
use crate::job::Job;

/// Of each kind, so many findings get a message of their own.
const MOST_MESSAGES: usize = 20;

/// Parts that share less than this many cubic millimetres only touch.
const LEAST_COLLISION: f64 = 1e-3;

/// What the check found.
pub struct Inspection {
    /// A warning for each fault, and a note for each bridge.
    pub messages: Vec<Diagnostic>,
    pub faults: usize,
    /// The finished solid, with the findings in colour.
    pub painted: Node,
}

/// The colour of a kind of finding, or of the sound faces. Where findings meet, the earlier one here shows.
const PAINTS: [(Code, [f32; 3]); 8] = [
    (Code::Collision, [0.85, 0.1, 0.6]),
    (Code::ThinWall, [0.9, 0.1, 0.1]),
    (Code::SmallContact, [0.95, 0.85, 0.1]),
    (Code::Overhang, [1.0, 0.5, 0.0]),
    (Code::Bridge, [0.2, 0.7, 0.3]),
    (Code::Floating, [0.55, 0.25, 0.85]),
    (Code::TooLarge, [0.2, 0.45, 0.9]),
    (Code::Other, [0.8, 0.8, 0.8]),
];

pub(super) fn inspect(
    model: &Model,
    shape: &Shape,
    printer: &Printer,
    mesher: &Mesher,
    job: &Job,
) -> Fallible<Inspection> {
    let Shape::Solid(mesh) = shape else {
        return Err(Diagnostic::error("the model has no solid to check").code(Code::Geometry));
    };
    let findings = printing::check(mesh, printer);
    let (mut messages, overlaps) = collisions(&model.root, mesher, job)?;
    let faults = messages.len() + findings.iter().filter(|finding| finding.code != Code::Bridge).count();
    let blame =
        (!findings.is_empty()).then(|| Blame::new(&model.root, model.source.path(), mesher, job)).transpose()?;
    let mut paints = vec![PAINTS.len() as u32 - 1; mesh.triangles.len()];
    for (index, &(code, _)) in (0..).zip(&PAINTS) {
        let severity = if code == Code::Bridge { Severity::Note } else { Severity::Warning };
        let of_kind: Vec<_> = findings.iter().filter(|finding| finding.code == code).collect();
        for &triangle in of_kind.iter().flat_map(|finding| &finding.triangles) {
            paints[triangle as usize] = paints[triangle as usize].min(index);
        }
        for finding in of_kind.iter().take(MOST_MESSAGES) {
            let text = format!("{}: {}, at {}", code.name(), finding.text, place(finding.point));
            let span = blame.as_ref().and_then(|blame| blame.span(finding.point));
            messages.push(Diagnostic::new(severity, text).code(code).at(span));
        }
        if let Some(more @ 1..) = of_kind.len().checked_sub(MOST_MESSAGES) {
            messages
                .push(Diagnostic::new(severity, format!("{}: {more} more, which are smaller", code.name())).code(code));
        }
    }
    let palette = PAINTS.map(|(_, rgb)| Paint { color: Color { rgb: Some(rgb), alpha: Some(1.0) }, cut: false });
    let key = Key::of(&(&model.root, &paints[..], mesh.volume()));
    let painted = Shape::Solid(Arc::new(Mesh { paints, palette: palette.into(), ..Mesh::clone(mesh) }));
    let solid =
        Node::plain(Op::Import(Box::default(), Asset::new(key, || Loaded::new(Ok(painted), Vec::new()))), Vec::new());
    let overlaps = Node::plain(Op::Color(palette[0].color), overlaps);
    Ok(Inspection { messages, faults, painted: Node::plain(Op::Group, vec![solid, overlaps]) })
}

/// A message for each two named parts that overlap, and the overlaps.
fn collisions(root: &Node, mesher: &Mesher, job: &Job) -> Fallible<(Vec<Diagnostic>, Vec<Node>)> {
    let (parts, quiet, mut solids) = (Parts::of(root), job.silent(), Vec::new());
    for (name, tree) in parts.each() {
        if let Shape::Solid(mesh) = mesher.shape(&tree, &quiet)? {
            solids.push((name, tree, mesh.bounds()));
        }
    }
    let (mut messages, mut overlaps) = (Vec::new(), Vec::new());
    for (index, (name, tree, bounds)) in solids.iter().enumerate() {
        for (other_name, other, _) in solids[..index].iter().filter(|other| other.2.meets(bounds)) {
            let both = Node::plain(Op::Boolean(Boolean::Intersection), vec![other.clone(), tree.clone()]);
            if let Shape::Solid(mesh) = mesher.shape(&both, &quiet)?
                && mesh.volume() > LEAST_COLLISION
            {
                let (volume, middle) = (short(mesh.volume()), place(mesh.bounds().center()));
                let text = format!("collision: the parts '{other_name}' and '{name}' share {volume} mm³, at {middle}");
                messages.push(Diagnostic::warning(text).code(Code::Collision).at(parts.span(name)));
                overlaps.push(both);
            }
        }
    }
    Ok((messages, overlaps))
}

fn place(point: DVec3) -> String {
    ((point * 100.0).round() / 100.0 + 0.0).to_string()
}
