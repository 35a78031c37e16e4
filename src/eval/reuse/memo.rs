//! The store of kept results.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::edits::Item;
use super::recording::Record;
use crate::csg::{Key, Node};
use crate::eval::call::Body;
use crate::eval::value::{Value, View, Walk, identical};
use crate::job::Limit;

/// Words of values that the results of calls may hold on to.
const CAPACITY: u64 = 2 << 20;

/// The words that an entry or a list takes besides its elements.
const ENTRY_WEIGHT: u64 = 40;
const LIST_WEIGHT: usize = 2;

/// Results with the same hash that are kept at once.
const WAYS: usize = 6;

/// A result is dropped when so many evaluations have made new ones without using it.
const LIFETIME: u32 = 6;

#[derive(Clone)]
pub struct Product {
    pub value: Value,
    pub nodes: Vec<Node>,
}

#[derive(Clone)]
pub struct Entry {
    pub item: Key,
    identity: Key,
    arguments: Box<[Value]>,
    pub record: Record,
    pub product: Product,
    pub cost: u64,
    weight: u64,
    uses: Cell<u32>,
    last_use: Cell<u32>,
}

impl Entry {
    pub fn new(body: &Body, arguments: Box<[Value]>, record: Record, product: Product) -> Self {
        let (uses, last_use) = Default::default();
        Self {
            item: body.item,
            identity: body.identity,
            arguments,
            cost: record.cost,
            record,
            product,
            weight: 0,
            uses,
            last_use,
        }
    }

    pub fn fits(&self, body: &Body, arguments: &[Value], walk: &mut Walk) -> bool {
        self.identity == body.identity
            && self.arguments.iter().zip(arguments).all(|(a, b)| identical(a, b, walk) == Ok(true))
    }
}

#[derive(Default)]
pub struct Memo {
    entries: FxHashMap<u64, SmallVec<[Rc<Entry>; 1]>>,
    /// The top-level items that have been compiled.
    pub(super) items: FxHashMap<Key, Item>,
    weight: u64,
    /// Counts the evaluations that kept something.
    generation: u32,
    has_grown: bool,
    /// Keeps nothing, so that tests have a plain evaluation to compare with.
    #[cfg(test)]
    pub is_off: bool,
}

impl Memo {
    /// A hash that looks at only a few elements of each list.
    pub fn hash(identity: Key, arguments: &[Value]) -> u64 {
        let mut hasher = FxHasher::with_seed(identity.0 as usize);
        arguments.iter().for_each(|argument| sample(argument, 3, &mut hasher));
        hasher.finish()
    }

    pub fn candidates(&self, hash: u64) -> impl Iterator<Item = &Rc<Entry>> {
        self.entries.get(&hash).into_iter().flatten().rev()
    }

    /// Whether any result of a top-level statement is kept.
    pub fn holds(&self, statement: &Body) -> bool {
        self.entries.contains_key(&Self::hash(statement.identity, &[]))
    }

    pub fn note_use(&self, entry: &Entry) {
        entry.uses.update(|uses| uses.saturating_add(1));
        entry.last_use.set(self.generation);
    }

    pub fn keep(&mut self, hash: u64, entry: Entry) {
        #[cfg(test)]
        if self.is_off {
            return;
        }
        entry.last_use.set(self.generation);
        self.has_grown = true;
        self.weight += entry.weight;
        let ways = self.entries.entry(hash).or_default();
        if ways.len() == WAYS {
            self.weight -= ways.remove(0).weight;
        }
        ways.push(Rc::new(entry));
        if self.weight > CAPACITY {
            self.evict();
        }
    }

    /// Keeps the result of a call, unless its values have more than `allowance` elements. Returns how
    /// many were looked at.
    pub fn keep_if_light(&mut self, hash: u64, mut entry: Entry, allowance: u64) -> u64 {
        let allowance = allowance.min(CAPACITY / 4);
        let mut walk = Walk::of_elements(allowance);
        // Each call makes functions that differ from those of every other.
        let is_light = weigh(&entry.product.value, !entry.record.has_closures, &mut walk).is_ok()
            && entry.arguments.iter().all(|argument| weigh(argument, true, &mut walk).is_ok());
        let elements = allowance - walk.elements_left();
        if is_light {
            entry.weight = ENTRY_WEIGHT + elements + 2 * entry.record.variables.len() as u64;
            self.keep(hash, entry);
        }
        elements
    }

    /// Frees half of the capacity, starting with what saves least for its size.
    fn evict(&mut self) {
        let worth =
            |entry: &Entry| entry.cost.saturating_mul(256 + 4096 * u64::from(entry.uses.get())) / entry.weight.max(1);
        let mut all: Vec<_> = self.entries.values().flatten().map(|entry| (worth(entry), entry.weight)).collect();
        all.sort_unstable();
        let mut freed = 0;
        let bar = all.into_iter().find(|(_, weight)| {
            freed += weight;
            freed >= CAPACITY / 2
        });
        self.retain(|entry| entry.weight == 0 || bar.is_some_and(|(bar, _)| worth(entry) > bar));
    }

    pub(super) fn retain(&mut self, mut keeps: impl FnMut(&mut Rc<Entry>) -> bool) {
        self.entries.retain(|_, ways| {
            ways.retain(&mut keeps);
            !ways.is_empty()
        });
        self.weight = self.entries.values().flatten().map(|entry| entry.weight).sum();
    }

    /// Drops what held only for the evaluation before, and what has long gone unused.
    pub fn begin_evaluation(&mut self) {
        if std::mem::take(&mut self.has_grown) {
            self.generation += 1;
            let generation = self.generation;
            self.retain(|entry| !entry.record.looks_outside && generation - entry.last_use.get() <= LIFETIME);
        }
    }
}

fn sample(value: &Value, depth: u32, hasher: &mut FxHasher) {
    match value.view() {
        View::List(items) => {
            items.len().hash(hasher);
            if depth > 0 {
                let spread = [0, items.len() / 3, items.len() * 2 / 3, items.len().saturating_sub(1)];
                let picks = if items.len() > 4 { &spread[..] } else { &[0, 1, 2, 3][..items.len()] };
                picks.iter().for_each(|&at| sample(&items[at], depth - 1, hasher));
            }
        }
        View::String(text) => (text.as_str().len(), text.as_str().as_bytes().rchunks(32).next()).hash(hasher),
        View::Range(range) => [range.start, range.end].map(f64::to_bits).hash(hasher),
        View::Object(object) => object.len().hash(hasher),
        _ => value.bits().hash(hasher),
    }
}

/// Takes a value's size from `walk`. Fails where that runs out, or at a function unless those may be kept.
fn weigh(value: &Value, takes_functions: bool, walk: &mut Walk) -> Result<(), Limit> {
    match value.view() {
        View::List(items) => walk.inside(items.len() + LIST_WEIGHT, |walk| {
            items
                .iter()
                .filter(|item| item.as_number().is_none())
                .try_for_each(|item| weigh(item, takes_functions, walk))
        }),
        View::Object(object) => walk.inside(object.len() * 8, |walk| {
            object.values().try_for_each(|member| weigh(member, takes_functions, walk))
        }),
        View::String(text) => walk.inside(text.as_str().len() / 8 + 8, |_| Ok(())),
        View::Function(_) if !takes_functions => Err(Limit::ListLength),
        View::Function(closure) => {
            let captures = closure.captures.borrow();
            walk.inside(captures.len() + 8, |walk| captures.iter().try_for_each(|captured| weigh(captured, true, walk)))
        }
        _ => Ok(()),
    }
}
