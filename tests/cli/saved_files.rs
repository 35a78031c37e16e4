//! Files as people save and name them.

use crate::common::Folder;

fn volume(folder: &Folder, model: &str) -> f64 {
    folder.run(&[model, "-o", "out.stl", "--hardwarnings"]).succeeds();
    folder.solid("out.stl").volume().round()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_solid() {
    let model = "// Größe\ncube([len(\"größe\"),\u{a0}2, 1]);\n";
    let utf16: Vec<u8> = format!("\u{feff}{model}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = model.chars().map(|c| c as u8).collect();
    for bytes in [format!("\u{feff}{model}").into_bytes(), model.replace('\n', "\r").into_bytes(), utf16, latin] {
        let folder = Folder::new();
        folder.write("Modèle à moi.SCAD", bytes);
        assert_eq!(volume(&folder, "Modèle à moi.SCAD"), 10.0);
    }
}

#[test]
fn paths_may_have_backslashes_and_the_wrong_case() {
    let folder = Folder::with_model("include <PARTS\\pièces\\Lid.scad>\nlid();");
    folder.write("Parts/Pièces/lid.scad", "module lid() cube(3);");
    assert_eq!(volume(&folder, "model.scad"), 27.0);
    folder.write("user.scad", "import(\"parts\\\\..\\\\OUT.STL\");");
    folder.run(&["user.scad", "-o", "again.stl", "--hardwarnings"]).succeeds();
    assert_eq!(folder.solid("again.stl").volume().round(), 27.0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_fits_two_files_is_refused() {
    let folder = Folder::with_model("include <LID.scad>\ncube(1);");
    folder.write("lid.scad", "");
    folder.write("Lid.scad", "");
    folder.run(&["model.scad", "-o", "out.stl"]).fails_with(&["'Lid.scad' or 'lid.scad'"]);
}
