//! Strings that choose edges, as CadQuery's do: `"|z and convex"`, `"not <z"`.

use std::iter::Peekable;
use std::str::FromStr;

use super::chains::{Edge, Surface};

/// An edge within this angle of a direction, in radians, has that direction.
const ANGLE: f64 = 1e-4;

/// Brackets and `not`s nest no deeper.
const DEEPEST: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    All,
    Convex,
    /// These three name an axis by its number.
    Parallel(usize),
    Square(usize),
    /// The edges whose centroids lie furthest along an axis, or with -1 against it.
    Extreme(usize, f64),
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
}

impl Selector {
    /// For each of the surface's `edges`, whether it is chosen.
    pub fn choose(&self, edges: &[Edge], surface: &Surface) -> Vec<bool> {
        let each = |test: &dyn Fn(&Edge) -> bool| edges.iter().map(test).collect();
        let joined = |members: &[Self], neutral: bool| {
            members.iter().fold(vec![neutral; edges.len()], |so_far, member| {
                so_far
                    .into_iter()
                    .zip(member.choose(edges, surface))
                    .map(|(a, b)| if neutral { a && b } else { a || b })
                    .collect()
            })
        };
        match *self {
            Self::All => each(&|_| true),
            Self::Convex => each(&Edge::is_convex),
            Self::Parallel(axis) => {
                each(&|edge| edge.segments.iter().all(|segment| segment.direction()[axis].abs() >= ANGLE.cos()))
            }
            Self::Square(axis) => {
                each(&|edge| edge.segments.iter().all(|segment| segment.direction()[axis].abs() <= ANGLE))
            }
            Self::Extreme(axis, sign) => {
                let furthest = edges.iter().map(|edge| edge.centroid()[axis] * sign).fold(f64::NEG_INFINITY, f64::max);
                each(&|edge| edge.centroid()[axis] * sign >= furthest - 100.0 * surface.epsilon)
            }
            Self::Not(ref inner) => inner.choose(edges, surface).into_iter().map(|is_chosen| !is_chosen).collect(),
            Self::And(ref members) => joined(members, true),
            Self::Or(ref members) => joined(members, false),
        }
    }
}

impl FromStr for Selector {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let spaced = text.to_lowercase().replace('(', " ( ").replace(')', " ) ");
        let mut words = spaced.split_whitespace().peekable();
        let selector = alternatives(&mut words, 0)?;
        words.next().map_or(Ok(selector), |word| Err(format!("'and' or 'or' is missing before '{word}'")))
    }
}

type Words<'a> = Peekable<std::str::SplitWhitespace<'a>>;

fn alternatives(words: &mut Words, depth: usize) -> Result<Selector, String> {
    let conditions = |words: &mut Words| separated(words, "and", |words| term(words, depth)).map(Selector::And);
    separated(words, "or", conditions).map(Selector::Or)
}

fn separated(
    words: &mut Words,
    separator: &str,
    member: impl Fn(&mut Words) -> Result<Selector, String>,
) -> Result<Vec<Selector>, String> {
    let mut members = vec![member(words)?];
    while words.next_if_eq(&separator).is_some() {
        members.push(member(words)?);
    }
    Ok(members)
}

fn term(words: &mut Words, depth: usize) -> Result<Selector, String> {
    let word = words.next().ok_or("it ends too early")?;
    let on_axis = || Some((word.get(..1)?, ["x", "y", "z"].iter().position(|&axis| word.get(1..) == Some(axis))?));
    Ok(match (word, on_axis()) {
        _ if depth > DEEPEST => return Err("it is nested too deeply".into()),
        ("all", _) => Selector::All,
        ("convex", _) => Selector::Convex,
        ("concave", _) => Selector::Not(Box::new(Selector::Convex)),
        ("not", _) => Selector::Not(Box::new(term(words, depth + 1)?)),
        ("(", _) => {
            let inner = alternatives(words, depth + 1)?;
            words.next_if_eq(&")").map(|_| inner).ok_or("a ')' is missing")?
        }
        (_, Some(("|", axis))) => Selector::Parallel(axis),
        (_, Some(("#", axis))) => Selector::Square(axis),
        (_, Some((">", axis))) => Selector::Extreme(axis, 1.0),
        (_, Some(("<", axis))) => Selector::Extreme(axis, -1.0),
        _ => return Err(format!("'{word}' is none of all, convex, concave, |z, #z, >z and <z, with x, y or z")),
    })
}
