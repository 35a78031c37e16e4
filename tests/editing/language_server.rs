use crate::common::{Folder, RAYSCAD, Run, project};

const PARTS: &str = "\
// Module: peg()
// Synopsis: A round peg.
// Arguments:
//   height = How tall it is.
/* é😀 */ module peg(height, radius = 1) cylinder(height, r = radius);
module strict(n) assert(n > 0, \"too small\");
";

/// Runs one scenario of `client.lua` in a project that has `parts.scad` and `lib/gears.scad`.
fn scenario(name: &str) {
    let folder = Folder::new();
    folder.write("my prøject/parts.scad", PARTS);
    folder.write("my prøject/lib/gears.scad", "use <../parts.scad>\npeg(height = 2);\n");
    let mut neovim = folder.program("nvim");
    neovim.args(["--headless", "--clean", "-n", "-S"]).arg(project("tests/editing/client.lua"));
    neovim.current_dir(folder.path("my prøject")).env("RAYSCAD", RAYSCAD).env("SCENARIO", name);
    for home in ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"] {
        neovim.env(home, folder.path(""));
    }
    assert!(Run::of(&mut neovim).succeeds().stdout.contains("passed"));
}

macro_rules! scenarios {
    ($($name:ident),*) => {
        $(#[test]
        fn $name() {
            scenario(stringify!($name));
        })*
    };
}

scenarios!(
    diagnostics_and_their_fixes,
    unsaved_text_of_an_included_file_counts,
    endless_evaluation_gives_way_and_is_limited,
    completion_and_signatures,
    hover_and_definition,
    references_and_rename,
    symbols_folds_and_tokens,
    formatting,
    bad_requests_and_shutdown
);
