use std::fs;
use std::path::{Path, PathBuf};

use eframe::egui::{OutputCommand, Role, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::*;
use crate::diagnostic::{Diagnostic, Severity, Source, TraceEntry};
use crate::syntax::customizer::defines;
use crate::viewer::external_editor::Place;
use crate::viewer::testing::{harness, parameters, retype};

const MODEL: &str = r#"/* [Size] */
// Across the lid
width = 0.2; // [0:0.1:1]
corner = [1, 2];
/* [Look] */
hinged = true;
finish = "m"; // [m:Matt, g:Gloss]
label = "abc"; // 4
/* [Hidden] */
secret = 1;
"#;

type Form = Harness<'static, (Customizer, Vec<Action>)>;

fn form(model: &str, sets_file: PathBuf) -> Form {
    let mut customizer = Customizer::new(sets_file, None);
    customizer.adopt(parameters(model));
    harness(vec2(300.0, 900.0), customizer, |ui, customizer, actions| customizer.show(ui, actions))
}

fn click<State>(harness: &mut Harness<State>, label: &str) {
    harness.get_by_label(label).click();
    harness.run();
}

fn chosen(form: &Form) -> String {
    defines(&form.state().0.parameters).join(" ")
}

#[test]
fn the_form_shows_groups_and_descriptions_and_changes_nothing_by_itself() {
    let form = form(&format!("off_step = 0.25; // [0:2:10]\n{MODEL}"), PathBuf::new());
    for label in ["Parameters", "Size", "Look", "Across the lid"] {
        form.get_by_label(label);
    }
    assert!(form.query_by_label("secret").is_none() && form.query_by_label("Hidden").is_none());
    assert_eq!(chosen(&form), "");
}

#[test]
fn a_slider_changes_its_value_while_it_is_held_in_clean_steps() {
    let mut form = form(MODEL, PathBuf::new());
    let rail = form.get_by_role_and_label(Role::Slider, "width").rect();
    form.drag_at(rail.lerp_inside(vec2(0.32, 0.5)));
    form.run();
    assert_eq!(chosen(&form), "width=0.3");
    form.hover_at(rail.right_center() + vec2(30.0, 0.0));
    form.run();
    assert_eq!(chosen(&form), "width=1");
}

#[test]
fn each_kind_of_control_edits_its_value_and_can_be_reset() {
    let mut form = form(MODEL, PathBuf::new());
    retype(&mut form, Role::SpinButton, "width", "7");
    retype(&mut form, Role::SpinButton, "corner[1]", "-2.625");
    retype(&mut form, Role::TextInput, "label", "a\"bcdef");
    click(&mut form, "hinged");
    form.get_by_role_and_label(Role::ComboBox, "finish").click();
    form.run();
    click(&mut form, "Gloss");
    assert_eq!(chosen(&form), r#"width=1 corner=[1, -2.625] hinged=false finish="g" label="a\"bc""#);
    click(&mut form, "Reset to [1, 2]");
    assert_eq!(chosen(&form), r#"width=1 hinged=false finish="g" label="a\"bc""#);
    click(&mut form, "Copy");
    assert!(matches!(&form.state().1[..], [Action::Copy(text)] if text.starts_with("width = 1;\nhinged = false;\n")));
    click(&mut form, "Reset all");
    assert_eq!(chosen(&form), "");
}

#[test]
fn sets_are_saved_loaded_and_deleted_beside_what_else_the_file_holds() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, r#"{"author": "x", "parameterSets": {"wide": {"width": "0.9", "old": "1"}}}"#).unwrap();
    let stored = || serde_json::from_slice::<serde_json::Value>(&fs::read(&file).unwrap()).unwrap();
    let mut form = form(MODEL, file.path().into());
    click(&mut form, "hinged");
    click(&mut form, "Save…");
    retype(&mut form, Role::TextInput, "Name of the set", "loose");
    assert_eq!(stored()["parameterSets"]["loose"]["hinged"], "false");

    click(&mut form, "Parameter set");
    click(&mut form, "wide");
    assert_eq!(chosen(&form), "width=0.9");
    assert!(matches!(form.state().1.last(), Some(Action::Tell(remark)) if remark.message.contains("'old'")));

    for label in ["Parameter set", "loose", "Parameter set", "Delete 'loose'…", "Delete"] {
        click(&mut form, label);
    }
    let expected = r#"{"author":"x","parameterSets":{"wide":{"width":"0.9","old":"1"}},"fileFormatVersion":"1"}"#;
    assert_eq!(stored().to_string(), expected);
}

#[test]
fn a_file_of_sets_that_is_damaged_is_not_saved_over() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut form = form(MODEL, file.path().into());
    click(&mut form, "Save…");
    fs::write(&file, "{\"parameterSets\": ").unwrap();
    retype(&mut form, Role::TextInput, "Name of the set", "new");
    assert!(matches!(&form.state().1[..], [Action::Tell(error)] if error.message.contains("damaged")));
    assert_eq!(fs::read_to_string(&file).unwrap(), "{\"parameterSets\": ");
}

fn console() -> Harness<'static, (Console, Vec<Action>)> {
    let source = Source::new("/models/box.scad", "echo(1);\n  cub();\nlid();");
    let at = |start| Span::new(&source, start..start + 3);
    let mut warning = Diagnostic::warning("unknown module").at(at(11)).hint("try cube");
    warning.trace.push(TraceEntry { text: "called by 'lid'".into(), span: Some(at(18)) });
    let mut console = Console::default();
    console.set_run(vec![Diagnostic::new(Severity::Echo, "\"size\", 3").at(at(0)), warning]);
    harness(vec2(800.0, 300.0), console, |ui, console, actions| console.show(ui, Path::new("/models"), actions))
}

#[test]
fn the_console_shows_each_message_with_a_place_that_opens_the_editor() {
    let mut console = console();
    for label in ["ECHO: \"size\", 3", "box.scad:1", "WARNING: unknown module", "  try cube", "box.scad:3", "1 warning"]
    {
        console.get_by_label(label);
    }
    click(&mut console, "box.scad:2");
    assert_eq!(console.state().1, [Action::Edit(Place { path: "/models/box.scad".into(), line: 2, column: 3 })]);
}

#[test]
fn the_console_filters_and_copies() {
    let mut console = console();
    click(&mut console, "1 warning");
    assert!(console.query_by_label_contains("unknown").is_none());
    console.get_by_label("Copy").click();
    console.step();
    assert_eq!(console.output().platform_output.commands, [OutputCommand::CopyText("ECHO: \"size\", 3\n".into())]);
    click(&mut console, "1 warning");
    retype(&mut console, Role::TextInput, "Filter", "UNKNOWN");
    assert!(console.query_by_label_contains("ECHO").is_none() && console.query_by_label_contains("unknown").is_some());
}

#[test]
fn a_flood_of_messages_lays_out_only_its_end() {
    let mut console = console();
    console
        .state_mut()
        .0
        .set_run((0..20_000).map(|index| Diagnostic::new(Severity::Echo, format!("{index}"))).collect());
    console.run();
    console.get_by_label("ECHO: 19999");
    assert!(console.query_all_by_label_contains("ECHO").count() < 40);
}
