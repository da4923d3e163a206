/** What scripts print. A script may print in every frame, so the list is bounded and drawn lazily. */

import { button, element, fill, make } from "./dom.js";
import { state, watch } from "./state.js";

const MOST_LINES = 300;

/** @type {Map<string | null, {text: string, count: number}[]>} By scene. */
const logs = new Map();
let [unread, timer] = [0, 0];

function showLog() {
  timer = 0;
  const [log, badge, isOpen] = [element("log"), element("unread"), state.panel === "console"];
  if (isOpen) unread = 0;
  const waiting =
    unread + state.diagnostics.filter(({ severity }) => severity === "warning").length;
  badge.hidden = waiting === 0;
  badge.textContent = waiting > 99 ? "99+" : String(waiting);
  if (!isOpen) return;
  const wasAtEnd = log.scrollTop + log.clientHeight >= log.scrollHeight - 8;
  const lines = (logs.get(state.name) ?? []).map(({ text, count }) =>
    make(
      "div",
      {},
      make("span", {}, text),
      count > 1 && make("span", { className: "count" }, String(count)),
    ),
  );
  fill(
    log,
    ...lines,
    !lines.length && make("p", { className: "muted" }, "What Lua’s print says appears here."),
  );
  if (wasAtEnd) log.scrollTop = log.scrollHeight;
}

/**
 * @param {string | null} scene
 * @param {string} text
 */
export function notePrint(scene, text) {
  const lines = logs.get(scene) ?? [];
  const last = lines.at(-1);
  if (last?.text === text) last.count += 1;
  else lines.push({ text, count: 1 });
  logs.set(scene, lines.slice(-MOST_LINES));
  if (scene !== state.name) return;
  unread += 1;
  timer ||= setTimeout(showLog, 150);
}

export function startConsole() {
  button("clear-log").onclick = () => {
    logs.delete(state.name);
    showLog();
  };
  watch(["name"], () => (unread = logs.get(state.name)?.length ?? 0));
  watch(["name", "panel", "diagnostics"], showLog);
}
