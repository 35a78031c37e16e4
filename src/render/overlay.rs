//! Lines over a finished picture: axes, their scales, crosshairs, and the outline of a 2D model.

use glam::{DVec2, DVec3};

use super::{Image, Lens, Rgba, View, quantize};
use crate::csg::Outlines;

/// Pixels in each dash, and in each gap, of a negative axis.
const DASH: usize = 4;

/// Draws the overlays that the view asks for, hidden where the model is nearer.
pub fn draw(image: &mut Image, view: &View) {
    let mut pen = Pen::new(image, view, view.scheme.axes);
    if view.overlays.axes || view.overlays.scales {
        let reach = view.camera.distance + view.camera.target.length();
        for (axis, sign) in directions() {
            pen.dashed = sign < 0.0;
            pen.line(DVec3::ZERO, DVec3::AXES[axis] * sign * reach);
        }
        pen.dashed = false;
        if view.overlays.scales {
            scales(&mut pen, view);
        }
        compass(&mut pen, view);
    }
    if view.overlays.crosshairs {
        pen.color = quantize(view.scheme.crosshairs);
        for (x, y) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
            let arm = DVec3::new(x, y, 1.0) * view.camera.distance / 8.0;
            pen.line(view.camera.target - arm, view.camera.target + arm);
        }
    }
}

/// Draws the edges of a 2D model, two pixels wide.
pub fn outline(image: &mut Image, outlines: &Outlines, view: &View) {
    let mut pen = Pen { width: 2, hides: false, ..Pen::new(image, view, view.scheme.flat_edge) };
    outlines.edges().for_each(|[from, to]| pen.line(from.extend(0.0), to.extend(0.0)));
}

fn directions() -> impl Iterator<Item = (usize, f64)> {
    (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)])
}

/// Ticks at a power of ten that suits the zoom, with a number at every fifth or tenth.
fn scales(pen: &mut Pen, view: &View) {
    let lens = pen.lens;
    let text = letter_height(view);
    let power = (lens.pixel * text * 0.8).log10().ceil();
    let step = 10f64.powf(power);
    let every = if step / lens.pixel > text * 2.0 { 5 } else { 10 };
    let ticks = (view.camera.distance / step).min(2000.0) as i64;
    for axis in (0..3).filter(|&axis| lens.basis.z_axis[axis].abs() < 0.99) {
        // Ticks lie along whichever other axis faces the viewer more squarely.
        let [one, other] = [(axis + 1) % 3, (axis + 2) % 3];
        let facing = |side: usize| DVec3::AXES[axis].cross(DVec3::AXES[side]).dot(lens.basis.z_axis).abs();
        let side = -DVec3::AXES[if facing(one) >= facing(other) { one } else { other }] * lens.pixel * text;
        let middle = (view.camera.target[axis] / step).clamp(-1e15, 1e15) as i64;
        for index in (middle - ticks..=middle + ticks).filter(|&index| index != 0) {
            let at = DVec3::AXES[axis] * index as f64 * step;
            let numbered = index % every == 0;
            pen.line(at, at + side * if numbered { 1.0 } else { 0.5 });
            let label = lens.to_view(at + side * 2.4);
            if numbered && label.z > lens.near() && label.z < lens.distance * 1.5 {
                let number = format!("{:.*}", (-power).max(0.0) as usize, index as f64 * step);
                pen.write(&number, lens.to_picture(label), text, label.z);
            }
        }
    }
}

/// The three directions, in the lower left corner.
fn compass(pen: &mut Pen, view: &View) {
    let text = letter_height(view);
    let origin = DVec2::new(text * 5.5, f64::from(view.size[1]) - text * 5.5);
    let colors = [[0.9, 0.1, 0.1, 1.0], [0.1, 0.7, 0.1, 1.0], [0.2, 0.3, 1.0, 1.0]];
    for ((axis, color), name) in DVec3::AXES.into_iter().zip(colors).zip(["x", "y", "z"]) {
        let arm = DVec2::new(axis.dot(pen.lens.basis.x_axis), -axis.dot(pen.lens.basis.y_axis)) * text;
        pen.color = quantize(color);
        pen.stroke(origin, origin + arm * 3.5, |_| f64::NEG_INFINITY);
        pen.write(name, origin + arm * 4.5, text, f64::NEG_INFINITY);
    }
}

fn letter_height(view: &View) -> f64 {
    (f64::from(view.size[0].min(view.size[1])) / 110.0).round().max(4.0) * 2.0
}

/// One line through the points of a 3 by 3 grid, numbered as on a telephone.
fn glyph(letter: char) -> &'static [u8] {
    const DIGITS: [&[u8]; 10] =
        [b"13971", b"28", b"136479", b"1364697", b"14639", b"314697", b"317964", b"138", b"4139746", b"641397"];
    match letter {
        '-' => b"46",
        '.' => b"88",
        'x' => b"19537",
        'y' => b"15358",
        'z' => b"1379",
        _ => letter.to_digit(10).map_or(&[], |digit| DIGITS[digit as usize]),
    }
}

struct Pen<'a> {
    image: &'a mut Image,
    lens: Lens,
    color: [u8; 4],
    width: u32,
    dashed: bool,
    /// Whether the model hides the line.
    hides: bool,
}

impl<'a> Pen<'a> {
    fn new(image: &'a mut Image, view: &View, color: Rgba) -> Self {
        Self { image, lens: view.lens(), color: quantize(color), width: 1, dashed: false, hides: true }
    }

    fn line(&mut self, from: DVec3, to: DVec3) {
        let (lens, near) = (self.lens, self.lens.near());
        let [a, b] = [from, to].map(|point| lens.to_view(point));
        if a.z < near && b.z < near {
            return;
        }
        let seen = |p: DVec3, q: DVec3| if p.z < near { p.lerp(q, (near - p.z) / (q.z - p.z)) } else { p };
        let (a, b) = (seen(a, b), seen(b, a));
        self.stroke(lens.to_picture(a), lens.to_picture(b), |share| {
            if lens.perspective { 1.0 / ((1.0 - share) / a.z + share / b.z) } else { a.z + (b.z - a.z) * share }
        });
    }

    /// A line in picture coordinates, with its depth at each share of its length.
    fn stroke(&mut self, from: DVec2, to: DVec2, depth: impl Fn(f64) -> f64) {
        let run = to - from;
        let (along, across) = if run.x.abs() >= run.y.abs() { (0, 1) } else { (1, 0) };
        let first = |edge: f64| ((edge - 0.5).ceil() as usize).min(self.image.size[along] as usize);
        for step in first(from[along].min(to[along]))..first(from[along].max(to[along])) {
            if self.dashed && step / DASH % 2 == 1 {
                continue;
            }
            let share = (step as f64 + 0.5 - from[along]) / run[along];
            for lane in 0..self.width {
                let mut at = DVec2::splat(step as f64);
                at[across] = from[across] + run[across] * share + f64::from(lane) - f64::from(self.width - 1) / 2.0;
                self.dot(at, depth(share));
            }
        }
    }

    fn dot(&mut self, at: DVec2, depth: f64) {
        let [width, height] = self.image.size.map(f64::from);
        if (0.0..width).contains(&at.x) && (0.0..height).contains(&at.y) {
            let index = at.y as usize * width as usize + at.x as usize;
            let model = self.image.depths.get(index).map_or(f64::INFINITY, |&depth| depth.into());
            if !self.hides || depth <= model + self.lens.pixel {
                self.image.pixels[index] = self.color;
            }
        }
    }

    /// Upright text, centred on a point of the picture.
    fn write(&mut self, text: &str, middle: DVec2, height: f64, depth: f64) {
        let cell = DVec2::new((height / 4.0).round(), height / 2.0);
        let advance = cell.x * 2.0 + (height / 3.0).round();
        let corner = (middle - DVec2::new(advance * text.len() as f64, height) / 2.0).floor() + 0.5;
        for (place, letter) in text.chars().enumerate() {
            let left = corner + DVec2::X * advance * place as f64;
            let point = |key: u8| left + cell * DVec2::new(((key - b'1') % 3).into(), ((key - b'1') / 3).into());
            for pair in glyph(letter).windows(2) {
                self.stroke(point(pair[0]), point(pair[1]), |_| depth);
                pair.iter().for_each(|&key| self.dot(point(key), depth));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::{Camera, Overlays};

    #[test]
    fn the_model_hides_the_axes_behind_it() {
        let camera = Camera { rotation: DVec3::ZERO, ..Camera::default() };
        let view = View {
            camera,
            size: [201, 201],
            overlays: Overlays { axes: true, ..Overlays::default() },
            ..View::default()
        };
        let inked = |depth: f32, columns: std::ops::Range<usize>| {
            let mut image = Image { depths: vec![depth; 201 * 201], ..Image::filled(view.size, [1.0; 4]) };
            draw(&mut image, &view);
            image.pixels[100 * 201..][columns].iter().filter(|pixel| **pixel == [0, 0, 0, 255]).count()
        };
        assert_eq!((inked(150.0, 101..201), inked(150.0, 0..96), inked(130.0, 101..201)), (100, 48, 0));
    }
}
