//! The syntax of an exchange file: numbered entities, and their values.

use glam::DVec3;

use crate::formats::common::output::Append;

/// An entity's number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Id(u64);

pub trait Value {
    fn write(&self, out: &mut Vec<u8>);
}

impl Value for Id {
    fn write(&self, out: &mut Vec<u8>) {
        out.text("#").integer(self.0);
    }
}

impl Value for usize {
    fn write(&self, out: &mut Vec<u8>) {
        out.integer(*self as u64);
    }
}

impl Value for bool {
    fn write(&self, out: &mut Vec<u8>) {
        out.text(if *self { ".T." } else { ".F." });
    }
}

/// A real number always has a point.
impl Value for f64 {
    fn write(&self, out: &mut Vec<u8>) {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(if self.abs() < 1e-14 { 0.0 } else { *self });
        match text.split_once('e') {
            Some((digits, exponent)) => {
                out.text(digits).text(if digits.contains('.') { "E" } else { ".E" }).text(exponent)
            }
            None => out.text(text.strip_suffix(".0").map_or(text, |whole| &text[..=whole.len()])),
        };
    }
}

/// Anything but printable ASCII is written by its code, so that no name can end the string.
impl Value for &str {
    fn write(&self, out: &mut Vec<u8>) {
        out.text("'");
        for letter in self.chars() {
            match letter {
                '\'' | '\\' => out.extend([letter as u8; 2]),
                ' '..='~' => out.push(letter as u8),
                '\0'..='\u{ffff}' => out.extend(format!("\\X2\\{:04X}\\X0\\", u32::from(letter)).bytes()),
                _ => out.extend(format!("\\X4\\{:08X}\\X0\\", u32::from(letter)).bytes()),
            }
        }
        out.text("'");
    }
}

impl<T: Value> Value for Vec<T> {
    fn write(&self, out: &mut Vec<u8>) {
        out.text("(");
        for (index, item) in self.iter().enumerate() {
            // Some readers have a limit on the length of a line.
            out.text(if index == 0 {
                ""
            } else if index % 16 == 0 {
                ",\n"
            } else {
                ","
            });
            item.write(out);
        }
        out.text(")");
    }
}

#[derive(Default)]
pub struct File {
    pub bytes: Vec<u8>,
    count: u64,
}

impl File {
    /// Adds an entity, with the next of `values` for each `%` in its text.
    pub fn add(&mut self, text: &str, values: &[&dyn Value]) -> Id {
        self.count += 1;
        self.bytes.text("#").integer(self.count).text("=");
        self.put(text, values);
        Id(self.count)
    }

    /// Likewise for a statement that has no number.
    pub fn put(&mut self, text: &str, values: &[&dyn Value]) {
        debug_assert_eq!(text.matches('%').count(), values.len());
        for (index, piece) in text.split('%').enumerate() {
            self.bytes.text(piece);
            values.get(index).into_iter().for_each(|value| value.write(&mut self.bytes));
        }
        self.bytes.text(";\n");
    }

    pub fn point(&mut self, DVec3 { x, y, z }: DVec3) -> Id {
        self.add("CARTESIAN_POINT('',(%,%,%))", &[&x, &y, &z])
    }

    pub fn direction(&mut self, vector: DVec3) -> Id {
        let DVec3 { x, y, z } = vector.normalize_or(DVec3::X);
        self.add("DIRECTION('',(%,%,%))", &[&x, &y, &z])
    }

    pub fn placement(&mut self, origin: DVec3, z_axis: DVec3, x_axis: DVec3) -> Id {
        let (origin, z_axis, x_axis) = (self.point(origin), self.direction(z_axis), self.direction(x_axis));
        self.add("AXIS2_PLACEMENT_3D('',%,%,%)", &[&origin, &z_axis, &x_axis])
    }
}
