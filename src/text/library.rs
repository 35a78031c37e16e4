//! From a font's name to a face.
//!
//! Listing the installed files takes a fraction of a millisecond, and opening them all takes many. A
//! font's file is nearly always named after its family, so those files are opened first, and the rest only
//! if need be.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use harfrust::Feature;
use rustc_hash::FxHashMap;

use super::face::Face;
use super::font::Font;
use super::pattern::{Pattern, normalized};
use super::source::{Source, unpack};
use crate::csg::Key;
use crate::diagnostic::{Code, Diagnostic, closest};
use crate::host::Host;
use crate::job::{Limits, guarded, lock};

/// Families that stand in for each other, having the same widths, and the generic names for them.
/// The first list also gives the default font.
const METRIC_ALIASES: [(&[&str], &[&str]); 3] = [
    (&["liberationsans", "arimo", "arial", "helvetica"], &["sans", "sansserif"]),
    (&["liberationserif", "tinos", "timesnewroman", "times"], &["serif"]),
    (&["liberationmono", "cousine", "couriernew", "courier"], &["mono", "monospace"]),
];

/// The page always has Liberation. Its last resort only stands in while that is fetched, and so is the smallest at hand.
const LAST_RESORT: &[u8] = if cfg!(all(feature = "web", target_family = "wasm")) {
    epaint_default_fonts::EGUI_ICONS
} else {
    epaint_default_fonts::UBUNTU_LIGHT
};

/// More threads than this only wait for each other in the file system.
const MOST_OPENERS: usize = 4;

static BUILT_IN: LazyLock<Arc<Face>> = LazyLock::new(|| Face::all_in(&Source::Memory(Arc::new(LAST_RESORT))).remove(0));

type Installed = LazyLock<Vec<FontFile>, Box<dyn FnOnce() -> Vec<FontFile> + Send>>;

/// An installed font file, which is opened when its faces are first asked for.
struct FontFile {
    /// The file's name, normalized.
    name: String,
    source: Source,
    faces: OnceLock<Vec<Arc<Face>>>,
}

impl FontFile {
    fn faces(&self) -> &[Arc<Face>] {
        self.faces.get_or_init(|| Face::all_in(&self.source))
    }
}

/// A font file that a model brought in with `use`.
#[derive(Clone)]
struct Used {
    path: PathBuf,
    content: Key,
    faces: Vec<Arc<Face>>,
}

/// The fonts that a model can name. It never changes, so a text may be drawn long after it was asked for.
pub struct Library {
    used: Vec<Used>,
    installed: Arc<Installed>,
    limits: Limits,
    choices: Mutex<FxHashMap<String, Result<Arc<Match>, Diagnostic>>>,
}

/// The face that a font's name leads to.
pub struct Match {
    pub face: Arc<Face>,
    pub features: Vec<Feature>,
    /// Where the face is not what was asked for.
    pub warnings: Vec<Diagnostic>,
}

impl Match {
    pub fn font(&self) -> &Font {
        self.face.font().expect("only a face that loads is chosen")
    }
}

impl Library {
    pub fn new(host: Arc<dyn Host>, limits: Limits) -> Self {
        let list = move || {
            let file = |path: PathBuf| FontFile {
                name: normalized(&path.file_name().unwrap_or_default().to_string_lossy()),
                source: Source::Installed(host.clone(), path, limits),
                faces: OnceLock::new(),
            };
            host.font_files().into_iter().map(file).collect()
        };
        Self { used: Vec::new(), installed: Arc::new(LazyLock::new(Box::new(list))), limits, choices: Mutex::default() }
    }

    /// Differs between libraries that might answer differently.
    pub fn key(&self) -> Key {
        Key::of(&self.used.iter().map(|used| used.content).collect::<Vec<_>>())
    }

    /// This library with one more file, or with a file's new content. `None` if it has that already.
    pub fn with_file(&self, path: PathBuf, bytes: Vec<u8>) -> Result<Option<Self>, String> {
        let content = Key::of(&bytes);
        if self.used.iter().any(|used| used.content == content) {
            return Ok(None);
        }
        let faces = Face::all_in(&Source::Memory(unpack(bytes, &self.limits)?));
        if faces.first().is_none_or(|face| face.font().is_none()) {
            return Err("it is not a TrueType, OpenType or WOFF font, or is damaged".into());
        }
        let others = self.used.iter().filter(|used| used.path != path).cloned();
        let used = std::iter::once(Used { path: path.clone(), content, faces }).chain(others).collect();
        Ok(Some(Self { used, installed: self.installed.clone(), limits: self.limits, choices: Mutex::default() }))
    }

    /// A name for each face, in alphabetical order. This opens every font file.
    pub fn names(&self) -> Vec<String> {
        let escaped =
            |text: &str| text.replace('\\', "\\\\").replace('-', "\\-").replace(':', "\\:").replace(',', "\\,");
        let name = |face: &Arc<Face>| match face.style.as_str() {
            "Regular" => escaped(&face.family),
            style => format!("{}:style={}", escaped(&face.family), escaped(style)),
        };
        self.all_faces().map(name).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    pub fn choose(&self, name: &str) -> Result<Arc<Match>, Diagnostic> {
        let mut choices = lock(&self.choices);
        let choice = choices.entry(name.into()).or_insert_with(|| match Pattern::parse(name) {
            Ok(pattern) => Ok(Arc::new(self.best_match(pattern))),
            Err(reason) => {
                Err(Diagnostic::warning(format!("cannot read the font name '{name}': {reason}")).code(Code::Font))
            }
        });
        choice.clone()
    }

    pub fn best_match(&self, pattern: Pattern) -> Match {
        let mut warnings = Vec::new();
        let named = pattern.families.iter().find_map(|family| self.find_with_aliases(&normalized(family), &pattern));
        let face = named.unwrap_or_else(|| {
            let face = self.substitute(&pattern);
            warnings.extend(self.missing_family(&pattern, &face));
            face
        });
        let Face { family, style, .. } = &*face;
        if let Some(wanted) = pattern.style.as_ref().filter(|_| warnings.is_empty() && !has_style(&face, &pattern)) {
            let mut styles: Vec<_> = self.members(&normalized(family), true).map(|face| face.style.as_str()).collect();
            styles.sort_unstable();
            styles.dedup();
            let warning =
                Diagnostic::warning(format!("the font '{family}' has no style '{wanted}', so '{style}' is used"))
                    .code(Code::Font);
            warnings.push(if styles.is_empty() {
                warning
            } else {
                warning.hint(format!("it has {}", styles.join(", ")))
            });
        }
        for word in &pattern.unknown {
            let warning = Diagnostic::warning(format!("':{word}' in a font's name is ignored")).code(Code::Font);
            warnings.push(warning.hint(format!("write ':style={word}'")));
        }
        Match { face, features: pattern.features, warnings }
    }

    /// The default font or, if that lacks the charset, any that has it.
    fn substitute(&self, pattern: &Pattern) -> Arc<Face> {
        let default = |pattern| self.find_with_aliases("sans", pattern);
        let any = || best(self.faces(|_| !pattern.charset.is_empty()).filter(|_| !pattern.charset.is_empty()), pattern);
        let relaxed = Pattern { charset: Vec::new(), ..pattern.clone() };
        default(pattern).or_else(any).or_else(|| default(&relaxed)).unwrap_or_else(|| BUILT_IN.clone())
    }

    fn missing_family(&self, pattern: &Pattern, substitute: &Arc<Face>) -> Option<Diagnostic> {
        let used = &substitute.family;
        let Some(wanted) = pattern.families.first() else {
            let message = format!("the default font 'Liberation Sans' is not installed, so '{used}' is used");
            let warning =
                Diagnostic::warning(message).code(Code::Font).hint("its letters have other widths; install Liberation");
            return Arc::ptr_eq(substitute, &BUILT_IN).then_some(warning);
        };
        let name = normalized(wanted);
        if self.members(&name, true).next().is_some() && !pattern.charset.is_empty() {
            return None;
        }
        let warning =
            Diagnostic::warning(format!("cannot find the font '{wanted}', so '{used}' is used")).code(Code::Font);
        let faces = || self.all_faces();
        Some(if let Some(face) = faces().find(|face| normalized(&format!("{}{}", face.family, face.style)) == name) {
            warning.hint(format!("write '{}:style={}'", face.family, face.style))
        } else if let Some(near) = closest(wanted, faces().map(|face| face.family.as_str())) {
            warning.hint(format!("did you mean '{near}'?"))
        } else {
            warning.hint("install it, or bring in its file with use <font.ttf>")
        })
    }

    fn find_with_aliases(&self, family: &str, pattern: &Pattern) -> Option<Arc<Face>> {
        match METRIC_ALIASES.iter().find(|(names, generic)| names.contains(&family) || generic.contains(&family)) {
            Some((names, _)) => {
                let itself = names.iter().filter(|&&name| name == family);
                itself.chain(*names).find_map(|name| self.find(name, pattern))
            }
            None => self.find(family, pattern),
        }
    }

    fn find(&self, family: &str, pattern: &Pattern) -> Option<Arc<Face>> {
        let exact = |face: &Arc<Face>| match &pattern.style {
            Some(style) => normalized(&face.style) == normalized(style),
            None => face.attributes == pattern.attributes,
        };
        best(self.members(family, false), pattern).filter(exact).or_else(|| best(self.members(family, true), pattern))
    }

    /// The faces of a normalized family. Unless `all_files`, only from the files that are named after it.
    fn members(&self, family: &str, all_files: bool) -> impl Iterator<Item = &Arc<Face>> {
        let (family, prefix) = (family.to_owned(), family.to_owned());
        if all_files {
            self.hasten_opening();
        }
        self.faces(move |file| all_files || file.name.starts_with(&prefix))
            .filter(move |face| face.families.contains(&family))
    }

    fn all_faces(&self) -> impl Iterator<Item = &Arc<Face>> {
        self.hasten_opening();
        self.faces(|_| true)
    }

    /// Has idle threads open the installed files from the last one back, while the caller goes through them from the
    /// first. The caller holds a lock, so it must not wait for rayon, which would have it run other work meanwhile.
    fn hasten_opening(&self) {
        if self.installed.last().is_none_or(|last| last.faces.get().is_some()) {
            return;
        }
        let taken = Arc::new(AtomicUsize::new(0));
        for _ in 1..rayon::current_num_threads().min(MOST_OPENERS) {
            let (files, taken) = (self.installed.clone(), taken.clone());
            let open_all = move || {
                while let Some(file) = files.iter().nth_back(taken.fetch_add(1, Relaxed)) {
                    file.faces();
                }
                Ok(())
            };
            rayon::spawn(|| drop(guarded(open_all)));
        }
    }

    fn faces(&self, wanted: impl Fn(&&FontFile) -> bool) -> impl Iterator<Item = &Arc<Face>> {
        let installed = self.installed.iter().filter(wanted).flat_map(FontFile::faces);
        self.used.iter().flat_map(|used| &used.faces).chain(installed)
    }
}

fn has_style(face: &Face, pattern: &Pattern) -> bool {
    pattern.style.as_ref().is_none_or(|style| face.styles.contains(&normalized(style)))
}

/// The nearest face that loads and has the charset. Of equals, the first.
fn best<'a>(faces: impl Iterator<Item = &'a Arc<Face>>, pattern: &Pattern) -> Option<Arc<Face>> {
    let mut faces: Vec<_> = faces.collect();
    faces.sort_by_cached_key(|face| {
        let (attributes, wanted) = (face.attributes, pattern.attributes);
        (
            !has_style(face, pattern),
            attributes.slanted != wanted.slanted,
            attributes.weight.abs_diff(wanted.weight),
            attributes.width.abs_diff(wanted.width),
        )
    });
    let covers = |font: &Font| font.has_all(pattern.charset.iter().cloned().flatten());
    faces.into_iter().find(|face| face.font().is_some_and(covers)).cloned()
}
