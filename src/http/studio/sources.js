/** The files of the open scene as the server has them. */

/** @import * as T from "./types.js" */
import { explain, getJson, hasStatus, scenePath } from "./api.js";
import { toast } from "./dom.js";
import { showsEditor, state, update, watch } from "./state.js";
import { restartable } from "./tasks.js";

/**
 * Editors know one kind of line end; a save gives a file its own again.
 * @param {string} text
 */
export const withPlainLineEnds = (text) => text.replace(/\r\n?/g, "\n");

/**
 * @param {string | null} name Of a scene or a draft.
 * @param {AbortSignal} [signal]
 * @returns {Promise<T.SourceFile[]>}
 */
export async function fetchSources(name, signal) {
  /** @type {{files: T.SourceFile[]}} */
  const { files } = await getJson(scenePath(name, "sources"), {}, signal);
  return files.map((file) => ({ ...file, text: withPlainLineEnds(file.text) }));
}

const loadSources = restartable(
  0,
  async (signal) => {
    if (state.name === null || state.connection !== "online") return;
    if (showsEditor() || state.edits) update({ sources: await fetchSources(state.name, signal) });
  },
  (error) => hasStatus(error, 404) || toast(explain(error)),
);

export const startSources = () => watch(["name", "panel", "reloads"], loadSources);
