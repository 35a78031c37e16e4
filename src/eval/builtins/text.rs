//! Text as a shape, and its measurements.

use super::Action::{Named, Shape};
use super::files::answer;
use super::objects::object_of;
use super::{Arguments, Builtin, builtin};
use crate::csg::{Op, Text};
use crate::eval::machine::Outcome;
use crate::eval::value::Value;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "text(text, size = 10, font, direction, language, script, halign, valign, spacing = 1, em)",
        "The outlines of a line of text. `size` is about the height of a capital; `em` gives the font's own size instead.",
        Shape(text),
    ),
    builtin(
        "textmetrics(text, size = 10, font, direction, language, script, halign, valign, spacing = 1, em)",
        "An object with the `position`, `size`, `ascent`, `descent`, `offset` and `advance` that `text()` would have.",
        Named(text_metrics),
    ),
    builtin(
        "fontmetrics(size = 10, font, em)",
        "An object with a font's `nominal` and `max` ascent and descent, its `interline` spacing, and the `font` found.",
        Named(font_metrics),
    ),
];

/// `size` for an em of 1.
const SIZE_PER_EM: f64 = 0.72;

fn string(arguments: &mut Arguments<'_>, name: &str) -> Outcome<String> {
    Ok(arguments.checked(name, "a string", |value| value.as_str().map(str::to_owned))?.unwrap_or_default())
}

fn number(arguments: &mut Arguments<'_>, name: &str) -> Outcome<f64> {
    Ok(arguments.checked(name, "a number", Value::as_number)?.unwrap_or_else(|| arguments.default(name)))
}

fn size(arguments: &mut Arguments<'_>) -> Outcome<f64> {
    let size = number(arguments, "size")?;
    Ok(arguments.checked("em", "a number", Value::as_number)?.map_or(size, |em| em * SIZE_PER_EM))
}

fn request(arguments: &mut Arguments<'_>) -> Outcome<Text> {
    Ok(Text {
        size: size(arguments)?,
        text: string(arguments, "text")?,
        spacing: number(arguments, "spacing")?,
        font: string(arguments, "font")?,
        direction: string(arguments, "direction")?,
        language: string(arguments, "language")?,
        script: string(arguments, "script")?,
        halign: string(arguments, "halign")?,
        valign: string(arguments, "valign")?,
        facets: arguments.facets()?,
    })
}

fn text(arguments: &mut Arguments<'_>) -> Outcome<Op> {
    let mut text = request(arguments)?;
    let asset = arguments.assets().text(&mut text);
    Ok(Op::Text(Box::new(text), asset))
}

fn text_metrics(arguments: &mut Arguments<'_>) -> Outcome {
    let (text, mut warnings) = (request(arguments)?, Vec::new());
    let metrics = arguments.assets().text_metrics(&text, &mut warnings).map(|metrics| {
        object_of([
            ("position", metrics.position.to_array().into()),
            ("size", metrics.size.to_array().into()),
            ("ascent", metrics.ascent.into()),
            ("descent", metrics.descent.into()),
            ("offset", metrics.offset.to_array().into()),
            ("advance", metrics.advance.to_array().into()),
        ])
    });
    answer(arguments, metrics, warnings)
}

fn font_metrics(arguments: &mut Arguments<'_>) -> Outcome {
    let (size, font, mut warnings) = (size(arguments)?, string(arguments, "font")?, Vec::new());
    let extent = |ascent: f64, descent: f64| object_of([("ascent", ascent.into()), ("descent", descent.into())]);
    let metrics = arguments.assets().font_metrics(&font, size, &mut warnings).map(|metrics| {
        object_of([
            ("nominal", extent(metrics.nominal_ascent, metrics.nominal_descent)),
            ("max", extent(metrics.max_ascent, metrics.max_descent)),
            ("interline", metrics.interline.into()),
            ("font", object_of([("family", metrics.family.as_str().into()), ("style", metrics.style.as_str().into())])),
        ])
    });
    answer(arguments, metrics, warnings)
}
