//! The window's device: meshes that take over from the marcher, resizing in the middle of a picture, and its loss.

use super::desktop::Desktop;
use super::{BLUE, RED, area, difference, silhouette};
use crate::common::{Folder, RAYSCAD};

/// The ball is marched until its mesh is there.
const MIXED: &str = "color([0, 0, 1]) cube([30, 4, 4], center = true);
    color([1, 0, 0]) implicit(function(x, y, z) x * x + y * y + z * z - 64, [[-9, -9, -9], [9, 9, 9]]);";

fn start(folder: &Folder, renderer: &str) -> Desktop {
    let mut rayscad = folder.program(RAYSCAD);
    rayscad.args(["model.scad", renderer]).env("RAYSCAD_LOSE_DEVICE", folder.path("lose"));
    Desktop::start(rayscad, &folder.path(""))
}

#[test]
fn every_renderer_shows_the_same_model() {
    let shapes = ["--renderer=cpu", "--renderer=gpu", "--renderer=auto"].map(|renderer| {
        let folder = Folder::with_model(MIXED);
        start(&folder, renderer).until_still(&folder)
    });
    assert!(area(&shapes[0][0]) > 10_000 && area(&shapes[0][1]) > 3000);
    for shape in &shapes[1..] {
        assert!(difference(&shape[0], &shapes[0][0]) < 600 && difference(&shape[1], &shapes[0][1]) < 600);
    }
}

#[test]
fn the_window_outlives_resizing_and_the_loss_of_its_device() {
    let folder = Folder::with_model(MIXED);
    let mut desktop = start(&folder, "--renderer=gpu");
    desktop.until_idle();
    let sizes = (0..12).map(|step| format!("windowsize {} 800 sleep 0.03 search --name rayscad ", 1170 + 10 * step));
    desktop.act(&format!("search --name rayscad {}", sizes.collect::<String>()));
    desktop.act("mousemove 700 150 sleep 0.2 mousedown 1 sleep 0.2 mousemove 760 150 sleep 0.2 mousemove 860 150 sleep 0.2 mouseup 1");
    let [_, turned] = desktop.until_still(&folder);

    folder.write("lose", "");
    desktop.act("mousemove 700 200 sleep 0.2 mousemove 710 200");
    desktop.until("the device to be lost", |_| (!folder.path("lose").exists()).then_some(()));
    // The new window still follows the file, from the same side.
    folder.write(
        "model.scad",
        MIXED
            .replace("color([0, 0, 1])", "color([1, 0, 0])")
            .replace("color([1, 0, 0]) implicit", "color([0, 0, 1]) implicit"),
    );
    desktop.until("the new window", |_| (difference(&turned, &silhouette(&folder, RED)) < 600).then_some(()));
}

impl Desktop {
    /// The red and the blue of the picture that the window comes to rest on.
    fn until_still(&mut self, folder: &Folder) -> [Vec<bool>; 2] {
        self.until_idle();
        [RED, BLUE].map(|channel| silhouette(folder, channel))
    }
}
