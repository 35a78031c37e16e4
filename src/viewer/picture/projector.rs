//! Maps between the model and the window, to draw over a picture and to point into it.

use eframe::egui::{Pos2, Rect, vec2};
use glam::DVec3;

use super::Rendering;
use crate::render::{Lens, View};

/// It follows the picture that is shown, which can lag behind the camera.
pub struct Projector<'a> {
    pub view: &'a View,
    pub lens: Lens,
    pub rect: Rect,
    /// Its size may differ from the view's.
    image: &'a Rendering,
}

impl<'a> Projector<'a> {
    pub fn new(view: &'a View, image: &'a Rendering, rect: Rect) -> Self {
        Self { view, lens: view.lens(), rect, image }
    }

    /// The length that one point of the window stands for, at the target's distance.
    pub fn unit(&self) -> f64 {
        self.lens.pixel * f64::from(self.view.size[1]) / f64::from(self.rect.height())
    }

    /// Where a point appears, unless it is behind the eye.
    pub fn place(&self, point: DVec3) -> Option<Pos2> {
        let seen = self.lens.to_view(point);
        (seen.z >= self.lens.near()).then(|| self.to_window(seen))
    }

    /// Where a point appears, if it is in the picture and nothing hides it.
    pub fn visible(&self, point: DVec3) -> Option<Pos2> {
        self.place(point).filter(|&at| self.rect.contains(at) && !self.hides(at, self.lens.to_view(point).z))
    }

    /// The stretches of a line that are in the picture and not hidden.
    pub fn stretches(&self, from: DVec3, to: DVec3) -> Vec<[Pos2; 2]> {
        let Some([a, b]) = clipped(&self.lens, self.lens.to_view(from), self.lens.to_view(to)) else {
            return Vec::new();
        };
        let (start, end) = (self.to_window(a), self.to_window(b));
        let steps = (start.distance(end) / 2.0).clamp(1.0, 4000.0) as u32;
        let (mut stretches, mut joined) = (Vec::<[Pos2; 2]>::new(), false);
        for step in 0..steps {
            let [before, middle, after] = [0.0, 0.5, 1.0].map(|part| (step as f32 + part) / steps as f32);
            let share = f64::from(middle);
            let depth = match self.lens.perspective {
                true => 1.0 / ((1.0 - share) / a.z + share / b.z),
                false => a.z + (b.z - a.z) * share,
            };
            let seen = !self.hides(start.lerp(end, middle), depth);
            match stretches.last_mut() {
                Some(last) if seen && joined => last[1] = start.lerp(end, after),
                _ if seen => stretches.push([start.lerp(end, before), start.lerp(end, after)]),
                _ => {}
            }
            joined = seen;
        }
        stretches
    }

    /// The view's pixel under a point of the window.
    pub fn pixel(&self, at: Pos2) -> [u32; 2] {
        self.cell(at, self.view.size)
    }

    /// The point of the model under a point of the window.
    #[cfg(test)]
    pub fn surface(&self, at: Pos2) -> Option<DVec3> {
        let (origin, direction) = self.lens.ray(glam::DVec2::from(self.pixel(at).map(f64::from)) + 0.5);
        Some(origin + direction * self.depth(at)).filter(|point| point.is_finite())
    }

    fn to_window(&self, seen: DVec3) -> Pos2 {
        let share = self.lens.to_picture(seen) / (self.lens.middle * 2.0);
        self.rect.lerp_inside(vec2(share.x as f32, share.y as f32))
    }

    fn cell(&self, at: Pos2, size: [u32; 2]) -> [u32; 2] {
        let share = (at - self.rect.min) / self.rect.size();
        [0, 1].map(|axis| ((share[axis] * size[axis] as f32) as u32).min(size[axis] - 1))
    }

    fn depth(&self, at: Pos2) -> f64 {
        self.image.depth(self.cell(at, self.image.size())).into()
    }

    /// A line that lies on a surface must not flicker, so it gets a pixel's worth of benefit.
    fn hides(&self, at: Pos2, depth: f64) -> bool {
        depth > self.depth(at) + 1.5 * self.lens.pixel * f64::from(self.view.size[1]) / f64::from(self.image.size()[1])
    }
}

/// The part of a line, in the camera's frame, that lies in the field of view.
pub fn clipped(lens: &Lens, a: DVec3, b: DVec3) -> Option<[DVec3; 2]> {
    let margins = |point: DVec3| {
        let spread = if lens.perspective { point.z / lens.distance } else { 1.0 };
        let half = lens.middle * lens.pixel * spread;
        let ahead = if lens.perspective { point.z - lens.near() } else { 1.0 };
        [half.x - point.x, half.x + point.x, half.y - point.y, half.y + point.y, ahead]
    };
    let (mut first, mut last) = (0.0f64, 1.0f64);
    for (at_a, at_b) in margins(a).into_iter().zip(margins(b)) {
        match (at_a < 0.0, at_b < 0.0) {
            (true, true) => return None,
            (true, false) => first = first.max(at_a / (at_a - at_b)),
            (false, true) => last = last.min(at_a / (at_a - at_b)),
            (false, false) => {}
        }
    }
    (first < last).then(|| [a.lerp(b, first), a.lerp(b, last)])
}

#[cfg(test)]
mod tests {
    use eframe::egui::pos2;

    use super::*;
    use crate::render::{Camera, Image};

    #[test]
    fn a_draft_hides_the_stretch_of_a_line_behind_the_model() {
        let camera = Camera { rotation: DVec3::ZERO, ..Camera::default() };
        let view = View { camera, size: [400, 400], ..View::default() };
        let row = [f32::INFINITY, 100.0, 200.0, f32::INFINITY];
        let image = Rendering::Memory(Image { depths: row.repeat(4), ..Image::filled([4, 4], [0.0; 4]) });
        let projector = Projector::new(&view, &image, Rect::from_min_max(pos2(50.0, 0.0), pos2(250.0, 200.0)));
        let stretches = projector.stretches(DVec3::X * -1e4, DVec3::X * 1e4);
        let ends: Vec<_> = stretches.as_flattened().iter().map(|end| (end.x / 5.0).round() * 5.0).collect();
        assert_eq!(ends, [50.0, 100.0, 150.0, 250.0]);
        assert_eq!(projector.surface(pos2(120.0, 100.0)).map(|point| point.z), Some(40.0));
        assert_eq!(projector.surface(pos2(60.0, 100.0)), None);
    }
}
