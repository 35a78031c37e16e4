//! How the window looks, and the few widgets that egui lacks.

use eframe::egui::{
    self, Align, Button, Color32, CornerRadius, FontId, Frame, Layout, Margin, Rect, Response, RichText, Role, Sense,
    Shadow, Shape, Stroke, TextStyle, Theme, Ui, Visuals, WidgetInfo, vec2,
};

use crate::render::{Rgba, quantize};

pub const ACCENT: Color32 = Color32::from_rgb(0xf2, 0xb7, 0x3a);

pub const AXIS_COLORS: [Color32; 3] =
    [Color32::from_rgb(0xe0, 0x4f, 0x4f), Color32::from_rgb(0x3f, 0xa5, 0x4d), Color32::from_rgb(0x3f, 0x7f, 0xe8)];

/// For marks over the picture. It stands out from the faces of every colour scheme.
pub const MARK: Color32 = Color32::from_rgb(0x16, 0x7b, 0xf0);

pub fn install(context: &egui::Context) {
    context.set_visuals_of(Theme::Dark, visuals(Visuals::dark(), DARK));
    context.set_visuals_of(Theme::Light, visuals(Visuals::light(), LIGHT));
    context.all_styles_mut(|style| {
        for (role, font) in [
            (TextStyle::Body, FontId::proportional(14.0)),
            (TextStyle::Button, FontId::proportional(14.0)),
            (TextStyle::Small, FontId::proportional(12.0)),
            (TextStyle::Heading, FontId::proportional(17.0)),
            (TextStyle::Monospace, FontId::monospace(12.0)),
        ] {
            style.text_styles.insert(role, font);
        }
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.interact_size.y = 22.0;
        style.spacing.slider_rail_height = 4.0;
        style.spacing.icon_width = 16.0;
        style.spacing.combo_height = 360.0;
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.interaction.selectable_labels = false;
    });
    // Ctrl with plus, minus and zero belongs to the camera.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    super::fonts::install(context);
}

/// Panel, field, line, button, hovered button, weak text, text, strong text, selection, link, warning, error.
type Palette = [u32; 12];

const DARK: Palette = [
    0x22252b, 0x181a1f, 0x353a43, 0x333842, 0x434a57, 0x9aa2af, 0xd9dde4, 0xffffff, 0x6b541c, 0x82b8ff, 0xf2c14e,
    0xff8078,
];
const LIGHT: Palette = [
    0xf3f3f1, 0xffffff, 0xd2d2cf, 0xe2e2df, 0xd3d3cf, 0x5f636b, 0x1d2025, 0x000000, 0xf6d58a, 0x1459bd, 0x8f5d00,
    0xc0271d,
];

fn visuals(mut visuals: Visuals, palette: Palette) -> Visuals {
    let [panel, field, line, button, hovered, weak, text, strong, selection, link, warning, error] =
        palette.map(|hex| Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8));
    let widgets = &mut visuals.widgets;
    for (state, fill, ink) in [
        (&mut widgets.noninteractive, panel, text),
        (&mut widgets.inactive, button, text),
        (&mut widgets.hovered, hovered, strong),
        (&mut widgets.active, hovered, strong),
        (&mut widgets.open, hovered, strong),
    ] {
        (state.bg_fill, state.weak_bg_fill, state.fg_stroke.color) = (fill, fill, ink);
        (state.corner_radius, state.bg_stroke.color, state.expansion) = (CornerRadius::same(5), line, 0.0);
    }
    let shadow = Shadow { offset: [0, 3], blur: 10, spread: 0, color: Color32::from_black_alpha(60) };
    Visuals {
        selection: egui::style::Selection { bg_fill: selection, stroke: Stroke::new(1.0, strong) },
        panel_fill: panel,
        window_fill: panel,
        window_stroke: Stroke::new(1.0, line),
        extreme_bg_color: field,
        weak_text_color: Some(weak),
        hyperlink_color: link,
        warn_fg_color: warning,
        error_fg_color: error,
        menu_corner_radius: CornerRadius::same(7),
        popup_shadow: shadow,
        window_shadow: shadow,
        slider_trailing_fill: true,
        handle_shape: egui::style::HandleShape::Circle,
        ..visuals
    }
}

/// A panel's frame has no fill: the window is cleared to the panels' colour, which costs less.
pub fn panel(across: i8, down: i8) -> Frame {
    Frame::NONE.inner_margin(Margin::symmetric(across, down))
}

/// A box that floats over the picture.
pub fn card(ui: &Ui) -> Frame {
    Frame::NONE.fill(ui.visuals().window_fill).stroke(ui.visuals().window_stroke).corner_radius(8).inner_margin(10)
}

/// A card's first row. Returns whether it is to close.
pub fn card_title(ui: &mut Ui, title: &str) -> bool {
    let row = ui.horizontal(|ui| {
        ui.strong(title);
        at_right(ui, |ui| icon(ui, Icon::Close, &format!("Close {}", title.to_lowercase())).clicked())
    });
    row.inner
}

/// Fills the rest of a row from its right end.
pub fn at_right<T>(ui: &mut Ui, content: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), content).inner
}

/// The button for what a dialog or a bar is mainly for.
pub fn primary(text: &str) -> Button<'static> {
    Button::new(RichText::new(text).color(Color32::BLACK)).fill(ACCENT)
}

pub fn note(ui: &mut Ui, text: impl Into<String>) {
    ui.add(egui::Label::new(RichText::new(text).small().weak()).wrap());
}

#[derive(Clone, Copy)]
pub enum Icon {
    Close,
    Play,
    Pause,
    Undo,
    Up,
    Down,
    Plus,
}

/// A button with a drawn sign, since the fonts have none. `name` is its tooltip.
pub fn icon(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(22.0, 22.0), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), name));
    let look = ui.style().interact(&response);
    if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, look.corner_radius, look.weak_bg_fill);
    }
    let (at, ink) = (|x: f32, y: f32| rect.center() + vec2(x, y), look.text_color());
    let line = |points: Vec<egui::Pos2>| Shape::line(points, Stroke::new(1.4, ink));
    let on_circle = |step: u8| rect.center() + egui::Vec2::angled(f32::from(step) * 0.36 - 2.6) * 5.0;
    ui.painter().extend(match icon {
        Icon::Close => [4.0, -4.0].map(|y| line(vec![at(-4.0, -y), at(4.0, y)])).into(),
        Icon::Up => vec![line(vec![at(-4.5, 2.0), at(0.0, -2.5), at(4.5, 2.0)])],
        Icon::Down => vec![line(vec![at(-4.5, -2.0), at(0.0, 2.5), at(4.5, -2.0)])],
        Icon::Plus => vec![line(vec![at(-5.0, 0.0), at(5.0, 0.0)]), line(vec![at(0.0, -5.0), at(0.0, 5.0)])],
        Icon::Play => vec![Shape::convex_polygon(vec![at(-4.0, -6.0), at(6.0, 0.0), at(-4.0, 6.0)], ink, Stroke::NONE)],
        Icon::Pause => {
            [-3.0, 3.0].map(|x| Shape::rect_filled(Rect::from_center_size(at(x, 0.0), vec2(3.0, 12.0)), 1, ink)).into()
        }
        Icon::Undo => {
            vec![line((0..15).map(on_circle).collect()), line(vec![at(-5.2, -6.0), at(-5.0, -2.0), at(-1.0, -2.2)])]
        }
    });
    response.on_hover_text(name)
}

/// Shows a switch's state in its menu item, before the key.
pub fn tick(ui: &Ui, item: &Response, on: bool) {
    let at = |x: f32, y: f32| item.rect.right_center() + vec2(x - 48.0, y);
    let frame = Rect::from_center_size(at(0.0, 0.0), vec2(14.0, 14.0));
    ui.painter().rect_filled(frame, 4, if on { ACCENT } else { ui.visuals().extreme_bg_color });
    if on {
        ui.painter().line(vec![at(-3.5, 0.0), at(-1.0, 3.0), at(3.5, -3.0)], Stroke::new(1.6, Color32::BLACK));
    }
}

pub fn color(rgba: Rgba) -> Color32 {
    let [red, green, blue, _] = quantize(rgba);
    Color32::from_rgb(red, green, blue)
}

/// A number with at most so many decimals, and no zeros at their end.
pub fn decimals(number: f64, places: usize) -> String {
    let rounded: f64 = format!("{number:.places$}").parse().unwrap_or(number);
    // Adding zero turns −0 into 0.
    (rounded + 0.0).to_string()
}

/// Such as `1 warning` or `3 warnings`.
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// The window's icon: a cube seen from a corner.
pub fn logo() -> egui::IconData {
    const SIDE: u32 = 128;
    let pixel = |index: u32| {
        let [x, y] = [index % SIDE, index / SIDE].map(|place| place as f32 + 0.5 - SIDE as f32 / 2.0);
        let (slope, across) = (x.abs() / 3f32.sqrt(), x.abs() * 2.0 / 3f32.sqrt());
        let cover = (SIDE as f32 * 0.47 - across.max(y.abs() + slope)).clamp(0.0, 1.0);
        let light = if y < -slope {
            1.0
        } else if x < 0.0 {
            0.8
        } else {
            0.58
        };
        let [red, green, blue, _] = ACCENT.to_array().map(|channel| (f32::from(channel) * light) as u8);
        [red, green, blue, (cover * 255.0) as u8]
    };
    egui::IconData { rgba: (0..SIDE * SIDE).flat_map(pixel).collect(), width: SIDE, height: SIDE }
}
