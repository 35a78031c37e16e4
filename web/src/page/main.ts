// The page: finds out which project to open, and wires up what outlasts any one project.

import { browser } from "../browser/platform.js";
import { Connection } from "../engine/connection.js";
import { ModelError } from "../engine/types.js";
import { showOpening, showSharing } from "./dialogs.js";
import { fileName, find, onClick, toggle } from "./dom.js";
import { chosen, dropped, gather, type Brought } from "./dropping.js";
import { followGestures } from "./gestures.js";
import { fromFragment } from "./link.js";
import { Messages } from "./messages.js";
import { BASE, fromAddress, fromFiles, fromText, isModel, webAddress, type Project } from "./project.js";
import { Session, type Page } from "./session.js";
import { loadSite } from "./site.js";
import { claim, list, load } from "./storage.js";
import { View } from "./view.js";

const NEW_MODEL = "// The edge of the cube\nside = 20; // [5:50]\n\ncube(side);\n";

const startWorker = () => new Worker(new URL("worker.js", BASE), { type: "module" });
const platform = browser(new URL("rayscad.wasm", BASE), startWorker, []);
// The engine is by far the largest file, so it is asked for first. If that fails, the first run says so.
platform.module().catch(() => undefined);

const query = new URLSearchParams(location.search);
let session: Session | undefined;

/** On a narrow screen, only one panel is in view. */
function choosePanel(name: string): void {
  for (const tab of document.querySelectorAll<HTMLElement>("[data-panel]")) {
    tab.setAttribute("aria-pressed", String(tab.dataset.panel === name));
    find(`#${tab.dataset.panel ?? ""}`, HTMLElement).classList.toggle("chosen", tab.dataset.panel === name);
    tab.onclick = () => choosePanel(tab.dataset.panel ?? name);
  }
}

/** `id` is that of saved work. Unless it `keepsAddress`, the link that the page came by no longer applies. */
async function open(page: Page, project: Project, id?: string, keepsAddress = false): Promise<void> {
  session?.close();
  find("#opening", HTMLDialogElement).close();
  find("#animate", HTMLElement).setAttribute("aria-pressed", "false");
  const work = await claim(id);
  history.replaceState(
    id === undefined ? null : { work: id },
    "",
    keepsAddress ? location.href : location.pathname + "?edit",
  );
  session = new Session(page, project, work);
}

async function unpacked(brought: Brought[], folder?: string) {
  const engine = new Connection(platform, {});
  return gather(brought, engine, folder).finally(() => engine.close());
}

/** Files with no model among them are for the present one to import. */
async function bring(page: Page, brought: Brought[], isAddition: boolean): Promise<void> {
  const hasModel = brought.some(([path]) => isModel(path) || /\.zip$/i.test(path));
  if (session && (isAddition || !hasModel)) {
    const files = await unpacked(brought, session.folder);
    session.add(files);
    find("#opening", HTMLDialogElement).close();
    page.messages.tell(`Added beside the model: ${[...files.keys()].slice(0, 8).map(fileName).join(", ")}`);
  } else {
    await open(page, fromFiles(await unpacked(brought)));
    session?.saveSoon();
  }
}

function example(name: string): Project {
  return fromAddress(`examples/${encodeURIComponent(name)}`);
}

async function fromQuery(address: string): Promise<Project> {
  const url = webAddress(address);
  if (!/\.zip$/i.test(url.pathname)) return fromAddress(address, query.get("root") ?? undefined);
  const response = await fetch(url, { credentials: "omit" });
  if (!response.ok) throw new Error(`cannot fetch ${url.href}: the server says ${response.status}`);
  return fromFiles(await unpacked([[fileName(url.pathname), await response.blob()]]));
}

/** This tab's own work comes first, then the link, then the site's model, then the last work of any tab. */
async function openFirst(page: Page): Promise<void> {
  const { model, examples } = page.site;
  const openSaved = async (id?: string) => {
    const project = id === undefined ? undefined : await load(id);
    if (project) await open(page, project, id, true);
    return project !== undefined;
  };
  if (await openSaved((history.state as { work?: string } | null)?.work)) return;
  const address = query.get("model");
  const published = model === undefined ? undefined : "model/" + model.split("/").map(encodeURIComponent).join("/");
  const linked =
    (await fromFragment(location.hash)) ??
    (published ? fromAddress(published, "model/") : address ? await fromQuery(address) : undefined);
  if (!linked && (await openSaved((await list())[0]?.id))) return;
  await open(page, linked ?? (examples[0] ? example(examples[0]) : fromText("model.scad", NEW_MODEL)), undefined, true);
}

function offerOpening(page: Page): void {
  const attempt = (work: Promise<unknown>) =>
    void work.catch((error: unknown) => {
      find("#opening", HTMLDialogElement).close();
      page.messages.fail(error);
    });
  const openWork = (id: string) => load(id).then((project) => project && open(page, project, id));
  const ways = {
    example: (name: string) => attempt(open(page, example(name))),
    work: (id: string) => attempt(openWork(id)),
  };
  onClick("#open", () => {
    session?.flush();
    attempt(showOpening(page.site, ways));
  });
  onClick("#open-new", () => attempt(open(page, fromText("model.scad", NEW_MODEL))));
  const offer = (selector: string, inputSelector: string, isAddition: boolean) => {
    const input = find(inputSelector, HTMLInputElement);
    onClick(selector, () => {
      input.value = "";
      input.onchange = () => attempt(bring(page, chosen(input), isAddition));
      input.click();
    });
  };
  offer("#open-files", "#chosen-files", false);
  offer("#open-folder", "#chosen-folder", false);
  offer("#add-files", "#chosen-files", true);
  // These come before the editor, which would paste a dropped file's text.
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    const take = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") attempt(dropped(event.dataTransfer).then((brought) => bring(page, brought, false)));
    };
    addEventListener(type, take, { capture: true });
  }
  onClick("#share", () => session && attempt(session.shareable().then(showSharing)));
}

function offerLooks({ view, messages, hasEditor }: Page, canvas: HTMLCanvasElement): void {
  view.looks.axes = hasEditor;
  for (const target of document.querySelectorAll<HTMLElement>("[data-look]")) {
    target.onclick = () => {
      view.looks[target.dataset.look as keyof View["looks"]] = toggle(target);
      view.redraw();
    };
  }
  onClick("#view-all", () => view.move("viewAll"));
  onClick("#animate", () => session?.play(toggle(find("#animate", HTMLElement))));
  followGestures(
    canvas,
    (move) => view.move(move),
    (place) => void (hasEditor && view.pick(place).then((places) => session?.goToOwn(places), messages.fail)),
  );
}

async function start(): Promise<void> {
  const site = await loadSite(new URL("site.json", BASE)).catch((error: unknown) => new Messages().fail(error));
  if (!site) return;
  const hasEditor = !query.has("customize") && (site.model === undefined || query.has("edit"));
  document.body.classList.toggle("customize", !hasEditor);
  choosePanel("form");
  const goTo = (place: Parameters<Session["goTo"]>[0]) => {
    choosePanel("code");
    session?.goTo(place);
  };
  const [messages, canvas] = [new Messages(hasEditor ? goTo : undefined), find("#picture", HTMLCanvasElement)];
  // A worker that has crashed has lost the model.
  const failToDraw = (error: unknown) =>
    error instanceof ModelError && error.cause.code === "usage" ? session?.run() : messages.fail(error);
  const page = { platform, site, messages, hasEditor, view: new View(canvas, failToDraw) };
  offerLooks(page, canvas);
  if (hasEditor) offerOpening(page);
  addEventListener("pagehide", () => session?.flush());
  document.addEventListener("visibilitychange", () => session?.flush());
  // A link that is pasted into an open page changes only the fragment.
  addEventListener("hashchange", () => void openFirst(page).catch(messages.fail));
  await openFirst(page).catch(messages.fail);
}

void start();
