//! What usvg would pass over in silence: damage in the elements that show, and references that multiply.

use roxmltree::{Node, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};
use svgtypes::{NumberListParser, PathParser, PathSegment};

use super::super::document::{Drawing, in_range, link, locate, property, transform};
use super::super::page::length;
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading, quoted};
use crate::job::Limit;

const SHAPES: [&str; 7] = ["path", "rect", "circle", "ellipse", "line", "polyline", "polygon"];
const CONTAINERS: [&str; 4] = ["svg", "g", "a", "switch"];
const LENGTHS: [&str; 13] = ["x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2"];

pub fn drawing(drawing: &Drawing, chosen: &[Node], reading: &mut Reading) -> Parsed<()> {
    let mut expansion = Expansion::new(drawing);
    expansion.size(drawing.root, 0, reading)?;
    let mut seen = FxHashSet::default();
    let mut pending: Vec<Node> = chosen.to_vec();
    while let Some(element) = pending.pop() {
        if seen.insert(element.id()) {
            let first = pending.len();
            visit(element, drawing, &mut pending, reading).map_err(|error| locate(error, element))?;
            pending[first..].reverse();
        }
    }
    Ok(())
}

/// Checks an element that shows, and adds those that it makes show to `pending`.
fn visit<'a>(
    element: Node<'a, 'a>,
    drawing: &Drawing<'a>,
    pending: &mut Vec<Node<'a, 'a>>,
    reading: &mut Reading,
) -> Parsed<()> {
    let name = element.tag_name().name();
    transform(element)?;
    if property(element, "vector-effect") == Some("non-scaling-stroke") {
        reading.report(Severity::Note, "its non-scaling strokes are scaled like any others");
    }
    match name {
        "use" => pending.extend(drawing.target(element, reading)),
        "image" | "flowRoot" => {
            reading.report(Severity::Note, format!("its <{name}> elements are left out; convert them to paths"))
        }
        "path" => path_data(element.attribute("d").unwrap_or_default())?,
        "polyline" | "polygon" => {
            for number in NumberListParser::from(element.attribute("points").unwrap_or_default().trim()) {
                in_range(&[number.map_err(|error| format!("a list of points is damaged ({error})"))?])?;
            }
        }
        _ if SHAPES.contains(&name) => {
            for name in LENGTHS {
                in_range(length(element, name)?.map(|length| length.number).as_slice())?;
            }
        }
        _ => {}
    }
    let is_drawn = |child: &Node| {
        let name = child.tag_name().name();
        let is_graphic = SHAPES.contains(&name)
            || CONTAINERS.contains(&name)
            || ["use", "text", "image", "flowRoot"].contains(&name);
        is_graphic && property(*child, "display") != Some("none")
    };
    if name != "flowRoot" {
        pending.extend(element.children().filter(is_drawn));
    }
    let effects = ["clip-path", "mask"].into_iter().filter_map(|name| property(element, name));
    pending.extend(effects.flat_map(urls).filter_map(|id| drawing.by_id.get(id)));
    Ok(())
}

fn path_data(data: &str) -> Parsed<()> {
    for segment in PathParser::from(data) {
        match segment.map_err(|error| format!("the data of a path is damaged ({error})"))? {
            PathSegment::MoveTo { x, y, .. }
            | PathSegment::LineTo { x, y, .. }
            | PathSegment::SmoothQuadratic { x, y, .. } => in_range(&[x, y]),
            PathSegment::HorizontalLineTo { x: along, .. } | PathSegment::VerticalLineTo { y: along, .. } => {
                in_range(&[along])
            }
            PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => in_range(&[x1, y1, x2, y2, x, y]),
            PathSegment::SmoothCurveTo { x2: x1, y2: y1, x, y, .. } | PathSegment::Quadratic { x1, y1, x, y, .. } => {
                in_range(&[x1, y1, x, y])
            }
            PathSegment::EllipticalArc { rx, ry, x, y, .. } => in_range(&[rx, ry, x, y]),
            PathSegment::ClosePath { .. } => Ok(()),
        }?;
    }
    Ok(())
}

/// The id in each `url(#id)`.
fn urls(text: &str) -> impl Iterator<Item = &str> {
    text.split("url(")
        .skip(1)
        .filter_map(|rest| rest.split(')').next()?.trim_matches([' ', '"', '\'']).strip_prefix('#'))
}

/// An upper estimate of what usvg builds for an element once it has copied all that it refers to.
#[derive(Clone, Copy, Default)]
struct Size {
    elements: usize,
    /// In path data and text.
    points: usize,
    depth: usize,
}

impl Size {
    fn add(&mut self, other: Self, copies: usize) {
        self.elements = self.elements.saturating_add(other.elements.saturating_mul(copies));
        self.points = self.points.saturating_add(other.points.saturating_mul(copies));
        self.depth = self.depth.max(other.depth);
    }
}

struct Expansion<'a> {
    drawing: &'a Drawing<'a>,
    /// The ids in each rule of the style sheets that has a `url()`, after the last word of its selector.
    rules: Vec<(&'a str, Vec<&'a str>)>,
    /// `None` while an element is being measured.
    sizes: FxHashMap<NodeId, Option<Size>>,
}

impl<'a> Expansion<'a> {
    fn new(drawing: &'a Drawing<'a>) -> Self {
        let sheets = drawing.root.descendants().filter(|element| element.has_tag_name("style"));
        let texts = sheets.flat_map(|sheet| sheet.children()).filter_map(|child| child.text());
        let rules = texts.flat_map(|text| text.split('}')).filter_map(|rule| rule.rsplit_once('{'));
        let is_costly =
            |id: &&str| drawing.by_id.get(id).is_some_and(|target| !target.tag_name().name().ends_with("Gradient"));
        let mut subjects = Vec::new();
        for (selectors, declarations) in rules {
            let ids: Vec<_> = urls(declarations).filter(is_costly).collect();
            let subject =
                |selector: &'a str| selector.trim().rsplit([' ', '>', '+', '.', '#']).next().unwrap_or_default();
            subjects.extend(
                selectors.split(',').filter(|_| !ids.is_empty()).map(|selector| (subject(selector), ids.clone())),
            );
        }
        Self { drawing, rules: subjects, sizes: FxHashMap::default() }
    }

    /// The clip paths, masks, patterns, markers and filters that an element names, or that a rule might give it.
    fn resources(&self, element: Node<'a, 'a>) -> Vec<Node<'a, 'a>> {
        let might_match = |subject: &str| {
            let classes = element.attribute("class").unwrap_or_default().split_whitespace();
            subject.is_empty()
                || subject.contains(['*', '[', ']', ':'])
                || classes.chain(element.attribute("id")).chain([element.tag_name().name()]).any(|word| word == subject)
        };
        let styled = self.rules.iter().filter(|rule| might_match(rule.0)).flat_map(|rule| rule.1.iter().copied());
        let own = element
            .attributes()
            .filter(|attribute| attribute.name() != "d")
            .flat_map(|attribute| urls(attribute.value()));
        own.chain(styled).filter_map(|id| self.drawing.by_id.get(id).copied()).collect()
    }

    fn size(&mut self, element: Node<'a, 'a>, depth: usize, reading: &Reading) -> Parsed<Size> {
        if let Some(&known) = self.sizes.get(&element.id()) {
            // usvg breaks a cycle of resources by itself.
            return Ok(known.unwrap_or_default());
        }
        reading.check(Limit::Nesting, depth)?;
        self.sizes.insert(element.id(), None);
        let data = element.attribute("d").or(element.attribute("points")).unwrap_or_default();
        let words = element
            .children()
            .filter_map(|child| child.text().filter(|_| child.is_text()))
            .filter(|_| !element.has_tag_name("style"));
        // A point takes at least four bytes.
        let mut size = Size {
            elements: 1,
            points: data.len() / 4 + words.map(|words| words.trim().len()).sum::<usize>(),
            depth: 0,
        };
        for child in element.children().filter(Node::is_element) {
            size.add(self.size(child, depth + 1, reading)?, 1);
        }
        if let Some(&target) = link(element).strip_prefix('#').and_then(|id| self.drawing.by_id.get(id)) {
            if element.has_tag_name("use")
                && matches!(self.sizes.get(&target.id()), Some(None))
                && !is_in_resource(element)
            {
                return Err(locate(format!("the element {} contains itself", quoted(link(element))).into(), element));
            }
            size.add(self.size(target, depth + 1, reading)?, usize::from(!element.has_tag_name("a")));
        }
        let content = size;
        for resource in self.resources(element) {
            // Paint and markers are inherited, and a marker may stand on every vertex.
            let copies = match resource.tag_name().name() {
                "marker" => content.points.saturating_add(content.elements.saturating_mul(2)),
                "pattern" => content.elements,
                _ => 1,
            };
            size.add(self.size(resource, depth + 1, reading)?, copies);
        }
        size.depth += 1;
        reading.check(Limit::Nesting, size.depth)?;
        reading.check(Limit::Nodes, size.elements)?;
        reading.check(Limit::Facets, size.points)?;
        self.sizes.insert(element.id(), Some(size));
        Ok(size)
    }
}

/// Whether an element is part of a mask or the like, which may well use the very shape that it masks.
fn is_in_resource(element: Node) -> bool {
    element
        .ancestors()
        .any(|outer| matches!(outer.tag_name().name(), "clipPath" | "mask" | "pattern" | "marker" | "filter"))
}
