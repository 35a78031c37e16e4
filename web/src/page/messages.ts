// What the page tells the user: the log, the model's error, news, and the progress of work.

import { isCancellation } from "../engine/connection.js";
import { reasonOf } from "../engine/protocol.js";
import { ModelError, type Control, type Message, type Place } from "../engine/types.js";
import { button, fileName, find, make } from "./dom.js";

/** A model can echo without end, and a browser slows down with every row. */
const MOST_ROWS = 1000;
const LONGEST_ROW = 2000;

/** Work that ends within so many milliseconds shows no progress, which would only flicker. */
const NOTICEABLE = 250;

function shortened(text: string): string {
  return text.length > LONGEST_ROW ? text.slice(0, LONGEST_ROW) + "…" : text;
}

export class Messages {
  private readonly log = find("#console", HTMLElement);
  private readonly error = find("#error", HTMLElement);
  private readonly news = find("#news", HTMLElement);
  private fading?: ReturnType<typeof setTimeout>;
  /** The running pieces of work. The newest is shown. */
  private readonly works: { label: string; share?: number; start: number; cancel(): void }[] = [];

  /** With no `goTo`, places are plain text. */
  constructor(private readonly goTo?: (place: Place) => void) {
    this.news.onclick = () => (this.news.hidden = true);
    find("#work button", HTMLButtonElement).onclick = () => this.works.at(-1)?.cancel();
  }

  /** Each run replaces the one before. Its `error` also stays over the picture. */
  setRun(messages: Message[], error?: Message): void {
    const rows = messages.slice(0, MOST_ROWS).map((message) => this.row(message));
    if (messages.length > MOST_ROWS) rows.push(make("div", {}, `… and ${messages.length - MOST_ROWS} more`));
    this.log.replaceChildren(...rows, ...(error ? [this.row(error)] : []));
    this.log.scrollTop = this.log.scrollHeight;
    // With no log in view, a missing file must not go unseen.
    const shown =
      error ?? messages.find((it) => ["file-not-found", "import"].includes(it.code) && it.severity !== "note");
    this.error.hidden = !shown;
    this.error.replaceChildren(...(shown ? [this.row({ ...shown, trace: [] })] : []));
  }

  tell(text: string, kind: "note" | "warning" | "error" = "note"): void {
    Object.assign(this.news, { hidden: false, className: `notice ${kind}`, textContent: shortened(text) });
    clearTimeout(this.fading);
    this.fading = setTimeout(() => (this.news.hidden = true), kind === "note" ? 6000 : 30_000);
  }

  readonly fail = (error: unknown): void => {
    if (!isCancellation(error))
      this.tell(error instanceof ModelError ? error.message : `ERROR: ${reasonOf(error)}`, "error");
  };

  /** Shows the progress of `work`, with a button that calls `cancel`. */
  async follow<T>(cancel: () => void, work: (onProgress: Control["onProgress"]) => Promise<T>): Promise<T> {
    const entry: Messages["works"][0] = { label: "Starting", start: performance.now(), cancel };
    this.works.push(entry);
    const timer = setInterval(() => this.showWork(), 100);
    try {
      return await work(({ stage, share }) => Object.assign(entry, { label: stage || "Working", share }));
    } finally {
      clearInterval(timer);
      this.works.splice(this.works.indexOf(entry), 1);
      this.showWork();
    }
  }

  private showWork(): void {
    const [work, bar] = [this.works.at(-1), find("#work progress", HTMLProgressElement)];
    const age = work ? performance.now() - work.start : 0;
    find("#work", HTMLElement).hidden = age < NOTICEABLE;
    find("#work span", HTMLElement).textContent = `${work?.label ?? ""}, ${(age / 1000).toFixed(1)} s`;
    if (work?.share === undefined) bar.removeAttribute("value");
    else bar.value = work.share;
  }

  private row(message: Message): HTMLElement {
    const detail = (text: string, place: Place = {}) =>
      make("div", { className: "detail" }, "  " + shortened(text), ...this.link(place));
    return make(
      "div",
      { className: message.severity },
      `${message.severity.toUpperCase()}: ${shortened(message.text)}`,
      ...this.link(message),
      ...message.hints.map((hint) => detail(hint)),
      ...message.trace.map((call) => detail(call.text, call)),
    );
  }

  private link(place: Place): (Node | string)[] {
    if (!place.file) return [];
    const [name, goTo] = [`${fileName(place.file)}:${place.line ?? 1}`, this.goTo];
    return [" ", goTo ? button(name, () => goTo(place), "link") : `(${name})`];
  }
}
