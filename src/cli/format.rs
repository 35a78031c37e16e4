//! `--fmt` and `--fmt-check`.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::console::Console;
use crate::diagnostic::{Code, Diagnostic, Fallible, Source, Span};
use crate::engine::write_file;
use crate::host::{Disk, DiskOptions, Host, TextForm, decode};
use crate::syntax::formatter;

/// Formats each file in place, or with `only_checks` reports those that would change. One bad file stops no other.
pub fn run(paths: &[PathBuf], only_checks: bool, console: &Console) -> Fallible<()> {
    let disk = Disk::new(DiskOptions::default())?;
    let results = paths.iter().map(|path| format(path, only_checks, &disk));
    let mut errors: Vec<_> = results.filter_map(Result::err).collect();
    let last = errors.pop();
    errors.iter().for_each(|error| console.print(error));
    last.map_or(Ok(()), Err)
}

fn format(path: &Path, only_checks: bool, disk: &Disk) -> Fallible<()> {
    let is_pipe = path == Path::new("-");
    let mut bytes = if is_pipe { Vec::new() } else { disk.read(path)? };
    if is_pipe {
        std::io::stdin().read_to_end(&mut bytes).map_err(|error| format!("cannot read standard input: {error}"))?;
    }
    let name = if is_pipe { "<stdin>".into() } else { disk.absolute(path) };
    let text = decode(bytes.clone()).map_err(|reason| format!("{}: {reason}", name.display()))?;
    let source = Source::new(name, text);
    let place = |bytes: std::ops::Range<usize>| Span::new(&source, bytes.start as u32..bytes.end as u32);
    let formatted = formatter::format(source.text()).map_err(|error| {
        Diagnostic::error(format!("cannot format: {}", error.message)).code(Code::Syntax).at(place(error.bytes))
    })?;
    let first_change = formatter::replacements(source.text(), &formatted).into_iter().next();
    match first_change {
        Some((bytes, _)) if only_checks => Err(Diagnostic::error("not formatted").at(place(bytes)).hint("run --fmt")),
        None if only_checks || !is_pipe => Ok(()),
        _ => {
            let bytes = TextForm::of(&bytes).encode(&formatted);
            write_file(path, |out| Ok(out.write_all(&bytes).map_err(|error| error.to_string())?))
        }
    }
}
