// The values that the package takes and gives. `src/web/protocol.rs` has the same in Rust.

export type Bytes = Uint8Array<ArrayBuffer>;

/** A file's text or bytes, or the address that it is fetched from when a model first needs it. */
export type Content = string | Uint8Array | URL;

export interface Options {
  /** By path. Fonts below `/fonts` count as installed. */
  files?: Record<string, Content>;
  /** For each path, the folder whose files appear there: a URL, or in Node also a path on disk. */
  folders?: Record<string, string | URL>;
  /** Where `include` and `use` look after the model's own folder. The default is `/libraries`. */
  libraries?: string[];
  /** In bytes. The default is 2 GiB, and WebAssembly has 4 at most. */
  memoryLimit?: number;
}

export type Value = boolean | number | string | number[];

export interface Model {
  /** Among the engine's files. */
  path: string;
  /** For the customizer's parameters. They are kept within the model's ranges, and may come from anyone. */
  values?: Record<string, Value>;
  /** Assignments such as `width = 2 * depth`, as for `-D`. They are code, and are run. */
  defines?: string[];
  /** `$t`. */
  time?: number;
  /** Leaves out all but this `part()`. */
  part?: string;
  /** True curves in place of facets. The default is true only for STEP. */
  exactCurves?: boolean;
  lazyUnion?: boolean;
  checkParameterRanges?: boolean;
}

/** As for `--export-format`: `stl` is ASCII, and `binstl` is a fifth of its size. */
export type Format =
  | ("stl" | "binstl" | "3mf" | "step" | "off" | "obj" | "amf" | "wrl" | "pov" | "svg" | "dxf" | "pdf")
  | ("png" | "gif" | "apng" | "wgsl" | "echo" | "csg" | "term" | "ast" | "param");

/** As `$vpt`, `$vpr`, `$vpd` and `$vpf`. */
export interface Camera {
  target: [number, number, number];
  rotation: [number, number, number];
  distance: number;
  fov: number;
}

export interface Picture {
  /** Width and height in pixels. The default is 512 by 512. */
  size?: [number, number];
  /** With none, the model's `$vp*` variables decide, or else all of it is in view. */
  camera?: Camera;
  orthographic?: boolean;
  studio?: boolean;
  edges?: boolean;
  axes?: boolean;
  /** As for `--colorscheme`. */
  scheme?: string;
  transparent?: boolean;
}

export interface Progress {
  /** A word or two to show, such as `Meshing`. */
  stage: string;
  /** From 0 to 1, where the amount of work is known. */
  share?: number;
}

export interface Control {
  /** Stops the work. The call then fails with the code `cancelled`. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface ExportOptions extends Control {
  /** Such as `export-pdf/paper-size=a3`, as for `-O`. */
  settings?: string[];
  picture?: Picture;
  /** Of a GIF or an APNG, over which `$t` goes from 0 to 1. A model that does not move is turned about. */
  frames?: number;
}

/** Lines and columns count from 1, and columns count characters. */
export interface Place {
  file?: string | null;
  line?: number | null;
  column?: number | null;
}

export interface Message extends Place {
  severity: "echo" | "note" | "deprecated" | "warning" | "error";
  /** Such as `unknown-module`. The words may change between versions, and the code does not. */
  code: string;
  text: string;
  end_line?: number | null;
  end_column?: number | null;
  hints: string[];
  /** The calls that led here, innermost first. */
  trace: (Place & { text: string })[];
  /** As the command line prints it. */
  formatted: string;
}

export interface Exported {
  bytes: Bytes;
  /** Such as `10 × 10 × 10 mm, 1000 mm³, 12 triangles`. */
  summary: string;
  messages: Message[];
  /** The paths of the files that were read. */
  files: string[];
}

export interface Parameter {
  name: string;
  group: string;
  description: string;
  /** What the model's text says. */
  default: Value;
  value: Value;
  /** Between two values of a number. */
  step: number;
  control:
    | { kind: "plain" | "color" | "font" }
    | { kind: "slider"; min: number | null; max: number }
    | { kind: "text"; maxLength: number }
    | { kind: "choices"; choices: { label: string; value: Value }[] };
}

/** Why work stopped. */
export class ModelError extends Error {
  override name = "ModelError";

  constructor(
    override readonly cause: Message,
    /** Those that came before the failure. */
    readonly messages: Message[] = [],
  ) {
    super(cause.formatted);
  }
}
