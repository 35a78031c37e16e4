//! The walk through a drawing and its blocks, which picks the entities that count and places them.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine2, DVec2};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::curve::{Curve, Flattener, circular, elliptic};
use super::drawing::{Block, Drawing, Entity};
use super::hatch;
use super::pairs::Fields;
use super::spline::Spline;
use crate::csg::{Facets, Outlines, degrees};
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, PointCount, Reading, quoted};
use crate::geometry::flat::{self, FillRule};
use crate::job::Limit;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// Empty for every layer.
    pub layer: &'a str,
    /// Each point becomes (point − `origin`) × `scale`.
    pub origin: DVec2,
    pub scale: f64,
    pub facets: Facets,
    pub faithful: bool,
}

/// Something in a drawing that OpenSCAD reads otherwise than a CAD program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Difference {
    PaperSpace,
    Hidden,
    BlockLayers,
    ScaledCurves,
    Doubled,
    Gaps,
    LooseLines,
    Fills,
}

impl Difference {
    pub fn label(self) -> &'static str {
        match self {
            Self::PaperSpace => "paper space",
            Self::Hidden => "layers that are off",
            Self::BlockLayers => "layers within blocks",
            Self::ScaledCurves => "curves in scaled blocks",
            Self::Doubled => "doubled outlines",
            Self::Gaps => "small gaps",
            Self::LooseLines => "loose or branching lines",
            Self::Fills => "hatches",
        }
    }
}

#[derive(Default)]
pub struct Traced {
    pub curves: Vec<Curve>,
    /// The regions of hatches and other filled entities.
    pub fills: Vec<Outlines>,
    pub differences: BTreeSet<Difference>,
}

pub fn drawing(drawing: &Drawing, options: Options, reading: &mut Reading) -> Parsed<Traced> {
    let flattener = Flattener { facets: options.facets, scale: 1.0, reading, made: PointCount::default() };
    let (traced, left_out, layers, sizes) = Default::default();
    let mut tracer =
        Tracer { drawing, options, flattener, traced, left_out, layers, sizes, has_match: false, visited: 0 };
    let placement = DAffine2::from_scale(DVec2::splat(options.scale)) * DAffine2::from_translation(-options.origin);
    tracer.entities(&drawing.entities, &Context { placement, insert: None })?;
    let Tracer { flattener: Flattener { reading, .. }, traced, left_out, layers, has_match, .. } = tracer;
    for (kind, count) in left_out {
        reading
            .report(Severity::Warning, format!("entities of the kind {} are left out ({count} of them)", quoted(kind)));
    }
    if !options.layer.is_empty() && !has_match {
        let layers = layers.iter().map(|layer| quoted(layer)).collect::<Vec<_>>().join(", ");
        reading.report(
            Severity::Warning,
            format!("it has nothing on the layer '{}'; its layers are {layers}", options.layer),
        );
    }
    Ok(traced)
}

/// What the entities of a block inherit.
struct Context<'a> {
    placement: DAffine2,
    insert: Option<Insert<'a>>,
}

#[derive(Clone, Copy)]
struct Insert<'a> {
    /// The layer that takes the place of layer 0.
    layer: &'a str,
    /// Whether OpenSCAD reads the block. It goes by the layer of the outermost `INSERT` alone.
    is_read_by_openscad: bool,
    /// Why a CAD program would not show the block.
    unseen: Option<Difference>,
}

struct Tracer<'a, 'r> {
    drawing: &'a Drawing<'a>,
    options: Options<'a>,
    flattener: Flattener<'r>,
    traced: Traced,
    left_out: BTreeMap<&'a str, usize>,
    /// The first few layers that were met, for a message.
    layers: IndexSet<String>,
    /// The entities in each block with all its inserts expanded, and its depth. `None` while it is being counted.
    sizes: FxHashMap<String, Option<(usize, usize)>>,
    has_match: bool,
    visited: usize,
}

const OUTLINES: [&str; 7] = ["LINE", "CIRCLE", "ARC", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE"];
const FILLS: [&str; 4] = ["HATCH", "SOLID", "TRACE", "3DFACE"];

impl<'a> Tracer<'a, '_> {
    fn entities(&mut self, entities: &'a [Entity<'a>], context: &Context) -> Parsed<()> {
        for entity in entities {
            self.visited += 1;
            self.flattener.reading.check(Limit::Nodes, self.visited)?;
            let (own, wanted) = (entity.layer(), self.options.layer);
            let layer = context.insert.filter(|_| own == "0" || own.is_empty()).map_or(&*own, |insert| insert.layer);
            let is_read_by_openscad =
                context.insert.map_or(wanted.is_empty() || own == wanted, |insert| insert.is_read_by_openscad);
            let unseen =
                context.insert.and_then(|insert| insert.unseen).or_else(|| self.unseen(entity, layer, context));
            if entity.kind == "INSERT" {
                // A block that OpenSCAD does not read is looked into only for the note, and its damage is of no concern.
                let outcome = self.insert(entity, context.placement, Insert { layer, is_read_by_openscad, unseen });
                outcome
                    .or_else(|error| if self.options.faithful || is_read_by_openscad { Err(error) } else { Ok(()) })?;
                continue;
            }
            if self.layers.len() < 10 && !self.layers.contains(layer) {
                self.layers.insert(layer.into());
            }
            let is_on_layer = wanted.is_empty() || layer.to_uppercase() == wanted.to_uppercase();
            let is_drawn = is_on_layer && unseen.is_none();
            if is_drawn != is_read_by_openscad && OUTLINES.contains(&entity.kind.as_str()) {
                self.traced.differences.insert(unseen.unwrap_or(Difference::BlockLayers));
            }
            let counts = if self.options.faithful { is_drawn } else { is_read_by_openscad };
            if counts {
                self.has_match = true;
                self.shape(entity, context)?;
            }
        }
        Ok(())
    }

    /// Why an entity on `layer` does not show in model space. A layer that is asked for shows even if it is off.
    fn unseen(&self, entity: &Entity, layer: &str, context: &Context) -> Option<Difference> {
        let (is_set, hidden) = (
            |code| entity.fields().integer(code) == Ok(1),
            if entity.kind == "INSERT" { &self.drawing.frozen } else { &self.drawing.off },
        );
        if context.insert.is_none() && is_set(67) {
            return Some(Difference::PaperSpace);
        }
        let is_off = self.options.layer.is_empty() && !hidden.is_empty() && hidden.contains(&layer.to_uppercase());
        (is_off || is_set(60)).then_some(Difference::Hidden)
    }

    fn shape(&mut self, entity: &'a Entity, context: &Context) -> Parsed<()> {
        const MESH: i32 = 16 | 64;
        const THREE_D: i32 = 8;
        let (fields, kind) = (entity.fields(), entity.kind.as_str());
        if kind == "DIMENSION" {
            return Ok(());
        }
        if !(OUTLINES.contains(&kind) || FILLS.contains(&kind))
            || (kind == "POLYLINE" && fields.integer(70)? & MESH != 0)
        {
            *self.left_out.entry(kind).or_default() += 1;
            return Ok(());
        }
        let is_in_own_plane = match kind {
            "LINE" | "ELLIPSE" | "SPLINE" | "3DFACE" => false,
            _ => kind != "POLYLINE" || fields.integer(70)? & THREE_D == 0,
        };
        let placement = if is_in_own_plane { context.placement * self.plane(fields)? } else { context.placement };
        // OpenSCAD divides the curves of a block at the size at which they are defined.
        let stretch = placement.x_axis.length().max(placement.y_axis.length());
        self.flattener.scale = if context.insert.is_none() || self.options.faithful { stretch } else { 1.0 };
        let placed = |curve: Curve| -> Parsed<Curve> {
            let curve = curve.transformed(placement);
            let is_in_range = curve.points.iter().all(|point| point.abs().cmplt(DVec2::splat(1e15)).all());
            if is_in_range {
                Ok(curve)
            } else {
                Err(format!("{}: it has a point that is out of range", entity.place).into())
            }
        };
        match kind {
            "HATCH" => {
                let paths = hatch::boundary(fields, &mut self.flattener).map_err(|error| entity.locate(error))?;
                let paths = paths.into_iter().map(|path| Ok(placed(path)?.points)).collect::<Parsed<Vec<_>>>()?;
                self.traced.fills.push(hatch::region(fields, &paths)?);
            }
            "SOLID" | "TRACE" | "3DFACE" => {
                self.flattener.reserve(4)?;
                // A triangle may lack its fourth corner. Those of a `SOLID` come in a zigzag.
                let fourth = if fields.all(13).next().is_some() { 13 } else { 12 };
                let codes = if kind == "3DFACE" { [10, 11, 12, fourth] } else { [10, 11, fourth, 12] };
                let corners = codes.into_iter().map(|code| fields.point(code)).collect::<Parsed<_>>()?;
                self.traced.fills.push(flat::fill(&[placed(Curve::straight(corners))?.points], FillRule::EvenOdd));
            }
            _ => {
                let curve = placed(self.curve(entity).map_err(|error| entity.locate(error))?)?;
                if curve.excess != 0.0 && self.is_coarser_than_placed(fields, kind, stretch)? {
                    self.traced.differences.insert(Difference::ScaledCurves);
                }
                self.traced.curves.push(curve);
            }
        }
        Ok(())
    }

    /// Whether an arc in a block has far fewer sides than its size in the drawing calls for.
    fn is_coarser_than_placed(&self, fields: Fields, kind: &str, stretch: f64) -> Parsed<bool> {
        let radius = match kind {
            "CIRCLE" | "ARC" => fields.number(40, 0.0)?,
            "ELLIPSE" => fields.point(11)?.length(),
            _ => flat::bounds(&fields.points(10)?).size().length() / 2.0,
        };
        Ok(self.flattener.sides(radius * stretch / self.flattener.scale) / 5 * 4 > self.flattener.sides(radius))
    }

    fn curve(&mut self, entity: &Entity) -> Parsed<Curve> {
        let (fields, flattener) = (entity.fields(), &mut self.flattener);
        match entity.kind.as_str() {
            "LINE" => flattener.reserve(1).and(Ok(Curve::straight(vec![fields.point(10)?, fields.point(11)?]))),
            "CIRCLE" | "ARC" => flattener.arc(circular(fields)?),
            "ELLIPSE" => {
                let ends = [fields.number(41, 0.0)?, fields.number(42, std::f64::consts::TAU)?].map(f64::to_degrees);
                flattener.arc(elliptic(fields, ends, fields.number(230, 1.0)?.signum())?)
            }
            "SPLINE" => flattener.spline(&Spline::new(fields, [71, 41], fields.integer(70)? & 1 != 0)?),
            _ => {
                let has_width = fields
                    .0
                    .iter()
                    .any(|pair| matches!(pair.code, 40 | 41 | 43) && pair.number().is_ok_and(|width| width > 0.0));
                if has_width {
                    flattener
                        .reading
                        .report(Severity::Note, "its polylines are read by their centre lines, without their widths");
                }
                flattener.polyline(fields, fields.integer(70)? & 1 != 0)
            }
        }
    }

    /// Flat entities have the coordinates of their own plane, which a mirrored one sees from behind.
    fn plane(&mut self, fields: Fields) -> Parsed<DAffine2> {
        let (sideways, upward) = (fields.point(210)?, fields.number(230, 1.0)?);
        if sideways.length() > 1e-3 * upward.abs() {
            self.flattener.reading.report(Severity::Note, "entities that do not lie flat are laid flat, not projected");
        }
        Ok(DAffine2::from_scale(DVec2::new(if upward < 0.0 { -1.0 } else { 1.0 }, 1.0)))
    }

    fn insert(&mut self, entity: &Entity, outer: DAffine2, insert: Insert) -> Parsed<()> {
        let (fields, name) = (entity.fields(), entity.fields().text(2).to_uppercase());
        let is_read = if self.options.faithful { insert.unseen.is_none() } else { insert.is_read_by_openscad };
        let Some(block) =
            self.drawing.blocks.get(&name).filter(|block| !(block.is_external && block.entities.is_empty()))
        else {
            if is_read {
                let message = format!("it inserts the block {}, which it does not define", quoted(&name));
                self.flattener.reading.report(Severity::Warning, message);
            }
            return Ok(());
        };
        let [columns, rows] = cells(fields)?;
        let (size, _) = self.size(&name, block, 1)?;
        self.flattener.reading.check(Limit::Facets, size.saturating_mul(columns).saturating_mul(rows))?;
        let (sin, cos) = degrees::sin_cos(fields.number(50, 0.0)?);
        let turned = outer
            * self.plane(fields)?
            * DAffine2::from_cols(DVec2::new(cos, sin), DVec2::new(-sin, cos), fields.point(10)?);
        let scale = DVec2::new(fields.number(41, 1.0)?, fields.number(42, 1.0)?);
        let scaled = DAffine2::from_scale(scale) * DAffine2::from_translation(-block.base);
        let spacing = DVec2::new(fields.number(44, 0.0)?, fields.number(45, 0.0)?);
        for cell in (0..rows).flat_map(|row| (0..columns).map(move |column| DVec2::new(column as f64, row as f64))) {
            self.visited += 1;
            self.flattener.reading.check(Limit::Nodes, self.visited)?;
            let placement = turned * DAffine2::from_translation(cell * spacing) * scaled;
            self.entities(&block.entities, &Context { placement, insert: Some(insert) })?;
        }
        Ok(())
    }

    /// Blocks within blocks can multiply without end, so their entities are counted before any is placed.
    fn size(&mut self, name: &str, block: &Block, depth: usize) -> Parsed<(usize, usize)> {
        if let Some(&known) = self.sizes.get(name) {
            return known.ok_or_else(|| format!("the block {} contains itself", quoted(name)).into());
        }
        self.flattener.reading.check(Limit::Nesting, depth)?;
        self.sizes.insert(name.into(), None);
        let (mut count, mut height) = (block.entities.len().max(1), 1);
        for fields in block.entities.iter().filter(|entity| entity.kind == "INSERT").map(Entity::fields) {
            let name = fields.text(2).to_uppercase();
            let Some(inner) = self.drawing.blocks.get(&name) else { continue };
            let ((size, below), [columns, rows]) = (self.size(&name, inner, depth + 1)?, cells(fields)?);
            (count, height) =
                (count.saturating_add(size.saturating_mul(columns).saturating_mul(rows)), height.max(below + 1));
        }
        self.flattener.reading.check(Limit::Nesting, height)?;
        self.sizes.insert(name.into(), Some((count, height)));
        Ok((count, height))
    }
}

/// The columns and rows of an `INSERT`.
fn cells(fields: Fields) -> Parsed<[usize; 2]> {
    Ok([fields.integer(70)?, fields.integer(71)?].map(|count| count.max(1) as usize))
}
