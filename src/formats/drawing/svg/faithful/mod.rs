//! A drawing as the standard has it: the region that its picture covers.
//!
//! usvg resolves styles, units, references and text into a tree of plain paths. It skips what it cannot
//! read and knows none of our limits, so [`check`] goes over the XML first. [`paint`] then turns the
//! tree into one region.

mod check;
mod flatten;
mod fonts;
mod gradient;
mod paint;

use std::collections::BTreeSet;
use std::ops::Range;

use glam::{DAffine2, DVec2};
use roxmltree::Node;

use self::fonts::Fonts;
pub use self::paint::is_invisible;
use super::differences::Feature;
use super::document::{Drawing, is_partial, is_wanted_layer, property, warn_of_no_match};
use super::page::Page;
use crate::csg::{Import, Outlines};
use crate::formats::common::input::{Parsed, ReadError, Reading};
use crate::formats::common::output::xml_escaped;
use crate::job::Limit;
use crate::text::Library;

/// The id of the groups that are put around what `id` and `layer` choose.
const CHOSEN: &str = "rayscad-chosen";

/// The attribute that makes an element show even if it is hidden, and the style sheet that does so.
const SHOWN: &str = " rayscad-shown='1'";
const STYLE_SHEET: &str = "[rayscad-shown] { display: inline !important }";

#[derive(Default)]
pub struct Picture {
    pub outlines: Outlines,
    /// What the drawing has that the compatible reader would read otherwise.
    pub features: BTreeSet<Feature>,
}

/// With no `fonts`, text is left out.
pub fn read(drawing: &Drawing, import: &Import, fonts: Option<&Library>, reading: &mut Reading) -> Parsed<Picture> {
    let (root, page) = (drawing.root, Page::standard(drawing.root, import.dpi));
    let chosen = chosen(drawing, import);
    if chosen.is_empty() {
        warn_of_no_match(import, reading);
        return Ok(Picture::default());
    }
    check::drawing(drawing, &chosen, reading)?;
    let (text, fonts) = (prepared(root, &page, &chosen), Fonts::new(fonts));
    let tree = parse(&text, &page, &fonts, reading)?;
    fonts.report(reading);
    let millimetres = 25.4 / page.dpi;
    let to_model = DAffine2::from_cols(DVec2::X * millimetres, DVec2::NEG_Y * millimetres, DVec2::Y * page.frame.y);
    // A part that is asked for by name is wanted wherever it lies.
    let is_clipped = !is_partial(import) && !matches!(property(root, "overflow"), Some("visible" | "auto"));
    let options = paint::Options {
        to_model,
        page: page.clip(),
        is_clipped,
        only: (chosen != [root]).then_some(CHOSEN),
        facets: import.facets,
    };
    paint::tree(&tree, &options, reading)
}

/// The elements that `id` and `layer` choose, or the root.
fn chosen<'a>(drawing: &Drawing<'a>, import: &Import) -> Vec<Node<'a, 'a>> {
    let is_on_layer = |element: Node| element.ancestors().any(|outer| is_wanted_layer(outer, import));
    let is_chosen = |element: &Node| match &import.id {
        Some(id) => element.attribute("id") == Some(id) && (import.layer.is_none() || is_on_layer(*element)),
        None => is_wanted_layer(*element, import),
    };
    if !is_partial(import) || is_chosen(&drawing.root) {
        return vec![drawing.root];
    }
    drawing.root.descendants().filter(is_chosen).collect()
}

/// The drawing's text with the page's size in pixels, and with the chosen elements marked for usvg.
fn prepared(root: Node, page: &Page, chosen: &[Node]) -> String {
    let text = root.document().input_text();
    let name = |element: Node| {
        let tag = &text[element.range()][1..];
        &tag[..tag.find(|character: char| character.is_whitespace() || "/>".contains(character)).unwrap_or(tag.len())]
    };
    let after_name = |element: Node| element.range().start + 1 + name(element).len();
    let at = |offset: usize| offset..offset;
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    if page.clip().is_some() {
        let size = page.frame * page.dpi / 25.4;
        edits.push((at(after_name(root)), format!(" width='{}' height='{}'", size.x, size.y)));
    }
    let sizes = ["width", "height"].into_iter().filter_map(|name| root.attribute_node(name));
    edits.extend(sizes.map(|size| (size.range(), String::new())));
    let (mut shown, svg) = (BTreeSet::new(), format!("xmlns='{}'", super::document::SVG));
    for &element in chosen.iter().filter(|&&element| element != root) {
        let unmarked = element.ancestors().take_while(|outer| outer.is_element() && shown.insert(outer.id().get()));
        edits.extend(unmarked.map(|outer| (at(after_name(outer)), SHOWN.to_owned())));
        if element.ancestors().any(|outer| matches!(outer.tag_name().name(), "defs" | "symbol" | "clipPath" | "mask")) {
            // A definition is drawn only where it is used.
            let id = xml_escaped(element.attribute("id").unwrap_or_default());
            let end = text[..root.range().end].rfind('<').unwrap_or_default();
            edits.push((at(end), format!("<g {svg} id='{CHOSEN}'><use href='#{id}'/></g>")));
        } else {
            let group = name(root).replace(":svg", ":g");
            let group = if group == "svg" { "g" } else { &group };
            edits.push((at(element.range().start), format!("<{group} id='{CHOSEN}'>")));
            edits.push((at(element.range().end), format!("</{group}>")));
        }
    }
    edits.sort_by_key(|(range, _)| range.start);
    let (mut prepared, mut done) = (String::with_capacity(text.len()), 0);
    for (range, replacement) in edits {
        prepared.extend([&text[done..range.start.max(done)], &replacement]);
        done = done.max(range.end);
    }
    prepared + &text[done..]
}

fn parse(text: &str, page: &Page, fonts: &Fonts, reading: &Reading) -> Parsed<usvg::Tree> {
    let options = usvg::Options {
        dpi: page.dpi as f32,
        font_family: "Liberation Serif".into(),
        font_size: 16.0,
        style_sheet: Some(STYLE_SHEET.into()),
        // `check` has applied the limit. usvg counts a `use` twice, and there are the groups that were added.
        max_depth: reading.limits.get(Limit::Nesting).saturating_mul(3).saturating_add(4).min(u32::MAX.into()) as u32,
        ..usvg::Options::default()
    };
    // By default usvg would open the files that `image` elements name.
    let image_href =
        usvg::ImageHrefResolver { resolve_data: Box::new(|_, _, _, _| None), resolve_string: Box::new(|_, _, _| None) };
    usvg::Tree::from_str(text, &options, &usvg::Resolvers { image_href, font: fonts }).map_err(|error| match error {
        usvg::Error::ElementsLimitReached | usvg::Error::ParsingFailed(roxmltree::Error::NodesLimitReached) => {
            ReadError::TooLarge("it has more than the million elements that can be read faithfully".into())
        }
        usvg::Error::InvalidSize => "its width or height is out of range".into(),
        other => format!("it is damaged ({other})").into(),
    })
}
