/** Errors over the last good picture, and warnings in the console. */

/** @import * as T from "./types.js" */
import { element, fill, make, withCode } from "./dom.js";
import { showPlace } from "./places.js";
import { state, watch } from "./state.js";

/**
 * The line at fault, with the faulty part marked.
 * @param {T.Diagnostic} diagnostic
 */
function excerpt({ source, line, column, length }) {
  if (!source) return null;
  const [letters, from] = [[...source], (column ?? 1) - 1];
  const to = from + Math.max(1, length ?? 1);
  return make(
    "pre",
    {},
    make("span", { className: "muted" }, `${line}  `),
    letters.slice(0, from).join("").trimStart(),
    make("mark", {}, letters.slice(from, to).join("") || " "),
    letters.slice(to).join(""),
  );
}

/** @param {T.Diagnostic} diagnostic */
export function describe(diagnostic) {
  const { severity, message, file, line, column, hint } = diagnostic;
  const onclick = () => file && showPlace(file, line ?? null);
  return make(
    "article",
    { className: `diagnostic is-${severity}` },
    make("h3", {}, ...withCode(message)),
    file &&
      make(
        "button",
        { className: "quiet", onclick },
        [file, line, column].filter(Boolean).join(":"),
      ),
    excerpt(diagnostic),
    hint && make("p", {}, ...withCode(hint)),
  );
}

function showDiagnostics() {
  const own = state.diagnostics.filter(({ severity }) => severity === "error");
  const errors = own.length ? own : state.refusal;
  const isStale = own.length > 0 && state.scene?.status === "stale";
  const note =
    isStale && make("p", { className: "muted" }, "The picture is of the last version that worked.");
  element("problems").hidden = errors.length === 0;
  fill(element("problems"), ...errors.map(describe), note);
  fill(
    element("warnings"),
    ...state.diagnostics.filter(({ severity }) => severity === "warning").map(describe),
  );
}

export const startDiagnostics = () => watch(["diagnostics", "refusal", "scene"], showDiagnostics);
