//! The desktop's own file dialog, through rfd.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};
use std::{env, thread};

use eframe::egui;

/// rfd gives the same answer for a dialog that was cancelled and for one that could not open.
/// Nobody cancels this fast.
const FASTEST_CANCEL: Duration = Duration::from_millis(500);

pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
    /// The dialog could not be shown.
    Failed,
}

/// A dialog that is open. The window goes on drawing meanwhile.
pub struct Question(pub(super) Receiver<Answer>);

impl Question {
    /// Asks for a file with this `extension`: one to write, if there is a `new_name` to propose.
    pub fn ask(context: &egui::Context, folder: &Path, new_name: Option<&str>, extension: &str) -> Self {
        let dialog = rfd::AsyncFileDialog::new().set_directory(folder);
        let dialog = dialog.add_filter(extension.to_uppercase(), &[extension, &extension.to_uppercase()]);
        let (start, context, (sender, answer)) = (Instant::now(), context.clone(), channel());
        // macOS has to start the dialog on the main thread, and only the waiting is moved off it.
        let file: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match new_name {
            Some(name) => Box::pin(dialog.set_file_name(name).save_file()),
            None => Box::pin(dialog.pick_file()),
        };
        thread::spawn(move || {
            let answer = match pollster::block_on(file) {
                Some(file) => Answer::Chosen(file.path().to_owned()),
                None if start.elapsed() < FASTEST_CANCEL => Answer::Failed,
                None => Answer::Cancelled,
            };
            sender.send(answer).ok();
            context.request_repaint();
        });
        Self(answer)
    }

    /// None while the dialog is open.
    pub fn answer(&self) -> Option<Answer> {
        match self.0.try_recv() {
            Ok(answer) => Some(answer),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Answer::Failed),
        }
    }
}

/// Whether the desktop has a file dialog, and the user has not asked for ours.
pub fn is_offered() -> bool {
    if cfg!(test) || env::var_os("RAYSCAD_FILE_DIALOG").is_some_and(|choice| choice == "builtin") {
        return false;
    }
    let is_in = |variable, default: &str, name| {
        let folders = env::var_os(variable).filter(|list| !list.is_empty()).unwrap_or_else(|| default.into());
        env::split_paths(&folders).any(|folder| folder.join(name).is_file())
    };
    // Elsewhere rfd asks the desktop portal, and then zenity.
    let portal = "dbus-1/services/org.freedesktop.portal.Desktop.service";
    cfg!(any(windows, target_os = "macos"))
        || Path::new("/.flatpak-info").exists()
        || env::var_os("DBUS_SESSION_BUS_ADDRESS").is_some()
            && is_in("XDG_DATA_DIRS", "/usr/local/share:/usr/share", portal)
        || is_in("PATH", "", "zenity")
}
