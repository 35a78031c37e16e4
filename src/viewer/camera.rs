//! Moves the camera, with OpenSCAD's mouse habits.

use std::time::{Duration, Instant};

use eframe::egui::{Event, InputState, MouseWheelSource, MouseWheelUnit, PointerButton, Response, Vec2};
use glam::{DVec2, DVec3};

use crate::csg::Bounds;
use crate::engine::Framing;
use crate::eval::Viewport;
use crate::render::Camera;
use crate::viewer::theme::decimals;

const DEGREES_PER_POINT: f64 = 0.45;

/// The natural logarithm of the zoom for one notch of a wheel, and for one point of a drag.
const ZOOM_PER_NOTCH: f64 = 0.14;
const ZOOM_PER_POINT: f64 = 0.005;

const GLIDE: Duration = Duration::from_millis(220);

/// A wheel has no release, so it counts as turning for this long.
const SETTLING_TIME: Duration = Duration::from_millis(180);

/// The standard views.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Top,
    Bottom,
    Left,
    Right,
    Front,
    Back,
    Diagonal,
}

impl Side {
    pub fn name(self) -> &'static str {
        ["Top", "Bottom", "Left", "Right", "Front", "Back", "Diagonal"][self as usize]
    }

    fn rotation(self) -> DVec3 {
        let (tilt, turn) = match self {
            Self::Top => (0.0, 0.0),
            Self::Bottom => (180.0, 0.0),
            Self::Left => (90.0, 270.0),
            Self::Right => (90.0, 90.0),
            Self::Front => (90.0, 0.0),
            Self::Back => (90.0, 180.0),
            Self::Diagonal => return Camera::default().rotation,
        };
        DVec3::new(tilt, 0.0, turn)
    }
}

#[derive(Default)]
pub struct Rig {
    pub camera: Camera,
    /// Where from, where to, and since when.
    glide: Option<(Camera, Camera, Instant)>,
    touched: Option<Instant>,
    /// Until a model with something in it has been framed, how to do that.
    framing: Option<Framing>,
    /// The `$vp*` variables that the model assigned last time.
    assigned: Viewport,
}

impl Rig {
    pub fn new(framing: Framing) -> Self {
        Self { camera: framing.camera.unwrap_or_default(), framing: Some(framing), ..Self::default() }
    }

    /// Frames the first model. After that the camera moves only for a `$vp*` variable that changed.
    pub fn fit_to_model(&mut self, assigned: Viewport, bounds: &Bounds) {
        let old = std::mem::replace(&mut self.assigned, assigned);
        if let Some(framing) = self.framing {
            self.camera = framing.camera(&assigned, bounds);
            self.framing.take_if(|_| !bounds.is_empty());
        } else if self.glide.is_none() {
            fn follow<T: PartialEq>(field: &mut T, new: Option<T>, old: Option<T>) {
                if let Some(new) = new.filter(|new| Some(new) != old.as_ref()) {
                    *field = new;
                }
            }
            follow(&mut self.camera.rotation, assigned.rotation, old.rotation);
            follow(&mut self.camera.target, assigned.translation, old.translation);
            follow(&mut self.camera.distance, assigned.distance, old.distance);
            follow(&mut self.camera.fov, assigned.fov, old.fov);
        }
        self.camera.sanitize();
    }

    /// The `$vp*` variables for a model to read.
    pub fn viewport(&self) -> Viewport {
        self.framing.unwrap_or(Framing { camera: Some(self.camera), ..Framing::default() }).viewport()
    }

    pub fn look_from(&mut self, side: Side) {
        self.glide_to(|camera| camera.rotation = side.rotation());
    }

    pub fn aim_at(&mut self, point: DVec3) {
        self.glide_to(|camera| camera.target = point);
    }

    /// `aspect` is the picture's width over its height.
    pub fn view_all(&mut self, bounds: &Bounds, aspect: f64) {
        self.glide_to(|camera| camera.fit(bounds, aspect));
    }

    pub fn zoom_by_notches(&mut self, notches: f64) {
        self.glide_to(|camera| camera.distance *= (-notches * ZOOM_PER_NOTCH).exp());
    }

    fn glide_to(&mut self, change: impl FnOnce(&mut Camera)) {
        let mut goal = self.glide.map_or(self.camera, |(_, goal, _)| goal);
        change(&mut goal);
        self.glide = Some((self.camera, goal, Instant::now()));
    }

    /// Carries on any glide. Returns how long the camera still counts as moving; zero while it glides.
    pub fn advance(&mut self) -> Option<Duration> {
        if let Some((from, to, since)) = self.glide {
            let share = since.elapsed().div_duration_f64(GLIDE);
            self.glide.take_if(|_| share >= 1.0);
            self.camera = if share >= 1.0 { to } else { between(from, to, share * (2.0 - share)) };
            self.camera.sanitize();
        }
        self.glide.map(|_| Duration::ZERO).or_else(|| SETTLING_TIME.checked_sub(self.touched?.elapsed()))
    }

    /// Follows drags on the picture, and wheels and gestures over it.
    pub fn steer(&mut self, picture: &Response, two_fingers_orbit: bool) {
        let before = self.camera;
        let height = f64::from(picture.rect.height());
        let (moved, keys) = (points(picture.drag_delta()), picture.ctx.input(|input| input.modifiers));
        let [left, right, middle] = [PointerButton::Primary, PointerButton::Secondary, PointerButton::Middle]
            .map(|button| picture.dragged_by(button));
        if left && keys.shift {
            self.camera.rotation += DVec3::new(-moved.y, -moved.x, 0.0) * DEGREES_PER_POINT;
        } else if left && !keys.command {
            self.camera.orbit(moved * DEGREES_PER_POINT);
        } else if (right || middle) && keys.shift {
            self.camera.zoom(-moved.y * ZOOM_PER_POINT, DVec2::ZERO);
        } else if left || right || middle {
            self.camera.pan(moved / height);
        }
        if let Some(pointer) = picture.hover_pos() {
            let aim = points(pointer - picture.rect.center()) / height;
            picture.ctx.input(|input| self.scroll(input, aim, height, two_fingers_orbit));
        }
        if self.camera != before {
            (self.glide, self.touched) = (None, Some(Instant::now()));
            self.camera.sanitize();
        }
    }

    fn scroll(&mut self, input: &InputState, aim: DVec2, height: f64, two_fingers_orbit: bool) {
        for event in &input.events {
            match *event {
                Event::Zoom(factor) => self.camera.zoom(f64::from(factor).ln(), aim),
                Event::MouseWheel { unit, delta, source, modifiers, .. } => {
                    let smooth = unit == MouseWheelUnit::Point;
                    let fingers = smooth && source != MouseWheelSource::Wheel && two_fingers_orbit;
                    let notches = points(delta) / if smooth { 40.0 } else { 1.0 };
                    match (fingers && !modifiers.command && !modifiers.ctrl, modifiers.shift) {
                        (true, false) => self.camera.orbit(points(delta) * 0.6 * DEGREES_PER_POINT),
                        (true, true) => self.camera.pan(points(delta) / height),
                        // Some systems turn a shifted wheel sideways.
                        (false, true) => self.camera.fov = (self.camera.fov - notches.element_sum()).clamp(1.0, 120.0),
                        (false, false) => self.camera.zoom(notches.y * ZOOM_PER_NOTCH, aim),
                    }
                }
                _ => {}
            }
        }
    }

    /// For the command line.
    pub fn as_argument(&self) -> String {
        let [target, rotation, distance, _] = self.numbers(",");
        format!("--camera={target},{rotation},{distance}")
    }

    /// For a model.
    pub fn as_variables(&self) -> String {
        let [target, rotation, distance, fov] = self.numbers(", ");
        format!("$vpt = [{target}];\n$vpr = [{rotation}];\n$vpd = {distance};\n$vpf = {fov};\n")
    }

    /// Lengths get the digits that a pixel's width needs.
    fn numbers(&self, separator: &str) -> [String; 4] {
        let Camera { target, rotation, distance, fov, .. } = self.camera;
        let places = (4.0 - distance.log10()).ceil().max(0.0) as usize;
        let list = |vector: DVec3, places| vector.to_array().map(|number| decimals(number, places)).join(separator);
        [list(target, places), list(rotation, 2), decimals(distance, places), decimals(fov, 2)]
    }
}

fn points(vector: Vec2) -> DVec2 {
    DVec2::new(vector.x.into(), vector.y.into())
}

/// Turns the short way round.
fn between(from: Camera, to: Camera, share: f64) -> Camera {
    let turn = (to.rotation - from.rotation + 180.0).rem_euclid(DVec3::splat(360.0)) - 180.0;
    Camera {
        target: from.target.lerp(to.target, share),
        rotation: from.rotation + turn * share,
        distance: from.distance * (to.distance / from.distance).powf(share),
        ..to
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOX: Bounds = Bounds { min: DVec3::ZERO, max: DVec3::splat(10.0) };

    fn on_screen(rig: &Rig, point: DVec3) -> DVec2 {
        let lens = rig.camera.lens([800, 600]);
        lens.to_picture(lens.to_view(point)) - lens.middle
    }

    #[test]
    fn the_model_follows_a_pan_and_stays_under_a_zoom() {
        let (mut rig, aim) = (Rig::default(), DVec2::new(120.0, -45.0));
        rig.camera.pan(aim / 600.0);
        assert!(on_screen(&rig, DVec3::ZERO).distance(aim) < 1e-9);
        rig.camera.zoom(2f64.ln(), aim / 600.0);
        assert!(on_screen(&rig, DVec3::ZERO).distance(aim) < 1e-9 && (rig.camera.distance - 70.0).abs() < 1e-9);
    }

    #[test]
    fn the_near_side_follows_an_orbit() {
        let mut rig = Rig::default();
        let near = rig.camera.basis().z_axis * 10.0;
        rig.camera.orbit(DVec2::splat(9.0));
        assert!(on_screen(&rig, near).min_element() > 5.0);
    }

    #[test]
    fn after_the_first_model_only_a_changed_variable_moves_the_camera() {
        let mut rig = Rig::new(Framing::default());
        rig.fit_to_model(Viewport::default(), &Bounds::EMPTY);
        rig.fit_to_model(Viewport::default(), &BOX);
        assert_eq!(rig.camera.target, DVec3::splat(5.0));
        let assigned = Viewport { distance: Some(33.0), ..Viewport::default() };
        rig.fit_to_model(assigned, &BOX.grown(50.0));
        assert_eq!((rig.camera.target, rig.camera.distance), (DVec3::splat(5.0), 33.0));
        rig.camera.distance = 80.0;
        rig.fit_to_model(assigned, &BOX);
        assert_eq!(rig.camera.distance, 80.0);
        rig.fit_to_model(Viewport { distance: Some(f64::NAN), fov: Some(0.0), ..assigned }, &BOX);
        assert_eq!((rig.camera.distance, rig.camera.fov), (140.0, 22.5));
    }

    #[test]
    fn the_view_is_copied_in_both_forms() {
        let mut rig = Rig::default();
        rig.camera.target = DVec3::new(1.23456, -0.0001, 10.0);
        assert_eq!(rig.as_argument(), "--camera=1.23,0,10,55,0,25,140");
        assert_eq!(rig.as_variables(), "$vpt = [1.23, 0, 10];\n$vpr = [55, 0, 25];\n$vpd = 140;\n$vpf = 22.5;\n");
    }
}
