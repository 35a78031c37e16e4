//! DXF as text: entities become line segments, which are joined end to end into outlines.

mod chains;
mod drawing;
mod measure;
mod segments;
mod spline;
mod write;

pub use measure::{cross, dimension};
pub use write::write;

use self::drawing::Drawing;
use self::segments::Tracer;
use crate::csg::{DxfQuery, Facets, Import, Outlines};
use crate::diagnostic::Severity;
use crate::formats::common::input::{Parsed, Reading, quoted};
use crate::geometry::flat::{FillRule, fill};

pub fn read(bytes: Vec<u8>, import: &Import, reading: &mut Reading) -> Parsed<Outlines> {
    let (layer, Import { file, origin, scale, .. }) = (import.layer.clone().unwrap_or_default(), import.clone());
    let paths =
        paths(&Drawing::parse(&text(bytes)?)?, &DxfQuery { file, layer, origin, scale }, import.facets, reading)?;
    let open = paths.iter().filter(|path| path.first() != path.last());
    if let (count, Some(path)) = (open.clone().count(), open.clone().next()) {
        let message = format!(
            "{count} of its paths are open, and are closed with straight lines; the first ends at {:.3}",
            path[0]
        );
        reading.report(Severity::Note, message);
    }
    Ok(fill(&paths, FillRule::EvenOdd))
}

fn text(bytes: Vec<u8>) -> Parsed<String> {
    if bytes.starts_with(b"AutoCAD Binary DXF") {
        return Err("it is binary DXF, and only ASCII DXF is read".into());
    }
    Ok(crate::host::decode(bytes)?)
}

/// The paths on a layer. A closed one ends where it starts.
fn paths(drawing: &Drawing, query: &DxfQuery, facets: Facets, reading: &mut Reading) -> Parsed<Vec<Vec<glam::DVec2>>> {
    let mut segments = Tracer::new(drawing, facets, reading).trace(drawing.on_layer(&query.layer), query.scale)?;
    if !query.layer.is_empty() && drawing.on_layer(&query.layer).next().is_none() {
        let layers: indexmap::IndexSet<_> = drawing.on_layer("").map(|entity| quoted(&entity.layer())).collect();
        let layers = layers.into_iter().take(10).collect::<Vec<_>>().join(", ");
        reading.report(
            Severity::Warning,
            format!("it has nothing on the layer '{}'; its layers are {layers}", query.layer),
        );
    }
    for point in segments.as_flattened_mut() {
        *point = (*point - query.origin) * query.scale;
    }
    chains::join(&segments)
}
