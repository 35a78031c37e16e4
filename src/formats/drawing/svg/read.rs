//! The walk through a drawing: transforms, `use`, and the choice of elements by `id` and `layer`.

use glam::{DAffine2, DVec2};
use roxmltree::{Node, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::page::{Page, fitted, view_box};
use super::path::Pen;
use super::shapes::{lengths, property, stroke, subpaths, vector};
use crate::csg::{Import, Outlines};
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, ReadError, Reading, quoted};
use crate::formats::common::xml;
use crate::geometry::flat::{self, FillRule};
use crate::job::Limit;

const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";

/// The shapes, and where their middle goes if they are centred.
pub fn read(bytes: Vec<u8>, import: &Import, reading: &mut Reading) -> Parsed<(Outlines, DVec2)> {
    let text = with_namespaces(crate::host::decode(bytes)?);
    let text = text.trim_start();
    let document = xml::tree(text, "svg", reading)?;
    let root = document.root_element();
    let page = Page::new(root, import.dpi)?;
    let mut by_id = FxHashMap::default();
    for (id, element) in root.descendants().filter_map(|element| Some((element.attribute("id")?, element))) {
        by_id.entry(id).or_insert(element);
    }
    let pen = Pen { facets: import.facets, tolerance: None, reading, made: 0 };
    let mut walk = Walk {
        import,
        page: page.size,
        by_id,
        pen,
        using: FxHashSet::default(),
        visited: 0,
        matched: false,
        regions: Vec::new(),
    };
    let everything = import.id.is_none() && import.layer.is_none();
    walk.element(
        root,
        Context { to_model: page.to_model, shown: everything, in_layer: false, depth: 0, frame: [None; 2] },
    )?;
    if !everything && !walk.matched {
        let id = import.id.as_ref().map_or("nothing".into(), |id| format!("no element with the id '{id}'"));
        let layer = import.layer.as_ref().map(|layer| format!(" on the layer '{layer}'")).unwrap_or_default();
        walk.pen.reading.report(Severity::Warning, format!("it has {id}{layer}"));
    }
    Ok((flat::union(&walk.regions), page.middle))
}

/// Declares the usual prefixes where a drawing that was edited or cut from a page has lost them.
fn with_namespaces(mut text: String) -> String {
    const SODIPODI: &str = "http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd";
    for (prefix, name) in [("xlink", "http://www.w3.org/1999/xlink"), ("inkscape", INKSCAPE), ("sodipodi", SODIPODI)] {
        if text.contains(&format!("{prefix}:")) && !text.contains(&format!("xmlns:{prefix}")) {
            text = text.replacen("<svg ", &format!("<svg xmlns:{prefix}='{name}' "), 1);
        }
    }
    text
}

/// What an element inherits.
#[derive(Clone, Copy)]
struct Context {
    to_model: DAffine2,
    shown: bool,
    in_layer: bool,
    depth: usize,
    /// The width and height that a `use` gives to what it refers to.
    frame: [Option<f64>; 2],
}

struct Walk<'a> {
    import: &'a Import,
    page: DVec2,
    by_id: FxHashMap<&'a str, Node<'a, 'a>>,
    pen: Pen<'a>,
    /// The `use` elements that are being followed.
    using: FxHashSet<NodeId>,
    visited: usize,
    matched: bool,
    regions: Vec<Outlines>,
}

impl<'a> Walk<'a> {
    fn element(&mut self, element: Node<'a, 'a>, mut context: Context) -> Parsed<()> {
        self.visited += 1;
        self.pen.reading.check(Limit::Nodes, self.visited)?;
        self.pen.reading.check(Limit::Nesting, context.depth)?;
        let placed = |error: ReadError| error.at(element.document().input_text(), element.range().start);
        self.enter(element, &mut context).map_err(placed)?;
        match element.tag_name().name() {
            "use" => self.follow(element, context),
            "text" | "image" if context.shown => {
                let message =
                    format!("its <{}> elements are left out; convert them to paths", element.tag_name().name());
                self.pen.reading.report(Severity::Note, message);
                Ok(())
            }
            "svg" | "g" | "a" | "switch" | "symbol" => {
                // A symbol is drawn only through `use`.
                let mut children =
                    element.children().filter(|child| child.is_element() && child.tag_name().name() != "symbol");
                children.try_for_each(|child| self.element(child, Context { frame: [None; 2], ..context }))
            }
            _ if context.shown => self.draw(element, context.to_model).map_err(placed),
            _ => Ok(()),
        }
    }

    /// Applies what an element changes for itself and its children. Choosing it by name shows it even if it is hidden.
    fn enter(&mut self, element: Node, context: &mut Context) -> Parsed<()> {
        let is_layer = self.import.layer.is_some()
            && element.attribute((INKSCAPE, "groupmode")) == Some("layer")
            && element.attribute((INKSCAPE, "label")) == self.import.layer.as_deref();
        context.in_layer |= is_layer;
        let chosen = match &self.import.id {
            Some(id) => element.attribute("id") == Some(id) && (context.in_layer || self.import.layer.is_none()),
            None => is_layer,
        };
        self.matched |= chosen;
        context.shown = chosen || (context.shown && property(element, "display") != Some("none"));
        if let Some(list) = element.attribute("transform").filter(|list| list.trim() != "none") {
            let svgtypes::Transform { a, b, c, d, e, f } =
                list.parse().map_err(|_| format!("the transform {} is damaged", quoted(list)))?;
            context.to_model *= DAffine2::from_cols_array(&[a, b, c, d, e, f]);
        }
        let name = element.tag_name().name();
        if matches!(name, "use" | "svg" | "symbol") && context.depth > 0 {
            context.to_model *= DAffine2::from_translation(vector(element, ["x", "y"], self.page)?);
            let own = lengths(element, ["width", "height"], self.page)?;
            context.frame = [0, 1].map(|axis| context.frame[axis].or(own[axis]));
            if let Some(view) = view_box(element).filter(|_| name != "use") {
                let frame = [0, 1].map(|axis| context.frame[axis].unwrap_or(self.page[axis]));
                context.to_model *= fitted(element, view, frame.into());
            }
        }
        context.depth += 1;
        Ok(())
    }

    /// Follows a reference within the file. Any other is never opened.
    fn follow(&mut self, element: Node, context: Context) -> Parsed<()> {
        let link =
            element.attributes().find(|attribute| attribute.name() == "href").map_or("", |link| link.value().trim());
        let Some(&target) = link.strip_prefix('#').and_then(|id| self.by_id.get(id)) else {
            self.pen.reading.report(
                Severity::Warning,
                format!("it uses {}, which is not in the file and is left out", quoted(link)),
            );
            return Ok(());
        };
        if !self.using.insert(element.id()) {
            return Err(format!("the element {} contains itself", quoted(link)).into());
        }
        self.element(target, context)?;
        self.using.remove(&element.id());
        Ok(())
    }

    fn draw(&mut self, element: Node, to_model: DAffine2) -> Parsed<()> {
        let stretch = to_model.x_axis.length().max(to_model.y_axis.length());
        self.pen.tolerance = self.pen.reading.tolerance.map(|tolerance| tolerance / stretch);
        let (closed, open): (Vec<_>, Vec<_>) =
            subpaths(element, self.page, &mut self.pen)?.into_iter().partition(|subpath| subpath.closed);
        self.add(closed.into_iter().map(|subpath| subpath.points).collect(), to_model)?;
        for subpath in open.iter().filter(|subpath| subpath.points.len() > 1) {
            in_range(&subpath.points)?;
            let band = flat::stroke(&subpath.points, false, &stroke(element));
            self.pen.reserve(band.contours.iter().map(Vec::len).sum::<usize>().saturating_sub(subpath.points.len()))?;
            self.add(band.contours, to_model)?;
        }
        Ok(())
    }

    fn add(&mut self, mut contours: Vec<Vec<DVec2>>, to_model: DAffine2) -> Parsed<()> {
        contours.iter_mut().flatten().for_each(|point| *point = to_model.transform_point2(*point));
        contours.iter().try_for_each(|contour| in_range(contour))?;
        if !contours.is_empty() {
            self.regions.push(flat::fill(&contours, FillRule::EvenOdd));
        }
        Ok(())
    }
}

fn in_range(points: &[DVec2]) -> Parsed<()> {
    let inside = points.iter().all(|point| point.abs().cmplt(DVec2::splat(1e15)).all());
    if inside { Ok(()) } else { Err("a shape has a point that is out of range".into()) }
}
