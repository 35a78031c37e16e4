//! The language server's answers beside one evaluation, and how the cost of a key grows with the file.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value as Json, json};

use crate::harness::Bench;

const SIZES: [usize; 2] = [200, 20_000];

/// Typed into the middle of each file, letter by letter.
const STATEMENT: &str = "translate([size_7, 0, 2]) part_7(height = 3);";

/// Ways for a file to be long: what it starts and ends with, a line with `#` for its number, and what is typed.
const SHAPES: [(&str, &str, &str, &str, &str); 3] = [
    ("definitions", "", "size_# = #; module part_#(height) cube([size_#, 2, height]);", "", STATEMENT),
    (
        "one module",
        "size_7 = 1; module part_7(height); module all() {",
        "translate([#, 0, 0]) cube(1);",
        "}",
        STATEMENT,
    ),
    ("one list", "size_7 = 1; points = [", "[#, 1.5, -2.25],", "];", "[size_7 * cos(30), sin(30), 0],"),
];

/// The server, with one open file.
struct Client {
    server: Child,
    answers: BufReader<ChildStdout>,
    uri: String,
    version: i32,
}

impl Client {
    fn start(bench: &Bench) -> Self {
        let mut command = Command::new(Bench::RAYSCAD);
        let mut server = command.arg("--lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("the server");
        let answers = BufReader::new(server.stdout.take().expect("a pipe"));
        let uri = format!("file://{}", bench.path("edited.scad").display());
        let mut client = Self { server, answers, uri, version: 0 };
        client.request("initialize", json!({ "capabilities": {} }));
        client
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().expect("a pipe")).expect("a running server");
    }

    fn receive(&mut self) -> Message {
        Message::read(&mut self.answers).ok().flatten().expect("a message")
    }

    fn request(&mut self, method: &str, parameters: Json) -> Json {
        self.send(Request::new(1.into(), method.into(), parameters));
        loop {
            if let Message::Response(response) = self.receive() {
                return serde_json::to_value(response).expect("JSON")["result"].take();
            }
        }
    }

    fn ask(&mut self, what: &str, line: usize, column: usize) -> Json {
        let place = json!({ "textDocument": { "uri": self.uri }, "position": { "line": line, "character": column } });
        self.request(&format!("textDocument/{what}"), place)
    }

    fn open(&mut self, text: &str) {
        let file = json!({ "uri": self.uri, "languageId": "openscad", "version": 0, "text": text });
        self.send(Notification::new("textDocument/didOpen".into(), json!({ "textDocument": file })));
    }

    fn wait_for_diagnostics(&mut self) {
        while !matches!(self.receive(), Message::Notification(_)) {}
    }

    fn insert(&mut self, line: usize, column: usize, text: &str) {
        self.version += 1;
        let at = json!({ "line": line, "character": column });
        let change = json!({
            "textDocument": { "uri": self.uri, "version": self.version },
            "contentChanges": [{ "range": { "start": at, "end": at }, "text": text }],
        });
        self.send(Notification::new("textDocument/didChange".into(), change));
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn long_file(shape: usize, lines: usize) -> String {
    let (_, head, line, tail, _) = SHAPES[shape];
    let body: String = (0..lines - 2).map(|number| line.replace('#', &number.to_string()) + "\n").collect();
    format!("{head}\n{body}{tail}\n")
}

pub fn run(bench: &Bench) {
    answers(bench);
    for (shape, (name, .., typed)) in SHAPES.iter().enumerate() {
        for completes in [false, true] {
            let [short, long] =
                SIZES.map(|lines| key_cost(bench, &long_file(shape, lines), lines / 2, typed, completes));
            let label = format!("{name}, {}", if completes { "completing" } else { "key" });
            println!("{label:24}{short:9.3} ms in 200 lines,{long:7.3} ms in 20,000:{:5.2}×", long / short);
        }
    }
    #[cfg(all(feature = "viewer", target_os = "linux"))]
    {
        let [short, long] = SIZES.map(|lines| window_key_cost(bench, lines));
        println!("{:24}{short:9.3} ms in 200 lines,{long:7.3} ms in 20,000:{:5.2}×", "key in the window", long / short);
    }
}

/// Each question follows an edit, so no answer is left over from the one before.
fn answers(bench: &Bench) {
    let Some(cold) = bench.rayscad(&bench.write("cold.scad", "include <BOSL2/std.scad>\n"), &["-o", "out.echo"]) else {
        return;
    };
    let evaluation = cold.stage("evaluation");
    println!("{:24}{evaluation:9.3} ms, in a process of {:.1} ms", "evaluating BOSL2", cold.seconds * 1e3);
    let mut client = Client::start(bench);
    let opening = milliseconds(|| {
        client.open("include <BOSL2/std.scad>\ncuboid(10, rounding = 1);\n\n");
        client.ask("hover", 1, 2);
    });
    println!("{:24}{opening:9.3} ms, once, to read the library", "opening a file");
    client.wait_for_diagnostics();
    for (what, expected) in [("completion", "cuboid"), ("hover", "rounding"), ("definition", "shapes3d.scad")] {
        let mut once = |_| {
            let mut answer = Json::Null;
            let time = milliseconds(|| {
                client.insert(2, 0, " ");
                answer = client.ask(what, 1, 1);
            });
            assert!(answer.to_string().contains(expected), "{answer}");
            time
        };
        let time = median((0..101).map(&mut once).collect());
        println!("{what:24}{time:9.3} ms,{:6.2} of the evaluation", time / evaluation);
    }
}

/// The mean over a line's letters, in the median of several lines. A key is followed by signature help,
/// or by completion, and a bracket brings its partner, as in an editor.
fn key_cost(bench: &Bench, text: &str, line: usize, typed: &str, completes: bool) -> f64 {
    let mut client = Client::start(bench);
    client.open(text);
    client.wait_for_diagnostics();
    let mut type_line = |_| {
        client.insert(line, 0, "\n");
        let all = milliseconds(|| {
            for column in 0..typed.len() {
                let paired = match &typed[column..=column] {
                    "(" => "()",
                    "[" => "[]",
                    ")" | "]" => "",
                    letter => letter,
                };
                client.insert(line, column, paired);
                client.ask(if completes { "completion" } else { "signatureHelp" }, line, column + 1);
            }
        });
        all / typed.len() as f64
    };
    median((0..15).map(&mut type_line).collect())
}

/// Processor time of the window's own thread, at a typist's pace. Evaluation and drawing have other threads.
#[cfg(all(feature = "viewer", target_os = "linux"))]
fn window_key_cost(bench: &Bench, lines: usize) -> f64 {
    std::fs::remove_dir_all(bench.path("rayscad")).ok();
    std::fs::create_dir(bench.path("rayscad")).expect("a folder");
    bench.write("rayscad/settings.json", r#"{"editor_panel": true}"#);
    let mut rayscad = Command::new(Bench::RAYSCAD);
    rayscad.arg(bench.write("long.scad", format!("module m() {{}} part_3(1);{}", long_file(0, lines))));
    let mut desktop = crate::viewer::desktop::Desktop::start(rayscad, &bench.path(""));
    desktop.until_idle();
    desktop.act("search --name rayscad windowfocus key ctrl+l sleep 0.5");
    desktop.write(&format!("{}\n", lines / 2));
    desktop.act("sleep 0.5 key End Return");
    desktop.until_idle();
    let before = desktop.main_thread_seconds();
    for letter in STATEMENT.chars() {
        desktop.write(&letter.to_string());
        std::thread::sleep(std::time::Duration::from_millis(150));
    }
    desktop.until_idle();
    (desktop.main_thread_seconds() - before) * 1e3 / STATEMENT.len() as f64
}
