/** All that the page shows follows from this one object. */

/** @import * as T from "./types.js" */

/** @type {T.Look} */
export const OUTPUT = {
  buffer: "output",
  after: "",
  layer: "",
  level: "",
  channel: "",
  range: "",
  stops: "",
  invalid: "",
  watch: "",
};
/** @type {T.View} */
export const HOME_VIEW = { orbit: [0, 0, 1], mouse: null, keys: [], travel: [0, 0, 0] };
/** @type {T.Own} */
export const NOTHING_OWN = { values: {}, fromDefaults: false, view: null, moment: null };
export const FITTED = { scale: 1, centre: [0.5, 0.5] };

/** The part of the state that starts afresh with each scene. */
export function sceneState() {
  return {
    scene: /** @type {T.Scene | null} */ (null),
    hasFailedToLoad: false,
    /** The files of the scene in the address, without what was typed here. */
    sources: /** @type {T.SourceFile[]} */ ([]),
    edits: /** @type {T.Edits | null} */ (null),
    /** The draft that runs the edits, and stands in for the scene. */
    draft: /** @type {string | null} */ (null),
    /** Why the picture is not of the edits. */
    draftProblem: "",
    findings: /** @type {T.Diagnostic[]} */ ([]),
    /** The picture is of one colour. */
    isBlank: false,
    run: /** @type {T.Run | null} */ (null),
    /** The last assignment of the run that is shown as done. */
    step: 0,
    /** What is explained. */
    subject: /** @type {T.Subject} */ ("pixel"),
    graph: /** @type {T.Graph} */ ({ passes: [], buffers: [] }),
    diagnostics: /** @type {T.Diagnostic[]} */ ([]),
    /** Why the server will not give the picture that is asked for. */
    refusal: /** @type {T.Diagnostic[]} */ ([]),
    values: /** @type {T.Values} */ ({}),
    /** The parameters that somebody has set for the room. */
    overridden: /** @type {string[]} */ ([]),
    /** Where the parameters with keyframes have moved to. */
    keyed: /** @type {T.Values} */ ({}),
    /** `heard` is when this page learnt of it, by `performance.now`. */
    clock: { playing: false, speed: 1, time: 0, frame: 0, fps: 60, heard: 0 },
    view: HOME_VIEW,
    own: NOTHING_OWN,
    /** One, or the two sides of a wipe. */
    looks: [OUTPUT],
    /** Which of the looks the inspector changes. */
    side: 0,
    wipe: 0.5,
    zoom: FITTED,
    /** The chosen pixel, in fractions of the picture. */
    probe: [0.5, 0.5],
    hasChosenPixel: false,
    place: /** @type {{file: string, line: number | null} | null} */ (null),
    /** The frame on the screen. */
    shown: /** @type {T.FrameHead | null} */ (null),
  };
}

export const state = {
  connection: /** @type {"starting" | "online" | "offline" | "locked"} */ ("starting"),
  visible: !document.hidden,
  session: /** @type {T.Session | null} */ (null),
  presenting: /** @type {string | null} */ (null),
  scenes: /** @type {T.Summary[] | null} */ (null),
  /** The open scene; null in the gallery. */
  name: /** @type {string | null} */ (null),
  showsWall: false,
  panel: "controls",
  prefersJpeg: false,
  /** These count what has happened, for those who must act each time. */
  reloads: 0,
  editsMade: 0,
  wallChanges: 0,
  showsGraph: false,
  ...sceneState(),
};

/** @typedef {keyof typeof state} Key */

/** @type {Key[]} A change of any of these may change a frame's pixels, or the need for them. */
export const CONTENT = [
  "connection",
  "visible",
  "scene",
  "draft",
  "values",
  "overridden",
  "clock",
  "view",
  "own",
];

/** @type {{keys: Key[], react: () => void}[]} */
const watchers = [];

/**
 * @param {unknown} one
 * @param {unknown} other
 */
export const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/**
 * Changes the state, and tells those who watch a key that now differs.
 * @param {Partial<typeof state>} change
 */
export function update(change) {
  const keys = /** @type {Key[]} */ (Object.keys(change));
  const changed = keys.filter((key) => !isSame(state[key], change[key]));
  Object.assign(state, Object.fromEntries(changed.map((key) => [key, change[key]])));
  for (const watcher of watchers) {
    if (watcher.keys.some((key) => changed.includes(key))) watcher.react();
  }
}

/**
 * Calls `react` now, and whenever one of the keys changes.
 * @param {Key[]} keys
 * @param {() => void} react
 */
export function watch(keys, react) {
  watchers.push({ keys, react });
  react();
}

export const isViewer = () => state.session?.role === "viewer";
export const hasOwn = () => !isSame(state.own, NOTHING_OWN);
export const isMoving = () => state.clock.playing && !state.own.moment;
export const isInspecting = () => state.panel === "inspect";
/** Whether a click on the picture chooses a pixel. */
export const isProbing = () => isInspecting() || state.panel === "explain";
export const showsEditor = () => state.panel === "source" || state.panel === "explain";
/** The name that the server knows the picture by. */
export const shownName = () => state.draft ?? state.name;
export const currentView = () => state.own.view ?? state.view;

/** Whether frames can be had, and anybody would see them. */
export const isWatching = () =>
  state.connection === "online" && state.visible && Boolean(state.scene?.revision);

/** The time and frame that the timeline is at. */
export function now() {
  const {
    own: { moment },
    clock,
  } = state;
  const elapsed = clock.playing ? ((performance.now() - clock.heard) / 1000) * clock.speed : 0;
  const time = moment
    ? Number(moment.time ?? Number(moment.frame) / clock.fps)
    : clock.time + elapsed;
  return { time, frame: Math.floor(time * clock.fps + 1e-6) };
}
