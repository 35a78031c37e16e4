//! `--summary` and `--summary-file`, with OpenSCAD's keys.

use std::time::Duration;

use serde_json::{Map, Value, json};

use super::args::Topic;
use crate::engine::Measures;
use crate::render::Camera;

/// What a run found out.
#[derive(Default)]
pub struct Summary {
    pub measures: Option<Measures>,
    pub camera: Camera,
    /// `gpu` or `cpu`, where a picture was drawn.
    pub renderer: Option<&'static str>,
    pub stages: Vec<(&'static str, Duration)>,
    pub elapsed: Duration,
    pub nodes: u64,
}

impl Summary {
    pub fn json(&self, topics: &[Topic]) -> Value {
        let wanted = |topic| topics.is_empty() || topics.contains(&Topic::All) || topics.contains(&topic);
        let mut all = Map::new();
        if wanted(Topic::Cache) {
            all.insert("cache".into(), json!({ "nodes": self.nodes }));
        }
        if wanted(Topic::Time) {
            all.insert("time".into(), self.time());
        }
        if let Some(measures) =
            self.measures.filter(|_| [Topic::Geometry, Topic::BoundingBox, Topic::Area].into_iter().any(wanted))
        {
            all.insert("geometry".into(), geometry(&measures));
        }
        if wanted(Topic::Camera) {
            let Camera { target, rotation, distance, fov, .. } = self.camera;
            let camera = json!({ "translation": target.to_array(), "rotation": rotation.to_array(), "distance": distance, "fov": fov });
            all.insert("camera".into(), camera);
        }
        if let Some(renderer) = self.renderer {
            all.insert("renderer".into(), renderer.into());
        }
        all.into()
    }

    /// The same facts, a line each.
    pub fn text(&self, topics: &[Topic]) -> String {
        let mut text = String::new();
        outline(&self.json(topics), 0, &mut text);
        text.trim().to_owned()
    }

    fn time(&self) -> Value {
        let total = self.elapsed.as_millis() as u64;
        let [hours, minutes, seconds, milliseconds] =
            [total / 3_600_000, total / 60_000 % 60, total / 1000 % 60, total % 1000];
        let stages: Map<_, _> =
            self.stages.iter().map(|(name, time)| (name.to_string(), json!(time.as_micros() as f64 / 1e3))).collect();
        json!({
            "time": format!("{hours}:{minutes:02}:{seconds:02}.{milliseconds:03}"),
            "total": total, "hours": hours, "minutes": minutes, "seconds": seconds, "milliseconds": milliseconds,
            "stages": stages,
        })
    }
}

fn geometry(measures: &Measures) -> Value {
    let Measures { flat, bounds, volume, area, vertices, triangles, contours, .. } = *measures;
    let dimensions = if flat { 2 } else { 3 };
    let [min, max, size] =
        [bounds.min, bounds.max, bounds.size()].map(|corner| corner.to_array()[..dimensions].to_vec());
    let bounding_box = json!({ "min": min, "max": max, "size": size });
    match flat {
        true => json!({ "dimensions": 2, "contours": contours, "area": area, "bounding_box": bounding_box }),
        false => {
            json!({ "dimensions": 3, "vertices": vertices, "facets": triangles, "volume": volume, "area": area, "bounding_box": bounding_box })
        }
    }
}

fn outline(value: &Value, depth: usize, text: &mut String) {
    match value {
        Value::Object(entries) => {
            for (name, value) in entries {
                *text += &format!("\n{}{name}:", "  ".repeat(depth));
                outline(value, depth + 1, text);
            }
        }
        Value::String(word) => *text += &format!(" {word}"),
        other => *text += &format!(" {other}"),
    }
}
