//! The editor, as a user at an X display meets it. `RAYSCAD_SCREENSHOTS` names a folder to keep its screens in.

use std::io::Write;
use std::process::Stdio;

use super::*;

const GREEN: usize = 1;

fn start_editing(folder: &Folder, args: &[&str]) -> Desktop {
    folder.write("rayscad/settings.json", r#"{"version": 1}"#);
    let mut desktop = start(folder, args);
    desktop.until("the first frame", |desktop| (!desktop.frames().is_empty()).then_some(()));
    desktop.act("search --sync --onlyvisible --name rayscad windowfocus --sync");
    desktop
}

fn until_color(desktop: &mut Desktop, folder: &Folder, channel: usize, step: &str) {
    desktop.until(step, |_| (area(&silhouette(folder, channel)) > 20_000).then_some(()));
    keep_screen(desktop, folder, step);
}

/// A dialog dims the picture's pale background.
fn until_dialog(desktop: &mut Desktop, folder: &Folder, step: &str) {
    desktop.until(step, |_| (screenshot(folder)[300 * WIDTH + 1270][0] < 200).then_some(()));
    keep_screen(desktop, folder, step);
}

fn keep_screen(desktop: &Desktop, folder: &Folder, step: &str) {
    if let Some(kept) = std::env::var_os("RAYSCAD_SCREENSHOTS") {
        desktop.act("sleep 1");
        fs::copy(folder.path("Xvfb_screen0"), std::path::Path::new(&kept).join(format!("{step}.xwd"))).unwrap();
    }
}

fn drafts(folder: &Folder) -> String {
    let files = fs::read_dir(folder.path("rayscad/unsaved")).into_iter().flatten().flatten();
    let finished = files.filter(|file| file.path().extension().is_some_and(|extension| extension == "json"));
    finished.filter_map(|file| fs::read_to_string(file.path()).ok()).collect()
}

#[test]
fn a_model_is_typed_undone_saved_and_recovered_and_meets_a_changed_file() {
    let folder = Folder::new();
    let mut desktop = start_editing(&folder, &[]);
    desktop.act("key ctrl+n sleep 0.5");
    desktop.write("color([1, 0, 0]) cube(40);");
    until_color(&mut desktop, &folder, RED, "1 typed");

    desktop.act("key Home");
    desktop.write("color([0,0,1])");
    until_color(&mut desktop, &folder, BLUE, "2 edited");
    desktop.act("key ctrl+z");
    until_color(&mut desktop, &folder, RED, "3 undone");

    desktop.act("key ctrl+s");
    until_dialog(&mut desktop, &folder, "4 naming");
    desktop.act("key ctrl+a");
    desktop.write("model\n");
    let saved = desktop.until("the file", |_| fs::read_to_string(folder.path("model.scad")).ok());
    assert_eq!(saved, "color([1, 0, 0]) cube(40);");

    folder.write("model.scad", "color([0, 1, 0]) cube(40);");
    until_color(&mut desktop, &folder, GREEN, "5 reloaded");
    desktop.act("key Home");
    desktop.write("color([0,0,1])");
    desktop.until("the draft", |_| drafts(&folder).contains("color([0,0,1])color([0, 1, 0])").then_some(()));

    // This kills the window, and its display.
    drop(desktop);
    fs::remove_file(folder.path("Xvfb_screen0")).ok();
    let mut desktop = start_editing(&folder, &[]);
    until_color(&mut desktop, &folder, BLUE, "6 recovered");

    let banner = || screenshot(&folder).iter().filter(|&&pixel| pixel == [0x6b, 0x54, 0x1c]).count() > 15_000;
    assert!(!banner());
    folder.write("model.scad", "color([1, 0, 0]) cube(30);");
    desktop.until("the question about the file", |_| banner().then_some(()));
    until_color(&mut desktop, &folder, BLUE, "7 conflict");
    desktop.act("mousemove 160 108 sleep 0.3 click 1");
    desktop.until("the answer", |_| (!banner()).then_some(()));

    desktop.act("key ctrl+q");
    until_dialog(&mut desktop, &folder, "8 quitting");
    assert_eq!(folder.text("model.scad"), "color([1, 0, 0]) cube(30);");
    desktop.act("key Return");
    assert!(desktop.wait_for_exit().success());
    assert_eq!(folder.text("model.scad"), "color([0,0,1])color([0, 1, 0]) cube(40);");
    assert_eq!(drafts(&folder), "");
}

#[test]
fn the_language_servers_window_follows_unsaved_text_and_reports_clicks() {
    let folder = Folder::with_model("color([0, 1, 0]) cube(40);");
    let mut server = folder.program(RAYSCAD);
    server.arg("--lsp").stdin(Stdio::piped()).stdout(fs::File::create(folder.path("answers")).unwrap());
    let mut desktop = Desktop::start(server, &folder.path(""));
    let (mut input, uri) = (desktop.take_input(), format!("file://{}", folder.path("model.scad").display()));
    let mut send = |id: Option<i32>, method: &str, parameters: serde_json::Value| {
        let message: lsp_server::Message = match id {
            Some(id) => lsp_server::Request::new(id.into(), method.into(), parameters).into(),
            None => lsp_server::Notification::new(method.into(), parameters).into(),
        };
        message.write(&mut input).and_then(|()| input.flush()).unwrap();
    };
    use serde_json::json;
    send(Some(1), "initialize", json!({ "capabilities": { "window": { "showDocument": { "support": true } } } }));
    let text = "color([1, 0, 0])\n/* 😀 */ cube(40);";
    send(
        None,
        "textDocument/didOpen",
        json!({ "textDocument": { "uri": uri, "languageId": "", "version": 1, "text": text } }),
    );
    send(Some(2), "workspace/executeCommand", json!({ "command": "rayscad.openWindow" }));
    desktop.until("the window", |desktop| (!desktop.frames().is_empty()).then_some(()));
    until_color(&mut desktop, &folder, RED, "9 opened by the server");
    let changes = json!([{ "text": text.replace("1, 0, 0", "0, 0, 1") }]);
    send(
        None,
        "textDocument/didChange",
        json!({ "textDocument": { "uri": uri, "version": 2 }, "contentChanges": changes }),
    );
    until_color(&mut desktop, &folder, BLUE, "10 following");
    desktop.act("mousemove 640 330 sleep 0.2 click 1");
    let cursor = r#""selection":{"start":{"line":1,"character":9}"#;
    desktop.until("the click to reach the editor", |_| folder.text("answers").contains(cursor).then_some(()));
}
