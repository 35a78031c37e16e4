//! From a font's name to a face.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Mutex};

use harfrust::Feature;
use rustc_hash::FxHashMap;

use super::face::{Face, Store};
use super::font::Font;
use super::installed::{FontFile, font_files, system_folders};
use super::name::{Request, squashed};
use crate::csg::Key;
use crate::diagnostic::{Diagnostic, Severity, closest};
use crate::host::Host;
use crate::job::lock;

/// Families that stand in for each other, having the same widths, and the generic names for them.
/// The first list also gives the default font.
const KINDRED: [(&[&str], &[&str]); 3] = [
    (&["liberationsans", "arimo", "arial", "helvetica"], &["sans", "sansserif"]),
    (&["liberationserif", "tinos", "timesnewroman", "times"], &["serif"]),
    (&["liberationmono", "cousine", "couriernew", "courier"], &["mono", "monospace"]),
];

static LAST_RESORT: LazyLock<Arc<Face>> =
    LazyLock::new(|| Face::all_in(&Store::Bytes(epaint_default_fonts::UBUNTU_LIGHT.into())).remove(0));

type Installed = LazyLock<Vec<FontFile>, Box<dyn FnOnce() -> Vec<FontFile> + Send>>;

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
    choices: Mutex<FxHashMap<String, Result<Arc<Choice>, Diagnostic>>>,
}

/// The answer to a font's name.
pub struct Choice {
    pub face: Arc<Face>,
    pub features: Vec<Feature>,
    /// Where the face is not what was asked for.
    pub warnings: Vec<Diagnostic>,
}

impl Choice {
    pub fn font(&self) -> &Font {
        self.face.font().expect("only a face that loads is chosen")
    }
}

impl Library {
    pub fn new(host: Arc<dyn Host>) -> Self {
        let list = move || {
            let system = host.has_system_fonts().then(system_folders).unwrap_or_default();
            font_files([host.font_folders(), system].concat())
        };
        Self { used: Vec::new(), installed: Arc::new(LazyLock::new(Box::new(list))), choices: Mutex::default() }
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
        let faces = Face::all_in(&Store::Bytes(bytes.into()));
        if faces.first().is_none_or(|face| face.font().is_none()) {
            return Err("it is not a TrueType or OpenType font, or is damaged".into());
        }
        let others = self.used.iter().filter(|used| used.path != path).cloned();
        let used = std::iter::once(Used { path: path.clone(), content, faces }).chain(others).collect();
        Ok(Some(Self { used, installed: self.installed.clone(), choices: Mutex::default() }))
    }

    pub fn choose(&self, name: &str) -> Result<Arc<Choice>, Diagnostic> {
        let mut choices = lock(&self.choices);
        let choice = choices.entry(name.into()).or_insert_with(|| match Request::parse(name) {
            Ok(request) => Ok(Arc::new(self.answer(request))),
            Err(reason) => Err(Diagnostic::warning(format!("cannot read the font name '{name}': {reason}"))),
        });
        choice.clone()
    }

    fn answer(&self, request: Request) -> Choice {
        let mut warnings = Vec::new();
        let named = request.families.iter().find_map(|family| self.find_kindred(&squashed(family), &request));
        let face = named.unwrap_or_else(|| {
            let face = self.substitute(&request);
            warnings.extend(self.missing_family(&request, &face));
            face
        });
        let Face { family, style, .. } = &*face;
        if let Some(wanted) = request.style.as_ref().filter(|_| warnings.is_empty() && !has_style(&face, &request)) {
            let mut styles: Vec<_> = self.members(&squashed(family), true).map(|face| face.style.as_str()).collect();
            styles.sort_unstable();
            styles.dedup();
            let warning =
                Diagnostic::warning(format!("the font '{family}' has no style '{wanted}', so '{style}' is used"));
            warnings.push(if styles.is_empty() {
                warning
            } else {
                warning.hint(format!("it has {}", styles.join(", ")))
            });
        }
        for word in &request.unknown {
            let warning = Diagnostic::warning(format!("':{word}' in a font's name is ignored"));
            warnings.push(warning.hint(format!("write ':style={word}'")));
        }
        Choice { face, features: request.features, warnings }
    }

    /// The default font or, if that lacks the charset, any that has it.
    fn substitute(&self, request: &Request) -> Arc<Face> {
        let default = |request| self.find_kindred("sans", request);
        let any = || best(self.faces(|_| !request.charset.is_empty()).filter(|_| !request.charset.is_empty()), request);
        let relaxed = Request { charset: Vec::new(), ..request.clone() };
        default(request).or_else(any).or_else(|| default(&relaxed)).unwrap_or_else(|| LAST_RESORT.clone())
    }

    fn missing_family(&self, request: &Request, substitute: &Arc<Face>) -> Option<Diagnostic> {
        let used = &substitute.family;
        let Some(wanted) = request.families.first() else {
            let message = format!("the default font 'Liberation Sans' is not installed, so '{used}' is used");
            return Arc::ptr_eq(substitute, &LAST_RESORT).then(|| Diagnostic::new(Severity::Note, message));
        };
        let name = squashed(wanted);
        if self.members(&name, true).next().is_some() && !request.charset.is_empty() {
            return None;
        }
        let warning = Diagnostic::warning(format!("cannot find the font '{wanted}', so '{used}' is used"));
        let faces = || self.faces(|_| true);
        Some(if let Some(face) = faces().find(|face| squashed(&format!("{}{}", face.family, face.style)) == name) {
            warning.hint(format!("write '{}:style={}'", face.family, face.style))
        } else if let Some(near) = closest(wanted, faces().map(|face| face.family.as_str())) {
            warning.hint(format!("did you mean '{near}'?"))
        } else {
            warning.hint("install it, or bring in its file with use <font.ttf>")
        })
    }

    fn find_kindred(&self, family: &str, request: &Request) -> Option<Arc<Face>> {
        match KINDRED.iter().find(|(names, generic)| names.contains(&family) || generic.contains(&family)) {
            Some((names, _)) => {
                let itself = names.iter().filter(|&&name| name == family);
                itself.chain(*names).find_map(|name| self.find(name, request))
            }
            None => self.find(family, request),
        }
    }

    fn find(&self, family: &str, request: &Request) -> Option<Arc<Face>> {
        let exact = |face: &Arc<Face>| match &request.style {
            Some(style) => squashed(&face.style) == squashed(style),
            None => face.look == request.look,
        };
        best(self.members(family, false), request).filter(exact).or_else(|| best(self.members(family, true), request))
    }

    /// The faces of a squashed family. Unless `thorough`, only from the files that are named after it.
    fn members(&self, family: &str, thorough: bool) -> impl Iterator<Item = &Arc<Face>> {
        let (family, prefix) = (family.to_owned(), family.to_owned());
        self.faces(move |file| thorough || file.is_named_after(&prefix))
            .filter(move |face| face.families.contains(&family))
    }

    fn faces(&self, wanted: impl Fn(&&FontFile) -> bool) -> impl Iterator<Item = &Arc<Face>> {
        let installed = self.installed.iter().filter(wanted).flat_map(FontFile::faces);
        self.used.iter().flat_map(|used| &used.faces).chain(installed)
    }
}

fn has_style(face: &Face, request: &Request) -> bool {
    request.style.as_ref().is_none_or(|style| face.styles.contains(&squashed(style)))
}

/// The nearest face that loads and has the charset. Of equals, the first.
fn best<'a>(faces: impl Iterator<Item = &'a Arc<Face>>, request: &Request) -> Option<Arc<Face>> {
    let mut faces: Vec<_> = faces.collect();
    faces.sort_by_cached_key(|face| {
        let (look, wanted) = (face.look, request.look);
        (
            !has_style(face, request),
            look.slanted != wanted.slanted,
            look.weight.abs_diff(wanted.weight),
            look.width.abs_diff(wanted.width),
        )
    });
    let covers = |font: &Font| font.has_all(request.charset.iter().cloned().flatten());
    faces.into_iter().find(|face| face.font().is_some_and(covers)).cloned()
}
