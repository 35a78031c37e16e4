//! What the window remembers, in a JSON file that every later release can read.
//!
//! Entries are only ever added, and each has a default. A save rereads the file and replaces only
//! the entries that this window changed, so those of a newer release or a second window stay.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use super::files;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::host;

/// The format's version. It would rise if an entry ever changed its meaning.
const VERSION: u32 = 1;

const MOST_RECENT: usize = 8;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub color_scheme: String,
    pub orthographic: bool,
    pub studio_shading: bool,
    pub exact_curves: bool,
    pub edges: bool,
    pub axes: bool,
    pub console: bool,
    pub customizer: bool,
    pub light_interface: bool,
    pub interface_scale: f32,
    /// Otherwise two fingers zoom, as a wheel does.
    pub two_fingers_orbit: bool,
    /// A command with `{file}`, `{line}` and `{column}`; if empty, an editor is looked for.
    pub editor: String,
    /// Whether the window's own editor is shown. Until the user says, that depends on `editor`.
    pub editor_panel: Option<bool>,
    pub editor_font_size: f32,
    /// The picture marks what the statement at the cursor made.
    pub highlight_at_cursor: bool,
    pub window_size: [f32; 2],
    /// Newest first.
    pub recent_files: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            color_scheme: "Cornfield".into(),
            orthographic: false,
            studio_shading: false,
            exact_curves: false,
            edges: false,
            axes: true,
            console: true,
            customizer: true,
            light_interface: false,
            interface_scale: 1.0,
            two_fingers_orbit: true,
            editor: String::new(),
            editor_panel: None,
            editor_font_size: 13.0,
            highlight_at_cursor: true,
            window_size: [1280.0, 800.0],
            recent_files: Vec::new(),
        }
    }
}

impl Settings {
    pub fn remember(&mut self, model: &Path) {
        let Some(model) = model.to_str() else { return };
        self.recent_files.retain(|path| path != model);
        self.recent_files.insert(0, model.into());
        self.recent_files.truncate(MOST_RECENT);
    }

    fn entries(&self) -> Map<String, Json> {
        let Ok(Json::Object(entries)) = serde_json::to_value(self) else { unreachable!("a struct is an object") };
        entries
    }
}

/// The file behind the [`Settings`].
pub struct Store {
    /// None where there is no place for it, or the file there is damaged and must be kept.
    path: Option<PathBuf>,
    saved: Settings,
}

impl Store {
    pub fn usual_path() -> Option<PathBuf> {
        Some(dirs::config_dir()?.join("rayscad").join("settings.json"))
    }

    /// The store, and what is wrong with its file.
    pub fn open(path: Option<PathBuf>) -> (Self, Option<Diagnostic>) {
        match path.as_deref().map(read).transpose() {
            Ok(found) => (Self { path, saved: found.map(|(settings, _)| settings).unwrap_or_default() }, None),
            Err(damage) => (Self { path: None, saved: Settings::default() }, Some(damage)),
        }
    }

    pub fn saved(&self) -> &Settings {
        &self.saved
    }

    /// Counts `settings` as saved: what the command line asks for holds for one run.
    pub fn assume(&mut self, settings: &Settings) {
        self.saved = settings.clone();
    }

    /// Writes the entries that have changed. After a failure it does not try again.
    pub fn save(&mut self, settings: &Settings) -> Fallible<()> {
        if *settings == self.saved {
            return Ok(());
        }
        let before = std::mem::replace(&mut self.saved, settings.clone()).entries();
        let Some(path) = self.path.take() else { return Ok(()) };
        let (_, mut entries) = read(&path)?;
        entries.entry("version").or_insert(VERSION.into());
        entries.extend(settings.entries().into_iter().filter(|(key, value)| before[key] != *value));
        files::write_in_new_folder(&path, format!("{:#}\n", Json::Object(entries)).as_bytes())?;
        self.path = Some(path);
        Ok(())
    }
}

fn read(path: &Path) -> Fallible<(Settings, Map<String, Json>)> {
    let damaged = |reason: &dyn std::fmt::Display| {
        Diagnostic::warning(format!("the settings in '{}' cannot be used: {reason}", path.display()))
            .hint("the file is left as it is, and no setting is saved until you mend or delete it")
    };
    let bytes = files::read_if_any(path).map_err(|error| damaged(&error.message))?;
    let text = host::decode(bytes.unwrap_or_else(|| b"{}".into())).map_err(|reason| damaged(&reason))?;
    let entries = serde_json::from_str(&text).map_err(|error| damaged(&error))?;
    Ok((serde_json::from_str(&text).map_err(|error| damaged(&error))?, entries))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use serde_json::json;

    use super::*;

    fn change(store: &mut Store, edit: impl FnOnce(&mut Settings)) {
        let mut settings = store.saved().clone();
        edit(&mut settings);
        store.save(&settings).unwrap();
    }

    #[test]
    fn a_file_of_version_1_keeps_its_meaning() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = r#"{"version": 1, "color_scheme": "Sunset", "orthographic": true, "studio_shading": true,
            "exact_curves": true, "edges": true, "axes": false, "console": false, "customizer": false,
            "light_interface": true, "interface_scale": 1.5, "two_fingers_orbit": false, "editor": "ed {file}",
            "window_size": [900.0, 600.0], "recent_files": ["/a.scad"]}"#;
        fs::write(&file, text).unwrap();
        let (store, damage) = Store::open(Some(file.path().into()));
        assert_eq!(damage, None);
        let read = store.saved().entries();
        for (key, value) in serde_json::from_str::<Map<_, _>>(text).unwrap().iter().skip(1) {
            assert_eq!(read[key], *value, "{key}");
        }
    }

    #[test]
    fn entries_of_a_later_release_and_of_another_window_stay() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, "\u{feff}{\"version\": 7, \"future\": {\"a\": [1]}}").unwrap();
        let [mut one, mut other] = [(); 2].map(|()| Store::open(Some(file.path().into())).0);
        change(&mut one, |settings| settings.edges = true);
        change(&mut other, |settings| settings.axes = false);
        let saved: Json = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
        assert_eq!(saved, json!({"version": 7, "future": {"a": [1]}, "edges": true, "axes": false}));
    }

    #[test]
    fn the_first_save_makes_the_folder_and_states_the_version() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/settings.json");
        change(&mut Store::open(Some(path.clone())).0, |settings| settings.edges = true);
        assert_eq!(fs::read_to_string(path).unwrap(), "{\n  \"version\": 1,\n  \"edges\": true\n}\n");
    }

    #[test]
    fn a_damaged_file_is_reported_and_kept() {
        for text in ["{\"edges\": tr", "[]", "{\"edges\": 3}", ""] {
            let file = tempfile::NamedTempFile::new().unwrap();
            fs::write(&file, text).unwrap();
            let (mut store, damage) = Store::open(Some(file.path().into()));
            assert!(damage.unwrap().message.contains("line 1"), "{text}");
            assert_eq!(*store.saved(), Settings::default());
            change(&mut store, |settings| settings.edges = true);
            assert_eq!(fs::read_to_string(&file).unwrap(), text);
        }
    }
}
