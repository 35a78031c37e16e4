//! A number in the text, changed in steps of its last digit.

use std::ops::Range;

use super::change::Change;
use crate::analysis::Document;
use crate::syntax::cst::{self, Kind};

/// Past this many, the steps would be lost in rounding.
const MOST_DECIMALS: usize = 12;

#[derive(Clone, Debug)]
pub struct Number {
    /// With its minus sign, and without an exponent.
    pub bytes: Range<usize>,
    value: f64,
    decimals: usize,
}

impl Number {
    pub fn at(document: &Document, offset: usize) -> Option<Self> {
        let is_number = |kind| kind == Kind::Number;
        let after_sign =
            || document.text()[offset..].starts_with('-').then(|| document.token_near(offset + 1, is_number))?;
        let token = document.token_near(offset, is_number).or_else(after_sign)?;
        let digits = token.text().split(['e', 'E']).next()?;
        let start = cst::bytes(token.text_range()).start;
        let is_negative = token
            .prev_token()
            .is_some_and(|sign| sign.text() == "-" && sign.parent().is_some_and(|it| it.kind() == Kind::Unary));
        let bytes = start - usize::from(is_negative)..start + digits.len();
        let decimals = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let value = document.text()[bytes.clone()].parse().ok()?;
        (decimals <= MOST_DECIMALS).then_some(Self { bytes, value, decimals })
    }

    /// Moves it by so many steps, and notes where it then lies.
    pub fn step(&mut self, steps: i32) -> Change {
        let scale = 10f64.powi(self.decimals as i32);
        // Adding zero turns −0 into 0.
        self.value = ((self.value * scale).round() + f64::from(steps)) / scale + 0.0;
        let change = Change::replace(self.bytes.clone(), format!("{:.*}", self.decimals, self.value));
        self.bytes.end = change.selection.head;
        change
    }
}
