// The package in Node.

import { Connection } from "../engine/connection.js";
import { engineOver, type Engine } from "../engine/engine.js";
import type { Options } from "../engine/types.js";
import { node } from "./platform.js";

export * from "../engine/types.js";
export type { Engine };

/** A model can read only the files and folders that are given here, and the fonts that come with the package. */
export function createEngine(options: Options = {}): Engine {
  return engineOver(new Connection(node, options));
}
