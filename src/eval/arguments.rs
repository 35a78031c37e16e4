//! Which parameter each argument of a call goes to. This is worked out once for each call in the text.

use super::messages::suggest;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::Name;

/// The outcome of matching arguments with parameters.
#[derive(Default)]
pub struct Matching {
    /// For each argument, an index among the parameters followed by `undeclared`, if it has one.
    pub targets: Vec<Option<usize>>,
    /// Named arguments that are no parameters. They are variables in the body all the same.
    pub undeclared: Vec<Name>,
    /// The `$` variables that the call sets, each with the index of its last argument.
    pub specials: Vec<(Name, usize)>,
    pub warnings: Vec<Diagnostic>,
}

/// Matches the `arguments` of a call of `callee`.
/// `is_strict` asks for warnings of arguments that have no parameter.
pub fn match_up(callee: Name, parameters: &[Name], arguments: &[Option<Name>], is_strict: bool) -> Matching {
    let mut matching = Matching::default();
    let (mut next, mut has_surplus) = (0, false);
    for (index, &argument) in arguments.iter().enumerate() {
        let is_named = |name: Name| arguments[..index].contains(&Some(name));
        let Some(name) = argument else {
            let target = (next..parameters.len()).find(|&at| !is_named(parameters[at]));
            next = target.map_or(parameters.len(), |at| at + 1);
            if target.is_none() && is_strict && !std::mem::replace(&mut has_surplus, true) {
                matching.warn(format!("too many unnamed arguments for {callee}()"));
            }
            matching.targets.push(target);
            continue;
        };
        let declared = parameters.iter().rposition(|&parameter| parameter == name);
        if is_named(name) {
            matching.warn(format!("argument '{name}' is given more than once"));
        } else if declared.is_some() && matching.targets.contains(&declared) {
            matching.warn(format!("argument '{name}' overrides an unnamed argument"));
        } else if declared.is_none() && !name.as_str().starts_with('$') && is_strict {
            let warning =
                Diagnostic::warning(format!("'{name}' is not a parameter of {callee}()")).code(Code::Argument);
            matching.warnings.push(suggest(warning, name, parameters.iter().map(|parameter| parameter.as_str())));
        }
        let target = declared.or_else(|| matching.add_undeclared(name, index).map(|at| parameters.len() + at));
        matching.targets.push(target);
    }
    matching
}

impl Matching {
    fn warn(&mut self, message: String) {
        self.warnings.push(Diagnostic::warning(message).code(Code::Argument));
    }

    fn add_undeclared(&mut self, name: Name, argument: usize) -> Option<usize> {
        if name.is_special() {
            self.specials.retain(|&(earlier, _)| earlier != name);
            self.specials.push((name, argument));
            return None;
        }
        self.undeclared.iter().position(|&earlier| earlier == name).or_else(|| {
            self.undeclared.push(name);
            Some(self.undeclared.len() - 1)
        })
    }
}
