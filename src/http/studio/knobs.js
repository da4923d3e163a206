/** Binds a MIDI knob to the control that was touched last. The browser keeps each scene's bindings. */

/** @import { Turn } from "./midi.js" */
/** @import { Dial } from "./widgets.js" */
import { button, element, make } from "./dom.js";
import { hasController, listenToMidi } from "./midi.js";
import { state } from "./state.js";
import { keep, recall } from "./storage.js";

/**
 * @typedef {{name: string, node: HTMLElement, dials: Dial[]}} Control
 * @typedef {{knob: string, title: string, param: string, part: number}} Binding
 */

/** @type {Control[]} */
let controls = [];
/** @type {{param: string, part: number} | null} What the next knob that moves is bound to. */
let armed = null;
let isLearning = false;
/** Why there is no MIDI. */
let obstacle = "";

/** @returns {Binding[]} */
const bindings = () => recall(`knobs:${state.name}`) ?? [];

/** @param {Binding[]} all */
function setBindings(all) {
  keep(`knobs:${state.name}`, all.length > 0 ? all : null);
  showKnobs();
}

/** @param {{param: string, part: number} | null | undefined} place */
const dialAt = (place) =>
  place && controls.find(({ name }) => name === place.param)?.dials[place.part];

/** @param {Turn} turn */
function hear({ knob, title, fraction }) {
  if (armed) {
    const binding = { knob, title, ...armed };
    const others = bindings().filter((old) => old.knob !== knob && dialAt(old) !== dialAt(binding));
    armed = null;
    setBindings([...others, binding]);
  }
  dialAt(bindings().find((binding) => binding.knob === knob))?.turn(fraction);
}

async function listen() {
  obstacle = await listenToMidi(hear, showKnobs);
  showKnobs();
}

function instruction() {
  if (obstacle) return obstacle;
  if (!hasController()) return "No MIDI controller is connected. Plug one in.";
  const dial = dialAt(armed);
  return dial ? `Move a knob to bind it to ${dial.label}.` : "Touch a control, then move a knob.";
}

/**
 * @param {Binding} binding
 * @param {Control} control
 */
function badge({ knob, title, part }, { dials }) {
  const label = dials[part]?.label ?? "";
  const text = dials.length > 1 ? `${label.split(" ").at(-1)}: ${title}` : title;
  const onclick = () => setBindings(bindings().filter((binding) => binding.knob !== knob));
  return make(
    "button",
    {
      className: "pill knob",
      title: "Unbind",
      ariaLabel: `Unbind ${title} from ${label}`,
      onclick,
    },
    text,
  );
}

function showKnobs() {
  Object.assign(button("learn"), {
    ariaPressed: String(isLearning),
    hidden: controls.length === 0,
  });
  const note = element("learn-note");
  note.hidden = !isLearning || controls.length === 0;
  note.textContent = instruction();
  note.classList.toggle("warning", Boolean(obstacle));
  for (const control of controls) {
    const own = bindings().filter(({ param }) => param === control.name);
    control.node.classList.toggle("armed", armed?.param === control.name);
    for (const old of control.node.querySelectorAll(".knob")) old.remove();
    control.node.querySelector(".name")?.after(...own.map((binding) => badge(binding, control)));
  }
}

/** @param {Event} event */
function arm({ target }) {
  if (!isLearning || obstacle || !(target instanceof HTMLElement) || target.closest("button"))
    return;
  const control = controls.find(({ node }) => node.contains(target));
  if (!control) return;
  const part = control.dials.findIndex(({ nodes }) => nodes.includes(target));
  armed = { param: control.name, part: Math.max(0, part) };
  showKnobs();
}

/** @param {Control[]} made Those of the open scene. */
export function offerControls(made) {
  [controls, armed] = [made, null];
  // Bindings mean that the browser has been asked before.
  if (controls.length > 0 && bindings().length > 0) listen();
  showKnobs();
}

export function startKnobs() {
  button("learn").onclick = () => {
    [isLearning, armed] = [!isLearning, null];
    if (isLearning) listen();
    showKnobs();
  };
  for (const type of ["focusin", "pointerdown"]) element("params").addEventListener(type, arm);
}
