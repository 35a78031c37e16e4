//! The language server: the analysis, in the words of the Language Server Protocol.
//!
//! One thread keeps the open documents and answers [`requests`] in order, since none takes long. When
//! the typing pauses, it hands a copy of the text to the [`checker`], which evaluates it on another
//! thread, and to each [`window`] that it has opened.

mod checker;
mod convert;
mod requests;
mod window;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use lsp_server::{Connection, ErrorCode, Message, Notification, Response};
use lsp_types::notification::{self as notes, Notification as _};
use lsp_types::{InitializeParams, Uri};

use crate::analysis::{Document, Workspace};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::Options;
use crate::host::{Disk, TextForm};
use crate::job::{guarded, on_large_stack};
pub use checker::Budget;
use checker::{Checker, Snapshot};
use window::Windows;

/// Evaluation waits until no key has come for this long.
const TYPING_PAUSE: Duration = Duration::from_millis(80);

/// Saved files are looked at again after this long, since not every editor reports changes to them.
const REFRESH_INTERVAL: Duration = Duration::from_secs(1);

/// Sends a message to the editor, from any thread.
type Outbox = Arc<dyn Fn(Message) + Send + Sync>;

struct OpenFile {
    uri: Uri,
    version: i32,
    line_end: &'static str,
}

struct Server {
    workspace: Workspace,
    open: BTreeMap<PathBuf, OpenFile>,
    /// The file that was last opened or edited, for a command that names none.
    last_touched: Option<PathBuf>,
    checker: Checker,
    windows: Windows,
    /// Files that have changed since the last check, and when the next is due.
    changed: BTreeSet<PathBuf>,
    check_due: Option<Instant>,
    refreshed: Instant,
}

/// Serves one editor on standard input and output, until it asks for the end.
pub fn serve(options: Options, budget: Budget) -> Fallible<()> {
    let (connection, threads) = Connection::stdio();
    let broken = |error: &dyn std::fmt::Display| Diagnostic::error(format!("the editor broke the protocol: {error}"));
    let (id, parameters) = connection.initialize_start().map_err(|error| broken(&error))?;
    let parameters = serde_json::from_value(parameters).unwrap_or_default();
    let about = serde_json::json!({ "name": "rayscad", "version": env!("CARGO_PKG_VERSION") });
    let answer = serde_json::json!({ "capabilities": requests::capabilities(), "serverInfo": about });
    connection.sender.send(Response::new_ok(id, answer).into()).map_err(|error| broken(&error))?;
    let is_orderly = on_large_stack(|| {
        let sender = connection.sender.clone();
        let outbox: Outbox = Arc::new(move |message| drop(sender.send(message)));
        Server::new(options, budget, &parameters, &outbox).map(|server| server.run(&connection))
    })?;
    // Joining would wait for an evaluation that cannot be stopped, and the process is about to end.
    drop(threads);
    if is_orderly { Ok(()) } else { Err(broken(&"it left without a shutdown request")) }
}

impl Server {
    fn new(options: Options, budget: Budget, editor: &InitializeParams, outbox: &Outbox) -> Fallible<Self> {
        let mut workspace = Workspace::new(Arc::new(Disk::new(options.disk.clone())?));
        #[expect(deprecated, reason = "older editors send only the root")]
        let folders = editor.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&editor.root_uri);
        workspace.folders = folders.filter_map(convert::file_path).collect();
        workspace.refresh(seconds_now());
        let can_show =
            editor.capabilities.window.as_ref().and_then(|it| it.show_document.as_ref()).is_some_and(|it| it.support);
        Ok(Self {
            workspace,
            open: BTreeMap::new(),
            last_touched: None,
            checker: Checker::start(options, budget, outbox.clone())?,
            windows: Windows::new(outbox.clone(), can_show),
            changed: BTreeSet::new(),
            check_due: None,
            refreshed: Instant::now(),
        })
    }

    /// Returns whether the editor asked for a shutdown before it left.
    fn run(mut self, connection: &Connection) -> bool {
        let mut is_shut_down = false;
        loop {
            let message = match self.check_due.map(|due| connection.receiver.recv_deadline(due)) {
                Some(Err(error)) if error.is_timeout() => {
                    self.check();
                    continue;
                }
                Some(received) => received.ok(),
                None => connection.receiver.recv().ok(),
            };
            match message {
                None => return is_shut_down,
                Some(Message::Notification(note)) if note.method == notes::Exit::METHOD => return is_shut_down,
                Some(Message::Notification(note)) => drop(guarded(|| Ok(self.take_note(note)))),
                Some(Message::Response(_)) => {}
                Some(Message::Request(request)) => {
                    let id = request.id.clone();
                    let response = if is_shut_down {
                        Response::new_err(id, ErrorCode::InvalidRequest as i32, "the server is shut down".into())
                    } else if request.method == "shutdown" {
                        is_shut_down = true;
                        Response::new_ok(id, ())
                    } else {
                        self.refresh_if(self.refreshed.elapsed() > REFRESH_INTERVAL);
                        let failed =
                            |error: Diagnostic| Response::new_err(id, ErrorCode::InternalError as i32, error.message);
                        guarded(|| Ok(self.answer(request))).unwrap_or_else(failed)
                    };
                    connection.sender.send(response.into()).ok();
                }
            }
        }
    }

    /// None for a notification that is malformed, or of no interest.
    fn take_note(&mut self, note: Notification) -> Option<()> {
        fn read<N: notes::Notification>(note: Notification) -> Option<N::Params> {
            serde_json::from_value(note.params).ok()
        }
        let changed = match note.method.as_str() {
            notes::DidOpenTextDocument::METHOD => {
                let file = read::<notes::DidOpenTextDocument>(note)?.text_document;
                let (path, line_end) = (self.path(&file.uri), TextForm::of(file.text.as_bytes()).line_end());
                self.workspace.open(&path, convert::with_line_feeds(&file.text));
                self.workspace.preload(&self.workspace.document(&path)?);
                self.open.insert(path.clone(), OpenFile { uri: file.uri, version: file.version, line_end });
                vec![path]
            }
            notes::DidChangeTextDocument::METHOD => {
                let change = read::<notes::DidChangeTextDocument>(note)?;
                let path = self.path(&change.text_document.uri);
                self.open.get_mut(&path)?.version = change.text_document.version;
                for edit in change.content_changes {
                    let bytes = |document: Rc<Document>| {
                        edit.range.map_or(0..document.text().len(), |range| convert::bytes(&document, range))
                    };
                    let removed = self.workspace.document(&path).map(bytes)?;
                    self.workspace.edit(&path, removed, &convert::with_line_feeds(&edit.text));
                }
                vec![path]
            }
            notes::DidCloseTextDocument::METHOD => {
                let path = self.path(&read::<notes::DidCloseTextDocument>(note)?.text_document.uri);
                self.open.remove(&path)?;
                self.workspace.close(&path);
                vec![path]
            }
            notes::DidSaveTextDocument::METHOD => {
                self.refresh_if(true);
                // A save is also the way to have the model look at its other files again.
                vec![self.path(&read::<notes::DidSaveTextDocument>(note)?.text_document.uri)]
            }
            notes::DidChangeWatchedFiles::METHOD => {
                self.refresh_if(true);
                read::<notes::DidChangeWatchedFiles>(note)?
                    .changes
                    .iter()
                    .map(|change| self.path(&change.uri))
                    .collect()
            }
            _ => return None,
        };
        let touched = changed.iter().chain(&self.last_touched).find(|path| self.open.contains_key(*path));
        self.last_touched = touched.cloned();
        self.changed.extend(changed);
        self.checker.cancel();
        self.check_due = Some(Instant::now() + TYPING_PAUSE);
        Some(())
    }

    fn refresh_if(&mut self, is_due: bool) {
        if is_due {
            self.workspace.refresh(seconds_now());
            self.refreshed = Instant::now();
        }
    }

    /// A buffer that is no file stands in the project's folder, so that it can include from there.
    fn path(&self, uri: &Uri) -> PathBuf {
        convert::file_path(uri).unwrap_or_else(|| {
            let folder = self.workspace.folders.first().cloned().unwrap_or_else(std::env::temp_dir);
            folder.join(uri.as_str().replace(|letter: char| !letter.is_alphanumeric(), "-"))
        })
    }

    fn check(&mut self) {
        self.check_due = None;
        let changed = std::mem::take(&mut self.changed);
        let snapshot = |(path, file): (&PathBuf, &OpenFile)| {
            let document = self.workspace.document(path)?;
            // A part is judged by the model that includes it. Of two that include each other, the first is the model.
            let outranks = |other: &Rc<Document>| {
                let is_mutual = || self.workspace.includers(other).iter().any(|it| Rc::ptr_eq(it, &document));
                self.open.contains_key(other.path()) && (other.path() < path.as_path() || !is_mutual())
            };
            let is_model = !self.workspace.includers(&document).iter().any(outranks);
            Some(Snapshot { uri: file.uri.to_string(), version: file.version, document: (*document).clone(), is_model })
        };
        let snapshots: Vec<_> = self.open.iter().filter_map(snapshot).collect();
        for path in &changed {
            let document = snapshots.iter().map(|it| &it.document).find(|it| it.path() == path);
            self.windows.update(path, document.map(Document::text));
        }
        self.checker.check(snapshots, changed);
    }
}

fn seconds_now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |age| age.as_secs())
}
