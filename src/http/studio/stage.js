/** Feeds the stage: a stream for each look and, for a close look at rest, the exact pixels. */

/** @import * as T from "./types.js" */
/** @import { Layer } from "./paint.js" */
import { getFile, getJson, scenePath } from "./api.js";
import { noteFrame } from "./blank.js";
import { button, element, fill, input, make } from "./dom.js";
import { Feed, canPlayVideo } from "./feed.js";
import { brief } from "./format.js";
import { bufferNamed, bufferOf, lookName, opaqueQuery } from "./looks.js";
import { LABELLED, paint, pixelsInSight } from "./paint.js";
import { bufferQuery, liveQuery, lookQuery } from "./query.js";
import {
  CONTENT,
  OUTPUT,
  isMoving,
  isProbing,
  isSame,
  isWatching,
  shownName,
  state,
  update,
  watch,
} from "./state.js";
import { restartable } from "./tasks.js";
import { canvas, fit, pictureRect } from "./viewport.js";

/** The most that `/pixel` gives at once. */
const LARGEST_SPAN = 64;

/** @type {Layer[]} */
const layers = [0, 1].map(() => ({ live: null, lossless: null, block: null }));
/** @type {(Feed | null)[]} */
const streams = [null, null];
/** @type {T.Diagnostic[][]} */
const refusals = [[], []];
/** @type {number[]} When the latest frames came. */
let arrivals = [];
let request = 0;

function repaint() {
  request ||= requestAnimationFrame(() => {
    request = 0;
    paint(layers);
  });
}

/**
 * @param {number} side
 * @param {"live" | "lossless"} kind
 * @param {ImageBitmap | null} bitmap
 */
function hold(side, kind, bitmap) {
  layers[side][kind]?.close();
  layers[side][kind] = bitmap;
  repaint();
}

/**
 * @param {number} side
 * @param {T.Diagnostic[]} diagnostics
 */
function refuse(side, diagnostics) {
  refusals[side] = diagnostics;
  update({ refusal: refusals.flat() });
}

/**
 * @param {number} side
 * @param {ImageBitmap} bitmap
 * @param {T.FrameHead} head
 */
function show(side, bitmap, head) {
  hold(side, "live", bitmap);
  refuse(side, []);
  if (side > 0) return;
  noteFrame(() => layers[0].live);
  arrivals.push(performance.now());
  update({ shown: head });
}

/** @param {number} side */
function drop(side) {
  streams[side]?.close();
  streams[side] = null;
  refuse(side, []);
}

/**
 * A small buffer must not shrink with a moving frame: its few pixels are what is looked at.
 * @param {T.Look} look
 * @returns {T.Query}
 */
function streamQuery(look) {
  if (look.buffer === "output" && !look.watch) return { ...liveQuery(), ...lookQuery(look) };
  const isSmall = bufferOf(look).width < bufferNamed("output").width / 2;
  return { ...liveQuery(), ...opaqueQuery(look), ...(isSmall ? { adapt: "false" } : {}) };
}

/** Video is for watching; what is studied comes frame by frame, each with its number. */
const wantsVideo = () =>
  canPlayVideo() && isMoving() && !isProbing() && isSame(state.looks, [OUTPUT]);

function tuneStreams() {
  for (const side of [0, 1]) {
    const [look, name] = [state.looks[side], shownName()];
    if (streams[side]?.name !== name) drop(side);
    if (!look) hold(side, "live", null);
    if (!look || !isWatching() || name === null) {
      drop(side);
      continue;
    }
    const query = streamQuery(look);
    streams[side] ??= new Feed(name, query, show.bind(null, side), refuse.bind(null, side));
    streams[side].ask(query, wantsVideo());
  }
}

export const isStreamBehind = () => streams.some((stream) => stream?.isBehind);

const isStudied = () => isWatching() && !isMoving() && (isProbing() || state.zoom.scale > 1);

// Where these two fail, the stream fails too and says why.
const loadLossless = restartable(
  200,
  async (signal) => {
    for (const [side, look] of isStudied() ? state.looks.entries() : []) {
      if (layers[side].lossless) continue;
      const query = { ...liveQuery(), ...opaqueQuery(look) };
      const file = await getFile(scenePath(shownName(), "frame.png"), query, signal);
      const bitmap = await createImageBitmap(file, { colorSpaceConversion: "none" });
      if (signal.aborted) return bitmap.close();
      hold(side, "lossless", bitmap);
    }
  },
  () => {},
);

const loadBlocks = restartable(
  120,
  async (signal) => {
    for (const [side, look] of isStudied() ? state.looks.entries() : []) {
      const buffer = bufferOf(look);
      if (pictureRect().width / buffer.width < LABELLED) continue;
      const { x, y, columns, rows } = pixelsInSight(buffer);
      const span = Math.min(LARGEST_SPAN, Math.max(columns, rows));
      const query = { ...liveQuery(), ...bufferQuery(look), x: `${x}`, y: `${y}`, span: `${span}` };
      const { block } = await getJson(scenePath(shownName(), "pixel"), query, signal);
      layers[side].block = { x, y, rows: block.slice(0, rows) };
      repaint();
    }
  },
  () => {},
);

function forgetExact() {
  for (const side of [0, 1]) {
    hold(side, "lossless", null);
    layers[side].block = null;
  }
}

function showCaptions() {
  const isPlain = isSame(state.looks, [OUTPUT]);
  for (const side of [0, 1]) {
    const [caption, look] = [element(`caption-${side}`), state.looks[side]];
    caption.hidden = !look || isPlain || (Boolean(look.watch) && state.looks.length === 1);
    caption.textContent = look ? lookName(look) : "";
  }
  Object.assign(input("wipe"), { hidden: state.looks.length < 2, value: state.wipe });
  const magnification = pictureRect().width / bufferOf(state.looks[0]).width;
  const isUnlabelled = magnification >= LABELLED && isMoving();
  button("fit").hidden = state.zoom.scale === 1;
  button("fit").textContent =
    `${isUnlabelled ? "Pause for values · " : ""}${brief(magnification, 3)}× · Fit`;
}

function showRate() {
  const time = performance.now();
  arrivals = arrivals.filter((arrival) => time - arrival < 2000);
  const [{ shown }, count] = [state, arrivals.length];
  const rate = count > 2 ? (1000 * (count - 1)) / (time - arrivals[0]) : count / 2;
  const pace = isMoving() && count ? `${rate.toFixed(rate < 10 ? 1 : 0)} fps` : "still";
  const kind = streams[0]?.isVideo ? " H.264" : "";
  const parts = shown ? [`${shown.width}×${shown.height}${kind}`, pace] : [];
  fill(element("rate"), ...parts.map((part) => make("span", {}, part)));
}

export function startStage() {
  input("wipe").oninput = () => update({ wipe: input("wipe").valueAsNumber });
  button("fit").onclick = fit;
  new ResizeObserver(() => {
    paint(layers);
    showCaptions();
    loadBlocks();
  }).observe(canvas);
  setInterval(showRate, 500);

  watch(["name"], () => {
    for (const side of [0, 1]) {
      drop(side);
      hold(side, "live", null);
    }
  });
  watch([...CONTENT, "looks"], () => {
    forgetExact();
    tuneStreams();
  });
  watch(["panel", "session", "prefersJpeg"], tuneStreams);
  watch([...CONTENT, "looks", "graph", "zoom", "panel"], () => {
    loadLossless();
    loadBlocks();
  });
  watch(["looks", "graph", "side", "wipe", "zoom", "probe", "panel", "clock", "own"], () => {
    showCaptions();
    repaint();
  });
  watch(["scene"], () =>
    element("stage").style.setProperty("--shape", (state.scene?.size ?? [16, 9]).join(" / ")),
  );
  watch(["shown", "diagnostics", "refusal"], () => {
    const hasFailed = [...state.diagnostics, ...state.refusal].some(
      ({ severity }) => severity === "error",
    );
    element("waiting").hidden = Boolean(state.shown) || hasFailed;
  });
}
