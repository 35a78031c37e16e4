//! The command line, which is OpenSCAD's with a few more flags.

mod about;
mod animation;
mod args;
mod batch;
mod console;
mod depfile;
mod guard;
mod outputs;
mod plan;
mod spelling;
mod summary;
mod values;

use std::ffi::OsString;
use std::sync::Arc;

use clap::Parser;

use self::args::Args;
use self::console::Console;
pub use self::guard::out_of_memory;
use self::plan::Plan;
use crate::diagnostic::Fallible;
use crate::job::{guarded, on_large_stack};

/// Does what the process's arguments ask, and ends the process.
pub fn main() -> ! {
    guard::prepare_process();
    let words: Vec<OsString> = std::env::args_os().collect();
    let args = Args::try_parse_from(spelling::normalize(&words)).unwrap_or_else(|error| {
        error.print().ok();
        guard::exit(error.use_stderr().into())
    });
    let console = Arc::new(Console::new(args.quiet));
    guard::quiet_panics();
    let result = guarded(|| run(&args, &words, &console));
    console.finish();
    if let Err(error) = &result {
        console.print(error);
    }
    guard::exit(result.is_err().into())
}

fn run(args: &Args, words: &[OsString], console: &Arc<Console>) -> Fallible<()> {
    if about::answer(args, words)? {
        return Ok(());
    }
    if args.outputs.is_empty() {
        return open_window(args);
    }
    guard::watch(args.time_limit, args.memory_limit)?;
    let plan = Plan::new(args)?;
    on_large_stack(|| outputs::write(args, &plan, console))
}

#[cfg(feature = "viewer")]
fn open_window(args: &Args) -> Fallible<()> {
    guard::watch(None, None)?;
    let options = plan::options(args)?;
    let request = args.input.is_some().then(|| plan::request(args)).transpose()?;
    let (framing, style, view) = (plan::framing(args), plan::style(args), plan::view(args));
    crate::viewer::run(crate::viewer::Launch {
        options,
        request,
        sets_file: args.parameter_file.clone(),
        framing,
        style,
        view,
    })
}

#[cfg(not(feature = "viewer"))]
fn open_window(_: &Args) -> Fallible<()> {
    Err(crate::diagnostic::Diagnostic::error("this build has no window").hint("name an output with -o"))
}
