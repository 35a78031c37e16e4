// A model with its files and the user's values: what is opened, saved and shared.

import { absolute } from "../engine/protocol.js";
import type { Bytes, Options, Value } from "../engine/types.js";
import type { Site } from "./site.js";

/** Where the engine sees a project's files. */
export const FOLDER = "/model/";

export interface Project {
  /** The path of the file that is run. */
  main: string;
  /** Those that the user has brought or edited. They hide the remote ones. */
  files: Map<string, Bytes>;
  /** The address of the model, and of the folder that all its other files are fetched from. */
  remote?: { model: string; root: string };
  values: Map<string, Value>;
}

/** The folder that the page is served from. */
export const BASE = new URL(".", location.href);

export function fromText(name: string, text: string): Project {
  return { main: FOLDER + name, files: new Map([[FOLDER + name, new TextEncoder().encode(text)]]), values: new Map() };
}

export function webAddress(text: string): URL {
  const url = URL.canParse(text, BASE) ? new URL(text, BASE) : undefined;
  if (!url || !["http:", "https:"].includes(url.protocol) || url.username || url.password) {
    throw new Error(`'${text}' is not a plain http or https address`);
  }
  return url;
}

function remotePath({ model, root }: { model: string; root: string }): string {
  const rest = new URL(model).pathname.slice(new URL(root).pathname.length);
  // A percent sign that starts no escape stands for itself.
  return FOLDER + absolute(decodeURIComponent(rest.replace(/%(?![\da-f]{2})/gi, "%25"))).slice(1);
}

/** The model may read only what is below `root`, which is its own folder unless given. */
export function fromAddress(address: string, root?: string): Project {
  const model = webAddress(address);
  const folder = root === undefined ? new URL(".", model) : webAddress(root.replace(/\/?$/, "/"));
  const remote = { model: model.href, root: folder.origin + folder.pathname };
  if (!remote.model.startsWith(remote.root)) throw new Error(`the model is not in the folder '${remote.root}'`);
  return { main: remotePath(remote), files: new Map(), remote, values: new Map() };
}

export function isModel(path: string): boolean {
  return /\.(scad|csg)$/i.test(path);
}

/** Its model is a file that no other mentions, as near the top as can be. */
export function fromFiles(files: Map<string, Bytes>): Project {
  const models = [...files].filter(([path]) => isModel(path));
  const mentions = models.flatMap(([, bytes]) => [...new TextDecoder().decode(bytes).matchAll(/<([^<>\n]+)>/g)]);
  const mentioned = new Set(mentions.map(([, name = ""]) => name.replace(/.*[/\\]/, "").toLowerCase()));
  const rank = (path: string) => {
    const [name = "", folder, ...above] = path.toLowerCase().split("/").reverse();
    const isNamesake = ["main", folder].includes(name.replace(/\.\w+$/, ""));
    return 1000 * Number(mentioned.has(name)) + 2 * above.length + Number(!isNamesake);
  };
  const [main] = models.map(([path]) => path).sort((a, b) => rank(a) - rank(b) || a.localeCompare(b));
  if (main === undefined) throw new Error("there is no .scad file among these");
  return { main, files, values: new Map() };
}

export function title(project: Project): string {
  return project.main.replace(/.*\/|\.\w+$/g, "");
}

/** All that the project's model may read. */
export function engineOptions({ files, remote }: Project, site: Site): Options {
  const fonts = site.fonts.map(
    (name) => ["/fonts/" + name, new URL("fonts/" + encodeURIComponent(name), BASE)] as const,
  );
  const model = remote ? [[remotePath(remote), new URL(remote.model)] as const] : [];
  return {
    files: Object.fromEntries<Bytes | URL>([...fonts, ...model, ...files]),
    folders: { "/libraries": new URL("libraries/", BASE), ...(remote && { [FOLDER]: new URL(remote.root) }) },
    libraries: [...(site.libraries ?? []), "/libraries"],
  };
}
