/** Leading the reader to a line of the source. */

import { showsEditor, state, update } from "./state.js";

/**
 * Opens the editor, unless it is open.
 * @param {string} file
 * @param {number | null} line
 */
export function showPlace(file, line) {
  // The same place again must count as a change: the reader may have scrolled away.
  update({ place: { file, line: null } });
  update({ panel: showsEditor() ? state.panel : "source", place: { file, line } });
}
