//! PDF: one page at true scale, with rulers to check a printer by.

use std::io::{self, Write};

use glam::DVec2;
use pdf_writer::{Content, Name, Pdf, Rect, Ref, Str, TextStr};

use crate::csg::{Bounds, Outlines};
use crate::formats::common::settings::{Setting, Settings};

const POINTS_PER_MILLIMETRE: f64 = 72.0 / 25.4;

/// What printers leave blank, in millimetres. The labels go there.
const MARGIN: f64 = 10.0;

/// The longest side of a page that readers accept, in millimetres.
const LARGEST_PAGE: f64 = 5080.0;

const FONT: Name = Name(b"F");

pub fn write(objects: &[&Outlines], title: &str, settings: &Settings, out: &mut dyn Write) -> io::Result<()> {
    let bounds = objects.iter().map(|outlines| outlines.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let size = page_size(bounds.size().truncate(), settings);
    if size.max_element() > LARGEST_PAGE {
        return Err(io::Error::other(format!("at true scale the model needs a page of more than {LARGEST_PAGE} mm")));
    }
    let mut page = Page { content: Content::new(), size, origin: size / 2.0 - bounds.center().truncate() };
    page.content.set_stroke_gray(0.6).set_fill_gray(0.4).set_line_width(0.25);
    if settings.flag(Setting::PdfShowGrid) {
        page.grid(settings.number(Setting::PdfGridSize));
    }
    if settings.flag(Setting::PdfShowScale) {
        page.rulers();
        if settings.flag(Setting::PdfShowMessage) {
            page.label(
                DVec2::new(MARGIN + 8.0, MARGIN + 6.0),
                6.0,
                "Print at 100%. The rulers are in millimetres: measure them to check.",
            );
        }
    }
    if settings.flag(Setting::PdfShowName) {
        page.label(DVec2::new(MARGIN + 8.0, size.y - MARGIN - 4.0), 10.0, title);
    }
    page.draw(objects, settings);
    out.write_all(&document(page, title, settings))
}

/// The chosen paper, enlarged where the model would not fit on it.
fn page_size(model: DVec2, settings: &Settings) -> DVec2 {
    let upright = DVec2::from(match settings.text(Setting::PdfPaper) {
        "a6" => (105.0, 148.0),
        "a5" => (148.0, 210.0),
        "a3" => (297.0, 420.0),
        "letter" => (215.9, 279.4),
        "legal" => (215.9, 355.6),
        "tabloid" => (279.4, 431.8),
        _ => (210.0, 297.0),
    });
    let orientation = settings.text(Setting::PdfOrientation);
    let turned = orientation == "landscape" || (orientation == "auto" && model.x > model.y);
    let paper = if turned { DVec2::new(upright.y, upright.x) } else { upright };
    DVec2::select(model.cmple(paper), paper, model + 2.0 * MARGIN)
}

fn document(page: Page, title: &str, settings: &Settings) -> Vec<u8> {
    let [catalog, pages, sheet, content, font, information] = [1, 2, 3, 4, 5, 6].map(Ref::new);
    let mut pdf = Pdf::new();
    pdf.catalog(catalog)
        .pages(pages)
        .insert(Name(b"ViewerPreferences"))
        .dict()
        .pair(Name(b"PrintScaling"), Name(b"None"));
    pdf.pages(pages).kids([sheet]).count(1);
    let [width, height] = points(page.size);
    pdf.page(sheet)
        .parent(pages)
        .media_box(Rect::new(0.0, 0.0, width, height))
        .contents(content)
        .resources()
        .fonts()
        .pair(FONT, font);
    pdf.type1_font(font).base_font(Name(b"Helvetica")).encoding_predefined(Name(b"WinAnsiEncoding"));
    pdf.stream(content, &page.content.finish());
    if settings.flag(Setting::PdfMetadata) {
        let given = |setting| Some(settings.text(setting)).filter(|text| !text.is_empty());
        let mut entries = pdf.document_info(information);
        entries.producer(TextStr("rayscad")).title(TextStr(given(Setting::PdfTitle).unwrap_or(title)));
        for (key, setting) in
            [("Author", Setting::PdfAuthor), ("Subject", Setting::PdfSubject), ("Keywords", Setting::PdfKeywords)]
        {
            if let Some(text) = given(setting) {
                entries.pair(Name(key.as_bytes()), TextStr(text));
            }
        }
    }
    pdf.finish()
}

fn points(millimetres: DVec2) -> [f32; 2] {
    (millimetres * POINTS_PER_MILLIMETRE).as_vec2().to_array()
}

/// Places are in millimetres from the lower left corner.
struct Page {
    content: Content,
    size: DVec2,
    /// Where the model's origin is.
    origin: DVec2,
}

impl Page {
    fn path(&mut self, places: impl IntoIterator<Item = DVec2>) -> &mut Content {
        for (index, [x, y]) in places.into_iter().map(points).enumerate() {
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        &mut self.content
    }

    fn label(&mut self, place: DVec2, size: f32, text: &str) {
        // The crate's encoder would bring the tables of every other encoding with it.
        let all: Vec<u8> = (0..=u8::MAX).collect();
        let letters = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&all).0;
        let encoded =
            |character: char| letters.chars().position(|letter| letter == character).map_or(b'?', |at| all[at]);
        let ([x, y], bytes) = (points(place), text.chars().map(encoded).collect::<Vec<_>>());
        self.content.begin_text().set_font(FONT, size).next_line(x, y).show(Str(&bytes)).end_text();
    }

    /// The model's multiples of `step` along an axis, each with its place on the page's margin.
    fn marks(&self, axis: usize, step: f64) -> Vec<(f64, DVec2)> {
        let first = ((MARGIN - self.origin[axis]) / step).ceil();
        let values = (0..=(self.size[axis] / step) as u32).map(|index| (first + f64::from(index)) * step + 0.0);
        let place = |value: f64| DVec2::splat(MARGIN) + DVec2::AXES[axis] * (value + self.origin[axis] - MARGIN);
        values.map(|value| (value, place(value))).filter(|(_, place)| place[axis] <= self.size[axis] - MARGIN).collect()
    }

    /// A line from `start` to the far margin along `axis`.
    fn rule(&mut self, start: DVec2, axis: usize) {
        self.path([start, start + DVec2::AXES[axis] * (self.size[axis] - 2.0 * MARGIN)]).stroke();
    }

    fn grid(&mut self, step: f64) {
        for axis in 0..2 {
            self.marks(axis, step).into_iter().for_each(|(_, place)| self.rule(place, 1 - axis));
        }
    }

    fn rulers(&mut self) {
        for axis in 0..2 {
            self.rule(DVec2::splat(MARGIN), axis);
            for (value, place) in self.marks(axis, 10.0) {
                self.path([place, place - DVec2::AXES[1 - axis] * 2.0]).stroke();
                self.label(place + 0.6, 6.0, &value.to_string());
            }
        }
    }

    fn draw(&mut self, objects: &[&Outlines], settings: &Settings) {
        let shares = |setting| settings.color(setting).map(|byte| f32::from(byte) / 255.0);
        let (fill, stroke) = (shares(Setting::PdfFillColor), shares(Setting::PdfStrokeColor));
        self.content.set_fill_rgb(fill[0], fill[1], fill[2]).set_stroke_rgb(stroke[0], stroke[1], stroke[2]);
        self.content.set_line_width((settings.number(Setting::PdfStrokeWidth) * POINTS_PER_MILLIMETRE) as f32);
        let origin = self.origin;
        for outlines in objects {
            for contour in &outlines.contours {
                self.path(contour.iter().map(|&point| point + origin)).close_path();
            }
            match (settings.flag(Setting::PdfFill), settings.flag(Setting::PdfStroke)) {
                (true, true) => self.content.fill_nonzero_and_stroke(),
                (true, false) => self.content.fill_nonzero(),
                (false, true) => self.content.stroke(),
                (false, false) => self.content.end_path(),
            };
        }
    }
}
