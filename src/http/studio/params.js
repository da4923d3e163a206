/** The panel of controls, made from the scene's parameters. */

/** @import * as T from "./types.js" */
import { button, element, fill, make, withCode } from "./dom.js";
import { setIcon } from "./icons.js";
import { offerControls } from "./knobs.js";
import { isSet, valueOf } from "./query.js";
import { state, watch } from "./state.js";
import { isPrivate, resetParams, setParam } from "./steering.js";
import { WIDGETS } from "./widgets.js";

/** @type {ReturnType<typeof makeControl>[]} */
let controls = [];
/** What the controls were made from. A reload that keeps it keeps them, and the focus. */
let madeFrom = "";

/**
 * @param {string} name
 * @param {T.Param} param
 */
const canReset = (name, param) =>
  isPrivate() ? Object.hasOwn(state.own.values, name) : isSet(name, param);

/**
 * @param {string} name
 * @param {T.Param} param
 */
function makeControl(name, param) {
  const label = param.label ?? name.replaceAll("_", " ");
  const widget = WIDGETS[param.type](param, label, (value) => setParam(name, value));
  const reset = make("button", {
    className: "icon reset",
    ariaLabel: `Reset ${label}`,
    title: "Reset",
  });
  setIcon(reset, "reset");
  const head = make(
    "div",
    { className: "row" },
    make("span", { className: "name", title: name }, label),
    param.animated &&
      make("span", { className: "pill", title: "It follows keyframes until it is set" }, "keys"),
    reset,
    widget.beside,
  );
  const about =
    param.description && make("p", { className: "muted" }, ...withCode(param.description));
  const node = make("div", { className: "param" }, head, ...widget.below, about);
  reset.onclick = () => {
    // The button is about to go, and the focus must not go with it.
    /** @type {HTMLElement | null} */ (node.querySelector("input, select"))?.focus();
    resetParams([name]);
  };
  const show = () => {
    widget.show(valueOf(name, param));
    reset.disabled = !canReset(name, param);
  };
  return { name, node, dials: widget.dials, show };
}

function showControls() {
  const params = Object.entries(state.scene?.params ?? {});
  const from = JSON.stringify([state.name, state.scene === null, params]);
  if (from !== madeFrom) {
    [madeFrom, controls] = [from, params.map((entry) => makeControl(...entry))];
    const none =
      state.scene &&
      !params.length &&
      make("p", { className: "muted" }, "This scene has no parameters.");
    fill(element("params"), none, ...controls.map(({ node }) => node));
    offerControls(controls);
  }
  for (const control of controls) control.show();
  button("reset-all").disabled = !params.some((entry) => canReset(...entry));
}

export function startParams() {
  button("reset-all").onclick = () => resetParams(Object.keys(state.scene?.params ?? {}));
  watch(["scene", "values", "overridden", "keyed", "own", "session", "draft"], showControls);
}
