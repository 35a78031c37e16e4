//! The evaluator's access to files and fonts, with a cache of what has been read.

mod request;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use glam::DVec2;
use rustc_hash::FxHashMap;

use self::request::{Request, diagnostics, unreadable};
use super::drawing::dxf;
use crate::csg::{
    Asset, Assets, DxfQuery, FileName, FontMetrics, Import, Key, Loaded, Shape, Surface, Text, TextMetrics,
};
use crate::diagnostic::{Code, Diagnostic, Fallible, Severity};
use crate::formats::common::input::{Parsed, ReadError, Reading};
use crate::host::{FileError, Host, Search};
use crate::job::{Instant, Limits, UNIX_EPOCH, lock};
use crate::text::Fonts;

/// Reads imports, surfaces and fonts through a [`Host`]. A file is parsed once for as long as its
/// bytes stay the same.
pub struct Readers {
    host: Arc<dyn Host>,
    limits: Limits,
    fonts: Fonts,
    files: Mutex<FxHashMap<PathBuf, File>>,
}

/// What has been made of one version of a file.
struct File {
    content: Key,
    /// Its time of change and when it was read, if it had long been at rest by then.
    settled: Option<(u64, Instant)>,
    assets: FxHashMap<Key, Asset>,
}

impl File {
    /// A loop that imports one large file need not read it on every turn. Times of change are coarse
    /// and can be set back, so they are trusted only briefly.
    fn is_surely_unchanged(&self, modified: u64) -> bool {
        self.settled.is_some_and(|(then, read)| then == modified && read.elapsed() < Duration::from_secs(1))
    }
}

impl Readers {
    pub fn new(host: Arc<dyn Host>, limits: Limits) -> Self {
        Self { fonts: Fonts::new(host.clone(), limits), host, limits, files: Mutex::default() }
    }

    pub fn font_names(&self) -> Vec<String> {
        self.fonts.library().names()
    }

    fn asset(&self, file: &FileName, request: Request) -> Asset {
        let found =
            self.host.locate(&file.name, &file.folder, Search::Beside).and_then(|path| self.asset_at(path, request));
        found.map_err(FileError::message).unwrap_or_else(|message| {
            Asset::new(Key::of(&message.message), move || match message.severity {
                Severity::Error => Loaded::new(Err(message), Vec::new()),
                _ => Loaded::new(Ok(Shape::Empty), vec![message]),
            })
        })
    }

    fn asset_at(&self, path: PathBuf, request: Request) -> Result<Asset, FileError> {
        let fonts = self.fonts.library();
        let (wanted, modified, limits) = (request.key(&fonts), self.host.modified(&path), self.limits);
        let mut files = lock(&self.files);
        if let Some(asset) =
            files.get(&path).filter(|file| file.is_surely_unchanged(modified)).and_then(|file| file.assets.get(&wanted))
        {
            return Ok(asset.clone());
        }
        let bytes = self.host.read(&path)?;
        let content = Key::of(&bytes);
        let at_rest = modified > 0 && UNIX_EPOCH.elapsed().is_ok_and(|now| now.as_secs() > modified + 2);
        let kept = files.remove(&path).filter(|file| file.content == content).map(|file| file.assets);
        let file =
            File { content, settled: at_rest.then(|| (modified, Instant::now())), assets: kept.unwrap_or_default() };
        let assets = &mut files.entry(path).or_insert(file).assets;
        let new = || request.asset(Key::of(&(wanted, content)), bytes, fonts, limits);
        Ok(assets.entry(wanted).or_insert_with(new).clone())
    }

    /// Takes a measure from a drawing. One that is not there is a warning, and gives `undef`.
    fn measure<T>(
        &self,
        file: &FileName,
        warnings: &mut Vec<Diagnostic>,
        take: impl FnOnce(Vec<u8>, &mut Reading) -> Parsed<T>,
    ) -> Fallible<T> {
        let path = self.host.locate(&file.name, &file.folder, Search::Beside).map_err(FileError::message)?;
        let mut reading = Reading { limits: self.limits, ..Reading::default() };
        let outcome = take(self.host.read(&path).map_err(FileError::message)?, &mut reading);
        warnings.extend(diagnostics(&file.name, reading));
        outcome.map_err(|error| match error {
            ReadError::Damaged(reason) => Diagnostic::warning(format!("'{}': {reason}", file.name)).code(Code::Import),
            ReadError::TooLarge(reason) => unreadable(&file.name, &reason),
        })
    }
}

impl Assets for Readers {
    fn import(&self, import: &Import) -> Asset {
        self.asset(&import.file, Request::Import(import.clone()))
    }

    fn surface(&self, surface: &Surface) -> Asset {
        self.asset(&surface.file, Request::Surface(surface.clone()))
    }

    fn text(&self, text: &mut Text) -> Asset {
        self.fonts.text(text)
    }

    fn text_metrics(&self, text: &Text, warnings: &mut Vec<Diagnostic>) -> Fallible<TextMetrics> {
        self.fonts.text_metrics(text, warnings)
    }

    fn font_metrics(&self, font: &str, size: f64, warnings: &mut Vec<Diagnostic>) -> Fallible<FontMetrics> {
        self.fonts.font_metrics(font, size, warnings)
    }

    fn use_font(&self, path: &Path) -> Fallible<()> {
        let bytes = self.host.read(path).map_err(FileError::message)?;
        self.fonts.add(path, bytes).map_err(|reason| {
            Diagnostic::warning(format!("cannot use '{}': {reason}", path.display())).code(Code::Font)
        })
    }

    fn dxf_dimension(&self, query: &DxfQuery, name: &str, warnings: &mut Vec<Diagnostic>) -> Fallible<f64> {
        self.measure(&query.file, warnings, |bytes, reading| dxf::dimension(bytes, query, name, reading))
    }

    fn dxf_cross(&self, query: &DxfQuery) -> Fallible<DVec2> {
        self.measure(&query.file, &mut Vec::new(), |bytes, reading| dxf::cross(bytes, query, reading))
    }
}
