// One open project: joins its engines, its form, its editor and its downloads, and saves it as it changes.

import { Connection, isCancellation, type Platform } from "../engine/connection.js";
import { reasonOf, type Reply, type Shown } from "../engine/protocol.js";
import { survey } from "../engine/survey.js";
import type { Bytes, Control, Message, Model, Place } from "../engine/types.js";
import { find } from "./dom.js";
import { Downloads } from "./downloads.js";
import type { Editor } from "./editor.js";
import { Form } from "./form.js";
import type { Messages } from "./messages.js";
import { engineOptions, FOLDER, isModel, title, type Project } from "./project.js";
import { Runs } from "./runs.js";
import type { Site } from "./site.js";
import { save } from "./storage.js";
import type { View } from "./view.js";

/** What stays while projects come and go. */
export interface Page {
  platform: Platform;
  site: Site;
  view: View;
  messages: Messages;
  hasEditor: boolean;
}

/** These are in milliseconds. The picture follows once no key has come for so long. */
const TYPING_PAUSE = 120;
const SAVING_DELAY = 300;
/** `$t` goes from 0 to 1 in this time. */
const ANIMATION_PERIOD = 5000;

export class Session {
  private readonly engines: [front: Connection, back: Connection, exporter: Connection];
  private readonly runs: Runs;
  private readonly form: Form;
  private readonly downloads: Downloads;
  private editor?: Promise<Editor>;
  /** The files that the last good run read. */
  private read: string[] = [];
  /** The model whose parameter sets are on offer. */
  private setsOf?: string;
  private isPlaying = false;
  private isClosed = false;
  private typing?: ReturnType<typeof setTimeout>;
  private saving?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly page: Page,
    private readonly project: Project,
    private readonly id: string,
  ) {
    const engine = () => new Connection(page.platform, engineOptions(project, page.site), true);
    this.engines = [engine(), engine(), engine()];
    const [front, back, exporter] = this.engines;
    this.form = new Form(find("#form", HTMLFormElement), project.values, (adjusting) => this.changed(adjusting));
    this.runs = new Runs(front, back, page.view, page.messages, {
      parameters: ({ parameters, fonts }) => this.form.adopt(parameters, fonts) && this.changed(),
      finished: (messages, shown) => this.finished(messages, shown),
    });
    const present = () => ({ title: title(project), model: this.model(), picture: page.view.picture() });
    this.downloads = new Downloads(exporter, page.messages, present);
    page.view.clear();
    page.messages.setRun([]);
    this.run();
  }

  close(): void {
    this.isClosed = true;
    this.flush();
    clearTimeout(this.typing);
    this.runs.close();
    for (const engine of this.engines) engine.close();
    void this.editor?.then((editor) => editor.destroy());
  }

  /** Saves now what would be saved soon. */
  flush(): void {
    if (this.saving === undefined) return;
    clearTimeout(this.saving);
    this.saving = undefined;
    history.replaceState({ work: this.id }, "");
    save(this.id, this.project).catch((error: unknown) => {
      // A frame in another site's page is often refused a database, and has only a few values to lose.
      if (this.page.hasEditor)
        this.page.messages.tell(`Your work would not survive a reload: ${reasonOf(error)}`, "warning");
    });
  }

  /** The project with only those of its files that the model can read. A faulty one keeps all. */
  async shareable(): Promise<Project> {
    const { files, main } = this.project;
    if ([...files.keys()].every((path) => path === main)) return this.project;
    const controller = new AbortController();
    const work = (onProgress: Control["onProgress"]) =>
      survey(this.engines[2], this.model(), { signal: controller.signal, onProgress });
    const found = await this.page.messages
      .follow(() => controller.abort(), work)
      .catch((error: unknown) => {
        if (isCancellation(error)) throw error;
      });
    return { ...this.project, files: new Map([...files].filter(([path]) => found?.read.has(path) ?? true)) };
  }

  /** Where added files go. */
  get folder(): string {
    return this.project.main.replace(/[^/]*$/, "");
  }

  add(files: Map<string, Bytes>): void {
    for (const [path, bytes] of files) {
      this.write(path, bytes);
      void this.editor?.then((editor) => editor.forget(path));
    }
    this.setsOf = undefined;
    this.changed();
  }

  goTo(place: Place): void {
    void this.editor?.then((editor) => editor.goTo(place));
  }

  /** The innermost line of the user's own files: that is where they would change the shape. */
  goToOwn(places: Place[]): void {
    this.goTo(places.find((place) => place.file?.startsWith(FOLDER)) ?? {});
  }

  play(isPlaying: boolean): void {
    this.isPlaying = isPlaying;
    this.run();
  }

  run(adjusting = false): void {
    clearTimeout(this.typing);
    document.title = `${title(this.project)} – rayscad`;
    if (!this.isClosed) this.runs.request(this.model(), adjusting);
  }

  private model(): Model {
    const time = this.isPlaying ? (performance.now() / ANIMATION_PERIOD) % 1 : 0;
    return { path: this.project.main, values: Object.fromEntries(this.project.values), time };
  }

  private write(path: string, bytes: Bytes): void {
    this.project.files.set(path, bytes);
    for (const engine of this.engines) engine.setFile(path, bytes);
    this.saveSoon();
  }

  saveSoon(): void {
    this.saving ??= setTimeout(() => this.flush(), SAVING_DELAY);
  }

  private changed(adjusting = false): void {
    this.saveSoon();
    this.run(adjusting);
  }

  private finished(messages: Message[], shown?: Reply<Shown>): void {
    if (this.isClosed) return;
    const { main, files } = this.project;
    if (shown) {
      this.read = shown.files;
      this.downloads.follow(shown.result);
      const sides = shown.result.size?.slice(0, shown.result.isFlat ? 2 : 3).map((side) => Number(side.toFixed(2)));
      find("#size", HTMLElement).textContent = sides ? `fits in ${sides.join(" × ")} mm` : "The model has no shapes.";
      if (this.isPlaying) requestAnimationFrame(() => this.run(true));
    }
    if (shown && this.setsOf !== main) {
      this.setsOf = main;
      // A file of that name may be something else altogether.
      const sets = this.runs.back.call("sets", { path: main }).catch(() => undefined);
      void sets.then((reply) => this.isClosed || this.form.offerSets(reply?.result ?? []));
    }
    if (!this.page.hasEditor) return;
    const paths = [...files.keys(), ...this.read.filter((path) => path.startsWith(FOLDER))].filter(isModel);
    this.editor ??= this.loadEditor();
    this.editor.then((editor) => editor.update(main, paths, messages), this.page.messages.fail);
  }

  private async loadEditor(): Promise<Editor> {
    const editor = new (await import("./editor.js")).Editor({
      engine: () => this.runs.front,
      edited: (path, text) => {
        this.write(path, new TextEncoder().encode(text));
        clearTimeout(this.typing);
        this.typing = setTimeout(() => this.run(), TYPING_PAUSE);
      },
      choose: (path, always) => {
        if (path === this.project.main || (!always && this.read.includes(path))) return;
        this.project.main = path;
        this.project.values.clear();
        this.runs.reframe();
        this.changed();
      },
      fail: this.page.messages.fail,
    });
    editor.goTo({ file: this.project.main });
    return editor;
  }
}
