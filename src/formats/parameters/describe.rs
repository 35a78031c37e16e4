//! `.param`: a model's parameters as JSON, from which a web page or another program builds a form.

use serde_json::{Value as Json, json};

use crate::syntax::customizer::{Control, Parameter, Value};

/// The text of a `.param` file. Each parameter's `initial` is its present value.
pub fn describe(parameters: &[Parameter], title: &str) -> String {
    let shown = parameters.iter().filter(|parameter| !parameter.is_hidden());
    let entries: Vec<_> = shown.map(entry).collect();
    let mut document =
        if entries.is_empty() { json!({ "title": title }) } else { json!({ "parameters": entries, "title": title }) };
    document.sort_all_objects();
    document.to_string()
}

fn entry(parameter: &Parameter) -> Json {
    let mut entry = match &parameter.control {
        Control::Plain | Control::Steps { .. } | Control::Color | Control::Font => json!({}),
        Control::Slider { min, max, step } => {
            json!({ "min": min.unwrap_or(0.0), "max": max, "step": step.unwrap_or(1.0) })
        }
        Control::Text { most } => json!({ "maxLength": most }),
        Control::Choices(choices) => {
            let options = choices.iter().map(|choice| json!({ "name": choice.label, "value": typed(&choice.value) }));
            json!({ "options": options.collect::<Vec<_>>() })
        }
    };
    entry["name"] = json!(parameter.name);
    entry["initial"] = typed(&parameter.value);
    entry["type"] = json!(match parameter.value {
        Value::Bool(_) => "boolean",
        Value::Text(_) => "string",
        Value::Number(_) | Value::Vector(_) => "number",
    });
    for (key, text) in [("caption", &parameter.description), ("group", &parameter.group)] {
        if !text.is_empty() {
            entry[key] = json!(text);
        }
    }
    entry
}

pub fn typed(value: &Value) -> Json {
    match value {
        Value::Bool(flag) => json!(flag),
        Value::Number(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::Vector(numbers) => json!(numbers),
    }
}
