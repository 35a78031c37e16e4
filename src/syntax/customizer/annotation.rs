//! The little language of the comment after a parameter.
//!
//! A comment that does not fit it is an ordinary comment, and never an error.

use super::comments::quoted_length;
use super::{Choice, Control, Value};

/// The control that `comment` asks for, for a parameter that starts as `initial`.
pub fn control(comment: &str, initial: &Value) -> Control {
    let comment = comment.trim();
    let annotated = match (initial, number(comment)) {
        (Value::Bool(_), _) => None,
        (Value::Text(_), None) if comment.eq_ignore_ascii_case("color") => Some(Control::Color),
        (Value::Text(_), None) if comment.eq_ignore_ascii_case("font") => Some(Control::Font),
        (Value::Text(_), Some(length)) => (length >= 1.0).then_some(Control::Text { most: length as usize }),
        (_, Some(step)) => (step > 0.0).then_some(Control::Steps { step }),
        (_, None) => items(comment).and_then(|items| listed(&items, initial)),
    };
    annotated.unwrap_or(Control::Plain)
}

/// The items of `[a, b:c]`, each as the parts between its colons.
fn items(comment: &str) -> Option<Vec<Vec<Value>>> {
    let list = comment.strip_prefix('[')?.strip_suffix(']')?;
    split(list, ',')?.into_iter().map(|item| split(item, ':')?.into_iter().map(word).collect()).collect()
}

fn listed(items: &[Vec<Value>], initial: &Value) -> Option<Control> {
    if let [only] = items
        && let Some(numbers) = only.iter().map(Value::number).collect::<Option<Vec<_>>>()
    {
        return slider(&numbers, initial);
    }
    if matches!(initial, Value::Vector(_)) {
        return None;
    }
    let choice = |parts: &Vec<Value>| match &parts[..] {
        [value, label] => Some(Choice { label: label.stored(), value: value.clone() }),
        [value] => Some(Choice { label: value.stored(), value: value.clone() }),
        _ => None,
    };
    let mut choices = items.iter().map(choice).collect::<Option<Vec<_>>>()?;
    if choices.iter().all(|choice| choice.value != *initial) {
        choices.insert(0, Choice { label: initial.stored(), value: initial.clone() });
    }
    Some(Control::Choices(choices))
}

/// The range grows to hold the value that the model starts with.
fn slider(numbers: &[f64], initial: &Value) -> Option<Control> {
    let (min, step, max) = match *numbers {
        [max] => (None, None, max),
        [min, max] => (Some(min), None, max),
        [min, step, max] => (Some(min), Some(step), max),
        _ => return None,
    };
    let initial = Some(initial.numbers()).filter(|numbers| !numbers.is_empty())?.iter().copied();
    let min = min.map(|min| initial.clone().fold(min, f64::min));
    Some(Control::Slider { min, max: initial.fold(max, f64::max), step })
}

/// Cuts `text` at each `separator` outside quotes.
fn split(text: &str, separator: char) -> Option<Vec<&str>> {
    let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(skipped) = text[at..].find([separator, '"']) {
        at += skipped;
        if text[at..].starts_with('"') {
            at += quoted_length(&text[at..])?;
        } else {
            parts.push(&text[start..at]);
            at += 1;
            start = at;
        }
    }
    parts.push(&text[start..]);
    Some(parts)
}

/// A number, a quoted string or bare words. OpenSCAD reads round brackets as blanks.
fn word(text: &str) -> Option<Value> {
    let text = text.trim();
    if quoted_length(text) == Some(text.len()) {
        let unescaped = text[1..text.len() - 1].split("\\\\").map(|part| part.replace("\\\"", "\""));
        return Some(Value::Text(unescaped.collect::<Vec<_>>().join("\\")));
    }
    let words: Vec<_> = text.split([' ', '\t', '(', ')']).filter(|word| !word.is_empty()).collect();
    if text.contains(['[', ']', '"']) {
        return None;
    }
    match words.iter().map(|word| number(word)).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[only]) => Some(Value::Number(only)),
        Some(_) => None,
        None => Some(Value::Text(words.join(" "))),
    }
}

/// A finite number: `inf` and `nan` are words.
pub fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}
