//! The formatter on the command line, and the language server as Neovim's own client meets it.

#[path = "../common/mod.rs"]
mod common;
mod formatter;
mod language_server;
