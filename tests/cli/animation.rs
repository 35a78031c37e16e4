//! `--animate` and `--turntable`.

use std::io::Cursor;

use crate::common::{Folder, picture_of};

const SMALL: &str = "--imgsize=96,64";
const MODEL: &str = "echo($t); rotate(90 * $t) cube([9, 3, 1 + 4 * $t]);";

#[test]
fn each_numbered_frame_is_the_picture_at_its_time() {
    let folder = Folder::with_model(MODEL);
    let run = folder.run(&["model.scad", "-o", "f.png", "--animate=4", SMALL]).succeeds();
    assert_eq!(folder.names(), ["f00000.png", "f00001.png", "f00002.png", "f00003.png", "model.scad"]);
    let echoes: Vec<_> = run.stderr.lines().filter_map(|line| line.strip_prefix("ECHO: ")).collect();
    assert_eq!(echoes, ["0", "0.25", "0.5", "0.75"]);
    assert!(folder.picture("f00003.png") == picture_of(MODEL, &[SMALL, "-D$t=0.75"]));
}

#[test]
fn a_turntable_turns_the_camera() {
    let folder = Folder::with_model("cube([9, 3, 1]);");
    folder.run(&["model.scad", "-o", "f.png", "--animate=4", "--turntable", SMALL]).succeeds();
    let turned = picture_of("cube([9, 3, 1]);", &[SMALL, "--camera=0,0,0,55,0,115,1", "--viewall", "--autocenter"]);
    assert_eq!(folder.picture("f00001.png").differences(&turned), 0);
    assert!(folder.picture("f00000.png").differences(&turned) > 100);
}

#[test]
fn gif_and_apng_hold_every_frame_at_the_rate() {
    let folder = Folder::with_model(MODEL);
    folder
        .run(&["model.scad", "-o", "a.gif", "-o", "a.apng", "-o", "f.png", "--animate=3", "--fps=30", SMALL])
        .succeeds();
    let frames = ["f00000.png", "f00001.png", "f00002.png"].map(|name| folder.picture(name).pixels);

    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let gif: Vec<_> =
        options.read_info(Cursor::new(folder.bytes("a.gif"))).unwrap().into_iter().map(Result::unwrap).collect();
    assert_eq!(gif.iter().map(|frame| frame.delay).collect::<Vec<_>>(), [3, 4, 3]);
    assert!(gif.iter().zip(&frames).all(|(frame, pixels)| *frame.buffer == *pixels.as_flattened()));

    let mut apng = png::Decoder::new(Cursor::new(folder.bytes("a.apng"))).read_info().unwrap();
    assert_eq!(apng.info().animation_control.unwrap().num_frames, 3);
    for pixels in &frames {
        let mut bytes = vec![0; 96 * 64 * 4];
        apng.next_frame(&mut bytes).unwrap();
        assert!(bytes == pixels.as_flattened());
    }
}

#[test]
fn a_frame_that_fails_leaves_no_movie() {
    let folder = Folder::with_model("assert($t < 0.5, \"too late\"); cube(1);");
    folder.run(&["model.scad", "-o", "a.gif", "--animate=4", SMALL]).fails_with(&["too late"]);
    assert_eq!(folder.names(), ["model.scad"]);
}
