//! The entry points of the targets in `fuzz/`. Each must return, without a panic, for any bytes.

use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crate::csg::{Node, Op, Shape};
use crate::diagnostic::Source;
use crate::eval::{Evaluator, Options, Request, Viewport};
use crate::formats::Readers;
use crate::host::{Memory, decode};
use crate::job::{Job, Limit, Limits, on_large_stack};
use crate::syntax;

/// So small that an input which is slow or takes much memory has found a gap in them.
fn limits() -> Limits {
    Limit::ALL.iter().fold(Limits::default(), |limits, &limit| match limit {
        Limit::Nesting | Limit::Recursion | Limit::Depth => limits.with(limit, 200),
        Limit::FileSize | Limit::ArchiveSize => limits.with(limit, 1 << 20),
        _ => limits.with(limit, 5_000),
    })
}

/// Meshes the tree of solids that the bytes describe, and checks the result.
pub fn booleans(bytes: &[u8]) {
    crate::geometry::fuzzing::check(bytes);
}

/// Parses a model, and its customizer comments.
pub fn parse(bytes: &[u8]) {
    let Ok(text) = decode(bytes.to_vec()) else { return };
    let source = Source::new("/model.scad", text);
    match syntax::parse(&source, &limits()) {
        Ok(file) => drop((syntax::print(&file), syntax::customizer::parameters(&source, &limits()))),
        Err(error) => drop(error.framed(Path::new("/"))),
    }
}

fn run(model: String, files: &[(&str, &[u8])], job: &Job) -> Option<Node> {
    let host = Memory::with(files);
    let readers = Arc::new(Readers::new(host.clone(), limits()));
    let source = Source::new("/model.scad", model);
    let request = Request { source, defines: Vec::new(), time: 0.0, preview: false, viewport: Viewport::default() };
    Evaluator::new(host, readers, Options::default()).evaluate(&request, job).ok().map(|evaluation| evaluation.root)
}

/// Evaluates a model. One that is merely long is cancelled, so a timeout is a loop that ignores that.
pub fn evaluate(bytes: &[u8]) {
    let Ok(text) = decode(bytes.to_vec()) else { return };
    let (job, (running, done)) = (&Job::new(limits()), mpsc::channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let _ = done.recv_timeout(Duration::from_millis(200));
            job.cancel();
        });
        on_large_stack(|| drop(run(text, &[("model.scad", bytes)], job)));
        drop(running);
    });
}

/// Reads a file with this extension in every way that a model can.
pub fn read(extension: &str, bytes: &[u8]) {
    let model = match extension {
        "dat" => "surface(f, center = true);",
        "dxf" => {
            "import(f); import(f, faithful = true); import(f, layer = \"tabs\"); echo(dxf_dim(file = f), dxf_cross(file = f));"
        }
        "svg" => {
            "for (faithful = [false, true], id = [undef, \"tab\"]) import(f, id = id, center = true, faithful = faithful);"
        }
        "3mf" | "amf" => "import(f); import(f, faithful = true);",
        "ttf" => {
            "use <part.ttf> for (way = [\"ltr\", \"ttb\"]) text(\"AB\u{301}\u{f042}\", font = \":charset=41\", direction = way);"
        }
        _ => "import(f);",
    };
    // A changed archive fails its checksum, so what is no archive goes into one.
    let bytes = if extension == "3mf" && !bytes.starts_with(b"PK") { packed(bytes) } else { bytes.to_vec() };
    let name = format!("part.{extension}");
    run(format!("f = \"{name}\"; {model}"), &[(&name, &bytes)], &Job::new(limits())).iter().for_each(load);
}

fn load(node: &Node) {
    if let Op::Import(_, asset) | Op::Surface(_, asset) | Op::Text(_, asset) = node.op() {
        match &asset.load().shape {
            Ok(Shape::Solid(mesh)) => assert!(mesh.volume().is_finite()),
            Ok(Shape::Flat(outlines)) => assert!(outlines.area().is_finite()),
            _ => {}
        }
    }
    node.children().iter().for_each(load);
}

/// A 3MF of a model file and, after a zero byte, a slicer's list of its parts.
fn packed(files: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in
        ["3D/3dmodel.model", "Metadata/model_settings.config"].into_iter().zip(files.splitn(2, |&byte| byte == 0))
    {
        zip.start_file(name, stored).and_then(|()| Ok(zip.write_all(bytes)?)).expect("memory takes any write");
    }
    zip.finish().expect("memory takes any write").into_inner()
}

#[cfg(test)]
#[test]
fn the_entry_points_reach_the_code_that_they_are_for() {
    let table: &[u8] = b"1 2\n3 4";
    let root = on_large_stack(|| run("surface(\"a.dat\");".into(), &[("a.dat", table)], &Job::new(limits()))).unwrap();
    assert!(
        matches!(root.children()[0].op(), Op::Surface(_, asset) if matches!(asset.load().shape, Ok(Shape::Solid(_))))
    );
    on_large_stack(|| {
        parse(b"cube(");
        booleans(table);
        evaluate(b"function f(n) = f(n + 1); echo(f(0));");
        ["3mf", "dat", "dxf", "svg", "ttf"].into_iter().for_each(|extension| read(extension, table));
    });
}
