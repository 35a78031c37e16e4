use super::*;
use crate::job::Limits;
use crate::syntax::customizer::{Value, defines, parameters};

const MODEL: &str = r#"
// Across the lid
width = 5; // [0:2:10]
label = "abc"; // 4
size = [1, 2]; // [0:5]
round = true;
/* [Fit] */
kind = 1; // [1:Loose, 2:Tight]
/* [Hidden] */
gap = 1;
"#;

fn model() -> Vec<Parameter> {
    parameters(&Source::new("/box.scad", MODEL), &Limits::default()).unwrap()
}

fn sets(text: &str) -> Fallible<ParameterSets> {
    ParameterSets::parse(text, Path::new("/box.json"))
}

/// The defines that a set gives, and the remarks on it.
fn applied(set: &str) -> (String, Vec<String>) {
    let (mut parameters, job) = (model(), Job::default());
    sets(&format!(r#"{{"parameterSets": {{"a": {set}}}}}"#)).unwrap().apply("a", &mut parameters, &job).unwrap();
    (defines(&parameters).join(" "), job.messages().iter().map(Diagnostic::to_string).collect())
}

#[test]
fn values_are_read_from_strings_and_from_json_types() {
    let expected = (r#"width=3 label="12" size=[4, 0.5] round=false kind=2"#.to_owned(), vec![]);
    let strings = r#"{"width": " 3", "label": "12", "size": "[4,.5]", "round": "0", "kind": "2.0", "gap": "9"}"#;
    assert_eq!(applied(strings), expected);
    assert_eq!(applied(r#"{"width": 3, "label": 12, "size": [4, 0.5], "round": false, "kind": 2}"#), expected);
    assert_eq!(applied(r#""""#), (String::new(), vec![]));
}

#[test]
fn values_that_do_not_fit_are_reported() {
    let (defines, remarks) = applied(r#"{"width": "20", "label": "äöüßx", "size": "[9, -1]"}"#);
    assert_eq!((&*defines, remarks.len()), (r#"width=10 label="äöüß" size=[5, 0]"#, 3));
    let (defines, remarks) =
        applied(r#"{"width": "1,5", "label": null, "size": "[1,2,3]", "round": "yes", "kind": "Tight", "widht": 1}"#);
    assert_eq!(defines, "");
    let causes = ["not a number", "no parameter can", "of 2 numbers", "true or false", "one of 1, 2", "mean 'width'"];
    assert_eq!(remarks.len(), causes.len());
    for (remark, cause) in remarks.iter().zip(causes) {
        assert!(remark.contains(cause), "{remark}");
    }
}

#[test]
fn a_missing_set_is_an_error_that_lists_the_others() {
    let file = sets(r#"{"parameterSets": {"small": {}, "a.b": {}}}"#).unwrap();
    let error = file.apply("large", &mut model(), &Job::default()).unwrap_err().to_string();
    assert!(error.contains("'large'") && error.contains("'small', 'a.b'"), "{error}");
}

#[test]
fn damaged_files_are_refused_with_the_place() {
    assert_eq!(sets("{\n\"parameterSets\": {\n,}}").unwrap_err().span.unwrap().line(), 3);
    assert!(sets("[]").unwrap_err().message.contains("not a JSON object"));
    assert!(sets(r#"{"parameterSets": 3}"#).unwrap_err().message.contains("not an object"));
    assert!(sets(&"[".repeat(100_000)).is_err());
}

#[test]
fn unicode_is_read_in_any_form_and_a_code_page_is_not_guessed() {
    let read = |bytes| ParameterSets::from_bytes(bytes, Path::new("/box.json"));
    let text = "\u{feff}{\"parameterSets\":\r\n{\"groß\": {}}}";
    for bytes in [text.into(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        assert!(read(bytes).unwrap().names().eq(["groß"]));
    }
    assert!(read(b"{\"parameterSets\":\n{\"gro\xdf\": {}}}".into()).unwrap_err().message.contains("line 2"));
}

#[test]
fn saving_keeps_what_is_not_ours_and_reads_back() {
    let mut file = sets(
        r#"{"z": [1], "parameterSets": {"b": {"old": "1"}, "gone": "", "a": {"x": {}}}, "fileFormatVersion": "1"}"#,
    )
    .unwrap();
    let mut changed = model();
    changed[1].value = Value::Text("\"é\\".into());
    changed[2].value = Value::Vector(vec![0.1, 5.0]);
    file.store("b", &changed);
    file.remove("gone");
    let text = String::from_utf8(file.to_json()).unwrap();
    assert_eq!(
        serde_json::from_str::<Json>(&text).unwrap().to_string(),
        r#"{"z":[1],"parameterSets":{"b":{"old":"1","width":"5","label":"\"é\\","size":"[0.1, 5]","round":"true","kind":"1"},"a":{"x":{}}},"fileFormatVersion":"1"}"#
    );
    let mut again = model();
    sets(&text).unwrap().apply("b", &mut again, &Job::default()).unwrap();
    assert_eq!(again, changed);
}

#[test]
fn a_description_has_the_shape_that_openscad_writes() {
    let expected = concat!(
        r#"{"parameters":[{"caption":"Across the lid","group":"Parameters","initial":5.0,"max":10.0,"min":0.0,"#,
        r#""name":"width","step":2.0,"type":"number"},"#,
        r#"{"group":"Parameters","initial":"abc","maxLength":4,"name":"label","type":"string"},"#,
        r#"{"group":"Parameters","initial":[1.0,2.0],"max":5.0,"min":0.0,"name":"size","step":1.0,"type":"number"},"#,
        r#"{"group":"Parameters","initial":true,"name":"round","type":"boolean"},"#,
        r#"{"group":"Fit","initial":1.0,"name":"kind","#,
        r#""options":[{"name":"Loose","value":1.0},{"name":"Tight","value":2.0}],"type":"number"}],"title":"box"}"#,
    );
    assert_eq!(describe(&model(), "box"), expected);
    assert_eq!(describe(&[], "bare"), r#"{"title":"bare"}"#);
}
