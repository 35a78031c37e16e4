//! What a builtin sees of its call.

use std::fmt::Display;

use glam::DVec3;

use super::Declared;
use crate::csg::Facets;
use crate::diagnostic::{Code, Diagnostic};
use crate::eval::arguments::match_up;
use crate::eval::cells::CellId;
use crate::eval::machine::{Machine, Outcome};
use crate::eval::program::{MODEL, Place};
use crate::eval::value::Value;
use crate::syntax::Name;

/// A call of a function that takes its arguments in order. Their number has been checked.
pub struct Call<'a> {
    pub machine: &'a mut Machine,
    pub builtin: &'static Declared,
    pub values: &'a mut [Value],
    pub names: &'a [Option<Name>],
    pub place: Place,
}

impl Call<'_> {
    /// Warns with the function's name in front, and gives `undef`.
    #[cold]
    pub fn warn(&mut self, complaint: impl Display) -> Outcome {
        self.machine.warn_as(Code::Argument, self.place, format!("{}() {complaint}", self.builtin.name))
    }

    /// Warns that an argument is not what was `expected`, and gives `undef`.
    #[cold]
    pub fn refuse(&mut self, index: usize, expected: &str) -> Outcome {
        let found = self.values[index].to_string();
        self.warn(format_args!("needs {expected} as argument {}, not {found}", index + 1))
    }

    /// Applies a function to arguments that all have to be numbers. Those left out are `None`.
    #[inline]
    pub fn with_numbers<const N: usize>(
        &mut self,
        apply: impl FnOnce(&mut Self, [Option<f64>; N]) -> Outcome,
    ) -> Outcome {
        match self.values.iter().position(|value| value.as_number().is_none()) {
            Some(index) => self.refuse(index, "a number"),
            None => apply(self, std::array::from_fn(|index| self.values.get(index).and_then(Value::as_number))),
        }
    }
}

/// Where the arguments of one call go in a frame that starts with the builtin's parameters.
pub struct Layout {
    pub size: u32,
    pub slots: Box<[u32]>,
    specials: Vec<(CellId, u32)>,
    pub warnings: Vec<Diagnostic>,
}

impl Declared {
    pub fn layout(&self, machine: &mut Machine, names: &[Option<Name>]) -> Layout {
        let matching = match_up(self.name, &self.parameters, names, true);
        let count = self.parameters.len();
        let slot =
            |(index, target): (usize, &Option<usize>)| target.filter(|&at| at < count).unwrap_or(count + index) as u32;
        let slots: Box<[u32]> = matching.targets.iter().enumerate().map(slot).collect();
        Layout {
            size: slots.iter().fold(count as u32, |size, slot| size.max(slot + 1)),
            specials: matching
                .specials
                .iter()
                .map(|&(name, index)| (machine.cells.id(MODEL, name), slots[index]))
                .collect(),
            slots,
            warnings: matching.warnings,
        }
    }
}

/// A call of a builtin with named parameters. The getters panic on a name that it does not declare.
pub struct Arguments<'a> {
    pub machine: &'a mut Machine,
    pub builtin: &'static Declared,
    pub place: Place,
    frame: usize,
}

impl<'a> Arguments<'a> {
    /// Starts on a frame that holds the arguments. The caller unwinds the `$` variables that this binds.
    pub fn open(
        machine: &'a mut Machine,
        builtin: &'static Declared,
        layout: &Layout,
        frame: usize,
        place: Place,
    ) -> Outcome<Self> {
        layout.warnings.iter().try_for_each(|warning| machine.report_at(place, warning.clone()))?;
        for &(cell, slot) in &layout.specials {
            machine.cells.bind(cell, machine.stack[frame + slot as usize].take());
        }
        Ok(Self { machine, builtin, place, frame })
    }

    fn index(&self, name: &str) -> usize {
        self.builtin
            .parameters
            .iter()
            .position(|parameter| parameter.as_str() == name)
            .expect("the parameter is declared")
    }

    /// The argument as given, or `undef`.
    pub fn get(&self, name: &str) -> Value {
        self.machine.stack[self.frame + self.index(name)].clone()
    }

    /// The argument if it is not `undef`.
    pub fn given(&self, name: &str) -> Option<Value> {
        Some(self.get(name)).filter(|value| !value.is_undef())
    }

    /// The declared default if it is a number, and else 0.
    pub fn default(&self, name: &str) -> f64 {
        self.builtin.defaults[self.index(name)].parse().unwrap_or(0.0)
    }

    /// The argument if it is a number, and else the default.
    pub fn number(&self, name: &str) -> f64 {
        self.get(name).as_number().unwrap_or_else(|| self.default(name))
    }

    /// The argument if it is a finite number, and else the default.
    pub fn finite(&self, name: &str) -> f64 {
        self.get(name).as_finite().unwrap_or_else(|| self.default(name))
    }

    /// Whether the argument is `true`.
    pub fn flag(&self, name: &str) -> bool {
        self.get(name).as_bool() == Some(true)
    }

    /// `convexity`, which is never below its default.
    pub fn convexity(&self) -> i32 {
        self.finite("convexity").max(self.default("convexity")) as i32
    }

    /// The argument as `convert` takes it. If it is given and `convert` refuses it, this warns.
    pub fn checked<T>(
        &mut self,
        name: &str,
        expected: &str,
        convert: impl FnOnce(&Value) -> Option<T>,
    ) -> Outcome<Option<T>> {
        let Some(value) = self.given(name) else { return Ok(None) };
        convert(&value).map_or_else(|| self.refuse(name, expected).map(|()| None), |converted| Ok(Some(converted)))
    }

    /// A list of three numbers, if the argument is given. What is wrong with it gets a warning, and
    /// from its first element that is no number on, `fallback` stands in.
    pub fn vector(&mut self, name: &str, expected: &str, mut fallback: DVec3) -> Outcome<Option<DVec3>> {
        let Some(value) = self.given(name) else { return Ok(None) };
        if !value.read_three(&mut fallback) {
            self.refuse(name, expected)?;
        }
        Ok(Some(fallback))
    }

    /// Warns with the builtin's name in front.
    #[cold]
    pub fn warn(&mut self, complaint: impl Display) -> Outcome<()> {
        self.machine.warn_as(Code::Argument, self.place, format!("{}() {complaint}", self.builtin.name)).map(drop)
    }

    /// Warns that an argument is not what was `expected`.
    #[cold]
    pub fn refuse(&mut self, name: &str, expected: &str) -> Outcome<()> {
        let found = self.get(name);
        self.warn(format_args!("needs {expected} for '{name}', not {found}"))
    }

    /// Warns of sizes that leave nothing of a shape, if the user asked for that.
    pub fn check_sizes(&mut self, what: &str, sizes: &[f64]) -> Outcome<()> {
        if !self.machine.options.check_parameter_ranges || sizes.iter().all(|&size| size > 0.0 && size.is_finite()) {
            return Ok(());
        }
        let sizes: Value = sizes.iter().copied().collect();
        self.warn(format_args!("needs a finite {what} above 0, not {sizes}"))
    }

    /// `$fn`, `$fa` and `$fs`.
    pub fn facets(&mut self) -> Outcome<Facets> {
        const FINEST: f64 = 0.01;
        let [count, mut angle, mut size] =
            self.machine.facet_cells.map(|cell| self.machine.cells.read(cell).as_number().unwrap_or(0.0));
        for (name, least) in [("$fs", &mut size), ("$fa", &mut angle)] {
            if *least < FINEST {
                *least = FINEST;
                self.machine.warn_as(
                    Code::Argument,
                    self.place,
                    format!("{name} is too small, and is taken as {FINEST}"),
                )?;
            }
        }
        Ok(Facets { count, angle, size })
    }
}
