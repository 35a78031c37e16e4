use std::fs::File;

use crate::common::{Folder, RAYSCAD, Run, examples};

#[test]
fn files_are_formatted_in_place_in_their_own_encoding() {
    let folder = Folder::new();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    folder.write("a.scad", b"x=\"gr\xfcn\";\r\ncube( 1 );");
    folder.write("b.scad", utf16("\u{feff}x=\"😀\";\n"));
    folder.run(&["--fmt", "a.scad", "b.scad"]).succeeds();
    assert_eq!(folder.bytes("a.scad"), b"x = \"gr\xfcn\";\r\ncube(1);\r\n");
    assert_eq!(folder.bytes("b.scad"), utf16("\u{feff}x = \"😀\";\n"));
    assert_eq!(folder.names(), ["a.scad", "b.scad"]);
}

#[test]
fn a_bad_file_is_left_alone_and_stops_no_other() {
    let folder = Folder::with_model("a=1;\ncube(1;\n");
    folder.write("good.scad", "a=1;");
    folder.run(&["--fmt", "model.scad", "gone.scad", "good.scad"]).fails_with(&["expected ')'", "line 2", "gone.scad"]);
    assert_eq!([folder.text("model.scad"), folder.text("good.scad")], ["a=1;\ncube(1;\n", "a = 1;\n"]);
}

#[test]
fn a_check_names_the_first_line_that_would_change_and_writes_nothing() {
    let folder = Folder::with_model("a = 1;\nb=2;\n");
    folder.write("good.scad", "a = 1;\n");
    folder.run(&["--fmt-check", "good.scad"]).succeeds();
    folder.run(&["--fmt-check", "good.scad", "model.scad"]).fails_with(&["not formatted", "model.scad, line 2"]);
    assert_eq!(folder.text("model.scad"), "a = 1;\nb=2;\n");
}

#[test]
fn a_pipe_gets_the_formatted_text_or_nothing() {
    for (text, status, output) in [("a=1;", 0, "a = 1;\n"), ("a = 1;\n", 0, "a = 1;\n"), ("a=", 1, "")] {
        let folder = Folder::with_model(text);
        let run =
            Run::of(folder.program(RAYSCAD).args(["--fmt", "-"]).stdin(File::open(folder.path("model.scad")).unwrap()));
        assert_eq!((run.status, run.stdout.as_str()), (Some(status), output));
    }
}

#[test]
fn the_examples_keep_their_syntax_trees_and_parameters() {
    for example in examples() {
        let folder = Folder::with_model(&std::fs::read_to_string(example).unwrap().replace(" = ", "="));
        let outputs = || {
            folder.run(&["model.scad", "-o", "out.ast", "-o", "out.param"]).succeeds();
            [folder.text("out.ast"), folder.text("out.param")]
        };
        let before = outputs();
        folder.run(&["--fmt-check", "model.scad"]).fails_with(&["not formatted"]);
        folder.run(&["--fmt", "model.scad"]).succeeds();
        folder.run(&["--fmt-check", "model.scad"]).succeeds();
        assert_eq!(outputs(), before);
    }
}
