//! The values of the language. All are immutable, except where only one holder can tell.

mod compare;
mod display;
mod list;
mod range;
#[cfg(test)]
mod tests;
mod text;
mod word;

use std::cell::RefCell;
use std::sync::Arc;

pub use compare::{Incomparable, equal, identical, order};
pub use display::write;
use indexmap::IndexMap;
pub use list::{FreeList, List};
pub use range::Range;
use rustc_hash::FxBuildHasher;
pub use text::Text;
pub use word::Value;

use super::program::RoutineId;
use crate::job::{Limit, Limits};
use crate::syntax::ast;

/// A [`Value`] by its type.
#[derive(Clone, Copy)]
pub enum View<'a> {
    Undef,
    Bool(bool),
    Number(f64),
    String(&'a Text),
    List(&'a [Value]),
    Range(&'a Range),
    Function(&'a Closure),
    Object(&'a Object),
}

/// Named values, in the order in which they were added.
pub type Object = IndexMap<Box<str>, Value, FxBuildHasher>;

/// A function literal with the variables that it uses from the expressions around it.
#[derive(Clone)]
pub struct Closure {
    pub syntax: Arc<ast::Function>,
    pub routine: RoutineId,
    /// The frame of the statements around the literal. Values never leave a statement, so it outlives us.
    pub link: usize,
    /// [`Value::UNSET`] stands for the closure itself. A `let` fills in variables that it assigns later.
    pub captures: RefCell<Box<[Value]>>,
    /// For a function taken from an object: the function as it was stored, and the object.
    pub method: Option<(Value, Value)>,
}

/// Bounds a walk through a value. Lists share their parts, so a small one can be vast when unfolded.
#[derive(Clone, Copy)]
pub struct Walk {
    elements: u64,
    levels: u64,
}

impl Walk {
    /// What the stack is sure to hold, whatever the limit says.
    const DEEPEST: u64 = 100_000;

    pub fn new(limits: &Limits) -> Self {
        Self { elements: limits.get(Limit::ListLength), levels: limits.get(Limit::Recursion).min(Self::DEEPEST) }
    }

    pub fn of_elements(elements: u64) -> Self {
        Self { elements, levels: 1000 }
    }

    pub fn elements_left(&self) -> u64 {
        self.elements
    }

    /// Runs `work` one level down, on so many elements.
    #[inline]
    pub fn inside<T, E: From<Limit>>(
        &mut self,
        length: usize,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.elements = self.elements.checked_sub(length as u64).ok_or(Limit::ListLength)?;
        self.levels = self.levels.checked_sub(1).ok_or(Limit::Recursion)?;
        let result = work(self);
        self.levels += 1;
        result
    }
}

impl Value {
    #[inline(always)]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::UNDEF)
    }

    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        self.as_text().map(Text::as_str)
    }

    pub fn as_finite(&self) -> Option<f64> {
        self.as_number().filter(|number| number.is_finite())
    }

    /// The elements of a list of exactly `N` numbers.
    #[inline]
    pub fn as_numbers<const N: usize>(&self) -> Option<[f64; N]> {
        let items: &[Self; N] = self.as_list()?.try_into().ok()?;
        let mut numbers = [0.0; N];
        for (number, item) in numbers.iter_mut().zip(items) {
            *number = item.as_number()?;
        }
        Some(numbers)
    }

    /// Two numbers, or one for both.
    pub fn as_sides(&self) -> Option<glam::DVec2> {
        self.as_numbers().map(Into::into).or(self.as_number().map(glam::DVec2::splat))
    }

    /// Overwrites `vector` with a list of three, as far as it holds numbers, and says whether it all does.
    pub fn read_three(&self, vector: &mut glam::DVec3) -> bool {
        let Some(items @ [_, _, _]) = self.as_list() else { return false };
        items.iter().enumerate().all(|(axis, item)| item.as_number().map(|number| vector[axis] = number).is_some())
    }

    /// The rows of a 4×4 matrix of numbers.
    pub fn as_transform(&self) -> Option<[[f64; 4]; 4]> {
        let [a, b, c, d] = self.as_list()? else { return None };
        Some([a.as_numbers()?, b.as_numbers()?, c.as_numbers()?, d.as_numbers()?])
    }

    /// What `if` makes of it.
    #[inline(always)]
    pub fn into_truth(self) -> bool {
        let Some(truth) = self.as_bool() else { return self.truth_of_other() };
        std::mem::forget(self);
        truth
    }

    #[inline(never)]
    fn truth_of_other(self) -> bool {
        match self.view() {
            View::Undef => false,
            View::Bool(truth) => truth,
            View::Number(number) => number != 0.0,
            View::String(text) => !text.as_str().is_empty(),
            View::List(items) => !items.is_empty(),
            View::Object(object) => !object.is_empty(),
            View::Range(_) | View::Function(_) => true,
        }
    }

    pub fn type_name(&self) -> &'static str {
        match self.view() {
            View::Undef => "undefined",
            View::Bool(_) => "bool",
            View::Number(_) => "number",
            View::String(_) => "string",
            View::List(_) => "vector",
            View::Range(_) => "range",
            View::Function(_) => "function",
            View::Object(_) => "object",
        }
    }

    /// `self[index]`
    #[inline(always)]
    pub fn index(&self, index: &Self) -> Self {
        match (self.as_list(), index.as_number()) {
            (Some(items), Some(number)) => {
                position(number).and_then(|at| items.get(at)).map_or(Self::UNDEF, Self::clone)
            }
            _ => self.index_other(index),
        }
    }

    #[inline(never)]
    fn index_other(&self, index: &Self) -> Self {
        let at = index.as_number().and_then(position);
        match self.view() {
            View::String(text) => at.and_then(|at| text.character(at)).map(Self::from),
            View::Range(range) => {
                at.and_then(|at| [range.start, range.step, range.end].get(at).copied()).map(Self::from)
            }
            View::Object(_) => index.as_str().map(|name| self.member(name)),
            _ => None,
        }
        .unwrap_or(Self::UNDEF)
    }

    /// `self.name`
    pub fn member(&self, name: &str) -> Self {
        match (self.view(), name) {
            (View::List(items), _) => {
                let pick = |at: usize| items.get(at).map_or(Self::UNDEF, Self::clone);
                match swizzle(name).as_deref() {
                    None => Self::UNDEF,
                    Some(&[at]) => pick(at),
                    Some(places) => places.iter().map(|&at| pick(at)).collect(),
                }
            }
            (View::Range(range), "begin") => range.start.into(),
            (View::Range(range), "step") => range.step.into(),
            (View::Range(range), "end") => range.end.into(),
            (View::Object(object), _) => object.get(name).map_or(Self::UNDEF, |member| member.bound_to(self)),
            _ => Self::UNDEF,
        }
    }

    /// A function with a parameter `this` remembers the object that it was taken from.
    fn bound_to(&self, object: &Self) -> Self {
        match self.as_closure() {
            Some(closure) if closure.syntax.parameters.iter().any(|parameter| parameter.name.as_str() == "this") => {
                let stored = closure.method.as_ref().map_or(self, |(stored, _)| stored);
                Closure { method: Some((stored.clone(), object.clone())), ..closure.clone() }.into()
            }
            _ => self.clone(),
        }
    }
}

/// The element that a number selects.
#[inline(always)]
fn position(number: f64) -> Option<usize> {
    (number > -1.0).then_some(number as u32 as usize)
}

/// The elements that a member such as `xy` or `rgb` selects.
pub fn swizzle(name: &str) -> Option<smallvec::SmallVec<[usize; 4]>> {
    let within = |letters: &str| name.chars().map(|letter| letters.find(letter)).collect::<Option<_>>();
    (name.len() <= 4).then(|| within("xyzw").or_else(|| within("rgba"))).flatten()
}

impl From<usize> for Value {
    #[inline]
    fn from(count: usize) -> Self {
        (count as i64 as f64).into()
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Text::from(text.to_owned()).into()
    }
}

impl From<char> for Value {
    fn from(character: char) -> Self {
        Text::from(String::from(character)).into()
    }
}

impl<const N: usize> From<[f64; N]> for Value {
    #[inline]
    fn from(numbers: [f64; N]) -> Self {
        numbers.into_iter().collect()
    }
}
