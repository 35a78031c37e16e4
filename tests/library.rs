//! The public API, as another program uses it.

mod common;

use common::{Folder, Solid, assert_near};
use rayscad::{Compiler, Control, Format, Input, Limit, Picture, Projection, Renderer, Settings, Severity};

#[test]
fn a_file_becomes_a_mesh_a_file_and_a_picture() {
    let folder = Folder::with_model("use <block.scad>\nside = 1;\necho(side);\nblock(side);");
    folder.write("libraries/block.scad", "module block(side) cube(side, center = true);");
    let mut settings = Settings::default();
    settings.libraries.push(folder.path("libraries"));
    settings.renderer = Renderer::Gpu;
    let model = Compiler::new(settings).unwrap().compile_file(folder.path("model.scad"), &["side = 20"]).unwrap();
    assert_eq!(model.messages().iter().map(ToString::to_string).collect::<Vec<_>>(), ["ECHO: 20"]);

    let mesh = model.mesh().unwrap();
    assert_eq!((mesh.vertices().len(), mesh.triangles().len(), mesh.volume()), (8, 12, 8000.0));
    model.export(folder.path("a.stl")).unwrap();
    model.export_as(folder.path("b.stl"), Format::BinaryStl).unwrap();
    assert_eq!((folder.solid("a.stl").volume(), folder.bytes("b.stl").len()), (8000.0, 84 + 12 * 50));

    let picture = Picture::new(500, 398).camera([0.0; 3], [0.0; 3], 100.0).projection(Projection::Orthographic);
    let image = model.render(&picture.background([0; 4])).unwrap();
    assert_eq!(image.pixels().iter().filter(|pixel| pixel[3] == 255).count(), 200 * 200);
    image.save_png(folder.path("a.png")).unwrap();
    assert!(folder.picture("a.png").pixels == image.pixels());
    assert_eq!(image.to_png().unwrap(), folder.bytes("a.png"));
}

#[test]
fn an_error_has_its_place_and_the_messages_before_it() {
    let compiler = Compiler::new(Settings::default()).unwrap();
    let error = compiler.compile_text("echo(1);\nassert(false);", &[]).err().unwrap();
    assert_eq!((error.message().severity(), error.message().line()), (Severity::Error, Some(2)));
    assert_eq!(error.earlier()[0].text(), "1");
    assert!(compiler.compile_text("square(1);", &[]).unwrap().mesh().unwrap_err().to_string().contains("2D"));
}

#[test]
fn everything_can_cross_threads() {
    let compiler = Compiler::new(Settings::default()).unwrap();
    let volumes = std::thread::scope(|scope| {
        let threads = ["cube(2);", "cube(3);"].map(|text| scope.spawn(|| compiler.compile_text(text, &[])));
        threads.map(|thread| thread.join().unwrap().unwrap().mesh().unwrap().volume())
    });
    assert_eq!(volumes, [8.0, 27.0]);
}

const TETRAHEDRON: &str = "OFF\n4 4 0\n0 0 0\n6 0 0\n0 6 0\n0 0 6\n3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n";

#[test]
fn a_model_with_an_include_an_import_and_a_font_comes_wholly_from_memory() {
    let mut settings = Settings::default();
    settings.libraries.push("shelf".into());
    let compiler = Compiler::in_memory(settings).unwrap();
    compiler.set_file("shelf/sizes.scad", "height = 2;");
    compiler.set_file("sign/parts/tip.off", TETRAHEDRON);
    compiler.set_file("sign/hack.ttf", epaint_default_fonts::HACK_REGULAR);
    compiler.set_file(
        "sign/sign.scad",
        "include <sizes.scad>\nuse <hack.ttf>\necho(fontmetrics(font = \"Hack\").font.family);\n\
         translate([-20, 0, 0]) import(\"parts/tip.off\");\nlinear_extrude(height) text(\"H\", font = \"Hack\");",
    );
    let compile = || compiler.compile_file("sign/sign.scad", &[]).unwrap();
    let model = compile();
    let letter = model.mesh().unwrap().volume() - 36.0;
    assert_eq!(model.messages().iter().map(ToString::to_string).collect::<Vec<_>>(), ["ECHO: \"Hack\""]);
    assert!(letter > 40.0 && letter < 100.0, "{letter}");
    assert_near(Solid::parse(&model.to_bytes(Format::BinaryStl).unwrap()).volume(), letter + 36.0, 1e-5);

    compiler.set_file("shelf/sizes.scad", "height = 6;");
    assert_near(compile().mesh().unwrap().volume(), 3.0 * letter + 36.0, 1e-9);
    assert!(compiler.unset_file("shelf/sizes.scad"));
    assert_eq!(compile().messages()[0].code(), "file-not-found");

    let on_disk = Folder::with_model("cube(1);");
    assert_eq!(
        compiler.compile_file(on_disk.path("model.scad"), &[]).err().unwrap().message().code(),
        "file-not-found"
    );
}

#[test]
fn a_file_in_memory_lies_over_the_one_on_disk() {
    let folder = Folder::with_model("include <size.scad>\ncube(side);");
    folder.write("size.scad", "side = 1;");
    let compiler = Compiler::new(Settings::default()).unwrap();
    let volume = || compiler.compile_file(folder.path("model.scad"), &[]).unwrap().mesh().unwrap().volume();
    compiler.set_file(folder.path("size.scad"), "side = 2;");
    assert_eq!(volume(), 8.0);
    compiler.unset_file(folder.path("size.scad"));
    assert_eq!(volume(), 1.0);
}

#[test]
fn running_work_shows_its_progress_and_is_cancelled() {
    let (control, folder) = (Control::new(), Folder::new());
    let compiler = Compiler::in_memory(Settings::default()).unwrap().controlled_by(&control);
    let cube = compiler.compile_text("cube(2);", &[]).unwrap();
    let endless = "for (a = [0:9999], b = [0:9999], c = [0:9999]) assert(a + b + c >= 0);";
    let error = std::thread::scope(|scope| {
        let work = scope.spawn(|| compiler.compile_text(endless, &[]));
        while !work.is_finished() && control.progress().is_none_or(|progress| progress.stage != "Evaluating") {
            std::thread::yield_now();
        }
        control.cancel();
        work.join().unwrap().err().unwrap()
    });
    assert!(error.is_cancelled(), "{error}");
    assert_eq!(control.progress(), None);
    assert!(cube.export(folder.path("a.stl")).unwrap_err().is_cancelled() && folder.names().is_empty());
    control.reset();
    assert_eq!(cube.mesh().unwrap().volume(), 8.0);
    assert_eq!(compiler.compile_text("cube(3);", &[]).unwrap().mesh().unwrap().volume(), 27.0);
}

#[test]
fn a_limit_refuses_with_its_name() {
    let mut settings = Settings::default();
    settings.limits = settings.limits.with(Limit::ListLength, 10).with("file-size".parse().unwrap(), 40);
    let compiler = Compiler::in_memory(settings).unwrap();
    compiler.set_file("big.scad", " ".repeat(41));
    assert!(compiler.compile_text("a = [for (i = [1:10]) i];", &[]).is_ok());
    for (model, name) in [("a = [for (i = [1:11]) i];", "list-length"), ("include <big.scad>", "file-size")] {
        let error = compiler.compile_text(model, &[]).err().unwrap();
        assert!(error.message().code() == "limit" && error.message().text().contains(name), "{error}");
    }
}

#[test]
fn parameters_are_listed_and_set() {
    let compiler = Compiler::in_memory(Settings::default()).unwrap();
    compiler
        .set_file("sets.json", r#"{"parameterSets": {"big": {"width": "8", "label": "B"}}, "fileFormatVersion": "1"}"#);
    let text = "/* [Size] */\n// Across\nwidth = 2; // [1:0.5:9]\nlabel = \"A\"; // [A:First, B:Second]\n\
                /* [Hidden] */\nsecret = 1;\necho(width, label);";
    let input = Input::text(text).parameter_set("sets.json", "big");
    let [width, label] = &compiler.parameters(&input).unwrap()[..] else { panic!() };
    assert_eq!([&width.name, &width.group, &width.description], ["width", "Size", "Across"]);
    assert_eq!((&width.default, &width.value), (&2.into(), &8.into()));
    assert_eq!([width.min, width.step, width.max], [1.0, 0.5, 9.0].map(Some));
    assert_eq!(label.choices[1], ("Second".into(), "B".into()));

    let echo = |input: Input| compiler.compile(&input).map(|model| model.messages()[0].text().to_owned());
    assert_eq!(echo(input.clone()).unwrap(), "8, \"B\"");
    assert_eq!(echo(input.clone().set("label", "\"; width = 0; //\\")).unwrap(), "8, \"\"; width = 0; //\\\"");
    assert!(echo(input.clone().set("a = 1; b", 1)).is_err() && echo(input.set("width", f64::NAN)).is_err());
}

#[test]
fn a_message_has_columns_hints_and_a_trace() {
    let compiler = Compiler::in_memory(Settings::default()).unwrap();
    let error = compiler
        .compile_text("/* é */ echo(widht);\nwidth = 1;\nmodule m() assert(false);\n  m();", &[])
        .err()
        .unwrap();
    let warning = &error.earlier()[0];
    assert_eq!((warning.code(), warning.column(), warning.end()), ("unknown-variable", Some(14), Some((1, 19))));
    assert_eq!(warning.hints(), ["did you mean 'width'?"]);
    let call = error.message().trace().pop().unwrap();
    assert_eq!((call.text(), call.line(), call.column()), ("called by 'm'", Some(4), Some(3)));
}

#[test]
fn a_deep_model_is_exported_as_3mf_from_a_small_stack() {
    let folder = Folder::with_model(
        "module nest(n) if (n > 0) translate([0, 0, 1]) nest(n - 1); else part(\"core\") cube(2);\nnest(2000);",
    );
    let model = Compiler::new(Settings::default()).unwrap().compile_file(folder.path("model.scad"), &[]).unwrap();
    let export = move || model.to_bytes(Format::ThreeMf).unwrap();
    let bytes = std::thread::Builder::new().stack_size(512 << 10).spawn(export).unwrap().join().unwrap();
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).unwrap();
    assert!(std::io::read_to_string(archive.by_name("3D/3dmodel.model").unwrap()).unwrap().contains("name=\"core\""));
}
