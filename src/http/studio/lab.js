/** A room: the presenter leads, and viewers follow, stray and rejoin. */

import { explain, isDraftName, keepToken, request, token } from "./api.js";
import { connect } from "./connection.js";
import { button, element, input, toast } from "./dom.js";
import { editsOf, hasActiveEdits, setAside } from "./edits.js";
import { openScene, tokenIn } from "./router.js";
import { hasOwn, isViewer, shownName, state, watch } from "./state.js";

const ASIDE_KEY = "framewright.aside";

/** Without tokens there are no viewers to lead. */
const canLead = () => state.session?.role === "presenter" && token() !== null;
const isLeading = () => canLead() && sessionStorage.getItem(ASIDE_KEY) === null;
const isElsewhere = () =>
  isViewer() && state.presenting !== null && state.presenting !== state.name;

/** @param {string | null} scene */
export function present(scene) {
  return request("v1/presentation", { method: "PUT", body: { scene } }).catch((error) =>
    toast(explain(error)),
  );
}

/** A viewer's edits are set aside, and stay in the browser. */
export function rejoin() {
  const name = isElsewhere() ? state.presenting : state.name;
  if (name === null) return;
  for (const edited of isViewer() ? [state.name, name] : []) {
    if (edited !== null && editsOf(edited)) setAside(edited, true);
  }
  openScene(name);
}

/** Somebody else's draft is shown only from the wall, and one's own once it runs. */
function isForTheRoom() {
  const awaitsDraft = hasActiveEdits() && state.session?.drafts && !state.draft;
  return !hasOwn() && !awaitsDraft && !isDraftName(state.name);
}

function startLeading() {
  const lead = button("lead");
  const show = () => {
    lead.hidden = !canLead();
    lead.ariaPressed = String(isLeading());
  };
  lead.onclick = () => {
    if (isLeading()) sessionStorage.setItem(ASIDE_KEY, "yes");
    else sessionStorage.removeItem(ASIDE_KEY);
    present(isLeading() ? shownName() : null);
    show();
  };
  watch(["session"], show);

  /** @type {string | null} The scene that this page last led the room to. */
  let led = null;
  watch(["scene", "draft", "own", "connection"], () => {
    if (state.connection !== "online" || !state.scene) led = null;
    else if (isLeading() && isForTheRoom() && led !== shownName()) {
      led = shownName();
      // A tab in the background must not take the room from the one in front.
      if (state.presenting !== led && (state.visible || state.presenting === null)) present(led);
    }
  });
}

function startFollowing() {
  /** @type {string | null} */
  let followed = null;
  watch(["presenting", "session"], () => {
    if (!isViewer() || state.presenting === null || state.presenting === followed) return;
    const wasThere = state.name === followed;
    followed = state.presenting;
    if (wasThere && !hasActiveEdits()) openScene(followed);
  });

  button("rejoin").onclick = rejoin;
  watch(["presenting", "session", "name", "own", "scenes", "connection"], () => {
    const listed = state.scenes?.find(({ name }) => name === state.presenting);
    const title = listed?.title ?? (isDraftName(state.presenting) ? "a draft" : state.presenting);
    const own = state.own.fromDefaults
      ? "You are looking at a linked frame."
      : "You are trying things in private.";
    element("apart").hidden = state.connection === "locked" || !(isElsewhere() || hasOwn());
    element("apart-text").textContent = isElsewhere() ? `The presenter is showing ${title}.` : own;
    button("rejoin").textContent = isViewer() ? "Rejoin" : "Back to live";
  });
}

function startLock() {
  const [field, refusal] = [input("token"), element("lock-refusal")];
  element("lock-form").onsubmit = async (event) => {
    event.preventDefault();
    keepToken(tokenIn(field.value.trim()) ?? field.value.trim());
    field.value = "";
    refusal.hidden = true;
    refusal.hidden = await connect();
  };
  watch(["connection"], () => {
    if (state.connection !== "locked") return;
    refusal.hidden = token() === null;
    field.focus();
  });
}

export function startLab() {
  startLeading();
  startFollowing();
  startLock();
}
