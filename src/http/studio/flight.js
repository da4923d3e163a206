/** Flies the camera of a scene with `fly`, for as long as keys are held. */

/** @import * as T from "./types.js" */
import { currentView, state } from "./state.js";
import { setView } from "./steering.js";
import { clamp } from "./viewport.js";

const FLIGHT_KEYS = ["w", "a", "s", "d", "e", "q"];
const SHIFT_FACTOR = 3;
/** The server tilts a camera no further than this, in degrees. */
const STEEPEST = 89.4;
/** A page that stalls must not throw the camera far. */
const LONGEST_STEP_SECONDS = 0.5;

/**
 * A flight keeps its own `travel`, as a late event would pull the state's backward.
 * @type {{keys: string[], travel: number[], since: number} | null}
 */
let flight = null;
let request = 0;

export const isFlying = () => flight !== null;

/** @param {number} degrees */
const radians = (degrees) => (degrees * Math.PI) / 180;

/**
 * @param {T.Flight} fly
 * @param {string[]} keys
 * @returns {number[]} In units a second, along the axes of `travel`.
 */
function velocity(fly, keys) {
  const { orbit } = currentView();
  const [yaw, down] = [orbit[0], clamp(fly.pitch + orbit[1], -STEEPEST, STEEPEST)].map(radians);
  const backward = [Math.sin(yaw) * Math.cos(down), Math.sin(down), Math.cos(yaw) * Math.cos(down)];
  const right = [Math.cos(yaw), 0, -Math.sin(yaw)];
  const up = [0, 1, 0];
  /** @type {(toward: string, away: string) => number} */
  const push = (toward, away) => Number(keys.includes(toward)) - Number(keys.includes(away));
  const speed = fly.speed * (keys.includes("shift") ? SHIFT_FACTOR : 1);
  return [0, 1, 2].map(
    (axis) =>
      speed *
      (push("s", "w") * backward[axis] + push("d", "a") * right[axis] + push("e", "q") * up[axis]),
  );
}

function advance() {
  if (!flight || !state.scene?.fly) return;
  const [{ keys, travel, since }, time] = [flight, performance.now()];
  const seconds = Math.min(LONGEST_STEP_SECONDS, (time - since) / 1000);
  const moved = velocity(state.scene.fly, keys).map((rate, axis) => travel[axis] + rate * seconds);
  flight = { keys, travel: moved, since: time };
  setView({ travel: moved.map((part) => Number(part.toFixed(4))) });
}

function animate() {
  request = requestAnimationFrame(animate);
  advance();
}

/** Ends the flight without a further change of the view. */
export function stopFlight() {
  cancelAnimationFrame(request);
  flight = null;
}

/**
 * Flies with these keys from now on. A tap between two animation frames counts too.
 * @param {string[]} keys All that are held.
 */
export function steerFlight(keys) {
  advance();
  const travel = flight?.travel ?? currentView().travel;
  stopFlight();
  if (!state.scene?.fly || !keys.some((key) => FLIGHT_KEYS.includes(key))) return;
  flight = { keys, travel, since: performance.now() };
  request = requestAnimationFrame(animate);
}
