//! A plane that cuts the model open.

use eframe::egui::{self, Color32, CursorIcon, DragValue, Rect, Sense, Slider, SliderClamping, Stroke, Ui, vec2};
use glam::DVec3;

use crate::csg::Bounds;
use crate::render::{Camera, Section};
use crate::viewer::picture::Projector;
use crate::viewer::theme::{self, MARK};

pub struct SectionPlane {
    /// Of unit length.
    direction: DVec3,
    /// Along the direction, so for an axis it is that coordinate.
    position: f64,
    /// Keeps the far side of the plane instead of the near one.
    flipped: bool,
}

impl SectionPlane {
    /// Through the middle, across whichever of x and y faces the camera more.
    pub fn new(bounds: &Bounds, camera: &Camera) -> Self {
        let back = camera.basis().z_axis.abs();
        let axis = if back.z > 0.95 { 2 } else { usize::from(back.y >= back.x) };
        Self::across(DVec3::AXES[axis], bounds, camera)
    }

    /// Takes away the half that is nearer to the camera.
    fn across(direction: DVec3, bounds: &Bounds, camera: &Camera) -> Self {
        let flipped = direction.dot(camera.basis().z_axis) < 0.0;
        Self { direction, position: usable(bounds).center().dot(direction), flipped }
    }

    pub fn section(&self) -> Section {
        let sign = if self.flipped { -1.0 } else { 1.0 };
        Section { normal: self.direction * sign, offset: self.position * sign }
    }

    /// Returns whether it is to close.
    pub fn card(&mut self, ui: &mut Ui, bounds: &Bounds, camera: &Camera) -> bool {
        let close = theme::card_title(ui, "Section");
        ui.horizontal(|ui| {
            for (name, axis) in ["X", "Y", "Z"].into_iter().zip(DVec3::AXES) {
                if ui.selectable_label(self.direction == axis, name).clicked() {
                    *self = Self::across(axis, bounds, camera);
                }
            }
            if ui.selectable_label(!DVec3::AXES.contains(&self.direction), "Facing me").clicked() {
                *self = Self::across(camera.basis().z_axis, bounds, camera);
            }
            self.flipped ^= theme::at_right(ui, |ui| ui.button("Flip").on_hover_text("Keep the other side").clicked());
        });
        let [least, most] = self.range(bounds);
        ui.horizontal(|ui| {
            ui.spacing_mut().slider_width = ui.available_width() - 84.0;
            let slider = Slider::new(&mut self.position, least..=most).clamping(SliderClamping::Never);
            ui.add(slider.show_value(false)).accessible_name("Position");
            let exact = DragValue::new(&mut self.position).speed((most - least) / 500.0).max_decimals(3);
            ui.add_sized([78.0, 22.0], exact.range(-1e12..=1e12)).accessible_name("Exact position");
        });
        close
    }

    /// Outlines the plane, with a knob at each corner that moves it.
    pub fn mark(&mut self, ui: &Ui, projector: &Projector, bounds: &Bounds) {
        let Some(shown) = projector.view.section else { return };
        let corners = outline(&shown, &usable(bounds));
        for (index, &corner) in corners.iter().enumerate() {
            for stretch in projector.stretches(corner, corners[(index + 1) % 4]) {
                ui.painter().line_segment(stretch, Stroke::new(1.5, MARK));
            }
        }
        for (index, &corner) in corners.iter().enumerate() {
            let ahead = projector.place(corner + self.direction * projector.unit());
            let (Some(at), Some(ahead)) = (projector.place(corner), ahead) else { continue };
            let grip = Rect::from_center_size(at, vec2(18.0, 18.0));
            let knob = ui.interact(grip, egui::Id::unique(("section", index)), Sense::drag());
            // Seen end on, the direction has no length on the screen, and up means nearer.
            let run = if at.distance(ahead) > 0.2 { ahead - at } else { vec2(0.0, -1.0) };
            if knob.dragged() {
                let [least, most] = self.range(bounds);
                let moved = f64::from(knob.drag_delta().dot(run) / run.length_sq()) * projector.unit();
                self.position = (self.position + moved).min(most).max(least);
            }
            let radius = if knob.hovered() || knob.dragged() { 7.0 } else { 5.0 };
            ui.painter().circle(at, radius, MARK, Stroke::new(1.5, Color32::WHITE));
            knob.on_hover_and_drag_cursor(CursorIcon::Grab);
        }
    }

    fn range(&self, bounds: &Bounds) -> [f64; 2] {
        let bounds = usable(bounds);
        [-1.0, 1.0].map(|sign| bounds.center().dot(self.direction) + sign * half_extent(&bounds, self.direction))
    }
}

/// An empty model still gets a plane to look at.
fn usable(bounds: &Bounds) -> Bounds {
    if bounds.is_empty() || !bounds.size().is_finite() { Bounds { min: -DVec3::ONE, max: DVec3::ONE } } else { *bounds }
}

fn half_extent(bounds: &Bounds, direction: DVec3) -> f64 {
    bounds.size().dot(direction.abs()) / 2.0
}

/// The corners of a rectangle in the plane, a little larger than the model.
fn outline(section: &Section, bounds: &Bounds) -> [DVec3; 4] {
    let middle = bounds.center() + section.normal * (section.offset - bounds.center().dot(section.normal));
    let level = section.normal.cross(DVec3::Z).normalize_or(DVec3::X);
    let margin = bounds.size().length() * 0.04;
    let [u, v] = [level, level.cross(section.normal)].map(|side| side * (half_extent(bounds, side) + margin));
    [middle - u - v, middle + u - v, middle + u + v, middle - u + v]
}
