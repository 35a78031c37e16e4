//! The real file system: library folders, forgiving names and confinement.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::UNIX_EPOCH;
use std::{env, fs};

use super::{Entry, FileError, FontReader, Host, Search, places, tidy};
use crate::job::{Limit, Limits, lock};

type Maker = Arc<dyn Fn(&Path) + Send + Sync>;

/// How a [`Disk`] finds files.
#[derive(Clone, Default)]
pub struct DiskOptions {
    /// Searched before `OPENSCADPATH` and the system's library folders.
    pub libraries: Vec<PathBuf>,
    /// If set, files are read only from this folder and the libraries.
    pub root: Option<PathBuf>,
    /// Called with the path of a missing file, which is then looked for again.
    pub maker: Option<Maker>,
    pub limits: Limits,
}

/// The files of this computer.
pub struct Disk {
    libraries: Vec<PathBuf>,
    /// Canonical folders outside which nothing is read.
    allowed: Option<Vec<PathBuf>>,
    /// Files are looked for on several threads, and are made one at a time.
    maker: Option<Mutex<Maker>>,
    limits: Limits,
}

impl Disk {
    pub fn new(options: DiskOptions) -> Result<Self, String> {
        let folders = options.libraries.into_iter().chain(library_folders());
        let libraries: Vec<_> = folders.filter_map(|folder| std::path::absolute(folder).ok()).collect();
        let confine = |root: PathBuf| {
            let root =
                root.canonicalize().map_err(|error| format!("cannot use '{}' as the root: {error}", root.display()))?;
            Ok::<_, String>(
                std::iter::once(root).chain(libraries.iter().flat_map(|folder| library_targets(folder))).collect(),
            )
        };
        let allowed = options.root.map(confine).transpose()?;
        Ok(Self { libraries, allowed, maker: options.maker.map(Mutex::new), limits: options.limits })
    }

    /// The folders of fonts that come before the system's.
    pub fn font_folders(&self) -> Vec<PathBuf> {
        path_list("OPENSCAD_FONT_PATH")
    }

    /// Refuses a path outside the root, whether or not the file exists.
    fn confine(&self, path: &Path) -> Result<(), FileError> {
        let Some(allowed) = &self.allowed else { return Ok(()) };
        // Even a look at another computer's share would send it the user's login.
        let share = |path: &Path| super::windows::network_share(&path.to_string_lossy()).filter(|_| cfg!(windows));
        let may_look = share(path).is_none() || allowed.iter().any(|folder| share(folder) == share(path));
        let real = || {
            path.ancestors().find_map(|part| Some(tidy(&part.canonicalize().ok()?.join(path.strip_prefix(part).ok()?))))
        };
        if may_look && real().is_some_and(|real| allowed.iter().any(|folder| real.starts_with(folder))) {
            return Ok(());
        }
        Err(FileError::Refused(format!("'{}' is outside the root folder and the libraries", path.display())))
    }

    fn search(&self, name: &str, folders: &[&Path]) -> Result<Option<PathBuf>, FileError> {
        let slashed = name.replace('\\', "/");
        let spellings = if slashed == name { &[name][..] } else { &[name, &slashed] };
        let paths = || folders.iter().flat_map(|folder| spellings.iter().map(|spelling| folder.join(spelling)));
        let within = || paths().filter(|path| self.confine(path).is_ok());
        if let Some(path) = within().find(|path| fs::metadata(path).is_ok_and(|facts| !facts.is_dir())) {
            return Ok(Some(path));
        }
        for path in within() {
            if let Some(path) = in_any_case(&path)? {
                return self.confine(&path).map(|()| Some(path));
            }
        }
        folders.first().map_or(Ok(()), |folder| self.confine(&folder.join(&slashed))).map(|()| None)
    }
}

impl Host for Disk {
    fn absolute(&self, path: &Path) -> PathBuf {
        std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned())
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        super::canonical(path)
    }

    fn libraries(&self) -> Vec<PathBuf> {
        self.libraries.clone()
    }

    fn locate(&self, name: &str, folder: &Path, search: Search) -> Result<PathBuf, FileError> {
        let places = places(self, name, folder, search);
        let folders: Vec<_> = places.iter().map(|place| place.folder.as_path()).collect();
        let mut found = self.search(name, &folders)?;
        if let (None, Some(maker), false) = (&found, &self.maker, name.is_empty()) {
            let make = lock(maker);
            if self.search(name, &folders)?.is_none() {
                make(&places[0].path);
            }
            found = self.search(name, &folders)?;
        }
        let Some(path) = found else {
            return Err(match !name.is_empty() && places[0].path.is_dir() {
                true => FileError::Missing(format!("'{name}' is a folder, not a file")),
                false => FileError::missing(name),
            });
        };
        // After a symbolic link, `..` leads elsewhere than its spelling says.
        let climbs = path.components().any(|part| part == Component::ParentDir);
        Ok(if climbs { self.canonical(&path) } else { tidy(&path) })
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, FileError> {
        self.confine(path)?;
        let refused = |reason: &dyn std::fmt::Display| FileError::unreadable(path, reason);
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => FileError::missing(path.display()),
            _ => refused(&error),
        };
        let facts = fs::metadata(path).map_err(failed)?;
        // A device or a pipe might never end.
        if !facts.is_file() {
            return Err(refused(&"it is not a regular file"));
        }
        self.limits.check(Limit::FileSize, facts.len()).map_err(|reason| refused(&reason))?;
        let mut bytes = Vec::with_capacity(facts.len() as usize);
        let most = self.limits.get(Limit::FileSize).saturating_add(1);
        fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)).map_err(failed)?;
        self.limits.check(Limit::FileSize, bytes.len() as u64).map_err(|reason| refused(&reason))?;
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> Vec<Entry> {
        let entries =
            self.confine(folder).ok().and_then(|()| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
        let named = entries.filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())));
        named.map(|(name, path)| Entry { name, is_folder: path.is_dir() }).collect()
    }

    fn modified(&self, path: &Path) -> u64 {
        let time = fs::metadata(path).and_then(|facts| facts.modified()).ok();
        time.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).map_or(0, |age| age.as_secs())
    }

    fn font_files(&self) -> Vec<PathBuf> {
        super::fonts::font_files(self.font_folders())
    }

    /// Installed fonts are readable whatever the root, and are no dependency of a model.
    fn open_font(&self, path: &Path) -> Option<Box<dyn FontReader>> {
        // Opening a pipe would block.
        path.is_file().then(|| Some(Box::new(fs::File::open(path).ok()?) as _))?
    }
}

fn path_list(variable: &str) -> Vec<PathBuf> {
    let list = env::var_os(variable).unwrap_or_default();
    env::split_paths(&list).filter(|path| !path.as_os_str().is_empty()).collect()
}

/// `OPENSCADPATH`, the user's library folder, and those that OpenSCAD's installers make.
fn library_folders() -> Vec<PathBuf> {
    let mut folders = path_list("OPENSCADPATH");
    let under = |base: Option<PathBuf>| base.map(|base| base.join("OpenSCAD").join("libraries"));
    if cfg!(windows) {
        folders.extend(under(dirs::document_dir()));
        folders.extend(under(env::var_os("ProgramFiles").map(PathBuf::from)));
    } else if cfg!(target_os = "macos") {
        folders.extend(under(dirs::document_dir()));
        folders.push("/Applications/OpenSCAD.app/Contents/Resources/libraries".into());
    } else {
        folders.extend(under(dirs::data_dir()));
        folders.extend(under(dirs::home_dir().map(|home| home.join(".local/share"))));
        folders.extend(["/usr/local/share/openscad/libraries", "/usr/share/openscad/libraries"].map(PathBuf::from));
    }
    folders.dedup();
    folders
}

/// A library folder and the libraries that its owner has linked into it.
fn library_targets(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let linked = entries.filter(|path| path.is_symlink() && path.is_dir());
    std::iter::once(folder.to_owned()).chain(linked).filter_map(|path| path.canonicalize().ok()).collect()
}

/// The one file whose path differs from `path` only in letter case.
fn in_any_case(path: &Path) -> Result<Option<PathBuf>, FileError> {
    let mut found = PathBuf::new();
    for part in path.components() {
        if found.join(part).exists() {
            found.push(part);
            continue;
        }
        let wanted = part.as_os_str().to_string_lossy().to_lowercase();
        let entries = fs::read_dir(&found).into_iter().flatten().flatten().map(|entry| entry.file_name());
        let mut fitting: Vec<_> = entries.filter(|name| name.to_string_lossy().to_lowercase() == wanted).collect();
        fitting.sort();
        match &fitting[..] {
            [] => return Ok(None),
            [only] => found.push(only),
            [one, other, ..] => {
                let (path, one, other) = (path.display(), one.display(), other.display());
                return Err(FileError::Refused(format!(
                    "'{path}' could mean '{one}' or '{other}'; write the letter case as on disk"
                )));
            }
        }
    }
    Ok(found.is_file().then_some(found))
}
