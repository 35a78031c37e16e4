use super::*;

fn of(text: &str) -> Vec<Parameter> {
    parameters(&Source::new("/model.scad", text), &Limits::default()).unwrap()
}

fn only(text: &str) -> Parameter {
    let [parameter] = of(text).try_into().unwrap();
    parameter
}

fn names(text: &str) -> String {
    of(text).iter().map(|parameter| parameter.name.as_str()).collect::<Vec<_>>().join(" ")
}

fn choices(text: &str) -> String {
    let Control::Choices(choices) = only(text).control else { panic!("no choices in {text}") };
    choices.iter().map(|choice| format!("{}={}", choice.label, choice.value)).collect::<Vec<_>>().join("|")
}

#[test]
fn only_literals_are_parameters() {
    let model = "a=1; b=-2.5; c=\"x\"; d=true; e=[1,-2]; $fn=(8); f=1+2; g=undef; h=[1:3]; i=[]; j=[1,2,3,4,5];
        k=[\"x\"]; l=a; m=!1; n=[1,[2]]; o=1e999;";
    assert_eq!(names(model), "a b c d e $fn");
    assert_eq!(only("e=[1,-2];").initial, Value::Vector(vec![1.0, -2.0]));
}

#[test]
fn parameters_end_before_the_line_of_the_first_brace() {
    assert_eq!(names("a=1; // {\nb=\"{\\\\\"; /* { */\ncube();\nc=1;\nd=1; module m() {}\ne=1;"), "a b c");
}

#[test]
fn the_last_assignment_counts_in_the_place_of_the_first() {
    let found = of("a=1;\nb=1;\nc=1;\n// Again\na=2; // [0:9]\nc=b+1;");
    assert_eq!(found.len(), 2);
    assert_eq!((&*found[0].name, &*found[0].description, &found[0].initial), ("a", "Again", &Value::Number(2.0)));
}

#[test]
fn a_description_is_the_whole_line_above() {
    let found = of("// One\n// Two\na=1; // Beside\nb=1;\n// Apart\n\nc=1;\n  // Indented\nd=1;");
    assert_eq!(found.iter().map(|parameter| &*parameter.description).collect::<Vec<_>>(), ["Two", "", "", ""]);
}

#[test]
fn headings_name_the_groups_of_later_lines() {
    let found = of("a=1;\n/* [ Lid ] */ b=1;\nc=1;\n/*\n[Long]\n*/\nd=1;\n/* [A] [B] */\ne=1;\n/* remark */\nf=1;
        /* [Hidden] */\ng=1;");
    let groups: Vec<_> = found.iter().map(|parameter| &*parameter.group).collect();
    assert_eq!(groups, ["Parameters", "Parameters", "Lid", "Lid", "A-B", "", "Hidden"]);
    assert_eq!(found.iter().position(Parameter::is_hidden), Some(6));
}

#[test]
fn annotations_choose_the_control() {
    let slider = |min, max, step| Control::Slider { min, max, step };
    for (model, control) in [
        ("a=5; // [12]", slider(None, 12.0, None)),
        ("a=5; //[ -1 : 10 ]", slider(Some(-1.0), 10.0, None)),
        ("a=5; // [0:.5:3]", slider(Some(0.0), 5.0, Some(0.5))),
        ("a=[-1,2]; // [0:9]", slider(Some(-1.0), 9.0, None)),
        ("a=5; // 0.25", Control::Steps { step: 0.25 }),
        ("a=\"x\"; // 8", Control::Text { most: 8 }),
    ] {
        assert_eq!(only(model).control, control, "{model}");
    }
    for comment in ["[1:12", "[1 12]", "[0:1:9] mm", "[1:2:3:4]", "[]", "[1,]", "[[1],[2]]", "[a\"]", "2 mm", "nan"] {
        assert_eq!(only(&format!("a=5; // {comment}")).control, Control::Plain, "{comment}");
    }
    assert!(of("a=1; b=2; // [0:9]").iter().all(|parameter| parameter.control == Control::Plain));
}

#[test]
fn drop_downs_have_labels_and_hold_the_initial_value() {
    assert_eq!(choices("a=2; // [1, 2.50]"), "2=2|1=1|2.5=2.5");
    assert_eq!(choices("a=10; // [10:Small one, 20:101]"), "Small one=10|101=20");
    assert_eq!(choices(r#"a="é"; // [é:É, "b,c":"d:\"e\"", 10  mm]"#), r#"É="é"|d:"e"="b,c"|10 mm="10 mm""#);
}

#[test]
fn defines_give_back_the_changed_values_exactly() {
    let mut found = of("a=1; b=\"\"; c=[1,2]; d=true; e=7;");
    let values = [
        Value::Number(-0.1 - 0.2),
        Value::Text("\"; cube(); \\ é\n\t".into()),
        Value::Vector(vec![1e-9, 1e21]),
        Value::Bool(false),
    ];
    found.iter_mut().zip(&values).for_each(|(parameter, value)| parameter.value = value.clone());
    let again = of(&(defines(&found).join(";\n") + ";"));
    assert_eq!(again.into_iter().map(|parameter| parameter.initial).collect::<Vec<_>>(), values);
}
