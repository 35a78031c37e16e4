//! The command line, which is OpenSCAD's with a few more flags.

mod about;
mod animation;
mod args;
mod batch;
mod console;
mod depfile;
mod format;
mod guard;
mod outputs;
mod parts;
mod plan;
mod spelling;
mod summary;
mod values;
#[cfg(windows)]
mod windows;

use std::ffi::OsString;
use std::sync::Arc;

use clap::Parser;

use self::args::{Args, MessageFormat};
use self::console::Console;
pub use self::guard::out_of_memory;
use self::plan::Plan;
use crate::diagnostic::{Code, Diagnostic, Fallible};
use crate::job::{guarded, on_large_stack};
use crate::lsp::Budget;

/// Does what the process's arguments ask, and ends the process.
pub fn main() -> ! {
    guard::prepare_process();
    let words: Vec<OsString> = std::env::args_os().collect();
    let words = spelling::normalize(&words);
    let args = Args::try_parse_from(&words).unwrap_or_else(|error| refuse(&error, &words));
    let console = Arc::new(Console::new(args.quiet, args.message_format));
    guard::set_message_format(args.message_format);
    guard::quiet_panics();
    end(guarded(|| run(&args, &words, &console)), &console)
}

fn end(result: Fallible<()>, console: &Console) -> ! {
    console.finish();
    if let Err(error) = &result {
        console.print(error);
    }
    guard::exit(result.is_err().into())
}

/// Prints the help, or what is wrong with the flags.
fn refuse(error: &clap::Error, words: &[OsString]) -> ! {
    // The flags did not parse, so this one is looked for by itself.
    let is_flag = |word: &str| word.len() >= "--mes".len() && "--message-format".starts_with(word);
    let parts: Vec<_> = words.iter().filter_map(|word| word.to_str()).flat_map(|word| word.splitn(2, '=')).collect();
    if error.use_stderr() && parts.windows(2).any(|pair| is_flag(pair[0]) && pair[1] == "json") {
        let text = error.to_string();
        let (cause, tips) = text.split_once("\n\n").unwrap_or((&text, ""));
        let cause = Diagnostic::error(cause.trim_start_matches("error: ").trim_end()).code(Code::Usage);
        let tips = tips.lines().filter_map(|line| line.trim().strip_prefix("tip: "));
        Console::new(false, MessageFormat::Json).print(&tips.fold(cause, Diagnostic::hint));
    } else {
        error.print().ok();
    }
    guard::exit(error.use_stderr().into())
}

fn run(args: &Args, words: &[OsString], console: &Arc<Console>) -> Fallible<()> {
    if about::answer(args, words)? {
        return Ok(());
    }
    if !args.fmt.is_empty() || !args.fmt_check.is_empty() {
        guard::watch(args.time_limit, args.memory_limit)?;
        return on_large_stack(|| {
            format::run(&[&args.fmt[..], &args.fmt_check].concat(), args.fmt.is_empty(), console)
        });
    }
    if args.lsp {
        let usual = Budget::default();
        let budget =
            Budget { time: args.time_limit.unwrap_or(usual.time), memory: args.memory_limit.unwrap_or(usual.memory) };
        return crate::lsp::serve(plan::options(args)?, budget);
    }
    if args.outputs.is_empty() && !args.check_print {
        #[cfg(windows)]
        if windows::close_own_console() {
            return open_window(args).inspect_err(|error| windows::show_error(&error.to_string()));
        }
        return open_window(args);
    }
    guard::watch(args.time_limit, args.memory_limit)?;
    let plan = Plan::new(args).map_err(|error| error.code(Code::Usage))?;
    // Ending the process from there spares the wait for that thread to be taken down.
    on_large_stack(|| end(outputs::write(args, &plan, console), console))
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
        follows_editor: args.follow_editor,
        drafts: crate::viewer::drafts_folder(),
        framing,
        style,
        view,
    })
}

#[cfg(not(feature = "viewer"))]
fn open_window(_: &Args) -> Fallible<()> {
    Err(Diagnostic::error("this build has no window").code(Code::Usage).hint("name an output with -o"))
}
