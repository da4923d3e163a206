/** The table of a draw's vertices, before and after the vertex shader. */

/** @import * as T from "./types.js" */
import { getJson, scenePath } from "./api.js";
import { button, element, fill, input, make, select, showChoices } from "./dom.js";
import { isInvalid, shaderText } from "./format.js";
import { shownName, state, watch } from "./state.js";

/** @typedef {{index: number} & Record<"inputs" | "outputs", Record<string, T.ShaderValue>>} Vertex */

const PAGE = 64;
const SIDES = /** @type {const} */ (["inputs", "outputs"]);

const [pass, draw, instance] = [
  select("vertex-pass"),
  input("vertex-draw"),
  input("vertex-instance"),
];
let first = 0;
/** @type {number | null} */
let chosen = null;
/** Tells that something else is to be shown. */
let changed = () => {};

const drawQuery = () => ({
  pass: pass.value,
  draw: draw.value || "0",
  instance: instance.value || "0",
});

/** @returns {T.Query | null} Asks for the trace of the chosen vertex. */
export const vertexQuery = () =>
  chosen === null ? null : { ...drawQuery(), vertex: String(chosen) };

/** @param {Pick<T.PixelEvent, "pass" | "draw" | "instance">} event */
export function chooseDraw(event) {
  [pass.value, draw.value, instance.value] = [
    event.pass,
    `${event.draw ?? 0}`,
    `${event.instance ?? 0}`,
  ];
  [first, chosen] = [0, null];
}

/**
 * @param {Vertex} vertex
 * @param {string[][]} columns The names on each side.
 */
function row(vertex, columns) {
  const cells = SIDES.flatMap((side, at) =>
    columns[at].map((name) => {
      const value = vertex[side][name];
      return make(
        "td",
        { className: isInvalid(value) ? `${side} error` : side },
        shaderText(value),
      );
    }),
  );
  const choose = make(
    "button",
    { className: "quiet", ariaLabel: `Trace vertex ${vertex.index}` },
    String(vertex.index),
  );
  const onclick = () => {
    chosen = vertex.index;
    changed();
  };
  const className = vertex.index === chosen ? "marked" : "";
  return make("tr", { className, onclick }, make("th", { scope: "row" }, choose), ...cells);
}

/** @param {Vertex[]} vertices */
function table(vertices) {
  const columns = SIDES.map((side) => Object.keys(vertices[0]?.[side] ?? {}));
  const groups = ["Before the vertex shader", "After it"].map(
    (title, at) =>
      columns[at].length > 0 &&
      make("th", { scope: "colgroup", colSpan: columns[at].length, className: SIDES[at] }, title),
  );
  const names = SIDES.flatMap((side, at) =>
    columns[at].map((name) => make("th", { scope: "col", className: side }, name)),
  );
  const head = make(
    "thead",
    {},
    make("tr", {}, make("td"), ...groups),
    make("tr", {}, make("td"), ...names),
  );
  return make(
    "table",
    {},
    head,
    make("tbody", {}, ...vertices.map((vertex) => row(vertex, columns))),
  );
}

/**
 * @param {T.Query} frame
 * @param {AbortSignal} signal
 */
export async function loadVertices(frame, signal) {
  const [box, query] = [
    element("vertices"),
    { ...frame, ...drawQuery(), first: `${first}`, count: `${PAGE}` },
  ];
  try {
    /** @type {{total: number, instances: number, vertices: Vertex[]}} */
    const { total, instances, vertices } = await getJson(
      scenePath(shownName(), "vertices"),
      query,
      signal,
    );
    const hadFocus = box.contains(document.activeElement);
    fill(box, table(vertices));
    if (hadFocus) /** @type {HTMLElement | null} */ (box.querySelector(".marked button"))?.focus();
    instance.max = String(instances - 1);
    element("vertex-range").textContent = vertices.length
      ? `${first}–${first + vertices.length - 1} of ${total}`
      : "No vertices";
    button("vertices-before").disabled = first === 0;
    button("vertices-after").disabled = first + PAGE >= total;
  } catch (error) {
    if (!signal.aborted) for (const id of ["vertices", "vertex-range"]) fill(element(id));
    throw error;
  }
}

function showPasses() {
  const names = state.graph.passes
    .filter(({ kind, draws }) => kind === "render" && draws > 0)
    .map(({ name }) => name);
  const kept = names.includes(pass.value);
  showChoices(
    pass,
    names.map((name) => [name, name]),
    pass.value,
  );
  if (!kept) chooseDraw({ pass: names[0] ?? "", draw: 0, instance: 0 });
}

/** @param {() => void} onChange */
export function startVertices(onChange) {
  changed = onChange;
  /** @param {number} start */
  const turnTo = (start) => {
    [first, chosen] = [Math.max(0, start), null];
    changed();
  };
  pass.onchange = () => {
    chooseDraw({ pass: pass.value, draw: 0, instance: 0 });
    changed();
  };
  draw.onchange = instance.onchange = () => turnTo(0);
  button("vertices-before").onclick = () => turnTo(first - PAGE);
  button("vertices-after").onclick = () => turnTo(first + PAGE);
  watch(["graph"], showPasses);
}
