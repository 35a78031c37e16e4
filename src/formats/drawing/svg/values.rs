//! Attribute values that break SVG's grammar or come from CSS, but whose meaning is plain.

use svgtypes::{Length, NumberListParser, PathParser, Transform};

/// A value in the standard spelling, if it was in another. Its XML references are left as they are.
pub fn repaired(name: &str, value: &str) -> Option<String> {
    if value.contains("var(") {
        return with_fallbacks(value);
    }
    match name {
        "style" => style(value),
        _ if value.contains('&') => None,
        "d" => path_data(value),
        "points" => points(value),
        "transform" | "patternTransform" => transform(value),
        "x" | "y" | "width" | "height" | "cx" | "cy" | "r" | "rx" | "ry" | "x1" | "y1" | "x2" | "y2" => {
            value.trim().parse::<Length>().is_err().then(|| length(value))?
        }
        _ => None,
    }
}

/// Replaces each `var(--name, fallback)` by its fallback. The page that would define it is not there.
fn with_fallbacks(value: &str) -> Option<String> {
    let mut pieces = value.split("var(");
    let mut plain = pieces.next()?.to_owned();
    for piece in pieces {
        let (arguments, rest) = piece.split_once(')')?;
        let fallback = arguments.split_once(',').map_or("currentColor", |(_, fallback)| fallback.trim());
        plain.extend([fallback, if fallback.contains('(') { ")" } else { "" }]);
        plain += if fallback.contains('(') { rest.strip_prefix(')')? } else { rest };
    }
    Some(plain)
}

fn is_command(character: char) -> bool {
    "MmLlHhVvCcSsQqTtAaZz".contains(character)
}

fn path_data(data: &str) -> Option<String> {
    let is_sound = |data: &str| PathParser::from(data).all(|segment| segment.is_ok());
    if is_sound(data) {
        return None;
    }
    if ["none", "null", "undefined"].contains(&data.trim()) {
        return Some(String::new());
    }
    // Commas only separate. Closing nothing, or ending on a command with no numbers, draws nothing.
    let spaced = data.replace([',', ';', '\u{a0}'], " ");
    let start = spaced.trim_start_matches(|character: char| character.is_whitespace() || "Zz".contains(character));
    let plain = start.trim_end_matches(|character: char| {
        character.is_whitespace() || (is_command(character) && !"Zz".contains(character))
    });
    is_sound(plain).then(|| plain.to_owned())
}

fn points(list: &str) -> Option<String> {
    let is_sound = |list: &str| NumberListParser::from(list.trim()).all(|number| number.is_ok());
    if is_sound(list) {
        return None;
    }
    Some(list.replace([',', ';', '\u{a0}'], " ").replace("px", " ")).filter(|plain| is_sound(plain))
}

/// A length with a space before its unit, or with a unit in capitals or from newer CSS.
pub fn length(text: &str) -> Option<String> {
    const ROOT_FONT_SIZE: f64 = 16.0;
    let text = text.trim().trim_end_matches(';').to_ascii_lowercase();
    if ["null", "undefined", "none", "inherit", "initial", "unset"].contains(&text.as_str()) {
        return Some(String::new());
    }
    let number = text.trim_end_matches(|character: char| character.is_ascii_alphabetic() || character == '%');
    let (unit, number) =
        (&text[number.len()..], number.trim().parse::<f64>().ok().filter(|number| number.is_finite())?);
    Some(match unit {
        "rem" => format!("{}px", number * ROOT_FONT_SIZE),
        "vw" | "vh" | "vmin" | "vmax" => format!("{number}%"),
        "q" => format!("{}mm", number / 4.0),
        "m" => format!("{}mm", number * 1000.0),
        "" | "%" | "px" | "mm" | "cm" | "in" | "pt" | "pc" | "em" | "ex" => format!("{number}{unit}"),
        _ => return None,
    })
}

/// A transform in CSS's notation, such as `translateX(5px) rotate(0.5turn)`.
fn transform(list: &str) -> Option<String> {
    if list.parse::<Transform>().is_ok() {
        return None;
    }
    let (functions, rest) = list.rsplit_once(')').unwrap_or(("", list));
    if !["", "none", "null", "undefined", "initial", "unset"].contains(&rest.trim().trim_matches([';', ','])) {
        return None;
    }
    let functions = functions.split(')').filter(|_| !functions.is_empty());
    Some(functions.map(transform_function).collect::<Option<Vec<_>>>()?.join(" "))
}

fn transform_function(call: &str) -> Option<String> {
    let (name, arguments) = call.split_once('(')?;
    let words = arguments.split([',', ' ', '\t', '\n']).filter(|word| !word.is_empty());
    let numbers = words.map(transform_argument).collect::<Option<Vec<_>>>()?;
    let name = name.trim_matches([',', ';', ' ', '\t', '\n']).to_ascii_lowercase();
    Some(match (name.as_str(), &numbers[..]) {
        (_, []) | ("translatez", _) => String::new(),
        ("translate" | "translatex", [x]) => format!("translate({x})"),
        ("translatey", [y]) => format!("translate(0 {y})"),
        ("translate", [x, y]) | ("translate3d", [x, y, _]) => format!("translate({x} {y})"),
        ("scale", [both]) => format!("scale({both})"),
        ("scalex", [x]) => format!("scale({x} 1)"),
        ("scaley", [y]) => format!("scale(1 {y})"),
        ("scale", [x, y]) | ("scale3d", [x, y, _]) => format!("scale({x} {y})"),
        ("rotate" | "rotatez", [angle]) => format!("rotate({angle})"),
        ("rotate", [angle, x, y]) => format!("rotate({angle} {x} {y})"),
        ("skew" | "skewx", [angle]) => format!("skewX({angle})"),
        ("skewy", [angle]) => format!("skewY({angle})"),
        ("matrix", [a, b, c, d, e, f]) => format!("matrix({a} {b} {c} {d} {e} {f})"),
        _ => return None,
    })
}

/// In user units or degrees.
fn transform_argument(word: &str) -> Option<f64> {
    const PIXELS_PER_INCH: f64 = 96.0;
    let number = word.trim_end_matches(|character: char| character.is_ascii_alphabetic());
    let unit = match word[number.len()..].to_ascii_lowercase().as_str() {
        "" | "px" | "deg" => 1.0,
        "rad" => 1f64.to_degrees(),
        "grad" => 0.9,
        "turn" => 360.0,
        "in" => PIXELS_PER_INCH,
        "cm" => PIXELS_PER_INCH / 2.54,
        "mm" => PIXELS_PER_INCH / 25.4,
        "pt" => PIXELS_PER_INCH / 72.0,
        _ => return None,
    };
    Some(number.parse::<f64>().ok()? * unit).filter(|number| number.is_finite())
}

/// Declarations with their `transform` in SVG's notation, and without those that have no value.
fn style(declarations: &str) -> Option<String> {
    let replacement = |declaration: &str| match declaration.split_once(':')? {
        (_, value) if value.trim().is_empty() => Some(String::new()),
        (name, value) if name.trim() == "transform" => Some(format!("transform:{}", transform(value)?)),
        _ => None,
    };
    declarations.split(';').find_map(replacement)?;
    let kept =
        declarations.split(';').map(|declaration| replacement(declaration).unwrap_or_else(|| declaration.into()));
    Some(
        kept.filter(|declaration| !declaration.is_empty() && declaration != "transform:").collect::<Vec<_>>().join(";"),
    )
}

#[cfg(test)]
mod tests {
    use super::repaired;

    #[test]
    fn plain_meanings_get_their_standard_spelling() {
        for (name, given, standard) in [
            ("d", "z M,1,2 L,3,4,Z M", Some("M 1 2 L 3 4 Z")),
            ("d", "M1 2 L3 4z", None),
            ("d", "M1 2 L3 NaN", None),
            ("points", "1,2,,3px 4px", Some("1 2  3  4 ")),
            ("transform", "translateY(2px), rotate(.25turn);", Some("translate(0 2) rotate(90)")),
            ("transform", "none", Some("")),
            ("transform", "scale(2) rotate(", None),
            ("width", "2 MM", Some("2mm")),
            ("r", "0.5rem", Some("8px")),
            ("x", "1,5", None),
            ("stroke", "var(--ink, rgb(0,0,0))", Some("rgb(0,0,0)")),
            ("style", "filter: ;fill:red;transform:scaleX(-1)", Some("fill:red;transform:scale(-1 1)")),
        ] {
            assert_eq!(repaired(name, given).as_deref(), standard, "{given}");
        }
    }
}
