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

#[test]
fn nothing_that_an_svg_refers_to_is_opened() {
    let folder = Folder::new();
    // Opening a pipe that nobody writes to would block until the time limit.
    folder.write("outside/keep", "");
    Run::of(folder.program("mkfifo").arg("outside/pipe.svg")).succeeds();
    let paths = [
        folder.path("outside/pipe.svg").display().to_string(),
        "outside/pipe.svg".into(),
        "../outside/pipe.svg".into(),
    ];
    let links = paths.map(|path| {
        format!(
            "<image href='{path}' width='9' height='9'/><use href='{path}#a'/>
            <style>@import url({path}); @font-face {{ font-family: a; src: url({path}) }}</style>
            <filter id='f'><feImage href='{path}'/></filter><rect width='1' height='1' filter='url(#f)' clip-path='url({path}#a)'/>
            <text font-family='{path}' visibility='hidden'>a<tref href='{path}#a'/></text>"
        )
    });
    let head = "<?xml-stylesheet href='../outside/pipe.svg'?><!DOCTYPE svg SYSTEM '../outside/pipe.svg'>";
    folder.write(
        "root/a.svg",
        format!(
            "{head}<svg width='9mm' height='9mm' viewBox='0 0 9 9'>{}<rect width='2' height='3'/></svg>",
            links.concat()
        ),
    );
    for faithful in [false, true] {
        folder.write("root/model.scad", format!("linear_extrude(1) import(\"a.svg\", faithful = {faithful});"));
        let run = folder.run(&["--root", "root", "--time-limit", "60", "root/model.scad", "-o", "out.stl"]).succeeds();
        assert!(run.stderr.contains("not in the file") && run.stderr.contains("<image>"), "{}", run.stderr);
        assert_eq!(folder.solid("out.stl").volume(), 6.0);
    }
}
