//! Changes to a file of parameter sets, which only the window makes.

use serde::Serialize;
use serde_json::{Map, Value as Json};

use super::{ParameterSets, SETS};
use crate::syntax::customizer::Parameter;

impl ParameterSets {
    /// Makes or updates the set `name`. Its entries for other names stay.
    pub fn store(&mut self, name: &str, parameters: &[Parameter]) {
        let set = table(table(&mut self.document, SETS), name);
        for parameter in parameters.iter().filter(|parameter| !parameter.is_hidden()) {
            set.insert(parameter.name.clone(), parameter.value.stored().into());
        }
        self.document.entry("fileFormatVersion").or_insert("1".into());
    }

    pub fn remove(&mut self, name: &str) {
        table(&mut self.document, SETS).shift_remove(name);
    }

    /// The file's text, indented as OpenSCAD does.
    pub fn to_json(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let layout = serde_json::ser::PrettyFormatter::with_indent(b"    ");
        let written = self.document.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, layout));
        written.expect("JSON can be written to memory");
        bytes.push(b'\n');
        bytes
    }
}

/// The object under `key`, made if need be.
fn table<'a>(parent: &'a mut Map<String, Json>, key: &str) -> &'a mut Map<String, Json> {
    let entry = parent.entry(key).or_insert(Json::Null);
    if !entry.is_object() {
        *entry = Map::new().into();
    }
    entry.as_object_mut().expect("it was just made an object")
}
