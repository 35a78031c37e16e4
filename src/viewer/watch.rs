//! Notices when a file that the model depends on changes, appears or goes.
//!
//! Editors save in many ways, and systems report those in more. So an event only says "look now",
//! and what counts is whether a file's time or length differs from the last look. A slow regular
//! look covers network drives and folders that do not exist yet, which send no events.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, SystemTime};

use notify::{RecursiveMode, Watcher};

use crate::job::lock;

const POLL_INTERVAL: Duration = Duration::from_millis(700);

/// A save is over when nothing has changed for this long.
const DEBOUNCE: Duration = Duration::from_millis(15);

/// File times come from a coarser clock than ours.
const CLOCK_SLACK: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, PartialEq)]
enum Stamp {
    Missing,
    File { modified: Option<SystemTime>, created: Option<SystemTime>, length: u64 },
}

impl Stamp {
    fn of(path: &Path) -> Self {
        path.metadata().map_or(Self::Missing, |facts| Self::File {
            modified: facts.modified().ok(),
            created: facts.created().ok(),
            length: facts.len(),
        })
    }
}

/// The files that one run over a model looked for.
#[derive(Clone, Debug)]
pub struct Dependencies {
    pub found: BTreeSet<PathBuf>,
    pub missing: BTreeSet<PathBuf>,
    pub began: SystemTime,
}

pub struct Watch {
    pending: Arc<Mutex<Vec<(Dependencies, bool)>>>,
    wake: SyncSender<()>,
}

impl Watch {
    /// `changed` is called on another thread, once for each save.
    pub fn start(changed: impl Fn() + Send + 'static) -> Self {
        let (wake, woken) = sync_channel(1);
        let watch = Self { pending: Arc::default(), wake: wake.clone() };
        let pending = Arc::downgrade(&watch.pending);
        std::thread::spawn(move || Poller::new(wake).run(&pending, &woken, &changed));
        watch
    }

    /// Watches these files. The others are dropped only if the list is `complete`: a run that
    /// stopped early has not seen every file that matters.
    pub fn follow(&self, files: Dependencies, complete: bool) {
        lock(&self.pending).push((files, complete));
        // A full channel means that a look is due anyway.
        self.wake.try_send(()).ok();
    }
}

struct Poller {
    stamps: BTreeMap<PathBuf, Stamp>,
    folders: BTreeSet<PathBuf>,
    events: Option<notify::RecommendedWatcher>,
}

impl Poller {
    fn new(wake: SyncSender<()>) -> Self {
        let on_event = move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) {
                wake.try_send(()).ok();
            }
        };
        Self { stamps: BTreeMap::new(), folders: BTreeSet::new(), events: notify::recommended_watcher(on_event).ok() }
    }

    fn run(mut self, pending: &Weak<Mutex<Vec<(Dependencies, bool)>>>, woken: &Receiver<()>, changed: &dyn Fn()) {
        while let Some(lists) = pending.upgrade().map(|pending| std::mem::take(&mut *lock(&pending))) {
            for (files, complete) in lists {
                self.adopt(files, complete);
            }
            if self.poll() {
                // A file that is written without end is reloaded now and then.
                for _ in 0..30 {
                    std::thread::sleep(DEBOUNCE);
                    if !self.poll() {
                        break;
                    }
                }
                changed();
            } else {
                // A busy folder must not keep this thread spinning.
                std::thread::sleep(DEBOUNCE);
            }
            woken.recv_timeout(POLL_INTERVAL).ok();
        }
    }

    /// Whether anything differs from the last look.
    fn poll(&mut self) -> bool {
        let mut differs = false;
        for (path, stamp) in &mut self.stamps {
            let before = std::mem::replace(stamp, Stamp::of(path));
            differs |= before != *stamp;
        }
        differs
    }

    fn adopt(&mut self, files: Dependencies, complete: bool) {
        if complete {
            self.stamps.retain(|path, _| files.found.contains(path) || files.missing.contains(path));
        }
        for path in files.found {
            // A file saved since the run began may have been read too early, so it must seem changed.
            self.stamps.entry(path).or_insert_with_key(|path| match Stamp::of(path) {
                stamp @ Stamp::File { modified, .. } if modified < Some(files.began - CLOCK_SLACK) => stamp,
                _ => Stamp::File { modified: None, created: None, length: u64::MAX },
            });
        }
        for path in files.missing {
            self.stamps.entry(path).or_insert(Stamp::Missing);
        }
        self.listen();
    }

    /// Listens to folders, since a save by rename replaces the file; also to those of links' targets.
    fn listen(&mut self) {
        let Some(events) = &mut self.events else { return };
        let files = self.stamps.keys().flat_map(|path| [Some(path.clone()), path.canonicalize().ok()]).flatten();
        let folders: BTreeSet<_> = files.filter_map(|path| Some(path.parent()?.to_owned())).collect();
        for gone in self.folders.extract_if(.., |folder| !folders.contains(folder)) {
            events.unwatch(&gone).ok();
        }
        for folder in folders {
            if !self.folders.contains(&folder) && events.watch(&folder, RecursiveMode::NonRecursive).is_ok() {
                self.folders.insert(folder);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn files(found: &[&Path], missing: &[&Path], began: SystemTime) -> Dependencies {
        let set = |paths: &[&Path]| paths.iter().map(PathBuf::from).collect();
        Dependencies { found: set(found), missing: set(missing), began }
    }

    fn later() -> SystemTime {
        SystemTime::now() + Duration::from_secs(5)
    }

    #[test]
    fn writes_renames_and_new_files_count_and_neighbours_do_not() {
        let folder = tempfile::tempdir().unwrap();
        let [model, other, part] = ["model.scad", "other", "parts/new.scad"].map(|name| folder.path().join(name));
        fs::write(&model, "a").unwrap();
        let mut poller = Poller::new(sync_channel(1).0);
        poller.adopt(files(&[&model], &[&part], later()), true);
        fs::write(&other, "abc").unwrap();
        assert!(!poller.poll());
        fs::write(&model, "ab").unwrap();
        assert!(poller.poll() && !poller.poll());
        fs::rename(&other, &model).unwrap();
        assert!(poller.poll());
        fs::create_dir(part.parent().unwrap()).unwrap();
        fs::write(&part, "").unwrap();
        assert!(poller.poll());

        poller.adopt(files(&[&model], &[], later()), false);
        fs::write(&part, "a").unwrap();
        assert!(poller.poll(), "a failed run drops no file");
        poller.adopt(files(&[&model], &[], later()), true);
        fs::write(&part, "ab").unwrap();
        assert!(!poller.poll());
    }

    #[test]
    fn a_save_during_the_first_run_is_not_lost() {
        let (began, file) = (SystemTime::now(), tempfile::NamedTempFile::new().unwrap());
        let (tell, told) = sync_channel(9);
        let watch = Watch::start(move || tell.send(()).unwrap());
        watch.follow(files(&[file.path()], &[], began - Duration::from_secs(5)), true);
        told.recv_timeout(Duration::from_secs(60)).unwrap();
    }
}
