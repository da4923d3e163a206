/** What people do before the server has answered is held, and then done in the same order. */

import { state, watch } from "./state.js";

/** @type {{isReady: () => boolean, act: () => void}[]} */
let held = [];
let isReleasing = false;

/** Whether to wait. What is held through an outage would surprise the room long afterwards. */
const isAnswerComing = () => state.connection === "starting" || state.connection === "online";

function release() {
  isReleasing = true;
  try {
    while (held.length > 0) {
      const { isReady, act } = held[0];
      if (!isReady() && isAnswerComing()) return;
      held.shift();
      if (isReady()) act();
    }
  } finally {
    isReleasing = false;
  }
}

/**
 * Acts at once, unless something is missing or earlier actions are still held.
 * @param {() => boolean} isReady
 * @param {() => void} act
 */
export function when(isReady, act) {
  held.push({ isReady, act });
  if (!isReleasing) release();
}

/** @param {() => void} act Needs the open scene, and is dropped if that cannot be loaded. */
export function whenLoaded(act) {
  when(
    () => state.scene !== null || state.hasFailedToLoad,
    () => state.scene && act(),
  );
}

export function startHolding() {
  // What was meant for one scene must not reach another, unless a held key itself led there.
  watch(["name"], () => {
    if (!isReleasing) held = [];
  });
  // In a microtask, so that the rest of the page has shown the change first.
  watch(["connection", "session", "scenes", "scene", "hasFailedToLoad"], () =>
    queueMicrotask(release),
  );
}
