//! `--root`.

use std::os::unix::fs::symlink;

use crate::common::{Folder, RAYSCAD, Run};

fn run(folder: &Folder, model: &str, output: &str) -> Run {
    folder.write("root/model.scad", model);
    let args = ["--root", "root", "root/model.scad", "-o", output];
    Run::of(folder.program(RAYSCAD).args(args).env("OPENSCADPATH", folder.path("libraries")))
}

#[test]
fn the_root_and_the_libraries_can_be_read() {
    let folder = Folder::new();
    folder.write("root/parts/a.scad", "include <../b.scad>");
    folder.write("root/b.scad", "include <shapes/c.scad>");
    folder.write("libraries/shapes/c.scad", "cube(2);");
    run(&folder, "include <parts/a.scad>", "out.stl").succeeds();
    assert_eq!(folder.solid("out.stl").volume(), 8.0);
}

#[test]
fn nothing_else_can_be_read_or_probed() {
    let folder = Folder::new();
    for (name, text) in
        [("private.scad", "echo(\"hidden\");"), ("private.json", "\"hidden\""), ("private.dat", "1 2\n3 4")]
    {
        folder.write(&format!("outside/{name}"), text);
    }
    folder.write("root/keep", "");
    symlink("../outside", folder.path("root/door")).unwrap();
    symlink("../outside/private.scad", folder.path("root/link.scad")).unwrap();
    let absolute = format!("include <{}>", folder.path("outside/private.scad").display());
    for model in [
        "include <../outside/private.scad>",
        "include <../outside/absent.scad>",
        "include <..\\OUTSIDE\\private.scad>",
        "use <door/private.scad>",
        "include <DOOR/private.scad>",
        "include <door/../outside/private.scad>",
        "include <link.scad>",
        &absolute,
        "echo(import(\"door/private.json\"));",
        "surface(\"../outside/private.dat\");",
    ] {
        let run = run(&folder, &format!("{model}\ncube(1);"), "out.stl").fails_with(&["outside the root"]);
        assert!(!run.stderr.contains("hidden"), "{model}");
    }
}
