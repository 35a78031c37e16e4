//! Lengths, and the way from a drawing's own units to millimetres.

use glam::{DAffine2, DVec2};
use roxmltree::Node;
use svgtypes::{Align, AspectRatio, Length, LengthUnit, ViewBox};

use crate::formats::common::input::{Parsed, quoted};

/// The attribute `name`, if it is there and not `auto`.
pub fn length(element: Node, name: &str) -> Parsed<Option<Length>> {
    let Some(text) = element.attribute(name).map(str::trim).filter(|text| !matches!(*text, "" | "auto")) else {
        return Ok(None);
    };
    text.parse().map(Some).map_err(|_| format!("the {name} {} is not a length", quoted(text)).into())
}

/// The millimetres in a unit of fixed size.
fn millimetres(unit: LengthUnit) -> Option<f64> {
    match unit {
        LengthUnit::Mm => Some(1.0),
        LengthUnit::Cm => Some(10.0),
        LengthUnit::In => Some(25.4),
        LengthUnit::Pt => Some(25.4 / 72.0),
        LengthUnit::Pc => Some(25.4 / 6.0),
        LengthUnit::Px => Some(25.4 / 96.0),
        _ => None,
    }
}

/// A length within the drawing, where `whole` is 100%.
pub fn in_user_units(length: Length, whole: f64) -> f64 {
    match length.unit {
        LengthUnit::None | LengthUnit::Px => length.number,
        LengthUnit::Percent => length.number * whole / 100.0,
        LengthUnit::Em => length.number * 16.0,
        LengthUnit::Ex => length.number * 8.0,
        unit => length.number * millimetres(unit).unwrap_or_default() * 96.0 / 25.4,
    }
}

/// The corner and the size of the `viewBox`.
pub fn view_box(element: Node) -> Option<(DVec2, DVec2)> {
    let view: ViewBox = element.attribute("viewBox")?.parse().ok()?;
    Some((DVec2::new(view.x, view.y), DVec2::new(view.w, view.h)))
}

/// Puts a view with this corner and size into a frame, as `preserveAspectRatio` says.
pub fn fitted(element: Node, (corner, size): (DVec2, DVec2), frame: DVec2) -> DAffine2 {
    let ratio: AspectRatio =
        element.attribute("preserveAspectRatio").and_then(|text| text.parse().ok()).unwrap_or_default();
    let stretch = frame / size;
    let scale = match (ratio.align, ratio.slice) {
        (Align::None, _) => stretch,
        (_, true) => DVec2::splat(stretch.max_element()),
        (_, false) => DVec2::splat(stretch.min_element()),
    };
    let share = DVec2::from(match ratio.align {
        Align::None | Align::XMinYMin => (0.0, 0.0),
        Align::XMidYMin => (0.5, 0.0),
        Align::XMaxYMin => (1.0, 0.0),
        Align::XMinYMid => (0.0, 0.5),
        Align::XMidYMid => (0.5, 0.5),
        Align::XMaxYMid => (1.0, 0.5),
        Align::XMinYMax => (0.0, 1.0),
        Align::XMidYMax => (0.5, 1.0),
        Align::XMaxYMax => (1.0, 1.0),
    });
    DAffine2::from_translation((frame - size * scale) * share - corner * scale) * DAffine2::from_scale(scale)
}

/// The root element's frame.
pub struct Page {
    /// From its units to millimetres, with y up from the bottom of the page.
    pub to_model: DAffine2,
    /// In its units.
    pub size: DVec2,
    /// Where `center = true` puts the middle of the shapes. OpenSCAD still moves it by the view's corner.
    pub middle: DVec2,
}

impl Page {
    pub fn new(root: Node, dpi: f64) -> Parsed<Self> {
        let view = view_box(root);
        let side = |name, viewed: f64| -> Parsed<f64> {
            Ok(match length(root, name)? {
                None => viewed * 25.4 / dpi,
                Some(Length { number, unit: LengthUnit::None }) => number * 25.4 / dpi,
                Some(Length { number, unit: LengthUnit::Percent }) => number / 100.0 * viewed * 25.4 / dpi,
                Some(Length { number, unit }) => millimetres(unit).map_or(viewed, |factor| number * factor),
            })
        };
        let viewed = view.map_or(DVec2::ZERO, |(_, size)| size);
        let frame = DVec2::new(side("width", viewed.x)?, side("height", viewed.y)?);
        // Two of OpenSCAD's habits decide where existing models expect their drawings: it adds the
        // view's y where the standard subtracts it, and with no view it takes a unit as a millimetre.
        let fit =
            view.map_or(DAffine2::IDENTITY, |(corner, size)| fitted(root, (corner.with_y(-corner.y), size), frame));
        let flip = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y * frame.y);
        let middle = view.map_or(DVec2::ZERO, |(corner, _)| -fit.transform_vector2(corner));
        Ok(Self { to_model: flip * fit, middle, size: if view.is_some() { viewed } else { frame } })
    }
}
