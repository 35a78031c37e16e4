//! Rewrites the spellings that clap would refuse or misread, before it sees them.

use std::ffi::OsString;

/// Flags whose value is optional, with the values that may follow as a word of their own.
const OPTIONAL: [(&str, &[&str]); 2] =
    [("--render", &["", "cgal", "force", "true", "1"]), ("--preview", &["", "throwntogether", "opencsg"])];

/// The long flags that each release added, oldest release first. A flag's aliases follow it after a `/`.
///
/// A flag may be shortened while it stays unambiguous, so a new flag would take `--f` away from `--fps`.
/// To keep scripts working, a shortened flag means what it meant in the first release that accepted it.
/// A release adds one entry here, and no entry ever changes.
const RELEASES: [&str; 1] = ["output/o export-format setting/O define/D parameter-file/p parameter-set/P curves \
     tolerance deps/d make/m quiet summary summary-file imgsize camera autocenter viewall projection render preview \
     view colorscheme shading background renderer animate animate_sharding/animate-sharding turntable fps enable \
     hardwarnings check-parameters check-parameter-ranges trace-depth trace-usermodule-parameters root time-limit \
     memory-limit limit version info help-export completions man backend csglimit debug help"];

/// Writes shortened flags out, and joins `--preview throwntogether` into one word while it leaves
/// `--preview model.scad` as two.
pub fn normalize(words: &[OsString]) -> Vec<OsString> {
    let (flags, operands) = words.split_at(words.iter().position(|word| word == "--").unwrap_or(words.len()));
    let mut joined: Vec<OsString> = Vec::with_capacity(words.len());
    for word in flags {
        let follows = |flag: &OsString| {
            OPTIONAL.iter().any(|(name, values)| flag == name && values.iter().any(|value| word == value))
        };
        match joined.last_mut() {
            Some(flag) if follows(flag) => flag.extend(["=".as_ref(), word.as_os_str()]),
            _ => joined.push(word.clone()),
        }
    }
    joined.into_iter().map(|word| written_out(&word).unwrap_or(word)).chain(operands.iter().cloned()).collect()
}

/// `--name` or `--name=value` with the whole name, if a release took it for one of its flags.
fn written_out(word: &OsString) -> Option<OsString> {
    let bytes = word.as_encoded_bytes().strip_prefix(b"--")?;
    let (name, value) = bytes.split_at(bytes.iter().position(|&byte| byte == b'=').unwrap_or(bytes.len()));
    let flag = released_meaning(&RELEASES, str::from_utf8(name).ok()?)?;
    // SAFETY: `value` is empty, or the end of an `OsString` from an ASCII character on.
    Some(unsafe { OsString::from_encoded_bytes_unchecked([b"--", flag.as_bytes(), value].concat()) })
}

/// The flag that `name` stood for in the first of `releases` that accepted it.
fn released_meaning<'a>(releases: &[&'a str], name: &str) -> Option<&'a str> {
    let flag = (1..=releases.len()).find_map(|count| {
        let flags = || releases[..count].iter().flat_map(|release| release.split(' '));
        let mut longer = flags().filter(|flag| flag.split('/').any(|spelling| spelling.starts_with(name)));
        let exact = flags().find(|flag| flag.split('/').any(|spelling| spelling == name));
        exact.or(longer.next().filter(|_| longer.next().is_none()))
    })?;
    flag.split('/').next()
}

#[cfg(test)]
mod tests {
    use clap::parser::ValueSource;
    use clap::{Arg, Command, CommandFactory};

    use super::*;
    use crate::cli::args::Args;

    fn released() -> impl Iterator<Item = Vec<&'static str>> {
        RELEASES.iter().flat_map(|release| release.split(' ')).map(|flag| flag.split('/').collect())
    }

    fn current() -> Vec<Vec<String>> {
        let mut command = Args::command();
        command.build();
        let spellings = |arg: &Arg| {
            let aliases = arg.get_all_aliases().unwrap_or_default();
            Some(std::iter::once(arg.get_long()?).chain(aliases).map(String::from).collect())
        };
        command.get_arguments().filter_map(spellings).collect()
    }

    /// Which of `flags` clap takes `word` for.
    fn parsed(flags: &[Vec<String>], word: OsString) -> Option<String> {
        let leaked = |name: &String| &*name.clone().leak();
        let arg = |flag: &Vec<String>| {
            Arg::new(leaked(&flag[0])).long(leaked(&flag[0])).aliases(flag[1..].iter().map(leaked))
        };
        let command = Command::new("").no_binary_name(true).disable_help_flag(true).infer_long_args(true);
        let matches = command.args(flags.iter().map(arg)).try_get_matches_from([word]).ok()?;
        matches
            .ids()
            .find(|id| matches.value_source(id.as_str()) == Some(ValueSource::CommandLine))
            .map(|id| id.to_string())
    }

    #[test]
    fn every_shortened_flag_of_a_release_keeps_its_meaning() {
        let old: Vec<Vec<String>> = released().map(|flag| flag.into_iter().map(String::from).collect()).collect();
        // Beside today's flags, one that begins like each of the old.
        let mut new = current();
        new.extend(old.iter().map(|flag| vec![format!("{}-rival", flag[0])]));
        let mut saved = 0;
        for name in old.iter().flatten().flat_map(|name| (1..=name.len()).map(|end| &name[..end])) {
            let word = OsString::from(format!("--{name}=1"));
            let Some(meaning) = parsed(&old, word.clone()) else { continue };
            let is_taken = new.iter().any(|flag| flag[0] != meaning && flag.iter().any(|spelling| spelling == name));
            assert!(!is_taken, "--{name} means --{meaning} in a release, so it cannot be a new flag");
            saved += usize::from(parsed(&new, word.clone()).is_none());
            assert_eq!(parsed(&new, normalize(&[word]).remove(0)), Some(meaning), "--{name}");
        }
        assert!(saved > 200, "{saved}");
    }

    #[test]
    fn a_later_release_cannot_take_a_meaning_away() {
        let meaning = |name| released_meaning(&["fps limit", "fmt lsp"], name);
        assert_eq!(
            ["f", "fm", "l", "ls", "x"].map(meaning),
            [Some("fps"), Some("fmt"), Some("limit"), Some("lsp"), None]
        );
    }

    #[test]
    fn values_and_operands_are_left_alone() {
        let words = ["--me=1G", "--def=a=\"--f\"", "--mes=json", "--", "--f"].map(OsString::from);
        assert_eq!(normalize(&words), ["--memory-limit=1G", "--define=a=\"--f\"", "--mes=json", "--", "--f"]);
    }
}
