//! The window: a model to orbit, which follows the [`editor`], its files and its customizer.
//!
//! The window's thread only lays out widgets. All slow work goes to a [`worker`] that keeps just the
//! newest order: one compiles the [`document`], one draws the [`picture`], and one does the [`export`].
//! Each frame states what should be shown, and whatever differs from the last order is ordered anew.
//! A finished order or a changed file wakes the window; with neither, it draws nothing.
//!
//! Panels change their own state, and ask for anything else through a [`commands::Action`].

mod app;
mod camera;
mod commands;
mod compile;
mod dialogs;
mod document;
mod editor;
mod export;
mod external_editor;
mod files;
mod follow;
mod fonts;
mod frame_log;
mod highlight;
mod panels;
mod picture;
mod settings;
#[cfg(test)]
mod testing;
mod theme;
mod tools;
mod watch;
mod window;
mod worker;

use std::path::PathBuf;

use eframe::egui::ViewportBuilder;

use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::{self, Framing, Request, Style};
use crate::render::View;
use app::App;
pub use editor::drafts_folder;
use settings::Store;

const LEAST_SIZE: [f32; 2] = [640.0, 440.0];

/// What the command line says. Where that is not the default, it wins over the saved settings.
#[derive(Default)]
pub struct Launch {
    pub options: engine::Options,
    /// With none, the window offers the examples.
    pub request: Option<Request>,
    /// The customizer's file of sets, if it is not the one beside the model.
    pub sets_file: Option<PathBuf>,
    /// A language server has started the window, and sends it unsaved text.
    pub follows_editor: bool,
    /// The folder in which unsaved text outlives a crash.
    pub drafts: Option<PathBuf>,
    pub framing: Framing,
    pub style: Style,
    pub view: View,
}

/// Shows the window until it is closed. Must be called on the main thread.
pub fn run(launch: Launch) -> Fallible<()> {
    let without = |reason: &str| {
        let error = Diagnostic::error(format!("cannot open a window: {reason}"));
        error.hint("to write a file instead, name it with -o, as in -o model.png or -o model.stl")
    };
    if !has_display() {
        return Err(without("there is no display, since neither DISPLAY nor WAYLAND_DISPLAY is set"));
    }
    let (store, damage) = Store::open(Store::usual_path());
    let size = [0, 1].map(|side| store.saved().window_size[side].clamp(LEAST_SIZE[side], 8192.0));
    let viewport =
        ViewportBuilder::default().with_app_id("rayscad").with_inner_size(size).with_min_inner_size(LEAST_SIZE);
    let options =
        eframe::NativeOptions { viewport: viewport.with_icon(theme::logo()), dithering: false, ..Default::default() };
    let result = window::run(&options, |context| App::new(context, launch, store, damage));
    engine::abandon_writes();
    result.map_err(|error| match error {
        eframe::Error::WinitEventLoop(_) => {
            without("the display that DISPLAY or WAYLAND_DISPLAY names cannot be reached")
        }
        eframe::Error::Wgpu(error) => without(&format!("no graphics driver can draw it ({error})")),
        other => without(&other.to_string()),
    })
}

fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}
