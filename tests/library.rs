//! The public API, as another program uses it.

mod common;

use common::Folder;
use rayscad::{Compiler, Format, Picture, Projection, Renderer, Settings, Severity};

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
