//! Windows that follow the editor's unsaved text. Each is a process of its own, so that a graphics
//! driver's crash cannot take the server with it.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use lsp_types::notification::{Notification as _, ShowMessage};
use lsp_types::request::{Request as _, ShowDocument};
use lsp_types::{MessageType, Position, Range, ShowDocumentParams, ShowMessageParams};

use super::{Outbox, convert};
use crate::analysis::follow::{Reveal, UnsavedText};

pub struct Windows {
    outbox: Outbox,
    /// The editor can be asked to show a line.
    can_show: bool,
    /// By model: the way to its window, and the thread that waits for that to close.
    open: BTreeMap<PathBuf, (Sender<UnsavedText>, JoinHandle<()>)>,
}

impl Windows {
    pub fn new(outbox: Outbox, can_show: bool) -> Self {
        Self { outbox, can_show, open: BTreeMap::new() }
    }

    /// Opens a window on a model, unless it has one. `unsaved` is the text of every open file.
    pub fn open(&mut self, model: &Path, unsaved: Vec<UnsavedText>) -> std::io::Result<()> {
        self.open.retain(|_, (_, waiter)| !waiter.is_finished());
        if self.open.contains_key(model) {
            return Ok(());
        }
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["--follow-editor", "--"]).arg(model);
        let mut window = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (Some(mut input), Some(output)) = (window.stdin.take(), window.stdout.take()) else { return Ok(()) };
        let (texts, pending) = mpsc::channel();
        unsaved.into_iter().for_each(|text| drop(texts.send(text)));
        // A window that is busy must not hold the server up, so a thread does the writing.
        thread::spawn(move || {
            let mut lines = pending.into_iter().filter_map(|text| serde_json::to_string(&text).ok());
            lines.try_for_each(|line| writeln!(input, "{line}"))
        });
        let (outbox, can_show) = (self.outbox.clone(), self.can_show);
        thread::spawn(move || {
            let clicks = BufReader::new(output).lines().map_while(Result::ok).filter(|_| can_show);
            clicks.filter_map(|line| show_document(serde_json::from_str(&line).ok()?)).for_each(|it| outbox(it.into()));
        });
        let outbox = self.outbox.clone();
        let waiter = thread::spawn(move || {
            let Some(failed) = window.wait_with_output().ok().filter(|output| !output.status.success()) else { return };
            let reason = String::from_utf8_lossy(&failed.stderr);
            let message = format!("rayscad's window ended ({}). {}", failed.status, reason.trim());
            let parameters = ShowMessageParams { typ: MessageType::ERROR, message };
            outbox(lsp_server::Notification::new(ShowMessage::METHOD.into(), parameters).into());
        });
        self.open.insert(model.into(), (texts, waiter));
        Ok(())
    }

    /// With no text, the file counts as it is saved.
    pub fn update(&self, path: &Path, text: Option<&str>) {
        for (texts, _) in self.open.values() {
            texts.send(UnsavedText { path: path.into(), text: text.map(String::from) }).ok();
        }
    }
}

fn show_document(place: Reveal) -> Option<lsp_server::Request> {
    static REQUESTS: AtomicI32 = AtomicI32::new(0);
    let start = Position::new(place.line, place.column);
    let parameters = ShowDocumentParams {
        uri: convert::file_uri(&place.path)?,
        external: None,
        take_focus: Some(true),
        selection: Some(Range::new(start, start)),
    };
    Some(lsp_server::Request::new(REQUESTS.fetch_add(1, Relaxed).into(), ShowDocument::METHOD.into(), parameters))
}
