//! The structure of a DXF file: pairs of a code and a value, in entities, blocks and sections.

use std::borrow::Cow;

use glam::DVec2;
use rustc_hash::FxHashMap;

use crate::formats::common::input::{Parsed, ReadError, number, quoted};

#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub code: i32,
    pub value: &'a str,
    /// The value's line.
    line: u32,
}

impl Pair<'_> {
    pub fn number(&self) -> Parsed<f64> {
        number(self.value).map_err(|error| error.within(format_args!("line {}", self.line)))
    }
}

pub struct Entity<'a> {
    pub kind: &'a str,
    pub pairs: Vec<Pair<'a>>,
}

impl<'a> Entity<'a> {
    pub fn all(&self, code: i32) -> impl Iterator<Item = &Pair<'a>> {
        self.pairs.iter().filter(move |pair| pair.code == code)
    }

    /// With each `\U+XXXX` made a character, which is how files before 2007 hold them.
    pub fn text(&self, code: i32) -> Cow<'a, str> {
        let text = self.all(code).next().map_or("", |pair| pair.value);
        let Some((first, rest)) = text.split_once("\\U+") else { return text.into() };
        let decoded = |piece: &str| {
            let character = char::from_u32(u32::from_str_radix(piece.get(..4)?, 16).ok()?)?;
            Some(format!("{character}{}", &piece[4..]))
        };
        let pieces = rest.split("\\U+").map(|piece| decoded(piece).unwrap_or_else(|| format!("\\U+{piece}")));
        std::iter::once(first.to_owned()).chain(pieces).collect::<String>().into()
    }

    pub fn layer(&self) -> Cow<'a, str> {
        self.text(8)
    }

    pub fn number(&self, code: i32, default: f64) -> Parsed<f64> {
        self.all(code).next().map_or(Ok(default), Pair::number)
    }

    /// The point whose x has this code. Its y has the code ten higher.
    pub fn point(&self, code: i32) -> Parsed<DVec2> {
        Ok(DVec2::new(self.number(code, 0.0)?, self.number(code + 10, 0.0)?))
    }

    pub fn points(&self, code: i32) -> Parsed<Vec<DVec2>> {
        self.all(code).zip(self.all(code + 10)).map(|(x, y)| Ok(DVec2::new(x.number()?, y.number()?))).collect()
    }

    pub fn flags(&self) -> Parsed<u32> {
        Ok(self.number(70, 0.0)? as u32)
    }
}

pub struct Block<'a> {
    pub base: DVec2,
    pub entities: Vec<Entity<'a>>,
}

#[derive(Default)]
pub struct Drawing<'a> {
    entities: Vec<Entity<'a>>,
    /// By name in upper case.
    pub blocks: FxHashMap<String, Block<'a>>,
}

impl<'a> Drawing<'a> {
    pub fn parse(text: &'a str) -> Parsed<Self> {
        let mut parser = Parser::default();
        let mut lines = text.lines().map(str::trim).zip(1..);
        let mut entity = Entity { kind: "", pairs: Vec::new() };
        while let Some((code, line)) = lines.find(|(code, _)| !code.is_empty()) {
            let no_code = || {
                ReadError::from(format!(
                    "line {line}: it is damaged or is no DXF: {} is not a group code",
                    quoted(code)
                ))
            };
            let code = code.parse().map_err(|_| no_code())?;
            let Some((value, line)) = lines.next() else { break };
            match code {
                0 => parser.take(std::mem::replace(&mut entity, Entity { kind: value, pairs: Vec::new() }))?,
                _ => entity.pairs.push(Pair { code, value, line }),
            }
            if entity.kind == "EOF" {
                break;
            }
        }
        let ended = entity.kind == "EOF";
        parser.take(entity)?;
        if !(parser.has_entities && (ended || parser.section.is_empty())) {
            return Err(if ended {
                "it has no ENTITIES section"
            } else {
                "it is cut short, before the end of its sections"
            }
            .into());
        }
        Ok(parser.drawing)
    }

    /// The entities outside blocks, on every layer if `layer` is empty.
    pub fn on_layer(&self, layer: &str) -> impl Iterator<Item = &Entity<'a>> {
        self.entities.iter().filter(move |entity| layer.is_empty() || entity.layer() == layer)
    }
}

#[derive(Default)]
struct Parser<'a> {
    drawing: Drawing<'a>,
    section: Cow<'a, str>,
    has_entities: bool,
    block: Option<(String, Block<'a>)>,
}

impl<'a> Parser<'a> {
    fn take(&mut self, entity: Entity<'a>) -> Parsed<()> {
        let list = match (entity.kind, &*self.section, &mut self.block) {
            ("SECTION" | "ENDSEC" | "EOF", ..) => {
                self.section = entity.text(2);
                self.has_entities |= self.section == "ENTITIES";
                return Ok(());
            }
            ("BLOCK", "BLOCKS", _) => {
                self.block =
                    Some((entity.text(2).to_uppercase(), Block { base: entity.point(10)?, entities: Vec::new() }));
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
        match (entity.kind, list.last_mut()) {
            // An old polyline takes in its vertices, and then reads like a new one.
            ("VERTEX", Some(polyline)) if polyline.kind == "POLYLINE" => {
                const SPLINE_FRAME: u32 = 16;
                if entity.flags()? & SPLINE_FRAME == 0 {
                    polyline.pairs.extend([10, 20, 42].into_iter().filter_map(|code| entity.all(code).next()));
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
}
