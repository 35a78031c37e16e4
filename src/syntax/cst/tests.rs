//! The tree gives back any text, agrees with the evaluator's parser, and is the same after edits as when parsed anew.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use rowan::WalkEvent;

use super::*;
use crate::diagnostic::Source;
use crate::job::{Limits, on_large_stack};
use crate::syntax::ast::{self, Statement};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(16), failure_persistence: None, ..Default::default() }
}

/// Fills each `@` of a pattern with the next part.
fn filled(patterns: &'static [&'static str], part: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (select(patterns), prop::collection::vec(part, 4)).prop_map(|(pattern, parts)| {
        let mut parts = parts.into_iter();
        pattern.chars().map(|letter| if letter == '@' { parts.next().unwrap() } else { letter.into() }).collect()
    })
}

fn expression() -> BoxedStrategy<String> {
    let leaf = select(&["a", "b", "$fn", "1", "2.5e-3", "0x1f", "2d", "\"é 😀\"", "true", "[ ]", "[ , ]"][..]);
    let compound = |part: BoxedStrategy<String>| {
        let patterns = &[
            "( @ ) + ( @ ) * - ( @ ) ^ 2",
            "! ( @ ) || a < b",
            "( @ ) ? @ : @",
            "f ( @ , a = @ , )",
            "a [ @ ] . x ( @ )",
            "[ @ , @ , , @ ]",
            "[ @ : @ : @ ]",
            "let ( a = @ , b = @ ) @",
            "assert ( @ ) @",
            "( echo ( @ ) )",
            "function ( a , b = @ ) @",
            "[ for ( a = @ ) if ( @ ) @ else each @ ]",
            "[ for ( a = @ ; @ ; a = @ ) ( let ( b = 1 ) each @ ) , 1 ]",
        ];
        filled(patterns, part)
    };
    leaf.prop_map(String::from).prop_recursive(2, 16, 3, compound).boxed()
}

/// A model with no syntax error, with a space between any two tokens.
fn spaced_model() -> impl Strategy<Value = String> {
    let simple = &["a = @ ;", "b = 2 ;", "cube ( @ ) ;", "function f ( a , b = @ ) = @ ;", "use<a.scad>", ";"];
    let patterns = &[
        "{ @ @ }",
        "module m ( a , b = 1 ) @",
        "# ! m ( 1 ) * n ( ) { @ @ @ }",
        "if ( a ) { @ } else if ( b ) m ( ) ; else { @ }",
        "for ( a = [ 1 : 2 ] ) % if ( a ) if ( b ) { @ } else ;",
    ];
    let statement = filled(simple, expression()).prop_recursive(2, 8, 3, |part| filled(patterns, part));
    prop::collection::vec(statement, 1..5).prop_map(|statements| statements.join(" "))
}

/// A model with no syntax error, with all sorts of blanks and comments between its tokens.
pub fn model() -> impl Strategy<Value = String> {
    const GAPS: &[&str] =
        &[" ", " ", " ", " ", " ", " ", "  ", "\t", "\n", "\n", "\n\n\n  ", " // [1:5]\n", "\n  // b \n", "/* [c] */"];
    (spaced_model(), prop::collection::vec(select(GAPS), 1..40)).prop_map(|(text, gaps)| {
        text.split(' ').zip(gaps.iter().cycle()).flat_map(|(token, gap)| [token, gap]).collect()
    })
}

const PIECES: &[&str] = &[
    "",
    "",
    "",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ";",
    ":",
    "?",
    "=",
    "-",
    "*",
    "!",
    "#",
    ".",
    "a",
    "1",
    "e",
    "\"",
    "/*",
    "*/",
    "//",
    "\n",
    " ",
    "é",
    " else ",
    " if ",
    " for ",
    " let ",
    " each ",
    " function ",
    " module ",
    " echo ",
    "b = 1;",
];

/// Replaces a few characters, and returns which bytes went.
fn mutate(text: &mut String, (at, length, piece): (Index, usize, &str)) -> Range<usize> {
    let start = text.floor_char_boundary(at.index(text.len() + 1));
    let removed = start..text.ceil_char_boundary(start + length);
    text.replace_range(removed.clone(), piece);
    removed
}

fn mutation() -> impl Strategy<Value = (Index, usize, &'static str)> {
    (any::<Index>(), 0..3usize, select(PIECES))
}

/// Every node and token, groups aside.
fn shape(tree: &Tree) -> Vec<(Kind, TextRange)> {
    let entered = tree.root().preorder_with_tokens().filter_map(|event| match event {
        WalkEvent::Enter(element) => Some((element.kind(), element.text_range())),
        WalkEvent::Leave(_) => None,
    });
    entered.filter(|(kind, _)| !kind.is_group()).collect()
}

/// What both trees have a node for, and where it lies. Parentheses widen a node of the evaluator's tree.
type Landmarks = Vec<(Kind, Range<usize>)>;

fn trimmed(root: &Node, kind: Kind, range: &ast::Bytes) -> (Kind, Range<usize>) {
    let mut node =
        root.covering_element(TextRange::new(range.start.into(), range.end.into())).ancestors().next().unwrap();
    while node.kind() != kind && node.children().count() == 1 {
        node = node.first_child().unwrap();
    }
    (node.kind(), bytes(node.text_range()))
}

fn expression_landmarks(root: &Node, expression: &ast::Expression, found: &mut Landmarks) {
    let kind = match expression.kind {
        ast::Kind::Variable(_) => Some(Kind::Variable),
        ast::Kind::Conditional(..) => Some(Kind::Conditional),
        ast::Kind::List(_) => Some(Kind::List),
        ast::Kind::Range(..) => Some(Kind::Range),
        ast::Kind::Function(_) => Some(Kind::Lambda),
        ast::Kind::Let(..) => Some(Kind::Let),
        ast::Kind::For(..) | ast::Kind::Loop(_) => Some(Kind::For),
        ast::Kind::If(..) => Some(Kind::Filter),
        ast::Kind::Each(_) => Some(Kind::Each),
        _ => None,
    };
    found.extend(kind.map(|kind| trimmed(root, kind, &expression.bytes)));
    expression.kind.each_part(|part| expression_landmarks(root, part, found));
}

fn statement_landmarks(root: &Node, statements: &[Statement], found: &mut Landmarks) {
    fn defaults(parameters: &[ast::Parameter]) -> Vec<&ast::Expr> {
        parameters.iter().filter_map(|parameter| parameter.default.as_ref()).collect()
    }
    for statement in statements {
        let (kind, range, expressions, bodies) = match statement {
            Statement::Assignment(it) => (Kind::Assignment, &it.bytes, vec![&it.value], vec![]),
            Statement::Function(_, it) => {
                (Kind::Function, &it.bytes, [defaults(&it.parameters), vec![&it.body]].concat(), vec![])
            }
            Statement::Module(_, it) => (Kind::Module, &it.bytes, defaults(&it.parameters), vec![&it.body]),
            Statement::Instance(it) => (
                if it.name.as_str() == "if" { Kind::If } else { Kind::Instance },
                &it.bytes,
                it.arguments.iter().map(|argument| &argument.value).collect(),
                [&it.children].into_iter().chain(&it.otherwise).collect(),
            ),
            Statement::Link(_) | Statement::Deferred(_) => continue,
        };
        found.push((kind, range.start as usize..range.end as usize));
        expressions.into_iter().for_each(|expression| expression_landmarks(root, expression, found));
        bodies.into_iter().for_each(|body| statement_landmarks(root, body, found));
    }
}

fn assert_parsers_agree(text: &str) {
    let tree = Tree::parse(text);
    assert_eq!(tree.root().to_string(), text);
    let (errors, file) =
        (tree.errors(0..text.len()), crate::syntax::parse(&Source::new("a", text), &Limits::default()));
    // The evaluator lets a path run over several lines, with a warning.
    if tokens(&tree.root(), 0..text.len()).any(|token| token.kind() == Kind::UnclosedLink) {
        return;
    }
    assert_eq!(errors.is_empty(), file.is_ok(), "{text}\n{errors:?}\n{:?}", file.err());
    let Ok(file) = file else { return };
    let mut theirs = Vec::new();
    statement_landmarks(&tree.root(), &file.statements, &mut theirs);
    use Kind::*;
    let shared = [Assignment, Function, Module, Instance, If, Variable, Conditional, List, Range, Lambda, Let, For];
    let is_shared = |node: &Node| shared.contains(&node.kind()) || matches!(node.kind(), Filter | Each);
    let mut ours: Landmarks =
        tree.root().descendants().filter(is_shared).map(|it| (it.kind(), bytes(it.text_range()))).collect();
    [&mut ours, &mut theirs].into_iter().for_each(|all| all.sort_by_key(|(kind, bytes)| (bytes.start, *kind)));
    assert_eq!(ours, theirs, "{text}");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn both_parsers_read_the_same_language(mut text in model(), mutations in prop::collection::vec(mutation(), 4)) {
        prop_assert_eq!(Tree::parse(&text).errors(0..text.len()), []);
        assert_parsers_agree(&text);
        let sound = text.clone();
        for mutation in mutations {
            mutate(&mut text, mutation);
            assert_parsers_agree(&text);
            text.clone_from(&sound);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn edits_give_the_tree_of_a_fresh_parse(text in model(), mutations in prop::collection::vec(mutation(), 12)) {
        let mut text = format!("{text} module long() {{ {} }} x = [{}]; {text}", "a(1);".repeat(70), "[1, a],".repeat(70));
        let mut tree = Tree::parse(&text);
        for mutation in mutations {
            let removed = mutate(&mut text, mutation);
            tree = tree.edited(&text, removed, mutation.2.len());
            prop_assert!(shape(&tree) == shape(&Tree::parse(&text)), "{}", text);
        }
    }
}

#[test]
fn an_edit_shares_nearly_all_of_a_long_file_block_or_list() {
    for (before, item, after) in
        [("", "cube(1);\n", ""), ("module m() {", "cube(1);\n", "}"), ("a = [", "[1],\n", "];")]
    {
        let mut text = format!("{before}{}{after}", item.repeat(5000));
        let old = Tree::parse(&text);
        let at = text.len() / 2 + text[text.len() / 2..].find('1').unwrap();
        text.insert(at, '2');
        let new = old.edited(&text, at..at, 1);
        let addresses = |tree: &Tree| -> std::collections::HashSet<_> {
            tree.root().descendants().map(|node| std::ptr::from_ref(&*node.green()).addr()).collect()
        };
        assert!(addresses(&new).difference(&addresses(&old)).count() < 60, "{before}");
        assert!(new.root().descendants().all(|node| node.children().count() <= 32));
    }
}

#[test]
fn half_typed_code_has_one_error_each_and_spares_its_neighbours() {
    for (broken, message) in [
        ("cube(1", "expected ')'"),
        ("size =", "expected a value"),
        ("cub", "expected '('"),
        ("x = [1, 2", "expected ']'"),
        ("x = 1 × 2;", "unexpected '×'"),
        ("include <BO", "the file name has no closing '>'"),
        ("cube(1 2);", "expected ','"),
    ] {
        let text = format!("a = 1;\n{broken}\nb = 2 > 1;\n");
        let tree = Tree::parse(&text);
        assert_eq!(tree.errors(0..text.len()).iter().map(|error| &error.message).collect::<Vec<_>>(), [message]);
        assert_eq!(items(&tree.root()).last().unwrap().to_string(), "b = 2 > 1;");
    }
}

#[test]
fn endless_nesting_is_an_error_and_no_overflow() {
    for piece in ["(", "[", "-", "a ? b : ", "f(", "let(a = 1) "] {
        let text = format!("x = {}", piece.repeat(100_000));
        let errors = on_large_stack(|| Tree::parse(&text).errors(0..text.len()));
        assert!(errors[0].message.contains("levels of nesting"), "{piece}: {errors:?}");
    }
}
