#!/usr/bin/env node
// The package's command.

import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { reasonOf } from "../engine/protocol.js";
import { publish } from "./publish.js";

const USAGE = `Usage: rayscad-publish MODEL.scad FOLDER [--with FILE]... [--font FILE]...

Fills FOLDER with a page on which anyone can customize the model and download it.
Any static host can serve that folder. Libraries are found as OpenSCAD finds them.

  --with FILE   Also publish this file, for a model that reads it only for some numbers or texts
  --font FILE   Also publish this font, so that text() can name it`;

function libraries(): string[] {
  const home = join(homedir(), process.platform === "linux" ? ".local/share" : "Documents", "OpenSCAD", "libraries");
  return [...(process.env.OPENSCADPATH ?? "").split(delimiter).filter(Boolean), home];
}

try {
  const many = { type: "string", multiple: true } as const;
  const options = { with: many, font: many, help: { type: "boolean", short: "h" } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [model, folder, ...rest] = positionals;
  if (values.help) {
    console.log(USAGE);
  } else if (model === undefined || folder === undefined || rest.length > 0) {
    console.error(USAGE);
    process.exitCode = 1;
  } else {
    const order = { model, folder, libraries: libraries(), extras: values.with ?? [], fonts: values.font ?? [] };
    const { files, warnings } = await publish(order);
    for (const warning of warnings) console.error(`WARNING: ${warning}`);
    console.log(`Wrote ${folder}, which makes these files public:\n  ${files.join("\n  ")}`);
  }
} catch (error) {
  console.error(reasonOf(error).replace(/^(ERROR: )?/, "ERROR: "));
  process.exitCode = 1;
}
