//! The editor on its own, with no picture. In these texts, `|` is the cursor and `^` the other end of the selection.

use std::fs;

use eframe::egui::{Event, Key, Modifiers};
use proptest::prelude::*;

use super::*;
use crate::host::Disk;
use crate::syntax::cst::tests::seeded;
use crate::viewer::commands::TextCommand::{self, *};

struct Tab {
    editor: Editor,
    folder: tempfile::TempDir,
}

fn editor() -> Editor {
    Editor::new(&egui::Context::default(), Arc::new(Disk::new(Default::default()).unwrap()), Arc::default())
}

impl Tab {
    fn of_file(bytes: impl AsRef<[u8]>) -> Self {
        let mut tab = Self { editor: editor(), folder: tempfile::tempdir().unwrap() };
        fs::write(tab.path(), bytes).unwrap();
        tab.editor.open(&tab.path()).unwrap();
        tab
    }

    fn of(marked: &str) -> Self {
        let mut tab = Self::of_file(marked.replace(['|', '^'], ""));
        let head = marked.replace('^', "").find('|').unwrap();
        tab.editor.select(Selection { anchor: marked.replace('|', "").find('^').unwrap_or(head), head });
        tab
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("model.scad")
    }

    fn marked(&self) -> String {
        let (document, Selection { anchor, head }) = self.editor.cursor().unwrap();
        let mut text = document.text().to_owned();
        text.insert(head, '|');
        if anchor != head {
            text.insert(anchor + usize::from(anchor > head), '^');
        }
        text
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) -> &mut Self {
        self.editor.handle(&Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers });
        self
    }

    fn write(&mut self, keys: &str) -> &mut Self {
        for letter in keys.chars() {
            let named = [('\n', Key::Enter), ('\t', Key::Tab), ('⌫', Key::Backspace), ('←', Key::ArrowLeft)];
            let more = [('→', Key::ArrowRight), ('↑', Key::ArrowUp), ('↓', Key::ArrowDown)];
            match named.iter().chain(&more).find(|(sign, _)| *sign == letter) {
                Some((_, key)) => drop(self.press(Modifiers::NONE, *key)),
                None => self.editor.handle(&Event::Text(letter.into())),
            }
        }
        self
    }

    fn run(&mut self, command: TextCommand) -> &mut Self {
        self.editor.run(command).unwrap();
        self
    }

    fn notice_files(&mut self) {
        self.editor.files_changed.store(true, Relaxed);
        self.editor.advance();
    }
}

#[test]
fn typing_closes_brackets_indents_and_completes() {
    for (before, keys, after) in [
        ("|", "cube([1, f(\"a)\")]);", "cube([1, f(\"a)\")]);|"),
        ("|", "module m() {\nrotate(1)\ncube(1);\n", "module m() {\n    rotate(1)\n        cube(1);\n    |\n}"),
        ("a() {\n\tb() {|}\n}", "\n", "a() {\n\tb() {\n\t\t|\n\t}\n}"),
        ("  a() {\n      b();\n      |", "}", "  a() {\n      b();\n  }|"),
        ("f(|)", ")", "f()|)"),
        ("|x", "(", "(|x"),
        ("// |", "(\"", "// (\"|"),
        ("^a + b|", "(", "(^a + b|)"),
        ("|", "[⌫", "|"),
        ("      |a", "⌫", "    |a"),
        ("a|", "\t", "a   |"),
        ("e\u{301}👩\u{200d}🔧|", "←⌫", "|👩\u{200d}🔧"),
        ("abcd|\n\n\tef", "↓↓", "abcd\n\n\t|ef"),
        ("|", "cyl\n(cen\ttrue);", "cylinder(center = true);|"),
        ("x = |", "true\n", "x = true\n|"),
    ] {
        assert_eq!(Tab::of(before).write(keys).marked(), after, "{before:?} {keys:?}");
    }
}

#[test]
fn commands_act_on_the_selected_lines_and_keep_the_selection() {
    for (before, command, after) in [
        ("^  a;\n\n    b;\n|c;", ToggleComment, "^  // a;\n\n  //   b;\n|c;"),
        ("// a^;\n  //b|;", ToggleComment, "a^;\n  b|;"),
        ("^a;\nb|;", Indent, "^    a;\n    b|;"),
        ("  ^a;\n\tb;\n   |   c;", Unindent, "^a;\nb;\n|  c;"),
        ("f([1,2|2]);g();", Format, "f([1, 2|2]);\ng();\n"),
        ("a = 1|\nb = 2;", QuickFix, "a = 1;|\nb = 2;"),
        ("|a = 1;\nb = ;", NextProblem, "a = 1;\nb =| ;"),
        ("a = 1; module m(a) cube(a|);", Definition, "a = 1; module m(|a) cube(a);"),
    ] {
        assert_eq!(Tab::of(before).run(command).marked(), after, "{command:?}");
    }
    let both = Modifiers::CTRL | Modifiers::SHIFT;
    assert_eq!(Tab::of("a\nb|b\nc").press(both, Key::ArrowDown).press(both, Key::ArrowDown).marked(), "a\nc\nb|b");
    assert_eq!(
        Tab::of("f($fn_2, b)|").press(Modifiers::CTRL, Key::Backspace).press(both, Key::ArrowLeft).marked(),
        "f($fn_2, |b^"
    );
}

#[test]
fn a_number_steps_by_its_last_digit_through_zero() {
    for (before, key, after) in [
        ("x = 0.0|9;", Key::ArrowUp, "x = 0.10|;"),
        ("x = |0;", Key::ArrowDown, "x = -1|;"),
        ("x = |-0.1;", Key::ArrowUp, "x = 0.0|;"),
        ("x = a-1|;", Key::ArrowUp, "x = a-2|;"),
        ("x = 1|e3;", Key::ArrowUp, "x = 2|e3;"),
        ("x = 0x1|f;", Key::ArrowUp, "x = 0x1|f;"),
    ] {
        assert_eq!(Tab::of(before).press(Modifiers::ALT, key).marked(), after);
    }
}

#[test]
fn undo_goes_by_words_and_knows_the_saved_text() {
    let mut tab = Tab::of("|");
    tab.write("x = 12").editor.save(false).unwrap();
    assert_eq!(tab.write("3;").run(Undo).marked(), "x = 12|");
    assert!(!tab.editor.has_unsaved());
    assert_eq!(tab.run(Undo).marked(), "x =|");
    assert!(tab.editor.has_unsaved());
    assert_eq!(tab.run(Redo).run(Redo).marked(), "x = 123;|");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_keys_can_be_undone_and_redone(steps in prop::collection::vec((0..34usize, 0..4usize), 60)) {
        let keys = [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown, Key::Home, Key::End, Key::Delete, Key::Backspace, Key::Tab, Key::Enter];
        let commands = [ToggleComment, Uncomment, Indent, Unindent, Format, QuickFix, Undo, Redo, Complete, NextProblem];
        let modifiers = [Modifiers::NONE, Modifiers::SHIFT, Modifiers::CTRL | Modifiers::SHIFT, Modifiers::ALT];
        let start = "m() {\n  a = [1.5, \"é😀\"];|\n\t// b\n}";
        let mut tab = Tab::of(start);
        for (step, held) in steps {
            match step {
                0..10 => drop(tab.press(modifiers[held], keys[step])),
                10..20 => drop(tab.editor.run(commands[step - 10])),
                20 => tab.editor.handle(&Event::Cut),
                _ => drop(tab.write(&"([{}\")c1 é;/*".chars().nth(step - 21).unwrap().to_string())),
            }
        }
        let text_after = |tab: &mut Tab, command| (0..60).map(|_| tab.run(command).marked()).last().unwrap().replace(['|', '^'], "");
        let last = text_after(&mut tab, Redo);
        prop_assert_eq!(text_after(&mut tab, Undo), start.replace('|', ""));
        prop_assert_eq!(text_after(&mut tab, Redo), last);
    }
}

#[test]
fn a_save_keeps_the_encoding_and_the_line_ends() {
    let mut tab = Tab::of_file(b"// gr\xfcn\r\ncube(1);\r\n");
    tab.editor.handle(&Event::Paste("// é\r\n".into()));
    assert_eq!(tab.editor.save(false), Ok(true));
    assert_eq!(fs::read(tab.path()).unwrap(), b"// \xe9\r\n// gr\xfcn\r\ncube(1);\r\n");
}

#[test]
fn a_changed_file_reloads_a_clean_tab_and_is_never_saved_over_unasked() {
    let mut tab = Tab::of("a = 1;\nb = |2;");
    fs::write(tab.path(), "a = 100;\nb = 2;").unwrap();
    tab.notice_files();
    assert_eq!((tab.marked().as_str(), tab.editor.has_unsaved()), ("a = 100;\nb = |2;", false));
    tab.write("3");
    fs::write(tab.path(), "theirs").unwrap();
    assert!(tab.editor.save(false).unwrap_err().message.contains("has changed"));
    assert_eq!(
        (fs::read_to_string(tab.path()).unwrap().as_str(), tab.marked().as_str()),
        ("theirs", "a = 100;\nb = 3|2;")
    );
}

#[test]
fn text_outlives_its_file_and_a_failed_save() {
    let mut tab = Tab::of("a = 1;|");
    fs::remove_dir_all(tab.folder.path()).unwrap();
    tab.notice_files();
    assert!(tab.editor.save(false).unwrap_err().message.contains("cannot write") && tab.editor.has_unsaved());
    fs::create_dir(tab.folder.path()).unwrap();
    tab.editor.save(false).unwrap();
    assert_eq!(fs::read_to_string(tab.path()).unwrap(), "a = 1;");
}

#[test]
fn recovered_text_meets_a_file_that_has_changed_since() {
    let (mut tab, drafts) = (Tab::of("a = 1;|"), tempfile::tempdir().unwrap());
    tab.editor.recover(drafts.path(), drafts.path());
    tab.write("// mine").editor.open_untitled(drafts.path(), "cube(2);").unwrap();
    tab.editor.finish();
    fs::write(tab.path(), "theirs").unwrap();
    tab.editor = editor();
    tab.editor.recover(drafts.path(), drafts.path());
    let state = |it: &Buffer| (it.document(&tab.editor.workspace).text().to_owned(), it.is_untitled, it.has_conflict);
    let states: Vec<_> = tab.editor.tabs.iter().map(state).collect();
    assert_eq!(states, [("a = 1;// mine".into(), false, true), ("cube(2);".into(), true, false)]);
}
