// The worker in Node, which can also read folders on disk.

import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { parentPort } from "node:worker_threads";
import type { Disk } from "../engine/files.js";
import { serve } from "../engine/worker.js";

/** Does `work` on the real path. A file that is missing, unreadable or outside `root` gives nothing. */
function within<T>(url: string, root: string, work: (path: string) => T): T | undefined {
  try {
    const real = realpathSync.native(fileURLToPath(url));
    const way = relative(realpathSync.native(fileURLToPath(root)), real);
    return way.split(sep)[0] === ".." || isAbsolute(way) ? undefined : work(real);
  } catch {
    return undefined;
  }
}

const disk: Disk = {
  has: (url, root) => within(url, root, (path) => statSync(path).isFile()) ?? false,
  // A device or a pipe might never end.
  read: (url, root) => within(url, root, (path) => (statSync(path).isFile() ? readFileSync(path) : undefined)),
  list: (url, root) =>
    within(url, root, (path) =>
      readdirSync(path, { withFileTypes: true }).map((entry) => {
        const target = entry.isSymbolicLink() ? statSync(join(path, entry.name), { throwIfNoEntry: false }) : entry;
        return target?.isDirectory() ? entry.name + "/" : entry.name;
      }),
    ) ?? [],
};

serve({
  post: (notice, transfer) => parentPort?.postMessage(notice, transfer),
  listen(take, crash) {
    parentPort?.on("message", take);
    process.on("uncaughtException", crash);
  },
  isRaised: (token) => Atomics.load(token as Int32Array, 0) !== 0,
  disk,
});
