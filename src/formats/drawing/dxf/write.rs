//! DXF of AutoCAD 2000, the oldest version that has `LWPOLYLINE`, which is the only polyline that
//! OpenSCAD reads. Strict readers want every table, both standard blocks, and a handle on each record.

use std::io::{self, Write};

use indexmap::IndexSet;

use super::arcs;
use crate::csg::{Bounds, Color, Outlines};
use crate::formats::common::output::{Append, records};
use crate::formats::solid::{Rgba, UNPAINTED, rgba};
use crate::geometry::exact::Layer;

/// What stands between the header and the entities, as `code=value`. Code 5 is a record's handle, and
/// 330 that of its owner.
const BEFORE_LAYERS: &str = "
    0=SECTION 2=CLASSES 0=ENDSEC
    0=SECTION 2=TABLES
    0=TABLE 2=VPORT 5=1 330=0 100=AcDbSymbolTable 70=0 0=ENDTAB
    0=TABLE 2=LTYPE 5=2 330=0 100=AcDbSymbolTable 70=3
    0=LTYPE 5=10 330=2 100=AcDbSymbolTableRecord 100=AcDbLinetypeTableRecord 2=ByBlock 70=0 3= 72=65 73=0 40=0
    0=LTYPE 5=11 330=2 100=AcDbSymbolTableRecord 100=AcDbLinetypeTableRecord 2=ByLayer 70=0 3= 72=65 73=0 40=0
    0=LTYPE 5=12 330=2 100=AcDbSymbolTableRecord 100=AcDbLinetypeTableRecord 2=Continuous 70=0 3=Solid 72=65 73=0 40=0
    0=ENDTAB";

const AFTER_LAYERS: &str = "
    0=ENDTAB
    0=TABLE 2=STYLE 5=4 330=0 100=AcDbSymbolTable 70=1
    0=STYLE 5=14 330=4 100=AcDbSymbolTableRecord 100=AcDbTextStyleTableRecord 2=Standard 70=0 40=0 41=1 50=0 71=0
    42=2.5 3=txt 4=
    0=ENDTAB
    0=TABLE 2=VIEW 5=5 330=0 100=AcDbSymbolTable 70=0 0=ENDTAB
    0=TABLE 2=UCS 5=6 330=0 100=AcDbSymbolTable 70=0 0=ENDTAB
    0=TABLE 2=APPID 5=7 330=0 100=AcDbSymbolTable 70=1
    0=APPID 5=15 330=7 100=AcDbSymbolTableRecord 100=AcDbRegAppTableRecord 2=ACAD 70=0
    0=ENDTAB
    0=TABLE 2=DIMSTYLE 5=8 330=0 100=AcDbSymbolTable 70=1 100=AcDbDimStyleTable
    0=DIMSTYLE 105=16 330=8 100=AcDbSymbolTableRecord 100=AcDbDimStyleTableRecord 2=Standard 70=0 340=14
    0=ENDTAB
    0=TABLE 2=BLOCK_RECORD 5=9 330=0 100=AcDbSymbolTable 70=2
    0=BLOCK_RECORD 5=17 330=9 100=AcDbSymbolTableRecord 100=AcDbBlockTableRecord 2=*Model_Space
    0=BLOCK_RECORD 5=18 330=9 100=AcDbSymbolTableRecord 100=AcDbBlockTableRecord 2=*Paper_Space
    0=ENDTAB
    0=ENDSEC
    0=SECTION 2=BLOCKS
    0=BLOCK 5=19 330=17 100=AcDbEntity 8=0 100=AcDbBlockBegin 2=*Model_Space 70=0 10=0 20=0 30=0 3=*Model_Space 1=
    0=ENDBLK 5=1A 330=17 100=AcDbEntity 8=0 100=AcDbBlockEnd
    0=BLOCK 5=1B 330=18 100=AcDbEntity 67=1 8=0 100=AcDbBlockBegin 2=*Paper_Space 70=0 10=0 20=0 30=0 3=*Paper_Space 1=
    0=ENDBLK 5=1C 330=18 100=AcDbEntity 67=1 8=0 100=AcDbBlockEnd
    0=ENDSEC
    0=SECTION 2=ENTITIES";

const OBJECTS: &str = "
    0=ENDSEC
    0=SECTION 2=OBJECTS
    0=DICTIONARY 5=A 330=0 100=AcDbDictionary 281=1 3=ACAD_GROUP 350=B 3=ACAD_PLOTSTYLENAME 350=C
    0=DICTIONARY 5=B 330=A 100=AcDbDictionary 281=1
    0=ACDBDICTIONARYWDFLT 5=C 330=A 100=AcDbDictionary 281=1 3=Normal 350=D 100=AcDbDictionaryWithDefault 340=D
    0=ACDBPLACEHOLDER 5=D 330=C
    0=ENDSEC
    0=EOF";

/// The first handle that is above all those of the fixed records.
const FIRST_HANDLE: usize = 0x100;

fn write_pairs(pairs: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut pairs = pairs.split_whitespace().filter_map(|pair| pair.split_once('='));
    pairs.try_for_each(|(code, value)| write!(out, "{code:>3}\n{value}\n"))
}

/// All that comes before the entities. The `layers` beside layer 0 take the first handles.
fn write_head(objects: &[&Outlines], layers: &[Rgba], entities: usize, out: &mut dyn Write) -> io::Result<()> {
    let Bounds { min, max } = objects.iter().map(|outlines| outlines.bounds()).fold(Bounds::EMPTY, Bounds::union);
    write_pairs("0=SECTION 2=HEADER 9=$ACADVER 1=AC1015 9=$DWGCODEPAGE 3=ANSI_1252", out)?;
    // The unit is the millimetre, and the system is metric.
    write_pairs("9=$INSUNITS 70=4 9=$MEASUREMENT 70=1", out)?;
    write_pairs(&format!("9=$EXTMIN 10={} 20={} 30=0 9=$EXTMAX 10={} 20={} 30=0", min.x, min.y, max.x, max.y), out)?;
    write_pairs(&format!("9=$HANDSEED 5={:X} 0=ENDSEC", FIRST_HANDLE + layers.len() + entities), out)?;
    write_pairs(BEFORE_LAYERS, out)?;
    write_pairs(&format!("0=TABLE 2=LAYER 5=3 330=0 100=AcDbSymbolTable 70={}", 1 + layers.len()), out)?;
    let own = (FIRST_HANDLE..).zip(layers).map(|(handle, &color)| (handle, Some(color)));
    for (handle, color) in std::iter::once((0x13, None)).chain(own) {
        write_pairs(&format!("0=LAYER 5={handle:X} 330=3 100=AcDbSymbolTableRecord 100=AcDbLayerTableRecord"), out)?;
        let (name, number) = (layer_name(color), color.map_or(7, arcs::color_number));
        write_pairs(&format!("2={name} 70=0 62={number} 6=Continuous 370=-3 390=D"), out)?;
    }
    write_pairs(AFTER_LAYERS, out)
}

fn layer_name(color: Option<Rgba>) -> String {
    color.map_or("0".into(), |[red, green, blue, _]| format!("{red:02X}{green:02X}{blue:02X}"))
}

fn begin_entity(kind: &str, handle: usize, layer: &str, buffer: &mut Vec<u8>) {
    buffer.text("  0\n").text(kind).text("\n  5\n").text(&format!("{handle:X}"));
    buffer.text("\n330\n17\n100\nAcDbEntity\n  8\n").text(layer).text("\n");
}

/// Writes each contour as one closed polyline, which a cutter follows without lifting.
pub fn write(objects: &[&Outlines], out: &mut dyn Write) -> io::Result<()> {
    let contours: Vec<_> = objects.iter().flat_map(|outlines| &outlines.contours).collect();
    write_head(objects, &[], contours.len(), out)?;
    records(out, contours.len(), |index, buffer| {
        begin_entity("LWPOLYLINE", FIRST_HANDLE + index, "0", buffer);
        buffer.text("100\nAcDbPolyline\n 90\n").integer(contours[index].len() as u64).text("\n 70\n1\n");
        for point in contours[index] {
            buffer.text(" 10\n").fixed(point.x, 8).text("\n 20\n").fixed(point.y, 8).text("\n");
        }
    })?;
    write_pairs(OBJECTS, out)
}

/// Writes true contours, on a layer for each colour. `objects` are the same as polygons.
pub fn write_layers(objects: &[&Outlines], layers: &[&Layer], out: &mut dyn Write) -> io::Result<()> {
    let (mut colors, mut entities) = (IndexSet::new(), Vec::new());
    for Layer { color, profile } in layers {
        let color = color.rgb.map(|_| rgba(Color { alpha: None, ..*color }, UNPAINTED));
        colors.extend(color);
        entities.extend(profile.contours.iter().flat_map(|contour| arcs::entities(contour)).map(|own| (color, own)));
    }
    let colors: Vec<Rgba> = colors.into_iter().collect();
    write_head(objects, &colors, entities.len(), out)?;
    records(out, entities.len(), |index, buffer| {
        let (color, (kind, pairs)) = &entities[index];
        begin_entity(kind, FIRST_HANDLE + colors.len() + index, &layer_name(*color), buffer);
        buffer.extend_from_slice(pairs);
    })?;
    write_pairs(OBJECTS, out)
}
