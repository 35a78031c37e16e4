//! Each writer against a reader that is not ours, with awkward names and text.
//!
//! `scripts/test` installs the readers: those in `requirements.txt`, Assimp, POV-Ray, and Castle's VRML reader.

#[path = "../common/mod.rs"]
mod common;
mod step;

use std::path::PathBuf;

use common::{Folder, Run, assert_near, project};

const NAME: &str = "Bob's <\"R&D\"> (größe 壁) #1 %20 &amp; endsolid";
const WORDS: &str = "a < b & \"c\" ]]> it's\n\tthe (second) line \\ größe 壁 😀";

/// A hollow red box of 992 mm³ and a blue one of 6.
const SOLID: &str = r#"color("red") difference() { cube(10); translate([4, 4, 4]) cube(2); }
    color("blue") translate([20, -5, 0]) cube([1, 2, 3]);"#;

/// A frame of 180 mm² and a square of 4.
const FLAT: &str =
    "difference() { square([20, 10]); translate([5, 2]) square([5, 4]); } translate([-9, -7]) square(2);";

#[derive(serde::Deserialize)]
struct Report {
    size: f64,
    texts: Vec<String>,
}

impl Report {
    #[track_caller]
    fn has(&self, text: &str) {
        assert!(self.texts.iter().any(|found| found == text), "{text:?} is not in {:?}", self.texts);
    }
}

/// The Python that `scripts/test` makes.
fn python() -> PathBuf {
    let cache = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let python =
        cache.unwrap_or_else(|| std::env::home_dir().unwrap().join(".cache")).join("rayscad/tools/readers/bin/python");
    assert!(python.exists(), "{} is missing; scripts/test installs it", python.display());
    python
}

fn read_back(model: &str, extension: &str, flags: &[&str]) -> Report {
    let (folder, source, output) = (Folder::new(), format!("{NAME}.scad"), format!("out.{extension}"));
    folder.write(&source, model);
    folder.run(&[&[&source, "-o", &output], flags].concat()).succeeds();
    let run = Run::of(folder.program(python()).arg(project("tests/readers/report.py")).arg(output));
    serde_json::from_str(&run.succeeds().stdout).unwrap()
}

#[test]
fn lib3mf_reads_our_3mf() {
    let description = format!("export-3mf/meta-data-description={WORDS}");
    for flag in
        ["export-3mf/material-type=basematerial", "export-3mf/material-type=color", "export-3mf/color-mode=none"]
    {
        let report = read_back(SOLID, "3mf", &["-O", flag, "-O", &description]);
        assert_near(report.size, 998.0, 1e-6);
        [NAME, WORDS].into_iter().for_each(|text| report.has(text));
    }
    read_back(SOLID, "3mf", &["--enable=lazy-union"]).has(&format!("{NAME} 2"));
}

#[test]
fn ezdxf_reads_our_dxf() {
    for flags in [&[][..], &["--enable=lazy-union"]] {
        assert_near(read_back(FLAT, "dxf", flags).size, 184.0, 1e-9);
    }
}

#[test]
fn resvg_draws_our_svg() {
    let report = read_back(FLAT, "svg", &["-O", "export-svg/stroke=false"]);
    assert_near(report.size, 184.0, 1e-3);
    report.has(NAME);
}

#[test]
fn pypdf_reads_our_pdf() {
    let report = read_back(
        FLAT,
        "pdf",
        &["-O", &format!("export-pdf/meta-data-subject={WORDS}"), "-O", "export-pdf/show-filename=true"],
    );
    assert_near(report.size, 184.0, 1e-4);
    // The label on the page is in a standard font, which has only Western letters.
    [NAME, WORDS, &NAME.replace('壁', "?")].into_iter().for_each(|text| report.has(text));
}

#[test]
fn assimp_and_castle_read_our_other_meshes() {
    for (extension, flag) in [
        ("stl", "--export-format=asciistl"),
        ("stl", "--export-format=binstl"),
        ("obj", "--enable=lazy-union"),
        ("off", "--quiet"),
        ("wrl", "--quiet"),
    ] {
        assert_near(read_back(SOLID, extension, &[flag]).size, 998.0, 1e-6);
    }
    // Assimp keeps only the first volume of an AMF object, so this model has one colour.
    let amf = read_back(&format!("color(\"red\") {{ {SOLID} }}"), "amf", &[]);
    assert_near(amf.size, 998.0, 1e-6);
    amf.has(NAME);
}

#[test]
fn prusa_slicer_reads_an_amf_of_two_colours_and_we_read_its_project() {
    let folder = Folder::with_model(SOLID);
    folder.run(&["model.scad", "-o", "a.amf"]).succeeds();
    Run::of(folder.program("prusa-slicer").args(["--export-3mf", "a.amf", "--output", "project.3mf"])).succeeds();
    folder.write("again.scad", "import(\"project.3mf\");");
    folder.run(&["again.scad", "-o", "again.stl"]).succeeds();
    assert_near(folder.solid("again.stl").volume(), 998.0, 1e-5);
}

#[test]
fn pov_ray_sees_what_our_picture_shows() {
    let model = "cube([30, 10, 5]); translate([0, 0, 5]) cube([5, 5, 20]);";
    for (variables, flags) in [
        ("", &[][..]),
        ("$vpr = [20, 40, 130]; $vpt = [9, 2, 3]; $vpd = 90; $vpf = 40;", &[]),
        ("", &["--camera=5,0,9,0,0,70,150", "--projection=ortho"]),
    ] {
        let folder = Folder::with_model(&format!("{variables} color(\"blue\") {{ {model} }}"));
        folder
            .run(
                &[&["model.scad", "-o", "a.pov", "-o", "ours.png", "--imgsize=160,120", "--renderer=cpu"], flags]
                    .concat(),
            )
            .succeeds();
        Run::of(folder.program("povray").args(["a.pov", "+Otheirs.png", "+W160", "+H120", "-D", "+UA"])).succeeds();
        let [ours, theirs] = ["ours.png", "theirs.png"].map(|name| {
            let picture = folder.picture(name);
            let is_blue = |[red, _, blue, alpha]: [u8; 4]| alpha > 127 && blue > red;
            (0..160 * 120).map(|index| is_blue(picture.at(index % 160, index / 160))).collect::<Vec<_>>()
        });
        let (covered, differing) =
            (ours.iter().filter(|&&blue| blue).count(), ours.iter().zip(&theirs).filter(|(a, b)| a != b).count());
        assert!(
            covered > 500 && differing * 10 < covered,
            "{differing} of {covered} pixels differ with {variables} {flags:?}"
        );
    }
}
