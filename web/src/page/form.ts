// The model's parameters as a form.

import type { ParameterSet } from "../engine/protocol.js";
import type { Parameter, Value } from "../engine/types.js";
import { isSame, widget } from "./controls.js";
import { button, make } from "./dom.js";

export class Form {
  private parameters?: Parameter[];
  private readonly refreshers: (() => void)[] = [];
  private sets: ParameterSet[] = [];
  private readonly setList = make("select", { ariaLabel: "Parameter set" });
  private readonly bar = make("div", { className: "bar", hidden: true }, this.setList);
  private readonly fonts = make("datalist", { id: "fonts" });
  private readonly closed = new Set<string>();

  /** The form edits `values`, which holds only those that differ from the model's own. */
  constructor(
    private readonly root: HTMLFormElement,
    private readonly values: Map<string, Value>,
    private readonly changed: (adjusting: boolean) => void,
  ) {
    root.onsubmit = (event) => event.preventDefault();
    root.replaceChildren();
  }

  /** Takes the parameters of a new version of the model. Returns whether that has dropped a value of the user's. */
  adopt(parameters: Parameter[], fonts: string[]): boolean {
    const [before, count] = [this.parameters, this.values.size];
    // Where the model's own value was edited, that edit is newer, and wins.
    for (const old of before ?? []) {
      if (!isSame(parameters.find((it) => it.name === old.name)?.default, old.default)) this.values.delete(old.name);
    }
    const hasDropped = this.values.size < count;
    // The engine has brought the values from a link into range.
    for (const { name, value } of before ? [] : parameters) if (this.values.has(name)) this.values.set(name, value);
    this.parameters = parameters;
    const shape = (all?: Parameter[]) => JSON.stringify(all?.map((it) => ({ ...it, value: null })));
    if (shape(before) !== shape(parameters)) this.build(parameters);
    if (this.fonts.childElementCount !== fonts.length) {
      this.fonts.replaceChildren(...fonts.map((value) => make("option", { value })));
    }
    this.refresh();
    return hasDropped;
  }

  offerSets(sets: ParameterSet[]): void {
    this.sets = [{ name: "The model's own values", values: {} }, ...sets];
    const unsaved = make("option", { disabled: true }, "Your own values");
    this.setList.replaceChildren(...this.sets.map((set) => make("option", {}, set.name)), unsaved);
    this.setList.onchange = () => {
      this.values.clear();
      for (const entry of Object.entries(this.sets[this.setList.selectedIndex]?.values ?? {}))
        this.values.set(...entry);
      this.refresh();
      this.changed(false);
    };
    this.bar.hidden = sets.length === 0;
    this.refresh();
  }

  private refresh(): void {
    for (const refresh of this.refreshers) refresh();
    const holds = ({ values }: ParameterSet) =>
      Object.keys(values).length === this.values.size &&
      [...this.values].every(([name, value]) => isSame(values[name], value));
    const chosen = this.sets[this.setList.selectedIndex];
    if (chosen && holds(chosen)) return;
    const fitting = this.sets.findIndex(holds);
    this.setList.selectedIndex = fitting < 0 ? this.sets.length : fitting;
  }

  private build(parameters: Parameter[]): void {
    this.refreshers.length = 0;
    const groups = new Map<string, HTMLDetailsElement>();
    for (const [index, parameter] of parameters.entries()) {
      const name = parameter.group;
      const group = groups.get(name) ?? make("details", { open: !this.closed.has(name) }, make("summary", {}, name));
      group.ontoggle = () => (group.open ? this.closed.delete(name) : this.closed.add(name));
      groups.set(name, group);
      group.append(this.entry(parameter, `parameter-${index}`));
    }
    const none = make("p", { className: "detail" }, "This model has no parameters.");
    this.root.replaceChildren(this.bar, this.fonts, ...(groups.size > 0 ? groups.values() : [none]));
  }

  private entry(parameter: Parameter, id: string): HTMLElement {
    const { name, description, default: initial } = parameter;
    const change = (value: Value, adjusting: boolean) => {
      if (isSame(value, initial)) this.values.delete(name);
      else this.values.set(name, value);
      this.refresh();
      this.changed(adjusting);
    };
    const label = make("label", {}, name);
    const reset = button("Reset", () => change(initial, false), "link");
    reset.ariaLabel = `Reset ${name}`;
    const control = widget(parameter, label, id, change);
    const refresh = () => {
      control.show(this.values.get(name) ?? initial);
      reset.hidden = !this.values.has(name);
    };
    this.refreshers.push(refresh);
    const note = description ? [make("small", {}, description)] : [];
    return make("div", { className: "parameter" }, make("div", {}, label, reset), ...note, ...control.rows);
  }
}
