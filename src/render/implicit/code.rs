//! Formulas as WGSL.

use indexmap::IndexSet;

use super::Texel;
use crate::csg::{Binary, Formula, Term, Unary};

/// A formula's first constants are read from texels, so that changing one compiles nothing. Any more
/// than this would cost every ray their fetching, and are written out.
const MOST_FETCHED: usize = 64;

/// The distinct formulas of a scene, with their constants left out.
#[derive(Default)]
pub struct Programs {
    bodies: IndexSet<String>,
    /// The most texels of constants that one of them reads.
    texels: usize,
}

impl Programs {
    /// The number of the formula's program, and its constants.
    pub fn add(&mut self, formula: &Formula) -> (u32, Vec<Texel>) {
        let (mut body, mut constants) = (String::new(), Vec::new());
        for (index, &term) in formula.terms().iter().enumerate() {
            body += &format!("    let t{index} = {};\n", expression(term, &mut constants));
        }
        body += &format!("    return t{};\n", formula.terms().len() - 1);
        let texels: Vec<_> =
            constants.chunks(4).map(|four| [0, 1, 2, 3].map(|at| four[at % four.len()].to_bits())).collect();
        self.texels = self.texels.max(texels.len());
        (self.bodies.insert_full(body).0 as u32, texels)
    }

    /// `field_load_constants(address)` and `field_formula(program, point)`.
    pub fn wgsl(&self) -> String {
        let (mut source, mut loads, mut cases) = (String::new(), String::new(), String::new());
        for index in 0..self.texels {
            source += &format!("var<private> field_k{index}: vec4f;\n");
            loads += &format!("    field_k{index} = field_vector(address + {index}u);\n");
        }
        for (index, body) in self.bodies.iter().enumerate() {
            source += &format!("fn field_formula_{index}(p: vec3f) -> f32 {{\n{body}}}\n");
            cases += &format!("    if program == {index}u {{ value = field_formula_{index}(p); }}\n");
        }
        source += &format!("fn field_load_constants(address: u32) {{\n{loads}}}\n");
        source
            + &format!(
                "fn field_formula(program: u32, p: vec3f) -> f32 {{\n    var value = 0.0;\n{cases}    return value;\n}}\n"
            )
    }
}

fn expression(term: Term, constants: &mut Vec<f32>) -> String {
    let names: Vec<_> = term.operands().map(|operand| format!("t{}", operand.index())).collect();
    match term {
        Term::Axis(axis) => format!("p[{axis}]"),
        Term::Constant(constant) => {
            let (value, place) = ((constant.get() as f32).clamp(f32::MIN, f32::MAX), constants.len());
            if place == MOST_FETCHED {
                return format!("{value:e}f");
            }
            constants.push(value);
            format!("field_k{}[{}]", place / 4, place % 4)
        }
        Term::Unary(op, _) => unary(op, &names[0]),
        Term::Binary(op, ..) => binary(op, &names[0], &names[1]),
        Term::Select(..) => format!("select({}, {}, {} != 0.0)", names[2], names[1], names[0]),
    }
}

fn unary(op: Unary, a: &str) -> String {
    match op {
        Unary::Negate => format!("-{a}"),
        Unary::Abs => format!("abs({a})"),
        Unary::Square => format!("{a} * {a}"),
        Unary::Sqrt => format!("sqrt(max({a}, 0.0))"),
        Unary::Floor => format!("floor({a})"),
        Unary::Ceil => format!("ceil({a})"),
        Unary::Round => format!("sign({a}) * floor(abs({a}) + 0.5)"),
        Unary::Sin => format!("sin(field_radians({a}))"),
        Unary::Cos => format!("cos(field_radians({a}))"),
        Unary::Tan => format!("tan(field_radians({a}))"),
        Unary::Asin => format!("degrees(field_asin({a}))"),
        Unary::Acos => format!("90.0 - degrees(field_asin({a}))"),
        Unary::Atan => format!("degrees(atan({a}))"),
        Unary::Exp => format!("exp({a})"),
        Unary::Ln => format!("log(max({a}, {:e}f))", f32::MIN_POSITIVE),
    }
}

fn binary(op: Binary, a: &str, b: &str) -> String {
    match op {
        Binary::Add => format!("{a} + {b}"),
        Binary::Subtract => format!("{a} - {b}"),
        Binary::Multiply => format!("{a} * {b}"),
        Binary::Divide => format!("{a} / {b}"),
        Binary::Remainder => format!("{a} - {b} * trunc({a} / {b})"),
        Binary::Min => format!("min({a}, {b})"),
        Binary::Max => format!("max({a}, {b})"),
        Binary::Atan2 => format!("degrees(atan2({a}, {b}))"),
        Binary::Less => format!("f32({a} < {b})"),
        Binary::Equal => format!("f32({a} == {b})"),
    }
}
