//! The settings that have no switch in a menu.

use eframe::egui::{TextEdit, TextStyle, Ui};

use crate::viewer::settings::Settings;
use crate::viewer::theme;

pub fn show(ui: &mut Ui, settings: &mut Settings, usual_editor: &str) {
    ui.strong("Your own editor");
    let field = TextEdit::singleline(&mut settings.editor).hint_text(usual_editor).font(TextStyle::Monospace);
    ui.add(field.margin(5).desired_width(f32::INFINITY)).accessible_name("Editor command");
    theme::note(
        ui,
        "The command that opens a line while the window's editor is hidden. {file}, {line} and {column} are filled in, and no shell is involved.",
    );
    ui.add_space(8.0);

    ui.strong("Interface");
    ui.horizontal(|ui| {
        ui.selectable_value(&mut settings.light_interface, false, "Dark");
        ui.selectable_value(&mut settings.light_interface, true, "Light");
        ui.separator();
        for scale in [0.9, 1.0, 1.15, 1.3, 1.5] {
            ui.selectable_value(&mut settings.interface_scale, scale, format!("{:.0}%", scale * 100.0));
        }
    });
    ui.add_space(8.0);

    ui.strong("Two fingers on a trackpad");
    ui.horizontal(|ui| {
        ui.selectable_value(&mut settings.two_fingers_orbit, true, "Orbit");
        ui.selectable_value(&mut settings.two_fingers_orbit, false, "Zoom");
    });
}
