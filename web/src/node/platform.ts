// Workers and paths in Node.

import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import type { Platform } from "../engine/connection.js";
import { isFont, reasonOf, remark } from "../engine/protocol.js";

/** The page, which the package carries for publishing. The engine and the fonts are read from there too. */
export const SITE = new URL("site/", import.meta.url);

/** Only the pages in use take memory. */
const STACK_MEBIBYTES = 400;

let compiled: Promise<WebAssembly.Module> | undefined;

export const node: Platform = {
  module: () => (compiled ??= readFile(new URL("rayscad.wasm", SITE)).then((bytes) => WebAssembly.compile(bytes))),
  spawn(hear) {
    const options = { resourceLimits: { stackSizeMb: STACK_MEBIBYTES }, execArgv: [] };
    const worker = new Worker(new URL("node-worker.js", import.meta.url), options);
    worker.on("message", hear).on("error", (error) => hear({ crash: remark("internal", reasonOf(error)) }));
    return {
      post: (order) => worker.postMessage(order),
      terminate: () => void worker.terminate(),
      setBusy: (isBusy) => (isBusy ? worker.ref() : worker.unref()),
    };
  },
  flag() {
    const token = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    return { token, raise: () => Atomics.store(token, 0, 1) };
  },
  folderUrl: (folder) => (/^(https?|file):/.test(folder) ? new URL(folder) : pathToFileURL(folder)),
  fonts: readdirSync(new URL("fonts/", SITE))
    .filter(isFont)
    .map((name) => new URL(`fonts/${name}`, SITE)),
};
