//! Reads which module uses what, from the tokens of the source. Test code does not count.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A path from a crate's root, such as `crate`, `geometry`, `hull`.
pub type Name = Vec<String>;

/// Each module that has a file, with every path that the file spells.
pub struct Crate(pub BTreeMap<Name, Vec<Mention>>);

pub struct Mention {
    pub path: Name,
    /// Whether it stands in a `use`, which makes its last word a name in the module.
    is_import: bool,
}

impl Crate {
    /// Follows the `mod` lines from `lib.rs`. `read` gives the text of a file under `src`.
    pub fn read(read: &dyn Fn(&str) -> Option<String>) -> Self {
        let (mut modules, mut waiting) = (BTreeMap::new(), vec![vec!["crate".to_owned()]]);
        while let Some(module) = waiting.pop() {
            let stem = if module.len() == 1 { "lib".into() } else { module[1..].join("/") };
            let text = read(&format!("{stem}.rs")).or_else(|| read(&format!("{stem}/mod.rs")));
            let mut file = File { children: Vec::new(), mentions: Vec::new() };
            file.scan(text.unwrap_or_else(|| panic!("no file for {stem}")).parse().unwrap(), false);
            let rooted = |mention: Mention| Mention { path: rooted(&mention.path, &module, &file.children), ..mention };
            modules.insert(module.clone(), file.mentions.into_iter().map(rooted).collect());
            waiting.extend(file.children.into_iter().map(|child| [module.clone(), vec![child]].concat()));
        }
        Self(modules)
    }

    pub fn of_project() -> Self {
        Self::read(&|name| fs::read_to_string(Path::new("src").join(name)).ok())
    }

    /// The module that defines what `path` names, past any that only import it.
    pub fn owner(&self, path: &[String]) -> Option<Name> {
        let length = (1..=path.len()).rfind(|&length| self.0.contains_key(&path[..length]))?;
        let (module, rest) = path.split_at(length);
        let import = self.0[module].iter().find(|mention| {
            mention.is_import && mention.path.last() == rest.first() && !path.starts_with(&mention.path)
        });
        match import {
            Some(import) => self.owner(&[&import.path, &rest[1..]].concat()),
            None => Some(module.to_vec()),
        }
    }
}

/// `path` with `self`, `super` or a child's name at its head written out from the root.
fn rooted(path: &[String], module: &[String], children: &[String]) -> Name {
    let ups = path.iter().take_while(|word| *word == "super").count();
    match path[0].as_str() {
        "super" => [&module[..module.len().saturating_sub(ups)], &path[ups..]].concat(),
        "self" => [module, &path[1..]].concat(),
        _ if children.contains(&path[0]) => [module, path].concat(),
        _ => path.to_vec(),
    }
}

struct File {
    children: Vec<String>,
    mentions: Vec<Mention>,
}

impl File {
    fn scan(&mut self, tokens: TokenStream, mut is_import: bool) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            rest = match (first, after) {
                (TokenTree::Punct(_), [TokenTree::Group(attribute), item @ ..]) if is_for_tests(attribute) => {
                    &item[item.iter().position(ends_an_item).map_or(item.len(), |end| end + 1)..]
                }
                (TokenTree::Ident(word), [TokenTree::Ident(name), end, ..]) if word == "mod" && is(end, ';') => {
                    self.children.push(name.to_string());
                    &after[2..]
                }
                // A visibility, as in `pub(in crate::viewer)`.
                (TokenTree::Ident(word), [TokenTree::Group(_), item @ ..]) if word == "pub" => item,
                (TokenTree::Ident(word), _) => {
                    is_import |= word == "use";
                    self.path(Vec::new(), rest, is_import)
                }
                (TokenTree::Group(group), _) => {
                    self.scan(group.stream(), false);
                    after
                }
                _ => {
                    is_import &= !is(first, ';');
                    after
                }
            };
        }
    }

    /// Takes one path, or a tree of them in braces, off the head of `tokens`.
    fn path<'a>(&mut self, mut path: Name, tokens: &'a [TokenTree], is_import: bool) -> &'a [TokenTree] {
        match tokens {
            [TokenTree::Ident(word), colon, other, rest @ ..] if is(colon, ':') && is(other, ':') => {
                path.push(word.to_string());
                return self.path(path, rest, is_import);
            }
            [TokenTree::Group(group), rest @ ..] if is_import => {
                let branches: Vec<_> = group.stream().into_iter().collect();
                for branch in branches.split(|token| is(token, ',')).filter(|branch| !branch.is_empty()) {
                    self.path(path.clone(), branch, true);
                }
                return rest;
            }
            [TokenTree::Ident(word), ..] if word != "self" => path.push(word.to_string()),
            _ => {}
        }
        if path.len() > 1 {
            self.mentions.push(Mention { path, is_import });
        }
        tokens.get(1..).unwrap_or_default()
    }
}

fn is(token: &TokenTree, sign: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == sign)
}

fn is_for_tests(attribute: &proc_macro2::Group) -> bool {
    let text = attribute.to_string().replace(' ', "");
    text == "[test]" || ["[cfg(test", "[cfg(any(test", "[cfg(all(test"].iter().any(|start| text.starts_with(start))
}

fn ends_an_item(token: &TokenTree) -> bool {
    is(token, ';') || matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}
