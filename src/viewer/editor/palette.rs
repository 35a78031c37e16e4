//! The colours of code.

use eframe::egui::{Color32, Visuals};

use crate::analysis::Class;

pub fn color(visuals: &Visuals, class: Class) -> Color32 {
    let [on_dark, on_light]: [u32; 2] = match class {
        Class::Comment => [0x848d9c, 0x6a737d],
        Class::Keyword => [0xd19af0, 0x8a2bb8],
        Class::Number => [0xf2b76b, 0xa14f00],
        Class::String => [0xa3d17f, 0x267326],
        Class::Operator => [0xa9b4c4, 0x4a5360],
        Class::Modifier => [0xff8078, 0xc0271d],
        Class::Module => [0x79b8ff, 0x1459bd],
        Class::Function => [0x6fd3d0, 0x00707a],
        Class::Parameter => [0xe6cf9c, 0x70571b],
        Class::Special => [0xf59ab8, 0xb02468],
        Class::Variable | Class::Member => return visuals.text_color(),
    };
    let [_, red, green, blue] = if visuals.dark_mode { on_dark } else { on_light }.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}
