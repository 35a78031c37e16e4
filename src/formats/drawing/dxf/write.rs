use std::io::{self, Write};

use crate::csg::{Bounds, Outlines};
use crate::formats::common::output::{Append, records};

#[rustfmt::skip]
const TABLES: &[(i32, &str)] = &[
    (0, "SECTION"), (2, "TABLES"),
    (0, "TABLE"), (2, "LTYPE"), (70, "1"),
    (0, "LTYPE"), (2, "CONTINUOUS"), (70, "0"), (3, "Solid line"), (72, "65"), (73, "0"), (40, "0"),
    (0, "ENDTAB"),
    (0, "TABLE"), (2, "LAYER"), (70, "1"),
    (0, "LAYER"), (2, "0"), (70, "0"), (62, "7"), (6, "CONTINUOUS"),
    (0, "ENDTAB"),
    (0, "ENDSEC"),
];

/// Writes each contour as one closed polyline, which a cutter follows without lifting.
pub fn write(objects: &[&Outlines], out: &mut dyn Write) -> io::Result<()> {
    const MILLIMETRES: i32 = 4;
    let Bounds { min, max } = objects.iter().map(|outlines| outlines.bounds()).fold(Bounds::EMPTY, Bounds::union);
    write!(out, "  0\nSECTION\n  2\nHEADER\n  9\n$ACADVER\n  1\nAC1009\n  9\n$INSUNITS\n 70\n{MILLIMETRES}\n")?;
    for (name, corner) in [("$EXTMIN", min), ("$EXTMAX", max)] {
        write!(out, "  9\n{name}\n 10\n{}\n 20\n{}\n", corner.x, corner.y)?;
    }
    write!(out, "  0\nENDSEC\n")?;
    TABLES.iter().try_for_each(|(code, value)| write!(out, "{code:3}\n{value}\n"))?;
    write!(out, "  0\nSECTION\n  2\nENTITIES\n")?;
    for Outlines { contours } in objects {
        records(out, contours.len(), |index, buffer| {
            buffer.text("  0\nLWPOLYLINE\n100\nAcDbEntity\n  8\n0\n100\nAcDbPolyline\n 90\n");
            buffer.integer(contours[index].len() as u64).text("\n 70\n1\n");
            for point in &contours[index] {
                buffer.text(" 10\n").fixed(point.x, 8).text("\n 20\n").fixed(point.y, 8).text("\n");
            }
        })?;
    }
    write!(out, "  0\nENDSEC\n  0\nEOF\n")
}
