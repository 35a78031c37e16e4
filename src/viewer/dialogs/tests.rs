use std::fs;

use eframe::egui::{Role, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::system::{Answer, Question};
use super::*;
use crate::formats::Format;
use crate::viewer::export::{Content, Target};
use crate::viewer::testing::{harness, retype};

fn shown(dialog: Dialog) -> Harness<'static, (Dialog, Vec<Action>)> {
    harness(vec2(900.0, 700.0), dialog, |ui, dialog, actions| {
        dialog.show(ui.ctx(), &mut Settings::default(), actions);
    })
}

#[test]
fn a_model_is_found_by_clicking_or_by_typing() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir(path("parts")).unwrap();
    for name in ["parts/lid.SCAD", "parts/lid.stl", "box.scad"] {
        fs::write(path(name), "").unwrap();
    }
    let mut dialog = shown(Dialog::Open(Chooser::new(Purpose::Open, folder.path(), String::new())));
    retype(&mut dialog, Role::TextInput, "File name", "missing");
    dialog.get_by_label_contains("There is no file");
    retype(&mut dialog, Role::TextInput, "File name", "box");
    for label in ["parts/", "lid.SCAD", "Open"] {
        dialog.get_by_label(label).click();
        dialog.run_steps(4);
        assert!(dialog.query_by_label("lid.stl").is_none());
    }
    assert_eq!(dialog.state().1, [Action::Open(path("box.scad")), Action::Open(path("parts/lid.SCAD"))]);
}

#[test]
fn the_format_and_the_name_of_an_export_follow_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let target = |name: &str, content| Action::Export(Target { path: folder.path().join(name), content });
    fs::write(folder.path().join("box.stl"), "").unwrap();
    let mut dialog = shown(Dialog::Export(ExportForm::new(&folder.path().join("box.scad"), None, [640, 480])));
    dialog.get_by_label("box.stl exists already.");
    for label in ["Replace", "3MF", "Save", "WRL", "Save"] {
        dialog.get_by_label(label).click();
        dialog.run_steps(2);
    }
    retype(&mut dialog, Role::TextInput, "File name", "box.scad");
    dialog.get_by_label_contains("must end in");
    retype(&mut dialog, Role::TextInput, "File name", "nowhere/box.stl");
    dialog.get_by_label_contains("There is no folder");
    retype(&mut dialog, Role::TextInput, "File name", "view.PNG");
    let expected = [
        target("box.stl", Content::Shapes(Format::BinaryStl)),
        target("box.3mf", Content::Shapes(Format::ThreeMf)),
        target("box.wrl", Content::Shapes(Format::Vrml)),
        target("view.PNG", Content::Picture { size: [640, 480], transparent: false }),
    ];
    assert_eq!(dialog.state().1, expected);
}

#[test]
fn our_dialog_takes_over_what_the_desktops_leaves_open() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("old.stl"), "").unwrap();
    let answered = |answer| {
        let (sender, receiver) = std::sync::mpsc::channel();
        let mut chooser = Chooser::new(Purpose::Export, folder.path(), "box.stl".into());
        chooser.step = chooser::Step::Asked(Question(receiver));
        let mut dialog = harness(vec2(900.0, 700.0), chooser, |ui, chooser, actions| {
            actions.extend(chooser.show(ui, "stl").map(Action::Open));
        });
        dialog.get_by_label("Choose it here instead");
        sender.send(answer).unwrap();
        dialog.run_steps(3);
        dialog
    };
    assert_eq!(answered(Answer::Chosen(path("old.stl"))).state().1, [Action::Open(path("old.stl"))]);
    assert_eq!(answered(Answer::Chosen(path("new"))).state().1, [Action::Open(path("new.stl"))]);
    let unconfirmed = answered(Answer::Chosen(path("old")));
    unconfirmed.get_by_label("old.stl exists already.");
    assert_eq!(unconfirmed.state().1, []);
    answered(Answer::Failed).get_by_label("Type a name, a folder or a whole path.");
}
