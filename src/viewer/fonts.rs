//! Letters that the built-in fonts lack, as in a Japanese description, come from the system's fonts.

use eframe::egui::epaint::text::{FallbackRequest, FontInsert};
use eframe::egui::{self, FontData, FontDefinitions, FontFamily};
use skrifa::MetadataProvider;
use skrifa::raw::FileRef;

pub fn install(context: &egui::Context) {
    let mut fonts = FontDefinitions::default();
    // The monospaced font has arrows and signs, which saves most users the search below.
    let monospaced = fonts.families[&FontFamily::Monospace].first().cloned();
    fonts.families.entry(FontFamily::Proportional).or_default().extend(monospaced);
    context.set_fonts(fonts);
    context.add_font_provider(std::sync::Arc::new(system_font));
}

/// egui asks once for each letter, and not at all for those of a font that was found before.
fn system_font(request: &FallbackRequest<'_>) -> Option<FontInsert> {
    let letter = request.cluster.chars().next()?;
    let mut files = crate::formats::system_font_files();
    // A plain sans-serif face tends to have the shortest name of its family.
    files.sort_by_cached_key(|path| {
        let name = super::files::name(path);
        (!name.contains("Sans"), name.replace("Regular", "").len())
    });
    files.iter().find_map(|path| {
        let bytes = std::fs::read(path).ok()?;
        let draws = |font: skrifa::FontRef| {
            font.charmap().map(letter).is_some_and(|id| font.outline_glyphs().get(id).is_some())
        };
        let index = FileRef::new(&bytes).ok()?.fonts().position(|font| font.is_ok_and(draws))? as u32;
        let name = format!("{} {index}", path.display());
        Some(FontInsert::new(&name, FontData { index, ..FontData::from_owned(bytes) }, Vec::new()))
    })
}
