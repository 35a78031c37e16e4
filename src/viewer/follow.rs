//! A window that a language server has opened. It shows the editor's unsaved text, and reports clicks to it.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use eframe::egui;

use super::external_editor::Place;
use crate::analysis::follow::{Reveal, UnsavedText};
use crate::host::{Host, Memory};

pub struct Follower {
    unsaved: Arc<Memory>,
    has_news: Arc<AtomicBool>,
}

impl Follower {
    /// Lays what comes on standard input over the files. If the editor ends, its last text stays.
    pub fn start(context: &egui::Context, unsaved: &Arc<Memory>) -> Self {
        let follower = Self { unsaved: unsaved.clone(), has_news: Arc::default() };
        let (context, unsaved, has_news) = (context.clone(), unsaved.clone(), follower.has_news.clone());
        std::thread::spawn(move || {
            for line in io::stdin().lines().map_while(Result::ok) {
                match serde_json::from_str(&line) {
                    Ok(UnsavedText { path, text: Some(text) }) => unsaved.write(path, text),
                    Ok(UnsavedText { path, text: None }) => drop(unsaved.remove(path)),
                    Err(_) => continue,
                }
                has_news.store(true, Relaxed);
                context.request_repaint();
            }
        });
        follower
    }

    /// Whether any text has come since the last call.
    pub fn take_news(&self) -> bool {
        self.has_news.swap(false, Relaxed)
    }

    /// Asks the editor to put its cursor there.
    pub fn reveal(&self, place: &Place) {
        let text = self.unsaved.read_text(&place.path).unwrap_or_default();
        let before = text.lines().nth(place.line - 1).map(|line| line.chars().take(place.column - 1));
        let column = before.map_or(place.column - 1, |letters| letters.map(char::len_utf16).sum());
        let reveal = Reveal { path: place.path.clone(), line: place.line as u32 - 1, column: column as u32 };
        if let Ok(line) = serde_json::to_string(&reveal) {
            writeln!(io::stdout(), "{line}").ok();
        }
    }
}
