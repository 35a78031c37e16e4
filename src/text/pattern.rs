//! Font names in fontconfig's notation: `Family,Other Family:style=Bold:fontfeatures=-liga`.

use std::ops::RangeInclusive;

use harfrust::Feature;

/// What a font's name asks for.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    /// In order of preference.
    pub families: Vec<String>,
    pub style: Option<String>,
    pub attributes: Attributes,
    /// Characters that the font must have.
    pub charset: Vec<RangeInclusive<u32>>,
    pub features: Vec<Feature>,
    /// Parts of the name that mean nothing.
    pub unknown: Vec<String>,
}

/// What tells the faces of one family apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attributes {
    /// 400 is regular and 700 bold.
    pub weight: u16,
    pub slanted: bool,
    /// Percent of the normal width.
    pub width: u16,
}

impl Default for Attributes {
    fn default() -> Self {
        Self { weight: 400, slanted: false, width: 100 }
    }
}

/// Each weight's name, its number in fontconfig, and its number in OpenType.
const WEIGHTS: &[(&str, u16, u16)] = &[
    ("thin", 0, 100),
    ("extralight", 40, 200),
    ("ultralight", 40, 200),
    ("light", 50, 300),
    ("semilight", 55, 350),
    ("book", 75, 380),
    ("regular", 80, 400),
    ("normal", 80, 400),
    ("medium", 100, 500),
    ("semibold", 180, 600),
    ("demibold", 180, 600),
    ("bold", 200, 700),
    ("extrabold", 205, 800),
    ("ultrabold", 205, 800),
    ("black", 210, 900),
    ("heavy", 210, 900),
];

/// The width classes of OpenType in order, with their percentages.
pub const WIDTHS: [(&str, u16); 9] = [
    ("ultracondensed", 50),
    ("extracondensed", 63),
    ("condensed", 75),
    ("semicondensed", 87),
    ("normal", 100),
    ("semiexpanded", 113),
    ("expanded", 125),
    ("extraexpanded", 150),
    ("ultraexpanded", 200),
];

/// A name as it is compared: without letter case, spaces and punctuation.
pub fn normalized(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Pattern {
    pub fn parse(name: &str) -> Result<Self, String> {
        let mut pattern = Self::default();
        let mut parts = split(name, ':').into_iter();
        for family in split(parts.next().unwrap_or_default(), ',') {
            // A hyphen starts a size, unless the family's own name has it. So both readings are tried.
            let before = split(family, '-')[0];
            let readings = std::iter::once(family).chain((before != family).then_some(before));
            let names = readings.map(|reading| reading.replace('\\', "").trim().to_owned());
            pattern.families.extend(names.filter(|name| !name.is_empty()));
        }
        for part in parts.filter(|part| !part.trim().is_empty()) {
            let (key, value) = part.split_once('=').unwrap_or(("", part));
            pattern.set(&normalized(key), value.replace('\\', "").trim())?;
        }
        Ok(pattern)
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let number = value.parse::<f64>().ok().map(|number| number as u16);
        match (key, number) {
            ("family", _) => self.families.push(value.into()),
            ("style", _) => self.style = value.split(',').next().filter(|style| !style.is_empty()).map(Into::into),
            ("charset", _) => {
                self.charset = value
                    .split([' ', ','])
                    .filter(|range| !range.is_empty())
                    .map(code_points)
                    .collect::<Result<_, _>>()?
            }
            ("fontfeatures", _) => {
                for feature in value.split([',', ';']).map(str::trim).filter(|feature| !feature.is_empty()) {
                    self.features.push(feature.parse().map_err(|_| format!("'{feature}' is not a font feature"))?);
                }
            }
            ("weight", Some(number)) => {
                self.attributes.weight =
                    WEIGHTS.iter().min_by_key(|row| row.1.abs_diff(number)).map_or(400, |row| row.2);
            }
            ("slant", Some(number)) => self.attributes.slanted = number >= 50,
            ("width", Some(number)) => self.attributes.width = number,
            ("" | "weight" | "slant" | "width", _) => self.set_word(value),
            // The other properties, such as size and hinting, do not change the outlines.
            _ => {}
        }
        Ok(())
    }

    fn set_word(&mut self, value: &str) {
        let word = normalized(value);
        if let Some(row) = WEIGHTS.iter().find(|row| row.0 == word) {
            self.attributes.weight = row.2;
        } else if let Some(row) = WIDTHS.iter().find(|row| row.0 == word) {
            self.attributes.width = row.1;
        } else if matches!(word.as_str(), "italic" | "oblique" | "roman") {
            self.attributes.slanted = word != "roman";
        } else {
            self.unknown.push(value.into());
        }
    }
}

/// Such as `41` or `30-39`, in hexadecimal.
fn code_points(range: &str) -> Result<RangeInclusive<u32>, String> {
    let number = |digits: &str| {
        u32::from_str_radix(digits.trim_start_matches("0x"), 16).ok().filter(|&code| code <= char::MAX as u32)
    };
    let (first, last) = range.split_once('-').unwrap_or((range, range));
    let ends = number(first).zip(number(last));
    ends.map(|(first, last)| first..=last)
        .ok_or_else(|| format!("the charset '{range}' is not a hexadecimal code point"))
}

/// Splits at each `separator` that no backslash escapes.
fn split(text: &str, separator: char) -> Vec<&str> {
    let mut escaped = false;
    let splits = |character: char| !std::mem::replace(&mut escaped, character == '\\') && character == separator;
    text.split(splits).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_families_styles_and_properties() {
        let pattern =
            Pattern::parse(r"Ubuntu\-Title,Noto Sans-12: style = Bold Italic:charset=41-43 7a:fontfeatures=-liga")
                .unwrap();
        assert_eq!(pattern.families, ["Ubuntu-Title", "Noto Sans-12", "Noto Sans"]);
        assert_eq!(pattern.style.as_deref(), Some("Bold Italic"));
        assert_eq!(pattern.charset, [0x41..=0x43, 0x7a..=0x7a]);
        assert_eq!((pattern.features[0].tag.to_string().as_str(), pattern.features[0].value), ("liga", 0));
        let attributes = Pattern::parse(":Italic:weight=200:condensed").unwrap().attributes;
        assert_eq!(attributes, Attributes { weight: 700, slanted: true, width: 75 });
        assert!(Pattern::parse(":charset=xyz").unwrap_err().contains("'xyz'"));
    }
}
