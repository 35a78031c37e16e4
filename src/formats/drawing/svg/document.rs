//! Finding things in a drawing's XML: ids, layers, links and an element's own properties.

use glam::DAffine2;
use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;

use crate::csg::Import;
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, ReadError, Reading, quoted};

pub const SVG: &str = "http://www.w3.org/2000/svg";
pub const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";

/// Coordinates beyond this are damage, and would overflow the integer grid of 2D booleans.
pub const LARGEST_COORDINATE: f64 = 1e15;

pub fn in_range(coordinates: &[f64]) -> Parsed<()> {
    let inside = coordinates.iter().all(|coordinate| coordinate.abs() < LARGEST_COORDINATE);
    if inside { Ok(()) } else { Err("a shape has a point that is out of range".into()) }
}

pub struct Drawing<'a> {
    pub root: Node<'a, 'a>,
    /// The first element with each id.
    pub by_id: FxHashMap<&'a str, Node<'a, 'a>>,
}

impl<'a> Drawing<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        let (root, mut by_id) = (document.root_element(), FxHashMap::default());
        for (id, element) in root.descendants().filter_map(|element| Some((element.attribute("id")?, element))) {
            by_id.entry(id).or_insert(element);
        }
        Self { root, by_id }
    }

    /// What a `use` element refers to. A link out of the file is never opened, and gives a warning.
    pub fn target(&self, element: Node, reading: &mut Reading) -> Option<Node<'a, 'a>> {
        let target = link(element).strip_prefix('#').and_then(|id| self.by_id.get(id));
        if target.is_none() {
            let message = format!("it uses {}, which is not in the file and is left out", quoted(link(element)));
            reading.report(Severity::Warning, message);
        }
        target.copied()
    }
}

pub fn link<'a>(element: Node<'a, '_>) -> &'a str {
    element.attributes().find(|attribute| attribute.name() == "href").map_or("", |link| link.value().trim())
}

/// An element's own property: from its `style`, or else its attribute.
pub fn property<'a>(element: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let declarations = element.attribute("style").unwrap_or_default().rsplit(';');
    let styled = declarations.filter_map(|declaration| declaration.split_once(':')).find(|(key, _)| key.trim() == name);
    styled.map(|(_, value)| value).or_else(|| element.attribute(name)).map(str::trim)
}

/// An element's `transform` attribute.
pub fn transform(element: Node) -> Parsed<DAffine2> {
    let list = element.attribute("transform").unwrap_or_default();
    let svgtypes::Transform { a, b, c, d, e, f } =
        list.parse().map_err(|_| format!("the transform {} is damaged", quoted(list)))?;
    Ok(DAffine2::from_cols_array(&[a, b, c, d, e, f]))
}

/// Puts an element's line on an error.
pub fn locate(error: ReadError, element: Node) -> ReadError {
    error.at(element.document().input_text(), element.range().start)
}

/// Whether `id` or `layer` asks for a part of the drawing.
pub fn is_partial(import: &Import) -> bool {
    import.id.is_some() || import.layer.is_some()
}

/// Whether this is the Inkscape layer that is asked for.
pub fn is_wanted_layer(element: Node, import: &Import) -> bool {
    import.layer.is_some()
        && element.attribute((INKSCAPE, "groupmode")) == Some("layer")
        && element.attribute((INKSCAPE, "label")) == import.layer.as_deref()
}

pub fn warn_of_no_match(import: &Import, reading: &mut Reading) {
    let id = import.id.as_ref().map_or("nothing".into(), |id| format!("no element with the id '{id}'"));
    let layer = import.layer.as_ref().map(|layer| format!(" on the layer '{layer}'")).unwrap_or_default();
    reading.report(Severity::Warning, format!("it has {id}{layer}"));
}
