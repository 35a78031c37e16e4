//! A formula compiled by fidget: to native code where the processor allows, and else for its interpreter.

use std::cell::RefCell;

use fidget::context::{BadNode, Context, Node};
use fidget::eval::{BulkEvaluator, Function, MathFunction};
use fidget::types::Grad;
use fidget::var::Var;
use fidget::vm::VmFunction;
use glam::DVec3;

use crate::csg::{Binary, Formula, Term, TermId, Unary};

/// Evaluates a formula and its gradient, in single precision.
pub enum Program {
    #[cfg(feature = "jit")]
    Native(Compiled<fidget::jit::JitFunction>),
    Interpreted(Compiled<VmFunction>),
}

pub struct Compiled<F: Function> {
    tape: <F::GradSliceEval as BulkEvaluator>::Tape,
    /// For each of the tape's inputs, its axis. A tape has no input for an axis that it does not use.
    axes: [usize; 3],
}

thread_local! {
    #[cfg(feature = "jit")]
    static NATIVE: RefCell<<fidget::jit::JitFunction as Function>::GradSliceEval> = RefCell::default();
    static INTERPRETER: RefCell<<VmFunction as Function>::GradSliceEval> = RefCell::default();
}

#[cfg(feature = "jit")]
fn runs_native_code() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
    #[cfg(not(target_arch = "x86_64"))]
    return cfg!(target_arch = "aarch64");
}

impl Program {
    pub fn new(formula: &Formula) -> Self {
        #[cfg(feature = "jit")]
        if runs_native_code() {
            return Self::Native(Compiled::new(formula));
        }
        Self::interpreted(formula)
    }

    pub fn interpreted(formula: &Formula) -> Self {
        Self::Interpreted(Compiled::new(formula))
    }

    /// The value and the gradient.
    pub fn run(&self, point: DVec3) -> (f64, DVec3) {
        let result = match self {
            #[cfg(feature = "jit")]
            Self::Native(compiled) => NATIVE.with_borrow_mut(|evaluator| compiled.run(evaluator, point)),
            Self::Interpreted(compiled) => INTERPRETER.with_borrow_mut(|evaluator| compiled.run(evaluator, point)),
        };
        (result.v.into(), glam::vec3(result.dx, result.dy, result.dz).as_dvec3())
    }
}

impl<F: MathFunction> Compiled<F> {
    fn new(formula: &Formula) -> Self {
        let mut context = Context::new();
        let function = translate(formula, &mut context).and_then(|result| F::new(&context, &[result]));
        let function = function.expect("every node comes from this context");
        let mut axes = [0; 3];
        for (axis, variable) in [Var::X, Var::Y, Var::Z].iter().enumerate() {
            if let Some(input) = function.vars().get(variable) {
                axes[input] = axis;
            }
        }
        Self { tape: function.grad_slice_tape(Default::default()), axes }
    }

    fn run(&self, evaluator: &mut F::GradSliceEval, point: DVec3) -> Grad {
        let inputs = self.axes.map(|axis| {
            let unit = glam::Vec3::AXES[axis];
            [Grad::new(point[axis] as f32, unit.x, unit.y, unit.z)]
        });
        let inputs = inputs.each_ref().map(|input| &input[..]);
        evaluator.eval(&self.tape, &inputs).expect("there is an input for every axis")[0][0]
    }
}

fn translate(formula: &Formula, context: &mut Context) -> Result<Node, BadNode> {
    let (axes, mut nodes) = (context.axes(), Vec::<Node>::with_capacity(formula.terms().len()));
    for term in formula.terms() {
        let of = |id: TermId| nodes[id.index()];
        nodes.push(match *term {
            Term::Axis(axis) => axes[axis],
            Term::Constant(constant) => context.constant(constant.get() as f32),
            Term::Unary(op, a) => unary(context, op, of(a))?,
            Term::Binary(op, a, b) => binary(context, op, of(a), of(b))?,
            Term::Select(condition, a, b) => context.if_nonzero_else(of(condition), of(a), of(b))?,
        });
    }
    nodes.pop().ok_or(BadNode)
}

type Operation = fn(&mut Context, Node) -> Result<Node, BadNode>;

fn unary(context: &mut Context, op: Unary, a: Node) -> Result<Node, BadNode> {
    let (degree, radian) = (1f32.to_radians(), 1f32.to_degrees());
    let (before, operation, after): (f32, Operation, f32) = match op {
        Unary::Negate => (1.0, Context::neg, 1.0),
        Unary::Abs => (1.0, Context::abs, 1.0),
        Unary::Square => (1.0, Context::square, 1.0),
        Unary::Sqrt => (1.0, root, 1.0),
        Unary::Floor => (1.0, Context::floor, 1.0),
        Unary::Ceil => (1.0, Context::ceil, 1.0),
        Unary::Round => (1.0, Context::round, 1.0),
        Unary::Exp => (1.0, Context::exp, 1.0),
        Unary::Ln => (1.0, logarithm, 1.0),
        Unary::Sin => (degree, Context::sin, 1.0),
        Unary::Cos => (degree, Context::cos, 1.0),
        Unary::Tan => (degree, Context::tan, 1.0),
        Unary::Asin => (1.0, Context::asin, radian),
        Unary::Acos => (1.0, Context::acos, radian),
        Unary::Atan => (1.0, Context::atan, radian),
    };
    let operand = context.mul(a, before)?;
    let result = operation(context, operand)?;
    context.mul(result, after)
}

/// Keeps off zero, where the infinite slope would make the whole gradient NaN. The usual distance to
/// a box takes the root of zero throughout its inside.
fn root(context: &mut Context, a: Node) -> Result<Node, BadNode> {
    let positive = context.max(a, f32::MIN_POSITIVE)?;
    context.sqrt(positive)
}

fn logarithm(context: &mut Context, a: Node) -> Result<Node, BadNode> {
    let positive = context.max(a, f32::MIN_POSITIVE)?;
    context.ln(positive)
}

fn binary(context: &mut Context, op: Binary, a: Node, b: Node) -> Result<Node, BadNode> {
    match op {
        Binary::Add => context.add(a, b),
        Binary::Subtract => context.sub(a, b),
        Binary::Multiply => context.mul(a, b),
        Binary::Divide => context.div(a, b),
        Binary::Remainder => {
            let (sign, dividend, divisor) = (context.compare(a, 0.0)?, context.abs(a)?, context.abs(b)?);
            let rest = context.modulo(dividend, divisor)?;
            context.mul(sign, rest)
        }
        Binary::Min => context.min(a, b),
        Binary::Max => context.max(a, b),
        Binary::Atan2 => context.atan2(a, b).and_then(|angle| context.mul(angle, 1f32.to_degrees())),
        Binary::Less => context.less_than(a, b),
        Binary::Equal => context.compare(a, b).and_then(|order| context.not(order)),
    }
}
