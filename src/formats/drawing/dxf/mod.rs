//! DXF, as text or binary.
//!
//! The file's [`pairs`] make up a [`drawing`], whose entities [`trace`] turns into polylines. By default
//! [`chains`] joins those as OpenSCAD does. For a faithful reading, [`loops`] joins them as a CAM
//! program would. Either way the outlines are filled by the even-odd rule.

mod arcs;
mod chains;
mod curve;
mod drawing;
mod hatch;
mod loops;
mod measure;
mod pairs;
mod spline;
mod trace;
mod write;

pub use measure::{cross, dimension};
pub use write::{write, write_layers};

use self::drawing::Drawing;
use self::pairs::Source;
use self::trace::{Difference, Options, Traced};
use crate::csg::{Import, Outlines};
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading};
use crate::geometry::flat::{self, FillRule};

pub fn read(bytes: Vec<u8>, import: &Import, reading: &mut Reading) -> Parsed<Outlines> {
    let source = Source::new(bytes)?;
    let drawing = Drawing::parse(&source, import.faithful)?;
    let unit = drawing.unit.filter(|_| import.faithful).map_or(1.0, |(_, millimetres)| millimetres);
    let options = Options {
        layer: import.layer.as_deref().unwrap_or_default(),
        origin: import.origin,
        scale: import.scale * unit,
        facets: import.facets,
        faithful: import.faithful,
    };
    let traced = trace::drawing(&drawing, options, reading)?;
    if import.faithful {
        return Ok(faithful(&traced, reading));
    }
    let outlines = compatible(&traced, reading);
    let mut causes = Vec::new();
    // A model that gives a scale has seen to the unit.
    if let Some((name, _)) = drawing.unit.filter(|unit| unit.1 != 1.0 && import.scale == 1.0) {
        causes.push(format!("unit ({name})"));
    }
    let outlines = if outlines.contours.is_empty() {
        // OpenSCAD gives nothing here, so there is nothing for a model to rely on.
        let mut scratch = Reading { limits: reading.limits, tolerance: reading.tolerance, ..Reading::default() };
        let retraced = trace::drawing(&drawing, Options { faithful: true, ..options }, &mut scratch)?;
        let outlines = faithful(&retraced, &mut scratch);
        if !outlines.contours.is_empty() {
            reading.messages = scratch.messages;
        }
        outlines
    } else {
        causes.extend(differences(&traced, &outlines).map(|difference| difference.label().to_owned()));
        outlines
    };
    reading.note_faithful(causes.iter().filter(|_| !outlines.contours.is_empty()));
    Ok(outlines)
}

fn compatible(traced: &Traced, reading: &mut Reading) -> Outlines {
    let mut paths = chains::join(&traced.curves);
    // OpenSCAD reads no splines, so one that leads nowhere must not add to what OpenSCAD gives.
    let is_stray = |path: &chains::Path| path.is_open() && path.is_all_splines;
    if let Some(stray) = paths.iter().find(|path| is_stray(path)).filter(|_| !paths.iter().all(is_stray)) {
        let message = format!("splines that enclose nothing are left out; the first ends at {:.3}", stray.points[0]);
        reading.report(Severity::Note, message);
        paths.retain(|path| !is_stray(path));
    }
    let mut open = paths.iter().filter(|path| path.is_open());
    if let (count, Some(path)) = (open.clone().count(), open.next()) {
        let end = path.points[0];
        let message =
            format!("{count} of its paths are open, and are closed with straight lines; the first ends at {end:.3}");
        reading.report(Severity::Note, message);
    }
    flat::fill(&paths.into_iter().map(|path| path.points).collect::<Vec<_>>(), FillRule::EvenOdd)
}

fn faithful(traced: &Traced, reading: &mut Reading) -> Outlines {
    let loops = loops::join(&traced.curves, !traced.fills.is_empty());
    if loops.doubled > 0 {
        reading
            .report(Severity::Note, format!("{} of its lines or outlines are doubled, and count once", loops.doubled));
    }
    if let Some(widest) = loops.gaps.iter().copied().reduce(f64::max) {
        reading.report(Severity::Note, format!("{} gaps of up to {widest:.3} mm are closed", loops.gaps.len()));
    }
    for (ends, severity, fate) in [
        (&loops.forced, Severity::Warning, "are closed with straight lines"),
        (&loops.dropped, Severity::Note, "are left out"),
    ] {
        if let Some(end) = ends.first() {
            reading.report(
                severity,
                format!("{} of its paths are open, and {fate}; the first ends at {end:.3}", ends.len()),
            );
        }
    }
    let outlines = flat::fill(&loops.contours, FillRule::EvenOdd);
    flat::union(traced.fills.iter().chain([&outlines]))
}

/// What a faithful reading would do otherwise than `outlines` shows.
fn differences(traced: &Traced, outlines: &Outlines) -> impl Iterator<Item = Difference> {
    let mut found = traced.differences.clone();
    let differs = |other: &Outlines, by: f64| (other.area() - outlines.area()).abs() > by * outlines.area();
    let loops = loops::join(&traced.curves, true);
    let repairs = [
        (Difference::Doubled, loops.doubled > 0),
        (Difference::Gaps, !loops.gaps.is_empty()),
        (Difference::LooseLines, !loops.dropped.is_empty() || loops.branches > 0),
    ];
    // The default's grid moves every point a little.
    let noise = chains::CELL * outlines.edges().map(|[a, b]| a.distance(b)).sum::<f64>() / outlines.area();
    if repairs.iter().any(|repair| repair.1) && differs(&flat::fill(&loops.contours, FillRule::EvenOdd), noise) {
        found.extend(repairs.into_iter().filter_map(|(difference, is_there)| is_there.then_some(difference)));
    }
    // A hatch divides its curves in its own way, and so overhangs its outline a little.
    if !traced.fills.is_empty() && differs(&flat::union(traced.fills.iter().chain([outlines])), 0.01) {
        found.insert(Difference::Fills);
    }
    found.into_iter()
}
