/** The list of all that touched a pixel. */

/** @import * as T from "./types.js" */
import { fill, make } from "./dom.js";
import { brief, shaderText } from "./format.js";
import { swatch } from "./trace.js";

/** @param {T.PixelEvent} event */
export function eventTitle({ outcome, draw, instance, primitive }) {
  if (outcome === "cleared") return "clear";
  const parts = [
    draw !== null && `draw ${draw}`,
    Boolean(instance) && `instance ${instance}`,
    primitive !== null && `primitive ${primitive}`,
  ];
  return parts.filter(Boolean).join(", ");
}

/**
 * @param {string} name
 * @param {T.Stored[] | null} color
 */
const colorFact = (name, color) =>
  color &&
  make(
    "span",
    {},
    make("span", { className: "muted" }, name),
    swatch(color),
    shaderText(color, (part) => brief(part, 3)),
  );

/** @param {T.PixelEvent} event */
function depthFact({ depth, depth_before: before }) {
  if (depth === null) return null;
  const against = before === null ? "" : ` against ${brief(before, 6)}`;
  return make("span", {}, make("span", { className: "muted" }, "depth"), brief(depth, 6) + against);
}

/**
 * @param {T.PixelEvent} event
 * @param {boolean} isChosen
 * @param {() => void} onclick
 */
function entry(event, isChosen, onclick) {
  const { pass, outcome, output, before, after } = event;
  const isLost = outcome !== "written" && outcome !== "cleared";
  const head = make(
    "span",
    { className: "event-head" },
    make("strong", {}, pass),
    make("span", { className: "muted" }, eventTitle(event)),
    make("span", { className: `pill ${isLost ? "warning" : ""}` }, outcome.replace("_", " test ")),
  );
  const facts = make(
    "span",
    { className: "event-facts" },
    outcome === "written" && colorFact("before", before),
    outcome !== "cleared" && colorFact("shader", output),
    !isLost && colorFact("after", after),
    depthFact(event),
  );
  return make("li", {}, make("button", { onclick, ariaPressed: String(isChosen) }, head, facts));
}

/**
 * @param {HTMLElement} list
 * @param {T.Run | null} run
 * @param {(index: number) => void} choose
 */
export function showHistory(list, run, choose) {
  const focused = [...list.children].findIndex((item) => item.contains(document.activeElement));
  const events = run?.isFragment ? run.history : [];
  fill(
    list,
    ...events.map((event, index) => entry(event, index === run?.event, () => choose(index))),
  );
  list.children[focused]?.querySelector("button")?.focus();
}
