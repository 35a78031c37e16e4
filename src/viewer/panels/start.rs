//! What the window shows with no model: the examples, each drawn as it waits, and recent files.

use std::path::{Path, PathBuf};

use eframe::egui::{
    self, Color32, ColorImage, FontId, Rect, RichText, Role, ScrollArea, Sense, StrokeKind, TextureHandle, Ui,
    WidgetInfo, vec2,
};

use crate::diagnostic::{Fallible, Source};
use crate::engine::{Framing, Input, Options, Painter, Request, Session, Style, Timings};
use crate::job::Job;
use crate::render::{Image, Shading, View};
use crate::viewer::commands::{Action, Command};
use crate::viewer::worker::{Task, Worker};
use crate::viewer::{files, theme};

const CARD: egui::Vec2 = vec2(228.0, 226.0);
const THUMBNAIL: egui::Vec2 = vec2(228.0, 150.0);
const GAP: f32 = 14.0;

struct Example {
    name: &'static str,
    text: &'static str,
}

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(Example { name: $name, text: include_str!(concat!("../../../examples/", $name, ".scad")) }),*]
    };
}

const EXAMPLES: &[Example] = examples!["knob", "gears", "lantern", "tag", "tray", "bracket", "hollow", "gyroid"];

impl Example {
    /// The first sentence of its first comment.
    fn summary(&self) -> &'static str {
        let line = self.text.lines().next().unwrap_or_default().trim_start_matches('/').trim();
        line.split_inclusive(". ").next().unwrap_or(line).trim()
    }

    /// A copy that the user may edit. An earlier copy is never overwritten.
    fn copy(&self, folder: Option<&Path>) -> Fallible<PathBuf> {
        let folder =
            folder.ok_or_else(|| "there is no folder for the user's data to copy the example to".to_owned())?;
        let path = folder.join(self.name).with_extension("scad");
        if !path.exists() {
            files::write_in_new_folder(&path, self.text.as_bytes())?;
        }
        Ok(path)
    }
}

struct Thumbnailer(Session, Painter);

impl Task for Thumbnailer {
    /// An index in [`EXAMPLES`], and the picture's size.
    type Order = (usize, [u32; 2]);
    type Output = Image;

    fn run(&mut self, &(index, size): &Self::Order, job: &Job) -> Fallible<Image> {
        let Example { name, text } = EXAMPLES[index];
        let model = self.0.compile(&Request::new(Input::Text(Source::new(name, text))), job)?;
        let stage = self.0.stage(&model, Style::default(), job)?;
        let mut camera = Framing::default().camera(&model.viewport, &stage.bounds());
        // View-all leaves room for every turn of the model, which a still picture does not need.
        camera.distance *= 0.85;
        let view = View { camera, size, background: Some([0.0; 4]), shading: Shading::Studio, ..View::default() };
        self.1.draw(&stage, &view, job)
    }
}

pub struct Start {
    /// None where drawing failed.
    thumbnails: Vec<Option<TextureHandle>>,
    thumbnailer: Worker<Thumbnailer>,
    copies: Option<PathBuf>,
}

impl Start {
    pub fn new(context: &egui::Context, options: &Options) -> Self {
        let options = options.clone();
        let make =
            move || Ok(Thumbnailer(Session::new(options.clone())?, Painter::new(options.renderer, Timings::default())));
        let copies = dirs::data_dir().map(|data| data.join("rayscad").join("examples"));
        Self { thumbnails: Vec::new(), thumbnailer: Worker::start(context, make), copies }
    }

    pub fn show(&mut self, ui: &mut Ui, recent: &[String], actions: &mut Vec<Action>) {
        self.load_thumbnails(ui.ctx());
        let columns = (((ui.available_width() - 40.0 + GAP) / (CARD.x + GAP)) as usize).clamp(1, 4);
        let width = columns as f32 * (CARD.x + GAP) - GAP;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.horizontal_top(|ui| {
                ui.add_space(((ui.available_width() - width) / 2.0).max(0.0));
                ui.vertical(|ui| {
                    ui.set_width(width);
                    welcome(ui, recent, actions);
                    self.gallery(ui, columns, actions);
                });
            });
        });
    }

    fn load_thumbnails(&mut self, context: &egui::Context) {
        for done in self.thumbnailer.take() {
            self.thumbnails.push(done.result.ok().map(|image| {
                let pixels = ColorImage::from_rgba_unmultiplied(
                    image.size.map(|side| side as usize),
                    image.pixels.as_flattened(),
                );
                context.load_texture("example", pixels, Default::default())
            }));
        }
        if self.thumbnails.len() < EXAMPLES.len() && self.thumbnailer.is_free() {
            let size = (THUMBNAIL * context.pixels_per_point()).round();
            self.thumbnailer.order((self.thumbnails.len(), [size.x as u32, size.y as u32]), Job::default());
        }
    }

    fn gallery(&self, ui: &mut Ui, columns: usize, actions: &mut Vec<Action>) {
        ui.spacing_mut().item_spacing = vec2(GAP, GAP);
        for (row, examples) in EXAMPLES.chunks(columns).enumerate() {
            ui.horizontal(|ui| {
                for (column, example) in examples.iter().enumerate() {
                    if card(ui, example, self.thumbnails.get(row * columns + column).and_then(Option::as_ref)) {
                        actions.push(example.copy(self.copies.as_deref()).map_or_else(Action::Tell, Action::Open));
                    }
                }
            });
        }
    }
}

fn welcome(ui: &mut Ui, recent: &[String], actions: &mut Vec<Action>) {
    ui.add_space(34.0);
    ui.horizontal(|ui| {
        ui.label(RichText::new("rayscad").size(38.0).strong());
        theme::at_right(ui, |ui| {
            let buttons =
                [(theme::primary("Open a model…"), Command::Open), (egui::Button::new("New model"), Command::New)];
            for (button, command) in buttons {
                actions.extend(ui.add(button.min_size(vec2(150.0, 34.0))).clicked().then_some(Action::Run(command)));
            }
        });
    });
    ui.weak("Open a .scad file or drop one here. The picture follows your typing, or each save in your own editor.");
    if !recent.is_empty() {
        ui.add_space(6.0);
        ui.horizontal_wrapped(|ui| {
            ui.strong("Recent");
            ui.add_space(4.0);
            for path in recent {
                if ui.button(files::name(Path::new(path))).on_hover_text(path).clicked() {
                    actions.push(Action::Open(path.into()));
                }
            }
        });
    }
    ui.add_space(14.0);
    ui.horizontal(|ui| {
        ui.strong("Examples");
        ui.add_space(4.0);
        ui.weak("Each opens as a copy of your own.");
    });
}

/// Returns whether it was clicked.
fn card(ui: &mut Ui, example: &Example, thumbnail: Option<&TextureHandle>) -> bool {
    let (rect, response) = ui.allocate_exact_size(CARD, Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, example.name));
    let (painter, visuals) = (ui.painter_at(rect), ui.visuals());
    let edge =
        if response.hovered() || response.has_focus() { (1.5, theme::ACCENT).into() } else { visuals.window_stroke };
    painter.rect(rect, 9, visuals.extreme_bg_color, edge, StrokeKind::Inside);
    if let Some(thumbnail) = thumbnail {
        let whole = Rect::from_x_y_ranges(0.0..=1.0, 0.0..=1.0);
        painter.image(thumbnail.id(), Rect::from_min_size(rect.min + vec2(0.0, 2.0), THUMBNAIL), whole, Color32::WHITE);
    }
    let texts = [
        (example.name, 16.0, visuals.strong_text_color(), 2.0),
        (example.summary(), 12.0, visuals.weak_text_color(), 24.0),
    ];
    for (text, size, color, drop) in texts {
        let text = painter.layout(text.into(), FontId::proportional(size), color, CARD.x - 24.0);
        painter.galley(rect.min + vec2(12.0, THUMBNAIL.y + drop), text, color);
    }
    response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_is_offered() {
        let files = std::fs::read_dir("examples").unwrap().map(|entry| files::name(&entry.unwrap().path()));
        for file in files.filter(|name| name.ends_with(".scad")) {
            assert!(EXAMPLES.iter().any(|example| file == format!("{}.scad", example.name)), "{file}");
        }
    }

    #[test]
    fn an_edited_copy_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let copy = || EXAMPLES[0].copy(Some(&folder.path().join("new"))).unwrap();
        assert_eq!(std::fs::read_to_string(copy()).unwrap(), EXAMPLES[0].text);
        std::fs::write(copy(), "mine").unwrap();
        assert_eq!(std::fs::read_to_string(copy()).unwrap(), "mine");
    }
}
