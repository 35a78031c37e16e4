//! The builtin functions and modules.
//!
//! Each is declared once, in the table of its file, with its parameters, defaults and description.
//! The checks on arguments, "did you mean" and `docs/builtins.md` all come from those tables.

mod arguments;
mod edges;
mod extrusions;
mod files;
mod listing;
mod lists;
mod math;
mod objects;
mod queries;
mod random;
#[cfg(test)]
mod reference;
mod search;
mod shapes;
mod statements;
mod strings;
mod text;
mod transforms;

use std::sync::LazyLock;

pub use arguments::{Arguments, Call};
pub use listing::{Declaration, declarations};
pub use random::{Random, Seeding};
use rustc_hash::FxHashMap;

use super::compile::Control;
use super::machine::{Machine, Outcome};
use super::program::{Callee, Place};
use super::value::Value;
use crate::csg::{Op, Shape};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::Name;

/// All builtins, under the headings of the reference page.
const SECTIONS: &[(&str, &[Builtin])] = &[
    ("Shapes", shapes::BUILTINS),
    ("Transformations", transforms::BUILTINS),
    ("Between two and three dimensions", extrusions::BUILTINS),
    ("Combinations and control", statements::BUILTINS),
    ("Blends, 3D offsets and formulas", super::implicit::BUILTINS),
    ("Fillets and chamfers", edges::BUILTINS),
    ("Asking about children", queries::BUILTINS),
    ("Text", text::BUILTINS),
    ("Files", files::BUILTINS),
    ("Mathematics", math::BUILTINS),
    ("Random numbers", random::BUILTINS),
    ("Lists", lists::BUILTINS),
    ("Searching", search::BUILTINS),
    ("Strings", strings::BUILTINS),
    ("Types, objects and the program", objects::BUILTINS),
];

/// A declaration.
pub struct Builtin {
    /// Such as `cylinder(h = 1, r1, r2)`. For a
    /// function, `?` marks a parameter that may be left out, and `...` any number of them.
    pub signature: &'static str,
    /// For a form that OpenSCAD has removed, it starts with "Replaced by".
    pub about: &'static str,
    pub action: Action,
}

pub const fn builtin(signature: &'static str, about: &'static str, action: Action) -> Builtin {
    Builtin { signature, about, action }
}

#[derive(Clone, Copy)]
pub enum Action {
    /// A function of one value: what it expects, and its result if it gets that.
    Unary(&'static str, fn(&Value) -> Option<Value>),
    /// A function that takes its arguments in order, whatever their names.
    Function(fn(&mut Call<'_>) -> Outcome),
    /// A function that takes its arguments as a module does.
    Named(fn(&mut Arguments<'_>) -> Outcome),
    /// A module with no children.
    Shape(fn(&mut Arguments<'_>) -> Outcome<Op>),
    /// A module that acts on its children.
    Operation(fn(&mut Arguments<'_>) -> Outcome<Op>),
    /// A module that acts on the edges of its children.
    Edges(fn(&mut Arguments<'_>) -> Outcome<edges::Request>),
    /// A function of the finished shape of a module's children.
    Query(fn(&Shape) -> Value),
    Control(Control),
}

/// A declaration with its signature taken apart.
pub struct Declared {
    pub name: Name,
    builtin: &'static Builtin,
    parameters: Vec<Name>,
    /// As written, or empty.
    defaults: Vec<&'static str>,
    counts: std::ops::RangeInclusive<usize>,
}

static DECLARED: LazyLock<FxHashMap<(Callee, Name), Declared>> = LazyLock::new(|| {
    let all = SECTIONS.iter().flat_map(|(_, builtins)| builtins.iter().map(Declared::new));
    all.map(|declared| ((declared.builtin.callee(), declared.name), declared)).collect()
});

pub fn find(callee: Callee, name: Name) -> Option<&'static Declared> {
    DECLARED.get(&(callee, name))
}

pub fn names(callee: Callee) -> impl Iterator<Item = Name> {
    DECLARED.keys().filter(move |(kind, _)| *kind == callee).map(|(_, name)| *name)
}

impl Builtin {
    fn callee(&self) -> Callee {
        match self.action {
            Action::Unary(..) | Action::Function(_) | Action::Named(_) | Action::Query(_) => Callee::Function,
            Action::Shape(_) | Action::Operation(_) | Action::Edges(_) | Action::Control(_) => Callee::Module,
        }
    }
}

impl Declared {
    fn new(builtin: &'static Builtin) -> Self {
        let (name, list) = builtin.signature.trim_end_matches(')').split_once('(').unwrap_or_default();
        let items = |list: &'static str| list.split(',').map(str::trim).filter(|item| !item.is_empty());
        let (names, defaults): (Vec<_>, _) =
            items(list).map(|item| item.split_once(" = ").unwrap_or((item, ""))).unzip();
        let least = items(list).filter(|item| !item.contains(['=', '?']) && !item.ends_with("...")).count();
        Self {
            name: Name::new(name),
            builtin,
            counts: least..=if list.ends_with("...") { usize::MAX } else { names.len() },
            parameters: names.iter().map(|name| Name::new(name.trim_end_matches(['?', '.']))).collect(),
            defaults,
        }
    }

    pub fn action(&self) -> Action {
        self.builtin.action
    }

    /// Whether a function takes so many arguments.
    pub fn takes(&self, count: usize) -> bool {
        self.counts.contains(&count)
    }

    /// What to write in place of a form that OpenSCAD has removed.
    pub fn successor(&self) -> Option<String> {
        Some(self.builtin.about.strip_prefix("Replaced by ")?.split('.').next()?.replace('`', ""))
    }

    /// Calls a function on any values.
    pub fn call(
        &'static self,
        machine: &mut Machine,
        values: &mut [Value],
        names: &[Option<Name>],
        place: Place,
    ) -> Outcome {
        match self.action() {
            Action::Named(apply) => {
                let (layout, mark) = (self.layout(machine, names), machine.cells.mark());
                let frame = machine.push_frame(layout.size);
                values
                    .iter_mut()
                    .zip(&layout.slots)
                    .for_each(|(value, &slot)| machine.stack[frame + slot as usize] = value.take());
                let result = apply(&mut Arguments::open(machine, self, &layout, frame, place)?)?;
                machine.pop_frame(frame);
                machine.cells.unwind(mark);
                Ok(result)
            }
            Action::Function(apply) if self.takes(values.len()) => {
                apply(&mut Call { machine, builtin: self, values, names, place })
            }
            Action::Unary(expected, apply) if values.len() == 1 => match apply(&values[0]) {
                Some(result) => Ok(result),
                None => Call { machine, builtin: self, values, names, place }.refuse(0, expected),
            },
            _ => {
                let warning = Diagnostic::warning(format!("{}() cannot take {} arguments", self.name, values.len()))
                    .code(Code::Argument);
                machine
                    .report_at(place, warning.hint(format!("it is {}", self.builtin.signature)))
                    .map(|()| Value::UNDEF)
            }
        }
    }
}
