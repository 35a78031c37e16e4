//! The font files on this computer.
//!
//! Listing them takes a fraction of a millisecond, and opening them all takes many. A font's file is
//! nearly always named after its family, so those files are opened first, and the rest only if need be.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{env, fs};

use super::face::{Face, Store};
use super::name::squashed;

pub struct FontFile {
    path: PathBuf,
    faces: OnceLock<Vec<Arc<Face>>>,
}

impl FontFile {
    /// Whether the file's name starts with this squashed family.
    pub fn is_named_after(&self, family: &str) -> bool {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let mut letters = name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase);
        family.chars().all(|wanted| letters.next() == Some(wanted))
    }

    pub fn faces(&self) -> &[Arc<Face>] {
        self.faces.get_or_init(|| Face::all_in(&Store::File(self.path.clone())))
    }
}

/// The paths of the system's fonts.
#[cfg(feature = "viewer")]
pub fn system_font_files() -> Vec<PathBuf> {
    font_files(system_folders()).into_iter().map(|file| file.path).collect()
}

/// The fonts under `folders`, in that order and then by path.
pub fn font_files(folders: Vec<PathBuf>) -> Vec<FontFile> {
    let (mut files, mut seen) = (Vec::new(), BTreeSet::new());
    for folder in folders {
        collect(&folder, &mut files, &mut seen);
    }
    files
}

fn collect(folder: &Path, files: &mut Vec<FontFile>, seen: &mut BTreeSet<PathBuf>) {
    // Links can lead to a folder twice, or in a circle.
    if !folder.canonicalize().is_ok_and(|real| seen.insert(real)) {
        return;
    }
    let mut entries: Vec<_> = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| (entry.file_name(), entry.file_type()))
        .collect();
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    for (name, kind) in entries {
        let path = folder.join(name);
        let extension = squashed(&path.extension().unwrap_or_default().to_string_lossy());
        if matches!(extension.as_str(), "ttf" | "otf" | "ttc" | "otc") {
            files.push(FontFile { path, faces: OnceLock::new() });
        } else if kind.is_ok_and(|kind| !kind.is_file()) {
            collect(&path, files, seen);
        }
    }
}

/// Where the system, the user and OpenSCAD's installers keep fonts.
pub fn system_folders() -> Vec<PathBuf> {
    let under = |base: Option<PathBuf>, name: &str| base.map(|base| base.join(name));
    let variable = |name| env::var_os(name).map(PathBuf::from);
    let mut folders: Vec<_> = [dirs::font_dir(), under(dirs::home_dir(), ".fonts")].into_iter().flatten().collect();
    if cfg!(windows) {
        folders.extend(under(variable("ProgramFiles"), r"OpenSCAD\fonts"));
        folders.extend(under(dirs::data_local_dir(), r"Microsoft\Windows\Fonts"));
        folders.extend(under(variable("SystemRoot"), "Fonts"));
    } else if cfg!(target_os = "macos") {
        let bundled = "/Applications/OpenSCAD.app/Contents/Resources/fonts";
        folders.extend([bundled, "/Library/Fonts", "/System/Library/Fonts"].map(PathBuf::from));
    } else if let Some(configuration) = variable("FONTCONFIG_FILE") {
        return configured_folders(&configuration);
    } else {
        // The second file is where NixOS lists its fonts.
        let configurations =
            ["/etc/fonts/fonts.conf", "/etc/fonts/conf.d/00-nixos-cache.conf", "/etc/fonts/local.conf"];
        folders.extend(configurations.iter().flat_map(|path| configured_folders(Path::new(path))));
        folders.extend(["/usr/local/share/fonts", "/usr/share/fonts"].map(PathBuf::from));
    }
    folders
}

/// The `<dir>` entries in one of fontconfig's files.
fn configured_folders(configuration: &Path) -> Vec<PathBuf> {
    let text = fs::read_to_string(configuration).unwrap_or_default();
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let Ok(document) = roxmltree::Document::parse_with_options(&text, options) else { return Vec::new() };
    let folder = |entry: roxmltree::Node| {
        let name = entry.text()?.trim();
        match (entry.attribute("prefix"), name.strip_prefix("~/")) {
            (Some("xdg"), _) => Some(dirs::data_dir()?.join(name)),
            (_, Some(name)) => Some(dirs::home_dir()?.join(name)),
            _ => Some(configuration.parent()?.join(name)),
        }
    };
    document.root_element().children().filter(|entry| entry.has_tag_name("dir")).filter_map(folder).collect()
}
