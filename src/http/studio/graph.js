/** The frame's passes, in order, each with its time and a thumbnail of all that it writes. */

/** @import * as T from "./types.js" */
/** @import { Edge } from "./edges.js" */
import { explain, getFile, request, scenePath } from "./api.js";
import { button, element, fill, find, make } from "./dom.js";
import { drawEdges } from "./edges.js";
import { counted, layout } from "./format.js";
import { bufferNamed, changeLook, compareWith, firstLook, isShown, opaqueQuery } from "./looks.js";
import { showPlace } from "./places.js";
import { heldQuery } from "./query.js";
import { CONTENT, isWatching, shownName, showsEditor, state, update, watch } from "./state.js";
import { restartable } from "./tasks.js";

const THUMBNAIL_HEIGHT = 126;

/** @type {{look: T.Look, node: HTMLButtonElement, picture: HTMLCanvasElement}[]} */
let thumbnails = [];
/** @type {Map<string, HTMLElement>} Where each pass shows its time. */
const timings = new Map();
/** @type {Edge[]} */
let edges = [];
/** What the cards were made from. New times alone keep them, and the focus. */
let madeFrom = "";

/**
 * @param {string} name Of a buffer.
 * @param {T.Pass} pass
 */
function makeThumbnail(name, pass) {
  const [look, buffer] = [firstLook(name, pass.name), bufferNamed(name)];
  const picture = make("canvas", { width: 0, height: 0 });
  const node = make(
    "button",
    {
      className: "thumbnail",
      ariaLabel: `${name} after ${pass.name}`,
      title: `${name}\nShift-click to compare`,
    },
    picture,
    make("span", {}, name),
    make("span", { className: "muted" }, `${buffer.format} ${buffer.width}×${buffer.height}`),
    layout(buffer) && make("span", { className: "muted" }, layout(buffer)),
  );
  node.onclick = ({ shiftKey }) => {
    if (shiftKey) compareWith(look);
    else changeLook(look);
    if (!showsEditor()) update({ panel: "inspect" });
  };
  thumbnails.push({ look, node, picture });
  return node;
}

/**
 * @param {T.Pass} pass
 * @param {Map<string, HTMLElement>} written The newest thumbnail of each buffer; it is added to.
 */
function makeCard(pass, written) {
  const { file, line } = pass;
  const title = make(
    "button",
    { className: "pass-name", disabled: !file, title: `${pass.name}\n${file}:${line}` },
    pass.name,
  );
  title.onclick = () => file && showPlace(file, line);
  const timing = make("span", { className: "timing number" });
  timings.set(pass.name, timing);
  const outside = pass.reads.filter((name) => !written.has(name));
  const facts = [
    pass.kind === "compute" ? "compute" : counted(pass.draws, "draw"),
    pass.iterations > 1 && `×${pass.iterations}`,
    ...outside.map((name) => (bufferNamed(name).persistent ? `last ${name}` : name)),
  ];
  const about = facts.filter(Boolean).join(" · ");
  const nodes = pass.writes.map((name) => makeThumbnail(name, pass));
  const card = make(
    "li",
    { className: pass.culled ? "pass culled" : "pass" },
    make("div", { className: "pass-head" }, title),
    make("div", { className: "pass-head muted" }, make("span", { title: about }, about), timing),
    make("div", { className: "writes" }, ...nodes),
  );
  for (const name of pass.reads) {
    const from = written.get(name);
    if (from) edges.push({ from, to: card });
  }
  pass.writes.forEach((name, index) => written.set(name, nodes[index]));
  return card;
}

const showEdges = () => drawEdges(find("edges", SVGElement), element("graph-sheet"), edges);

function showGraph() {
  const { passes, buffers } = state.graph;
  const from = JSON.stringify([
    state.name,
    buffers,
    passes.map((pass) => ({ ...pass, milliseconds: null })),
  ]);
  if (from !== madeFrom) {
    [madeFrom, thumbnails, edges] = [from, [], []];
    timings.clear();
    const written = new Map();
    fill(element("passes"), ...passes.map((pass) => makeCard(pass, written)));
    showEdges();
  }
  const longest = Math.max(...passes.map(({ milliseconds }) => milliseconds ?? 0));
  for (const { name, culled, milliseconds } of passes) {
    const timing = timings.get(name);
    if (!timing) continue;
    timing.textContent = culled
      ? "unused"
      : milliseconds === null
        ? ""
        : `${milliseconds.toFixed(1)} ms`;
    timing.closest("li")?.style.setProperty("--share", String((milliseconds ?? 0) / longest || 0));
  }
  markShown();
}

function markShown() {
  for (const { look, node } of thumbnails) node.ariaPressed = String(isShown(look));
}

function revealShown() {
  const card = thumbnails.find(({ look }) => isShown(look))?.node.closest("li");
  const strip = element("graph-sheet").parentElement;
  if (!card || !strip) return;
  const [least, most] = [
    card.offsetLeft + card.offsetWidth + 16 - strip.clientWidth,
    card.offsetLeft - 16,
  ];
  strip.scrollLeft = Math.min(most, Math.max(least, strip.scrollLeft));
}

/**
 * The frame keeps its own size, as another would change what effects make of it.
 * @param {T.Query} held
 * @param {AbortSignal} signal
 */
async function loadThumbnails(held, signal) {
  for (const { look, picture } of thumbnails) {
    const { width, height, format } = bufferNamed(look.buffer);
    const query = { ...held, ...opaqueQuery(look), quality: "70" };
    const shape = format === "storage" ? 16 / 9 : Math.min(8, width / height);
    const size = { width: Math.ceil(THUMBNAIL_HEIGHT * shape), height: THUMBNAIL_HEIGHT };
    const resizeQuality = height < THUMBNAIL_HEIGHT ? "pixelated" : "medium";
    const bitmap = await getFile(scenePath(shownName(), "frame.jpg"), query, signal)
      .then((file) =>
        createImageBitmap(file, {
          resizeWidth: size.width,
          resizeHeight: size.height,
          resizeQuality,
        }),
      )
      .catch(() => null);
    signal.throwIfAborted();
    Object.assign(picture, size);
    if (bitmap) picture.getContext("2d")?.drawImage(bitmap, 0, 0);
    bitmap?.close();
  }
}

const refresh = restartable(
  300,
  async (signal) => {
    const isWanted = state.showsGraph || state.panel === "inspect";
    if (!isWatching() || !isWanted) return;
    const held = heldQuery();
    element("graph").ariaBusy = "true";
    const query = { ...held, timed: String(state.showsGraph) };
    const response = await request(scenePath(shownName(), "graph.json"), { query, signal });
    update({ graph: await response.json() });
    const { passes } = state.graph;
    const total = passes.reduce((sum, { milliseconds }) => sum + (milliseconds ?? 0), 0);
    const facts = [
      `Frame ${response.headers.get("X-Frame")}`,
      counted(passes.length, "pass", "passes"),
    ];
    element("graph-note").textContent = [...facts, `${total.toFixed(1)} ms`].join(" · ");
    if (state.showsGraph) await loadThumbnails(held, signal);
    element("graph").ariaBusy = "false";
  },
  (error) => {
    element("graph-note").textContent = explain(error);
    element("graph").ariaBusy = "false";
  },
);

export function startGraph() {
  button("refresh-graph").onclick = refresh;
  new ResizeObserver(() => requestAnimationFrame(showEdges)).observe(element("passes"));
  watch(["name"], () => (element("graph-note").textContent = ""));
  watch(["graph", "name"], showGraph);
  watch(["looks", "side"], () => {
    markShown();
    revealShown();
  });
  watch([...CONTENT.filter((key) => key !== "view"), "showsGraph"], refresh);
  watch(["panel"], () => !state.showsGraph && refresh());
  // A mouse that only passes over the picture is not worth timing every pass again.
  let steered = "";
  watch(["view"], () => {
    const next = JSON.stringify({ ...state.view, mouse: state.view.mouse?.[2] ?? 0 });
    if (next !== steered) refresh();
    steered = next;
  });
}
