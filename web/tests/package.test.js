// The npm package in Node.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createEngine, ModelError } from "../package/node.js";
import { folderWith, measure, serve, WEB } from "./helpers.js";

const ENDLESS = "for (a = [0:9999], b = [0:9999], c = [0:9999]) assert(a + b + c >= 0);";

function engineWith(t, options) {
  const engine = createEngine(options);
  t.after(() => engine.close());
  return engine;
}

const fails = (work, code, text = /./) =>
  assert.rejects(work, (error) => {
    assert.ok(error instanceof ModelError);
    assert.equal(error.cause.code, code, error.message);
    assert.match(error.message, text);
    return true;
  });

test("the package that is packed installs, has types, and runs the manual's example", (t) => {
  const example = /```js\n([^]*?)```/.exec(readFileSync(join(WEB, "package/README.md"), "utf8"))[1];
  const folder = folderWith(t, { "package.json": '{ "type": "module" }', "main.js": example });
  const run = (...words) => {
    const { status, stdout, stderr } = spawnSync(words[0], words.slice(1), { cwd: folder, encoding: "utf8" });
    assert.equal(status, 0, stdout + stderr);
  };
  run(
    "npm",
    "install",
    "--offline",
    "--no-audit",
    join(
      WEB,
      readdirSync(WEB).find((name) => name.endsWith(".tgz")),
    ),
  );
  const types = ["--typeRoots", join(WEB, "node_modules/@types"), "--types", "node"];
  run(
    join(WEB, "node_modules/.bin/tsc"),
    "--noEmit",
    "--strict",
    "--checkJs",
    "--module",
    "nodenext",
    "--skipLibCheck",
    ...types,
    "main.js",
  );
  run(process.execPath, "main.js");
  assert.deepEqual(measure(readFileSync(join(folder, "block.stl"))), { volume: 1500, size: [30, 10, 5] });
});

test("a changed file is read again, and text has Liberation's widths", async (t) => {
  const engine = engineWith(t, { files: { "a.scad": "include <b.scad>", "libraries/b.scad": "cube(1);" } });
  assert.equal(measure((await engine.export("a.scad", "binstl")).bytes).volume, 1);
  engine.setFile("b.scad", 'echo(fontmetrics().font.family); linear_extrude(1) text("Größe");');
  const { messages, files } = await engine.export("a.scad", "3mf");
  assert.deepEqual(
    messages.map((message) => message.formatted),
    ['ECHO: "Liberation Sans"'],
  );
  assert.deepEqual(files, ["/a.scad", "/b.scad"]);
});

test("the engine goes on after every kind of failure", async (t) => {
  const files = {
    "good.scad": "function sum(n) = n == 0 ? 0 : n + sum(n - 1); cube([sum(1000), 1, 1]);",
    "endless.scad": ENDLESS,
    "deep.scad": "\nfunction f(n) = 1 + f(n + 1); echo(f(0));",
    "large.scad": "x = [for (i = [0:9]) [for (j = [0:9999]) [for (k = [0:299]) i + j + k]]]; echo(len(x));",
  };
  const engine = engineWith(t, { files, memoryLimit: 96 << 20 });
  const stopping = new AbortController();
  const failures = [
    () =>
      fails(
        engine.export("endless.scad", "echo", { signal: stopping.signal, onProgress: () => stopping.abort() }),
        "cancelled",
      ),
    () => fails(engine.export("deep.scad", "echo"), "recursion", /'f'.* line 2/),
    () => fails(engine.export("large.scad", "echo"), "limit", /out of memory.* 96 MiB/),
    () => fails(engine.export("gone.scad", "echo"), "file-not-found"),
    () => fails(engine.export("good.scad", "doc"), "usage", /'doc'/),
    () => fails(engine.export({ path: "good.scad", value: {} }, "stl"), "usage", /`value`/),
  ];
  for (const failure of failures) {
    await failure();
    assert.equal(measure((await engine.export("good.scad", "binstl")).bytes).volume, 500500);
  }
});

test("a model reads nothing outside the folders that it was given", async (t) => {
  const folder = folderWith(t, { "secret.scad": "echo(1);", "open/a.scad": "", "open/fine.scad": "echo(2);" });
  symlinkSync(join(folder, "secret.scad"), join(folder, "open/link.scad"));
  const names = [
    "../secret.scad",
    "..\\secret.scad",
    "%2e%2e/secret.scad",
    "link.scad",
    join(folder, "secret.scad"),
    "FINE.scad",
  ];
  const engine = engineWith(t, { folders: { "/model": join(folder, "open") } });
  engine.setFile("/model/a.scad", names.map((name) => `include <${name}>`).join("\n"));
  const { messages } = await engine.export("/model/a.scad", "echo");
  assert.deepEqual(
    messages.map((message) => message.code),
    [...Array(5).fill("file-not-found"), "echo"],
  );
  assert.equal(messages[5].text, "2");
});

test("files are fetched from below a folder's address, and no redirection is followed", async (t) => {
  const elsewhere = await serve(t, folderWith(t, { "x.scad": "echo(0);" }));
  const { url, asked } = await serve(t, folderWith(t), {
    "/m/a.scad": `include <sub dir/b#1.scad>\ninclude <../up.scad>\ninclude <${elsewhere.url}x.scad>\ninclude <moved.scad>`,
    "/m/sub dir/b#1.scad": "echo(1);",
    "/m/moved.scad": (response) => response.writeHead(302, { location: elsewhere.url + "x.scad" }).end(),
  });
  const { messages } = await engineWith(t, { folders: { "/model": url + "m" } }).export("/model/a.scad", "echo");
  assert.deepEqual(
    messages.filter((message) => message.code === "echo").map((message) => message.text),
    ["1"],
  );
  assert.match(messages.at(-1).text, /cannot fetch .*moved.scad/);
  assert.deepEqual([asked.filter((path) => !path.startsWith("/m/")), elsewhere.asked], [[], []]);
});

test("a font that cannot be fetched fails the export, and is asked for again", async (t) => {
  const [extra, name] = [{}, "LiberationSans-Regular.ttf"];
  const { url } = await serve(t, folderWith(t), extra);
  const engine = engineWith(t, { files: { "a.scad": 'text("a");', [`/fonts/${name}`]: new URL(url + name) } });
  await fails(engine.export("a.scad", "svg"), "font", /cannot fetch .*Regular/);
  extra[`/${name}`] = readFileSync(join(WEB, "dist/fonts", name));
  assert.deepEqual((await engine.export("a.scad", "svg")).messages, []);
});

test("publishing takes exactly the files that the model can read, and writes all or nothing", (t) => {
  const folder = folderWith(t, {
    "project/parts/a.scad":
      'logo = "x"; // [x, y]\ninclude <../common.scad>\nuse <lib/l.scad>\nimport(str(logo, ".svg"));',
    "project/parts/a.json": '{ "parameterSets": { "Other": { "logo": "y" } }, "fileFormatVersion": "1" }',
    ...Object.fromEntries(
      ["x", "y", "z"].map((name) => [`project/parts/${name}.svg`, '<svg xmlns="http://www.w3.org/2000/svg"/>']),
    ),
    ...Object.fromEntries(
      ["project/common", "project/private", "libraries/lib/l", "libraries/lib/unused"].map((name) => [
        `${name}.scad`,
        "",
      ]),
    ),
    "bad.scad": "cube(;",
  });
  const env = { ...process.env, OPENSCADPATH: join(folder, "libraries") };
  const publish = (...words) =>
    spawnSync(process.execPath, [join(WEB, "package/publish.js"), ...words], { cwd: folder, env, encoding: "utf8" });
  assert.equal(publish("project/parts/a.scad", "site").status, 0);
  const published = readdirSync(join(folder, "site"), { recursive: true }).filter((name) =>
    /^(model|libraries|examples).*\./.test(name),
  );
  assert.deepEqual(published.sort(), [
    "libraries/lib/l.scad",
    "model/common.scad",
    ...["a.json", "a.scad", "x.svg", "y.svg"].map((name) => `model/parts/${name}`),
  ]);
  assert.match(publish("project/parts/a.scad", "site").stderr, /'site' is not empty/);
  assert.match(publish("project/parts/a.scad", "bad.scad").stderr, /'bad.scad' is not a folder/);
  assert.equal(readFileSync(join(folder, "bad.scad"), "utf8"), "cube(;");
  mkdirSync(join(folder, "empty"));
  assert.equal(publish("project/parts/a.scad", "empty").status, 0);
  assert.match(publish("bad.scad", "other").stderr, /ERROR: .*bad.scad, line 1/);
  assert.ok(!existsSync(join(folder, "other")));
});
