// Exports the heavy models through the npm package, beside two commands that take OpenSCAD's flags.
// Usage: npm run bench -- NATIVE_RAYSCAD [OPENSCAD]
//
// "Cold" is a whole Node process that loads the package and exports once. "Warm" is an export by a new engine, which has
// no caches, in a process whose WebAssembly has been optimised by earlier exports. The native program gets one thread.

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const MODELS = ["enclosure", "dimples", "lattice", "tree", "rounded", "labels", "gearbox", "menger"];
const FOLDER = resolve("../benches/models");

const { createEngine } = (await import(pathToFileURL("package/node.js").href)) as typeof import("../src/node/index.js");

async function exportOnce(model: string, output: string): Promise<void> {
  const libraries = (process.env.OPENSCADPATH ?? "").split(delimiter).filter(Boolean);
  const folders = Object.fromEntries([FOLDER, ...libraries].map((folder) => [folder, folder]));
  const engine = createEngine({ folders, libraries });
  writeFileSync(output, (await engine.export(model, "binstl")).bytes);
  engine.close();
}

/** The least of up to three times, in seconds. A slow one is not repeated. */
async function best(work: () => unknown): Promise<number> {
  const times: number[] = [];
  while (times.length < 3 && times.reduce((sum, time) => sum + time, 0) < 5) {
    const start = performance.now();
    await work();
    times.push((performance.now() - start) / 1000);
  }
  return Math.min(...times);
}

function run(program: string, ...words: string[]): void {
  const { status, stderr } = spawnSync(program, words, {
    env: { ...process.env, RAYON_NUM_THREADS: "1" },
    encoding: "utf8",
    timeout: 60_000,
  });
  if (status !== 0) throw new Error(`${program} failed: ${stderr}`);
}

async function compare(native: string, peer?: string): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), "rayscad-"));
  const output = join(scratch, "out.stl");
  const rows: Record<string, Record<string, number>> = {};
  for (const name of MODELS) {
    const model = join(FOLDER, `${name}.scad`);
    const flags = [model, "-o", output, "--export-format=binstl", "--backend=manifold"];
    const cold = await best(() => run(process.execPath, process.argv[1] ?? "", "--once", model, output));
    const warm = await best(() => exportOnce(model, output));
    const ours = await best(() => run(native, ...flags));
    const theirs = peer === undefined ? NaN : await best(() => run(peer, ...flags)).catch(() => NaN);
    const times = { native: ours, cold, warm, peer: theirs };
    rows[name] = { ...times, "cold / native": cold / ours, "warm / native": warm / ours, "peer / cold": theirs / cold };
  }
  rmSync(scratch, { recursive: true });
  // A model on which the peer fails is left out of its means.
  const mean = (key: string) => {
    const values = Object.values(rows)
      .map((row) => row[key] ?? NaN)
      .filter(Number.isFinite);
    return values.reduce((product, value) => product * value, 1) ** (1 / values.length);
  };
  rows["geometric mean"] = Object.fromEntries(Object.keys(rows.tree ?? {}).map((key) => [key, mean(key)]));
  console.table(
    JSON.parse(
      JSON.stringify(rows, (_, value: unknown) => (typeof value === "number" ? Number(value.toPrecision(3)) : value)),
    ),
  );
}

const [first, second, third] = process.argv.slice(2);
if (first === "--once") await exportOnce(second ?? "", third ?? "");
else if (first === undefined) console.error("Usage: npm run bench -- NATIVE_RAYSCAD [OPENSCAD]");
else await compare(first, second);
