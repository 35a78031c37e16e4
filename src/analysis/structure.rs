//! The shape of a file: what it declares, and what can be folded away.

use std::ops::{Range, RangeInclusive};

use super::signature::one_line;
use super::{Document, Location, Namespace, Workspace};
use crate::syntax::cst::{self, Kind, Node};

#[derive(Debug)]
pub struct Symbol {
    pub name: String,
    pub namespace: Namespace,
    /// The parameters, or the value.
    pub detail: String,
    pub bytes: Range<usize>,
    pub name_bytes: Range<usize>,
    pub children: Vec<Symbol>,
}

/// The declarations in a node, each with those inside it.
pub fn symbols(node: &Node) -> Vec<Symbol> {
    let of_statement = |statement: Node| {
        let is_declaration = matches!(statement.kind(), Kind::Assignment | Kind::Function | Kind::Module);
        let Some(name) = cst::name_of(&statement).filter(|_| is_declaration) else { return symbols(&statement) };
        vec![Symbol {
            name: name.to_string(),
            namespace: Namespace::of(statement.kind()),
            detail: statement.first_child().map(|first| one_line(&first, 60)).unwrap_or_default(),
            bytes: cst::bytes(statement.text_range()),
            name_bytes: cst::bytes(name.text_range()),
            children: symbols(&statement),
        }]
    };
    cst::items(node).into_iter().filter(|item| item.kind().is_statement()).flat_map(of_statement).collect()
}

#[derive(Debug, PartialEq)]
pub struct Fold {
    pub lines: RangeInclusive<usize>,
    pub is_comment: bool,
}

/// At most one for each first line, in order. A closing bracket at the start of a line stays in view.
pub fn folds(document: &Document) -> Vec<Fold> {
    let (mut folds, mut comment_lines) = (Vec::new(), None::<RangeInclusive<usize>>);
    let starts_line = |offset: usize| document.text()[document.line_around(offset).start..offset].trim().is_empty();
    for part in document.root().descendants_with_tokens() {
        let (kind, bytes) = (part.kind(), cst::bytes(part.text_range()));
        use Kind::*;
        if !matches!(kind, Block | List | Arguments | Parameters | Function | Instance | BlockComment | LineComment) {
            continue;
        }
        let (first, last) = (document.line_of(bytes.start), document.line_of(bytes.end));
        if kind == LineComment && starts_line(bytes.start) {
            let above = comment_lines.take_if(|lines| lines.end() + 1 == first).map_or(first, |lines| *lines.start());
            folds.extend(comment_lines.replace(above..=first).map(|lines| Fold { lines, is_comment: true }));
        } else if first < last {
            let tail = document.text()[document.line(last).start..bytes.end].trim_start();
            let last = last - usize::from(tail.starts_with([')', ']', '}']));
            folds.push(Fold { lines: first..=last, is_comment: kind == BlockComment });
        }
    }
    folds.extend(comment_lines.map(|lines| Fold { lines, is_comment: true }));
    folds.retain(|fold| fold.lines.start() < fold.lines.end());
    folds.sort_by_key(|fold| *fold.lines.start());
    folds.dedup_by_key(|fold| *fold.lines.start());
    folds
}

impl Workspace {
    /// The declarations at the top of the project's files whose names hold `query`, in any case.
    pub fn find_symbols(&self, query: &str) -> Vec<(Namespace, Location)> {
        self.known().first().iter().for_each(|document| self.load_project(document));
        let (query, mut found) = (query.to_lowercase(), Vec::new());
        for document in self.known() {
            let fitting = symbols(&document.root()).into_iter().filter(|it| it.name.to_lowercase().contains(&query));
            found.extend(
                fitting.map(|it| (it.namespace, Location { document: document.clone(), bytes: it.name_bytes })),
            );
        }
        found
    }
}
