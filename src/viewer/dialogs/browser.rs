//! Our own file dialog, for a desktop that has none.

use std::fs;
use std::path::{Path, PathBuf};

use eframe::egui::{Button, Frame, Key, Response, RichText, ScrollArea, TextEdit, Ui, vec2};

use crate::viewer::{files, theme};

const ROW_HEIGHT: f32 = 22.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Open,
    Export,
}

pub struct Browser {
    /// A file's name, or a whole path.
    pub name: String,
    pub(super) purpose: Purpose,
    pub(super) folder: PathBuf,
    /// Folders first.
    entries: Vec<Entry>,
    places: Vec<(String, PathBuf)>,
    complaint: Option<String>,
    wants_keyboard: bool,
}

struct Entry {
    path: PathBuf,
    name: String,
    is_folder: bool,
}

impl Browser {
    pub fn new(purpose: Purpose, folder: &Path, name: String) -> Self {
        let start = files::name(folder);
        let places = [
            (&*start, Some(folder.to_owned())),
            ("Home", dirs::home_dir()),
            ("Desktop", dirs::desktop_dir()),
            ("Documents", dirs::document_dir()),
            ("Downloads", dirs::download_dir()),
        ];
        let existing =
            places.into_iter().filter_map(|(name, path)| Some((name.into(), path.filter(|it| it.is_dir())?)));
        let places = existing.collect();
        let mut browser = Self {
            name,
            purpose,
            folder: folder.into(),
            entries: Vec::new(),
            places,
            complaint: None,
            wants_keyboard: true,
        };
        browser.enter(folder);
        browser
    }

    /// Lists the files with this `extension`, which an exported name gets if it has none.
    /// Returns the file once it is chosen.
    pub fn show(&mut self, ui: &mut Ui, extension: &str) -> Option<PathBuf> {
        self.crumbs(ui);
        let height = (ui.ctx().content_rect().height() - 290.0).clamp(80.0, 300.0);
        let listed = ui.horizontal_top(|ui| {
            ui.vertical(|ui| self.places(ui));
            let frame = Frame::NONE.fill(ui.visuals().extreme_bg_color).corner_radius(6).inner_margin(4);
            ui.vertical(|ui| frame.show(ui, |ui| self.list(ui, extension, height)).inner).inner
        });
        let confirmed = ui.horizontal(|ui| theme::at_right(ui, |ui| self.name_row(ui, extension))).inner;
        let path = self.path(extension);
        match &self.complaint {
            Some(complaint) => ui.colored_label(ui.visuals().error_fg_color, complaint),
            None if self.would_replace(&path) => {
                ui.colored_label(ui.visuals().warn_fg_color, format!("{} exists already.", files::name(&path)))
            }
            None => ui.weak("Type a name, a folder or a whole path."),
        };
        listed.inner.or_else(|| confirmed.then(|| self.confirm(path)).flatten())
    }

    fn crumbs(&mut self, ui: &mut Ui) {
        let folders: Vec<_> = self.folder.ancestors().map(Path::to_owned).collect();
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for folder in folders.iter().rev() {
                if ui.selectable_label(*folder == self.folder, files::name(folder)).clicked() {
                    self.enter(folder);
                }
                if *folder != folders[0] {
                    ui.weak("›");
                }
            }
        });
    }

    fn places(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.set_width(104.0);
        for (name, path) in self.places.clone() {
            if row(ui, path == self.folder, name.into()).on_hover_text(path.display().to_string()).clicked() {
                self.enter(&path);
            }
        }
    }

    /// Returns a file that was double-clicked to open it.
    fn list(&mut self, ui: &mut Ui, extension: &str, height: f32) -> Option<PathBuf> {
        let fits = |entry: &&Entry| {
            entry.is_folder || entry.path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
        };
        let entries: Vec<_> = self.entries.iter().filter(fits).collect();
        let mut clicked = None;
        ui.spacing_mut().item_spacing.y = 0.0;
        let area = ScrollArea::vertical()
            .id_salt(&self.folder)
            .auto_shrink(false)
            .max_height(height)
            .min_scrolled_height(height);
        area.show_rows(ui, ROW_HEIGHT, entries.len(), |ui, shown| {
            for entry in &entries[shown] {
                let text = match entry.is_folder {
                    true => RichText::new(format!("{}/", entry.name)).color(ui.visuals().hyperlink_color),
                    false => RichText::new(&entry.name),
                };
                let response = row(ui, entry.name == self.name, text);
                if response.clicked() {
                    clicked = Some((entry.path.clone(), entry.is_folder, response.double_clicked()));
                }
            }
            if entries.is_empty() {
                theme::note(ui, format!(" No folders or .{extension} files here."));
            }
        });
        let (path, is_folder, twice) = clicked?;
        // The second half of a double click on a folder lands on whatever took its place.
        if is_folder && !twice {
            self.enter(&path);
        } else if !is_folder {
            let before = std::mem::replace(&mut self.name, files::name(&path));
            (self.complaint, self.wants_keyboard) = (None, true);
            return (twice && before == self.name && self.purpose == Purpose::Open).then_some(path);
        }
        None
    }

    /// From right to left. Returns whether the name was confirmed.
    fn name_row(&mut self, ui: &mut Ui, extension: &str) -> bool {
        let verb = match self.purpose {
            Purpose::Open => "Open",
            Purpose::Export if self.would_replace(&self.path(extension)) => "Replace",
            Purpose::Export => "Save",
        };
        let clicked =
            ui.add_enabled(!self.name.trim().is_empty(), theme::primary(verb).min_size(vec2(80.0, 0.0))).clicked();
        if ui.button("Cancel").clicked() {
            ui.close();
        }
        let field = TextEdit::singleline(&mut self.name).hint_text("File name").desired_width(f32::INFINITY);
        let field = ui.add(field).accessible_name("File name");
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if field.changed() {
            self.complaint = None;
        }
        if entered || !ui.is_sizing_pass() && std::mem::take(&mut self.wants_keyboard) {
            field.request_focus();
        }
        clicked || entered && !self.name.trim().is_empty()
    }

    fn path(&self, extension: &str) -> PathBuf {
        // File managers copy a path with quotes around it.
        let name = Path::new(self.name.trim().trim_matches('"'));
        let in_home = name.strip_prefix("~").ok().and_then(|rest| Some(dirs::home_dir()?.join(rest)));
        let path = in_home.unwrap_or_else(|| self.folder.join(name));
        let is_whole = path.is_dir() || path.extension().is_some() || self.purpose == Purpose::Open && path.exists();
        if is_whole { path } else { path.with_extension(extension) }
    }

    fn would_replace(&self, path: &Path) -> bool {
        self.purpose == Purpose::Export && path.is_file()
    }

    fn confirm(&mut self, path: PathBuf) -> Option<PathBuf> {
        let parent = path.parent().unwrap_or(&path);
        if path.is_dir() {
            self.name.clear();
            self.enter(&crate::host::canonical(&path));
        } else if !parent.is_dir() {
            self.complain(format!("There is no folder {}.", parent.display()));
        } else if self.purpose == Purpose::Open && !path.exists() {
            self.complain(format!("There is no file {}.", path.display()));
        } else {
            return Some(path);
        }
        None
    }

    /// Also gives the name's field the keyboard again, so that Enter confirms.
    pub fn set_extension(&mut self, extension: &str) {
        self.name = Path::new(&self.name).with_extension(extension).display().to_string();
        (self.complaint, self.wants_keyboard) = (None, true);
    }

    pub fn complain(&mut self, complaint: String) {
        self.complaint = Some(complaint);
    }

    pub(super) fn enter(&mut self, folder: &Path) {
        let listing = match fs::read_dir(folder) {
            Ok(listing) => listing.flatten().map(|entry| entry.path()),
            Err(error) => return self.complain(format!("Cannot list {}: {error}.", folder.display())),
        };
        let entries = listing.map(|path| Entry { name: files::name(&path), is_folder: path.is_dir(), path });
        self.entries = entries.filter(|entry| !entry.name.starts_with('.')).collect();
        self.entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
        (self.folder, self.complaint, self.wants_keyboard) = (folder.into(), None, true);
    }
}

/// A button as wide as its list, with its text at the left.
fn row(ui: &mut Ui, selected: bool, text: RichText) -> Response {
    let button = Button::selectable(selected, (text, eframe::egui::Atom::grow())).truncate();
    ui.add(button.min_size(vec2(ui.available_width(), ROW_HEIGHT)))
}
