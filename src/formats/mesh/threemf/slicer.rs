//! What slicers add to a 3MF project: which parts of an object are printed, which are cut out of it, and
//! which only change settings. The core file has them all as plain meshes.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::formats::common::archive::Archive;
use crate::formats::common::input::{Parsed, Reading, whole};
use crate::formats::common::xml::{Element, Event, walk};

/// The files of PrusaSlicer and SuperSlicer, and that of Bambu Studio, OrcaSlicer and their forks.
const FILES: [&str; 4] = [
    "Metadata/Slic3r_PE_model.config",
    "Metadata/SuperSlicer_model.config",
    "Metadata/Slic3r_model.config",
    "Metadata/model_settings.config",
];

/// A part within another has the greater of their two roles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    #[default]
    Solid,
    Negative,
    /// A region with other print settings, or one that blocks or enforces supports.
    Modifier,
}

impl Role {
    fn named(name: &str) -> Self {
        match name {
            "NegativeVolume" | "negative_part" => Self::Negative,
            _ if name.to_lowercase().contains("modifier") || name.to_lowercase().starts_with("support") => {
                Self::Modifier
            }
            _ => Self::Solid,
        }
    }
}

/// One part of an object: some of its own triangles, or else the component with this id.
#[derive(Default)]
pub struct Volume {
    pub triangles: Option<RangeInclusive<usize>>,
    pub id: Option<u32>,
    pub role: Role,
}

/// The parts of each object of the main model file, by its id.
pub type Volumes = FxHashMap<u32, Vec<Volume>>;

pub fn volumes(archive: &mut Archive, reading: &Reading) -> Parsed<Volumes> {
    let Some((name, index)) = FILES.into_iter().find_map(|name| Some((name, archive.find(name)?))) else {
        return Ok(Volumes::default());
    };
    let (text, mut parser) = (archive.text(index, reading)?, Parser::default());
    let outcome = walk(&text, "config", reading.limits, |event| match event {
        Event::Open(element) => parser.open(element),
        Event::Close("volume" | "part", _) => {
            parser.volumes.entry(parser.object).or_default().extend(parser.volume.take());
            Ok(())
        }
        _ => Ok(()),
    });
    // Slicers leave names unescaped here. That does no harm if there is nothing but solids to tell of.
    let has_roles =
        || ["negative", "modifier", "blocker", "enforcer"].iter().any(|word| text.to_lowercase().contains(word));
    match outcome {
        Ok(()) => Ok(parser.volumes),
        Err(error) if has_roles() => Err(error.within(name)),
        Err(_) => Ok(Volumes::default()),
    }
}

#[derive(Default)]
struct Parser {
    volumes: Volumes,
    object: u32,
    volume: Option<Volume>,
}

impl Parser {
    fn open(&mut self, element: &Element) -> Parsed<()> {
        match (element.name(), &mut self.volume) {
            ("object", _) => self.object = whole(&element.required(["id"])?[0])?,
            ("volume" | "part", _) => {
                let [first, last, id, kind] = element.attributes(["firstid", "lastid", "id", "subtype"])?;
                let range = |(first, last): (&str, &str)| Ok(whole(first)? as usize..=whole(last)? as usize);
                let triangles: Option<Parsed<_>> = first.as_deref().zip(last.as_deref()).map(range);
                let (id, role) = (id.and_then(|id| whole(&id).ok()), Role::named(&kind.unwrap_or_default()));
                self.volume = Some(Volume { triangles: triangles.transpose()?, id, role });
            }
            ("metadata", Some(volume)) => {
                // A name with a quotation mark in it is no reason to refuse the file.
                let [key, value] =
                    element.attributes(["key", "value"]).unwrap_or_default().map(Option::unwrap_or_default);
                match (&*key, &*value) {
                    ("volume_type" | "part_type", name) => volume.role = Role::named(name),
                    ("modifier", "1") if volume.role == Role::Solid => volume.role = Role::Modifier,
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    }
}
