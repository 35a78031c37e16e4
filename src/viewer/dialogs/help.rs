//! The controls, on one page.

use eframe::egui::{Grid, RichText, ScrollArea, Ui};

use crate::viewer::commands::TABLE;

const POINTER: &[(&str, &str)] = &[
    ("Drag", "Orbit"),
    ("Shift+drag", "Roll"),
    ("Right drag", "Pan"),
    ("Ctrl+drag", "Pan"),
    ("Wheel", "Zoom to the pointer"),
    ("Shift+wheel", "Field of view"),
    ("Click", "Find the source"),
    ("Double click", "Orbit about a point"),
    ("Two fingers", "Orbit; with Shift, pan"),
    ("Pinch", "Zoom"),
    ("Drop a file", "Open it"),
    ("Alt+drag", "Change a number"),
    ("Alt+wheel", "Change a number"),
    ("Ctrl+click", "Go to definition"),
];

pub fn show(ui: &mut Ui) {
    let with_keys = TABLE.iter().filter(|row| !row.2.is_empty());
    let keys: Vec<_> =
        with_keys.map(|(command, name, _)| (command.keys(ui.ctx()), name.trim_end_matches('…'))).collect();
    let pointer: Vec<_> = POINTER.iter().map(|&(gesture, meaning)| (gesture.to_owned(), meaning)).collect();
    let rows = [pointer, keys].concat();
    let height = ui.ctx().content_rect().height() - 140.0;
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        ui.columns(3, |columns| {
            for (ui, rows) in columns.iter_mut().zip(rows.chunks(rows.len().div_ceil(3))) {
                Grid::new(rows[0].1).spacing([14.0, 2.0]).show(ui, |ui| {
                    for (keys, meaning) in rows {
                        ui.label(RichText::new(keys).monospace().color(ui.visuals().warn_fg_color));
                        ui.label(*meaning);
                        ui.end_row();
                    }
                });
            }
        });
    });
    ui.separator();
    ui.weak(concat!("rayscad ", env!("CARGO_PKG_VERSION")));
}
