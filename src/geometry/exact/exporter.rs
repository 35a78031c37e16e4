//! From trees to exact shapes, with equal solids made once.

use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DMat3};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::brep::{self, Brep, Marks};
use super::layers;
use super::trace::{Atlas, Profile, Tracer};
use crate::csg::{Bounds, Color, Key, Node, Shape};
use crate::diagnostic::{Code, Diagnostic, Fallible, Severity, Span, relative};
use crate::geometry::parallel::try_map;
use crate::geometry::solid::{self, Part};
use crate::geometry::tree::build::Value;
use crate::geometry::{Mesher, Options};
use crate::job::{Job, guarded};

/// The most statements that the note on facets names.
const MOST_SOURCES: usize = 8;

/// The factors on the sides of circles that are tried in turn.
const REFINEMENTS: [u32; 2] = [2, 4];

/// No factor is tried that could give more triangles than this, as it would if they were all on spheres.
const MOST_REFINED: usize = 400_000;

pub enum Exact {
    Solid(Vec<Instance>),
    Flat(Vec<Layer>),
}

/// A solid in its place.
pub struct Instance {
    /// The same for equal solids.
    pub brep: Arc<Brep>,
    /// A rigid motion, which is none for the first of those.
    pub placement: DAffine3,
}

pub struct Layer {
    pub color: Color,
    pub profile: Profile,
}

/// A solid that has been rebuilt.
struct Original {
    brep: Arc<Brep>,
    /// Where its mesh was placed.
    matrix: DAffine3,
    /// The area of its facets, by the statement that made them.
    faceted: Vec<(Option<Span>, f64)>,
}

/// What to make exact shapes of, and how.
pub struct Order<'a> {
    /// The whole model, and its path.
    pub model: (&'a Node, &'a Path),
    /// Its objects, of which each gives a shape.
    pub trees: &'a [Node],
    pub is_flat: bool,
    /// It has the options to go by.
    pub mesher: &'a Mesher,
    /// The options with which the model was evaluated.
    pub blended: Options,
}

/// Each tree's shape as facets, and as it truly is if it has the dimension that is wanted. A note says how much of the
/// solids is exact.
///
/// Facets can miss a detail that is smaller than they stray, and the true surfaces then do not join as they do. So where
/// a surface was given up, a model that is small enough is made again with finer facets, and the better one is kept.
pub fn shapes(order: &Order, job: &Job) -> Fallible<Vec<(Shape, Option<Exact>)>> {
    let attempt = |refinement: u32, job| {
        let mut exporter = Exporter::new(order, refinement, job);
        let shapes =
            order.trees.iter().map(|tree| exporter.shape(tree, order.is_flat)).collect::<Fallible<Vec<_>>>()?;
        Ok::<_, Diagnostic>((shapes, exporter))
    };
    let (silent, (mut shapes, mut best)) = (job.silent(), attempt(1, job)?);
    let triangles = best.triangles;
    for refinement in REFINEMENTS.into_iter().filter(|&times| triangles * (times as usize).pow(2) <= MOST_REFINED) {
        // Finer facets make a larger file, so they have to remove most of what is not exact.
        let may_help = best.given_up > 0.9 * best.faceted_area();
        // Finer facets may pass a limit, which is no reason to fail.
        if let Some(Ok(finer)) = may_help.then(|| attempt(refinement, &silent))
            && finer.1.faceted_area() < 0.25 * best.faceted_area()
        {
            (shapes, best) = finer;
        }
    }
    job.proceed()?;
    best.note().filter(|_| order.mesher.options().exact_curves).into_iter().for_each(|note| job.report(note));
    Ok(shapes)
}

struct Exporter<'a> {
    tracer: Tracer<'a>,
    model: &'a Path,
    job: &'a Job,
    /// By the mesh and its colour.
    originals: FxHashMap<Key, Vec<Original>>,
    area: f64,
    given_up: f64,
    triangles: usize,
    /// By the file and the line.
    faceted: IndexMap<String, (Option<Span>, f64)>,
}

impl<'a> Exporter<'a> {
    fn new(order: &Order<'a>, refinement: u32, job: &'a Job) -> Self {
        let (tracer, (originals, faceted)) =
            (Tracer::new(order.model.0, order.mesher, refinement, order.blended, job), Default::default());
        Self { tracer, model: order.model.1, job, originals, area: 0.0, given_up: 0.0, triangles: 0, faceted }
    }

    fn shape(&mut self, root: &Node, is_flat: bool) -> Fallible<(Shape, Option<Exact>)> {
        self.job.begin("Meshing", 0);
        let traced = self.tracer.trace(root)?;
        self.tracer.report(root);
        match &traced.value {
            Value::Flat(_) if is_flat => Ok((traced.value.unjoined(), Some(Exact::Flat(self.layers(root)?)))),
            Value::Solid(_) if !is_flat => {
                let parts = self.tracer.parts(&traced).map_err(|error| error.at(root.span()))?;
                self.job.begin("Finding faces", 0);
                self.triangles += parts.iter().map(Part::triangle_count).sum::<usize>();
                let instances = self.instances(root, &parts)?;
                let is_empty = instances.is_empty();
                Ok((
                    if is_empty { Shape::Empty } else { Shape::Solid(solid::joined(&parts)) },
                    Some(Exact::Solid(instances)),
                ))
            }
            other => Ok((other.unjoined(), None)),
        }
    }

    fn faceted_area(&self) -> f64 {
        self.faceted.values().map(|(_, area)| area).sum()
    }

    fn layers(&self, root: &Node) -> Fallible<Vec<Layer>> {
        let mut layers = Vec::new();
        for (color, tree) in layers::by_color(root) {
            let profile = self.tracer.trace(&tree)?.sketch().unwrap_or_default().profile();
            layers.extend((!profile.contours.is_empty()).then_some(Layer { color, profile }));
        }
        Ok(layers)
    }

    fn instances(&mut self, root: &Node, parts: &[Part]) -> Fallible<Vec<Instance>> {
        let key = |part: &Part| Key::of(&(part.body.key, part.placement.color));
        let (mut new, mut places) = (Vec::new(), Vec::new());
        for part in parts {
            let (originals, matrix) = (self.originals.entry(key(part)).or_default(), part.placement.matrix);
            let index = originals.iter().take(16).position(|original| is_rigid(matrix * original.matrix.inverse()));
            places.push(index.unwrap_or(originals.len()));
            if index.is_none() {
                new.push((part, originals.len()));
                originals.push(Original { brep: Arc::default(), matrix, faceted: Vec::new() });
            }
        }
        let (sheets, sources) = self.tracer.sheets(&[root], Some(self.model))?;
        let atlas = Atlas::new(&sheets, new.iter().map(|(part, _)| part.bounds()).fold(Bounds::EMPTY, Bounds::union));
        let index = atlas.index();
        let breps = try_map(&new, |(part, _)| {
            let mesh = part.mesh();
            guarded(|| {
                brep::rebuild(&mesh, &Marks { marks: &atlas.marks, of_triangle: index.marks_of(&mesh) }, self.job)
            })
        })?;
        for ((part, place), brep) in new.into_iter().zip(breps) {
            let original = &mut self.originals.entry(key(part)).or_default()[place];
            original.faceted =
                brep.faceted.iter().map(|&(source, area)| (sources[source as usize].clone(), area)).collect();
            original.brep = Arc::new(brep);
        }
        let mut instances = Vec::new();
        for (part, place) in parts.iter().zip(places) {
            let (Original { brep, matrix, faceted }, own) = (&self.originals[&key(part)][place], part.placement.matrix);
            (self.area, self.given_up) = (self.area + brep.area, self.given_up + brep.given_up);
            for (span, area) in faceted {
                let folder = self.model.parent().unwrap_or(self.model);
                let line =
                    span.as_ref().map(|span| format!("{}:{}", relative(span.path(), folder).display(), span.line()));
                self.faceted.entry(line.unwrap_or("a blend".into())).or_insert((span.clone(), 0.0)).1 += area;
            }
            let placement = if own == *matrix { DAffine3::IDENTITY } else { own * matrix.inverse() };
            instances.extend((!brep.lumps.is_empty()).then(|| Instance { brep: brep.clone(), placement }));
        }
        Ok(instances)
    }

    /// Says how much of the solids so far lies on true surfaces, and where the rest comes from.
    fn note(mut self) -> Option<Diagnostic> {
        let note = |text: String| Diagnostic::new(Severity::Note, text).code(Code::Report);
        self.faceted.sort_by(|_, a, _, b| b.1.total_cmp(&a.1));
        let Some((_, (span, _))) = self.faceted.first() else {
            return (self.area > 0.0).then(|| note("100% of the area is exact".into()));
        };
        // Rounded so that a little is never nothing, and nearly all is never all.
        let tenths = |area: f64| (1000.0 * area / self.area).round().clamp(1.0, 1000.0);
        let exact = (1000.0 - tenths(self.faceted_area())) / 10.0;
        let named = self.faceted.iter().take(MOST_SOURCES);
        let mut lines: Vec<_> = named.map(|(line, (_, area))| format!("{line} ({}%)", tenths(*area) / 10.0)).collect();
        lines
            .extend((self.faceted.len() > MOST_SOURCES).then(|| format!("{} more", self.faceted.len() - MOST_SOURCES)));
        Some(
            note(format!("{exact}% of the area is exact; the rest is flat facets, from {}", lines.join(", ")))
                .at(span.clone()),
        )
    }
}

fn is_rigid(DAffine3 { matrix3, .. }: DAffine3) -> bool {
    matrix3.determinant() > 0.0 && (matrix3.transpose() * matrix3).abs_diff_eq(DMat3::IDENTITY, 1e-11)
}
