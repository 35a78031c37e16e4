//! The point that several surfaces share, from a guess nearby.
//!
//! The distances to the surfaces are brought to zero by the method of Levenberg and Marquardt. Damping by the square
//! of the residual makes it converge quadratically also where the answers form a curve, and it then finds a near one.
//!
//! Where two surfaces touch, as a fillet does its faces, the distances have a double root and give only half the
//! digits. There the normals are asked to agree too, which makes the root simple.

use glam::{DMat3, DVec3};
use smallvec::SmallVec;

use super::{PRECISION, Surface};

/// Surfaces that meet at a smaller sine than this, at the guess, may really touch.
const GRAZING: f64 = 0.3;

/// The step of finite differences, in millimetres.
const NUDGE: f64 = 1e-6;

/// Two surfaces that are taken to touch.
#[derive(Clone, Copy)]
struct Contact<'a> {
    surfaces: [&'a Surface; 2],
    /// −1 where their normals are opposite.
    sign: f64,
    /// Turns the difference of the normals into about the distance from where they touch.
    weight: f64,
}

impl Contact<'_> {
    fn mismatch(&self, point: DVec3) -> DVec3 {
        let [first, second] = self.surfaces.map(|surface| surface.offset_of(point).1);
        (first - second * self.sign) * self.weight
    }

    fn linearized(&self, point: DVec3) -> (DVec3, DMat3) {
        let value = self.mismatch(point);
        let [x, y, z] = DVec3::AXES.map(|axis| (self.mismatch(point + axis * NUDGE) - value) / NUDGE);
        (value, DMat3::from_cols(x, y, z))
    }
}

/// A point on all the surfaces, at most `reach` from `guess`.
pub fn meet(surfaces: &[&Surface], guess: DVec3, reach: f64) -> Option<DVec3> {
    let offsets: SmallVec<[_; 6]> = surfaces.iter().map(|surface| surface.offset_of(guess)).collect();
    if offsets.iter().all(|(offset, _)| offset.abs() <= PRECISION / 32.0) {
        return Some(guess);
    }
    let mut contacts = SmallVec::<[Contact; 4]>::new();
    for (a, b) in (0..surfaces.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if offsets[a].1.cross(offsets[b].1).length() < GRAZING && !(surfaces[a].is_plane() && surfaces[b].is_plane()) {
            let sign = offsets[a].1.dot(offsets[b].1).signum();
            let contact = Contact { surfaces: [surfaces[a], surfaces[b]], sign, weight: 1.0 };
            let rates = contact.linearized(guess).1.to_cols_array();
            let rate = rates.iter().map(|rate| rate * rate).sum::<f64>().sqrt();
            contacts.push(Contact { weight: 1.0 / rate.max(1e-3), ..contact });
        }
    }
    let touching = |contacts: &[Contact]| {
        let (point, stiffness) = solve(surfaces, contacts, guess, reach)?;
        // Two surfaces that touch in a single point also cross along curves, and a point of those is wanted.
        (surfaces.len() > 2 || stiffness < 1e-6).then_some(point)
    };
    let all = (contacts.len() > 1).then_some(&contacts[..]);
    let mut attempts = all.into_iter().chain(contacts.chunks(1).take(6));
    attempts.find_map(touching).or_else(|| Some(solve(surfaces, &[], guess, reach)?.0))
}

/// The point, and the determinant of the normal equations there, which is zero if the answers form a curve.
fn solve(surfaces: &[&Surface], contacts: &[Contact], guess: DVec3, reach: f64) -> Option<(DVec3, f64)> {
    let (mut point, mut best, mut stalls) = (guess, (f64::INFINITY, f64::INFINITY, guess, 0.0), 0);
    for _ in 0..48 {
        let (mut matrix, mut gradient, mut square, mut farthest) = (DMat3::ZERO, DVec3::ZERO, 0.0, 0f64);
        for (offset, normal) in surfaces.iter().map(|surface| surface.offset_of(point)) {
            matrix += DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
            gradient += normal * offset;
            square += offset * offset;
            farthest = farthest.max(offset.abs());
        }
        for (value, rates) in contacts.iter().map(|contact| contact.linearized(point)) {
            matrix += rates.transpose() * rates;
            gradient += rates.transpose() * value;
            square += value.length_squared();
        }
        stalls += usize::from(square > 0.8 * best.0 || square.is_nan());
        if square < 0.8 * best.0 {
            best = (square, farthest, point, matrix.determinant());
        }
        if square < 1e-21 || stalls > 2 {
            break;
        }
        point -= (matrix + DMat3::IDENTITY * (0.01 * square + 1e-11)).inverse() * gradient;
        if !point.is_finite() || point.distance(guess) > 2.0 * reach {
            break;
        }
    }
    let (square, farthest, point, stiffness) = best;
    (farthest <= PRECISION && square.sqrt() <= 32.0 * PRECISION && point.distance(guess) <= reach)
        .then_some((point, stiffness))
}
