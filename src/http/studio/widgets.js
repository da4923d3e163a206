/** The control for each type of parameter. */

/** @import * as T from "./types.js" */
import { make, showChoices, showSlider, showValue } from "./dom.js";
import { brief, hexColor } from "./format.js";

/**
 * A part of a control that one knob can turn.
 * @typedef {object} Dial
 * @property {string} label
 * @property {HTMLElement[]} nodes Touching any of them chooses it.
 * @property {(fraction: number) => void} turn From 0 to 1.
 *
 * @typedef {object} Widget
 * @property {Dial[]} dials
 * @property {HTMLElement} [beside] What stands next to the name.
 * @property {HTMLElement[]} below
 * @property {(value: T.Value) => void} show
 *
 * @typedef {(param: T.Param, label: string, set: (value: T.Value) => void) => Widget} Maker
 */

/**
 * A field for a number. What is beyond the bounds is brought within them.
 * @param {T.Param} param
 * @param {string} label
 * @param {(value: number) => void} set
 */
function numberField({ type, min, max }, label, set) {
  const field = make("input", {
    type: "number",
    step: type === "int" ? "1" : "any",
    ariaLabel: label,
  });
  let shown = "";
  field.onchange = () => {
    const typed = type === "int" ? Math.round(field.valueAsNumber) : field.valueAsNumber;
    if (Number.isFinite(typed)) set(Math.min(max ?? Infinity, Math.max(min ?? -Infinity, typed)));
    field.value = shown;
  };
  /** @param {number} value */
  const show = (value) => showValue(field, (shown = brief(value, 6)));
  return { field, show };
}

/**
 * A slider with typed entry. Where a bound is missing, it reaches well past the default, and
 * further once a value beyond that is typed.
 * @param {T.Param} param
 * @param {string} label
 * @param {(value: number) => void} set
 */
function sliderAndField(param, label, set) {
  const defaults = [param.default].flat().map(Number);
  const reach =
    Math.max(...defaults.map((part) => 2 * Math.abs(part))) || (param.type === "int" ? 10 : 1);
  const isSigned = param.type === "vector" || defaults[0] < 0;
  let [low, high] = [param.min ?? (isSigned ? -reach : 0), param.max ?? reach];
  const fine = 10 ** Math.floor(Math.log10((high - low || 1) / 100));
  const step = String(param.step ?? (param.type === "int" ? 1 : Number(fine.toPrecision(1))));
  const slider = make("input", { type: "range", step, ariaLabel: label });
  slider.oninput = () => set(slider.valueAsNumber);
  const entry = numberField(param, `${label} value`, set);
  /** @param {number} value */
  const show = (value) => {
    [low, high] = [Math.min(low, value), Math.max(high, value)];
    Object.assign(slider, { min: low, max: high });
    showSlider(slider, value);
    entry.show(value);
  };
  /** @param {number} fraction */
  const turn = (fraction) => {
    // The slider rounds to its step.
    slider.value = String(low + fraction * (high - low));
    set(slider.valueAsNumber);
  };
  return { slider, field: entry.field, show, dial: { label, nodes: [slider, entry.field], turn } };
}

/** @type {Maker} */
function number(param, label, set) {
  const { slider, field, show, dial } = sliderAndField(param, label, set);
  return { beside: field, below: [slider], dials: [dial], show: (value) => show(Number(value)) };
}

/** @type {Maker} */
function bool(_, label, set) {
  const box = make("input", { type: "checkbox", role: "switch", ariaLabel: label });
  box.onchange = () => set(box.checked);
  /** @type {Dial} */
  const dial = { label, nodes: [box], turn: (fraction) => set(fraction >= 0.5) };
  return { beside: box, below: [], dials: [dial], show: (value) => (box.checked = Boolean(value)) };
}

/** @type {Maker} */
function choice({ choices }, label, set) {
  const menu = make("select", { ariaLabel: label });
  menu.onchange = () => set(menu.value);
  const options = choices.map((word) => [word, word]);
  /** @param {number} fraction */
  const turn = (fraction) =>
    set(choices[Math.min(choices.length - 1, Math.floor(fraction * choices.length))]);
  return {
    beside: menu,
    below: [],
    dials: [{ label, nodes: [menu], turn }],
    show: (value) => showChoices(menu, options, String(value)),
  };
}

/** @type {Maker} */
function vector(param, label, set) {
  let current = [param.default].flat().map(Number);
  const names = current.map((_, index) => (current.length <= 4 ? "xyzw"[index] : String(index)));
  const parts = names.map((name, index) =>
    sliderAndField(param, `${label} ${name}`, (part) => set(current.with(index, part))),
  );
  return {
    dials: parts.map(({ dial }) => dial),
    below: parts.map(({ slider, field }, index) =>
      make(
        "div",
        { className: "row" },
        make("span", { className: "axis" }, names[index]),
        slider,
        field,
      ),
    ),
    show(value) {
      current = [value].flat().map(Number);
      parts.forEach((part, index) => part.show(current[index]));
    },
  };
}

/** @type {Maker} */
function color(param, label, set) {
  let current = [param.default].flat().map(Number);
  const well = make("input", { type: "color", ariaLabel: label });
  well.oninput = () => {
    const picked = [1, 3, 5].map((at) => parseInt(well.value.slice(at, at + 2), 16) / 255);
    set([...picked, ...current.slice(3)]);
  };
  // The fields reach what the picker cannot: alpha, and light brighter than white.
  const parts = current.map((_, index) =>
    numberField(param, `${label} ${"rgba"[index]}`, (part) => set(current.with(index, part))),
  );
  return {
    dials: parts.map(({ field }, index) => ({
      label: `${label} ${"rgba"[index]}`,
      nodes: [field],
      turn: (fraction) => set(current.with(index, fraction)),
    })),
    beside: well,
    below: [make("div", { className: "row parts" }, ...parts.map(({ field }) => field))],
    show(value) {
      current = [value].flat().map(Number);
      showValue(well, hexColor(current));
      parts.forEach((part, index) => part.show(Number(brief(current[index], 3))));
    },
  };
}

/** @type {Record<T.Param["type"], Maker>} */
export const WIDGETS = { float: number, int: number, bool, choice, vector, color };
