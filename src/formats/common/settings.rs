//! The settings of exports, as `-O section/key=value` gives them.

use std::fmt::Write;

use crate::diagnostic::closest;

/// The values that a setting takes.
#[derive(Clone, Copy)]
enum Kind {
    Flag,
    Choice(&'static [&'static str]),
    Number(f64, f64),
    Whole(u32, u32),
    Color,
    Text,
}

macro_rules! settings {
    ($($variant:ident, $name:literal, $kind:expr, $default:literal;)*) => {
        /// One of the [`Settings`].
        #[derive(Clone, Copy, Debug)]
        pub enum Setting { $($variant,)* }

        /// The name, kind and default of each [`Setting`].
        const TABLE: &[(&str, Kind, &str)] = &[$(($name, $kind, $default),)*];
    };
}

settings! {
    PdfPaper, "export-pdf/paper-size", Kind::Choice(&["a6", "a5", "a4", "a3", "letter", "legal", "tabloid"]), "a4";
    PdfOrientation, "export-pdf/orientation", Kind::Choice(&["portrait", "landscape", "auto"]), "portrait";
    PdfShowName, "export-pdf/show-filename", Kind::Flag, "false";
    PdfShowScale, "export-pdf/show-scale", Kind::Flag, "true";
    PdfShowMessage, "export-pdf/show-scale-message", Kind::Flag, "true";
    PdfShowGrid, "export-pdf/show-grid", Kind::Flag, "false";
    PdfGridSize, "export-pdf/grid-size", Kind::Number(1.0, 100.0), "10";
    PdfMetadata, "export-pdf/add-meta-data", Kind::Flag, "true";
    PdfTitle, "export-pdf/meta-data-title", Kind::Text, "";
    PdfAuthor, "export-pdf/meta-data-author", Kind::Text, "";
    PdfSubject, "export-pdf/meta-data-subject", Kind::Text, "";
    PdfKeywords, "export-pdf/meta-data-keywords", Kind::Text, "";
    PdfFill, "export-pdf/fill", Kind::Flag, "false";
    PdfFillColor, "export-pdf/fill-color", Kind::Color, "black";
    PdfStroke, "export-pdf/stroke", Kind::Flag, "true";
    PdfStrokeColor, "export-pdf/stroke-color", Kind::Color, "black";
    PdfStrokeWidth, "export-pdf/stroke-width", Kind::Number(0.0, 999.0), "0.35";
    ThreeMfColorMode, "export-3mf/color-mode", Kind::Choice(&["model", "none", "selected-only"]), "model";
    ThreeMfUnit, "export-3mf/unit", Kind::Choice(&["micron", "millimeter", "centimeter", "meter", "inch", "foot"]), "millimeter";
    ThreeMfColor, "export-3mf/color", Kind::Color, "#f9d72c";
    ThreeMfMaterial, "export-3mf/material-type", Kind::Choice(&["color", "basematerial"]), "basematerial";
    ThreeMfDecimals, "export-3mf/decimal-precision", Kind::Whole(1, 16), "6";
    ThreeMfMetadata, "export-3mf/add-meta-data", Kind::Flag, "true";
    ThreeMfTitle, "export-3mf/meta-data-title", Kind::Text, "";
    ThreeMfDesigner, "export-3mf/meta-data-designer", Kind::Text, "";
    ThreeMfDescription, "export-3mf/meta-data-description", Kind::Text, "";
    ThreeMfCopyright, "export-3mf/meta-data-copyright", Kind::Text, "";
    ThreeMfLicense, "export-3mf/meta-data-license-terms", Kind::Text, "";
    ThreeMfRating, "export-3mf/meta-data-rating", Kind::Text, "";
    SvgFill, "export-svg/fill", Kind::Flag, "true";
    SvgFillColor, "export-svg/fill-color", Kind::Color, "lightgray";
    SvgStroke, "export-svg/stroke", Kind::Flag, "true";
    SvgStrokeColor, "export-svg/stroke-color", Kind::Color, "black";
    SvgStrokeWidth, "export-svg/stroke-width", Kind::Number(0.0, 999.0), "0.5";
}

/// Choices about exported files, by OpenSCAD's names. [`Settings::help`] lists them.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings(Vec<Option<String>>);

impl Default for Settings {
    fn default() -> Self {
        Self(vec![None; TABLE.len()])
    }
}

impl Settings {
    /// Applies `section/key=value`, such as `export-pdf/paper-size=a3`.
    pub fn set(&mut self, assignment: &str) -> Result<(), String> {
        let (name, value) = (assignment.split_once('='))
            .ok_or_else(|| format!("'{assignment}' is not of the form section/key=value"))?;
        let index = TABLE.iter().position(|row| row.0 == name.trim()).ok_or_else(|| {
            match closest(name, TABLE.iter().map(|row| row.0)) {
                Some(near) => format!("there is no export setting '{name}'; did you mean '{near}'?"),
                None => format!("there is no export setting '{name}'; --help-export lists them"),
            }
        })?;
        let kind = TABLE[index].1;
        let value = if matches!(kind, Kind::Text) { value.into() } else { value.trim().to_ascii_lowercase() };
        self.0[index] = Some(match (kind, value.as_str()) {
            (Kind::Flag, "1" | "on" | "yes") => "true".into(),
            (Kind::Flag, "0" | "off" | "no") => "false".into(),
            _ if kind.admits(&value) => value,
            _ => return Err(format!("{name} cannot be '{value}'; it takes {}", kind.describe())),
        });
        Ok(())
    }

    /// Every setting, with the values that it takes and its default.
    pub fn help() -> String {
        let mut help = "Give a setting as -O section/key=value, such as -O export-pdf/paper-size=a6\n".to_owned();
        let mut last = "";
        for (name, kind, default) in TABLE {
            let (section, key) = name.split_once('/').unwrap_or_default();
            if std::mem::replace(&mut last, section) != section {
                let _ = writeln!(help, "\nSection '{section}':");
            }
            let default = if default.is_empty() { String::new() } else { format!(" (default {default})") };
            let _ = writeln!(help, "  {key:<25}{}{default}", kind.describe());
        }
        help
    }

    pub(in crate::formats) fn text(&self, setting: Setting) -> &str {
        self.0[setting as usize].as_deref().unwrap_or(TABLE[setting as usize].2)
    }

    /// Whether it was left alone, which is not the same as being given its default.
    pub(in crate::formats) fn is_default(&self, setting: Setting) -> bool {
        self.0[setting as usize].is_none()
    }

    pub(in crate::formats) fn flag(&self, setting: Setting) -> bool {
        self.text(setting) == "true"
    }

    pub(in crate::formats) fn number(&self, setting: Setting) -> f64 {
        self.text(setting).parse().expect("`set` admits only numbers")
    }

    /// Red, green, blue and alpha.
    pub(in crate::formats) fn color(&self, setting: Setting) -> [u8; 4] {
        let color: svgtypes::Color = self.text(setting).parse().expect("`set` admits only colours");
        [color.red, color.green, color.blue, color.alpha]
    }
}

impl Kind {
    fn admits(self, value: &str) -> bool {
        match self {
            Self::Flag => matches!(value, "true" | "false"),
            Self::Choice(choices) => choices.contains(&value),
            Self::Number(least, most) => value.parse().is_ok_and(|number| (least..=most).contains(&number)),
            Self::Whole(least, most) => value.parse().is_ok_and(|number| (least..=most).contains(&number)),
            Self::Color => value.parse::<svgtypes::Color>().is_ok(),
            Self::Text => true,
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Flag => "true or false".into(),
            Self::Choice(choices) => format!("one of {}", choices.join(", ")),
            Self::Number(least, most) => format!("a number from {least} to {most}"),
            Self::Whole(least, most) => format!("a whole number from {least} to {most}"),
            Self::Color => "a colour's name or #rrggbb".into(),
            Self::Text => "any text".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_is_admitted() {
        for (name, kind, default) in TABLE {
            assert!(kind.admits(default), "{name}");
        }
    }

    #[test]
    fn values_are_kept_and_wrong_ones_explained() {
        let mut settings = Settings::default();
        settings.set("export-pdf/paper-size=A3").unwrap();
        settings.set("export-pdf/meta-data-title=a = B").unwrap();
        assert_eq!([settings.text(Setting::PdfPaper), settings.text(Setting::PdfTitle)], ["a3", "a = B"]);
        assert!(settings.set("export-pdf/papersize=a3").unwrap_err().contains("did you mean 'export-pdf/paper-size'"));
        assert!(settings.set("export-pdf/grid-size=nan").unwrap_err().contains("from 1 to 100"));
        assert!(settings.set("export-3mf/unit").unwrap_err().contains("section/key=value"));
    }
}
