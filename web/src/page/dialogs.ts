// The dialogs that open and share a model.

import { button, fileName, find, make, onClick } from "./dom.js";
import { toFragment } from "./link.js";
import type { Project } from "./project.js";
import type { Site } from "./site.js";
import { list, remove } from "./storage.js";

/** In characters. Browsers refuse addresses not much longer than the first, and some programs cut them at the second. */
const LONGEST_LINK = 1_000_000;
const LONG_LINK = 8000;

for (const close of document.querySelectorAll<HTMLElement>("[data-close]")) {
  close.onclick = () => close.closest("dialog")?.close();
}

export async function showOpening(site: Site, open: { example(name: string): void; work(id: string): void }) {
  const section = (selector: string, heading: string, rows: HTMLElement[]) =>
    find(selector, HTMLElement).replaceChildren(...(rows.length > 0 ? [make("h3", {}, heading), ...rows] : []));
  const examples = site.examples.map((name) => button(name.replace(".scad", ""), () => open.example(name)));
  section("#examples", "Examples", examples.length > 0 ? [make("div", { className: "bar" }, ...examples)] : []);
  const works = (await list()).map(({ id, title, changed }) => {
    const discard = () => confirm(`Remove your changes to ${title} for good?`) && remove(id).then(() => row.remove());
    const when = make("span", { className: "detail" }, new Date(changed).toLocaleString());
    const row = make(
      "div",
      { className: "bar" },
      button(title, () => open.work(id)),
      when,
      button("Remove", () => void discard(), "link"),
    );
    return row;
  });
  section("#works", "Your work in this browser", works);
  find("#opening", HTMLDialogElement).showModal();
}

export async function showSharing(project: Project): Promise<void> {
  const fragment = await toFragment(project);
  if (fragment.length > LONGEST_LINK) {
    throw new Error("the model's files are too large for a link; put them on a server, and open them with ?model=");
  }
  const [field, formOnly] = [find("#link", HTMLInputElement), find("#form-only", HTMLInputElement)];
  const note = find("#link-note", HTMLElement);
  formOnly.onchange = () =>
    (field.value = `${location.origin}${location.pathname}?${formOnly.checked ? "customize" : "edit"}${fragment}`);
  formOnly.dispatchEvent(new Event("change"));
  const names = [...project.files.keys()].map(fileName).join(", ");
  const warning =
    fragment.length > LONG_LINK ? `It has ${fragment.length} characters, which some programs cut short.` : "";
  note.textContent = (names && `It holds ${names}. `) + warning;
  onClick("#copy", () => {
    field.select();
    const copied = isSecureContext ? navigator.clipboard.writeText(field.value) : Promise.reject(new Error());
    void copied
      .then(
        () => "Copied.",
        () => "Copy the selected link with the keyboard.",
      )
      .then((text) => (note.textContent = text));
  });
  find("#sharing", HTMLDialogElement).showModal();
}
