// The package in a browser. Each address is written out whole, since that is how bundlers find the files.

import { Connection } from "../engine/connection.js";
import { engineOver, type Engine } from "../engine/engine.js";
import type { Options } from "../engine/types.js";
import { browser } from "./platform.js";

export * from "../engine/types.js";
export type { Engine };

const platform = browser(
  new URL("./site/rayscad.wasm", import.meta.url),
  () => new Worker(new URL("./site/worker.js", import.meta.url), { type: "module" }),
  [
    new URL("./site/fonts/LiberationMono-Bold.ttf", import.meta.url),
    new URL("./site/fonts/LiberationMono-BoldItalic.ttf", import.meta.url),
    new URL("./site/fonts/LiberationMono-Italic.ttf", import.meta.url),
    new URL("./site/fonts/LiberationMono-Regular.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSans-Bold.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSans-BoldItalic.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSans-Italic.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSans-Regular.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSerif-Bold.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSerif-BoldItalic.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSerif-Italic.ttf", import.meta.url),
    new URL("./site/fonts/LiberationSerif-Regular.ttf", import.meta.url),
  ],
);

export function createEngine(options: Options = {}): Engine {
  return engineOver(new Connection(platform, options, true));
}
