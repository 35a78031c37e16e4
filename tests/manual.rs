//! Runs the examples of the manual, and follows its links.
//!
//! Each page gets a scratch folder, and its blocks run there in order.
//!
//! | Block | Has to |
//! |---|---|
//! | `openscad`, `scad` | give a mesh with no warning. A second word names its file, for the commands that follow. |
//! | `sh` | succeed, for each command that runs rayscad on this computer; pictures are made small and few |
//! | `text output` | be part of what the last `sh` block printed |
//! | `json`, `make` | parse; make `model.stl` |
//!
//! Blocks of `rust` are documentation tests, through `lib.rs`.
#![cfg(unix)]

mod common;

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use common::{Folder, RAYSCAD, Run, examples, project};

/// Stands in for `rayscad` on the `PATH`. With no display, a command that wants the window can only get
/// as far as asking for it.
const WRAPPER: &str = r#"#!/bin/sh
case "$*" in *--animate*|*--turntable*) set -- "$@" --animate=2;; esac
case "$*" in *.png*|*.gif*|*.apng*) set -- "$@" --imgsize=32,24;; esac
{ errors=$("$RAYSCAD" "$@" 2>&1 >&3); status=$?; } 3>&1
echo "$errors" >&2
case "$errors" in *"there is no display"*|*"this build has no window"*) exit 0;; esac
exit $status
"#;

fn pages() -> Vec<PathBuf> {
    let entries = ["", "docs"].into_iter().flat_map(|folder| fs::read_dir(project(".").join(folder)).unwrap());
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("md".as_ref())).collect()
}

/// The text outside the fences, and each block with the words after its fence.
fn split(page: &str) -> (String, Vec<(Vec<&str>, &str)>) {
    let pieces: Vec<_> = page.split("```").collect();
    let blocks = pieces.iter().skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    let prose = pieces.iter().step_by(2).copied().collect();
    (prose, blocks.map(|(words, text)| (words.split_whitespace().collect(), text)).collect())
}

/// A folder with the files that examples name without showing them.
fn furnished() -> Folder {
    let model = "width = 10;\nlabel = \"A\";\ncube([width, 5, 5]);\n";
    let sets = r#"{"parameterSets": {"small": {}, "large": {}, "extra large": {}}, "fileFormatVersion": "1"}"#;
    let folder = Folder::with_model(model);
    ["box.scad", "part.scad", "upload/model.scad"].iter().for_each(|name| folder.write(name, model));
    ["model.json", "box.json"].iter().for_each(|name| folder.write(name, sets));
    folder.write("fonts/Sign.ttf", epaint_default_fonts::HACK_REGULAR);
    folder.run(&["model.scad", "-o", "figure.stl"]).succeeds();
    for example in examples() {
        folder.write(&format!("examples/{}", example.file_name().unwrap().display()), fs::read(&example).unwrap());
    }
    for name in ["frames", ".local/bin", ".local/share/bash-completion/completions", ".local/share/man/man1"] {
        fs::create_dir_all(folder.path(name)).unwrap();
    }
    folder.write("bin/rayscad", WRAPPER);
    fs::set_permissions(folder.path("bin/rayscad"), fs::Permissions::from_mode(0o755)).unwrap();
    symlink(RAYSCAD, folder.path("bin/openscad")).unwrap();
    folder
}

/// Leaves out the commands that build, install or log in to other computers.
fn commands_to_run(block: &str) -> Vec<String> {
    let joined = block.replace("\\\n", " ").replace("cargo run --release --", "rayscad");
    let is_ours = |line: &&str| ["rayscad", "parallel rayscad", "ln -s"].iter().any(|start| line.starts_with(start));
    joined.lines().map(str::trim).filter(is_ours).map(String::from).collect()
}

fn shell(folder: &Folder, command: &str) -> Run {
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    let mut shell = folder.program("sh");
    shell.env("PATH", path).env("HOME", folder.path("")).env("RAYSCAD", RAYSCAD).env("SLURM_ARRAY_TASK_ID", "16");
    Run::of(shell.args(["-c", command]))
}

/// Returns how many examples were run, and those that failed.
fn run_page(page: &Path) -> (usize, Vec<String>) {
    let (text, folder) = (fs::read_to_string(page).unwrap(), furnished());
    let (mut count, mut failures, mut printed) = (0, Vec::new(), String::new());
    let mut judge = |example: &str, passes: bool, details: &str| {
        count += 1;
        failures.extend((!passes).then(|| format!("{}:\n{example}\n{details}", page.display())));
    };
    for (words, block) in split(&text).1 {
        match words[..] {
            ["openscad" | "scad", ref name @ ..] => {
                let name = name.first().unwrap_or(&"example.scad");
                folder.write(name, block);
                let run = folder.run(&[name, "--hardwarnings", "--render", "--imgsize=32,24", "-o", "example.png"]);
                judge(block, run.status == Some(0), &run.stderr);
            }
            ["sh"] => {
                printed.clear();
                for command in commands_to_run(block) {
                    let run = shell(&folder, &command);
                    judge(&command, run.status == Some(0), &run.stderr);
                    printed += &(run.stdout + &run.stderr);
                }
            }
            ["text" | "json", "output"] => judge(block, printed.contains(block.trim_end()), &printed),
            ["json"] => judge(block, serde_json::from_str::<serde_json::Value>(block).is_ok(), "is not JSON"),
            ["make"] => {
                folder.write("Makefile", block);
                let run = shell(&folder, "make --always-make model.stl && test -s model.stl.deps");
                judge(block, run.status == Some(0), &run.stderr);
            }
            _ => {}
        }
    }
    (count, failures)
}

#[test]
fn every_example_runs() {
    let (counts, failures): (Vec<_>, Vec<_>) = pages().iter().map(|page| run_page(page)).unzip();
    assert!(failures.concat().is_empty(), "{}", failures.concat().join("\n"));
    assert!(counts.iter().sum::<usize>() > 40, "{counts:?}");
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    let mut broken = Vec::new();
    for page in pages() {
        let (prose, _) = split(&fs::read_to_string(&page).unwrap());
        let outside_code: String = prose.split('`').step_by(2).collect();
        let links = outside_code.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, part) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            let has_part = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == part);
            if !(target.exists() && (part.is_empty() || fs::read_to_string(&target).is_ok_and(has_part))) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}

#[test]
fn the_readme_leads_to_every_page_and_the_gallery_to_every_example() {
    for (index, files) in [("README.md", pages()), ("docs/gallery.md", examples())] {
        let text = fs::read_to_string(project(index)).unwrap();
        for name in files.iter().map(|file| file.file_name().unwrap().to_str().unwrap()).filter(|&name| name != index) {
            assert!(text.contains(&format!("{name})")), "{index} has no link to {name}");
        }
    }
}
