//! Copies of unsaved text, from which it comes back after a crash.
//!
//! Each window with unsaved text keeps one JSON file, and holds a lock on an empty file beside it. The
//! system lets go of the lock however the process ends, so a draft whose lock can be had is an orphan.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::buffer::Fingerprint;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::viewer::files;

/// The format's version. A draft of a later one is left for the release that wrote it.
const VERSION: u32 = 1;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    /// None for a text that has never had a file.
    pub path: Option<String>,
    pub text: String,
    /// Of the file that the text started from.
    pub on_disk: Fingerprint,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    drafts: Vec<Draft>,
}

/// Writes on a thread of its own, so that a slow disk does not hold the typing up.
pub struct Drafts {
    orders: Sender<Vec<Draft>>,
    failures: Receiver<Diagnostic>,
    writer: JoinHandle<()>,
}

/// Where the window keeps them.
pub fn usual_folder() -> Option<PathBuf> {
    Some(dirs::data_local_dir()?.join("rayscad").join("unsaved"))
}

/// Takes the lock that goes with a file of drafts.
fn claim(path: &Path) -> Option<File> {
    let lock = File::create(path.with_extension("lock")).ok()?;
    lock.try_lock().ok().map(|()| lock)
}

fn remove(path: &Path) {
    fs::remove_file(path).ok();
    fs::remove_file(path.with_extension("lock")).ok();
}

impl Drafts {
    /// Also returns what windows that are gone have left. Those files are removed only after the first
    /// [`Self::keep`] has been written, which has to hold their text.
    pub fn open(folder: &Path) -> (Self, Vec<Fallible<Draft>>) {
        let mut paths: Vec<_> =
            fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
        paths.sort();
        let (mut found, mut orphans) = (Vec::new(), Vec::new());
        for (path, lock) in paths.into_iter().rev().filter_map(|path| claim(&path).map(|lock| (path, lock))) {
            match read(&path) {
                Ok(drafts) => {
                    found.extend(drafts.into_iter().map(Ok));
                    orphans.push((path, lock));
                }
                Err(error) => found.push(Err(error)),
            }
        }
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let path = folder.join(format!("{}-{}.json", now.as_micros(), std::process::id()));
        let ((orders, pending), (failed, failures)) = (channel(), channel());
        let writer = std::thread::spawn(move || {
            let mut lock = None;
            while let Ok(drafts) = pending.recv() {
                match write(&path, pending.try_iter().last().unwrap_or(drafts), &mut lock) {
                    Ok(()) => orphans.drain(..).for_each(|(path, _lock)| remove(&path)),
                    Err(error) => drop(failed.send(error)),
                }
            }
        });
        (Self { orders, failures, writer }, found)
    }

    /// Replaces this window's drafts.
    pub fn keep(&self, drafts: Vec<Draft>) {
        self.orders.send(drafts).ok();
    }

    pub fn take_failure(&self) -> Option<Diagnostic> {
        self.failures.try_iter().last().map(|error| error.hint("unsaved text would not survive a crash"))
    }

    /// Waits until the last order has been written.
    pub fn finish(self) {
        drop(self.orders);
        self.writer.join().ok();
    }
}

fn read(path: &Path) -> Fallible<Vec<Draft>> {
    let damaged = |reason: String| {
        let warning =
            Diagnostic::warning(format!("the unsaved text in '{}' cannot be recovered: {reason}", path.display()));
        warning.hint("the file is left as it is")
    };
    let Some(bytes) = files::read_if_any(path).map_err(|error| damaged(error.message))? else { return Ok(Vec::new()) };
    match serde_json::from_slice(&bytes).map_err(|error| damaged(error.to_string()))? {
        Stored { version: VERSION, drafts } => Ok(drafts),
        Stored { version, .. } => Err(damaged(format!("it is of version {version}"))),
    }
}

fn write(path: &Path, drafts: Vec<Draft>, lock: &mut Option<File>) -> Fallible<()> {
    if drafts.is_empty() {
        lock.take().into_iter().for_each(|_lock| remove(path));
        return Ok(());
    }
    if lock.is_none() {
        path.parent().into_iter().for_each(|folder| drop(fs::create_dir_all(folder)));
        *lock = claim(path);
    }
    files::write_durably(
        path,
        &serde_json::to_vec(&Stored { version: VERSION, drafts }).map_err(|error| error.to_string())?,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draft() -> Draft {
        Draft { path: Some("/a.scad".into()), text: "cube(1);".into(), on_disk: Some(7) }
    }

    #[test]
    fn a_draft_of_version_1_is_recovered_and_a_damaged_one_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let stored = r#"{"version": 1, "drafts": [{"path": "/a.scad", "text": "cube(1);", "on_disk": 7}]}"#;
        fs::write(folder.path().join("2-1.json"), stored).unwrap();
        fs::write(folder.path().join("1-1.json"), &stored[..30]).unwrap();
        let (drafts, found) = Drafts::open(folder.path());
        assert_eq!(found[0], Ok(draft()));
        assert!(found[1].as_ref().unwrap_err().message.contains("1-1.json"));
        drafts.keep(Vec::new());
        drafts.finish();
        assert_eq!(["1-1.json", "2-1.json"].map(|name| folder.path().join(name).exists()), [true, false]);
    }

    #[test]
    fn the_drafts_of_a_living_window_are_left_to_it() {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut lock) = (folder.path().join("1-1.json"), None);
        write(&path, vec![draft()], &mut lock).unwrap();
        assert_eq!(Drafts::open(folder.path()).1, []);
        lock.unwrap().unlock().unwrap();
        assert_eq!(Drafts::open(folder.path()).1, [Ok(draft())]);
    }
}
