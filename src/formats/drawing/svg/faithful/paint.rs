//! usvg's tree painted as regions of the plane, in place of pixels.
//!
//! Any paint that can be seen is material, whatever its colour. There are two exceptions, in which paint
//! erases what lies under it: dark paint in a luminance mask, and white paint on a white background.
//! Clip paths and masks are regions too, to which the paint of their group is cut.

use glam::{DAffine2, DVec2};
use usvg::tiny_skia_path::{PathBuilder, PathVerb};
use usvg::{ClipPath, Color, Group, Mask, MaskType, Node, NonZeroRect, Paint, PaintOrder, Path, Pattern};

use super::super::differences::Feature;
use super::flatten::{Flattener, affine};
use super::{Picture, gradient};
use crate::csg::{Boolean, Facets, Outlines};
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, PointCount, Reading};
use crate::geometry::flat::{self, FillRule};
use crate::job::Limit;

/// Icon sets give their frames an opacity of about 0.01, so that editors keep them.
const LEAST_OPACITY: f32 = 0.03;

pub fn is_invisible(opacity: f32) -> bool {
    opacity < LEAST_OPACITY
}

pub struct Options {
    /// From usvg's pixels to millimetres.
    pub to_model: DAffine2,
    /// The page's size in millimetres, if the drawing has one.
    pub page: Option<DVec2>,
    /// Whether what lies beyond the page is cut off.
    pub is_clipped: bool,
    /// The id of the only groups to be painted.
    pub only: Option<&'static str>,
    pub facets: Facets,
}

pub fn tree(tree: &usvg::Tree, options: &Options, reading: &mut Reading) -> Parsed<Picture> {
    let reach = options.page.map_or(0.0, DVec2::max_element);
    let flattener = Flattener { facets: options.facets, reach, reading, made: PointCount::default() };
    let mut painter = Painter {
        flattener,
        options,
        picture: Picture::default(),
        background: Background::Undecided,
        has_colour: false,
        visited: 0,
    };
    let state =
        State { to_model: options.to_model, opacity: 1.0, target: Target::Page, is_chosen: options.only.is_none() };
    let mut canvas = Canvas::default();
    painter.group(tree.root(), state, &mut canvas)?;
    let mut outlines = canvas.finish();
    if let Some(size) = options.page.filter(|_| options.is_clipped) {
        let area = outlines.area();
        outlines =
            cut(outlines, &Outlines { contours: vec![vec![DVec2::ZERO, size * DVec2::X, size, size * DVec2::Y]] });
        if outlines.area() < 0.99 * area {
            painter.picture.features.insert(Feature::OffPage);
            painter.note("what lies beyond its page is cut off, as in its picture");
        }
    }
    Ok(Picture { outlines, ..painter.picture })
}

/// What is being painted.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Page,
    /// A clip path, a pattern's tile or an alpha mask, in which colour means nothing.
    Stencil,
    LuminanceMask,
}

/// What a node inherits.
#[derive(Clone, Copy)]
struct State {
    to_model: DAffine2,
    opacity: f32,
    target: Target,
    is_chosen: bool,
}

impl State {
    fn within(self, transform: usvg::Transform) -> Self {
        Self { to_model: self.to_model * affine(transform), ..self }
    }

    fn onto(self, target: Target) -> Self {
        Self { opacity: 1.0, target, is_chosen: true, ..self }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Background {
    /// Nothing has been painted on the page yet.
    Undecided,
    White,
    None,
}

/// Regions in the order of painting, each with whether it erases.
#[derive(Default)]
struct Canvas(Vec<(Outlines, bool)>);

impl Canvas {
    fn finish(self) -> Outlines {
        self.0.chunk_by(|a, b| a.1 == b.1).fold(Outlines::default(), |under, run| {
            let regions = std::iter::once(&under).chain(run.iter().map(|(region, _)| region));
            match run[0].1 {
                true => flat::combine(Boolean::Difference, &regions.collect::<Vec<_>>()),
                false => flat::union(regions),
            }
        })
    }
}

/// The part of `region` within `stencil`.
fn cut(region: Outlines, stencil: &Outlines) -> Outlines {
    let (inner, outer) = (region.bounds(), stencil.bounds());
    let is_rectangle = stencil.area() >= (1.0 - 1e-12) * outer.size().x * outer.size().y;
    if is_rectangle && outer.union(inner) == outer {
        region
    } else {
        flat::combine(Boolean::Intersection, &[&region, stencil])
    }
}

/// A paint's colour and opacity. A gradient counts as the mean of its stops, at the opacity of the strongest.
fn appearance(paint: &Paint) -> (Option<Color>, f32) {
    let stops = match paint {
        Paint::Color(color) => return (Some(*color), 1.0),
        Paint::Pattern(_) => return (None, 1.0),
        Paint::LinearGradient(gradient) => gradient.stops(),
        Paint::RadialGradient(gradient) => gradient.stops(),
    };
    let mean = |channel: fn(Color) -> u8| {
        (stops.iter().map(|stop| usize::from(channel(stop.color()))).sum::<usize>() / stops.len().max(1)) as u8
    };
    let color = Color::new_rgb(mean(|color| color.red), mean(|color| color.green), mean(|color| color.blue));
    (Some(color), stops.iter().map(|stop| stop.opacity().get()).fold(0.0, f32::max))
}

/// From 0 for black to 1 for white.
fn luminance(Color { red, green, blue }: Color) -> f32 {
    (0.2126 * f32::from(red) + 0.7152 * f32::from(green) + 0.0722 * f32::from(blue)) / 255.0
}

struct Painter<'a> {
    flattener: Flattener<'a>,
    options: &'a Options,
    picture: Picture,
    background: Background,
    /// Whether the page has any paint that is not white.
    has_colour: bool,
    visited: usize,
}

impl Painter<'_> {
    fn note(&mut self, message: &str) {
        self.flattener.reading.report(Severity::Note, message);
    }

    fn found(&mut self, feature: Feature, state: State) {
        self.picture.features.extend((state.target == Target::Page).then_some(feature));
    }

    fn group(&mut self, group: &Group, outer: State, canvas: &mut Canvas) -> Parsed<()> {
        let state = State {
            opacity: outer.opacity * group.opacity().get(),
            is_chosen: outer.is_chosen || self.options.only == Some(group.id()),
            ..outer.within(group.transform())
        };
        let first = canvas.0.len();
        self.children(group, state, canvas)?;
        if canvas.0.len() == first {
            return Ok(());
        }
        if !group.filters().is_empty() {
            self.note("its filters, such as blurs and shadows, are not applied");
        }
        let clip = group.clip_path().map(|clip| self.clip_path(clip, state)).transpose()?;
        let mask = group.mask().map(|mask| self.mask(mask, state)).transpose()?;
        for (feature, stencil) in [(Feature::Clip, clip), (Feature::Mask, mask)] {
            let Some(stencil) = stencil else { continue };
            // Cutting each run of paint alone keeps what erases within the group erasing under it too.
            let painted = canvas.0.split_off(first);
            for run in painted.chunk_by(|a, b| a.1 == b.1) {
                let whole = flat::union(run.iter().map(|(region, _)| region));
                let (area, kept) = (whole.area(), cut(whole, &stencil));
                if kept.area() < 0.999 * area {
                    self.found(feature, state);
                }
                canvas.0.push((kept, run[0].1));
            }
        }
        Ok(())
    }

    fn children(&mut self, group: &Group, state: State, canvas: &mut Canvas) -> Parsed<()> {
        for child in group.children() {
            self.visited += 1;
            self.flattener.reading.check(Limit::Nodes, self.visited)?;
            match child {
                Node::Group(group) => self.group(group, state, canvas)?,
                Node::Path(path) if state.is_chosen => self.path(path, state, canvas)?,
                Node::Text(text) => self.group(text.flattened(), state, canvas)?,
                Node::Path(_) | Node::Image(_) => {}
            }
        }
        Ok(())
    }

    fn region(&mut self, content: &Group, state: State) -> Parsed<Outlines> {
        let mut canvas = Canvas::default();
        self.children(content, state, &mut canvas)?;
        Ok(canvas.finish())
    }

    fn rectangle(&mut self, rectangle: NonZeroRect, state: State) -> Parsed<Outlines> {
        let polygons = self.flattener.polygons(&PathBuilder::from_rect(rectangle.to_rect()), state.to_model)?;
        Ok(flat::fill(&polygons, FillRule::NonZero))
    }

    fn clip_path(&mut self, clip: &ClipPath, state: State) -> Parsed<Outlines> {
        let own = self.region(clip.root(), state.within(clip.transform()).onto(Target::Stencil))?;
        let Some(outer) = clip.clip_path() else { return Ok(own) };
        Ok(cut(own, &self.clip_path(outer, state)?))
    }

    fn mask(&mut self, mask: &Mask, state: State) -> Parsed<Outlines> {
        let target = if mask.kind() == MaskType::Luminance { Target::LuminanceMask } else { Target::Stencil };
        let own = cut(self.region(mask.root(), state.onto(target))?, &self.rectangle(mask.rect(), state)?);
        let Some(outer) = mask.mask() else { return Ok(own) };
        Ok(cut(own, &self.mask(outer, state)?))
    }

    fn path(&mut self, path: &Path, state: State, canvas: &mut Canvas) -> Parsed<()> {
        let shows = |paint: &Paint, opacity: usvg::Opacity| {
            path.is_visible() && !is_invisible(state.opacity * opacity.get() * appearance(paint).1)
        };
        let fill = path.fill().filter(|fill| shows(fill.paint(), fill.opacity()));
        let stroke = path.stroke().filter(|stroke| shows(stroke.paint(), stroke.opacity()));
        let mut layers = Vec::new();
        if let Some(fill) = fill {
            layers.push((self.interior(path, fill.rule(), state)?, fill.paint(), fill.opacity()));
        } else if stroke.is_none() || path.data().verbs().contains(&PathVerb::Close) {
            self.found(if path.fill().is_none() { Feature::Unfilled } else { Feature::Hidden }, state);
        }
        if let Some(stroke) = stroke {
            self.found(Feature::Stroke, state);
            let polygons = self.flattener.stroke(path.data(), stroke, state.to_model)?;
            let place = if path.paint_order() == PaintOrder::StrokeAndFill { 0 } else { layers.len() };
            layers.insert(place, (flat::fill(&polygons, FillRule::NonZero), stroke.paint(), stroke.opacity()));
        }
        layers.into_iter().try_for_each(|(region, paint, opacity)| {
            self.apply(region, paint, State { opacity: state.opacity * opacity.get(), ..state }, canvas)
        })
    }

    fn interior(&mut self, path: &Path, rule: usvg::FillRule, state: State) -> Parsed<Outlines> {
        let polygons = self.flattener.polygons(path.data(), state.to_model)?;
        let is_open = |polygon: &Vec<DVec2>| polygon.first() != polygon.last();
        let closings = path.data().verbs().iter().filter(|&&verb| verb == PathVerb::Close).count();
        if polygons.iter().filter(|polygon| is_open(polygon)).count() > closings {
            self.found(Feature::FilledOpenPath, state);
        }
        if rule == usvg::FillRule::EvenOdd {
            return Ok(flat::fill(&polygons, FillRule::EvenOdd));
        }
        let region = flat::fill(&polygons, FillRule::NonZero);
        // Where some part is wound twice, the signed areas add up to more than the region has.
        if polygons.iter().map(|polygon| flat::area(polygon)).sum::<f64>().abs() > 1.001 * region.area() {
            self.found(Feature::FillRule, state);
        }
        Ok(region)
    }

    /// Adds a region to a canvas as its paint demands.
    fn apply(&mut self, mut region: Outlines, paint: &Paint, state: State, canvas: &mut Canvas) -> Parsed<()> {
        if let Paint::Pattern(pattern) = paint {
            self.found(Feature::Pattern, state);
            region = self.tiled(region, pattern, state)?;
        }
        let region = gradient::painted_part(region, paint, state.to_model, LEAST_OPACITY / state.opacity);
        let (color, opacity) = appearance(paint);
        let brightness = color.map(luminance);
        let erases = match state.target {
            _ if region.contours.is_empty() => return Ok(()),
            Target::Stencil => false,
            // A mask is taken to hide what it makes very faint.
            Target::LuminanceMask if brightness.is_some_and(|brightness| brightness < 0.1) => {
                if state.opacity * opacity < 0.9 {
                    return Ok(());
                }
                true
            }
            Target::LuminanceMask => false,
            Target::Page => self.erases_on_page(&region, brightness.is_some_and(|brightness| brightness > 0.99)),
        };
        canvas.0.push((region, erases));
        Ok(())
    }

    /// A white shape that is painted first and covers the page is the paper, and so is all later white.
    fn erases_on_page(&mut self, region: &Outlines, is_white: bool) -> bool {
        if self.background == Background::Undecided {
            let covers = |page: DVec2| {
                let (bounds, margin) = (region.bounds(), page * 0.01);
                bounds.min.truncate().cmple(margin).all()
                    && bounds.max.truncate().cmpge(page - margin).all()
                    && region.area() >= 0.999 * bounds.size().x * bounds.size().y
            };
            let is_paper = is_white && self.options.only.is_none() && self.options.page.is_some_and(covers);
            self.background = if is_paper { Background::White } else { Background::None };
        }
        if is_white && self.background == Background::White {
            self.picture.features.insert(Feature::Background);
            self.note("it has a white background, so what is white in it is left out");
        } else if is_white && self.has_colour {
            self.note("its white shapes are material like any others, not holes");
        }
        self.has_colour |= !is_white;
        is_white && self.background == Background::White
    }

    /// The part of a region that a pattern's tiles cover.
    fn tiled(&mut self, region: Outlines, pattern: &Pattern, state: State) -> Parsed<Outlines> {
        let rectangle = pattern.rect();
        let corner = usvg::Transform::from_translate(rectangle.x(), rectangle.y());
        let (state, size) =
            (state.within(pattern.transform()), DVec2::new(rectangle.width().into(), rectangle.height().into()));
        let content =
            state.within(corner).onto(if state.target == Target::Page { Target::Stencil } else { state.target });
        let (frame, to_tile) = (self.rectangle(rectangle, state)?, content.to_model.inverse());
        let tile = cut(self.region(pattern.root(), content)?, &frame);
        // A tile is empty when it holds only a bitmap, which would cover all of it.
        if tile.contours.is_empty() || tile.area() >= 0.999 * frame.area() || region.contours.is_empty() {
            return Ok(region);
        }
        let bounds = flat::transformed(&region, &to_tile).bounds();
        let first = (bounds.min.truncate() / size).floor();
        let [columns, rows] = ((bounds.max.truncate() / size).ceil() - first).to_array().map(|count| count as usize);
        self.flattener.reserve(columns.max(1).saturating_mul(rows.max(1)).saturating_mul(tile.edges().count()))?;
        let cells = (0..rows).flat_map(|row| (0..columns).map(move |column| DVec2::new(column as f64, row as f64)));
        let shift = |cell: DVec2| DAffine2::from_translation(content.to_model.transform_vector2((first + cell) * size));
        let tiles: Vec<_> = cells.map(|cell| flat::transformed(&tile, &shift(cell))).collect();
        Ok(cut(flat::union(&tiles), &region))
    }
}
