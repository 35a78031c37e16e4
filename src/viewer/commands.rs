//! Everything that the user can ask for. Menus, keys and the help come from one table.

use std::path::PathBuf;

use eframe::egui::{self, Event, Key, KeyboardShortcut, Modifiers};

use super::camera::Side;
use super::export::Target;
use super::external_editor::Place;
use crate::diagnostic::Diagnostic;
use TextCommand::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    New,
    Open,
    Save,
    SaveAs,
    Reload,
    Edit,
    Export,
    ExportAgain,
    Preferences,
    Close,
    Quit,
    Look(Side),
    ViewAll,
    ZoomIn,
    ZoomOut,
    Orthographic,
    CopyCamera,
    CopyVariables,
    Axes,
    Edges,
    Studio,
    ExactCurves,
    Meshed,
    ThrownTogether,
    Section,
    Measure,
    Check,
    Animate,
    Play,
    Editor,
    HighlightAtCursor,
    LargerText,
    SmallerText,
    Text(TextCommand),
    Customizer,
    Console,
    Dismiss,
    Help,
}

/// What the editor does to its text or its cursor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TextCommand {
    Undo,
    Redo,
    Find,
    Replace,
    FindNext,
    FindPrevious,
    GoToLine,
    ToggleComment,
    Uncomment,
    Indent,
    Unindent,
    Format,
    Complete,
    QuickFix,
    NextProblem,
    Definition,
    NextTab,
    PreviousTab,
}

/// What a panel wants done, once the frame's widgets have been laid out.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Run(Command),
    Open(PathBuf),
    Edit(Place),
    Export(Target),
    Copy(String),
    /// Copy a selector for the edge that is nearest to this point.
    NameEdge(glam::DVec3),
    Tell(Diagnostic),
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const fn control(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND, key)
}

const fn control_shift(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::SHIFT), key)
}

const fn control_alt(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::ALT), key)
}

/// With Ctrl on macOS too, where the system keeps these keys with Cmd for itself.
const fn literal_control(more: Modifiers, key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::CTRL.plus(more), key)
}

/// Each command's name and keys. The first key is the one shown; the others are OpenSCAD's.
/// A shortcut also fires with Shift or Alt held, so one that needs them comes before its plain twin.
pub const TABLE: &[(Command, &str, &[KeyboardShortcut])] = &[
    (Command::Text(Redo), "Redo", &[control_shift(Key::Z), control(Key::Y)]),
    (Command::Text(Undo), "Undo", &[control(Key::Z)]),
    (Command::Text(Format), "Format", &[control_shift(Key::F)]),
    (Command::Text(Replace), "Replace", &[control_alt(Key::F), control(Key::H)]),
    (Command::Text(Find), "Find", &[control(Key::F)]),
    (Command::Text(FindPrevious), "Find previous", &[control_shift(Key::G)]),
    (Command::Text(FindNext), "Find next", &[control(Key::G), plain(Key::F3)]),
    (Command::Text(GoToLine), "Go to line", &[control(Key::L)]),
    (Command::Text(Uncomment), "Uncomment", &[control_shift(Key::D)]),
    (Command::Text(ToggleComment), "Comment", &[control(Key::D), control(Key::Slash)]),
    (Command::Text(Unindent), "Unindent", &[control_shift(Key::I)]),
    (Command::Text(Indent), "Indent", &[control(Key::I)]),
    (Command::Text(Complete), "Complete", &[literal_control(Modifiers::NONE, Key::Space)]),
    (Command::Text(QuickFix), "Quick fix", &[control(Key::Period)]),
    (Command::Text(NextProblem), "Next problem", &[plain(Key::F8), control_alt(Key::E)]),
    (Command::Text(Definition), "Go to definition", &[control(Key::B)]),
    (Command::Text(PreviousTab), "Previous tab", &[literal_control(Modifiers::SHIFT, Key::Tab), control(Key::PageUp)]),
    (Command::Text(NextTab), "Next tab", &[literal_control(Modifiers::NONE, Key::Tab), control(Key::PageDown)]),
    (Command::LargerText, "Larger text", &[control(Key::Plus), control(Key::Equals)]),
    (Command::SmallerText, "Smaller text", &[control(Key::Minus)]),
    (Command::New, "New", &[control(Key::N), control(Key::T)]),
    (Command::Open, "Open…", &[control(Key::O)]),
    (Command::SaveAs, "Save as…", &[control_shift(Key::S)]),
    (Command::Save, "Save", &[control(Key::S)]),
    (Command::Reload, "Reload", &[plain(Key::F5), control(Key::R)]),
    (Command::Edit, "Open in editor", &[plain(Key::O)]),
    (Command::ExportAgain, "Export again", &[control_shift(Key::E)]),
    (Command::Export, "Export…", &[control(Key::E), plain(Key::F7)]),
    (Command::Preferences, "Preferences…", &[control(Key::Comma)]),
    (Command::Close, "Close", &[control(Key::W)]),
    (Command::Quit, "Quit", &[control(Key::Q)]),
    (Command::Look(Side::Top), "Top", &[plain(Key::Num4), control(Key::Num4)]),
    (Command::Look(Side::Bottom), "Bottom", &[plain(Key::Num5), control(Key::Num5)]),
    (Command::Look(Side::Left), "Left", &[plain(Key::Num6), control(Key::Num6)]),
    (Command::Look(Side::Right), "Right", &[plain(Key::Num7), control(Key::Num7)]),
    (Command::Look(Side::Front), "Front", &[plain(Key::Num8), control(Key::Num8)]),
    (Command::Look(Side::Back), "Back", &[plain(Key::Num9), control(Key::Num9)]),
    (Command::Look(Side::Diagonal), "Diagonal", &[plain(Key::Num0), control(Key::Num0)]),
    (Command::ViewAll, "View all", &[plain(Key::V), plain(Key::Home)]),
    (Command::ZoomIn, "Zoom in", &[plain(Key::Plus), plain(Key::Equals), control(Key::CloseBracket)]),
    (Command::ZoomOut, "Zoom out", &[plain(Key::Minus), control(Key::OpenBracket)]),
    (Command::Orthographic, "Orthographic", &[plain(Key::P)]),
    (Command::CopyCamera, "Copy view as --camera", &[]),
    (Command::CopyVariables, "Copy view as $vp lines", &[]),
    (Command::Axes, "Axes and scale", &[plain(Key::A), control(Key::Num2)]),
    (Command::Edges, "Edges", &[plain(Key::E), control(Key::Num1)]),
    (Command::Studio, "Studio shading", &[plain(Key::H)]),
    (Command::ExactCurves, "Exact curves", &[plain(Key::X)]),
    (Command::Meshed, "Finished mesh", &[plain(Key::F6)]),
    (Command::ThrownTogether, "Thrown together", &[plain(Key::F12)]),
    (Command::Section, "Section", &[plain(Key::S)]),
    (Command::Measure, "Measure", &[plain(Key::M)]),
    (Command::Check, "Check for printing", &[plain(Key::K)]),
    (Command::Animate, "Animate", &[plain(Key::T)]),
    (Command::Play, "Play or pause", &[plain(Key::Space)]),
    (Command::Editor, "Editor", &[plain(Key::F4)]),
    (Command::HighlightAtCursor, "Highlight at the cursor", &[]),
    (Command::Customizer, "Customizer", &[plain(Key::C)]),
    (Command::Console, "Console", &[plain(Key::L)]),
    (Command::Dismiss, "Drop the selection", &[plain(Key::Escape)]),
    (Command::Help, "Controls", &[plain(Key::F1)]),
];

fn is_text(keys: &KeyboardShortcut) -> bool {
    keys.modifiers.is_none() && keys.logical_key < Key::F1
}

impl Command {
    pub fn name(self) -> &'static str {
        self.row().1
    }

    /// As this system writes it, or empty.
    pub fn keys(self, context: &egui::Context) -> String {
        self.row().2.first().map(|keys| context.format_shortcut(keys)).unwrap_or_default()
    }

    pub fn needs_model(self) -> bool {
        !matches!(self, Self::New | Self::Open | Self::Preferences | Self::Quit | Self::Help)
    }

    pub fn needs_text(self) -> bool {
        matches!(self, Self::Text(_) | Self::Save | Self::SaveAs | Self::LargerText | Self::SmallerText)
    }

    /// The command that an event stands for, where plain keys are text.
    pub fn while_typing(event: &Event) -> Option<Self> {
        let Event::Key { key, modifiers, pressed: true, .. } = event else { return None };
        let fits = |keys: &KeyboardShortcut| {
            !is_text(keys) && keys.logical_key == *key && modifiers.matches_logically(keys.modifiers)
        };
        TABLE.iter().find(|(_, _, keys)| keys.iter().any(fits)).map(|row| row.0)
    }

    /// The commands whose keys were pressed. While the user is `typing`, plain keys are not ours.
    pub fn pressed(context: &egui::Context, typing: bool) -> Vec<Self> {
        let mut pressed = Vec::new();
        // A field has its own undo.
        for (command, _, keys) in TABLE.iter().filter(|row| !typing || !matches!(row.0, Self::Text(Undo | Redo))) {
            let mut ours = keys.iter().filter(|keys| !typing || !is_text(keys));
            let is_pressed = |keys: &KeyboardShortcut| match keys.logical_key {
                // The field that Escape has just left must see it too.
                Key::Escape => context.input(|input| input.key_pressed(Key::Escape)),
                _ => context.input_mut(|input| input.consume_shortcut(keys)),
            };
            if ours.any(is_pressed) {
                pressed.push(*command);
            }
        }
        pressed
    }

    fn row(self) -> &'static (Self, &'static str, &'static [KeyboardShortcut]) {
        TABLE.iter().find(|row| row.0 == self).expect("every command has a row")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_has_two_meanings_and_the_manual_names_every_command() {
        let keys: Vec<_> = TABLE.iter().flat_map(|row| row.2).collect();
        assert!(keys.iter().enumerate().all(|(index, key)| !keys[..index].contains(key)));
        let manual = include_str!("../../docs/viewer.md").to_lowercase();
        for (_, name, _) in TABLE {
            assert!(manual.contains(&name.trim_end_matches('…').to_lowercase()), "{name}");
        }
    }
}
