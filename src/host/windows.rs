//! How Windows spells paths. These work on text, so that they are tested on every system.

/// `path` as people and other programs write it, if it has the `\\?\` that `canonicalize` puts in front.
/// The standard library puts that back by itself where a path is too long to do without.
pub fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    // Without the prefix, Windows would trim such a name, or take it for a device.
    if rest.split('\\').any(|name| name.ends_with(['.', ' ']) || is_reserved(name)) {
        return None;
    }
    match rest.strip_prefix(r"UNC\") {
        Some(share) => Some(format!(r"\\{share}")),
        None => (rest.get(1..3) == Some(r":\")).then(|| rest.into()),
    }
}

/// Whether `path` is a device or a pipe, such as `NUL`, which is written to and never replaced.
pub fn is_device(path: &str) -> bool {
    let path = path.replace('/', r"\");
    path.starts_with(r"\\.\") || path.trim_end_matches(':').rsplit(['\\', ':']).next().is_some_and(is_reserved)
}

/// The `server\share` that `path` is on, in lower case, if it is on the network.
pub fn network_share(path: &str) -> Option<String> {
    let path = path.replace('/', r"\").to_lowercase();
    let prefixes = [r"\\?\unc\", r"\\.\unc\", r"\??\unc\", r"\\"];
    let rest = prefixes.iter().find_map(|prefix| path.strip_prefix(prefix))?;
    let is_drive = rest.starts_with(r"?\") && rest.get(3..4) == Some(":");
    (!is_drive).then(|| rest.split('\\').take(2).collect::<Vec<_>>().join(r"\"))
}

fn is_reserved(name: &str) -> bool {
    matches!(
        name.to_ascii_uppercase().as_bytes(),
        b"NUL"
            | b"CON"
            | b"PRN"
            | b"AUX"
            | b"CONOUT$"
            | [b'C', b'O', b'M', b'1'..=b'9']
            | [b'L', b'P', b'T', b'1'..=b'9']
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_goes_only_where_the_path_means_the_same_without_it() {
        let plain = |path| without_verbatim_prefix(path);
        assert_eq!(plain(r"\\?\C:\Jürgen\a.scad").unwrap(), r"C:\Jürgen\a.scad");
        assert_eq!(plain(r"\\?\UNC\nas\parts\a.scad").unwrap(), r"\\nas\parts\a.scad");
        assert_eq!([r"C:\a", r"\\?\C:\a.\b", r"\\?\C:\nul", r"\\?\Volume{1}\a"].map(plain), [None, None, None, None]);
    }

    #[test]
    fn devices_are_told_from_files() {
        assert!(["NUL", "nul:", r"C:\out\Nul", "out/con", "COM1", r"\\.\pipe\slicer"].into_iter().all(is_device));
        assert!(!["null", "COM0", r"nul\a.stl", r"C:\a.stl", "C:"].into_iter().any(is_device));
    }

    #[test]
    fn a_share_is_known_by_any_spelling() {
        for path in [r"\\NAS\parts\a", "//nas/parts", r"\\?\UNC\nas\Parts\b\c"] {
            assert_eq!(network_share(path).unwrap(), r"nas\parts");
        }
        assert_eq!([r"C:\a", r"\\?\C:\a", r"\a"].map(network_share), [None, None, None]);
    }
}
