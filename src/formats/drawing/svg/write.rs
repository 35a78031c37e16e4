use std::io::{self, Write};

use crate::csg::{Bounds, Outlines};
use crate::formats::common::output::{Append, records, xml_escaped};
use crate::formats::common::settings::{Setting, Settings};

/// Writes a path for each object, on a page of whole millimetres whose unit is the millimetre.
pub fn write(objects: &[&Outlines], title: &str, settings: &Settings, out: &mut dyn Write) -> io::Result<()> {
    let bounds = objects.iter().map(|outlines| outlines.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let (min, max) = (bounds.min.floor() + 0.0, bounds.max.ceil());
    let (left, top, width, height) = (min.x, 0.0 - max.y, max.x - min.x, max.y - min.y);
    let paint = |used, color| xml_escaped(if settings.flag(used) { settings.text(color) } else { "none" });
    let (fill, stroke) =
        (paint(Setting::SvgFill, Setting::SvgFillColor), paint(Setting::SvgStroke, Setting::SvgStrokeColor));
    let stroke_width = settings.number(Setting::SvgStrokeWidth);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#)?;
    write!(out, r#"<svg width="{width}mm" height="{height}mm" viewBox="{left} {top} {width} {height}" "#)?;
    writeln!(out, "xmlns=\"http://www.w3.org/2000/svg\" version=\"1.1\">\n<title>{}</title>", xml_escaped(title))?;
    for outlines in objects {
        writeln!(out, "<path d=\"")?;
        records(out, outlines.contours.len(), |index, buffer| {
            for (place, point) in outlines.contours[index].iter().enumerate() {
                buffer.text(if place == 0 { "M " } else { "L " }).fixed(point.x, 8).text(",").fixed(-point.y, 8);
                buffer.text(if place % 6 == 5 { "\n" } else { " " });
            }
            buffer.text("z\n");
        })?;
        writeln!(out, r#"" stroke="{stroke}" fill="{fill}" stroke-width="{stroke_width}"/>"#)?;
    }
    writeln!(out, "</svg>")
}
