// The page in headless Chromium. Screenshots go to web/screenshots.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { deflateRawSync } from "node:zlib";
import { folderWith, launch, measure, serve, WEB } from "./helpers.js";

const BOX = `/* [Size] */
// Along the shelf
width = 20; // [10:50]
holed = false;
include <sizes.scad>
use <shapes/block.scad>
color("red") difference() { block([width, depth, 5]); if (holed) cube([2, 2, 20], center = true); }
`;
const FILES = {
  "/m/box.scad": BOX,
  "/m/sizes.scad": "depth = 10;",
  "/m/box.json": '{ "parameterSets": { "Wide": { "width": "50" } }, "fileFormatVersion": "1" }',
  "/libraries/shapes/block.scad": "module block(size) cube(size);",
  "/m/formula.scad": 'color("red") implicit(function(x, y, z) norm([x, y, z]) - 10, [[-11, -11, -11], [11, 11, 11]]);',
};
const PHONE = { viewport: { width: 390, height: 740 }, deviceScaleFactor: 2, hasTouch: true, isMobile: true };

let browser;
before(async () => (browser = await launch(["--enable-unsafe-webgpu"])));
after(() => browser.close());

/** A page that fails its test on any uncaught error. */
async function visit(t, url, options = {}, through = browser) {
  const context = await through.newContext({ viewport: { width: 1200, height: 700 }, ...options });
  context.setDefaultTimeout(120_000);
  const [page, errors] = [await context.newPage(), []];
  page.on("pageerror", (error) => errors.push(error.message));
  t.after(() => context.close().then(() => assert.deepEqual(errors, [])));
  await page.goto(url);
  return page;
}

const site = (t, more = {}) => serve(t, join(WEB, "dist"), { ...FILES, ...more });
const shows = (page, selector, text) =>
  page.locator(selector, { hasText: text }).first().waitFor({ state: "attached" });
const fits = (page, size) => shows(page, "#size", `fits in ${size} mm`);
const shoot = (page, name) => page.screenshot({ path: join(WEB, "screenshots", `${name}.png`) });
const linkTo = (stored) =>
  "#v1." + deflateRawSync(JSON.stringify({ values: {}, binaries: {}, ...stored })).toString("base64url");

/** Waits for the sharp picture. Returns the share of it that is red, and what drew it. */
async function picture(page) {
  return (
    await page.waitForFunction(() => {
      const canvas = document.querySelector("#picture[data-state=sharp]");
      const data = canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
      let red = 0;
      for (let at = 0; at < data?.length; at += 4) red += data[at] > 60 && data[at + 1] < 20;
      return data && { red: (4 * red) / data.length, by: canvas.dataset.drawnBy };
    })
  ).jsonValue();
}

async function download(page, format) {
  if (format) await page.getByLabel("Format", { exact: true }).selectOption({ label: format });
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Download" }).click(),
  ]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

async function rewrite(page, text) {
  await page.locator(".cm-content", { hasText: /./ }).click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

test("a model is opened, customized, downloaded, reloaded and shared", async (t) => {
  const { url, asked } = await site(t);
  const page = await visit(t, url + "?model=m/box.scad");
  await fits(page, "20 × 10 × 5");
  assert.ok((await picture(page)).red > 0.05);
  assert.ok(!asked.some((path) => path.startsWith("/fonts/")));

  await page.getByLabel("Parameter set").selectOption("Wide");
  await fits(page, "50 × 10 × 5");
  await page.getByLabel("width", { exact: true }).fill("30");
  await page.getByLabel("holed", { exact: true }).check();
  await fits(page, "30 × 10 × 5");
  const stl = await download(page);
  assert.deepEqual([stl.name, measure(stl.bytes)], ["box.stl", { volume: 1495, size: [30, 10, 5] }]);
  assert.match((await download(page, "STEP")).bytes.toString(), /^ISO-10303-21;[^]*MANIFOLD_SOLID_BREP/);
  assert.equal((await download(page, "PNG")).bytes.toString("latin1", 1, 4), "PNG");

  await rewrite(page, BOX.replace("depth, 5", "depth, 7"));
  await fits(page, "30 × 10 × 7");
  await shows(page, ".token-module", "difference");
  await picture(page);
  await shoot(page, "desktop");
  await page.getByRole("button", { name: "Share…" }).click();
  await page.getByLabel("Show only the form").check();
  const link = await page.getByLabel("Link").inputValue();
  await page.reload();
  await fits(page, "30 × 10 × 7");

  const other = await visit(t, link);
  await fits(other, "30 × 10 × 7");
  assert.equal(measure((await download(other)).bytes).volume, 2093);
  assert.equal(await other.locator("#code").isVisible(), false);
});

test("WebGPU marches and draws meshes, and without it the CPU draws the same", async (t) => {
  const [{ url }, plain] = [await site(t), await launch(["--disable-gpu", "--disable-features=WebGPU"])];
  const small = { viewport: { width: 700, height: 300 } };
  for (const [model, way] of [
    ["box", "gpu"],
    ["formula", "marcher"],
  ]) {
    const address = `${url}?customize&model=m/${model}.scad`;
    const [marched, rastered] = [await visit(t, address, small), await visit(t, address, small, plain)];
    await marched.locator(`#picture[data-drawn-by=${way}]`).waitFor();
    const [ours, expected] = [await picture(marched), await picture(rastered)];
    await shoot(marched, way);
    assert.equal(expected.by, "cpu");
    assert.ok(expected.red > 0.05 && Math.abs(ours.red / expected.red - 1) < 0.03, JSON.stringify([ours, expected]));
  }
  t.after(() => plain.close());
});

test("an endless model is cancelled and a bottomless one fails, while the last picture still turns", async (t) => {
  const page = await visit(t, (await site(t)).url + "?model=m/box.scad");
  const before = await picture(page);
  await rewrite(page, "for (a = [0:9999], b = [0:9999], c = [0:9999]) assert(a + b + c >= 0);");
  await shows(page, "#work:not([hidden])", "Evaluating");
  await page.locator("#picture").press("ArrowDown");
  await page.locator("#picture[data-state=quick]").waitFor();
  assert.notEqual((await picture(page)).red, before.red);
  await shoot(page, "working");
  await page.getByRole("button", { name: "Cancel" }).click();
  await shows(page, "#error", "cancelled");

  await rewrite(page, "module m() translate([1, 0, 0]) m();\nm();");
  await shows(page, "#error", /Recursion detected calling module.*box.scad:1/);
  await rewrite(page, "function f(n) = 1 + f(n + 1);\necho(f(0));");
  await shows(page, "#error", "Recursion detected calling function 'f'");
  await shoot(page, "error");
  await rewrite(page, "cube(3);");
  await fits(page, "3 × 3 × 3");
});

test("the editor completes, formats, and follows a click on the picture", async (t) => {
  const page = await visit(t, (await site(t)).url + "?model=m/box.scad");
  await picture(page);
  await shows(page, ".cm-line", "difference");
  await page.locator("#picture").click();
  await shows(page, ".cm-activeLine", "block([width");
  await rewrite(page, "use <shapes/block.scad>\n");
  await page.keyboard.type("blo");
  await shows(page, ".cm-tooltip-autocomplete", "block(size)");
  await page.keyboard.type("ck([1,2,3]);");
  await page.getByRole("button", { name: "Format" }).click();
  await shows(page, ".cm-line", "block([1, 2, 3]);");
  await fits(page, "1 × 2 × 3");
});

test("a zip, a folder and a dropped file open, and are still there in a new tab", async (t) => {
  const folder = folderWith(t, {
    "kit/lib/a.scad": "module a() cube([1, 2, 3]);",
    "kit/notes.txt": "private",
    "kit/whole.scad": "use <lib/a.scad>\na();",
  });
  execFileSync("python3", ["-m", "zipfile", "-c", "kit.zip", "kit"], { cwd: folder });
  const { url } = await site(t);
  const page = await visit(t, url + "?model=m/box.scad");
  const choose = async (name, path) => {
    await page.getByRole("button", { name: "Open…" }).click();
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.getByRole("button", { name }).click()]);
    await chooser.setFiles(join(folder, path));
    await fits(page, "1 × 2 × 3");
  };
  const drop = async (name, text) => {
    const dataTransfer = await page.evaluateHandle(
      (file) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([file.text], file.name));
        return transfer;
      },
      { name, text },
    );
    await page.dispatchEvent("#picture", "drop", { dataTransfer });
  };
  await fits(page, "20 × 10 × 5");
  await choose("Files or a zip…", "kit.zip");
  await drop("hill.scad", 'surface("hill.dat");');
  await shows(page, "#error", "hill.dat");
  await drop("hill.dat", "1 1 1\n1 1 1\n");
  await fits(page, "2 × 1 × 1");
  await drop("broken.zip", "PK and no more");
  await shows(page, "#news", "cannot open 'broken.zip'");
  await choose("A folder…", "kit");
  await page.getByRole("button", { name: "Share…" }).click();
  await shows(page, "#link-note", /^It holds (a.scad, whole.scad|whole.scad, a.scad)\. $/);
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Open…" }).click();
  await shows(page, "#works", "hill");
  await shoot(page, "opening");
  const tab = await page.context().newPage();
  await tab.goto(url);
  await fits(tab, "1 × 2 × 3");
});

test("a published model fits a phone, turns by touch, and works in another site's frame", async (t) => {
  const folder = folderWith(t, Object.fromEntries(Object.entries(FILES).map(([path, text]) => [path.slice(1), text])));
  const env = { ...process.env, OPENSCADPATH: join(folder, "libraries") };
  execFileSync(process.execPath, [join(WEB, "package/publish.js"), "m/box.scad", "public/box"], { cwd: folder, env });
  const { url, asked } = await serve(t, join(folder, "public"));
  const page = await visit(t, url + "box/", PHONE);
  const before = await picture(page);
  const touch = await page.context().newCDPSession(page);
  const fingers = (type, ...xs) =>
    touch.send("Input.dispatchTouchEvent", { type, touchPoints: xs.map((x, id) => ({ x, y: 150, id })) });
  await fingers("touchStart", 150, 240);
  await fingers("touchMove", 170, 220);
  await fingers("touchEnd");
  await page.locator("#picture[data-state=quick]").waitFor();
  assert.ok((await picture(page)).red < before.red / 2);
  await page.getByRole("button", { name: "View all" }).tap();
  await page.getByLabel("width slider").tap();
  await fits(page, "30 × 10 × 5");
  await picture(page);
  await shoot(page, "phone");
  assert.ok(
    await page.evaluate(() => document.body.scrollWidth <= innerWidth && document.body.scrollHeight <= innerHeight),
  );
  assert.ok(!asked.some((path) => path.includes("editor")));

  const host = await serve(t, folder, { "/index.html": `<iframe src="${url}box/" width="700" height="400"></iframe>` });
  await fits((await visit(t, host.url)).frameLocator("iframe"), "20 × 10 × 5");
});

test("a link of version 1 opens, its text stays text, and a bad link is explained", async (t) => {
  const { url } = await site(t);
  const markup = "<img src=x onerror=window.hit=1>";
  const text = `/* [${markup}] */\n// ${markup}\nside = 1; // [1:9]\nlabel = "";\necho(label);\npart("../${markup}") cube(side);`;
  const path = `/model/${markup}\u202e.scad`;
  const page = await visit(
    t,
    url + linkTo({ main: path, texts: { [path]: text }, values: { side: 99, label: `"); ${markup}` } }),
  );
  await fits(page, "9 × 9 × 9");
  for (const selector of ["#console", "#form summary", "#form small", "#file", "#part"])
    await shows(page, selector, markup);
  await page.getByLabel("Part", { exact: true }).selectOption({ index: 1 });
  assert.match((await download(page)).name, /^[\w =.-]+\.stl$/);
  assert.deepEqual(await page.evaluate(() => [window.hit, document.images.length]), [undefined, 1]);

  const faults = {
    "#v1.abcd": "damaged or cut short",
    "#v2.abcd": "version 2",
    "?model=javascript:1": "not a plain http",
    "?model=m/gone.scad": "gone.scad",
  };
  for (const [address, reason] of Object.entries(faults))
    await shows(await visit(t, url + address), "#notices", reason);
});

test("another page can use the package's engine", async (t) => {
  const { url } = await serve(t, join(WEB, "package"), { "/index.html": "<!doctype html>" });
  const bytes = await (
    await visit(t, url)
  ).evaluate(async () => {
    const engine = (await import("./browser.js")).createEngine({
      files: { "a.scad": 'cube(textmetrics("I").advance[0]);' },
    });
    return [...(await engine.export("a.scad", "binstl")).bytes];
  });
  assert.equal(measure(Uint8Array.from(bytes)).size[0], 3.859);
});
