//! The pickers for text parameters that name a colour or a font.

use std::str::FromStr;

use eframe::egui::{ComboBox, TextEdit, Ui};

/// A swatch that opens a colour picker, and the text, which can be any colour's name.
pub fn color(ui: &mut Ui, name: &str, text: &mut String) {
    ui.horizontal(|ui| {
        let color = svgtypes::Color::from_str(text).unwrap_or(svgtypes::Color::black());
        let mut rgb = [color.red, color.green, color.blue];
        if ui.color_edit_button_srgb(&mut rgb).accessible_name(format!("Pick {name}")).changed() {
            let alpha = if color.alpha == u8::MAX { String::new() } else { format!("{:02X}", color.alpha) };
            *text = format!("#{:02X}{:02X}{:02X}{alpha}", rgb[0], rgb[1], rgb[2]);
        }
        ui.add(TextEdit::singleline(text).desired_width(f32::INFINITY)).accessible_name(name);
    });
}

/// The text, and a list of `fonts`. While the text names none of them, the list has those that contain it.
pub fn font(ui: &mut Ui, name: &str, text: &mut String, fonts: &[String]) {
    ui.add(TextEdit::singleline(text).desired_width(f32::INFINITY)).accessible_name(name);
    let list = ComboBox::from_id_salt(name).selected_text("Installed fonts").width(ui.available_width()).truncate();
    let shown = list.show_ui(ui, |ui| {
        let typed = text.to_lowercase();
        let fits = |font: &&String| font.to_lowercase().contains(&typed);
        let shows_all = fonts.contains(text) || !fonts.iter().any(|font| fits(&font));
        for font in fonts.iter().filter(|font| shows_all || fits(font)) {
            ui.selectable_value(text, font.clone(), font);
        }
    });
    shown.response.accessible_name(format!("Pick {name}"));
}
