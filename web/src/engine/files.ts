// The files that a worker's engine sees, and the only place where a model's names become addresses.
//
// The engine cannot wait. A file that has to be fetched is noted and reported as unknown, and the worker makes
// the request again once it has come.

import { isFont, reasonOf, type Setup, type Stored } from "./protocol.js";

/** Reads `file:` URLs. Each must lie within `root`, also once its links are followed. */
export interface Disk {
  has(url: string, root: string): boolean;
  read(url: string, root: string): Uint8Array | undefined;
  /** The names of folders end in a slash. */
  list(url: string, root: string): string[];
}

/** A model chooses the names, and could go on asking without end. */
const MOST_FETCHES = 4000;

/** Folders of fonts can hold links in a circle. */
const DEEPEST_FONT_FOLDER = 8;

export function isInstalledFont(path: string): boolean {
  return path.startsWith("/fonts/") && isFont(path);
}

export class Files {
  /** Why each of the failed fetches failed, where that was more than a missing file. */
  readonly failures = new Map<string, string>();
  private readonly fetched = new Map<string, Uint8Array | undefined>();
  private readonly wanted = new Map<string, string>();

  constructor(
    private readonly setup: Setup,
    private readonly disk?: Disk,
  ) {}

  get isWaiting(): boolean {
    return this.wanted.size > 0;
  }

  set(path: string, stored: Stored | undefined): void {
    if (stored === undefined) this.setup.files.delete(path);
    else this.setup.files.set(path, stored);
    this.fetched.delete(path);
  }

  /** `undefined` until the file has been fetched. */
  has(path: string): boolean | undefined {
    const place = this.place(path);
    if (!Array.isArray(place)) return place !== undefined;
    if (place[0].startsWith("file:")) return this.disk?.has(...place) ?? false;
    if (this.fetched.has(path)) return this.fetched.get(path) !== undefined;
    if (this.fetched.size + this.wanted.size >= MOST_FETCHES) {
      this.failures.set("more files", `there have been ${MOST_FETCHES} already`);
      return false;
    }
    this.wanted.set(path, place[0]);
    return undefined;
  }

  read(path: string): Uint8Array | undefined {
    const place = this.place(path);
    if (!Array.isArray(place)) return place;
    if (place[0].startsWith("file:")) return this.disk?.read(...place);
    return this.has(path) ? this.fetched.get(path) : undefined;
  }

  /** A server's folder cannot be listed, so of that only what has been fetched is known. */
  list(folder: string): string[] {
    const prefix = folder.endsWith("/") ? folder : folder + "/";
    const found = [...this.fetched].filter(([, bytes]) => bytes).map(([path]) => path);
    const known = [...this.setup.files.keys(), ...found, ...[...this.setup.folders.keys()].map((path) => path + "/")];
    const below = known.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length));
    const place = this.place(prefix);
    const onDisk = Array.isArray(place) && place[0].startsWith("file:") ? this.disk?.list(...place) : undefined;
    return [...new Set([...below.flatMap((rest) => /^[^/]+\/?/.exec(rest) ?? []), ...(onDisk ?? [])])].sort();
  }

  fonts(folder = "/fonts/", depth = 0): string[] {
    return this.list(folder).flatMap((name) => {
      if (name.endsWith("/")) return depth < DEEPEST_FONT_FOLDER ? this.fonts(folder + name, depth + 1) : [];
      return isFont(name) ? [folder + name] : [];
    });
  }

  /** The installed fonts that were wanted and did not come. They will be asked for again. */
  takeLostFonts(): string[] {
    const lost = [...this.fetched].filter(
      ([path, bytes]) => !bytes && this.setup.files.has(path) && isInstalledFont(path),
    );
    return lost.map(([path]) => (this.fetched.delete(path), path));
  }

  /** Fetches all that has been asked for, and returns the paths. */
  async fetchWanted(signal: AbortSignal): Promise<string[]> {
    const wanted = [...this.wanted];
    this.wanted.clear();
    await Promise.all(wanted.map(([path, url]) => this.fetch(path, url, signal)));
    return wanted.map(([path]) => path);
  }

  private async fetch(path: string, url: string, signal: AbortSignal): Promise<void> {
    let bytes: Uint8Array | undefined;
    try {
      // A redirection could lead anywhere, and a login would open files that are not public.
      const response = await fetch(url, { redirect: "error", credentials: "omit", referrer: "", signal });
      // Some hosts answer every unknown address with their front page.
      const isPage = response.headers.get("content-type")?.startsWith("text/html") ?? false;
      if (response.ok && !isPage) bytes = new Uint8Array(await response.arrayBuffer());
      else if (!response.ok && response.status !== 404) this.failures.set(url, `the server says ${response.status}`);
    } catch (error) {
      if (signal.aborted) return;
      this.failures.set(url, `${reasonOf(error)}; the server is down, redirects, or does not share it with this page`);
    }
    this.fetched.set(path, bytes);
  }

  /** A file's bytes, or its URL and the one that it must stay within. */
  private place(path: string): Uint8Array | [url: string, root: string] | undefined {
    const stored = this.setup.files.get(path);
    if (stored !== undefined) return typeof stored === "string" ? [stored, stored] : stored;
    const around = [...this.setup.folders].filter(([folder]) => path.startsWith(folder.replace(/\/?$/, "/")));
    const [folder, root] = around.sort(([a], [b]) => b.length - a.length)[0] ?? [];
    if (folder === undefined || root === undefined) return undefined;
    const parts = path.slice(folder.length).replace(/^\//, "").split("/");
    if (parts.some((part) => part === ".." || part.includes("\\") || part.includes("\0"))) return undefined;
    // A drive letter keeps its colon.
    return [root + parts.map((part) => encodeURIComponent(part).replaceAll("%3A", ":")).join("/"), root];
  }
}
