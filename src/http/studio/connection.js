/** Keeps the state in step with the server, through restarts. */

/** @import * as T from "./types.js" */
import {
  Problem,
  addressWithToken,
  explain,
  getJson,
  hasStatus,
  isDraftName,
  scenePath,
} from "./api.js";
import { notePrint } from "./console.js";
import { toast } from "./dom.js";
import { pendingValues, pendingView } from "./outboxes.js";
import { isViewer, isWatching, shownName, state, update, watch } from "./state.js";
import { repeat, restartable, throttled } from "./tasks.js";

const RETRY_MILLISECONDS = 1000;
/** A hidden tab gives up its connection after this long: a browser has only six for a host. */
const DOZE_MILLISECONDS = 120_000;

/** @type {EventSource | null} */
let events = null;
let timer = 0;
let attempt = 0;
/** @type {Partial<typeof state>} What events said while the scene was fetched, which is newer. */
let heardSince = {};

/** @param {T.Clock} clock */
const stamped = (clock) => ({ ...clock, heard: performance.now() });

/** @param {unknown} error */
function noteFailure(error) {
  if (error instanceof Problem && error.status !== 401) toast(explain(error));
  else lose(error);
}

/** A large folder makes an event for each of its scenes as it is loaded. */
const loadScenes = throttled(500, () =>
  getJson("v1/scenes").then(({ scenes }) => update({ scenes }), noteFailure),
);

/** Fetches the open scene anew. */
export const loadScene = restartable(
  0,
  async (signal) => {
    if (state.name === null || state.connection !== "online") return;
    heardSince = {};
    const [detail, view] = await Promise.all(
      ["", "view"].map((route) => getJson(scenePath(shownName(), route), {}, signal)),
    );
    const { clock, diagnostics, passes, buffers, overridden, ...scene } = detail;
    /** @type {T.Values} */
    const values = {};
    for (const [name, { value, ...param }] of Object.entries(scene.params)) {
      [values[name], scene.params[name]] = [value, param];
    }
    update({
      scene,
      hasFailedToLoad: false,
      ...(scene.revision === state.scene?.revision ? {} : { graph: { passes, buffers } }),
      diagnostics,
      values: { ...values, ...pendingValues() },
      keyed: values,
      overridden,
      clock: stamped(clock),
      view: { ...view, ...pendingView() },
      ...heardSince,
    });
  },
  (error) => {
    if (state.draft && hasStatus(error, 404))
      return update({ draft: null, draftProblem: "The server has ended the draft." });
    if (error instanceof Problem && error.status === 404)
      update({ scene: null, diagnostics: error.diagnostics });
    else noteFailure(error);
    update({ hasFailedToLoad: state.scene === null });
  },
);

/** No event tells of the values that keyframes move, so they are asked for. */
const followKeyframes = restartable(
  0,
  async (signal) => {
    if (!isWatching() || !Object.values(state.scene?.params ?? {}).some((param) => param.animated))
      return;
    const ask = async () =>
      update({ keyed: await getJson(scenePath(shownName(), "params"), {}, signal) });
    await repeat(ask, () => state.clock.playing, 200, signal);
  },
  () => {},
);

/** @type {Record<string, (event: any) => Partial<typeof state>>} What events change of their scene. */
const CHANGES = {
  diagnostics: ({ diagnostics }) => ({ diagnostics }),
  params: ({ values, overridden }) => ({ values: { ...values, ...pendingValues() }, overridden }),
  clock: ({ clock }) => ({ clock: stamped(clock) }),
  view: ({ view }) => ({ view: { ...view, ...pendingView() } }),
};

/** @type {Record<string, (event: any) => void>} */
const REACTIONS = {
  hello: () => greet().catch(lose),
  presentation: ({ scene }) => update({ presenting: scene }),
  print: ({ scene, text }) => notePrint(scene === state.draft ? state.name : scene, text),
  drafts() {
    update({ wallChanges: state.wallChanges + 1 });
    if (state.draft) loadScene();
  },
  scenes() {
    loadScenes();
    loadScene();
  },
  reload({ scene }) {
    if (isDraftName(scene)) update({ wallChanges: state.wallChanges + 1 });
    else loadScenes();
    if (scene === state.name) update({ reloads: state.reloads + 1 });
    if (scene === shownName()) loadScene();
  },
};

/** Fetches everything, as events may have been missed. */
async function greet() {
  const source = events;
  const { presenting, ...session } = await getJson("v1/session");
  if (source !== events) return;
  const [reloads, wallChanges] = [state.reloads + 1, state.wallChanges + 1];
  update({ session, presenting, connection: "online", reloads, wallChanges });
  loadScenes();
  loadScene();
}

function hangUp() {
  attempt += 1;
  clearTimeout(timer);
  events?.close();
  events = null;
}

/** @param {unknown} error */
function lose(error) {
  hangUp();
  const isLocked = error instanceof Problem && error.status === 401;
  update({ connection: isLocked ? "locked" : "offline" });
  if (!isLocked) timer = setTimeout(connect, RETRY_MILLISECONDS);
}

/**
 * Connects afresh, with the token that is kept now.
 * @returns {Promise<boolean>} Whether the server let this page in.
 */
export async function connect() {
  hangUp();
  const own = attempt;
  try {
    // An EventSource does not tell a refused token from a server that is away.
    await getJson("v1/session");
  } catch (error) {
    if (own === attempt) lose(error);
    return false;
  }
  if (own !== attempt) return true;
  events = new EventSource(
    addressWithToken("v1/events", state.draft ? { draft: state.draft } : {}),
  );
  events.onerror = lose;
  for (const [type, react] of Object.entries(REACTIONS)) {
    events.addEventListener(type, ({ data }) => react(JSON.parse(data)));
  }
  for (const [type, read] of Object.entries(CHANGES)) {
    events.addEventListener(type, ({ data }) => {
      const event = JSON.parse(data);
      if (event.scene !== shownName()) return;
      Object.assign(heardSince, read(event));
      update(read(event));
    });
  }
  return true;
}

export function startConnection() {
  let doze = 0;
  document.addEventListener("visibilitychange", () => {
    clearTimeout(doze);
    if (document.hidden) doze = setTimeout(hangUp, DOZE_MILLISECONDS);
    else if (!events && state.connection !== "locked") connect();
    update({ visible: !document.hidden });
  });
  watch(["connection", "visible", "scene", "clock", "overridden"], followKeyframes);
  watch(["draft"], () => {
    // A viewer hears of a draft only by asking for it.
    if (state.draft && isViewer() && events) connect();
    loadScene();
  });
  // A draft's stream is refused once the draft has ended.
  watch(["refusal"], () => state.draft && state.refusal.length > 0 && loadScene());
  connect();
}
