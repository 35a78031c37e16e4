// The panel for code. It is loaded after the first picture, and not at all for a page that only customizes.

import { acceptCompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap, lineNumbers } from "@codemirror/view";
import type { Connection } from "../engine/connection.js";
import type { Questions } from "../engine/protocol.js";
import type { Message, Place } from "../engine/types.js";
import { fileName, find, make, onClick, saveFile } from "./dom.js";
import { language, messagesChanged, offsetOf, type Ask } from "./language.js";
import { FOLDER } from "./project.js";

/** What the editor needs of the rest of the page. */
export interface Workbench {
  /** One that is free to answer. */
  engine(): Connection;
  edited(path: string, text: string): void;
  /** The user wants this file to be the model. Unless `always`, not if the present model reads it. */
  choose(path: string, always: boolean): void;
  fail(error: unknown): void;
}

/** A fault in a loop repeats, and only so many messages are underlined. */
const MOST_PROBLEMS = 200;

const theme = EditorView.theme({
  "&": { height: "100%" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", fontSize: "13px" },
  ".cm-content": { caretColor: "var(--text) !important" },
  ".cm-activeLine": { backgroundColor: "#8881 !important" },
  ".cm-gutters": {
    backgroundColor: "var(--field) !important",
    color: "var(--weak) !important",
    border: "none !important",
  },
  ".cm-tooltip, .cm-panels": { backgroundColor: "var(--panel) !important", color: "var(--text) !important" },
  ".cm-button, .cm-textfield": { background: "var(--button) !important" },
});

export class Editor {
  private readonly view = new EditorView();
  private readonly list = find("#file", HTMLSelectElement);
  /** Of the files that are not in view, with their cursors and histories. */
  private readonly states = new Map<string, EditorState>();
  private path = "";
  private main = "";
  private paths: string[] = [];
  private messages: Message[] = [];

  constructor(private readonly bench: Workbench) {
    find("#editor", HTMLElement).replaceChildren(this.view.dom);
    this.list.onchange = () => {
      bench.choose(this.list.value, false);
      this.goTo({ file: this.list.value });
    };
    onClick("#run", () => bench.choose(this.path, true));
    onClick("#format", () => this.format());
    onClick("#save", () => this.save());
  }

  destroy(): void {
    this.view.destroy();
  }

  /** `paths` are the files to choose from. */
  update(main: string, paths: string[], messages: Message[]): void {
    [this.main, this.paths, this.messages] = [main, paths, messages];
    this.listFiles();
    this.view.dispatch({ effects: messagesChanged.of(null) });
  }

  /** A file has been replaced from outside. */
  forget(path: string): void {
    this.states.delete(path);
    if (path !== this.path) return;
    this.path = "";
    this.goTo({ file: path });
  }

  goTo({ file, line, column }: Place): void {
    const select = () => {
      if (!line) return;
      const anchor = offsetOf(this.view.state.doc, line, column ?? 1);
      this.view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    };
    if (file) this.open(file).then(select, (error: unknown) => this.bench.fail(error));
  }

  private async open(path: string): Promise<void> {
    if (path === this.path) return;
    const state = this.states.get(path) ?? this.fresh(path, (await this.bench.engine().call("text", path)).result);
    if (path === this.path) return;
    this.states.set(this.path, this.view.state);
    this.path = path;
    this.view.setState(state);
    this.listFiles();
  }

  private listFiles(): void {
    const paths = [...new Set([this.main, this.path, ...this.paths])].filter(Boolean);
    paths.sort((a, b) => Number(b.startsWith(FOLDER)) - Number(a.startsWith(FOLDER)) || a.localeCompare(b));
    const name = (path: string) => path.slice(path.startsWith(FOLDER) ? FOLDER.length : 1);
    this.list.replaceChildren(...paths.map((value) => make("option", { value }, name(value))));
    this.list.value = this.path;
    find("#run", HTMLElement).hidden = [this.main, ""].includes(this.path);
  }

  private async ask<Name extends keyof Questions>(
    path: string,
    text: string,
    name: Name,
    argument: Questions[Name][0],
  ) {
    return (await this.bench.engine().call("ask", [path, text, { [name]: argument }])).result as Questions[Name][1];
  }

  private fresh(path: string, doc: string): EditorState {
    const ask: Ask = (text, name, argument) => this.ask(path, text.toString(), name, argument).catch(() => undefined);
    const ofRun = () =>
      this.messages.filter((it) => it.file === path && it.severity !== "echo").slice(0, MOST_PROBLEMS);
    const define = (offset: number) =>
      void ask(this.view.state.doc, "definition", offset).then((it) => this.goTo(it ?? {}));
    const bind = (key: string, action: () => void) => ({ key, run: () => (action(), true) });
    const extensions = [
      theme,
      lineNumbers(),
      highlightActiveLine(),
      history(),
      bracketMatching(),
      closeBrackets(),
      language(ask, ofRun),
      EditorView.contentAttributes.of({ "aria-label": "Source code" }),
      EditorView.updateListener.of((it) => it.docChanged && this.bench.edited(path, it.state.doc.toString())),
      EditorView.domEventHandlers({
        click(event, view) {
          if (event.ctrlKey || event.metaKey) define(view.posAtCoords(event, false));
        },
      }),
      keymap.of([
        bind("Mod-s", () => this.save()),
        bind("Mod-Shift-f", () => this.format()),
        bind("Mod-b", () => define(this.view.state.selection.main.head)),
        { key: "Tab", run: acceptCompletion },
        ...[closeBracketsKeymap, defaultKeymap, historyKeymap, searchKeymap, lintKeymap, [indentWithTab]].flat(),
      ]),
    ];
    return EditorState.create({ doc, extensions });
  }

  private format(): void {
    const text = this.view.state.doc;
    const apply = (found: Questions["format"][1]) => {
      if (this.view.state.doc === text)
        this.view.dispatch({ changes: found.map(([[from, to], insert]) => ({ from, to, insert })) });
    };
    this.ask(this.path, text.toString(), "format", null).then(apply, (error: unknown) => this.bench.fail(error));
  }

  private save(): void {
    saveFile(fileName(this.path).replace(/\.\w+$/, ""), "scad", this.view.state.doc.toString());
  }
}
