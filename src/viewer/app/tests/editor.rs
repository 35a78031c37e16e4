//! The editor together with the picture.

use eframe::egui::{Event, MouseWheelUnit, PointerButton};

use super::*;

impl Window {
    fn editing(files: &[(&str, &str)]) -> Self {
        let mut window = Self::with(files, |_| {});
        window.harness.state_mut().as_mut().unwrap().settings.editor_panel = Some(true);
        window.until_label("Source code");
        window.app().editor.focus();
        window.harness.run_steps(2);
        window
    }

    fn command(&mut self, key: Key) {
        self.harness.key_press_modifiers(Modifiers::COMMAND, key);
        self.harness.run_steps(2);
    }

    fn write(&mut self, text: &str) {
        text.chars().for_each(|letter| self.harness.input_mut().events.push(Event::Text(letter.into())));
        self.harness.run_steps(2);
    }

    fn click(&mut self, label: &str) {
        self.until(|window| window.harness.query_by_role_and_label(Role::Button, label).is_some());
        self.harness.run_steps(2);
        self.harness.get_by_role_and_label(Role::Button, label).click();
        self.harness.run_steps(3);
    }

    fn go_to_line(&mut self, line: usize) {
        self.command(Key::L);
        self.write(&line.to_string());
        self.press(Key::Enter);
    }

    /// Rests the pointer on a letter of the text. Both numbers count from 1.
    fn point_at(&mut self, line: usize, column: usize) -> Pos2 {
        let corner = self.harness.get_by_label("Source code").rect().min;
        let at = corner + vec2(38.0 + (column as f32 - 0.5) * 7.83, 3.0 + (line as f32 - 0.5) * 18.0);
        self.harness.hover_at(at);
        self.harness.step();
        at
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }
}

#[test]
fn the_picture_follows_unsaved_text_of_a_part_and_exports_hold_it() {
    let mut window = Window::editing(&[("model.scad", "include <part.scad>\ncube(size);"), ("part.scad", "size = 2;")]);
    window.until_size([2.0; 3]);
    window.command(Key::B);
    window.press(Key::End);
    window.press(Key::ArrowLeft);
    window.write("0");
    window.until_size([20.0; 3]);
    window.export("a.stl");
    window.until_label("exported a.stl: 20 × 20 × 20 mm");
    assert_eq!(window.file("part.scad"), "size = 2;");
    window.click("Close part.scad");
    window.click("Cancel");
    window.until_label("part.scad •");
    window.click("Close part.scad");
    window.click("Don't save");
    window.until_size([2.0; 3]);
}

#[test]
fn a_face_leads_to_its_line_and_a_cutter_shows_as_a_ghost() {
    let model = "difference() {\n  cube([20, 20, 6]);\n  translate([5, 5, 5])\n    cube(10);\n}";
    let mut window = Window::editing(&[("model.scad", model)]);
    window.until_size([20.0, 20.0, 6.0]);
    window.click_model([12.0, 12.0, 5.0]);
    window.until_label("4:5 ");
    window.app().editor.focus();
    window.harness.run_steps(2);
    window.until_size([20.0, 20.0, 15.0]);
    window.export("a.stl");
    window.until_label("exported a.stl: 20 × 20 × 6 mm");
    window.until_size([20.0, 20.0, 6.0]);
}

#[test]
fn a_number_is_dragged_and_scrolled_and_undone_at_once() {
    let mut window = Window::editing(&[("model.scad", "cube(10);")]);
    window.until_size([10.0; 3]);
    let (at, modifiers) = (window.point_at(1, 6), Modifiers::ALT);
    let button = |pos, pressed| Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers };
    window.harness.event(Event::ModifiersChanged(modifiers));
    window.harness.event(button(at, true));
    for (distance, side) in [(31.0, 15.0), (-13.0, 8.0)] {
        window.harness.hover_at(at + vec2(distance, 0.0));
        window.until_size([side; 3]);
    }
    window.harness.event(button(at + vec2(-13.0, 0.0), false));
    window.point_at(1, 6);
    let (phase, source) = (egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
    window.harness.event(Event::MouseWheel {
        unit: MouseWheelUnit::Line,
        delta: vec2(0.0, -2.0),
        phase,
        source,
        modifiers,
    });
    window.until_size([6.0; 3]);
    window.harness.event(Event::ModifiersChanged(Modifiers::NONE));
    window.command(Key::Z);
    window.until_size([10.0; 3]);
}

#[test]
fn hints_hovers_and_fixes_appear() {
    let mut window = Window::editing(&[("model.scad", "// Across\nsize = 6 * 7;\ncub(size);\n")]);
    window.until_label("unknown module");
    window.point_at(3, 6);
    window.until_label("Value: 42");
    window.go_to_line(3);
    window.until_label("Change to 'cube'");
    window.command(Key::Period);
    window.until_size([42.0; 3]);
    window.go_to_line(4);
    window.write("sph");
    window.click("sphere");
    window.write("(");
    window.until_label("sphere(r = 1, d)");
}

#[test]
fn text_is_found_and_replaced() {
    let mut window = Window::editing(&[("model.scad", "cube([1, 1, 11]); // É é")]);
    window.command(Key::H);
    window.write("é");
    window.until_label("1 of 2");
    window.press(Key::Backspace);
    window.write("1");
    window.until_label("1 of 4");
    window.click("W");
    retype(&mut window.harness, Role::TextInput, "Replace with", "3");
    window.until_size([3.0, 1.0, 11.0]);
    window.click("Replace all");
    window.until_size([3.0, 3.0, 11.0]);
}

#[test]
fn a_new_model_is_named_when_it_is_closed() {
    let mut window = Window::editing(&[("model.scad", "cube(1);")]);
    window.command(Key::N);
    window.write("cube(5);");
    window.until_size([5.0; 3]);
    window.command(Key::W);
    window.click("Save");
    retype(&mut window.harness, Role::TextInput, "File name", "named");
    window.until_size([1.0; 3]);
    assert_eq!(window.file("named.scad"), "cube(5);");
}

#[test]
fn either_side_of_a_conflict_can_be_chosen_and_neither_is_lost() {
    let mut window = Window::editing(&[("model.scad", "cube(1);")]);
    window.write("scale(2) ");
    window.save("model.scad", "cube(3);");
    window.click("Load the file");
    window.until_size([3.0; 3]);
    window.command(Key::Z);
    window.until_size([2.0; 3]);
    window.save("model.scad", "cube(4);");
    window.click("Keep my text");
    window.command(Key::S);
    assert_eq!(window.file("model.scad"), "scale(2) cube(1);");
}
