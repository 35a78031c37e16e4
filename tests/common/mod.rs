//! Runs the real binary in a scratch folder, and reads what it wrote.

// Each test program uses its own part of this.
#![allow(dead_code)]

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use glam::DVec3;

/// `scripts/try-systems` names a command that runs another system's program in an emulator.
pub const RAYSCAD: &str = match option_env!("RAYSCAD_UNDER_TEST") {
    Some(command) => command,
    None => env!("CARGO_BIN_EXE_rayscad"),
};

/// A file or folder of the project. Cargo runs tests from its top folder.
pub fn project(path: &str) -> PathBuf {
    std::path::absolute(path).unwrap()
}

/// Every model in `examples/`.
pub fn examples() -> Vec<PathBuf> {
    let files = fs::read_dir(project("examples")).unwrap().map(|entry| entry.unwrap().path());
    let mut models: Vec<_> = files.filter(|path| path.extension() == Some(OsStr::new("scad"))).collect();
    models.sort();
    assert!(!models.is_empty());
    models
}

/// A scratch folder, removed when dropped.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `model.scad`.
    pub fn with_model(text: &str) -> Self {
        let folder = Self::new();
        folder.write("model.scad", text);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The names in the folder, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A program to run here, with no display and none of the user's library or font paths.
    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null());
        for variable in ["DISPLAY", "WAYLAND_DISPLAY", "OPENSCADPATH", "OPENSCAD_FONT_PATH"] {
            command.env_remove(variable);
        }
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        Run::of(self.program(RAYSCAD).args(args))
    }

    /// The STL file of this name, ASCII or binary.
    pub fn solid(&self, name: &str) -> Solid {
        Solid::parse(&self.bytes(name))
    }

    pub fn picture(&self, name: &str) -> Picture {
        Picture::open(&self.path(name))
    }
}

/// A finished process.
#[derive(Debug)]
pub struct Run {
    /// `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        Self::from(command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")))
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    /// Status 1, and a message with each of these words.
    #[track_caller]
    pub fn fails_with(self, words: &[&str]) -> Self {
        assert_eq!(self.status, Some(1), "{}", self.stderr);
        words.iter().for_each(|word| assert!(self.stderr.contains(word), "no '{word}' in: {}", self.stderr));
        self
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// The solid of a model, exported as binary STL.
#[track_caller]
pub fn solid_of(model: &str, flags: &[&str]) -> Solid {
    let folder = Folder::with_model(model);
    folder.run(&[&["model.scad", "-o", "out.stl", "--export-format=binstl"], flags].concat()).succeeds();
    folder.solid("out.stl")
}

#[track_caller]
pub fn picture_of(model: &str, flags: &[&str]) -> Picture {
    let folder = Folder::with_model(model);
    folder.run(&[&["model.scad", "-o", "out.png"], flags].concat()).succeeds();
    folder.picture("out.png")
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not within {share} of {expected}");
}

/// The triangles of an STL file, read without the code under test.
pub struct Solid(pub Vec<[DVec3; 3]>);

impl Solid {
    pub fn parse(bytes: &[u8]) -> Self {
        let count = bytes.get(80..84).map(|count| u32::from_le_bytes(count.try_into().unwrap()) as usize);
        let numbers: Vec<f32> = if count.is_some_and(|count| bytes.len() == 84 + 50 * count) {
            let words = bytes[84..].chunks(50).flat_map(|facet| facet[12..48].chunks(4));
            words.map(|word| f32::from_le_bytes(word.try_into().unwrap())).collect()
        } else {
            let vertices = str::from_utf8(bytes).unwrap().lines().filter_map(|line| line.trim().strip_prefix("vertex"));
            vertices.flat_map(str::split_whitespace).map(|word| word.parse().unwrap()).collect()
        };
        let corner = |xyz: &[f32]| glam::Vec3::from_slice(xyz).as_dvec3();
        Self(numbers.chunks(9).map(|nine| [0, 3, 6].map(|at| corner(&nine[at..]))).collect())
    }

    pub fn volume(&self) -> f64 {
        self.0.iter().map(|[a, b, c]| a.dot(b.cross(*c))).sum::<f64>() / 6.0
    }

    pub fn area(&self) -> f64 {
        self.0.iter().map(|&[a, b, c]| (b - a).cross(c - a).length()).sum::<f64>() / 2.0
    }

    /// The least and the greatest corner.
    pub fn bounds(&self) -> [DVec3; 2] {
        self.0.iter().flatten().fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[min, max], &p| [min.min(p), max.max(p)])
    }

    /// Whether each edge is crossed as often one way as the other.
    pub fn is_closed(&self) -> bool {
        let mut balance = HashMap::<_, i32>::new();
        for triangle in &self.0 {
            let [a, b, c] = triangle.map(|corner| (corner + 0.0).to_array().map(f64::to_bits));
            for (from, to) in [(a, b), (b, c), (c, a)] {
                *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
            }
        }
        !self.0.is_empty() && balance.values().all(|&sum| sum == 0)
    }
}

/// A decoded PNG.
#[derive(Clone, PartialEq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    pub fn open(path: &Path) -> Self {
        let mut decoder = png::Decoder::new(std::io::Cursor::new(fs::read(path).unwrap()));
        decoder.set_transformations(png::Transformations::normalize_to_color8() | png::Transformations::ALPHA);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        let pixels = match frame.color_type {
            png::ColorType::GrayscaleAlpha => {
                bytes.chunks(2).map(|pixel| [pixel[0], pixel[0], pixel[0], pixel[1]]).collect()
            }
            _ => bytes.as_chunks().0.to_vec(),
        };
        Self { width: frame.width as usize, height: frame.height as usize, pixels }
    }

    pub fn at(&self, x: usize, y: usize) -> [u8; 4] {
        self.pixels[y * self.width + x]
    }

    pub fn middle(&self) -> [u8; 4] {
        self.at(self.width / 2, self.height / 2)
    }

    /// The pixels that differ from the top left one.
    pub fn covered(&self) -> usize {
        self.pixels.iter().filter(|&&pixel| pixel != self.pixels[0]).count()
    }

    /// The pixels that differ visibly between two pictures of one size.
    pub fn differences(&self, other: &Self) -> usize {
        assert_eq!((self.width, self.height), (other.width, other.height));
        let differ = |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 16);
        self.pixels.iter().zip(&other.pixels).filter(differ).count()
    }
}
