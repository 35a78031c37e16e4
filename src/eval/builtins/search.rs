//! Looking things up in tables.

use super::Action::Function;
use super::{Builtin, Call, builtin};
use crate::eval::machine::Outcome;
use crate::eval::value::{self, List, Value, View, Walk};
use crate::job::Limit;

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "lookup(key, table)",
        "The value at `key` in a list of `[key, value]` pairs, interpolated in a straight line.",
        Function(lookup),
    ),
    builtin(
        "search(match_value, string_or_vector, num_returns_per_match = 1, index_col_num = 0)",
        "The indices at which a number, each character of a string, or each element of a list is found. \
         A count of 0 gives all matches. In a list of rows, the given column is searched.",
        Function(search),
    ),
];

fn lookup(call: &mut Call<'_>) -> Outcome {
    let Some(key) = call.values[0].as_finite() else { return call.refuse(0, "a finite number") };
    let Some(table) = call.values[1].as_list() else { return call.refuse(1, "a list") };
    let Some(first) = table.first().and_then(Value::as_numbers::<2>) else { return Ok(Value::UNDEF) };
    let (mut low, mut high) = (first, first);
    for row in table.iter().filter_map(Value::as_numbers::<2>) {
        if row[0] <= key && (row[0] > low[0] || low[0] > key) {
            low = row;
        }
        if row[0] >= key && (row[0] < high[0] || high[0] < key) {
            high = row;
        }
    }
    call.machine.steps += table.len() as u64 / 16;
    let share = (key - low[0]) / (high[0] - low[0]);
    Ok(match () {
        () if key <= low[0] => high[1],
        () if key >= high[0] => low[1],
        () => high[1] * share + low[1] * (1.0 - share),
    }
    .into())
}

/// What a search looks through, and how.
struct Table<'a> {
    rows: &'a [Value],
    column: usize,
    /// The most matches to give for one value.
    most: usize,
    walk: Walk,
}

impl Table<'_> {
    /// The next row from `start` on that is `wanted`, or has it in the column.
    fn next(&self, wanted: &Value, start: usize) -> Result<Option<usize>, Limit> {
        let mut walk = self.walk;
        for (index, row) in self.rows.iter().enumerate().skip(start) {
            let cell = row.as_list().and_then(|cells| cells.get(self.column));
            if (self.column == 0 && value::equal(wanted, row, &mut walk)?)
                || cell.map_or(Ok(false), |cell| value::equal(wanted, cell, &mut walk))?
            {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    fn all(&self, wanted: &Value) -> Result<List, Limit> {
        let (mut found, mut start) = (List::with_capacity(1), 0);
        while let Some(index) = if found.len() < self.most { self.next(wanted, start)? } else { None } {
            found.push(index.into());
            start = index + 1;
        }
        Ok(found)
    }

    fn each(&self, wanted: &[Value]) -> Result<Value, Limit> {
        let mut results = List::with_capacity(wanted.len());
        let mut allowance = self.walk;
        for value in wanted {
            results.push(match self.most {
                1 => self.next(value, 0)?.map_or_else(|| List::with_capacity(0).into(), Value::from),
                _ => self.all(value).and_then(|found| allowance.inside(found.len(), |_| Ok(found.into())))?,
            });
        }
        Ok(results.into())
    }
}

fn search(call: &mut Call<'_>) -> Outcome {
    let option = |index: usize, default| {
        call.values.get(index).map_or(default, |value| value.as_number().unwrap_or(0.0) as i64 as usize)
    };
    let (most, column) = (Some(option(2, 1)).filter(|&most| most > 0).unwrap_or(usize::MAX), option(3, 0));
    let table = Table { rows: call.values[1].as_list().unwrap_or_default(), column, most, walk: call.machine.walk };
    call.machine.steps += (table.rows.len() * call.values[0].as_list().map_or(1, <[_]>::len)) as u64 / 32;
    let found = match (call.values[0].view(), call.values[1].as_str()) {
        (View::Number(_), _) => table.all(&call.values[0]).map(Value::from),
        (View::List(wanted), _) => table.each(wanted),
        (View::String(wanted), Some(text)) => characters(wanted.as_str(), text.chars().map(Some), &table),
        (View::String(wanted), None) => {
            let cell = |row: &Value| row.as_list().and_then(|cells| cells.get(column)).map(initial);
            let initials: Vec<_> = table.rows.iter().map_while(cell).collect();
            let is_done_before = |letter| initials.iter().filter(|&&initial| initial == Some(letter)).count() >= most;
            if initials.len() < table.rows.len() && !wanted.as_str().chars().all(is_done_before) {
                let complaint = format!(
                    "needs rows with a column {column}, and row {} is {}",
                    initials.len(),
                    table.rows[initials.len()]
                );
                return call.warn(complaint).map(|_| List::with_capacity(0).into());
            }
            characters(wanted.as_str(), initials.iter().copied(), &table)
        }
        _ => Ok(Value::UNDEF),
    };
    found.map_err(|limit| call.machine.exceed(call.place, limit))
}

/// The first character of a value as `str` shows it.
fn initial(value: &Value) -> Option<char> {
    value.as_str().map_or_else(|| value.to_string().chars().next(), |text| text.chars().next())
}

/// Searches for each character. With one match for each, those that are not found are left out.
fn characters(
    wanted: &str,
    letters: impl Iterator<Item = Option<char>> + Clone,
    table: &Table<'_>,
) -> Result<Value, Limit> {
    let (mut results, mut allowance) = (List::with_capacity(1), table.walk);
    for letter in wanted.chars() {
        let mut matches = letters
            .clone()
            .enumerate()
            .filter(|&(_, other)| other == Some(letter))
            .map(|(index, _)| index)
            .take(table.most);
        let found: Option<Value> =
            if table.most == 1 { matches.next().map(Value::from) } else { Some(matches.collect()) };
        let size = found.as_ref().and_then(Value::as_list).map_or(1, |found| found.len() + 1);
        allowance.inside(size, |_| Ok::<_, Limit>(()))?;
        found.into_iter().for_each(|found| results.push(found));
    }
    Ok(results.into())
}
