//! Files are written whole or not at all.
//!
//! The bytes go to a hidden file beside the target, which takes the target's name only when it is
//! complete. Until then the old file is untouched.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use tempfile::NamedTempFile;

use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::host::windows;
use crate::job::lock;

/// On Windows a virus scanner or a preview holds a new file for a moment, in which it cannot be renamed.
const RENAME_ATTEMPTS: u32 = if cfg!(windows) { 20 } else { 1 };
const RENAME_PAUSE: Duration = Duration::from_millis(25);

/// The hidden files that exist now. Held while one is made or renamed.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Gives `path` what `fill` writes, or leaves it as it was. `-` is standard output.
pub fn write_file<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Fallible<T>) -> Fallible<T> {
    let failed =
        |error: io::Error| Diagnostic::error(format!("cannot write '{}': {error}", path.display())).code(Code::Output);
    if path == Path::new("-") {
        return write_buffered(io::stdout().lock(), fill).map_err(failed)?;
    }
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) || cfg!(windows) && windows::is_device(&path.to_string_lossy()) {
        // A device or a pipe, such as /dev/null or NUL, must be neither replaced nor truncated.
        return File::options().write(true).open(path).and_then(|file| write_buffered(file, fill)).map_err(failed)?;
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(failed(io::Error::other("the file is read-only")));
    }
    let target = follow_links(path);
    let mut temporary = Temporary::beside(&target).map_err(failed)?;
    let result = write_buffered(temporary.file(), fill).map_err(failed)??;
    if let Some(old) = old {
        // Not every file system has permissions, and the content matters more.
        temporary.file().set_permissions(old.permissions()).ok();
    }
    temporary.finish(&target).map_err(|error| match cfg!(windows) && is_in_use(&error) {
        true => failed(error).hint("if another program has the file open, close it there"),
        false => failed(error),
    })?;
    Ok(result)
}

/// Removes every unfinished file and blocks all further writes, for a process about to end.
pub fn abandon_writes() {
    // The holder of the lock may be the thread that failed, so the wait is bounded.
    for _ in 0..200 {
        if let Ok(unfinished) = UNFINISHED.try_lock() {
            unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
            std::mem::forget(unfinished);
            return;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Refuses an output that is one of `inputs`, under whatever name.
pub fn refuse_overwriting<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Fallible<()> {
    let size = |path: &Path| fs::metadata(path).map(|facts| facts.len()).ok();
    let Some(own_size) = size(output).filter(|_| output != Path::new("-")) else { return Ok(()) };
    // Resolving a path asks about every folder on it, so the sizes are compared first.
    let mut alike = inputs.into_iter().filter(|input| size(input) == Some(own_size));
    if alike.any(|input| input.canonicalize().is_ok_and(|real| output.canonicalize().is_ok_and(|own| own == real))) {
        let error =
            Diagnostic::error(format!("'{}' is one of the model's inputs, so it is not overwritten", output.display()));
        return Err(error.code(Code::Output).hint("choose another name for the output"));
    }
    Ok(())
}

/// Runs `fill` on a buffered `out`. The outer error is that of `out`, even where `fill` has reworded or dropped it.
fn write_buffered<T>(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> Fallible<T>) -> io::Result<Fallible<T>> {
    let mut recorder = ErrorRecorder { out: BufWriter::with_capacity(1 << 16, out), failure: None };
    let result = fill(&mut recorder);
    match recorder.failure {
        Some(error) => Err(error),
        None => recorder.out.flush().map(|()| result),
    }
}

/// Remembers the first failure, which encoders wrap, or drop in their destructors.
struct ErrorRecorder<W> {
    out: W,
    failure: Option<io::Error>,
}

impl<W> ErrorRecorder<W> {
    fn record(&mut self, error: io::Error) -> io::Error {
        let kind = error.kind();
        if kind != io::ErrorKind::Interrupted {
            self.failure.get_or_insert(error);
        }
        kind.into()
    }
}

impl<W: Write> Write for ErrorRecorder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).map_err(|error| self.record(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().map_err(|error| self.record(error))
    }
}

/// The file that a symbolic link leads to, whether or not that exists yet.
fn follow_links(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(40).last().unwrap_or_default()
}

/// A hidden file that is removed unless it is finished.
struct Temporary {
    file: NamedTempFile,
    _registration: Registration,
}

/// An entry in [`UNFINISHED`].
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        lock(&UNFINISHED).retain(|path| *path != self.0);
    }
}

impl Temporary {
    fn beside(target: &Path) -> io::Result<Self> {
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut unfinished = lock(&UNFINISHED);
        // Made like any other file, so that it has the usual permissions.
        let file = tempfile::Builder::new().prefix(".rayscad-").make_in(folder, |path| File::create_new(path))?;
        unfinished.push(file.path().to_owned());
        Ok(Self { _registration: Registration(file.path().to_owned()), file })
    }

    fn file(&mut self) -> &mut File {
        self.file.as_file_mut()
    }

    fn finish(self, target: &Path) -> io::Result<()> {
        let mut temporary = self.file.into_temp_path();
        // Unlike tempfile's, this rename can replace a file that Windows programs have open for reading.
        retry(RENAME_ATTEMPTS, || {
            let _held = lock(&UNFINISHED);
            fs::rename(&temporary, target)
        })?;
        temporary.disable_cleanup(true);
        Ok(())
    }
}

fn is_in_use(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    error.kind() == io::ErrorKind::PermissionDenied || cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION)
}

/// Tries again for as long as the file is in use.
fn retry(attempts: u32, mut work: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    for _ in 1..attempts {
        match work() {
            Err(error) if is_in_use(&error) => std::thread::sleep(RENAME_PAUSE),
            result => return result,
        }
    }
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn put(path: &Path, text: &str, outcome: Fallible<()>) -> Fallible<()> {
        write_file(path, |out| {
            out.write_all(text.as_bytes()).unwrap();
            outcome
        })
    }

    #[test]
    fn a_failure_half_way_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.stl");
        put(&path, "old", Ok(())).unwrap();
        put(&path, &"new".repeat(100_000), Err(Diagnostic::error("no"))).unwrap_err();
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn only_a_file_in_use_is_waited_for() {
        let outcome = |kind: io::ErrorKind, failures: u32| {
            let mut calls = 0;
            let result = retry(3, || {
                calls += 1;
                if calls > failures { Ok(()) } else { Err(kind.into()) }
            });
            (result.is_ok(), calls)
        };
        assert_eq!([2, 3].map(|failures| outcome(io::ErrorKind::PermissionDenied, failures)), [(true, 3), (false, 3)]);
        assert_eq!(outcome(io::ErrorKind::NotFound, 1), (false, 1));
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link_and_permissions_are_kept() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (link, real) = (folder.path().join("link"), folder.path().join("real"));
        symlink("real", &link).unwrap();
        put(&link, "one", Ok(())).unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        put(&link, "two", Ok(())).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&real).unwrap(), "two");
        assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);
        assert!(refuse_overwriting(&link, [&real]).is_err());
    }
}
