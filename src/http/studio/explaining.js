/** Asks the server about one pixel, vertex or compute invocation of one frame. */

/** @import * as T from "./types.js" */
import { explain, getJson, scenePath } from "./api.js";
import {
  button,
  element,
  fill,
  input,
  make,
  segments,
  select,
  showChoices,
  withCode,
} from "./dom.js";
import { eventTitle, showHistory } from "./history.js";
import { changeLook, currentLook, firstLook } from "./looks.js";
import { bufferQuery, heldQuery, shownMoment } from "./query.js";
import { openPanel } from "./shell.js";
import { CONTENT, isInspecting, isWatching, shownName, state, update, watch } from "./state.js";
import { restartable } from "./tasks.js";
import { showRun } from "./trace.js";
import { chooseDraw, loadVertices, startVertices, vertexQuery } from "./vertices.js";
import { chosenPixel } from "./viewport.js";

const invocation = [0, 1, 2].map((axis) => input(`invocation-${axis}`));

/** @type {T.Query | null} The frame, which stays while one thing after another is chosen in it. */
let frame = null;
/** @type {number | null} The entry of the history that was chosen. */
let chosenEvent = null;
/** Whether the editor goes to the traced lines: after a choice, but not after an edit. */
let leadsEditor = false;

const subject = () => (isInspecting() ? "pixel" : state.subject);
const isTyping = () =>
  Boolean(document.activeElement?.matches("#code [role=textbox], #code textarea"));
const isWanted = () => state.panel === "explain" || (isInspecting() && state.hasChosenPixel);

/** @param {string[]} remarks */
const showRemarks = (remarks) =>
  fill(
    element("explain-remarks"),
    ...remarks.map((text) => make("p", { className: "muted" }, ...withCode(text))),
  );

/** @param {number} index */
function chooseEvent(index) {
  const event = state.run?.history[index];
  if (event) chooseDraw(event);
  chosenEvent = index;
  update({ subject: "pixel" });
  openPanel("explain");
  askAgain();
}

/** @returns {T.Query} */
function pixelQuery() {
  const [x, y] = chosenPixel().map(String);
  const event = chosenEvent === null ? null : { event: String(chosenEvent) };
  return { ...bufferQuery({ ...currentLook(), watch: "" }), x, y, ...event };
}

/** @returns {T.Query | null} */
function computeQuery() {
  const pass = select("compute-pass").value;
  return pass
    ? { pass, invocation: String(invocation.map((field) => field.valueAsNumber || 0)) }
    : null;
}

/**
 * @param {T.Query} query
 * @param {T.Explanation} answer
 */
function runTitle(query, { history, event }) {
  if (query.vertex) return `Vertex ${query.vertex} of ${query.pass}`;
  if (query.invocation) return `Invocation ${query.invocation} of ${query.pass}`;
  return event === null
    ? ""
    : `Pixel ${query.x}, ${query.y} · ${history[event].pass} · ${eventTitle(history[event])}`;
}

/** @param {AbortSignal} signal */
async function explainSubject(signal) {
  if (!frame) {
    frame = heldQuery();
    const moment = shownMoment();
    element("explain-note").textContent = moment.frame
      ? `Frame ${moment.frame}`
      : `At ${Number(moment.time).toFixed(2)} s`;
  }
  if (subject() === "vertices") await loadVertices(frame, signal);
  const query = { pixel: pixelQuery, vertices: vertexQuery, compute: computeQuery }[subject()]();
  if (!query) {
    showRun(null, false);
    return showRemarks(subject() === "compute" ? ["This scene has no compute pass."] : []);
  }
  /** @type {T.Explanation} */
  const answer = await getJson(
    scenePath(shownName(), "explain"),
    { ...frame, ...query, findings: "false" },
    signal,
  );
  const isFragment = subject() === "pixel";
  showRun(
    { ...answer, title: runTitle(query, answer), isFragment },
    leadsEditor && state.panel === "explain" && !isTyping(),
  );
  leadsEditor = false;
  showRemarks([
    ...(isFragment && answer.history.length === 0 ? ["Nothing touched this pixel."] : []),
    ...(state.scene?.status === "stale" ? ["This is of the last version that worked."] : []),
    ...answer.notes,
  ]);
}

const load = restartable(
  80,
  async (signal) => {
    if (!isWatching() || !isWanted()) return;
    await explainSubject(signal);
    element("explain").ariaBusy = "false";
  },
  (error) => {
    // The chosen entry may be gone from a frame that has changed.
    if (chosenEvent !== null) {
      chosenEvent = null;
      return load();
    }
    showRun(null, false);
    showRemarks([explain(error)]);
    element("explain").ariaBusy = "false";
  },
);

function askAgain() {
  leadsEditor = true;
  element("explain").ariaBusy = "true";
  load();
}

function takeNewFrame() {
  frame = null;
  element("explain").ariaBusy = "true";
  load();
}

function showMenus() {
  const { passes, buffers } = state.graph;
  const images = buffers.filter(({ format }) => format !== "storage").map(({ name }) => name);
  const names = [...new Set([...images, currentLook().buffer])];
  showChoices(
    select("explain-buffer"),
    names.map((name) => [name, name]),
    currentLook().buffer,
  );
  element("explain-place").textContent =
    `Pixel ${chosenPixel().join(", ")}. Click the picture for another.`;
  const menu = select("compute-pass");
  const computing = passes.filter(({ kind }) => kind === "compute").map(({ name }) => name);
  showChoices(
    menu,
    computing.map((name) => [name, name]),
    computing.includes(menu.value) ? menu.value : computing[0],
  );
}

export function startExplaining() {
  const subjects = [
    ["pixel", "Pixel"],
    ["vertices", "Vertices"],
    ["compute", "Compute"],
  ];
  const showSubject = segments(element("subjects"), subjects, (chosen) =>
    update({ subject: /** @type {T.Subject} */ (chosen) }),
  );
  const buffer = select("explain-buffer");
  buffer.onchange = () => changeLook(firstLook(buffer.value, ""));
  for (const field of [select("compute-pass"), ...invocation]) field.onchange = askAgain;
  button("explain-again").addEventListener("click", takeNewFrame);
  startVertices(askAgain);

  watch(["graph", "looks", "side", "probe"], showMenus);
  watch(["subject", "panel"], () => {
    showSubject(state.subject);
    for (const [name] of subjects) element(`subject-${name}`).hidden = name !== state.subject;
    askAgain();
  });
  watch(CONTENT, takeNewFrame);
  // A watched variable changes the look, but not the pixel that is explained.
  let place = "";
  watch(["name", "probe", "hasChosenPixel", "looks", "side"], () => {
    const next = JSON.stringify([
      state.name,
      state.hasChosenPixel,
      { ...pixelQuery(), event: null },
    ]);
    if (next === place) return;
    [place, chosenEvent, frame] = [next, null, null];
    if (state.hasChosenPixel) update({ subject: "pixel" });
    askAgain();
  });
  watch(["run"], () => {
    for (const id of ["history", "inspect-history"])
      showHistory(element(id), state.run, chooseEvent);
  });
}
