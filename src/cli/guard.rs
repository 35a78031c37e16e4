//! The ways that the process ends. None of them leaves an unfinished file.

use std::io::{self, Write};
use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant};

use super::args::MessageFormat;
use crate::diagnostic::{Code, Fallible};
use crate::engine::abandon_writes;

/// A process touches no more than a few dozen megabytes of new memory in this time.
const POLL: Duration = Duration::from_millis(5);

/// The status that shells give a process ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Ends the process at once. Freeing a large model or closing the device would only cost time.
pub fn exit(status: i32) -> ! {
    io::stdout().flush().ok();
    stop(status)
}

fn stop(status: i32) -> ! {
    // The graphics driver's exit handlers can crash while another thread is still inside it.
    // SAFETY: `_exit` takes any status and does not return.
    unsafe { libc::_exit(status) }
}

static MESSAGE_FORMAT: OnceLock<MessageFormat> = OnceLock::new();

/// Chooses the form of the last message, should the process be ended from here.
pub fn set_message_format(format: MessageFormat) {
    MESSAGE_FORMAT.set(format).ok();
}

/// Allocates nothing, and does not wait for standard output, which a writer may hold.
/// `reason` has no character that JSON escapes.
fn give_up(code: Code, reason: std::fmt::Arguments) -> ! {
    const NO_PLACE: &str =
        r#""file":null,"line":null,"column":null,"end_line":null,"end_column":null,"hints":[],"trace":[]"#;
    abandon_writes();
    let (mut out, name) = (io::stderr(), code.name());
    match MESSAGE_FORMAT.get() {
        Some(MessageFormat::Json) => {
            writeln!(out, r#"{{"severity":"error","code":"{name}","text":"{reason}",{NO_PLACE}}}"#).ok()
        }
        _ => writeln!(out, "ERROR: {reason}").ok(),
    };
    stop(if code == Code::Cancelled { INTERRUPTED } else { 1 })
}

/// For the allocator, when the system refuses it `bytes`.
pub fn out_of_memory(bytes: usize) -> ! {
    give_up(Code::Limit, format_args!("out of memory: the system refused {bytes} more bytes"))
}

/// A panic reaches the user as an error, so Rust's own report is kept for those who ask for a backtrace.
pub fn quiet_panics() {
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
}

/// Call this before any thread starts.
pub fn prepare_process() {
    // Outside a desktop session, Mesa's layer that picks the display's device only complains.
    let unset = |name| std::env::var_os(name).is_none_or(|value| value.is_empty());
    let no_desktop = unset("XDG_RUNTIME_DIR") || (unset("DISPLAY") && unset("WAYLAND_DISPLAY"));
    if cfg!(target_os = "linux") && no_desktop && unset("MESA_VK_DEVICE_SELECT") && unset("DRI_PRIME") {
        // SAFETY: there is no other thread to read the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    // With no graphics card, loading Mesa's drivers for them only takes time.
    let chosen = ["VK_LOADER_DRIVERS_DISABLE", "VK_LOADER_DRIVERS_SELECT", "VK_DRIVER_FILES", "VK_ICD_FILENAMES"];
    if cfg!(target_os = "linux") && chosen.into_iter().all(unset) && !std::path::Path::new("/dev/dri").exists() {
        // SAFETY: as above.
        unsafe { std::env::set_var("VK_LOADER_DRIVERS_DISABLE", "intel_*,radeon_*,nouveau_*") };
    }
}

/// Ends the run on a signal or past a limit, wherever the work has got to.
pub fn watch(time: Option<Duration>, memory: Option<u64>) -> Fallible<()> {
    // Where no handler can be set, a signal still leaves the old output whole.
    ctrlc::set_handler(|| give_up(Code::Cancelled, format_args!("interrupted"))).ok();
    #[cfg(unix)]
    // SAFETY: ignoring a signal runs no code. A write past `ulimit -f` then fails like any other.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    if memory.is_some() && memory_stats::memory_stats().is_none() {
        return Err("--memory-limit cannot measure memory on this system".to_owned().into());
    }
    if time.is_some() || memory.is_some() {
        let start = Instant::now();
        thread::spawn(move || {
            loop {
                if let Some(time) = time.filter(|&time| start.elapsed() > time) {
                    give_up(Code::Limit, format_args!("stopped after {} s: past --time-limit", time.as_secs_f64()));
                }
                let used = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
                if let Some(memory) = memory.filter(|&memory| used() > memory) {
                    give_up(
                        Code::Limit,
                        format_args!("stopped at {} MiB of memory: past --memory-limit", memory >> 20),
                    );
                }
                thread::sleep(POLL);
            }
        });
    }
    Ok(())
}
