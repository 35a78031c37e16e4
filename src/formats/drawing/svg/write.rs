use std::io::{self, Write};

use glam::DVec2;

use crate::csg::{Bounds, Outlines};
use crate::formats::common::output::{Append, records, xml_escaped};
use crate::formats::common::settings::{Setting, Settings};
use crate::formats::solid::{UNPAINTED, rgba};
use crate::geometry::exact::{Course, Curve, Layer, Segment, bezier_part};

/// Opens a page of whole millimetres whose unit is the millimetre.
fn write_head(objects: &[&Outlines], title: &str, namespaces: &str, out: &mut dyn Write) -> io::Result<()> {
    let bounds = objects.iter().map(|outlines| outlines.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let (min, max) = (bounds.min.floor() + 0.0, bounds.max.ceil());
    let (left, top, width, height) = (min.x, 0.0 - max.y, max.x - min.x, max.y - min.y);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#)?;
    write!(out, r#"<svg width="{width}mm" height="{height}mm" viewBox="{left} {top} {width} {height}" {namespaces}"#)?;
    writeln!(out, "xmlns=\"http://www.w3.org/2000/svg\" version=\"1.1\">\n<title>{}</title>", xml_escaped(title))
}

/// Ends a path. A `color` takes the place of those in the settings.
fn write_paint(settings: &Settings, color: Option<&str>, out: &mut dyn Write) -> io::Result<()> {
    let paint = |used, own| xml_escaped(if settings.flag(used) { color.unwrap_or(settings.text(own)) } else { "none" });
    let (fill, stroke) =
        (paint(Setting::SvgFill, Setting::SvgFillColor), paint(Setting::SvgStroke, Setting::SvgStrokeColor));
    let stroke_width = settings.number(Setting::SvgStrokeWidth);
    writeln!(out, r#"" stroke="{stroke}" fill="{fill}" stroke-width="{stroke_width}"/>"#)
}

fn point(buffer: &mut Vec<u8>, before: &str, at: DVec2) {
    buffer.text(before).fixed(at.x, 8).text(",").fixed(-at.y, 8);
}

/// Writes a path for each object.
pub fn write(objects: &[&Outlines], title: &str, settings: &Settings, out: &mut dyn Write) -> io::Result<()> {
    write_head(objects, title, "", out)?;
    for outlines in objects {
        writeln!(out, "<path d=\"")?;
        records(out, outlines.contours.len(), |index, buffer| {
            for (place, &at) in outlines.contours[index].iter().enumerate() {
                point(buffer, if place == 0 { "M " } else { "L " }, at);
                buffer.text(if place % 6 == 5 { "\n" } else { " " });
            }
            buffer.text("z\n");
        })?;
        write_paint(settings, None, out)?;
    }
    writeln!(out, "</svg>")
}

/// Writes true contours, with each colour as a layer. `objects` are the same as polygons.
pub fn write_layers(
    objects: &[&Outlines],
    layers: &[&Layer],
    title: &str,
    settings: &Settings,
    out: &mut dyn Write,
) -> io::Result<()> {
    write_head(objects, title, r#"xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" "#, out)?;
    for (number, Layer { color, profile }) in (1..).zip(layers) {
        let [red, green, blue, _] = rgba(*color, UNPAINTED);
        let name = color.rgb.map(|_| format!("#{red:02x}{green:02x}{blue:02x}"));
        let label = name.as_deref().unwrap_or("no colour");
        writeln!(out, "<g id=\"layer{number}\" inkscape:groupmode=\"layer\" inkscape:label=\"{label}\"><path d=\"")?;
        records(out, profile.contours.len(), |index, buffer| {
            point(buffer, "M ", profile.contours[index][0].ends[0]);
            profile.contours[index].iter().flat_map(short_arcs).for_each(|segment| command(&segment, buffer));
            buffer.text(" z\n");
        })?;
        write_paint(settings, name.as_deref(), out)?;
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}

/// A reader finds an arc's centre from its ends and its radius, which near half a turn loses half the digits.
fn short_arcs(segment: &Segment) -> Vec<Segment> {
    segment.pieces(std::f64::consts::TAU / 3.0)
}

fn command(segment: &Segment, buffer: &mut Vec<u8>) {
    match segment.course {
        Course::Curved(Curve::Ellipse { axes, .. }) => {
            buffer.text("\nA ").fixed(axes.x_axis.length(), 8).text(",").fixed(axes.y_axis.length(), 8).text(" ");
            // The page's y axis points down, which reverses every angle.
            buffer.fixed(-axes.x_axis.to_angle().to_degrees(), 10);
            buffer.text(if segment.range[1] > segment.range[0] { " 0 0" } else { " 0 1" });
        }
        Course::Curved(Curve::Bezier(controls)) => {
            let [_, second, third, _] = bezier_part(controls, segment.range);
            point(buffer, "\nC ", second);
            point(buffer, " ", third);
        }
        _ => buffer.extend(b"\nL"),
    }
    point(buffer, " ", segment.ends[1]);
}
