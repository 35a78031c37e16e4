//! The structure of a DXF file: its unit, layers, blocks and entities.
//!
//! Each value comes after a number, its group code, which says what it is. Here 2 is a name, 8 a layer, 10 and 20 a
//! point, 40 and 41 a polyline's widths, 42 its bulge, and 70 an integer or flags.

use std::borrow::Cow;

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pairs::{Fields, Pair, Place, Source};
use crate::formats::common::input::{Parsed, ReadError};

/// The name and millimetres of each value of `$INSUNITS` that a part could be drawn in.
const UNITS: [(i32, &str, f64); 14] = [
    (1, "inches", 25.4),
    (2, "feet", 304.8),
    (3, "miles", 1_609_344.0),
    (4, "millimetres", 1.0),
    (5, "centimetres", 10.0),
    (6, "metres", 1000.0),
    (7, "kilometres", 1e6),
    (8, "microinches", 25.4e-6),
    (9, "mils", 25.4e-3),
    (10, "yards", 914.4),
    (12, "nanometres", 1e-6),
    (13, "microns", 1e-3),
    (14, "decimetres", 100.0),
    (21, "US survey feet", 1_200_000.0 / 3937.0),
];

pub struct Entity<'a> {
    /// In upper case.
    pub kind: String,
    pub place: Place,
    pairs: Vec<Pair<'a>>,
}

impl Entity<'_> {
    pub fn fields(&self) -> Fields<'_> {
        Fields(&self.pairs)
    }

    pub fn layer(&self) -> Cow<'_, str> {
        self.fields().text(8)
    }

    /// Puts the entity's place on an error, unless that has the place of one of its values.
    pub fn locate(&self, error: ReadError) -> ReadError {
        match &error {
            ReadError::Damaged(reason) if reason.starts_with("line ") || reason.starts_with("byte ") => error,
            _ => error.within(self.place),
        }
    }
}

pub struct Block<'a> {
    pub base: DVec2,
    /// Its content is in another file, which is never opened.
    pub is_external: bool,
    pub entities: Vec<Entity<'a>>,
}

/// Names of layers and blocks are the same in any letter case, and are kept in upper case.
#[derive(Default)]
pub struct Drawing<'a> {
    /// Those outside blocks.
    pub entities: Vec<Entity<'a>>,
    pub blocks: FxHashMap<String, Block<'a>>,
    /// The unit's name, and the millimetres in it.
    pub unit: Option<(&'static str, f64)>,
    /// Layers whose own entities do not show.
    pub off: FxHashSet<String>,
    /// Layers on which inserted blocks do not show either.
    pub frozen: FxHashSet<String>,
}

impl<'a> Drawing<'a> {
    /// Decimal commas are read only if `faithful`: OpenSCAD's own tests expect no shape from such a file.
    pub fn parse(source: &'a Source, faithful: bool) -> Parsed<Self> {
        let (mut parser, mut current) = (Parser::default(), None::<Entity>);
        let outcome = source.each_pair(&mut |pair| {
            if pair.code == 0 {
                current.take().map_or(Ok(()), |entity| parser.take(entity))?;
                current = Some(Entity { kind: pair.text().to_ascii_uppercase(), place: pair.place, pairs: Vec::new() });
            } else if let Some(entity) = &mut current {
                entity.pairs.push(if faithful { pair.with_decimal_point() } else { pair });
            }
            Ok(())
        });
        let has_end = current.as_ref().is_some_and(|entity| entity.kind == "EOF");
        let damage = outcome.and(current.map_or(Ok(()), |entity| parser.take(entity))).err();
        // The sections after the entities hold no shapes, so damage there does no harm.
        let is_whole = parser.has_entities && !matches!(parser.section.as_str(), "ENTITIES" | "BLOCKS");
        match damage {
            Some(damage) if !is_whole => Err(damage),
            _ if is_whole => Ok(parser.drawing),
            _ if has_end => Err("it has no ENTITIES section".into()),
            _ => Err("it is cut short, before the end of its sections".into()),
        }
    }

    /// The entities outside blocks, on every layer if `layer` is empty.
    pub fn on_layer(&self, layer: &str) -> impl Iterator<Item = &Entity<'a>> {
        self.entities.iter().filter(move |entity| layer.is_empty() || entity.layer() == layer)
    }
}

#[derive(Default)]
struct Parser<'a> {
    drawing: Drawing<'a>,
    section: String,
    has_entities: bool,
    block: Option<(String, Block<'a>)>,
}

impl<'a> Parser<'a> {
    fn take(&mut self, entity: Entity<'a>) -> Parsed<()> {
        const EXTERNAL: i32 = 4;
        let fields = entity.fields();
        let list = match (entity.kind.as_str(), self.section.as_str(), &mut self.block) {
            ("SECTION" | "ENDSEC" | "EOF", ..) => {
                self.section = fields.text(2).to_ascii_uppercase();
                self.has_entities |= self.section == "ENTITIES";
                if let Some(variable) = fields.runs(9).find(|variable| variable.text(9) == "$INSUNITS") {
                    let row = UNITS.iter().find(|row| variable.integer(70) == Ok(row.0));
                    self.drawing.unit = row.map(|&(_, name, millimetres)| (name, millimetres));
                }
                return Ok(());
            }
            ("LAYER", "TABLES", _) => {
                self.layer(fields);
                return Ok(());
            }
            ("BLOCK", "BLOCKS", _) => {
                let is_external = fields.integer(70).is_ok_and(|flags| flags & EXTERNAL != 0);
                let block = Block { base: fields.point(10)?, is_external, entities: Vec::new() };
                self.drawing.blocks.extend(self.block.replace((fields.text(2).to_uppercase(), block)));
                return Ok(());
            }
            ("ENDBLK", ..) => {
                self.drawing.blocks.extend(self.block.take());
                return Ok(());
            }
            (_, "BLOCKS", Some((_, block))) => &mut block.entities,
            (_, "ENTITIES", _) => &mut self.drawing.entities,
            _ => return Ok(()),
        };
        match (entity.kind.as_str(), list.last_mut()) {
            // An old polyline takes in its vertices, and then reads like a new one.
            ("VERTEX", Some(polyline)) if polyline.kind == "POLYLINE" => {
                const SPLINE_FRAME: i32 = 16;
                if fields.integer(70)? & SPLINE_FRAME == 0 {
                    let wanted = [10, 20, 40, 41, 42].map(|code| entity.pairs.iter().find(|pair| pair.code == code));
                    polyline.pairs.extend(wanted.into_iter().flatten().cloned());
                }
            }
            ("POLYLINE", _) => list.push(Entity {
                pairs: entity.pairs.into_iter().filter(|pair| !matches!(pair.code, 10 | 20)).collect(),
                ..entity
            }),
            ("SEQEND" | "ATTRIB" | "ATTDEF" | "VIEWPORT", _) => {}
            _ => list.push(entity),
        }
        Ok(())
    }

    /// A layer is off when its colour is negative.
    fn layer(&mut self, fields: Fields) {
        let (name, is_frozen) = (fields.text(2).to_uppercase(), fields.integer(70).is_ok_and(|flags| flags & 1 != 0));
        if is_frozen {
            self.drawing.frozen.insert(name.clone());
        }
        if is_frozen || fields.integer(62).is_ok_and(|colour| colour < 0) {
            self.drawing.off.insert(name);
        }
    }
}
