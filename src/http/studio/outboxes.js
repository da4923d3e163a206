/** Changes on their way to the room. Until they arrive, they win over what events say. */

/** @import * as T from "./types.js" */
import { request, scenePath } from "./api.js";
import { shownName } from "./state.js";
import { Outbox } from "./tasks.js";

/** @type {Map<string, Outbox>} By path. */
const outboxes = new Map();

/** Tells of each change that did not go through, with the error as the `detail` of "failure". */
export const deliveries = new EventTarget();

/**
 * The outbox of one of a scene's routes.
 * @param {"params" | "view" | "clock"} route
 * @param {string | null} [name] The open scene by default.
 */
export function outbox(route, name = shownName()) {
  const path = scenePath(name, route);
  const box =
    outboxes.get(path) ??
    new Outbox(async (body) => {
      try {
        await (await request(path, { method: "PATCH", body })).json();
      } catch (detail) {
        deliveries.dispatchEvent(new CustomEvent("failure", { detail }));
      }
    });
  outboxes.set(path, box);
  return box;
}

/** Without the resets, whose outcome only the server knows. */
export const pendingValues = () =>
  /** @type {T.Values} */ (
    Object.fromEntries(
      Object.entries(outbox("params").pending).filter(([, value]) => value !== null),
    )
  );

export const pendingView = () => /** @type {Partial<T.View>} */ (outbox("view").pending);
