// A static server, a browser, and a reader of STL, for the tests.

import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const WEB = fileURLToPath(new URL("..", import.meta.url));

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

/** A folder with these files, which goes when the test ends. */
export function folderWith(test, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "rayscad-"));
  test.after(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Serves `extra`, and else the folder's files, with no header but their types. `asked` lists the requests. */
export async function serve(test, folder, extra = {}) {
  const asked = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(new URL(request.url, "http://x").pathname).replace(/\/$/, "/index.html");
    asked.push(path);
    if (typeof extra[path] === "function") return extra[path](response);
    const file = join(folder, path);
    const body = extra[path] ?? (statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file) : undefined);
    response.writeHead(body === undefined ? 404 : 200, {
      "content-type": TYPES[extname(path)] ?? "application/octet-stream",
    });
    response.end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  test.after(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/`, asked };
}

export function launch(flags = []) {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? places.find(existsSync);
  if (!executablePath) throw new Error("there is no Chromium on the path, and CHROMIUM names none");
  return chromium.launch({ executablePath, args: ["--disable-quic", ...flags] });
}

export function measure(bytes) {
  const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
  let volume = 0;
  for (let triangle = 0; triangle < data.getUint32(80, true); triangle++) {
    const corner = (index) =>
      [0, 1, 2].map((axis) => data.getFloat32(96 + 50 * triangle + 12 * index + 4 * axis, true));
    const [a, b, c] = [0, 1, 2].map(corner);
    for (const axis of [0, 1, 2]) {
      const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
      volume += (a[axis] * (b[u] * c[v] - b[v] * c[u])) / 6;
      low[axis] = Math.min(low[axis], a[axis], b[axis], c[axis]);
      high[axis] = Math.max(high[axis], a[axis], b[axis], c[axis]);
    }
  }
  const round = (number) => Math.round(number * 1000) / 1000;
  return { volume: round(volume), size: high.map((most, axis) => round(most - low[axis])) };
}
