//! Carries kept results over to a new version of the model's text.
//!
//! A top-level item is known by its text. Its results stay if it is still there and every name that
//! it mentions, directly or through other items, means what it did. Their places are then moved to
//! where those items are now.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Memo;
use crate::csg::{Key, Node, Origin};
use crate::diagnostic::{Severity, Source, Span};
use crate::eval::load::Target;
use crate::eval::program::{Callee, Definition, MODEL, Place, Program, Routine};
use crate::syntax::Name;

/// A top-level definition, assignment or statement that has been compiled.
pub struct Item {
    /// The name by which other items call it.
    name: Option<Name>,
    is_in_model: bool,
    span: Span,
    /// The top-level names that it uses.
    mentions: FxHashSet<Name>,
}

impl Memo {
    /// Notes the top-level names that a newly compiled routine uses.
    pub fn note_mentions(&mut self, program: &Program, routine: &Routine, mentions: Vec<Name>) {
        let item = self.items.entry(routine.item).or_insert_with(|| Item {
            name: matches!(routine.definition, Definition::Function(_) | Definition::Module(_)).then_some(routine.name),
            is_in_model: routine.unit == MODEL,
            span: program.span(Place::new(routine.file, routine.definition.bytes())),
            mentions: FxHashSet::default(),
        });
        item.mentions.extend(mentions);
    }

    /// Forgets a statement of which nothing is kept.
    pub fn forget_item(&mut self, item: Key) {
        self.items.remove(&item);
    }

    pub fn carry_over(&mut self, old: &Program, new: &Program) {
        if self.items.is_empty() || surroundings(old) != surroundings(new) {
            self.items.clear();
            return self.retain(|_| false);
        }
        let places = self.find_items(new);
        self.items.retain(|key, item| !item.is_in_model || places.contains_key(key));
        self.drop_affected_items(old, new);
        let mut mover = Mover::default();
        for (key, item) in &mut self.items {
            let Some(span) = places.get(key).map(|&place| new.span(place)) else { continue };
            if !Arc::ptr_eq(span.source(), item.span.source()) {
                mover.moves.push((std::mem::replace(&mut item.span, span.clone()), span));
            }
        }
        mover.moves.sort_by_key(|(from, _)| position(from));
        let items = std::mem::take(&mut self.items);
        self.retain(|entry| {
            // Functions are code of the old program, and the hints of a warning depend on all its names.
            let holds_functions = entry.record.has_closures && !entry.product.value.is_undef();
            let has_warnings = entry.record.messages.iter().any(|reported| reported.message.severity != Severity::Echo);
            if holds_functions || has_warnings || !items.contains_key(&entry.item) {
                return false;
            }
            let entry = Rc::make_mut(entry);
            entry.product.nodes.iter_mut().for_each(|node| *node = mover.node(node));
            entry
                .record
                .messages
                .iter_mut()
                .filter_map(|reported| reported.message.span.as_mut())
                .for_each(|span| mover.span(span));
            true
        });
        self.items = items;
    }

    /// Where the model's items are in a program.
    fn find_items(&self, program: &Program) -> FxHashMap<Key, Place> {
        let listed = program.statements.iter().chain(program.assignments[MODEL as usize].iter());
        let listed = listed
            .map(|&id| &program.routines[id as usize])
            .map(|routine| (routine.item, Place::new(routine.file, routine.definition.bytes())));
        let named =
            self.items.values().filter_map(|item| item.name).flat_map(|name| definitions(program, name)).flatten();
        listed.chain(named).collect()
    }

    fn drop_affected_items(&mut self, old: &Program, new: &Program) {
        let meaning = |program: &Program, name| {
            let is_variable = program.units[MODEL as usize].contents.assignments.contains_key(&name);
            (is_variable, definitions(program, name).map(|found| found.map(|(key, _)| key)))
        };
        let mentioned: FxHashSet<_> = self.items.values().flat_map(|item| &item.mentions).copied().collect();
        let mut changed: FxHashSet<_> =
            mentioned.into_iter().filter(|&name| meaning(old, name) != meaning(new, name)).collect();
        while !changed.is_empty() {
            let affected = self.items.extract_if(|_, item| item.is_in_model && !item.mentions.is_disjoint(&changed));
            changed = affected.filter_map(|(_, item)| item.name).collect();
        }
    }
}

/// The model's function and module of this name.
fn definitions(program: &Program, name: Name) -> [Option<(Key, Place)>; 2] {
    [Callee::Function, Callee::Module].map(|callee| {
        let (file, definition) = program.definition(MODEL, callee, name)?;
        Some((program.item_key(MODEL, file, definition.bytes(), 0), Place::new(file, definition.bytes())))
    })
}

/// All that is not followed item by item: libraries, fonts, and includes inside statements.
#[derive(PartialEq)]
enum Surrounding<'a> {
    Libraries(&'a [u32]),
    Text(*const Source),
    Link(&'a str, bool),
    Assignment(Key),
}

fn surroundings(program: &Program) -> Vec<Surrounding<'_>> {
    let mut all = Vec::new();
    let is_model_used = program.units.iter().skip(1).any(|unit| unit.libraries.contains(&MODEL));
    for (index, unit) in program.units.iter().enumerate() {
        all.push(Surrounding::Libraries(&unit.libraries));
        for &(file, is_nested) in &unit.parts {
            let loaded = &program.files.files[file as usize];
            all.extend(
                (index > 0 || is_nested || is_model_used)
                    .then(|| Surrounding::Text(Arc::as_ptr(&loaded.syntax.source))),
            );
            let links = loaded.syntax.links.iter().zip(&loaded.targets);
            all.extend(links.map(|(link, target)| Surrounding::Link(&link.path, *target == Target::Missing)));
        }
        let assignments = program.assignments[index].iter().filter(|_| index > 0);
        all.extend(assignments.map(|&id| Surrounding::Assignment(program.routines[id as usize].item)));
    }
    all
}

fn position(span: &Span) -> (*const Source, usize) {
    (Arc::as_ptr(span.source()), span.range().start)
}

/// Moves places from old texts to new ones.
#[derive(Default)]
struct Mover {
    /// Items, before and after, ordered by where they were.
    moves: Vec<(Span, Span)>,
    /// By its address, each node that has been seen, and what it became.
    seen: FxHashMap<usize, (Node, Node)>,
}

impl Mover {
    fn span(&self, span: &mut Span) {
        let before = self.moves.partition_point(|(from, _)| position(from) <= position(span));
        if let Some((from, to)) =
            self.moves[..before].last().filter(|(from, _)| Arc::ptr_eq(from.source(), span.source()))
        {
            let moved = |byte: usize| (byte - from.range().start + to.range().start) as u32;
            *span = Span::new(to.source(), moved(span.range().start)..moved(span.range().end));
        }
    }

    fn node(&mut self, node: &Node) -> Node {
        if let Some((_, moved)) = self.seen.get(&node.address()) {
            return moved.clone();
        }
        let children: Vec<_> = node.children().iter().map(|child| self.node(child)).collect();
        let mut origin = node.origin().cloned();
        origin.iter_mut().for_each(|origin| self.span(&mut origin.span));
        let source = |origin: Option<&Origin>| origin.map(|origin| Arc::as_ptr(origin.span.source()));
        let is_same = source(origin.as_ref()) == source(node.origin())
            && children.iter().zip(node.children()).all(|(a, b)| a.address() == b.address());
        let moved = if is_same { node.clone() } else { node.with_origins(origin, children) };
        self.seen.insert(node.address(), (node.clone(), moved.clone()));
        moved
    }
}
