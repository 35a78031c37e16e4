//! The service as a worker uses it, on files in memory.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde_json::{Value as Json, json};

use super::files::{Files, Presence, Store};
use super::service::Service;
use crate::host::{Entry, Host, Memory};
use crate::job::{Job, Limits, lock, without_threads};

/// Files under `/far` are never there yet, and asking for them is noted.
#[derive(Clone, Default)]
struct Shelf(Arc<Memory>, Arc<Mutex<BTreeSet<PathBuf>>>);

impl Store for Shelf {
    fn presence(&self, path: &Path) -> Presence {
        match self.read(path) {
            Some(_) => Presence::Present,
            None if path.starts_with("/far") => (lock(&self.1).insert(path.into()), Presence::Unknown).1,
            None => Presence::Absent,
        }
    }

    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        self.0.read(path).ok()
    }

    fn list(&self, folder: &Path) -> Vec<Entry> {
        self.0.list(folder)
    }

    fn fonts(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}

/// The replies to `requests`, each with its bytes.
fn replies<const N: usize>(shelf: &Shelf, requests: [Json; N]) -> [(Json, Vec<u8>); N] {
    without_threads(|| {
        let libraries = vec!["/libraries".into(), "/far/libraries".into()];
        let mut service = Service::new(Arc::new(Files { store: shelf.clone(), libraries }), None);
        requests.map(|request| {
            let reply = pollster::block_on(service.answer(&request.to_string(), &Job::default()));
            (reply.json, reply.bytes)
        })
    })
}

fn shelf(files: &[(&str, &str)]) -> Shelf {
    Shelf(Memory::with(files), Arc::default())
}

#[test]
fn values_are_kept_in_range_and_stay_text() {
    let shelf = shelf(&[("a.scad", "side = 2; // [1:5]\nlabel = \"\";\necho(label);\ncube(side);")]);
    let model = json!({ "path": "a.scad", "values": { "side": 9, "label": "\"; sphere(99); //" } });
    let [(export, stl), (form, _)] =
        replies(&shelf, [json!({ "export": [model, { "format": "binstl" }] }), json!({ "parameters": model })]);
    assert_eq!(
        (stl.len(), &export["result"]["summary"]),
        (84 + 12 * 50, &json!("5 × 5 × 5 mm, 125 mm³, 12 triangles"))
    );
    assert_eq!(export["messages"][0]["code"], "parameters");
    assert_eq!(export["messages"][1]["formatted"], "ECHO: \"\"; sphere(99); //\"");
    let side = &form["result"]["parameters"][0];
    assert_eq!(json!([side["default"], side["value"], side["control"]["max"]]), json!([2.0, 5.0, 5.0]));
}

#[test]
fn every_format_is_written() {
    let shelf = shelf(&[("solid.scad", "cube(1);"), ("flat.scad", "square(1);")]);
    for format in crate::engine::OutputKind::NAMES.split(", ") {
        let path = if ["svg", "dxf", "pdf"].contains(&format) { "flat.scad" } else { "solid.scad" };
        let output = json!({ "format": format, "frames": 2, "picture": { "size": [16, 16] } });
        let [(reply, bytes)] = replies(&shelf, [json!({ "export": [{ "path": path }, output] })]);
        assert!(reply["error"].is_null() && bytes.is_empty() == (format == "echo"), "{format}: {reply}");
    }
}

#[test]
fn a_search_waits_at_the_first_place_that_is_unknown() {
    let shelf = shelf(&[("far/a.scad", "include <b.scad>"), ("libraries/d.scad", "")]);
    replies(&shelf, [json!({ "show": [{ "path": "far/a.scad" }, false] })]);
    assert_eq!(*lock(&shelf.1), [PathBuf::from("/far/b.scad")].into());
    let host = Files { store: shelf, libraries: vec!["/libraries".into()] };
    assert_eq!(host.locate("D.scad", "/".as_ref(), crate::host::Search::Libraries), Ok("/libraries/d.scad".into()));
}

#[test]
fn a_failed_model_leaves_the_last_one_to_draw_and_to_pick() {
    let shelf = shelf(&[("good.scad", "\ncube(10);"), ("bad.scad", "cube(;")]);
    let shot = json!({ "size": [40, 30], "moving": true });
    let [(early, _), (good, _), (bad, _), (picture, pixels), (picked, _), (missed, _)] = replies(
        &shelf,
        [
            json!({ "draw": shot }),
            json!({ "show": [{ "path": "good.scad" }, false] }),
            json!({ "show": [{ "path": "bad.scad" }, false] }),
            json!({ "draw": shot }),
            json!({ "pick": [shot, [20, 15]] }),
            json!({ "pick": [shot, [999, 0]] }),
        ],
    );
    assert_eq!(early["error"]["text"], "no model is shown");
    assert_eq!(json!([good["result"]["size"], good["result"]["isFlat"]]), json!([[10.0, 10.0, 10.0], false]));
    assert_eq!(json!([bad["error"]["code"], bad["error"]["file"]]), json!(["syntax", "/bad.scad"]));
    assert_eq!((pixels.len(), &picture["result"]["camera"]["target"]), (40 * 30 * 4, &json!([5.0, 5.0, 5.0])));
    assert_ne!(pixels[..4], pixels[(15 * 40 + 20) * 4..][..4]);
    assert_eq!(picked["result"], json!([{ "file": "/good.scad", "line": 2, "column": 1 }]));
    assert_eq!(missed["result"], json!([]));
}

#[test]
fn the_editor_is_answered_in_utf16_units_across_edits() {
    let ask = |text: &str, question: Json| json!({ "ask": ["/a.scad", text, question] });
    let [(colors, _), (words, _), (problems, _), (place, _)] = replies(
        &Shelf::default(),
        [
            ask("/*😀*/ cube(1);", json!({ "highlights": [0, 99] })),
            ask("/*😀é*/ cyl", json!({ "completions": 11 })),
            ask("/*😀é*/ cube(1)", json!("problems")),
            ask("/*😀*/ é = 1;\n/*😀*/ side = 1; cube(side);", json!({ "definition": 37 })),
        ],
    );
    assert_eq!(colors["result"], json!([[[0, 6], "comment"], [[7, 11], "module"], [[12, 13], "number"]]));
    assert_eq!(json!([words["result"]["range"], words["result"]["items"][0]["label"]]), json!([[8, 11], "cylinder"]));
    assert_eq!(json!([problems["result"][0]["range"], problems["result"][0]["fix"]]), json!([[15, 15], ";"]));
    assert_eq!(place["result"], json!({ "file": "/a.scad", "line": 2, "column": 7 }));
}

#[test]
fn an_archive_gives_its_files_or_says_that_it_is_damaged() {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.add_directory("Teile", zip::write::SimpleFileOptions::default()).unwrap();
    for (name, text) in [("Teile/größe.scad", "cube(1);"), ("b", "2")] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    let (whole, shelf) = (zip.finish().unwrap().into_inner(), Shelf::default());
    shelf.0.write("whole.zip", &whole);
    shelf.0.write("cut.zip", &whole[..whole.len() / 2]);
    let [(names, bytes), (cut, _)] =
        replies(&shelf, [json!({ "unpack": "whole.zip" }), json!({ "unpack": "cut.zip" })]);
    assert_eq!((&names["result"], &bytes[..]), (&json!([["Teile/größe.scad", 8], ["b", 1]]), &b"cube(1);2"[..]));
    assert_eq!(cut["error"]["text"], "cannot open 'cut.zip': its ZIP archive is cut short or damaged");
}

#[test]
fn a_watcher_follows_and_stops_an_endless_model() {
    let shelf = shelf(&[("a.scad", "for (a = [0:9999], b = [0:9999], c = [0:9999]) assert(a + b + c >= 0);")]);
    let job = Job::with_watcher(Limits::default(), |progress| progress().stage != "Evaluating");
    let reply = without_threads(|| {
        let mut service = Service::new(Arc::new(Files { store: shelf, libraries: Vec::new() }), None);
        pollster::block_on(service.answer(r#"{"show": [{"path": "a.scad"}, false]}"#, &job)).json
    });
    assert_eq!(reply["error"]["code"], "cancelled");
}
