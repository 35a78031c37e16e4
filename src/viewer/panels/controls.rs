//! The widget for one parameter.

use eframe::egui::{ComboBox, DragValue, Label, RichText, Slider, SliderClamping, TextEdit, Ui};

use super::pickers;
use crate::syntax::customizer::{Choice, Control, Parameter, Value, decimal_places};
use crate::viewer::theme::{self, Icon};

const NUMBER_WIDTH: f32 = 62.0;

pub fn show(ui: &mut Ui, parameter: &mut Parameter, fonts: &[String]) {
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.horizontal(|ui| title(ui, parameter));
    if !parameter.description.trim().is_empty() {
        theme::note(ui, parameter.description.trim());
        ui.add_space(2.0);
    }
    let step = parameter.step();
    let Parameter { name, control, value, .. } = parameter;
    match (&*control, value) {
        (_, Value::Bool(_)) => {}
        (Control::Choices(choices), value) => drop_down(ui, name, choices, value),
        (Control::Color, Value::Text(text)) => pickers::color(ui, name, text),
        (Control::Font, Value::Text(text)) => pickers::font(ui, name, text, fonts),
        (control, Value::Text(text)) => {
            let most = if let Control::Text { most } = control { *most } else { usize::MAX };
            ui.add(TextEdit::singleline(text).char_limit(most).desired_width(f32::INFINITY)).accessible_name(&**name);
        }
        (control, value) => numbers(ui, name, control, step, value.numbers_mut()),
    }
    ui.add_space(8.0);
}

/// The name, which for a flag is its check box, and the way back to the model's own value.
fn title(ui: &mut Ui, parameter: &mut Parameter) {
    let changed = parameter.is_changed();
    let name = RichText::new(&parameter.name).strong();
    ui.scope(|ui| {
        ui.set_max_width(ui.available_width() - 28.0);
        match &mut parameter.value {
            Value::Bool(flag) => ui.checkbox(flag, name),
            _ => ui.add(Label::new(name).truncate()),
        }
    });
    let undo = |ui: &mut Ui| theme::icon(ui, Icon::Undo, &format!("Reset to {}", parameter.initial)).clicked();
    if changed && theme::at_right(ui, undo) {
        parameter.value = parameter.initial.clone();
    }
}

fn drop_down(ui: &mut Ui, name: &str, choices: &[Choice], value: &mut Value) {
    let chosen = choices.iter().find(|choice| choice.value == *value).map_or("", |choice| &choice.label);
    let list = ComboBox::from_id_salt(name).selected_text(chosen).width(ui.available_width()).truncate();
    let shown = list.show_ui(ui, |ui| {
        for choice in choices {
            ui.selectable_value(value, choice.value.clone(), &choice.label);
        }
    });
    shown.response.accessible_name(name);
}

/// With a range, each number has a row with a slider. Without, they share one row.
fn numbers(ui: &mut Ui, name: &str, control: &Control, step: f64, numbers: &mut [f64]) {
    let count = numbers.len();
    let named = numbers.iter_mut().enumerate();
    let named =
        named.map(|(index, number)| (if count == 1 { name.into() } else { format!("{name}[{index}]") }, number));
    if let Control::Slider { min, max, .. } = *control {
        for (name, number) in named {
            let least = min.unwrap_or(number.min(0.0));
            ui.horizontal(|ui| {
                slider(ui, &name, number, [least, max], step);
                field(ui, &name, number, [least, max], step, NUMBER_WIDTH);
            });
        }
    } else {
        ui.horizontal(|ui| {
            let share = (ui.available_width() + ui.spacing().item_spacing.x) / count.max(3) as f32;
            let width = (share - ui.spacing().item_spacing.x).floor();
            named.for_each(|(name, number)| field(ui, &name, number, [f64::MIN, f64::MAX], step, width));
        });
    }
}

fn slider(ui: &mut Ui, name: &str, number: &mut f64, [least, most]: [f64; 2], step: f64) {
    ui.spacing_mut().slider_width = ui.available_width() - NUMBER_WIDTH - ui.spacing().item_spacing.x - 1.0;
    let mut moved = *number;
    let slider = Slider::new(&mut moved, least..=most).step_by(step).smart_aim(false).clamping(SliderClamping::Edits);
    if ui.add(slider.show_value(false)).accessible_name(name).changed() {
        *number = tidy(moved, step).min(most);
    }
}

/// A number that can be dragged in steps, or typed with any digits.
fn field(ui: &mut Ui, name: &str, number: &mut f64, [least, most]: [f64; 2], step: f64, width: f32) {
    let mut edited = *number;
    let field = DragValue::new(&mut edited).range(least..=most).clamp_existing_to_range(false).speed(step / 4.0);
    let field = field.update_while_editing(false).custom_formatter(|number, _| number.to_string());
    let response = ui.add_sized([width, 22.0], field.max_decimals(15)).accessible_name(name);
    if response.changed() && edited.is_finite() {
        let stepped = || tidy(*number + ((edited - *number) / step).round() * step, step).min(most).max(least);
        *number = if response.dragged() { stepped() } else { edited };
    }
}

/// Drops the noise of binary arithmetic, so that three steps of 0.1 make 0.3.
fn tidy(number: f64, step: f64) -> f64 {
    theme::decimals(number, decimal_places(step) + 6).parse().unwrap_or(number)
}
