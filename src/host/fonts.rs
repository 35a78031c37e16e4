//! Where this computer keeps its fonts. Folders are listed here, and no font is opened.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The paths of the system's fonts.
#[cfg(feature = "viewer")]
pub fn system_font_files() -> Vec<PathBuf> {
    font_files(Vec::new())
}

/// The fonts under `first`, those that came with the program, and the system's, in that order and then by path.
pub fn font_files(first: Vec<PathBuf>) -> Vec<PathBuf> {
    let (mut files, mut seen) = (Vec::new(), BTreeSet::new());
    for folder in first.into_iter().chain(packaged_folder()).chain(system_folders()) {
        collect(&folder, &mut files, &mut seen);
    }
    files
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>, seen: &mut BTreeSet<PathBuf>) {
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
        if super::is_font(&path) {
            files.push(path);
        } else if kind.is_ok_and(|kind| !kind.is_file()) {
            collect(&path, files, seen);
        }
    }
}

/// The fonts that came in the program's package: laid out as in `/usr`, in a macOS bundle, or in one folder.
fn packaged_folder() -> Option<PathBuf> {
    let program = env::current_exe().ok()?.canonicalize().ok()?;
    let (folder, above) = (program.parent()?, program.parent()?.parent()?);
    let places = [above.join("share"), above.join("Resources"), folder.to_owned()];
    places.into_iter().map(|place| place.join("rayscad").join("fonts")).find(|fonts| fonts.is_dir())
}

/// Where the system, the user and OpenSCAD's installers keep fonts.
fn system_folders() -> Vec<PathBuf> {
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
        // Fonts that macOS downloads on demand.
        let assets = fs::read_dir("/System/Library/AssetsV2").into_iter().flatten().flatten();
        let is_fonts =
            |entry: &fs::DirEntry| entry.file_name().to_string_lossy().starts_with("com_apple_MobileAsset_Font");
        folders.extend(assets.filter(is_fonts).map(|entry| entry.path()));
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
