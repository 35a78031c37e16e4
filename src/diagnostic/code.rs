//! Names for the kinds of message, which programs can rely on while the wording changes.

macro_rules! codes {
    ($($variant:ident, $name:literal, $meaning:literal;)*) => {
        /// What a message is about. A name is never changed or used for something else.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code { $(#[doc = $meaning] $variant,)* }

        impl Code {
            /// Each code's name and meaning, as the manual has them.
            #[cfg(test)]
            const TABLE: &[(&str, &str)] = &[$(($name, $meaning)),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

codes! {
    Echo, "echo", "the output of `echo`";
    Syntax, "syntax", "text that cannot be parsed, or is probably mistyped";
    Deprecated, "deprecated", "a form that OpenSCAD has removed";
    UnknownVariable, "unknown-variable", "a variable that nothing assigns";
    UnknownFunction, "unknown-function", "a function that nothing defines";
    UnknownModule, "unknown-module", "a module that nothing defines";
    Reassigned, "reassigned", "a variable that is assigned twice in one scope";
    Argument, "argument", "an argument that is unknown, repeated, or of the wrong type or size";
    UndefinedOperation, "undefined-operation", "an operator on values that it does not take";
    Assertion, "assertion", "a failed `assert`";
    Recursion, "recursion", "calls that do not end";
    Evaluation, "evaluation", "any other fault in running the model";
    FileNotFound, "file-not-found", "a missing model, library or import";
    FileRefused, "file-refused", "a file that is unreadable, ambiguous or outside `--root`";
    Import, "import", "the content of an imported file";
    Font, "font", "a font, a glyph or a setting of `text`";
    Parameters, "parameters", "the customizer's file of sets";
    Geometry, "geometry", "a shape that was repaired, was left out or cannot be built";
    ThinWall, "thin-wall", "a wall that is too thin to print";
    Overhang, "overhang", "faces that need support";
    Bridge, "bridge", "faces that are printed across a gap, with no support";
    Floating, "floating", "a body that does not reach the bed";
    SmallContact, "small-contact", "a body that barely touches the bed";
    TooLarge, "too-large", "a model that does not fit the printer";
    Collision, "collision", "named parts that overlap";
    Drawing, "drawing", "the camera or the graphics device";
    Output, "output", "a file that cannot be written as asked";
    Report, "report", "what was written, or `--summary`";
    Usage, "usage", "a wrong flag or value";
    Limit, "limit", "a limit on input, time or memory";
    HardWarning, "hard-warning", "a stop for `--hardwarnings`";
    Cancelled, "cancelled", "work that was cancelled or interrupted";
    Internal, "internal", "a fault in rayscad itself";
    Other, "other", "anything else";
}

#[cfg(test)]
mod tests {
    use super::Code;

    #[test]
    fn the_manual_lists_every_code_and_no_other() {
        let page = std::fs::read_to_string("docs/messages.md").unwrap();
        let (_, table) = page.split_once("| Code | About |\n|---|---|\n").unwrap();
        let rows: Vec<_> = Code::TABLE.iter().map(|(name, meaning)| format!("| `{name}` | {meaning} |")).collect();
        assert_eq!(table.lines().take_while(|line| !line.is_empty()).collect::<Vec<_>>(), rows);
    }
}
