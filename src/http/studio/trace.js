/** Steps through one run of a shader, forward and back. */

/** @import * as T from "./types.js" */
/** @import { Child } from "./dom.js" */
import { button, element, fill, input, make, showSlider } from "./dom.js";
import { baseName, exact, hexColor, isInvalid, shaderText } from "./format.js";
import { showPlace } from "./places.js";
import { state, update, watch } from "./state.js";
import { watchVariable } from "./variable-watch.js";

/**
 * The latest value that a line has given to a name.
 * @typedef {T.Assignment & {times: number, isCurrent: boolean}} LineValue
 */

/** The assignments up to the present step. Those of a stale scene belong to a text that is gone. */
const stepsDone = () =>
  state.panel === "explain" && state.scene?.status === "ok"
    ? (state.run?.trace.slice(0, state.step + 1) ?? [])
    : [];

/** @param {string} file */
export function valuesByLine(file) {
  /** @type {Map<number, LineValue[]>} */
  const lines = new Map();
  stepsDone().forEach((assignment, index) => {
    if (assignment.file !== file) return;
    const values = lines.get(assignment.line) ?? [];
    const at = values.findIndex(({ name }) => name === assignment.name);
    const times = (values[at]?.times ?? 0) + 1;
    values[at < 0 ? values.length : at] = { ...assignment, times, isCurrent: index === state.step };
    lines.set(assignment.line, values);
  });
  return lines;
}

/**
 * A patch of a value's colour, if it could be one.
 * @param {T.ShaderValue} value
 */
export function swatch(value) {
  const isColor =
    Array.isArray(value) &&
    [3, 4].includes(value.length) &&
    value.every((part) => typeof part === "number" && part >= 0);
  if (!isColor) return null;
  const patch = make("span", { className: "swatch" });
  patch.style.background = hexColor(value.map(Number));
  return patch;
}

/**
 * A variable and its value. Those of a fragment shader can be watched.
 * @param {{name: string, value: T.ShaderValue} & Partial<LineValue>} variable
 */
export function valueChip({ name, value, file, line, times = 1, isCurrent }) {
  const classes = ["chip", isCurrent && "current", isInvalid(value) && "error"];
  const className = classes.filter(Boolean).join(" ");
  const title = `${name} = ${shaderText(value, exact)}`;
  const parts = [
    state.run?.isFragment && swatch(value),
    make("span", {}, `${name} = ${shaderText(value)}`),
    times > 1 && make("span", { className: "muted" }, `×${times}`),
  ];
  if (!state.run?.isFragment || !file || !line) return make("span", { className, title }, ...parts);
  const onclick = () => watchVariable(file, line, name);
  return make(
    "button",
    { className, title: `${title}\nClick to see it over the whole picture`, onclick },
    ...parts,
  );
}

/** @param {number} wanted */
function goToStep(wanted) {
  const trace = state.run?.trace ?? [];
  if (trace.length === 0 || state.panel !== "explain") return;
  const step = Math.max(0, Math.min(trace.length - 1, wanted));
  update({ step });
  // The built-in library is not among the files that can be shown.
  const { file, line } = trace[step];
  if (isListed(file)) showPlace(file, line);
}

/** @param {string} file */
const isListed = (file) =>
  !file.startsWith("builtin:") || state.sources.some(({ name }) => name === file);

/** @param {number} steps */
export const stepBy = (steps) => goToStep(state.step + steps);

/**
 * Shows a run as it ends or, if it only has new values, at the same step.
 * @param {T.Run | null} run
 * @param {boolean} leadsEditor Whether to bring its line into sight.
 */
export function showRun(run, leadsEditor) {
  const count = run?.trace.length ?? 0;
  const keepsStep = !leadsEditor && count === state.run?.trace.length;
  update({ run, step: keepsStep ? state.step : Math.max(0, count - 1) });
  if (!leadsEditor || !run) return;
  const event = run.event === null ? null : run.history[run.event];
  if (count > 0) goToStep(state.step);
  else if (event?.file && isListed(event.file)) showPlace(event.file, event.line);
}

/**
 * @param {string} title
 * @param {Child[]} content
 */
const group = (title, content) =>
  content.length > 0 &&
  make("div", { className: "trace-group" }, make("h3", {}, title), make("div", {}, ...content));

/** @param {T.Run["prints"][number]} print */
function printLine({ file, line, text }) {
  const onclick = () => showPlace(file, line);
  return make(
    "p",
    { className: "print" },
    make("button", { className: "quiet", onclick }, `${baseName(file)}:${line}`),
    text,
  );
}

function showTrace() {
  const { run, step } = state;
  const count = run?.trace.length ?? 0;
  element("trace").hidden = state.panel !== "explain" || !run || count + run.inputs.length === 0;
  if (!run) return;
  input("step").max = String(Math.max(0, count - 1));
  showSlider(input("step"), step);
  element("step-text").textContent = count ? `Step ${step + 1} of ${count}` : "No steps";
  const latest = new Map(
    run.trace.slice(0, step + 1).map((assignment) => [assignment.name, assignment]),
  );
  const variables = [...latest.values()].map((assignment) =>
    valueChip({ ...assignment, isCurrent: assignment === run.trace[step] }),
  );
  const at = run.trace.at(step);
  fill(
    element("trace-values"),
    make("p", { className: "muted" }, run.title, at && ` · ${baseName(at.file)}:${at.line}`),
    run.trace_cut &&
      make(
        "p",
        { className: "warning" },
        `The trace is cut after ${count} steps; the shader went on.`,
      ),
    group("Prints", run.prints.map(printLine)),
    group("Inputs", run.inputs.map(valueChip)),
    group("Variables", variables),
  );
}

export function startTrace() {
  button("step-first").onclick = () => goToStep(0);
  button("step-back").onclick = () => stepBy(-1);
  button("step-on").onclick = () => stepBy(1);
  button("step-last").onclick = () => goToStep(Infinity);
  input("step").oninput = () => goToStep(input("step").valueAsNumber);
  watch(["run", "step", "panel"], showTrace);
}
