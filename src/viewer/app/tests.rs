//! The whole window, with its workers and the marcher, but no screen.

mod editor;
mod printing;

use std::fs;

use eframe::egui::{Key, Modifiers, Pos2, Role, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use glam::DVec3;

use super::*;
use crate::engine::ParameterChoice;
use crate::viewer::document::Outcome;
use crate::viewer::picture::Projector;
use crate::viewer::testing::retype;

struct Window {
    harness: Harness<'static, Option<App>>,
    folder: tempfile::TempDir,
}

impl Window {
    fn on(model: &str) -> Self {
        Self::with(&[("model.scad", model)], |_| {})
    }

    fn with(files: &[(&str, &str)], adjust: impl FnOnce(&mut Request)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        let mut request = Request::new(Input::File(folder.path().join("model.scad")));
        adjust(&mut request);
        let mut launch = Launch { request: Some(request), ..Launch::default() };
        let frame = move |ui: &mut Ui, app: &mut Option<App>| {
            let mut store = Store::open(None).0;
            store.assume(&Settings { editor_panel: Some(false), ..Settings::default() });
            app.get_or_insert_with(|| App::new(ui.ctx(), std::mem::take(&mut launch), store, None)).frame(ui);
        };
        Self { harness: Harness::builder().with_size(vec2(900.0, 640.0)).build_ui_state(frame, None), folder }
    }

    fn app(&self) -> &App {
        self.harness.state().as_ref().unwrap()
    }

    #[track_caller]
    fn until(&mut self, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(start.elapsed() < Duration::from_secs(120), "{:?}", self.harness.root());
            std::thread::sleep(Duration::from_millis(10));
            self.harness.step();
        }
    }

    #[track_caller]
    fn until_label(&mut self, text: &str) {
        self.until(|window| window.harness.query_all_by_label_contains(text).next().is_some());
    }

    #[track_caller]
    fn until_size(&mut self, size: [f64; 3]) {
        let shown = |window: &Self| Some(window.app().canvas.shown.as_ref()?.shot.stage.bounds().size());
        self.until(|window| shown(window) == Some(size.into()) && window.app().canvas.is_current());
    }

    fn save(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.harness.run_steps(2);
    }

    fn place(&self, point: [f64; 3]) -> Pos2 {
        let (shown, rect) = (self.app().canvas.shown.as_ref().unwrap(), self.harness.get_by_label("Model").rect());
        Projector::new(&shown.shot.view, &shown.image, rect).place(point.into()).unwrap()
    }

    fn click_model(&mut self, point: [f64; 3]) {
        let at = self.place(point);
        self.harness.hover_at(at);
        self.harness.drag_at(at);
        self.harness.drop_at(at);
        // Long enough that the next click makes no double click.
        self.harness.run_steps(4);
    }

    fn export(&mut self, name: &str) {
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::E);
        self.harness.run_steps(3);
        retype(&mut self.harness, Role::TextInput, "File name", name);
    }
}

#[test]
fn exports_have_the_customized_values_and_are_no_previews() {
    let mut window = Window::on("width = 10;\ncube([width, 2, $preview ? 1 : 3]);");
    window.until_size([10.0, 2.0, 1.0]);
    retype(&mut window.harness, Role::SpinButton, "width", "20");
    window.until_size([20.0, 2.0, 1.0]);
    for (name, facts) in [("a.stl", "20 × 2 × 3 mm, 120 mm³"), ("a.3mf", "20 × 2 × 3 mm"), ("a.png", "")] {
        window.export(name);
        window.until_label(&format!("exported {name}: {facts}"));
    }
    let bytes = |name| fs::read(window.folder.path().join(name)).unwrap();
    assert_eq!(bytes("a.stl").len(), 84 + 12 * 50);
    assert!(bytes("a.3mf").starts_with(b"PK") && bytes("a.png").starts_with(b"\x89PNG"));

    window.export("a.svg");
    window.until_label("a.svg was not written");
    assert!(!window.folder.path().join("a.svg").exists());
}

#[test]
fn a_click_finds_the_line_of_a_cut_face_and_follows_it_through_an_edit() {
    let model = "module hole()\n  translate([5, 5, 5]) cube(10);\ndifference() {\n  cube([20, 20, 6]);\n  hole();\n}";
    let mut window = Window::on(model);
    window.until_size([20.0, 20.0, 6.0]);
    window.click_model([12.0, 12.0, 5.0]);
    for line in [2, 5, 3] {
        window.until_label(&format!("model.scad:{line}"));
    }
    let line =
        |window: &Window| window.app().state.selection.as_ref().and_then(Selection::place).map(|place| place.line);
    assert_eq!(line(&window), Some(2));
    assert!(window.app().view().selected.is_some());
    window.save("model.scad", &format!("\n\n{model}"));
    window.until(|window| line(window) == Some(4));
    window.press(Key::Escape);
    assert_eq!((line(&window), window.app().view().selected), (None, None));
}

#[test]
fn corners_are_measured_exactly_and_a_section_is_capped() {
    let mut window = Window::on("cube([40, 30, 10]);");
    window.until_size([40.0, 30.0, 10.0]);
    window.press(Key::M);
    window.click_model([39.7, 0.3, 10.0]);
    window.click_model([39.7, 29.7, 10.0]);
    window.until_label("In one plane");
    window.harness.get_by_label("30 mm");

    window.press(Key::M);
    window.press(Key::S);
    retype(&mut window.harness, Role::SpinButton, "Exact position", "12");
    window.until(|window| window.app().canvas.is_current() && !window.app().canvas.shown.as_ref().unwrap().is_draft);
    let (shown, rect) = (window.app().canvas.shown.as_ref().unwrap(), window.harness.get_by_label("Model").rect());
    let seen = Projector::new(&shown.shot.view, &shown.image, rect).surface(window.place([20.0, 12.0, 5.0])).unwrap();
    assert!(seen.distance(DVec3::new(20.0, 12.0, 5.0)) < 0.5, "{seen}");
}

#[test]
fn endless_work_can_be_cancelled_and_gives_way_to_a_save() {
    let endless = "function f(n) = n == 0 ? rands(0, 1, 1)[0] : f(n - 1) + f(n - 1);\ncube(f(80));";
    let mut window = Window::on(endless);
    window.until_label("Cancel");
    window.harness.get_by_label("Cancel").click();
    window.until(|window| matches!(window.app().document.as_ref().unwrap().outcome, Outcome::Cancelled));
    window.press(Key::F5);
    window.until_label("Evaluating");
    window.save("model.scad", "cube(3);");
    window.until_size([3.0; 3]);
}

#[test]
fn a_missing_file_counts_once_it_appears_and_the_camera_stays() {
    let mut window = Window::on("include <part.scad>\ncube(1);");
    window.until_size([1.0; 3]);
    let camera = window.app().view().camera;
    window.save("part.scad", "cube(7);");
    window.until_size([7.0; 3]);
    assert_eq!(window.app().view().camera, camera);
}

#[test]
fn time_is_played_and_scrubbed() {
    let mut window = Window::on("cube(1 + 100 * $t);");
    window.until_size([1.0; 3]);
    window.press(Key::Space);
    window.until(|window| window.app().bounds().size().x >= 3.0);
    window.press(Key::Space);
    window.harness.get_by_label("Step").set_value_accesskit(50.0);
    window.until_size([51.0; 3]);
}

#[test]
fn the_command_line_chooses_a_set_and_overrules_parameters() {
    let sets = tempfile::NamedTempFile::new().unwrap();
    fs::write(&sets, r#"{"parameterSets": {"big": {"x": "5", "y": "5"}}}"#).unwrap();
    let mut window = Window::with(&[("model.scad", "x = 1;\ny = 1;\nz = 1;\ncube([x, y, z]);")], |request| {
        request.parameters = Some(ParameterChoice { file: sets.path().into(), set: "big".into() });
        request.defines.push("y=9".into());
    });
    window.until_size([5.0, 9.0, 1.0]);
    assert!(window.harness.query_by_role_and_label(Role::SpinButton, "y").is_none());
    window.harness.get_by_label("Reset all").click();
    window.until_size([1.0, 9.0, 1.0]);
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &std::path::Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_dropped_model_opens_and_a_dropped_mesh_is_explained() {
    let mut window = Window::with(&[("model.scad", "cube(1);"), ("other.scad", "cube(2);"), ("part.stl", "")], |_| {});
    for name in ["other.scad", "part.stl"] {
        window.harness.input_mut().dropped_files.push(Arc::new(Dropped(window.folder.path().join(name))));
        window.harness.step();
        window.until_size([2.0; 3]);
    }
    window.until_label("is not a .scad file");
}
