// Finds the files that a model needs, to publish it or to put it in a link.

import { isCancellation, type Connection } from "./connection.js";
import { ModelError, type Control, type Model, type Value } from "./types.js";

export interface Survey {
  read: Set<string>;
  /** What is said of the files that were not found. */
  missing: Set<string>;
}

/** The given values, then each other state of each list and check box, then each saved set. */
async function variants(engine: Connection, model: Model, control: Control, read: Set<string>): Promise<Model[]> {
  const { parameters } = (await engine.call("parameters", model, control)).result;
  const others = parameters.flatMap(({ name, control, value }) => {
    const states: Value[] = control.kind === "choices" ? control.choices.map((choice) => choice.value) : [];
    if (typeof value === "boolean") states.push(!value);
    return states.filter((state) => state !== value).map((state) => ({ ...model.values, [name]: state }));
  });
  // A file of that name may be something else altogether.
  const sets = await engine.call("sets", model, control).catch(() => undefined);
  if (sets?.result.length) sets.files.forEach((file) => read.add(file));
  const defaults = Object.keys(model.values ?? {}).length > 0 ? [{}] : [];
  return [model.values, ...defaults, ...others, ...(sets?.result ?? []).map((set) => set.values)].map((values) => ({
    ...model,
    values,
  }));
}

/** Runs each variant as a preview and as an export. It fails if the model does with the given values. */
export async function survey(engine: Connection, model: Model, control: Control = {}): Promise<Survey> {
  const [read, missing] = [new Set<string>(), new Set<string>()];
  for (const [index, variant] of (await variants(engine, model, control, read)).entries()) {
    for (const defines of [[], ["$preview = false"]]) {
      const run = engine.call("export", [{ ...variant, defines }, { format: "echo" }], control);
      const reply = await run.catch((error: unknown) => {
        // A model may refuse some of its own choices.
        if (index === 0 || !(error instanceof ModelError) || isCancellation(error)) throw error;
      });
      reply?.files.forEach((file) => read.add(file));
      reply?.messages.filter((it) => it.code === "file-not-found").forEach((it) => missing.add(it.text));
    }
  }
  return { read, missing };
}
