//! Among other programs: make, GNU parallel, signals and a full disk.

use std::fs::File;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use crate::common::{Folder, RAYSCAD, Run};

/// Runs a script with rayscad on the path, under its own name and as `openscad`.
fn shell(folder: &Folder, script: &str) -> Run {
    let links = Folder::new();
    for name in ["rayscad", "openscad"] {
        std::os::unix::fs::symlink(RAYSCAD, links.path(name)).unwrap();
    }
    let path = format!("{}:{}", links.path("").display(), std::env::var("PATH").unwrap());
    Run::of(folder.program("sh").args(["-ec", script]).env("PATH", path))
}

#[test]
fn linked_as_openscad_it_prints_that_version_line() {
    let run = shell(&Folder::new(), "openscad --version").succeeds();
    assert!(run.stderr.starts_with("OpenSCAD version 2026.") && run.stdout.is_empty(), "{run:?}");
}

#[test]
fn make_rebuilds_when_an_included_file_changes_and_only_then() {
    let folder = Folder::with_model("include <my parts/size #1.scad>\ncube(side);");
    folder.write("my parts/size #1.scad", "side = 2;");
    folder.write("Makefile", "-include *.deps\n%.stl: %.scad\n\topenscad -m make -o $@ -d $@.deps $<\n");
    shell(&folder, "make model.stl && make -q model.stl").succeeds();

    folder.write("my parts/size #1.scad", "side = 3;");
    let included = File::options().write(true).open(folder.path("my parts/size #1.scad")).unwrap();
    included.set_modified(SystemTime::now() + Duration::from_secs(5)).unwrap();
    shell(&folder, "make model.stl").succeeds();
    assert_eq!(folder.solid("model.stl").volume(), 27.0);
}

#[test]
fn the_make_command_gets_the_missing_name_as_one_argument() {
    let folder = Folder::with_model("include <$(touch no) 'x';.scad>\ncube(side);");
    folder.write("maker", "echo 'side = 4;' > \"$1\"");
    folder.run(&["model.scad", "-m", "sh maker", "-o", "out.stl"]).succeeds();
    assert_eq!(folder.solid("out.stl").volume(), 64.0);
    assert_eq!(folder.names(), ["$(touch no) 'x';.scad", "maker", "model.scad", "out.stl"]);
}

#[test]
fn gnu_parallel_spreads_frames_and_parameter_sets() {
    let folder = Folder::with_model("side = 1;\ncube([side, 1, 1 + 6 * $t]);");
    folder.write("model.json", r#"{"parameterSets": {"small": {"side": "2"}, "extra large": {"side": "9"}}}"#);
    shell(&folder, "parallel --will-cite rayscad model.scad --animate 6 --animate_sharding {}/4 -o f.stl ::: 1 2 3 4")
        .succeeds();
    let volumes: Vec<_> = (0..6).map(|frame| folder.solid(&format!("f0000{frame}.stl")).volume().round()).collect();
    assert_eq!(volumes, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);

    shell(&folder, "parallel --will-cite rayscad model.scad -p model.json -P {} -o {}.stl ::: small 'extra large'")
        .succeeds();
    assert_eq!(["small.stl", "extra large.stl"].map(|name| folder.solid(name).volume().round()), [2.0, 9.0]);
}

#[test]
fn a_disk_that_fills_up_leaves_the_old_file() {
    let folder = Folder::with_model("sphere(9, $fn = 60);");
    folder.write("out.stl", "old");
    shell(&folder, "ulimit -f 8; rayscad model.scad -o out.stl").fails_with(&["cannot write 'out.stl'"]);
    assert_eq!(folder.text("out.stl"), "old");
    assert_eq!(folder.names(), ["model.scad", "out.stl"]);
}

#[test]
fn an_interrupt_during_a_write_leaves_the_old_file() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let folder = Folder::with_model("cube(1);");
        folder.write("out.apng", "old");
        let args = [
            "model.scad",
            "-o",
            "out.apng",
            "--animate=10000000",
            "--imgsize=16,16",
            "--renderer=cpu",
            "--time-limit=60",
        ];
        let mut child = folder.program(RAYSCAD).args(args).stderr(Stdio::null()).spawn().unwrap();
        while folder.names().len() < 3 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
        // SAFETY: the process is our own child, and has not been waited for.
        unsafe { libc::kill(child.id() as i32, signal) };
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(folder.text("out.apng"), "old");
        assert_eq!(folder.names(), ["model.scad", "out.apng"]);
    }
}
