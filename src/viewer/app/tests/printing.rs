//! Parts, the print check, selectors and the pickers.

use super::*;
use crate::edges::{Surface, selector_near};

impl Window {
    fn choose(&mut self, label: &str) {
        self.until_label(label);
        self.harness.get_by_label(label).click();
        self.harness.run_steps(3);
    }
}

#[test]
fn a_part_is_hidden_and_exported_alone() {
    let mut window = Window::on(r#"part("base") cube([20, 10, 2]); part("post") cube([2, 2, 30]);"#);
    window.until_size([20.0, 10.0, 30.0]);
    window.choose("Parts");
    window.choose("post");
    window.until_size([20.0, 10.0, 2.0]);
    window.choose("Parts");
    window.choose("Export post");
    let path = window.folder.path().join("post.stl");
    let target = Target { path, content: crate::viewer::export::Content::Shapes(crate::formats::Format::BinaryStl) };
    window.harness.state_mut().as_mut().unwrap().actions.push(Action::Export(target));
    window.until_label("2 × 2 × 30 mm");
}

#[test]
fn the_check_follows_the_model() {
    let mut window = Window::on("cube([20, 20, 2]);\ncube([20, 0.2, 10]);");
    window.until_size([20.0, 20.0, 10.0]);
    window.press(Key::K);
    let says = |window: &Window, text: &str| window.app().console.of_run().iter().any(|it| it.message.contains(text));
    window.until(|window| says(window, "thin-wall"));
    window.save("model.scad", "cube([20, 20, 2]);\ncube([20, 1, 10]);");
    window.until(|window| says(window, "no fault"));
}

#[test]
fn a_click_offers_a_selector() {
    let mut window = Window::on("cube([20, 10, 5]);");
    window.until_size([20.0, 10.0, 5.0]);
    window.click_model([10.0, 1.0, 5.0]);
    window.choose("Copy a selector for the nearest edge");
    window.until_label("\"<y and >z\"");

    let steps = crate::viewer::testing::built("for (i = [0:3]) translate([5 * i, 0, 0]) cube([5, 10, 2 + 2 * i]);");
    let shape = crate::geometry::Mesher::new(Default::default()).shape(&steps.model.root, &Default::default());
    let Ok(crate::csg::Shape::Solid(mesh)) = shape else { panic!("no solid") };
    let selector = selector_near(&Surface::new(&mesh), DVec3::new(10.1, 3.0, 6.0)).unwrap();
    assert_eq!(selector, "function(point, direction, angle) norm(point - [10, 5, 6]) < 0.01");
}

#[test]
fn colours_and_fonts_have_pickers() {
    let mut window = Window::on("ink = \"#336699\"; // color\nface = \"\"; // font\ncube(1);");
    window.until_label("Pick ink");
    window.choose("Pick face");
    let font = window.app().document.as_ref().unwrap().customizer.fonts[0].clone();
    window.choose(&font);
    assert_eq!(window.app().document.as_ref().unwrap().customizer.parameters[1].value.stored(), font);
}
