/** Keeps a draft on the server in step with the edits of the open scene. */

/** @import * as T from "./types.js" */
import { draftPath, explain, hasStatus, request } from "./api.js";
import { loadScene } from "./connection.js";
import { amendEdits, editedScenes, fileNamed, overlaid } from "./edits.js";
import { isViewer, state, update, watch } from "./state.js";
import { keep, recall } from "./storage.js";

/** A pause in typing of this length sends the text. */
const PAUSE_MILLISECONDS = 250;
const RETRY_MILLISECONDS = 3000;

let timer = 0;
/** Runs are one after another, so that an older text never overtakes a newer one. */
let latestRun = Promise.resolve();
let isQueued = false;

/** @returns {string} What the presenter's wall calls this person. */
export const label = () => (isViewer() ? (recall("label") ?? "") : "Presenter");

/** @param {string} text */
export function setLabel(text) {
  keep("label", text);
  runSoon();
}

/** @param {T.SourceFile[]} files */
const textsOf = (files) => Object.fromEntries(files.map(({ name, text }) => [name, text]));

/** @param {string} draft One that cannot be ended now expires by itself. */
const end = (draft) => request(draftPath(draft), { method: "DELETE" }).catch(() => {});

/**
 * @param {object} body
 * @returns {Promise<string>} The draft's name.
 */
async function post(body) {
  const attempt = async () =>
    (await (await request("v1/drafts", { method: "POST", body })).json()).name;
  try {
    return await attempt();
  } catch (error) {
    if (!hasStatus(error, 429)) throw error;
    // Our drafts of other scenes may be what uses up our share.
    for (const { name, edits } of editedScenes()) {
      if (edits.draft) await end(edits.draft);
      amendEdits(name, { draft: null });
    }
    return attempt();
  }
}

/**
 * Makes a draft of the files that last worked, whose picture stays if the newest are broken.
 * @param {string} name Of the scene.
 * @param {T.Edits} edits
 */
async function create(name, edits) {
  const all = { ...textsOf(edits.originals), ...edits.working };
  // What the edits were made over may have changed or be gone, or be too large to send whole.
  const starts = [
    { from: name, files: all },
    { from: name, files: edits.working },
    ...(edits.root ? [{ from: edits.root, files: all }] : []),
  ];
  for (const start of starts) {
    try {
      return await post({ ...start, label: label() });
    } catch (error) {
      if (!hasStatus(error, 404) && !hasStatus(error, 413)) throw error;
    }
  }
  return post({ main: edits.originals[0]?.name, files: all, label: label() });
}

/**
 * @param {string} name Of the scene.
 * @param {T.Edits} edits
 * @returns {Promise<string>} The draft that has them now.
 */
async function send(name, edits) {
  const current = overlaid(edits.originals, edits.files);
  const files = textsOf(edits.touched.flatMap((file) => fileNamed(current, file) ?? []));
  /** @param {string} draft */
  const patch = async (draft) => {
    const body = { files, label: label() };
    const { status } = await (await request(draftPath(draft), { method: "PATCH", body })).json();
    amendEdits(name, status === "ok" ? { draft, working: files } : { draft });
    return draft;
  };
  const known = edits.draft ?? state.draft;
  try {
    if (known) return await patch(known);
  } catch (error) {
    // It has ended, or was made from a network address that this page no longer has.
    if (!hasStatus(error, 404) && !hasStatus(error, 403)) throw error;
  }
  const draft = await create(name, edits);
  // It is noted before it is used, so that a failure does not leave one behind at every try.
  if (state.name !== name || state.edits === null) await end(draft);
  else amendEdits(name, { draft });
  return patch(draft);
}

async function run() {
  isQueued = false;
  const { name, edits, draft } = state;
  if (name === null) return;
  if (!edits || edits.isAside) {
    update({ draft: null, draftProblem: "" });
    if (!edits && draft) await end(draft);
    return;
  }
  if (state.connection !== "online" || !state.session?.drafts) return;
  try {
    const running = await send(name, edits);
    if (state.name !== name) return;
    update({ draft: running, draftProblem: "" });
    loadScene();
  } catch (error) {
    if (state.name !== name || !state.edits) return;
    update({ draftProblem: `The draft was not updated: ${explain(error).replace(/\.?$/, ".")}` });
    if (![400, 403, 413, 422].some((status) => hasStatus(error, status)))
      runSoon(RETRY_MILLISECONDS);
  }
}

/** Sends the edits now, and resolves once the server has answered. */
export function runEdits() {
  clearTimeout(timer);
  if (!isQueued) latestRun = latestRun.then(run);
  isQueued = true;
  return latestRun;
}

function runSoon(delay = PAUSE_MILLISECONDS) {
  clearTimeout(timer);
  timer = setTimeout(runEdits, delay);
}

export function startDrafts() {
  watch(["editsMade"], () => runSoon());
  watch(["name", "connection", "visible"], () => state.visible && runEdits());
}
