/** Keeps the state in step with the server, through restarts. */

/** @import * as T from "./types.js" */
import { Problem, addressWithToken, explain, getJson, scenePath } from "./api.js";
import { notePrint } from "./console.js";
import { toast } from "./dom.js";
import { pendingValues, pendingView } from "./outboxes.js";
import { isWatching, state, update, watch } from "./state.js";
import { repeat, restartable } from "./tasks.js";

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

const loadScenes = restartable(
  30,
  async (signal) => update({ scenes: (await getJson("v1/scenes", {}, signal)).scenes }),
  noteFailure,
);

/** Fetches the open scene anew. */
export const loadScene = restartable(
  0,
  async (signal) => {
    if (state.name === null || state.connection !== "online") return;
    heardSince = {};
    const [detail, view] = await Promise.all(
      ["", "view"].map((route) => getJson(scenePath(state.name, route), {}, signal)),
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
      update({ keyed: await getJson(scenePath(state.name, "params"), {}, signal) });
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
  print: ({ scene, text }) => notePrint(scene, text),
  scenes() {
    loadScenes();
    loadScene();
  },
  reload({ scene }) {
    loadScenes();
    if (scene === state.name) loadScene();
  },
};

/** Fetches everything, as events may have been missed. */
async function greet() {
  const source = events;
  const { presenting, ...session } = await getJson("v1/session");
  if (source !== events) return;
  update({ session, presenting, connection: "online" });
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
  events = new EventSource(addressWithToken("v1/events"));
  events.onerror = lose;
  for (const [type, react] of Object.entries(REACTIONS)) {
    events.addEventListener(type, ({ data }) => react(JSON.parse(data)));
  }
  for (const [type, read] of Object.entries(CHANGES)) {
    events.addEventListener(type, ({ data }) => {
      const event = JSON.parse(data);
      if (event.scene !== state.name) return;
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
  connect();
}
