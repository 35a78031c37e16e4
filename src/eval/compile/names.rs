//! What a name means where it stands.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Code, Compiler};
use crate::diagnostic::{self, Diagnostic};
use crate::eval::builtins::{self, Declared};
use crate::eval::cells::CellId;
use crate::eval::machine::{Machine, Outcome};
use crate::eval::messages::suggest;
use crate::eval::program::{Callee, Place, RoutineId, UnitId};
use crate::eval::value::Value;
use crate::syntax::Name;

/// The names declared inside routines around some point, innermost first.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<Entry>>);

pub struct Entry {
    name: Name,
    pub meaning: Meaning,
    /// The level of the frame that holds it.
    level: u32,
    /// It has been assigned at the point being compiled.
    pub is_ready: Cell<bool>,
    /// A function literal captures it before it is assigned.
    pub is_awaited: Cell<bool>,
    outer: Scope,
    /// Set for the last of many variables of one block.
    index: OnceCell<Box<Index>>,
}

/// The other variables of a block by name, and the scope before the first of them.
struct Index {
    others: FxHashMap<Name, Rc<Entry>>,
    outer: Scope,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    /// The slot of a variable of an expression. A function literal takes a copy.
    Local(u32),
    /// The slot of a variable of a statement. Inner routines reach it through their link.
    Variable(u32),
    Routine(Callee, RoutineId),
    /// The slot that leads to the children of the module with this name.
    Children(u32),
}

impl Scope {
    fn entries(&self) -> impl Iterator<Item = &Rc<Entry>> {
        std::iter::successors(self.0.as_ref(), |entry| entry.outer.0.as_ref())
    }

    fn named<'a>(&'a self, name: Name) -> impl Iterator<Item = &'a Rc<Entry>> {
        let outer = |entry: &&'a Rc<Entry>| entry.index.get().map_or(&entry.outer, |index| &index.outer).0.as_ref();
        std::iter::successors(self.0.as_ref(), outer).filter_map(move |entry| {
            if entry.name == name { Some(entry) } else { entry.index.get()?.others.get(&name) }
        })
    }

    /// Speeds up looking through the innermost `count` entries, whose names differ.
    pub fn index(&self, count: usize) {
        const FEW: usize = 32;
        let (Some(last), Some(first)) = (&self.0, self.entries().take(count).last().filter(|_| count > FEW)) else {
            return;
        };
        let others = self.entries().take(count).skip(1).map(|entry| (entry.name, entry.clone()));
        last.index.get_or_init(|| Box::new(Index { others: others.collect(), outer: first.outer.clone() }));
    }

    /// The variables of expressions, which are always the innermost.
    pub fn locals(&self) -> impl Iterator<Item = (Name, &Rc<Entry>)> {
        self.entries().take_while(|entry| matches!(entry.meaning, Meaning::Local(_))).map(|entry| (entry.name, entry))
    }

    pub fn without_locals(&self) -> Self {
        Self(self.entries().find(|entry| !matches!(entry.meaning, Meaning::Local(_))).cloned())
    }
}

/// Somewhere that a variable's value may be.
#[derive(Clone, Copy)]
pub enum Location {
    Local(u32),
    /// In the frame so many links out. Seen from an inner routine, it may not be assigned yet.
    Frame {
        hops: u32,
        slot: u32,
    },
    Cell(CellId),
    Number(f64),
    /// `$parent_modules`
    Depth,
}

impl Machine {
    /// The value at a location, or [`Value::UNSET`].
    #[inline]
    pub(super) fn fetch(&mut self, location: Location, base: usize) -> Value {
        match location {
            Location::Local(slot) => self.stack[base + slot as usize].clone(),
            Location::Frame { hops, slot } => {
                let value = self.stack[self.outer_frame(base, hops) + slot as usize].clone();
                if value.is_unset() {
                    self.effects.unrepeatable = self.cells.now;
                }
                value
            }
            Location::Cell(cell) => self.cells.read(cell).clone(),
            Location::Number(number) => number.into(),
            Location::Depth => {
                self.effects.depth = self.cells.now;
                if self.module_depth() == 0 { Value::UNSET } else { self.module_depth().into() }
            }
        }
    }

    pub(super) fn first_set(&mut self, locations: &[Location], base: usize) -> Option<Value> {
        locations.iter().map(|&location| self.fetch(location, base)).find(|value| !value.is_unset())
    }

    #[inline]
    pub(super) fn first_function(&mut self, locations: &[Location], base: usize) -> Option<Value> {
        locations.iter().map(|&location| self.fetch(location, base)).find(|value| value.as_closure().is_some())
    }
}

/// A named function or module.
#[derive(Clone, Copy)]
pub enum Named {
    /// With the links to follow to the frame that it was defined in, unless that is the top level.
    Routine(RoutineId, Option<u32>),
    Builtin(&'static Declared),
}

/// A name that may turn out to mean nothing.
pub struct Unknown {
    name: Name,
    /// `None` for a variable.
    callee: Option<Callee>,
    scope: Scope,
    unit: UnitId,
    place: Place,
    warning: OnceCell<Diagnostic>,
}

impl Unknown {
    #[cold]
    pub fn warn(&self, machine: &mut Machine) -> Outcome {
        let warning = self.warning.get_or_init(|| {
            let (what, code) = match self.callee {
                None => ("variable", diagnostic::Code::UnknownVariable),
                Some(Callee::Function) => ("function", diagnostic::Code::UnknownFunction),
                Some(Callee::Module) => ("module", diagnostic::Code::UnknownModule),
            };
            let warning = Diagnostic::warning(format!("Ignoring unknown {what} '{}'", self.name)).code(code);
            suggest(warning, self.name, self.known(machine).iter().map(|name| name.as_str()))
        });
        machine.report_at(self.place, warning.clone()).map(|()| Value::UNDEF)
    }

    /// The names of the same kind that would have meant something.
    fn known(&self, machine: &Machine) -> Vec<Name> {
        let is_alike = |entry: &&Rc<Entry>| match entry.meaning {
            Meaning::Local(_) | Meaning::Variable(_) => self.callee != Some(Callee::Module),
            Meaning::Routine(callee, _) => self.callee == Some(callee),
            Meaning::Children(_) => false,
        };
        let mut known: Vec<_> = self.scope.entries().filter(is_alike).map(|entry| entry.name).collect();
        let unit = &machine.program.units[self.unit as usize];
        let Some(callee) = self.callee else {
            return known
                .into_iter()
                .chain(unit.contents.assignments.keys().copied())
                .chain(machine.cells.special_names())
                .collect();
        };
        for contents in
            unit.libraries.iter().chain([&self.unit]).map(|&unit| &machine.program.units[unit as usize].contents)
        {
            known.extend(contents.definitions.keys().filter(|(kind, _)| *kind == callee).map(|(_, name)| name));
        }
        known.extend(builtins::names(callee));
        known
    }
}

impl Compiler<'_> {
    pub(super) fn declare(&mut self, name: Name, meaning: Meaning) -> Rc<Entry> {
        let (level, outer) = (self.routine.level, std::mem::take(&mut self.scope));
        let entry = Rc::new(Entry {
            name,
            meaning,
            level,
            is_ready: Cell::new(true),
            is_awaited: Cell::new(false),
            outer,
            index: OnceCell::new(),
        });
        self.scope = Scope(Some(entry.clone()));
        entry
    }

    pub(super) fn unknown(&self, name: Name, callee: Option<Callee>, place: Place) -> Box<Unknown> {
        Box::new(Unknown {
            name,
            callee,
            scope: self.scope.clone(),
            unit: self.routine.unit,
            place,
            warning: Default::default(),
        })
    }

    /// Where an entry's value is, if it is a variable that can be seen from here.
    fn location(&self, entry: &Entry) -> Option<Location> {
        let hops = self.routine.level - entry.level;
        match entry.meaning {
            Meaning::Local(slot) if entry.is_ready.get() => Some(Location::Local(slot)),
            Meaning::Variable(slot) if hops > 0 || entry.is_ready.get() => Some(Location::Frame { hops, slot }),
            _ => None,
        }
    }

    fn nearest_location(&self, name: Name) -> Option<Location> {
        self.scope.named(name).find_map(|entry| self.location(entry))
    }

    fn top_level_location(&mut self, name: Name) -> Option<Location> {
        let unit = self.routine.unit;
        let is_there =
            name.is_special() || self.machine.program.units[unit as usize].contents.assignments.contains_key(&name);
        is_there.then(|| Location::Cell(self.machine.cells.id(unit, name)))
    }

    /// Where to look for a variable, in order.
    pub(super) fn locations(&mut self, name: Name) -> Vec<Location> {
        let mut locations = Vec::new();
        for location in self.scope.named(name).filter_map(|entry| self.location(entry)) {
            locations.push(location);
            if matches!(location, Location::Local(_) | Location::Frame { hops: 0, .. }) {
                return locations;
            }
        }
        self.mentions.push(name);
        locations.extend((name.as_str() == "$parent_modules").then_some(Location::Depth));
        locations.extend(self.top_level_location(name));
        locations.extend((name.as_str() == "PI").then_some(Location::Number(std::f64::consts::PI)));
        locations
    }

    /// Whether reading a variable cannot warn.
    pub(super) fn is_surely_set(&self, name: Name) -> bool {
        matches!(self.nearest_location(name), Some(Location::Local(_) | Location::Frame { hops: 0, .. }))
    }

    /// Reads a variable. With no `place`, one that is not set is `undef` without a warning.
    pub(super) fn variable(&mut self, name: Name, place: Option<Place>) -> Code {
        let locations = match self.nearest_location(name) {
            Some(Location::Local(slot)) if self.live.read(slot) && slot >= self.pinned => return Code::Last(slot),
            Some(Location::Local(slot) | Location::Frame { hops: 0, slot }) => return Code::Slot(slot),
            _ => self.locations(name),
        };
        let unknown = place.map(|place| self.unknown(name, None, place));
        let missing =
            move |machine: &mut Machine| unknown.as_ref().map_or(Ok(Value::UNDEF), |unknown| unknown.warn(machine));
        match locations[..] {
            [Location::Number(number)] => Code::Constant(number.into()),
            [Location::Cell(cell)] => Code::new(move |machine, _| {
                let value = machine.cells.read(cell);
                if value.is_unset() { missing(machine) } else { Ok(value.clone()) }
            }),
            _ => {
                Code::new(move |machine, base| machine.first_set(&locations, base).map_or_else(|| missing(machine), Ok))
            }
        }
    }

    /// What a call of `name` leads to: the first of some variables that holds a function, or else a definition.
    pub(super) fn callee(&mut self, callee: Callee, name: Name) -> (Vec<Location>, Option<Named>) {
        let mut variables = Vec::new();
        for entry in self.scope.named(name) {
            match (entry.meaning, self.location(entry)) {
                (Meaning::Routine(kind, routine), _) if kind == callee => {
                    return (variables, Some(Named::Routine(routine, Some(self.routine.level - entry.level))));
                }
                (_, Some(location)) if callee == Callee::Function => variables.push(location),
                _ => {}
            }
        }
        self.mentions.push(name);
        let unit = self.routine.unit;
        let mut routine = self.machine.program.own_routine(unit, callee, name);
        if routine.is_none() {
            variables.extend(self.top_level_location(name).filter(|_| callee == Callee::Function));
            routine = self.machine.program.library_routine(unit, callee, name);
        }
        let named = routine.map(|routine| Named::Routine(routine, None));
        (variables, named.or_else(|| builtins::find(callee, name).map(Named::Builtin)))
    }

    /// Where the nearest module around here keeps its children.
    pub(super) fn children_location(&self) -> Option<Location> {
        self.scope.entries().find_map(|entry| match entry.meaning {
            Meaning::Children(slot) => Some(Location::Frame { hops: self.routine.level - entry.level, slot }),
            _ => None,
        })
    }
}
