//! The real window on a private X server, driven by xdotool. The tests and the benchmark share this.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

/// A process that ends with its owner, even after a panic.
struct Owned(Child);

impl Drop for Owned {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// A frame that showed a new picture.
#[derive(Clone, Copy, Debug)]
pub struct Shown {
    /// Seconds since 1970.
    pub time: f64,
    pub is_whole: bool,
    pub size: [u32; 2],
    /// Of the model, from 1.
    pub version: u32,
}

/// A window of 1280 by 800 pixels that fills its screen.
pub struct Desktop {
    window: Owned,
    _server: Owned,
    display: String,
    folder: PathBuf,
}

impl Desktop {
    /// Runs `rayscad` in `folder`, which also gets its settings, its log and the screen's pixels.
    /// If it has no settings yet, the editor is hidden.
    pub fn start(mut rayscad: Command, folder: &Path) -> Self {
        let mut server = Command::new("Xvfb");
        server
            .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x800x24", "-fbdir"])
            .arg(folder);
        let mut server = Owned(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is needed"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        assert!(!number.is_empty(), "Xvfb did not start");
        let display = format!(":{}", number.trim());
        fs::remove_file(folder.join("frames.log")).ok();
        if fs::create_dir(folder.join("rayscad")).is_ok() {
            fs::write(folder.join("rayscad/settings.json"), r#"{"editor_panel": false}"#).unwrap();
        }
        rayscad
            .current_dir(folder)
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY")
            .env("WINIT_X11_SCALE_FACTOR", "1");
        rayscad.env("XDG_CONFIG_HOME", folder).env("XDG_DATA_HOME", folder).env("RAYSCAD_FRAME_LOG", "frames.log");
        // The desktop's file dialog would open on the user's own screen.
        if rayscad.get_envs().all(|(name, _)| name != "RAYSCAD_FILE_DIALOG") {
            rayscad.env("RAYSCAD_FILE_DIALOG", "builtin");
        }
        Self { window: Owned(rayscad.spawn().unwrap()), _server: server, display, folder: folder.into() }
    }

    /// Runs a chain of xdotool's commands.
    pub fn act(&self, commands: &str) {
        let status = Command::new("xdotool").env("DISPLAY", &self.display).args(commands.split_whitespace()).status();
        assert!(status.expect("xdotool is needed").success(), "{commands}");
    }

    /// Types a text, with Enter for each line end.
    pub fn write(&self, text: &str) {
        let status = Command::new("xdotool")
            .env("DISPLAY", &self.display)
            .args(["type", "--", &text.replace('\n', "\r")])
            .status();
        assert!(status.expect("xdotool is needed").success(), "{text}");
    }

    /// The processor time that the thread of the interface has taken.
    pub fn main_thread_seconds(&self) -> f64 {
        let figures = fs::read_to_string(format!("/proc/{}/schedstat", self.window.0.id())).unwrap();
        figures.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
    }

    #[allow(dead_code, reason = "the benchmark has no use for it")]
    pub fn take_input(&mut self) -> ChildStdin {
        self.window.0.stdin.take().unwrap()
    }

    #[allow(dead_code, reason = "the benchmark has no use for it")]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        let mut polls = (0..2400).inspect(|_| thread::sleep(Duration::from_millis(50)));
        polls.find_map(|_| self.window.0.try_wait().unwrap()).expect("the window is still open")
    }

    /// Every frame so far, with its picture if that was new.
    pub fn frames(&self) -> Vec<Option<Shown>> {
        let shown = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [time, kind, width, height, version] => Some(Shown {
                time: time.parse().ok()?,
                is_whole: kind == "whole",
                size: [width.parse().ok()?, height.parse().ok()?],
                version: version.parse().ok()?,
            }),
            _ => None,
        };
        fs::read_to_string(self.folder.join("frames.log")).unwrap_or_default().lines().map(shown).collect()
    }

    /// Waits for something to be found, for as long as the slowest machine may need.
    #[track_caller]
    pub fn until<T>(&mut self, what: &str, mut find: impl FnMut(&Self) -> Option<T>) -> T {
        let start = Instant::now();
        loop {
            if let Some(found) = find(self) {
                return found;
            }
            assert_eq!(self.window.0.try_wait().unwrap(), None, "the window ended before {what}");
            assert!(start.elapsed() < Duration::from_secs(120), "still waiting for {what}");
            thread::sleep(Duration::from_millis(50));
        }
    }

    /// Waits until the picture is whole, and nothing has been drawn for a second.
    #[track_caller]
    pub fn until_idle(&mut self) {
        let mut last = (0, Instant::now());
        self.until("the window to stop drawing", |desktop| {
            let frames = desktop.frames();
            if frames.len() != last.0 {
                last = (frames.len(), Instant::now());
            }
            (frames.iter().flatten().next_back()?.is_whole && last.1.elapsed() > Duration::from_secs(1)).then_some(())
        });
    }
}
