// What passes between a caller and its worker.

import type { Bytes, Camera, Format, Message, Model, Parameter, Picture, Place, Progress, Value } from "./types.js";

export type Range = [number, number];

/** Distances on the picture are shares of its height, and places are measured from its middle. */
export type Move = { orbit: Range } | { pan: Range } | { zoom: [number, Range] } | "viewAll";

export interface Shot extends Picture {
  moves?: Move[];
  /** Speed counts for more than sharpness. */
  moving?: boolean;
}

export interface Shown {
  size: [number, number, number] | null;
  parts: string[];
  isFlat: boolean;
  /** It is marched, and would be drawn faster from meshes. */
  isWorthMeshing: boolean;
  /** Changes whenever the model's `$vp*` variables do, and is empty if it assigns none. */
  viewport: string;
}

export interface ParameterSet {
  name: string;
  values: Record<string, Value>;
}

/** An editor's questions, each with its argument and its answer. */
export interface Questions {
  highlights: [Range, [Range, string][]];
  problems: [null, { range: Range; message: string; fix: string | null; fixTitle: string | null }[]];
  completions: [
    number,
    { range: Range; items: { label: string; detail: string; inserted: string; kind: string }[] } | null,
  ];
  hover: [number, { range: Range; markdown: string } | null];
  definition: [number, Place | null];
  format: [null, [Range, string][]];
}

/** The requests, each with its argument and its result. */
export interface Requests {
  parameters: [Model, { parameters: Parameter[]; fonts: string[] }];
  sets: [Model, ParameterSet[]];
  export: [[Model, { format: Format; settings?: string[]; picture?: Picture; frames?: number }], { summary: string }];
  show: [[Model, meshesAll: boolean], Shown];
  draw: [Shot, { size: Range; camera: Camera; drawnBy: "cpu" | "gpu" | "marcher" }];
  pick: [[Shot, Range], Place[]];
  ask: [[path: string, text: string, question: object], unknown];
  text: [string, string];
  unpack: [string, [name: string, length: number][]];
}

export interface Reply<T> {
  result: T;
  bytes: Bytes;
  messages: Message[];
  files: string[];
}

export type Outcome = Reply<unknown> & { error?: Message };

/** A file's bytes, or its URL. */
export type Stored = Uint8Array | string;

export interface Setup {
  files: Map<string, Stored>;
  /** URLs that end in a slash, by their paths. */
  folders: Map<string, string>;
  libraries: string[];
  memoryLimit: number;
  gpu: boolean;
}

export type Order =
  | { setup: Setup; module: WebAssembly.Module }
  | { file: string; stored: Stored | undefined }
  | { request: string; token: unknown };

/** After a `crash`, the worker is of no more use. */
export type Notice = { progress: Progress } | { outcome: Outcome } | { crash: Message };

/** A message with no place, in the engine's form. */
export function remark(code: string, text: string, severity: Message["severity"] = "error"): Message {
  return { severity, code, text, hints: [], trace: [], formatted: `${severity.toUpperCase()}: ${text}` };
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** From the root, with no `.` or `..`. */
export function absolute(path: string): string {
  const parts: string[] = [];
  for (const part of path.split(/[/\\]/)) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return "/" + parts.join("/");
}

export function isFont(path: string): boolean {
  return /\.(ttf|otf|ttc|otc|woff2?)$/i.test(path);
}
