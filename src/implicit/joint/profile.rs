//! The cross-section of a fillet, as a formula.

use crate::csg::{Binary, Formula, FormulaBuilder, Unary};

/// The cross-section of a fillet of radius 1 that reaches `depth` under the faces. Its x and y are the
/// heights above them, and z is the cosine between their normals.
pub fn profile(depth: f64) -> Formula {
    let mut terms = FormulaBuilder::default();
    let [a, b, cosine] = terms.axes();
    let one = terms.constant(1.0);
    let cosine_squared = terms.unary(Unary::Square, cosine);
    let sine_squared = terms.binary(Binary::Subtract, one, cosine_squared);
    let sine = terms.unary(Unary::Sqrt, sine_squared);
    // From the point to the circle's centre: along each normal, and then along each face.
    let [u, v] = [a, b].map(|height| terms.binary(Binary::Subtract, one, height));
    let past_tangents = [(u, v), (v, u)].map(|(own, other)| {
        let shared = terms.binary(Binary::Multiply, cosine, own);
        let rest = terms.binary(Binary::Subtract, shared, other);
        terms.binary(Binary::Divide, rest, sine)
    });
    let [across, along] = [u, past_tangents[0]].map(|leg| terms.unary(Unary::Square, leg));
    let squared = terms.binary(Binary::Add, across, along);
    let from_center = terms.unary(Unary::Sqrt, squared);
    let in_circle = terms.binary(Binary::Subtract, one, from_center);
    let bottom = terms.constant(-depth);
    let too_deep = [a, b].map(|height| terms.binary(Binary::Subtract, bottom, height));
    let outside = past_tangents.into_iter().chain(too_deep);
    let result = outside.fold(in_circle, |most, other| terms.binary(Binary::Max, most, other));
    terms.finish(result)
}
