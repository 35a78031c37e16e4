//! The engine as the page and the npm package use it: requests in JSON, and replies in JSON and bytes.
//!
//! A `service` lives in a worker and answers one request of the `protocol` at a time. Its `runner` evaluates
//! a model, either to `export` it or to keep it for the `picture`s that follow. `editing` answers an
//! editor's questions. All of them read through `files` alone. Only `bindings` knows of JavaScript, so the
//! rest is tested natively.

#[cfg(target_family = "wasm")]
mod bindings;
mod editing;
mod export;
mod files;
mod picture;
mod protocol;
mod runner;
mod service;
#[cfg(test)]
mod tests;
