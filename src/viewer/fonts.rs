//! Letters that the built-in fonts lack, as in a Japanese description, come from the system's fonts.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use eframe::egui::epaint::text::{FallbackRequest, FontInsert};
use eframe::egui::{self, FontData, FontDefinitions, FontFamily};
use skrifa::MetadataProvider;
use skrifa::raw::FileRef;
use skrifa::raw::collections::IntSet;

pub fn install(context: &egui::Context) {
    let mut fonts = FontDefinitions::default();
    // The monospaced font has arrows and signs, which saves most users the search below.
    let monospaced = fonts.families[&FontFamily::Monospace].first().cloned();
    fonts.families.entry(FontFamily::Proportional).or_default().extend(monospaced);
    context.set_fonts(fonts);
    context.add_font_provider(Arc::new(system_font));
}

/// A font file, and once it has been read, the letters that each of its faces draws.
struct Candidate {
    path: PathBuf,
    letters: OnceLock<Vec<IntSet<u32>>>,
}

/// egui asks once for each letter, and not at all for those of a font that was found before.
fn system_font(request: &FallbackRequest<'_>) -> Option<FontInsert> {
    static CANDIDATES: LazyLock<Vec<Candidate>> = LazyLock::new(|| {
        let mut paths = crate::host::system_font_files();
        // A plain sans-serif face tends to have the shortest name of its family.
        paths.sort_by_cached_key(|path| {
            let name = super::files::name(path);
            (!name.contains("Sans"), name.replace("Regular", "").len())
        });
        paths.into_iter().map(|path| Candidate { path, letters: OnceLock::new() }).collect()
    });
    let letter = request.cluster.chars().next()?;
    CANDIDATES.iter().find_map(|Candidate { path, letters }| {
        let faces = letters.get_or_init(|| letters_in(path).unwrap_or_default());
        let index = faces.iter().position(|face| face.contains(letter.into()))? as u32;
        let data = FontData { index, ..FontData::from_owned(fs::read(path).ok()?) };
        Some(FontInsert::new(&format!("{} {index}", path.display()), data, Vec::new()))
    })
}

fn letters_in(path: &Path) -> Option<Vec<IntSet<u32>>> {
    let bytes = fs::read(path).ok()?;
    let faces = FileRef::new(&bytes).ok()?.fonts().map(|face| match face {
        Ok(face) if face.outline_glyphs().format().is_some() => {
            face.charmap().mappings().map(|(letter, _)| letter).collect()
        }
        _ => IntSet::empty(),
    });
    Some(faces.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_font_file_tells_its_letters() {
        let file = tempfile::NamedTempFile::new().unwrap();
        assert!(letters_in(file.path()).is_none());
        fs::write(&file, epaint_default_fonts::UBUNTU_LIGHT).unwrap();
        let faces = letters_in(file.path()).unwrap();
        assert_eq!(['ж', '壁'].map(|letter| faces[0].contains(letter.into())), [true, false]);
    }
}
