//! Flags for pictures.

use crate::common::{Folder, RAYSCAD, Run, examples, picture_of};

const FROM_ABOVE: &str = "--camera=0,0,0,0,0,0,100";
const SMALL: &str = "--imgsize=160,120";
const BACKGROUND: [u8; 4] = [0xff, 0xff, 0xe5, 0xff];

#[test]
fn the_camera_has_openscads_scale_and_light() {
    // The picture is 2 × 100 × tan(11.25°) = 39.78 high, so 20 units are 200 pixels of 398.
    for renderer in ["--renderer=gpu", "--renderer=cpu"] {
        let picture =
            picture_of("cube(20, center = true);", &[FROM_ABOVE, "--imgsize=500,398", "--projection=o", renderer]);
        assert_eq!(
            (picture.covered(), picture.at(0, 0), picture.middle()),
            (200 * 200, BACKGROUND, [194, 167, 34, 255])
        );
    }
}

#[test]
fn the_flag_wins_over_the_models_camera_which_wins_over_framing() {
    let (plain, aimed) = ("cube([9, 5, 3]);", "$vpr = [0, 0, 0]; $vpd = 100; cube([9, 5, 3]);");
    let picture = |model, flags: &[&str]| picture_of(model, &[flags, &[SMALL, "--renderer=cpu"]].concat());
    assert_eq!(picture(aimed, &[]).differences(&picture(plain, &[FROM_ABOVE])), 0);
    assert_eq!(
        picture(aimed, &["--camera", "-30,9,9,0,0,0"]).differences(&picture(plain, &["--camera=-30,9,9,0,0,0"])),
        0
    );
    assert_eq!(
        picture(plain, &[]).differences(&picture(plain, &["--camera=7,7,7,55,0,25,1", "--viewall", "--autocenter"])),
        0
    );
    assert!(picture(aimed, &[]).differences(&picture(plain, &[])) > 1000);
}

#[test]
fn both_renderers_draw_modifiers_and_flat_shapes_alike() {
    let model = "difference() { cube(10, center = true); #cylinder(r = 3, h = 9); } %translate([12, 0, 0]) sphere(4);";
    let mixed = r#"color("red") difference() { circle(5); square(4); } color("blue") translate([6, 0, 3]) square(5);
        translate([-9, 0, 0]) cube(3);"#;
    for (model, mode) in [(model, "--preview"), (model, "--preview=throwntogether"), (mixed, "--preview")] {
        let [gpu, cpu] =
            ["--renderer=gpu", "--renderer=cpu"].map(|renderer| picture_of(model, &[SMALL, mode, renderer]));
        assert!(gpu.differences(&cpu) * 20 < cpu.covered(), "{model} {mode}: {}", gpu.differences(&cpu));
    }
}

#[test]
fn render_draws_the_export() {
    let model = "if (!$preview) square(20, center = true); %cube(50);";
    assert_eq!(picture_of(model, &[SMALL, FROM_ABOVE, "--render"]).middle(), [0x00, 0xbf, 0x99, 0xff]);
}

#[test]
fn the_background_is_the_schemes_or_as_given() {
    let corner = |flag| picture_of("cube(1);", &[SMALL, flag]).at(0, 0);
    assert_eq!(corner("--colorscheme=Sunset"), [0xaa, 0x44, 0x44, 0xff]);
    assert_eq!(corner("--background=navy"), [0, 0, 0x80, 0xff]);
    assert_eq!(corner("--background=transparent")[3], 0);
}

#[test]
fn each_kind_of_line_adds_to_the_picture() {
    let picture = |view: &str| picture_of("sphere(5, $fn = 8);", &["--render", "--imgsize=300,300", view]);
    for (with, without) in [("axes", ""), ("axes,scales", "axes"), ("crosshairs", ""), ("edges", "")] {
        assert!(picture(&format!("--view={with}")).differences(&picture(&format!("--view={without}"))) > 50, "{with}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_adapter_auto_falls_back_and_gpu_fails() {
    // The marcher would be faster at this.
    let folder =
        Folder::with_model("implicit(function(x, y, z) x * x + y * y + z * z - 4, [[-2, -2, -2], [2, 2, 2]]);");
    let run = |renderer| {
        let mut command = folder.program(RAYSCAD);
        command.args(["model.scad", "-o", "out.png", SMALL, renderer]);
        Run::of(
            command.env("VK_ICD_FILENAMES", folder.path("none.json")).env("VK_DRIVER_FILES", folder.path("none.json")),
        )
    };
    run("--renderer=gpu").fails_with(&["GPU"]);
    assert_eq!(folder.names(), ["model.scad"]);
    assert!(run("--renderer=auto").succeeds().stderr.contains("drawing on the CPU"));
    assert!(folder.picture("out.png").covered() > 1000);
}

#[test]
fn the_shader_is_written() {
    let folder = Folder::with_model("sphere(1);");
    folder.run(&["model.scad", "-o", "out.wgsl"]).succeeds();
    assert!(!naga::front::wgsl::parse_str(&folder.text("out.wgsl")).unwrap().entry_points.is_empty());
}

#[test]
fn every_example_is_drawn_without_a_warning() {
    for example in examples() {
        let folder = Folder::new();
        folder.run(&[example.to_str().unwrap(), "-o", "out.png", SMALL, "--hardwarnings", "--renderer=gpu"]).succeeds();
        assert!(folder.picture("out.png").covered() > 500, "{example:?}");
    }
}
