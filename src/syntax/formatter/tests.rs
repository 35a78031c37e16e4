use proptest::prelude::*;

use super::*;
use crate::syntax::cst::tests::{model, seeded};

#[track_caller]
fn assert_formats(text: &str, expected: &str) {
    assert_eq!(format(text).unwrap(), expected);
    assert_eq!(format(expected).unwrap(), expected);
}

#[test]
fn spacing_is_made_regular() {
    assert_formats(
        "include<a b.scad>\nfunction f (a,b=-1,)=a[0] . x*-b^2>0?[0:1:a]:[for(i=[0:a-1])if(!i)each [i ,1,]];\n# cube ( 1 ) ;",
        "include <a b.scad>\n\
         function f(a, b = -1) = a[0].x * -b ^ 2 > 0 ? [0:1:a] : [for (i = [0 : a - 1]) if (!i) each [i, 1]];\n\
         #cube(1);\n",
    );
    assert_formats("", "");
    assert_formats("a=1 .x+b. 2d;", "a = 1 .x + b. 2d;\n");
}

#[test]
fn statements_get_their_lines_and_indentation() {
    assert_formats(
        "module m()\n{\n\n\tif(a){b();c();}\nelse if (b)\nd();\nelse{e();}\ntranslate(v)\nrotate(a){\n// last\n}\n\n\n\nf();}",
        "module m() {
    if (a) {
        b();
        c();
    } else if (b)
        d();
    else { e(); }
    translate(v)
        rotate(a) {
            // last
        }

    f();
}
",
    );
}

#[test]
fn the_authors_line_breaks_in_expressions_stay() {
    assert_formats(
        "function f(n)=\nlet(\na=1,\nb=[\n1, // one\n2 // two\n]\n)\nn==0?a:\nn==1?\nb:\nf(n-1);",
        "function f(n) =
    let (
        a = 1,
        b = [
            1, // one
            2, // two
        ]
    )
    n == 0 ? a :
    n == 1 ?
        b :
    f(n - 1);
",
    );
}

#[test]
fn what_was_aligned_by_hand_stays_aligned() {
    let rows = "[ 1,-1, 10],\n@[-1, 1,  5],\n@[10,10,100]";
    let table = |indent: &str| rows.replace('@', indent);
    assert_formats(&format!("t=[\n\t\t{}\n];", table("\t\t")), &format!("t = [\n    {}\n];\n", table("    ")));
    assert_formats(&format!("t=[{}];", table("   ")), &format!("t = [{}];\n", table("     ")));
    assert_formats("a     = 1;\nwidth = 2;\nb     = 3;\nc=4;", "a     = 1;\nwidth = 2;\nb     = 3;\nc = 4;\n");
    assert_formats("a(1,2); // x\nb(1);   // y\n        // z\n", "a(1, 2); // x\nb(1);    // y\n         // z\n");
    assert_formats("// fmt: off\na( 1,2, );\n// fmt: on\nb( 1 );", "// fmt: off\na( 1,2, );\n// fmt: on\nb(1);\n");
}

#[test]
fn comments_count_for_the_customizer_as_they_did() {
    assert_formats(
        "  // no caption\na=1;b=2;//[1:5]\n//caption \n  c=3;//[1:5]\nd=4;module m()\n{x();y();}",
        "  // no caption\na = 1; b = 2; //[1:5]\n//caption \nc = 3; //[1:5]\nd = 4; module m()\n{\n    x();\n    y();\n}\n",
    );
}

#[test]
fn long_lines_break_at_their_outermost_joints() {
    let call = format!("translate([{}])", ["1000"; 12].join(", "));
    assert_formats(&format!("{call} {call} cube(1);"), &format!("{call}\n    {call} cube(1);\n"));
    let points = format(&format!("p = [{}];", ["[100, 200]"; 500].join(","))).unwrap();
    assert!(points.lines().all(|line| line.len() <= 120 && line.ends_with([',', ';']) && line.len() > 12));
}

#[test]
fn a_syntax_error_is_refused_with_its_place() {
    assert_eq!(format("a = 1\nb = 2;"), Err(SyntaxError { bytes: 5..5, message: "expected ';'".into() }));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_model_keeps_its_meaning_and_settles(text in model()) {
        let formatted = format(&text).unwrap();
        let ast = |text: &str| crate::syntax::print(&crate::syntax::parse(&Source::new("", text), &Limits::default()).unwrap());
        prop_assert_eq!(ast(&formatted), ast(&text));
        prop_assert_eq!(format(&formatted), Ok(formatted.clone()));
        let mut patched = text.clone();
        replacements(&text, &formatted).into_iter().rev().for_each(|(old, new)| patched.replace_range(old, new));
        prop_assert_eq!(patched, formatted);
    }
}
