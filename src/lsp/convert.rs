//! Between our bytes and paths, and the protocol's UTF-16 positions and URIs.

use std::ops::Range;
use std::path::{Path, PathBuf};

use lsp_types::{Position, Uri};

use crate::analysis::Document;
use crate::diagnostic::Span;

/// No position changes, since a line's end has none.
pub fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

pub fn utf16_length(text: &str) -> u32 {
    text.encode_utf16().count() as u32
}

/// A position past its line's end means that end.
pub fn offset(document: &Document, position: Position) -> usize {
    let (line, mut units) = (document.line(position.line as usize), 0);
    let past = document.text()[line.clone()].char_indices().find(|(_, letter)| {
        units += letter.len_utf16();
        units > position.character as usize
    });
    past.map_or(line.end, |(at, _)| line.start + at)
}

pub fn bytes(document: &Document, range: lsp_types::Range) -> Range<usize> {
    let [start, end] = [range.start, range.end].map(|position| offset(document, position));
    start.min(end)..start.max(end)
}

pub fn position(document: &Document, offset: usize) -> Position {
    let offset = document.text().floor_char_boundary(offset);
    let line = document.line_of(offset);
    Position::new(line as u32, utf16_length(&document.text()[document.line(line).start..offset]))
}

pub fn range(document: &Document, bytes: Range<usize>) -> lsp_types::Range {
    lsp_types::Range::new(position(document, bytes.start), position(document, bytes.end))
}

/// The start of a span.
pub fn location(span: &Span) -> Option<lsp_types::Location> {
    let before: String = span.line_text().chars().take(span.column() - 1).collect();
    let start = Position::new(span.line() as u32 - 1, utf16_length(&before));
    Some(lsp_types::Location::new(file_uri(span.path())?, lsp_types::Range::new(start, start)))
}

pub fn file_path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.as_str().eq_ignore_ascii_case("file"))?;
    let path = uri.path().as_estr().decode().into_string_lossy();
    let host = uri.authority().map(|it| it.as_str()).filter(|host| !matches!(*host, "" | "localhost"));
    Some(match host {
        Some(host) => format!("//{host}{path}").into(),
        None if cfg!(windows) => path.trim_start_matches('/').replace('/', "\\").into(),
        None => path.into_owned().into(),
    })
}

pub fn file_uri(path: &Path) -> Option<Uri> {
    let path = path.to_str()?;
    let path = if cfg!(windows) { path.trim_start_matches(r"\\?\").replace('\\', "/") } else { path.into() };
    let slashes = path.bytes().take_while(|&byte| byte == b'/').count();
    let mut uri = String::from(["file:///", "file://", "file:"][slashes.min(2)]);
    for byte in path.bytes() {
        match byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            true => uri.push(byte.into()),
            false => uri += &format!("%{byte:02X}"),
        }
    }
    uri.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_units_and_stay_within_the_text() {
        let document = Document::new("/a".into(), "a\né😀b".into());
        assert_eq!(position(&document, 8), Position::new(1, 3));
        let offsets = [(1, 3), (1, 2), (0, 9), (7, 0)].map(|(line, unit)| offset(&document, Position::new(line, unit)));
        assert_eq!(offsets, [8, 4, 1, 9]);
    }

    #[cfg(unix)]
    #[test]
    fn any_path_survives_as_a_uri() {
        let path = Path::new("/my models/é #1 100%?.scad");
        assert_eq!(file_path(&file_uri(path).unwrap()).unwrap(), path);
    }
}
