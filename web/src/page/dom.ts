// Small helpers for the document. Strings always become text nodes.

/** An element that the page is known to have. */
export function find<T extends Element>(selector: string, kind: new () => T): T {
  const found = document.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`the page has no ${selector}`);
  return found;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function button(label: string, onclick: () => void, className = ""): HTMLButtonElement {
  return make("button", { type: "button", onclick, className }, label);
}

export function onClick(selector: string, action: () => void): void {
  find(selector, HTMLButtonElement).onclick = action;
}

/** Flips a button that is a switch, and returns its new state. */
export function toggle(target: Element): boolean {
  const isOn = target.getAttribute("aria-pressed") !== "true";
  target.setAttribute("aria-pressed", String(isOn));
  return isOn;
}

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Offers bytes as a download. Letters that mean something to a file system, or that hide an extension, are replaced. */
export function saveFile(stem: string, extension: string, bytes: BlobPart): void {
  const safe = stem.replace(/[\p{C}/\\:*?"<>|]|^[.\s]+/gu, "_").slice(0, 120) || "model";
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  make("a", { href, download: `${safe}.${extension}` }).click();
  // The browser may still be asking where to put it.
  setTimeout(() => URL.revokeObjectURL(href), 600_000);
}
