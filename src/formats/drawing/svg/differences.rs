//! The note that says when OpenSCAD's reading of a drawing is not what its picture shows.
//!
//! Most files have nothing that could differ, which a scan of their properties shows. Any other is also
//! read faithfully, and gets a note only if the two shapes really differ, by more than the ways in which
//! they divide curves.

use std::collections::BTreeSet;

use glam::DVec2;
use roxmltree::Node;

use super::compatible::Shapes;
use super::document::{Drawing, property, transform};
use super::faithful;
use super::page::Page;
use crate::csg::{Boolean, Facets, Import, Join, Outlines};
use crate::formats::common::input::Reading;
use crate::geometry::flat;

/// Something in a drawing that OpenSCAD reads otherwise than the standard does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    PageSize,
    PageOrigin,
    RootTransform,
    Unfilled,
    Stroke,
    FilledOpenPath,
    FillRule,
    Hidden,
    Clip,
    Mask,
    Pattern,
    Marker,
    Background,
    OffPage,
    Text,
    Style,
}

impl Feature {
    pub fn label(self) -> &'static str {
        match self {
            Self::PageSize => "size",
            Self::PageOrigin => "viewBox's corner",
            Self::RootTransform => "transform on <svg>",
            Self::Unfilled => "shapes with no fill",
            Self::Stroke => "strokes",
            Self::FilledOpenPath => "filled paths that are not closed",
            Self::FillRule => "nonzero fill rule",
            Self::Hidden => "hidden elements",
            Self::Clip => "clipping",
            Self::Mask => "masks",
            Self::Pattern => "patterns",
            Self::Marker => "markers",
            Self::Background => "background",
            Self::OffPage => "shapes beyond the page",
            Self::Text => "<text>",
            Self::Style => "styles",
        }
    }
}

pub fn note(drawing: &Drawing, import: &Import, shapes: &Shapes, standard: &Page, reading: &mut Reading) {
    let mut causes = of_page(drawing.root, &shapes.page, standard, import);
    causes.extend(shapes.features.get(&Feature::Text));
    let mut suspects: BTreeSet<_> = drawing.root.descendants().flat_map(suspects).collect();
    suspects.extend(shapes.features.iter().filter(|&&feature| feature != Feature::Text));
    let to_standard = standard.to_model * shapes.page.to_model.inverse();
    if to_standard.is_finite() && !causes.contains(&Feature::RootTransform) {
        let ours = flat::transformed(&shapes.outlines, &to_standard);
        suspects.extend(standard.clip().is_some_and(|size| overflows(&ours, size)).then_some(Feature::OffPage));
        if !suspects.is_empty() {
            causes.extend(confirmed(
                drawing,
                &Import { dpi: standard.dpi, ..import.clone() },
                &ours,
                suspects,
                reading,
            ));
        }
    }
    reading.note_faithful(causes.into_iter().map(Feature::label));
}

/// What makes the faithful shape differ from `ours`; nothing if it does not.
fn confirmed(
    drawing: &Drawing,
    import: &Import,
    ours: &Outlines,
    suspects: BTreeSet<Feature>,
    reading: &Reading,
) -> BTreeSet<Feature> {
    // What stops the second reading, or is said during it, is of no concern to this one.
    let mut scratch = Reading { limits: reading.limits, ..Reading::default() };
    let import = Import { facets: Facets::default(), ..import.clone() };
    match faithful::read(drawing, &import, None, &mut scratch) {
        Ok(mut picture) if differ(ours, &picture.outlines) => {
            // These leave no trace in the tree that the faithful reader paints.
            let unseen = [Feature::Hidden, Feature::Marker, Feature::Background];
            picture.features.extend(suspects.iter().filter(|feature| unseen.contains(feature)));
            if picture.features.is_empty() { suspects } else { picture.features }
        }
        _ => BTreeSet::new(),
    }
}

pub fn of_page(root: Node, ours: &Page, standard: &Page, import: &Import) -> BTreeSet<Feature> {
    const SAME: f64 = 1e-4;
    let mut causes = BTreeSet::new();
    let [ours, theirs] = [ours, standard].map(|page| page.to_model);
    let scale = theirs.x_axis.length();
    if !ours.matrix2.abs_diff_eq(theirs.matrix2, SAME * scale) {
        // A drawing that states no size has no true one.
        causes.extend(standard.is_sized.then_some(Feature::PageSize));
    } else if !import.center && !ours.translation.abs_diff_eq(theirs.translation, SAME * standard.frame.max_element()) {
        causes.extend(standard.clip().map(|_| Feature::PageOrigin));
    }
    let is_moved = !transform(root).is_ok_and(|matrix| matrix.abs_diff_eq(glam::DAffine2::IDENTITY, SAME));
    causes.extend(is_moved.then_some(Feature::RootTransform));
    causes
}

/// What an element has that the compatible reader passes over.
fn suspects(element: Node) -> Vec<Feature> {
    let is = |name, values: &[&str]| property(element, name).is_some_and(|value| values.contains(&value));
    let has = |name| property(element, name).is_some_and(|value| value != "none");
    let is_faint =
        |name| property(element, name).and_then(|value| value.parse().ok()).is_some_and(faithful::is_invisible);
    let (name, sheet) =
        (element.tag_name().name(), element.text().filter(|_| element.has_tag_name("style")).unwrap_or_default());
    if name.is_empty() {
        return Vec::new();
    }
    let is_hidden = is("visibility", &["hidden", "collapse"])
        || ["opacity", "fill-opacity"].into_iter().any(is_faint)
        || ["display", "visibility"].into_iter().any(|word| sheet.contains(word))
        || name == "switch";
    [
        (Feature::Hidden, is_hidden),
        // OpenSCAD and rayscad outline the light grey shapes that they export, only to make them easier to see.
        (Feature::Stroke, has("stroke") && !is("fill", &["lightgray"])),
        (Feature::Unfilled, is("fill", &["none", "transparent"])),
        (Feature::Clip, has("clip-path") || (matches!(name, "svg" | "symbol") && element.parent_element().is_some())),
        (Feature::Mask, has("mask")),
        (Feature::Pattern, name == "pattern"),
        (Feature::Marker, ["marker", "marker-start", "marker-mid", "marker-end"].into_iter().any(has)),
        (
            Feature::Background,
            property(element, "fill").and_then(|fill| fill.parse().ok()) == Some(svgtypes::Color::white()),
        ),
        (
            Feature::Style,
            name == "style"
                || has("transform-origin")
                || element.attribute("style").is_some_and(|style| style.contains("transform:")),
        ),
    ]
    .into_iter()
    .filter_map(|(feature, is_there)| is_there.then_some(feature))
    .collect()
}

fn overflows(outlines: &Outlines, page: DVec2) -> bool {
    let (bounds, margin) = (outlines.bounds(), page * 1e-3);
    bounds.min.truncate().cmplt(-margin).any() || bounds.max.truncate().cmpgt(page + margin).any()
}

/// Whether two regions differ by more than slivers along their edges.
fn differ(a: &Outlines, b: &Outlines) -> bool {
    /// As a fraction of the area: more than a coarse polygon lacks of its circle.
    const MUCH: f64 = 0.03;
    /// As a fraction of the diagonal: half the thickness of the thickest sliver.
    const SLIVER: f64 = 0.003;
    let area = a.area().max(b.area());
    if (a.area() - b.area()).abs() > MUCH * area {
        return true;
    }
    let apart = [[a, b], [b, a]].map(|pair| flat::combine(Boolean::Difference, &pair));
    let depth = SLIVER * a.bounds().union(b.bounds()).size().length();
    let is_thick = |region: &Outlines| {
        // Most slivers are too small to hold a disc of that radius, and need no offset.
        let large = region.contours.iter().filter(|contour| flat::area(contour).abs() > 3.0 * depth * depth);
        !flat::offset(&Outlines { contours: large.cloned().collect() }, -depth, Join::Chamfer, 4).contours.is_empty()
    };
    apart.iter().map(Outlines::area).sum::<f64>() > MUCH * area || apart.iter().any(is_thick)
}
