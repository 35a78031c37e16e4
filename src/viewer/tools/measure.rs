//! The distance between two picked points.

use eframe::egui::{self, Color32, FontId, Grid, Rect, RichText, Stroke, Ui, vec2};
use glam::DVec3;

use crate::viewer::picture::{Anchor, Projector};
use crate::viewer::theme::{self, AXIS_COLORS, MARK, decimals};

const PLACES: usize = 3;

#[derive(Default)]
pub struct Measure {
    /// At most two.
    pub anchors: Vec<Anchor>,
}

impl Measure {
    /// A third point starts the next measurement.
    pub fn add(&mut self, anchor: Anchor) {
        if self.anchors.len() == 2 {
            self.anchors.clear();
        }
        self.anchors.push(anchor);
    }

    /// Returns whether it is to close.
    pub fn card(&self, ui: &mut Ui) -> bool {
        let close = theme::card_title(ui, "Measure");
        if let [from, to] = self.anchors[..] {
            let run = to.point - from.point;
            let distance = RichText::new(format!("{} mm", decimals(run.length(), PLACES)));
            ui.add(egui::Label::new(distance.size(22.0).strong()).selectable(true));
            let angle = from.normal.angle_between(to.normal).to_degrees();
            ui.label(match decimals(run.dot(from.normal).abs(), PLACES) {
                _ if angle.min(180.0 - angle) > 0.05 => format!("The faces meet at {}°", decimals(180.0 - angle, 1)),
                gap if gap == "0" => "In one plane".into(),
                gap => format!("Parallel faces, {gap} mm apart"),
            });
        }
        if !self.anchors.is_empty() {
            Grid::new("points").min_col_width(62.0).min_row_height(16.0).show(ui, |ui| self.rows(ui));
        }
        match self.anchors.len() {
            0 => theme::note(
                ui,
                "Click a point on the model. Clicks snap to edges and corners; hold Shift to stop that.",
            ),
            1 => theme::note(ui, "Click a second point."),
            _ => {}
        }
        close
    }

    fn rows(&self, ui: &mut Ui) {
        let mut row = |name: String, numbers: DVec3| {
            ui.weak(name);
            for (axis, number) in numbers.to_array().into_iter().enumerate() {
                ui.horizontal(|ui| {
                    ui.label(RichText::new(["x", "y", "z"][axis]).monospace().color(AXIS_COLORS[axis]));
                    ui.add(egui::Label::new(RichText::new(decimals(number, PLACES)).monospace()).selectable(true));
                });
            }
            ui.end_row();
        };
        self.anchors.iter().for_each(|anchor| row(format!("{:?}", anchor.feature), anchor.point));
        if let [from, to] = self.anchors[..] {
            row("Apart".into(), (to.point - from.point).abs());
        }
    }

    pub fn mark(&self, painter: &egui::Painter, projector: &Projector) {
        let places: Vec<_> = self.anchors.iter().filter_map(|anchor| projector.place(anchor.point)).collect();
        if let (&[from, to], [one, other]) = (&places[..], &self.anchors[..]) {
            painter.line_segment([from, to], Stroke::new(4.0, Color32::WHITE));
            painter.line_segment([from, to], Stroke::new(2.0, MARK));
            let length = decimals(one.point.distance(other.point), PLACES);
            let text = painter.layout_no_wrap(length, FontId::monospace(12.0), Color32::WHITE);
            let label = Rect::from_center_size(from.lerp(to, 0.5) - vec2(0.0, 18.0), text.size());
            painter.rect_filled(label.expand2(vec2(6.0, 3.0)), 5, MARK);
            painter.galley(label.min, text, Color32::WHITE);
        }
        for at in places {
            painter.circle(at, 4.0, MARK, Stroke::new(1.5, Color32::WHITE));
        }
    }
}
