// Turns a model, with exactly the files that it reads, into a folder for a static host.

import {
  copyFile,
  cp,
  mkdir,
  mkdtemp,
  readdir,
  readFile,
  realpath,
  rename,
  rm,
  rmdir,
  writeFile,
} from "node:fs/promises";
import { basename, dirname, join, parse, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { Connection } from "../engine/connection.js";
import { absolute, isFont } from "../engine/protocol.js";
import { survey, type Survey } from "../engine/survey.js";
import type { Options } from "../engine/types.js";
import type { Site } from "../page/site.js";
import { node, SITE } from "./platform.js";

export interface Order {
  model: string;
  folder: string;
  libraries: string[];
  /** More files to publish: those that the model reads only for values which cannot be guessed. */
  extras: string[];
  fonts: string[];
}

/** Whether there is an empty folder at the path. Throws if anything else is there. */
async function isEmptyFolder(path: string): Promise<boolean> {
  const names = await readdir(path).catch((error: unknown) => {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return undefined;
    throw code === "ENOTDIR" ? new Error(`'${path}' is not a folder`) : error;
  });
  if (names?.length) throw new Error(`'${path}' is not empty`);
  return names !== undefined;
}

function surveyWith(options: Options, path: string): Promise<Survey> {
  const engine = new Connection(node, options);
  return survey(engine, { path }).finally(() => engine.close());
}

/** The deepest folder that holds all these paths, with a slash at its end. */
function commonFolder(paths: string[]): string {
  let folder = paths[0] ?? "/";
  do folder = folder.replace(/[^/]*\/?$/, "");
  while (!paths.every((path) => path.startsWith(folder)));
  return folder;
}

/** Returns the paths, within the folder, of the model's files, and warnings. */
export async function publish(order: Order): Promise<{ files: string[]; warnings: string[] }> {
  const target = resolve(order.folder);
  const replacesFolder = await isEmptyFolder(order.folder);
  // The engine sees the model's whole drive under /disk, since a model may include files from above its folder.
  const drive = parse(resolve(order.model)).root;
  const inEngine = (path: string) => absolute("/disk/" + resolve(path).slice(drive.length).replaceAll(sep, "/"));
  const onDisk = (path: string) => join(drive, path.slice("/disk/".length));
  const model = inEngine(await realpath(order.model));
  const libraries = order.libraries.map(inEngine);
  const { read, missing } = await surveyWith({ folders: { "/disk": drive }, libraries }, model);
  order.extras.forEach((path) => read.add(inEngine(path)));

  const paths = [...read].filter((path) => path.startsWith("/disk/"));
  const libraryOf = (path: string) => libraries.find((it) => path.startsWith(it + "/") && !model.startsWith(it + "/"));
  const own = paths.filter((path) => !libraryOf(path));
  const root = commonFolder([...own, ...libraries.filter((it) => model.startsWith(it + "/")).map((it) => it + "/.")]);
  const copies = new Map([
    ...paths.map((path): [string, string] => {
      const library = libraryOf(path);
      return [library ? "libraries" + path.slice(library.length) : "model/" + path.slice(root.length), onDisk(path)];
    }),
    ...order.fonts.map((path): [string, string] => {
      if (!isFont(path)) throw new Error(`'${path}' is not a font file`);
      return ["fonts/" + basename(path), path];
    }),
  ]);

  await mkdir(dirname(target), { recursive: true });
  const temporary = await mkdtemp(join(dirname(target), ".rayscad-"));
  const draft = join(temporary, "site");
  try {
    await cp(fileURLToPath(SITE), draft, { recursive: true, filter: (path) => basename(path) !== "examples" });
    for (const [name, source] of copies) {
      await mkdir(dirname(join(draft, name)), { recursive: true });
      await copyFile(source, join(draft, name));
    }
    const usual = JSON.parse(await readFile(join(draft, "site.json"), "utf8")) as Site;
    const site: Site = {
      ...usual,
      model: model.slice(root.length),
      examples: [],
      fonts: [...new Set([...usual.fonts, ...order.fonts.map((path) => basename(path))])],
      // A folder of libraries that the model itself is in stays one.
      libraries: libraries
        .filter((it) => model.startsWith(it + "/"))
        .map((it) => absolute("/model/" + it.slice(root.length))),
    };
    await writeFile(join(draft, "site.json"), JSON.stringify(site, null, 2) + "\n");

    const folders = { "/model": join(draft, "model"), "/libraries": join(draft, "libraries") };
    const again = await surveyWith(
      { folders, libraries: [...(site.libraries ?? []), "/libraries"] },
      `/model/${model.slice(root.length)}`,
    );
    const lost = [...again.missing].find((text) => !missing.has(text));
    if (lost) throw new Error(`the published model ${lost}; name files by relative paths`);
    // `rmdir` refuses a folder that has been filled in the meantime.
    if (replacesFolder) await rmdir(target);
    await rename(draft, target);
  } finally {
    await rm(temporary, { recursive: true, force: true });
  }
  return { files: [...copies.keys()].sort(), warnings: [...missing] };
}
