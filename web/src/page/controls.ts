// The control for one parameter.

import type { Parameter, Value } from "../engine/types.js";
import { make } from "./dom.js";

export interface Widget {
  rows: HTMLElement[];
  /** Leaves a field alone while the user types in it. */
  show(value: Value): void;
}

/** `adjusting` is true in the middle of a drag. */
export type Change = (value: Value, adjusting: boolean) => void;

export function isSame(a: Value | undefined, b: Value | undefined): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

function fill(input: HTMLInputElement, text: string): void {
  if (input !== document.activeElement || input.type === "range") input.value = text;
}

/** `#rrggbb` for any colour that CSS knows, whose names are OpenSCAD's too. */
function hexColor(text: string): string {
  const context = document.createElement("canvas").getContext("2d");
  if (context) context.fillStyle = text.replace(/^(#[\da-f]{6})[\da-f]{2}$/i, "$1");
  return typeof context?.fillStyle === "string" && context.fillStyle.startsWith("#") ? context.fillStyle : "#000000";
}

function textWidget({ name, control }: Parameter, id: string, change: Change): Widget {
  const field = make("input", { id, type: "text", autocapitalize: "off", oninput: () => change(field.value, false) });
  if (control.kind === "text") field.maxLength = control.maxLength;
  if (control.kind === "font") field.setAttribute("list", "fonts");
  const picker = make("input", { type: "color", ariaLabel: `Pick ${name}`, oninput: () => change(picker.value, true) });
  return {
    rows: [make("div", {}, ...(control.kind === "color" ? [picker] : []), field)],
    show(value) {
      fill(field, String(value));
      if (control.kind === "color") picker.value = hexColor(String(value));
    },
  };
}

/** With a range, each number has a row with a slider. Without, they share one row. */
function numberWidget({ name, control, step, default: initial }: Parameter, id: string, change: Change): Widget {
  const listed = (value: Value) => (Array.isArray(value) ? value : [Number(value)]);
  let numbers = listed(initial);
  const parts = numbers.map((first, index) => {
    const range = control.kind === "slider" && {
      min: String(control.min ?? Math.min(first, 0)),
      max: String(control.max),
    };
    const take = (input: HTMLInputElement, adjusting: boolean) => {
      const { rangeOverflow, rangeUnderflow } = input.validity;
      if (!Number.isFinite(input.valueAsNumber) || rangeOverflow || rangeUnderflow) return;
      change(Array.isArray(initial) ? numbers.with(index, input.valueAsNumber) : input.valueAsNumber, adjusting);
    };
    const ariaLabel = Array.isArray(initial) ? `${name}[${index}]` : name;
    // Any digits may be typed. Only the arrow keys and the slider go by the step.
    const field = make("input", {
      type: "number",
      step: "any",
      ariaLabel,
      ...range,
      oninput: () => take(field, false),
    });
    if (index === 0) field.id = id;
    field.onblur = () => (field.value = String(numbers[index]));
    field.onkeydown = (event) => {
      const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (sign === undefined) return;
      event.preventDefault();
      field.value = String(Number(((numbers[index] ?? 0) + sign * step).toPrecision(12)));
      take(field, false);
    };
    if (!range) return [field];
    const slider = make("input", { type: "range", ariaLabel: `${ariaLabel} slider`, ...range, step: String(step) });
    slider.oninput = () => take(slider, true);
    return [slider, field];
  });
  return {
    rows: (control.kind === "slider" ? parts : [parts.flat()]).map((inputs) => make("div", {}, ...inputs)),
    show(value) {
      numbers = listed(value);
      parts.forEach((inputs, index) => inputs.forEach((input) => fill(input, String(numbers[index]))));
    },
  };
}

/** The element that a label belongs to gets `id`. A check box goes into the label itself. */
export function widget(parameter: Parameter, label: HTMLLabelElement, id: string, change: Change): Widget {
  const { control } = parameter;
  label.htmlFor = id;
  if (typeof parameter.default === "boolean") {
    const box = make("input", { id, type: "checkbox", onchange: () => change(box.checked, false) });
    label.prepend(box, " ");
    return { rows: [], show: (value) => (box.checked = value === true) };
  }
  if (control.kind === "choices") {
    const list = make("select", { id }, ...control.choices.map((choice) => make("option", {}, choice.label)));
    list.onchange = () => change(control.choices[list.selectedIndex]?.value ?? parameter.default, false);
    const show = (value: Value) => (list.selectedIndex = control.choices.findIndex((it) => isSame(it.value, value)));
    return { rows: [make("div", {}, list)], show };
  }
  return (typeof parameter.default === "string" ? textWidget : numberWidget)(parameter, id, change);
}
