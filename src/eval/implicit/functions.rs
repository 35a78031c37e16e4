//! The builtin functions, on symbols.

use super::symbol::Symbol;
use super::tracer::Tracer;
use crate::csg::{Binary, TermId, Unary};
use crate::eval::builtins::Declared;
use crate::eval::machine::Outcome;
use crate::eval::program::Place;
use crate::eval::value::Value;
use crate::syntax::Name;

const UNARY: &[(&str, Unary)] = &[
    ("abs", Unary::Abs),
    ("sqrt", Unary::Sqrt),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
    ("round", Unary::Round),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("asin", Unary::Asin),
    ("acos", Unary::Acos),
    ("atan", Unary::Atan),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
];

const TYPE_TESTS: &[(&str, &str)] = &[
    ("is_undef", "undefined"),
    ("is_bool", "bool"),
    ("is_num", "number"),
    ("is_string", "string"),
    ("is_list", "vector"),
    ("is_function", "function"),
    ("is_object", "object"),
];

impl Tracer<'_> {
    pub fn builtin(
        &mut self,
        builtin: &'static Declared,
        values: &[Symbol],
        names: &[Option<Name>],
        place: Place,
    ) -> Outcome<Symbol> {
        let name = builtin.name.as_str();
        if name == "rands" && values.len() < 4 {
            return Err(self.refuse(place, "rands() with no seed, which would differ at every point"));
        }
        if let Some(mut plain) = values.iter().map(|value| value.as_plain().cloned()).collect::<Option<Vec<_>>>() {
            return builtin.call(self.machine, &mut plain, names, place).map(Symbol::Plain);
        }
        self.on_lists(name, values)
            .or_else(|| self.on_numbers(name, values).map(|term| self.number_of(term)))
            .ok_or_else(|| {
                let types: Vec<_> = values.iter().map(Symbol::type_name).collect();
                self.refuse(place, format_args!("{name}({}) of values that depend on x, y or z", types.join(", ")))
            })
    }

    fn numbers(&mut self, symbols: &[Symbol]) -> Option<Vec<TermId>> {
        symbols.iter().map(|symbol| self.number(symbol)).collect()
    }

    fn on_lists(&mut self, name: &str, values: &[Symbol]) -> Option<Symbol> {
        match (name, values) {
            ("len", [Symbol::List(items)]) => Some(Symbol::Plain(items.len().into())),
            ("concat", _) => Some(Symbol::list(
                values.iter().flat_map(|part| part.items().unwrap_or_else(|| vec![part.clone()])).collect(),
            )),
            ("cross", [a, b]) => {
                let (a, b) = (self.numbers(&a.items()?)?, self.numbers(&b.items()?)?);
                match (a.len(), b.len()) {
                    (2, 2) => Some(self.determinant(&a, &b, [0, 1])),
                    (3, 3) => {
                        Some(Symbol::list([[1, 2], [2, 0], [0, 1]].map(|axes| self.determinant(&a, &b, axes)).into()))
                    }
                    _ => None,
                }
            }
            (_, [value]) => TYPE_TESTS
                .iter()
                .find(|test| test.0 == name)
                .map(|test| Symbol::Plain((test.1 == value.type_name()).into())),
            _ => None,
        }
    }

    fn determinant(&mut self, a: &[TermId], b: &[TermId], [i, j]: [usize; 2]) -> Symbol {
        let [first, second] = [(i, j), (j, i)].map(|(i, j)| self.terms.binary(Binary::Multiply, a[i], b[j]));
        let term = self.terms.binary(Binary::Subtract, first, second);
        self.number_of(term)
    }

    fn on_numbers(&mut self, name: &str, values: &[Symbol]) -> Option<TermId> {
        let numbers = match (name, values) {
            ("lookup", [Symbol::Number(key), Symbol::Plain(table)]) => return self.lookup(*key, table),
            ("min" | "max" | "norm", [Symbol::List(items)]) => self.numbers(items)?,
            ("norm", _) => return None,
            _ => self.numbers(values)?,
        };
        let terms = &mut self.terms;
        match (name, &numbers[..]) {
            ("min" | "max", _) => Some(self.fold(if name == "min" { Binary::Min } else { Binary::Max }, &numbers)),
            ("norm", _) => {
                let squares: Vec<_> = numbers.iter().map(|&number| terms.unary(Unary::Square, number)).collect();
                let sum = self.fold(Binary::Add, &squares);
                Some(self.terms.unary(Unary::Sqrt, sum))
            }
            ("atan2", &[y, x]) => Some(terms.binary(Binary::Atan2, y, x)),
            ("pow", &[base, exponent]) => Some(terms.power(base, exponent)),
            ("log", &[.., number]) if numbers.len() <= 2 => {
                let base = if numbers.len() == 2 { numbers[0] } else { terms.constant(10.0) };
                let [above, below] = [number, base].map(|number| terms.unary(Unary::Ln, number));
                Some(terms.binary(Binary::Divide, above, below))
            }
            ("sign", &[number]) => {
                let zero = terms.constant(0.0);
                let [up, down] = [(zero, number), (number, zero)].map(|(a, b)| terms.binary(Binary::Less, a, b));
                Some(terms.binary(Binary::Subtract, up, down))
            }
            (_, &[number]) => {
                UNARY.iter().find(|function| function.0 == name).map(|function| terms.unary(function.1, number))
            }
            _ => None,
        }
    }

    /// Combines one term or more in a balanced tree, whose halves can be pruned whole.
    fn fold(&mut self, op: Binary, terms: &[TermId]) -> TermId {
        let &[only] = terms else {
            let (first, second) = terms.split_at(terms.len() / 2);
            let (first, second) = (self.fold(op, first), self.fold(op, second));
            return self.terms.binary(op, first, second);
        };
        only
    }

    /// The first value, and a clamped ramp for each step of the table.
    fn lookup(&mut self, key: TermId, table: &Value) -> Option<TermId> {
        let mut rows = table.as_list()?.iter().map(Value::as_numbers::<2>).collect::<Option<Vec<_>>>()?;
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut parts = vec![self.terms.constant(rows.first()?[1])];
        for &[[from, low], [to, high]] in rows.array_windows() {
            let past = self.terms.with_constant(Binary::Subtract, key, from);
            let (ramp, run) = if from == to {
                let zero = self.terms.constant(0.0);
                (self.terms.binary(Binary::Less, zero, past), 1.0)
            } else {
                let above = self.terms.with_constant(Binary::Max, past, 0.0);
                (self.terms.with_constant(Binary::Min, above, to - from), to - from)
            };
            parts.push(self.terms.with_constant(Binary::Multiply, ramp, (high - low) / run));
        }
        Some(self.fold(Binary::Add, &parts))
    }
}
