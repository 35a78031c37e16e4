// Gives CodeMirror the engine's knowledge of the language. The page has no parser of its own.

import { autocompletion, type CompletionContext } from "@codemirror/autocomplete";
import { indentService, indentUnit } from "@codemirror/language";
import { linter, type Diagnostic } from "@codemirror/lint";
import { EditorState, StateEffect, StateField, type Extension, type Text } from "@codemirror/state";
import { Decoration, EditorView, hoverTooltip, ViewPlugin, type DecorationSet } from "@codemirror/view";
import type { Questions } from "../engine/protocol.js";
import type { Message } from "../engine/types.js";
import { make } from "./dom.js";

/** Asks about a text. The answer is missing where the engine has failed. */
export type Ask = <Name extends keyof Questions>(
  text: Text,
  name: Name,
  argument: Questions[Name][0],
) => Promise<Questions[Name][1] | undefined>;

/** Sent when the last run has given other messages. */
export const messagesChanged = StateEffect.define();

const INDENT = "    ";

/** The offset of a line and a column, which counts characters. */
export function offsetOf(text: Text, line: number, column: number): number {
  const found = text.line(Math.min(Math.max(line, 1), text.lines));
  return (
    found.from +
    Array.from(found.text)
      .slice(0, column - 1)
      .join("").length
  );
}

function highlighting(ask: Ask): Extension {
  const replace = StateEffect.define<DecorationSet>();
  const marks = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, change) => change.effects.find((effect) => effect.is(replace))?.value ?? old.map(change.changes),
    provide: (field) => EditorView.decorations.from(field),
  });
  const plugin = ViewPlugin.define((view) => {
    let [isDue, isAsking, isGone] = [false, false, false];
    const refresh = async () => {
      isDue = true;
      if (isAsking) return;
      for (isAsking = true; isDue;) {
        isDue = false;
        const text = view.state.doc;
        const found = (await ask(text, "highlights", [view.viewport.from, view.viewport.to])) ?? [];
        const ranges = found.map(([range, kind]) => Decoration.mark({ class: `token-${kind}` }).range(...range));
        if (view.state.doc === text && !isGone) view.dispatch({ effects: replace.of(Decoration.set(ranges, true)) });
      }
      isAsking = false;
    };
    void refresh();
    return {
      update: ({ docChanged, viewportChanged }) => void ((docChanged || viewportChanged) && refresh()),
      destroy: () => (isGone = true),
    };
  });
  return [marks, plugin];
}

/** The syntax errors of the text as it is, and then what the last run said of it. */
function problems(ask: Ask, ofRun: () => Message[]): Extension {
  const find = async ({ state: { doc } }: EditorView): Promise<Diagnostic[]> => {
    const errors = ((await ask(doc, "problems", null)) ?? []).map(({ range: [from, to], message, fix, fixTitle }) => {
      const apply = (view: EditorView, from: number, to: number) =>
        view.dispatch({ changes: { from, to, insert: fix ?? "" } });
      return { from, to, message, severity: "error" as const, actions: fixTitle ? [{ name: fixTitle, apply }] : [] };
    });
    const others = ofRun().map(({ line, column, end_line, end_column, severity, text, hints }): Diagnostic => {
      const from = offsetOf(doc, line ?? 1, column ?? 1);
      const to = Math.max(Math.min(offsetOf(doc, end_line ?? 1, end_column ?? 1), doc.lineAt(from).to), from);
      return { from, to, message: [text, ...hints].join("\n"), severity: severity === "error" ? "error" : "warning" };
    });
    return errors.length > 0 ? errors : others;
  };
  const hasNews = (change: { effects: readonly StateEffect<unknown>[] }) =>
    change.effects.some((it) => it.is(messagesChanged));
  return linter(find, { delay: 500, needsRefresh: (update) => update.transactions.some(hasNews) });
}

function completions(ask: Ask): Extension {
  const find = async (context: CompletionContext) => {
    if (!context.explicit && !context.matchBefore(/[A-Za-z_$][\w$]*|<\S*/)) return null;
    const found = await ask(context.state.doc, "completions", context.pos);
    if (!found) return null;
    const options = found.items.map(({ label, detail, inserted, kind }) => ({
      label,
      detail,
      apply: inserted,
      type: kind,
    }));
    return { from: found.range[0], options, filter: false };
  };
  return autocompletion({ override: [find] });
}

function hovers(ask: Ask): Extension {
  return hoverTooltip(async (view, offset) => {
    const found = await ask(view.state.doc, "hover", offset);
    if (!found) return null;
    // The Markdown is a stranger's. Only its fences are read, and the rest stays text.
    const pieces = found.markdown
      .split(/```\w*/)
      .map((text, index) => make(index % 2 ? "code" : "span", {}, text.trim()));
    return {
      pos: found.range[0],
      end: found.range[1],
      create: () => ({ dom: make("div", { className: "hover" }, ...pieces) }),
    };
  });
}

/** A line goes one step further in after an opening bracket. */
const indentation = indentService.of((context, offset) => {
  const line = context.lineAt(offset, -1);
  const above = line.from === offset && offset > 0 ? context.lineAt(offset - 1, -1) : line;
  const steps = Number(/[{[(]\s*$/.test(above.text)) - Number(/^\s*[}\])]/.test(context.textAfterPos(offset)));
  return Math.max(context.lineIndent(above.from, -1) + steps * INDENT.length, 0);
});

export function language(ask: Ask, ofRun: () => Message[]): Extension {
  const data = {
    commentTokens: { line: "//", block: { open: "/*", close: "*/" } },
    closeBrackets: { brackets: ["(", "[", "{", '"'] },
    wordChars: "$",
  };
  return [
    EditorState.languageData.of(() => [data]),
    indentUnit.of(INDENT),
    indentation,
    highlighting(ask),
    problems(ask, ofRun),
    completions(ask),
    hovers(ask),
  ];
}
