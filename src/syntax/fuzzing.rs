//! What the parser's fuzz target checks of the lossless tree and the formatter.

use std::sync::Arc;

use super::cst::Tree;
use crate::diagnostic::Source;
use crate::host::decode;
use crate::job::{Limits, on_large_stack};

/// Panics unless the tree gives back the text, also after edits, both parsers agree on whether the text is
/// sound, and a sound text can be formatted.
pub fn fuzz_editing(bytes: &[u8]) {
    if let Ok(text) = decode(bytes.to_vec()) {
        on_large_stack(|| check(&Source::new("/model.scad", text)));
    }
}

fn check(source: &Arc<Source>) {
    let text = source.text();
    let tree = Tree::parse(text);
    assert_eq!(tree.root().text(), text);
    let errors = tree.errors(0..text.len());
    // The same text, as the last of two edits.
    let middle = text.floor_char_boundary(text.len() / 2);
    let gap = middle..text.ceil_char_boundary(middle + 2);
    let shorter = tree.edited(&[&text[..gap.start], &text[gap.end..]].concat(), gap.clone(), 0);
    let restored = shorter.edited(text, middle..middle, gap.len());
    assert_eq!(restored.root().text(), text);
    assert_eq!(restored.errors(0..text.len()), errors);
    // The parsers differ in how deep they go, and in whether a path can span lines.
    let is_excused =
        || errors.iter().any(|error| error.message.contains("nesting") || error.message.contains("file name"));
    let is_sound = super::parse(source, &Limits::default()).is_ok();
    assert!(is_sound == errors.is_empty() || is_excused(), "{errors:?}");
    assert_eq!(super::formatter::format(text).err().as_ref(), errors.first());
}
