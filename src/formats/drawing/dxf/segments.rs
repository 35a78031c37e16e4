//! Entities as straight segments.

use std::collections::BTreeMap;
use std::rc::Rc;

use glam::{DAffine2, DVec2};
use rustc_hash::FxHashMap;

use super::drawing::{Drawing, Entity};
use super::spline;
use crate::csg::curves::{Arc, sides};
use crate::csg::{Facets, degrees};
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading, quoted};
use crate::job::Limit;

pub type Segment = [DVec2; 2];

pub struct Tracer<'a> {
    drawing: &'a Drawing<'a>,
    facets: Facets,
    reading: &'a mut Reading,
    /// Each block is traced once. It is `None` while that goes on.
    blocks: FxHashMap<String, Option<Rc<[Segment]>>>,
    depth: usize,
    /// Segments made so far, in blocks too.
    made: usize,
    left_out: BTreeMap<&'a str, usize>,
}

impl<'a> Tracer<'a> {
    pub fn new(drawing: &'a Drawing, facets: Facets, reading: &'a mut Reading) -> Self {
        Self { drawing, facets, reading, blocks: FxHashMap::default(), depth: 0, made: 0, left_out: BTreeMap::new() }
    }

    /// Curves are divided as if they were `scale` times as large.
    pub fn trace(mut self, entities: impl Iterator<Item = &'a Entity<'a>>, scale: f64) -> Parsed<Vec<Segment>> {
        let segments = self.segments(entities, scale.abs())?;
        for (kind, count) in self.left_out {
            self.reading.report(
                Severity::Warning,
                format!("entities of the kind {} are left out ({count} of them)", quoted(kind)),
            );
        }
        Ok(segments)
    }

    fn reserve(&mut self, count: usize) -> Parsed<()> {
        self.made = self.made.saturating_add(count);
        self.reading.check(Limit::Facets, self.made)
    }

    fn segments(&mut self, entities: impl Iterator<Item = &'a Entity<'a>>, scale: f64) -> Parsed<Vec<Segment>> {
        const MESH: u32 = 16 | 64;
        const THREE_D: u32 = 8;
        let mut segments = Vec::new();
        for entity in entities {
            // Flat entities have coordinates of their own plane, which a mirrored one sees from behind.
            let facing = DVec2::new(entity.number(230, 1.0)?.signum(), 1.0);
            let (points, facing) = match entity.kind {
                "LINE" => (vec![entity.point(10)?, entity.point(11)?], DVec2::ONE),
                "CIRCLE" | "ARC" => (self.arc(circular(entity)?, scale)?, facing),
                "ELLIPSE" => (self.arc(elliptic(entity, facing.x)?, scale)?, DVec2::ONE),
                "LWPOLYLINE" | "POLYLINE" if entity.flags()? & MESH == 0 => {
                    (self.polyline(entity, scale)?, if entity.flags()? & THREE_D == 0 { facing } else { DVec2::ONE })
                }
                "SPLINE" => {
                    let (spline, facets, tolerance) =
                        (spline::Spline::new(entity)?, self.facets, self.reading.tolerance);
                    let pieces = |length: f64| (sides(facets, length * scale, tolerance) / 4).max(4);
                    self.reserve(spline.cost(pieces))?;
                    (spline.points(pieces), DVec2::ONE)
                }
                "INSERT" => {
                    self.insert(entity, facing, &mut segments)?;
                    continue;
                }
                "DIMENSION" => continue,
                other => {
                    *self.left_out.entry(other).or_default() += 1;
                    continue;
                }
            };
            segments.extend(points.windows(2).map(|ends| [ends[0] * facing, ends[1] * facing]));
        }
        Ok(segments)
    }

    fn arc(&mut self, arc: Arc, scale: f64) -> Parsed<Vec<DVec2>> {
        let pieces = arc.pieces(sides(self.facets, arc.axes[0].length() * scale, self.reading.tolerance));
        self.reserve(pieces as usize)?;
        Ok(arc.points(pieces).collect())
    }

    fn polyline(&mut self, entity: &Entity, scale: f64) -> Parsed<Vec<DVec2>> {
        // A bulge is the tangent of a quarter of the angle of the arc to the next vertex.
        let mut vertices: Vec<(DVec2, f64)> = Vec::new();
        for pair in &entity.pairs {
            match (pair.code, vertices.last_mut()) {
                (10, _) => vertices.push((DVec2::X * pair.number()?, 0.0)),
                (20, Some((point, _))) => point.y = pair.number()?,
                (42, Some((_, bulge))) => *bulge = pair.number()?,
                _ => {}
            }
        }
        if entity.flags()? & 1 != 0 {
            vertices.extend(vertices.first().copied());
        }
        let mut points: Vec<_> = vertices.first().map(|vertex| vertex.0).into_iter().collect();
        for (&(start, bulge), &(end, _)) in vertices.iter().zip(vertices.iter().skip(1)) {
            if bulge.abs() > 1e-7 && start != end {
                let center = start.midpoint(end) + (end - start).perp() * (1.0 / bulge - bulge) / 4.0;
                let arc = Arc {
                    center,
                    axes: [start - center, (start - center).perp()],
                    start: 0.0,
                    sweep: 4.0 * bulge.atan().to_degrees(),
                };
                let along = self.arc(arc, scale)?;
                points.extend(&along[1..along.len() - 1]);
            }
            points.push(end);
        }
        Ok(points)
    }

    fn insert(&mut self, entity: &Entity, facing: DVec2, segments: &mut Vec<Segment>) -> Parsed<()> {
        let block = self.block(entity.text(2).to_uppercase())?;
        let scale = DVec2::new(entity.number(41, 1.0)?, entity.number(42, 1.0)?);
        let (sin, cos) = degrees::sin_cos(entity.number(50, 0.0)?);
        let placement = DAffine2::from_scale(facing)
            * DAffine2::from_cols(DVec2::new(cos, sin), DVec2::new(-sin, cos), entity.point(10)?);
        let [columns, rows] = [entity.number(70, 1.0)?, entity.number(71, 1.0)?].map(|count| count.max(1.0) as usize);
        let spacing = DVec2::new(entity.number(44, 0.0)?, entity.number(45, 0.0)?);
        self.reserve(columns.saturating_mul(rows).saturating_mul(block.len().max(1)))?;
        for cell in (0..rows).flat_map(|row| (0..columns).map(move |column| DVec2::new(column as f64, row as f64))) {
            segments.extend(
                block.iter().map(|ends| ends.map(|end| placement.transform_point2(end * scale + cell * spacing))),
            );
        }
        Ok(())
    }

    /// The segments of a block, about its base point.
    fn block(&mut self, name: String) -> Parsed<Rc<[Segment]>> {
        if let Some(traced) = self.blocks.get(&name) {
            return traced.clone().ok_or_else(|| format!("the block {} contains itself", quoted(&name)).into());
        }
        let Some(block) = self.drawing.blocks.get(&name) else {
            self.reading
                .report(Severity::Warning, format!("it inserts the block {}, which it does not define", quoted(&name)));
            return Ok(Rc::default());
        };
        self.blocks.insert(name.clone(), None);
        self.depth += 1;
        self.reading.check(Limit::Nesting, self.depth)?;
        let segments = self.segments(block.entities.iter(), 1.0)?;
        let segments: Rc<[Segment]> = segments.into_iter().map(|ends| ends.map(|end| end - block.base)).collect();
        self.depth -= 1;
        self.blocks.insert(name, Some(segments.clone()));
        Ok(segments)
    }
}

/// The degrees from `start` counter-clockwise to `end`.
fn sweep(start: f64, end: f64) -> f64 {
    if end < start { (end - start).rem_euclid(360.0) } else { (end - start).min(360.0) }
}

fn circular(entity: &Entity) -> Parsed<Arc> {
    let (start, end) = (entity.number(50, 0.0)?, entity.number(51, 360.0)?);
    Ok(Arc { start, sweep: sweep(start, end), ..Arc::circle(entity.point(10)?, entity.number(40, 0.0)?) })
}

fn elliptic(entity: &Entity, turning: f64) -> Parsed<Arc> {
    let (start, end) = (entity.number(41, 0.0)?.to_degrees(), entity.number(42, std::f64::consts::TAU)?.to_degrees());
    let major = entity.point(11)?;
    let minor = major.perp() * entity.number(40, 1.0)? * turning;
    Ok(Arc { center: entity.point(10)?, axes: [major, minor], start, sweep: sweep(start, end) })
}
