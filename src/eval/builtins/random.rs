//! `rands`, with the numbers that OpenSCAD gives for each seed.

use std::hash::{BuildHasher, RandomState};

use rand_mt::Mt;

use super::Action::Function;
use super::{Builtin, Call, builtin};
use crate::eval::machine::Outcome;

pub const BUILTINS: &[Builtin] = &[builtin(
    "rands(min, max, count, seed?)",
    "A list of random numbers from `min` up to `max`. A call with no seed goes on from the call before it.",
    Function(rands),
)];

/// The state of the generator just after a call with a seed.
#[derive(Clone, Copy)]
pub struct Seeding {
    seed: u32,
    draws: usize,
}

/// The one generator of an evaluation.
#[derive(Default)]
pub struct Random {
    seeding: Option<Seeding>,
    /// Made from `seeding` when it is needed.
    generator: Option<Box<Mt>>,
}

impl Random {
    pub fn seeding(&self) -> Option<Seeding> {
        self.seeding
    }

    pub fn restore(&mut self, seeding: Seeding) {
        *self = Self { seeding: Some(seeding), generator: None };
    }

    /// A number from 0 up to 1.
    fn draw(&mut self) -> f64 {
        const WORD: f64 = (1u64 << 32) as f64;
        let generator = self.generator.get_or_insert_with(|| {
            let Seeding { seed, draws } =
                self.seeding.unwrap_or_else(|| Seeding { seed: RandomState::new().hash_one(0) as u32, draws: 0 });
            let mut generator = Box::new(Mt::new(seed));
            (0..draws).for_each(|_| _ = generator.next_u64());
            generator
        });
        let (low, high) = (f64::from(generator.next_u32()), f64::from(generator.next_u32()));
        ((low + high * WORD) / (WORD * WORD)).min(1f64.next_down())
    }
}

/// Python's 32-bit hash of a float: the number modulo the prime 2³¹ − 1.
fn hashed(seed: f64) -> u32 {
    const PRIME: u64 = (1 << 31) - 1;
    let size = match (seed.abs().to_bits() >> 52, seed.to_bits() & ((1 << 52) - 1)) {
        (0x7ff, 0) => 314_159,
        (0x7ff, _) => 0,
        (exponent, fraction) => {
            let mantissa = if exponent == 0 { fraction << 1 } else { fraction | 1 << 52 };
            ((mantissa % PRIME) << (exponent as i64 - 1075).rem_euclid(31)) % PRIME
        }
    } as u32;
    if seed < 0.0 { size.wrapping_neg() } else { size }
}

fn rands(call: &mut Call<'_>) -> Outcome {
    call.with_numbers(|call, [min, max, count, seed]| {
        let mut finite =
            |number: Option<f64>, name: &str, substitute: f64| match number.filter(|number| number.is_finite()) {
                Some(number) => Ok(number),
                None => call.warn(format_args!("needs a finite {name}")).map(|_| substitute),
            };
        let (min, max) = (finite(min, "min", -f64::MAX / 2.0)?, finite(max, "max", f64::MAX / 2.0)?);
        let count = finite(count, "count", 1.0)?.abs() as usize;
        let (machine, min, max) = (&mut *call.machine, min.min(max), min.max(max));
        machine.check_length(call.place, count)?;
        machine.steps += count as u64 / 8;
        match seed.map(hashed) {
            Some(seed) => machine.random.restore(Seeding { seed, draws: 0 }),
            None => machine.effects.unrepeatable = machine.cells.now,
        }
        let numbers =
            (0..count).map(|_| if min == max { min } else { machine.random.draw() * (max - min) + min }).collect();
        if let (Some(_), Some(seeding)) = (seed, &mut machine.random.seeding) {
            seeding.draws = if min == max { 0 } else { count };
            machine.effects.seeding = machine.cells.now;
        }
        Ok(numbers)
    })
}
