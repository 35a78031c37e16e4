// The package's interface. It is promised to last, so it is kept small.

import type { Connection } from "./connection.js";
import type { Content, Control, Exported, ExportOptions, Format, Model, Parameter } from "./types.js";

/** Runs models in a worker, one at a time. Keep one: it reuses parsed libraries, results and meshes. */
export interface Engine {
  /** Adds or replaces a file, or with no content removes it. */
  setFile(path: string, content?: Content): void;
  /** What the customizer would show, in order. The model is parsed, and not run. */
  parameters(model: string | Model, control?: Control): Promise<Parameter[]>;
  /** The bytes of a file. It fails with a `ModelError`. */
  export(model: string | Model, format: Format, options?: ExportOptions): Promise<Exported>;
  /** Frees the worker, and cancels what has not finished. */
  close(): void;
}

export function engineOver(connection: Connection): Engine {
  const whole = (model: string | Model) => (typeof model === "string" ? { path: model } : model);
  return {
    setFile: (path, content) => connection.setFile(path, content),
    parameters: async (model, control) =>
      (await connection.call("parameters", whole(model), control)).result.parameters,
    async export(model, format, { settings, picture, frames, ...control } = {}) {
      const output = { format, settings, picture, frames };
      const { result, ...rest } = await connection.call("export", [whole(model), output], control);
      return { ...rest, summary: result.summary };
    },
    close: () => connection.close(),
  };
}
