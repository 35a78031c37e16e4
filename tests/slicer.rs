//! What PrusaSlicer makes of our files. Debian's package is `prusa-slicer`.

mod common;

use common::{Folder, Run, assert_near, examples};

/// What `prusa-slicer --info` says of one object.
#[derive(Debug)]
struct Object(String);

impl Object {
    fn number(&self, key: &str) -> f64 {
        let value = self.0.lines().find_map(|line| line.strip_prefix(key)?.trim().strip_prefix('='));
        value.unwrap_or_else(|| panic!("no {key} in {}", self.0)).trim().parse().unwrap()
    }

    #[track_caller]
    fn assert_sound(&self) {
        // The slicer lists what it repaired, and nothing if there was no need.
        let repairs = ["degenerate_facets", "edges_fixed", "facets_removed", "facets_reversed", "backwards_edges"];
        assert!(
            self.0.contains("manifold = yes") && !repairs.iter().any(|repair| self.0.contains(repair)),
            "{}",
            self.0
        );
    }
}

fn sliced(folder: &Folder, name: &str) -> Vec<Object> {
    let report = Run::of(folder.program("prusa-slicer").args(["--info", name])).succeeds().stdout;
    let objects: Vec<_> = report.split(&format!("[{name}]")).skip(1).map(|lines| Object(lines.into())).collect();
    assert!(!objects.is_empty(), "{report}");
    objects
}

#[test]
fn every_example_is_manifold_with_our_volume() {
    for example in examples() {
        let folder = Folder::new();
        let stem = example.file_stem().unwrap().to_str().unwrap();
        let [stl, three_mf] = ["stl", "3mf"].map(|extension| format!("{stem}.{extension}"));
        folder.run(&[example.to_str().unwrap(), "-o", &stl, "-o", &three_mf]).succeeds();
        let volume = folder.solid(&stl).volume();
        for name in [stl, three_mf] {
            let objects = sliced(&folder, &name);
            objects.iter().for_each(Object::assert_sound);
            assert_near(objects.iter().map(|object| object.number("volume")).sum(), volume, 1e-3);
        }
    }
}

#[test]
fn each_colour_is_a_closed_part() {
    let folder =
        Folder::with_model(r#"color("red") cube([20, 10, 2]); color("blue") translate([5, 2, 1]) cube([4, 5, 3]);"#);
    folder.run(&["model.scad", "-o", "tag.3mf"]).succeeds();
    let parts = sliced(&folder, "tag.3mf");
    parts.iter().for_each(Object::assert_sound);
    assert_eq!(parts.iter().map(|part| part.number("volume").round()).collect::<Vec<_>>(), [380.0, 60.0]);
}

#[test]
fn lazy_union_keeps_objects_apart() {
    let folder = Folder::with_model("cube(10); translate([5, 0, 0]) cube(10);");
    folder.run(&["model.scad", "--enable=lazy-union", "-o", "pair.3mf"]).succeeds();
    let volumes: Vec<_> = sliced(&folder, "pair.3mf").iter().map(|object| object.number("volume").round()).collect();
    assert_eq!(volumes, [1000.0, 1000.0]);
}

#[test]
fn the_names_of_parts_are_read() {
    let folder = Folder::with_model(r#"part("tin & lid") cube(9); part("pin") translate([20, 0, 0]) cube(5);"#);
    folder.run(&["model.scad", "-o", "ours.3mf"]).succeeds();
    Run::of(folder.program("prusa-slicer").args(["--export-3mf", "ours.3mf", "-o", "theirs.3mf"])).succeeds();
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(folder.bytes("theirs.3mf"))).unwrap();
    let objects = std::io::read_to_string(archive.by_name("Metadata/Slic3r_PE_model.config").unwrap()).unwrap();
    for name in ["tin &amp; lid", "pin"] {
        assert!(objects.contains(&format!("key=\"name\" value=\"{name}\"")), "{objects}");
    }
}
