//! Sums of squared distances to planes.

use std::ops::{Add, AddAssign};

use glam::{DMat3, DVec3};

#[derive(Clone, Copy, Debug, Default)]
pub struct Quadric {
    /// xx, yy and zz.
    squares: DVec3,
    /// xy, yz and zx.
    products: DVec3,
    linear: DVec3,
    constant: f64,
}

impl Quadric {
    pub fn plane(point: DVec3, normal: DVec3, weight: f64) -> Self {
        let (height, weighted) = (normal.dot(point), normal * weight);
        let products = weighted * DVec3::new(normal.y, normal.z, normal.x);
        Self { squares: weighted * normal, products, linear: weighted * height, constant: height * height * weight }
    }

    fn matrix(&self, ridge: f64) -> DMat3 {
        let (diagonal, [xy, yz, zx]) = (self.squares + ridge, self.products.to_array());
        DMat3::from_cols_array(&[diagonal.x, xy, zx, xy, diagonal.y, yz, zx, yz, diagonal.z])
    }

    pub fn error(&self, point: DVec3) -> f64 {
        let mixed = self.products.dot(point * DVec3::new(point.y, point.z, point.x));
        (self.squares.dot(point * point) + 2.0 * (mixed - self.linear.dot(point)) + self.constant).max(0.0)
    }

    /// The point of least error. It keeps near `start` along directions held by less weight than
    /// `ridge`; repeating the damped step makes it exact along the others.
    pub fn least(&self, start: DVec3, ridge: f64) -> DVec3 {
        let (matrix, inverse) = (self.matrix(0.0), self.matrix(ridge).inverse());
        (0..4).fold(start, |point, _| point + inverse * (self.linear - matrix * point))
    }
}

impl Add for Quadric {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            squares: self.squares + other.squares,
            products: self.products + other.products,
            linear: self.linear + other.linear,
            constant: self.constant + other.constant,
        }
    }
}

impl AddAssign for Quadric {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
