//! Lengths, and the way from a drawing's own units to millimetres.

use glam::{DAffine2, DVec2};
use roxmltree::Node;
use svgtypes::{Align, AspectRatio, Length, LengthUnit, ViewBox};

use super::document::property;
use super::values;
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
    /// In millimetres. It is zero where the file leaves it open.
    pub frame: DVec2,
    /// Whether the file gives a width or a height that is no percentage.
    pub is_sized: bool,
    pub dpi: f64,
    /// Where `center = true` puts the middle of the shapes. OpenSCAD still moves it by the view's corner.
    pub middle: DVec2,
}

impl Page {
    /// The page as OpenSCAD takes it. A size that it cannot read counts as none.
    pub fn compatible(root: Node, dpi: f64) -> Self {
        let (view, given) = (view_box(root), ["width", "height"].map(|name| length(root, name).ok().flatten()));
        let viewed = view.map_or(DVec2::ZERO, |(_, size)| size);
        let percent = DVec2::from(given.map(|side| side.filter(is_percent).map_or(1.0, |side| side.number / 100.0)));
        let frame = DVec2::from([0, 1].map(|axis| match given[axis] {
            None | Some(Length { unit: LengthUnit::Percent, .. }) => percent[axis] * viewed[axis] * 25.4 / dpi,
            Some(Length { number, unit: LengthUnit::None }) => number * 25.4 / dpi,
            Some(Length { number, unit }) => millimetres(unit).map_or(viewed[axis], |factor| number * factor),
        }));
        // Three of OpenSCAD's habits decide where existing models expect their drawings. It adds the view's
        // y where the standard subtracts it, it applies a size in percent to the view's corner too, and with
        // no view it takes a unit as a millimetre.
        let corner = view.map_or(DVec2::ZERO, |(corner, _)| corner * percent);
        let fit = view.map_or(DAffine2::IDENTITY, |(_, size)| fitted(root, (corner.with_y(-corner.y), size), frame));
        let size = if view.is_some() { viewed } else { frame };
        Self {
            to_model: flip(frame) * fit,
            size,
            frame,
            is_sized: given != [None; 2],
            dpi,
            middle: -fit.transform_vector2(corner),
        }
    }

    /// The page as the standard has it, with `dpi` pixels to the inch.
    pub fn standard(root: Node, dpi: f64) -> Self {
        let (view, pixel) = (view_box(root), 25.4 / dpi);
        let read = |text: &str| {
            values::length(text).as_deref().unwrap_or(text).parse().ok().filter(|side: &Length| side.number > 0.0)
        };
        let given = ["width", "height"].map(|name| {
            let styled = property(root, name).and_then(read);
            styled.filter(|side| !is_percent(side)).or_else(|| root.attribute(name).and_then(read))
        });
        let absolute = given.map(|side| {
            let side = side.filter(|side| !is_percent(side))?;
            let physical = millimetres(side.unit).filter(|_| side.unit != LengthUnit::Px);
            Some(physical.map_or(in_user_units(side, 0.0) * pixel, |factor| side.number * factor))
        });
        let viewed = view.map_or(DVec2::ZERO, |(_, size)| size);
        let frame = match absolute {
            [Some(width), Some(height)] => DVec2::new(width, height),
            // A side that is left open follows from the other, in the view's proportions.
            [Some(width), None] if view.is_some() => viewed * (width / viewed.x),
            [None, Some(height)] if view.is_some() => viewed * (height / viewed.y),
            [None, Some(height)] => DVec2::Y * height,
            // There is no window for a percentage to refer to, so it is one of the view's own size.
            _ => viewed * pixel * DVec2::from(given.map(|side| side.map_or(1.0, |side| side.number / 100.0))),
        };
        let fit = view.map_or(DAffine2::from_scale(DVec2::splat(pixel)), |view| fitted(root, view, frame));
        let size = if view.is_some() { viewed } else { frame / pixel };
        Self { to_model: flip(frame) * fit, size, frame, is_sized: absolute != [None; 2], dpi, middle: DVec2::ZERO }
    }

    /// The size in millimetres, if there is one.
    pub fn clip(&self) -> Option<DVec2> {
        Some(self.frame).filter(|frame| frame.min_element() > 0.0)
    }
}

pub fn is_percent(length: &Length) -> bool {
    length.unit == LengthUnit::Percent
}

fn flip(frame: DVec2) -> DAffine2 {
    DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y * frame.y)
}
