//! The window's state, and the order of things in a frame.

mod actions;
mod bars;
mod editing;
mod notices;
mod parts;
#[cfg(test)]
mod tests;
mod viewport;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, CentralPanel, Panel, Theme, Ui, ViewportCommand};

use super::camera::Rig;
use super::commands::{Action, Command};
use super::compile::{Built, Focus};
use super::dialogs::Dialog;
use super::document::{Document, RunSettings};
use super::editor::Editor;
use super::export::{Exporter, Target};
use super::follow::Follower;
use super::frame_log::FrameLog;
use super::panels::{Console, Start};
use super::picture::Canvas;
use super::settings::{Settings, Store};
use super::tools::{Animation, Measure, SectionPlane, Selection};
use super::worker::Worker;
use super::{Launch, files, theme};
use crate::csg::Bounds;
use crate::diagnostic::Diagnostic;
use crate::engine::{Framing, Input, Mode, Options, Request, Style};
use crate::geometry;
use crate::host::{Disk, Host, Memory};
use crate::render::{Camera, Projection, Rgba, Shading, View};

/// Long enough that a moving slider or an animation brings the next frame first.
const PANEL_LAG: Duration = Duration::from_millis(70);

pub struct App {
    context: egui::Context,
    options: Options,
    settings: Settings,
    store: Store,
    /// With no model, the start screen is shown.
    document: Option<Document>,
    start: Option<Start>,
    editor: Editor,
    /// What belongs to the open model and goes with it.
    state: ModelState,
    mode: Mode,
    background: Option<Rgba>,
    canvas: Canvas,
    /// The viewport, in pixels.
    size: [u32; 2],
    console: Console,
    exporter: Worker<Exporter>,
    dialog: Option<Dialog>,
    /// A message that floats over the picture, and until when.
    toast: Option<(Diagnostic, Instant)>,
    /// The user has been told that closing would abandon an export.
    exit_refused: bool,
    actions: Vec<Action>,
    follower: Option<Follower>,
    frame_log: Option<FrameLog>,
}

#[derive(Default)]
struct ModelState {
    rig: Rig,
    /// The version of the model that the camera and the tools have been fitted to.
    built: Option<Built>,
    selection: Option<Selection>,
    section: Option<SectionPlane>,
    measure: Option<Measure>,
    animation: Option<Animation>,
    focus: Focus,
    last_export: Option<Target>,
    /// The one part that the last export held, and the one that the export dialog is open for.
    last_part: Option<Arc<str>>,
    part_in_dialog: Option<Arc<str>>,
    /// The model has been given its tab in the editor.
    has_tab: bool,
    /// The click that the editor's cursor has followed.
    followed_click: Option<([u32; 2], Camera)>,
    /// Whether the customizer is open, once the user has said so for a model with no parameters.
    empty_customizer: bool,
}

impl App {
    /// `damage` is what was wrong with the file of settings.
    pub fn new(context: &egui::Context, launch: Launch, mut store: Store, damage: Option<Diagnostic>) -> Self {
        theme::install(context);
        let settings = with_launch_options(store.saved().clone(), &launch);
        store.assume(&settings);
        let Launch { options, request, sets_file, follows_editor, drafts, framing, style, view } = launch;
        let exporting = options.clone();
        // If the root folder is unusable, the first run says so.
        let host =
            Disk::new(options.disk.clone()).map_or(Arc::new(Memory::default()) as Arc<dyn Host>, |it| Arc::new(it));
        let mut app = Self {
            context: context.clone(),
            settings,
            store,
            document: None,
            start: None,
            editor: Editor::new(context, host, options.unsaved.clone()),
            state: ModelState::default(),
            mode: style.mode,
            background: view.background,
            canvas: Canvas::new(context, options.renderer, options.disk.limits),
            size: view.size,
            console: Console::default(),
            exporter: Worker::start(context, move || Exporter::new(&exporting)),
            dialog: None,
            toast: None,
            exit_refused: false,
            actions: Vec::new(),
            follower: follows_editor.then(|| Follower::start(context, &options.unsaved)),
            frame_log: FrameLog::from_environment(),
            options,
        };
        if let Some(request) = request {
            app.open(request, sets_file, framing);
        }
        if let Some(damage) = damage {
            app.announce(damage.clone());
            app.console.pin(damage);
        }
        app.with_drafts(drafts)
    }

    fn open(&mut self, mut request: Request, sets_file: Option<PathBuf>, framing: Framing) {
        self.close();
        if let Input::File(path) = &mut request.input {
            *path = std::path::absolute(&path).unwrap_or(path.clone());
            if path.is_file() {
                self.settings.remember(path);
            }
        }
        self.set_title(format!("{} – rayscad", files::name(request.input.path())));
        self.document = Some(Document::open(&self.context, &self.options, request, sets_file));
        (self.start, self.state.rig) = (None, Rig::new(framing));
    }

    fn close(&mut self) {
        (self.document, self.state) = (None, ModelState::default());
        if !self.shows_editor() {
            self.editor.close_saved();
        }
        self.canvas.clear();
        self.console.set_run(Vec::new());
        self.set_title("rayscad".into());
    }

    fn set_title(&self, title: String) {
        self.context.send_viewport_cmd(ViewportCommand::Title(title));
    }

    fn run_settings(&self) -> RunSettings {
        let curves = geometry::Options { exact_curves: self.settings.exact_curves, ..self.options.curves };
        RunSettings {
            time: self.state.animation.as_ref().map_or(0.0, Animation::time),
            style: Style { mode: self.mode, curves },
            focus: self.state.focus.clone(),
        }
    }

    fn bounds(&self) -> Bounds {
        self.state.built.as_ref().map_or(Bounds::EMPTY, |built| built.stage.bounds())
    }

    fn is_playing(&self) -> bool {
        self.state.animation.as_ref().is_some_and(|animation| animation.playing)
    }

    fn shows_customizer(&self) -> bool {
        let empty = self.document.as_ref().is_none_or(|document| document.customizer.is_empty());
        if empty { self.state.empty_customizer } else { self.settings.customizer }
    }

    /// Takes in a new version of the model.
    fn receive(&mut self) {
        let Some(document) = &mut self.document else { return };
        // The panels are laid out already, so they learn of a run in the next frame.
        let had_form = !document.customizer.is_empty();
        if document.receive(&mut self.console) {
            self.editor.set_outcome(self.console.of_run().iter(), document.variables());
            self.context.request_repaint_after(PANEL_LAG);
        }
        self.actions.extend(document.selector.take().map(|selector| selector.map_or_else(Action::Tell, Action::Copy)));
        if had_form == document.customizer.is_empty() {
            // The viewport is about to change its size, so a picture for this one would be wasted.
            self.context.request_discard("the customizer opens or closes");
        }
        let is_new = |new: &&Built| self.state.built.as_ref().is_none_or(|old| !Arc::ptr_eq(&old.stage, &new.stage));
        if let Some(new) = document.built.as_ref().filter(is_new) {
            self.state.rig.fit_to_model(new.model.viewport, &new.stage.bounds());
            let old = self.state.built.replace(new.clone());
            if old.is_some_and(|old| old.model.root.key() != new.model.root.key()) {
                self.state.measure.iter_mut().for_each(|measure| measure.anchors.clear());
            }
        }
    }

    /// Orders whatever the frame's input has made out of date.
    fn dispatch(&mut self) {
        let adjusting =
            self.is_playing() || self.editor.is_scrubbing() || self.context.input(|input| input.pointer.any_down());
        let caught_up = self.canvas.is_current() && self.document.as_ref().is_some_and(|it| it.compiler.is_free());
        if let Some(animation) = self.state.animation.as_mut().filter(|_| caught_up)
            && let Some(wait) = animation.advance(Instant::now())
        {
            self.context.request_repaint_after(wait);
        }
        let (run, highlighted) = (self.run_settings(), self.highlighted());
        if let Some(document) = &mut self.document {
            let style = run.style;
            document.keep_current(run, self.state.rig.viewport(), adjusting);
            document.highlight(highlighted, style);
        }
    }

    fn lay_out(&mut self, ui: &mut Ui) {
        Panel::top("menus").frame(theme::panel(8, 6)).show(ui, |ui| self.menu_bar(ui));
        let Some(folder) = self.document.as_ref().map(|_| self.folder()) else {
            let start = self.start.get_or_insert_with(|| Start::new(&self.context, &self.options));
            CentralPanel::no_frame().show(ui, |ui| start.show(ui, &self.settings.recent_files, &mut self.actions));
            return self.show_notices(ui, ui.max_rect());
        };
        Panel::bottom("status").frame(theme::panel(10, 3)).show(ui, |ui| self.status_bar(ui));
        self.editor_panel(ui);
        if self.shows_customizer()
            && let Some(document) = &mut self.document
        {
            let panel =
                Panel::right("customizer").frame(theme::panel(12, 10)).default_size(290.0).size_range(230.0..=600.0);
            panel.show(ui, |ui| document.customizer.show(ui, &mut self.actions));
        }
        if self.settings.console {
            let heights = 64.0..=f32::max(ui.available_height() * 0.7, 64.0);
            let panel = Panel::bottom("console").frame(theme::panel(10, 5)).resizable(true).default_size(124.0);
            panel.size_range(heights).show(ui, |ui| self.console.show(ui, &folder, &mut self.actions));
        }
        if let Some(animation) = &mut self.state.animation
            && Panel::bottom("animation").frame(theme::panel(10, 6)).show(ui, |ui| animation.bar(ui)).inner
        {
            self.state.animation = None;
        }
        self.dispatch();
        self.receive();
        CentralPanel::no_frame().show(ui, |ui| self.viewport(ui));
    }

    fn apply_settings(&mut self) {
        self.context.set_theme(if self.settings.light_interface { Theme::Light } else { Theme::Dark });
        self.context.set_zoom_factor(self.settings.interface_scale.clamp(0.5, 3.0));
        // Preferences are saved when their dialog closes, rather than at each key.
        if self.dialog.is_none() {
            self.save_settings();
        }
    }

    fn save_settings(&mut self) {
        if let Err(error) = self.store.save(&self.settings) {
            self.tell(error);
        }
    }

    /// Whether no dialog or menu has the keyboard.
    fn takes_keys(&self) -> bool {
        self.dialog.is_none() && !self.editor.is_asking() && !egui::Popup::is_any_open(&self.context)
    }

    fn frame(&mut self, ui: &mut Ui) {
        self.receive_exports();
        self.guard_exit();
        if self.follower.as_ref().is_some_and(Follower::take_news) {
            self.document.iter().for_each(Document::reload);
        }
        if self.takes_keys() && !self.editor.has_focus() {
            self.actions
                .extend(Command::pressed(&self.context, self.context.text_edit_focused()).into_iter().map(Action::Run));
        }
        let dropped = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        self.actions.extend(dropped.map(Action::Open));
        self.perform_actions();
        self.type_into_editor();
        self.hear_editor();
        self.lay_out(ui);
        self.follow_click();
        self.editor.show_questions();
        self.dialog.take_if(|dialog| !dialog.show(&self.context, &mut self.settings, &mut self.actions));
        self.perform_actions();
        self.hear_editor();
        self.dispatch();
        self.apply_settings();
        if let Some(log) = &mut self.frame_log {
            log.record(self.canvas.shown.as_ref());
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.frame(ui);
    }

    fn on_exit(&mut self) {
        let window = self.context.input(|input| input.viewport().clone());
        if window.maximized != Some(true) && window.fullscreen != Some(true) {
            self.settings.window_size =
                (self.context.viewport_rect().size() * self.context.zoom_factor()).round().into();
        }
        self.save_settings();
        self.editor.finish();
    }

    fn clear_color(&self, visuals: &egui::Visuals) -> [f32; 4] {
        visuals.panel_fill.to_normalized_gamma_f32()
    }
}

/// The settings, with whatever the command line asks for.
fn with_launch_options(mut settings: Settings, launch: &Launch) -> Settings {
    let view = &launch.view;
    if view.scheme != View::default().scheme {
        settings.color_scheme = view.scheme.name.into();
    }
    settings.orthographic |= launch.framing.projection == Projection::Orthographic;
    settings.studio_shading |= view.shading == Shading::Studio;
    settings.exact_curves |= launch.style.curves.exact_curves;
    settings.edges |= view.edges;
    settings.axes |= view.overlays.axes || view.overlays.scales;
    settings
}
