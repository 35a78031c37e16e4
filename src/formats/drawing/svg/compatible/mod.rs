//! A drawing as OpenSCAD reads it: a walk through transforms and `use`, which fills closed shapes by the
//! even-odd rule, strokes open ones, and looks at no paint.

mod path;
mod shapes;

use std::collections::BTreeSet;

use glam::{DAffine2, DVec2};
use roxmltree::{Node, NodeId};
use rustc_hash::FxHashSet;

use self::path::Flattener;
use self::shapes::{lengths, stroke, subpaths, vector};
use super::differences::Feature;
use super::document::{
    Drawing, in_range, is_partial, is_wanted_layer, link, locate, property, transform, warn_of_no_match,
};
use super::page::{Page, fitted, is_percent, length, view_box};
use crate::csg::{Import, Outlines};
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, PointCount, Reading, quoted};
use crate::geometry::flat::{self, FillRule};
use crate::job::Limit;

pub struct Shapes {
    pub outlines: Outlines,
    pub page: Page,
    /// What was met that the standard might read otherwise.
    pub features: BTreeSet<Feature>,
}

pub fn read(drawing: &Drawing, import: &Import, reading: &mut Reading) -> Parsed<Shapes> {
    let page = Page::compatible(drawing.root, import.dpi);
    let flattener = Flattener { facets: import.facets, tolerance: None, reading, made: PointCount::default() };
    let (using, regions, backgrounds, features) = Default::default();
    let mut walk = Walk {
        drawing,
        import,
        page: page.size,
        flattener,
        using,
        visited: 0,
        matched: false,
        regions,
        backgrounds,
        features,
    };
    let context =
        Context { to_model: page.to_model, shown: !is_partial(import), in_layer: false, depth: 0, frame: [None; 2] };
    walk.element(drawing.root, context)?;
    // The walk does not enter definitions, so one that is asked for by its id is drawn as if it were used.
    let definition = import.id.as_deref().and_then(|id| drawing.by_id.get(id)).filter(|_| import.layer.is_none());
    if let (false, Some(&definition)) = (walk.matched, definition) {
        walk.element(definition, Context { depth: 1, ..context })?;
    }
    if is_partial(import) && !walk.matched {
        warn_of_no_match(import, walk.flattener.reading);
    }
    let regions = if walk.regions.is_empty() { &walk.backgrounds } else { &walk.regions };
    Ok(Shapes { outlines: flat::union(regions), page, features: walk.features })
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

struct Walk<'a, 'r> {
    drawing: &'r Drawing<'a>,
    import: &'r Import,
    page: DVec2,
    flattener: Flattener<'r>,
    /// The `use` elements that are being followed.
    using: FxHashSet<NodeId>,
    visited: usize,
    matched: bool,
    regions: Vec<Outlines>,
    /// Rectangles whose size is 100%. OpenSCAD leaves them out, and they count only if there is nothing else.
    backgrounds: Vec<Outlines>,
    features: BTreeSet<Feature>,
}

impl<'a> Walk<'a, '_> {
    fn element(&mut self, element: Node<'a, 'a>, mut context: Context) -> Parsed<()> {
        self.visited += 1;
        self.flattener.reading.check(Limit::Nodes, self.visited)?;
        self.flattener.reading.check(Limit::Nesting, context.depth)?;
        let placed = |error| locate(error, element);
        self.enter(element, &mut context).map_err(placed)?;
        match element.tag_name().name() {
            "use" => self.follow(element, context),
            "text" if context.shown => {
                let has_words = element
                    .descendants()
                    .any(|part| part.is_text() && !part.text().unwrap_or_default().trim().is_empty());
                self.features.extend(has_words.then_some(Feature::Text));
                Ok(())
            }
            "image" | "flowRoot" if context.shown => {
                let message =
                    format!("its <{}> elements are left out; convert them to paths", element.tag_name().name());
                self.flattener.reading.report(Severity::Note, message);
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
        let is_layer = is_wanted_layer(element, self.import);
        context.in_layer |= is_layer;
        let chosen = match &self.import.id {
            Some(id) => element.attribute("id") == Some(id) && (context.in_layer || self.import.layer.is_none()),
            None => is_layer,
        };
        self.matched |= chosen;
        context.shown = chosen || (context.shown && property(element, "display") != Some("none"));
        // OpenSCAD ignores a transform on the root. A damaged one does no harm where nothing is drawn.
        if context.depth > 0 {
            let is_drawn = context.shown || is_partial(self.import);
            context.to_model *=
                transform(element).or_else(|error| if is_drawn { Err(error) } else { Ok(DAffine2::IDENTITY) })?;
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
        let Some(target) = self.drawing.target(element, self.flattener.reading) else { return Ok(()) };
        if !self.using.insert(element.id()) {
            return Err(format!("the element {} contains itself", quoted(link(element))).into());
        }
        self.element(target, context)?;
        self.using.remove(&element.id());
        Ok(())
    }

    fn draw(&mut self, element: Node, to_model: DAffine2) -> Parsed<()> {
        let stretch = to_model.x_axis.length().max(to_model.y_axis.length());
        self.flattener.tolerance = self.flattener.reading.tolerance.map(|tolerance| tolerance / stretch);
        let (closed, open): (Vec<_>, Vec<_>) =
            subpaths(element, self.page, &mut self.flattener)?.into_iter().partition(|subpath| subpath.closed);
        let first = self.regions.len();
        self.add(closed.into_iter().map(|subpath| subpath.points).collect(), to_model)?;
        let spans_page = |name| {
            length(element, name).is_ok_and(|side| side.filter(is_percent).is_some_and(|side| side.number >= 95.0))
        };
        if element.has_tag_name("rect") && spans_page("width") && spans_page("height") {
            self.features.insert(Feature::Background);
            self.backgrounds.extend(self.regions.drain(first..));
        }
        self.features.extend((!open.is_empty()).then_some(Feature::FilledOpenPath));
        for subpath in open.iter().filter(|subpath| subpath.points.len() > 1) {
            all_in_range(&subpath.points)?;
            let band = flat::stroke(&subpath.points, false, &stroke(element));
            self.flattener
                .reserve(band.contours.iter().map(Vec::len).sum::<usize>().saturating_sub(subpath.points.len()))?;
            self.add(band.contours, to_model)?;
        }
        Ok(())
    }

    fn add(&mut self, mut contours: Vec<Vec<DVec2>>, to_model: DAffine2) -> Parsed<()> {
        contours.iter_mut().flatten().for_each(|point| *point = to_model.transform_point2(*point));
        contours.iter().try_for_each(|contour| all_in_range(contour))?;
        if !contours.is_empty() {
            let region = flat::fill(&contours, FillRule::EvenOdd);
            // The two rules agree where no part is wound twice, and then the signed areas add up to the region's.
            let signed = contours.iter().map(|contour| flat::area(contour)).sum::<f64>().abs();
            self.features.extend(((signed - region.area()).abs() > 1e-3 * signed).then_some(Feature::FillRule));
            self.regions.push(region);
        }
        Ok(())
    }
}

fn all_in_range(points: &[DVec2]) -> Parsed<()> {
    points.iter().try_for_each(|point| in_range(&point.to_array()))
}
