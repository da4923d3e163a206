/** Play, pause, step, scrub and speed. */

import { button, element, input, select, showChoices, showSlider, showValue } from "./dom.js";
import { whenLoaded } from "./held.js";
import { setIcon } from "./icons.js";
import { isMoving, isWatching, now, state, watch } from "./state.js";
import { isPrivate, seek, setSpeed, step, togglePlaying } from "./steering.js";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4];
const SHORTEST_SECONDS = 10;

const [scrub, frameField, speed] = [input("scrub"), input("frame"), select("speed")];
let isScrubbing = false;
/** The seconds that the track spans. A scene has no end, so it doubles as the clock nears it. */
let span = SHORTEST_SECONDS;

function showTime() {
  const { time, frame } = now();
  element("time").textContent = `${time.toFixed(2)} s`;
  if (!(isMoving() && document.activeElement === frameField)) showValue(frameField, frame);
  if (isScrubbing) return;
  if (time < 1 && document.activeElement !== scrub) span = SHORTEST_SECONDS;
  while (time >= span) span *= 2;
  scrub.max = String(Math.ceil(span * state.clock.fps) - 1);
  scrub.ariaValueText = `${time.toFixed(1)} seconds`;
  showSlider(scrub, frame);
}

function showClock() {
  const play = button("play");
  setIcon(play, isMoving() ? "pause" : "play");
  play.ariaLabel = isMoving() ? "Pause" : "Play";
  const speeds = [...new Set([...SPEEDS, state.clock.speed])].sort((one, other) => one - other);
  showChoices(
    speed,
    speeds.map((factor) => [`${factor}`, `${factor}×`]),
    `${state.clock.speed}`,
  );
  speed.disabled = isPrivate();
  showTime();
}

/** @param {HTMLInputElement} control Read at once, as loading the scene overwrites it. */
function seekTo(control) {
  const frame = control.valueAsNumber;
  whenLoaded(() => seek(frame));
}

export function startTimeline() {
  button("play").onclick = () => whenLoaded(togglePlaying);
  button("restart").onclick = () => whenLoaded(() => seek(0));
  button("back").onclick = () => whenLoaded(() => step(-1));
  button("forward").onclick = () => whenLoaded(() => step(1));
  speed.onchange = () => {
    const factor = Number(speed.value);
    whenLoaded(() => setSpeed(factor));
  };
  frameField.onchange = () => frameField.reportValidity() && seekTo(frameField);
  scrub.onpointerdown = () => (isScrubbing = true);
  for (const type of ["pointerup", "pointercancel"])
    addEventListener(type, () => (isScrubbing = false));
  scrub.oninput = () => {
    showSlider(scrub, scrub.valueAsNumber);
    seekTo(scrub);
  };
  watch(["name"], () => (span = SHORTEST_SECONDS));
  watch(["clock", "own", "session", "draft"], showClock);
  setInterval(() => isWatching() && isMoving() && showTime(), 100);
}
