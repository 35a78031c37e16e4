//! The window, as a user at an X display meets it.

#[expect(dead_code, reason = "only the benchmark reads the times and sizes of frames")]
mod desktop;
#[path = "device.rs"]
mod device;
#[path = "editor.rs"]
mod editor;

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::common::{Folder, RAYSCAD, Run};
use desktop::Desktop;

const WIDTH: usize = 1280;

/// The part of the screen where the model is, clear of the compass and of notices.
const COLUMNS: std::ops::Range<usize> = 350..1100;
const ROWS: std::ops::Range<usize> = 60..540;

/// About the pixels on the model's outline. A busy machine does not smooth it, so one picture may differ from the next there.
const OUTLINE: usize = 1500;

const RED: usize = 0;
const BLUE: usize = 2;

fn start(folder: &Folder, args: &[&str]) -> Desktop {
    let mut rayscad = folder.program(RAYSCAD);
    rayscad.args(args);
    Desktop::start(rayscad, &folder.path(""))
}

/// Xvfb keeps its screen in a file, which ends with four bytes for each pixel, blue first.
fn screenshot(folder: &Folder) -> Vec<[u8; 3]> {
    let bytes = folder.bytes("Xvfb_screen0");
    bytes[bytes.len() - WIDTH * 800 * 4..].chunks(4).map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect()
}

/// For each pixel of the model's part of the screen, whether it is a shade of one pure channel.
fn silhouette(folder: &Folder, channel: usize) -> Vec<bool> {
    let screen = screenshot(folder);
    let pixels = ROWS.flat_map(|row| &screen[row * WIDTH..][COLUMNS]);
    pixels.map(|pixel| (0..3).all(|index| (pixel[index] > 30) == (index == channel))).collect()
}

fn area(silhouette: &[bool]) -> usize {
    silhouette.iter().filter(|&&covered| covered).count()
}

fn difference(one: &[bool], other: &[bool]) -> usize {
    one.iter().zip(other).filter(|(one, other)| one != other).count()
}

#[test]
fn the_model_appears_turns_follows_its_files_and_outlives_an_error() {
    let folder = Folder::with_model("include <paint.scad>\ncolor(paint) cube([60, 10, 10], center = true);");
    folder.write("paint.scad", "paint = [1, 0, 0];");
    let mut desktop = start(&folder, &["model.scad"]);
    desktop.until_idle();
    let first = silhouette(&folder, RED);
    assert!(area(&first) > 30_000, "the model covers {} pixels", area(&first));

    desktop.act("mousemove 500 150 sleep 0.2 mousedown 1 sleep 0.2 mousemove 560 150 sleep 0.2 mousemove 660 150 sleep 0.2 mouseup 1");
    desktop.until("the model to turn", |_| (difference(&first, &silhouette(&folder, RED)) > 20_000).then_some(()));
    desktop.until_idle();
    let turned = silhouette(&folder, RED);
    assert!(area(&turned) > 20_000);

    // Saved as many editors do, by a rename. The new colour must fill the same outline.
    folder.write("paint.tmp", "paint = [0, 0, 1];");
    fs::rename(folder.path("paint.tmp"), folder.path("paint.scad")).unwrap();
    desktop.until("the edit to show", |_| (difference(&turned, &silhouette(&folder, BLUE)) < OUTLINE).then_some(()));

    let error_ink =
        || screenshot(&folder).iter().filter(|&&[red, green, _]| red > 200 && (100..140).contains(&green)).count();
    let before = error_ink();
    folder.write("paint.scad", "paint = [1, 0, 0;");
    desktop.until("the error to show", |_| (error_ink() > before + 300).then_some(()));
    desktop.until_idle();
    assert!(difference(&turned, &silhouette(&folder, BLUE)) < OUTLINE);

    folder.write("paint.scad", "paint = [1, 0, 0];");
    desktop.until("the mended model", |_| (difference(&turned, &silhouette(&folder, RED)) < OUTLINE).then_some(()));
}

#[test]
fn a_clicked_line_opens_in_the_editor_and_settings_persist() {
    let (folder, name) = (Folder::new(), "a $(b); 'c'.scad");
    folder.write(name, "\n\ncube(10);");
    folder.write("editor", "#!/bin/sh\nprintf '%s|' \"$@\" > opened.tmp && mv opened.tmp opened");
    fs::set_permissions(folder.path("editor"), fs::Permissions::from_mode(0o755)).unwrap();
    folder.write("rayscad/settings.json", r#"{"editor": "./editor +{line} {file}", "later": 1}"#);
    let mut desktop = start(&folder, &[name]);
    desktop.until_idle();
    let pictures = |desktop: &Desktop| desktop.frames().iter().flatten().count();
    let before = pictures(&desktop);
    desktop.act("search --name rayscad windowfocus mousemove 700 300 sleep 0.2 click 1");
    desktop.until("the highlight", |desktop| (pictures(desktop) > before).then_some(()));
    desktop.act("key o key e");
    let opened = desktop.until("the editor", |_| fs::read_to_string(folder.path("opened")).ok());
    assert_eq!(opened, format!("+3|{}|", folder.path(name).canonicalize().unwrap().display()));
    let saved = || folder.text("rayscad/settings.json");
    desktop.until("the setting to be saved", |_| saved().contains("\"edges\": true").then_some(()));
    assert!(saved().contains("\"later\": 1"));
}

#[test]
fn a_model_is_opened_through_the_desktops_file_dialog() {
    let folder = Folder::with_model("color([1, 0, 0]) cube(10);");
    folder.write("blue.scad", "color([0, 0, 1]) cube(10);");
    // With no portal to ask, rfd runs zenity, which prints the chosen path.
    folder.write("bin/zenity", "#!/bin/sh\necho \"$PWD/blue.scad\"");
    fs::set_permissions(folder.path("bin/zenity"), fs::Permissions::from_mode(0o755)).unwrap();
    let mut rayscad = folder.program(RAYSCAD);
    rayscad.arg("model.scad").env("PATH", folder.path("bin")).env("RAYSCAD_FILE_DIALOG", "system");
    rayscad.env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}", folder.path("no-bus").display()));
    let mut desktop = Desktop::start(rayscad, &folder.path(""));
    desktop.until_idle();
    desktop.act("search --name rayscad windowfocus mousemove 700 300 sleep 0.2 key ctrl+o");
    desktop.until("the chosen model", |_| (area(&silhouette(&folder, BLUE)) > 20_000).then_some(()));
}

#[test]
fn with_no_display_the_message_points_to_an_output() {
    let folder = Folder::with_model("cube(1);");
    folder.run(&["model.scad"]).fails_with(&["no display", "-o"]);
    Run::of(folder.program(RAYSCAD).arg("model.scad").env("WAYLAND_DISPLAY", folder.path("nobody")))
        .fails_with(&["display", "-o"]);
}
