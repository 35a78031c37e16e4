//! What an editor asks about code: what a name means, what could be typed here, and what is wrong.
//!
//! The window's editor and the language server are both thin layers over a [`Workspace`], which holds
//! the open [`Document`]s and the files that they include. Nothing is indexed ahead of a question. A name
//! is resolved by walking out from it through the scopes of the lossless tree, by the evaluator's rules.
//! What a block or a file declares is kept in an `outline` for each node of the tree, so it outlives
//! every edit that leaves that node alone. Places are byte offsets.

mod completion;
mod declaration;
mod document;
mod documentation;
pub mod follow;
mod highlight;
mod hover;
mod outline;
mod problems;
mod references;
mod resolve;
mod signature;
mod structure;
#[cfg(test)]
mod tests;
mod workspace;

pub use completion::{Completion, CompletionKind, Completions};
pub use document::{Document, Location};
pub use highlight::Class;
pub use outline::Namespace;
pub use problems::Problem;
pub use signature::Signature;
pub use structure::{Symbol, folds, symbols};
pub use workspace::Workspace;
