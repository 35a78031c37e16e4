//! Standard error: marked-up source on a terminal, OpenSCAD's plain lines or JSON elsewhere, and progress.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};
use indicatif::{ProgressBar, ProgressStyle};

use super::args::MessageFormat;
use crate::diagnostic::{Code, Diagnostic, Severity, Span, json, relative};
use crate::job::{Job, lock};

/// Work that takes less time than this shows no progress.
const PROGRESS_DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// A line longer than this is not worth showing.
const LONGEST_LINE: usize = 400;

/// Warnings after this many get one line each, since a model can repeat them thousands of times.
const MARKED_WARNINGS: usize = 20;

pub struct Console {
    quiet: bool,
    format: MessageFormat,
    terminal: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// What files are named relative to.
    folder: PathBuf,
    bar: Option<ProgressBar>,
    finished: bool,
    marked: usize,
}

impl Console {
    pub fn new(quiet: bool, format: MessageFormat) -> Self {
        let state = State { folder: std::env::current_dir().unwrap_or_default(), ..State::default() };
        let terminal = format == MessageFormat::Text && io::stderr().is_terminal();
        Self { quiet, format, terminal, state: Mutex::new(state) }
    }

    pub fn print(&self, message: &Diagnostic) {
        if self.quiet && message.severity != Severity::Error {
            return;
        }
        let text = {
            let mut state = lock(&self.state);
            let wanted = self.terminal && (message.severity == Severity::Error || state.marked < MARKED_WARNINGS);
            let marked = wanted.then(|| marked_up(message, &state.folder)).flatten();
            state.marked += usize::from(marked.is_some());
            marked.unwrap_or_else(|| match self.format {
                MessageFormat::Text => message.framed(&state.folder),
                MessageFormat::Json => json::Message::of(message, &state.folder).line(),
            })
        };
        self.write(&text);
    }

    /// A line that is no message of the model's.
    pub fn remark(&self, text: &str) {
        match self.format {
            MessageFormat::Json => self.print(&Diagnostic::new(Severity::Note, text).code(Code::Report)),
            MessageFormat::Text if !self.quiet => self.write(text),
            MessageFormat::Text => {}
        }
    }

    /// Shows the progress of a job once it has taken a while.
    pub fn follow(self: &Arc<Self>, job: &Job) {
        if self.terminal && !self.quiet {
            let (console, job) = (self.clone(), job.clone());
            thread::spawn(move || {
                thread::sleep(PROGRESS_DELAY);
                while console.show(&job) {
                    thread::sleep(TICK);
                }
            });
        }
    }

    /// Takes the progress off the screen for good.
    pub fn finish(&self) {
        let mut state = lock(&self.state);
        state.finished = true;
        state.bar.take().inspect(|bar| bar.finish_and_clear());
    }

    fn show(&self, job: &Job) -> bool {
        let mut state = lock(&self.state);
        if !state.finished {
            let progress = job.progress();
            let template = match progress.share {
                Some(_) => "{spinner} {msg} {bar:30} {percent}% {elapsed}",
                None => "{spinner} {msg} {elapsed}",
            };
            let bar = state.bar.get_or_insert_with(|| ProgressBar::new(1000));
            bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()));
            bar.set_message(progress.stage);
            bar.set_position((progress.share.unwrap_or(0.0) * 1000.0) as u64);
            bar.tick();
        }
        !state.finished
    }

    fn write(&self, text: &str) {
        // A closed pipe is no failure of the work.
        let write = || drop(io::stderr().write_all(format!("{text}\n").as_bytes()));
        match &lock(&self.state).bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

/// The message with its source line marked, its hints and its trace.
fn marked_up(message: &Diagnostic, folder: &std::path::Path) -> Option<String> {
    let span = message
        .span
        .as_ref()
        .filter(|span| message.severity != Severity::Echo && span.line_text().len() <= LONGEST_LINE)?;
    let name = |span: &Span| relative(span.path(), folder).display().to_string();
    let (kind, color) = match message.severity {
        Severity::Error => (ReportKind::Error, Color::Red),
        Severity::Note => (ReportKind::Advice, Color::Blue),
        _ => (ReportKind::Warning, Color::Yellow),
    };
    // A statement can run over many lines, and its first is enough.
    let (text, range) = (span.source().text(), span.range());
    let place = (name(span), range.start..text[range.clone()].find('\n').map_or(range.end, |end| range.start + end));
    let colored = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let mut report = Report::build(kind, place.clone())
        .with_config(Config::default().with_index_type(IndexType::Byte).with_color(colored))
        .with_message(&message.message)
        .with_label(Label::new(place).with_color(color).with_message("here"));
    report.with_helps(&message.hints);
    let mut out = Vec::new();
    report.finish().write((name(span), ariadne::Source::from(text)), &mut out).ok()?;
    for frame in &message.trace {
        let at = frame.span.as_ref().map(|span| format!(" at {}:{}:{}", name(span), span.line(), span.column()));
        writeln!(out, "    {}{}", frame.text, at.unwrap_or_default()).ok()?;
    }
    Some(String::from_utf8_lossy(&out).trim_end().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::{Source, TraceEntry};

    #[test]
    fn a_terminal_gets_the_line_the_hint_and_the_trace() {
        let source = Source::new("/m/a.scad", "größe = 1;\ncub(2);\n");
        let mut error =
            Diagnostic::error("unknown module 'cub'").at(Span::new(&source, 13..16)).hint("did you mean 'cube'?");
        error.trace.push(TraceEntry { text: "called by 'lid'".into(), span: Some(Span::new(&source, 8..9)) });
        let text = marked_up(&error, "/m".as_ref()).unwrap();
        for part in ["unknown module 'cub'", "a.scad:2:1", "did you mean 'cube'?", "called by 'lid' at a.scad:1:7"] {
            assert!(text.contains(part), "no {part} in\n{text}");
        }
    }
}
