//! The axes with their scale, and the compass. They are lines of the window's own, so they stay
//! sharp over a draft.

use eframe::egui::{self, Align2, Color32, FontId, Pos2, Rect, Sense, Shape, Stroke, Ui, vec2};
use glam::DVec3;

use super::projector::{Projector, clipped};
use crate::render::View;
use crate::viewer::camera::Side;
use crate::viewer::theme::{self, AXIS_COLORS};

/// The least distance between numbers, in points.
const NUMBER_SPACING: f64 = 90.0;

/// An axis shorter than this share of its length, seen end on, gets no numbers.
const LEAST_SHOWN: f64 = 0.35;

pub fn draw(painter: &egui::Painter, projector: &Projector) {
    let ink = theme::color(projector.view.scheme.axes);
    let reach = reach(projector.view);
    for axis in DVec3::AXES {
        for stretch in projector.stretches(DVec3::ZERO, axis * reach) {
            painter.line_segment(stretch, Stroke::new(1.0, ink.gamma_multiply(0.55)));
        }
        for stretch in projector.stretches(DVec3::ZERO, axis * -reach) {
            painter.extend(Shape::dashed_line(&stretch, Stroke::new(1.0, ink.gamma_multiply(0.3)), 4.0, 4.0));
        }
        scale(painter, projector, axis, ink.gamma_multiply(0.65));
    }
}

fn reach(view: &View) -> f64 {
    view.camera.distance + view.camera.target.length()
}

/// The pixels that the axes pass through. Their depths tell where the model hides the axes.
pub fn pixels(view: &View) -> Vec<[u32; 2]> {
    let (lens, last) = (view.lens(), glam::UVec2::from(view.size) - 1);
    let ends =
        DVec3::AXES.map(|axis| clipped(&lens, lens.to_view(axis * -reach(view)), lens.to_view(axis * reach(view))));
    let along = |ends: [DVec3; 2]| {
        let [from, to] = ends.map(|end| lens.to_picture(end));
        let steps = from.distance(to) as u32 + 1;
        (0..=steps).map(move |step| from.lerp(to, f64::from(step) / f64::from(steps)).as_uvec2().min(last).into())
    };
    ends.into_iter().flatten().flat_map(along).collect()
}

fn scale(painter: &egui::Painter, projector: &Projector, axis: DVec3, ink: Color32) {
    let seen = projector.lens.basis.transpose() * axis;
    if seen.truncate().length() < LEAST_SHOWN {
        return;
    }
    let across = vec2(seen.y as f32, seen.x as f32).normalized();
    let across = if across.y + across.x * 0.5 < 0.0 { -across } else { across };
    let (step, parts) = round_step(projector.unit() * NUMBER_SPACING);
    let (tick, camera) = (step / parts as f64, projector.view.camera);
    let middle = (camera.target.dot(axis) / tick).clamp(-1e15, 1e15) as i64;
    let ticks = (camera.distance / 2.0 / tick).min(200.0) as i64;
    for index in (middle - ticks..=middle + ticks).filter(|&index| index != 0) {
        let Some(at) = projector.visible(axis * tick * index as f64) else { continue };
        let numbered = index % parts == 0;
        painter.line_segment([at, at + across * if numbered { 7.0 } else { 3.5 }], Stroke::new(1.0, ink));
        if numbered {
            let number = format!("{:.*}", (-step.log10()).ceil().max(0.0) as usize, tick * index as f64);
            let label = at + across * vec2(11.0 + 3.0 * number.len() as f32, 16.0);
            painter.text(label, Align2::CENTER_CENTER, number, FontId::proportional(11.0), ink);
        }
    }
}

/// The first of 1, 2 and 5 times a power of ten from `least` up, and how many ticks divide it.
fn round_step(least: f64) -> (f64, i64) {
    let power = 10f64.powf(least.log10().floor());
    let steps = [(power, 5), (2.0 * power, 4), (5.0 * power, 5)];
    steps.into_iter().find(|&(step, _)| step >= least).unwrap_or((10.0 * power, 5))
}

/// Shows the directions in a corner. Returns the side whose knob was clicked.
pub fn compass(ui: &Ui, projector: &Projector) -> Option<Side> {
    let middle = projector.rect.right_top() + vec2(-54.0, 54.0);
    let mut knobs = [
        (Side::Right, 0, 1.0),
        (Side::Left, 0, -1.0),
        (Side::Back, 1, 1.0),
        (Side::Front, 1, -1.0),
        (Side::Top, 2, 1.0),
        (Side::Bottom, 2, -1.0),
    ]
    .map(|(side, axis, sign)| (side, axis, sign > 0.0, projector.lens.basis.transpose() * DVec3::AXES[axis] * sign));
    knobs.sort_by(|a, b| a.3.z.total_cmp(&b.3.z));
    let mut clicked = None;
    for (side, axis, positive, seen) in knobs {
        let at: Pos2 = middle + vec2(seen.x as f32, -seen.y as f32) * 32.0;
        let response =
            ui.interact(Rect::from_center_size(at, vec2(18.0, 18.0)), egui::Id::unique(side), Sense::click());
        let (painter, color, grown) = (ui.painter(), AXIS_COLORS[axis], f32::from(response.hovered()) * 1.5);
        if positive {
            painter.line_segment([middle, at], Stroke::new(2.0, color));
            painter.circle_filled(at, 9.0 + grown, color);
            painter.text(at, Align2::CENTER_CENTER, ["X", "Y", "Z"][axis], FontId::monospace(11.0), Color32::WHITE);
        } else {
            painter.circle(at, 6.0 + grown, color.gamma_multiply(0.25), Stroke::new(1.0, color.gamma_multiply(0.7)));
        }
        if response.on_hover_text(side.name()).clicked() {
            // A second click on the knob in front leads to the one behind it.
            clicked = Some(if seen.z > 0.9999 { knobs[0].0 } else { side });
        }
    }
    clicked
}
