/** Between the page's state and the queries of frames and links. */

/** @import * as T from "./types.js" */
import {
  HOME_VIEW,
  NOTHING_OWN,
  OUTPUT,
  currentView,
  isMoving,
  isSame,
  now,
  state,
} from "./state.js";

/**
 * @param {string} prefix
 * @param {T.Values} entries
 * @returns {T.Query}
 */
const prefixed = (prefix, entries) =>
  Object.fromEntries(Object.entries(entries).map(([key, value]) => [prefix + key, String(value)]));

/**
 * @param {string} prefix
 * @param {T.Query} query
 * @returns {T.Query}
 */
const unprefixed = (prefix, query) =>
  Object.fromEntries(
    Object.entries(query)
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, value]) => [key.slice(prefix.length), value]),
  );

/**
 * A parameter's value as this page sees it.
 * @param {string} name
 * @param {T.Param} param
 * @returns {T.Value}
 */
export function valueOf(name, param) {
  if (Object.hasOwn(state.own.values, name)) {
    const text = state.own.values[name];
    if (param.type === "choice") return text;
    if (param.type === "bool") return text === "true";
    return Array.isArray(param.default) ? text.split(",").map(Number) : Number(text);
  }
  if (param.animated && !isSet(name, param)) return state.keyed[name] ?? param.default;
  return state.own.fromDefaults ? param.default : (state.values[name] ?? param.default);
}

/**
 * Whether a parameter has left its default, or its keyframes.
 * @param {string} name
 * @param {T.Param} param
 */
export function isSet(name, param) {
  if (Object.hasOwn(state.own.values, name)) return true;
  if (state.own.fromDefaults) return false;
  return param.animated
    ? state.overridden.includes(name)
    : !isSame(state.values[name], param.default);
}

/** @returns {T.Values} The parameters that are set, for the room or in private. */
export function setValues() {
  const set = Object.entries(state.scene?.params ?? {}).filter((entry) => isSet(...entry));
  return Object.fromEntries(set.map((entry) => [entry[0], valueOf(...entry)]));
}

/**
 * @param {T.Look} look
 * @returns {T.Query} The keys that differ from the plain output.
 */
export const lookQuery = (look) =>
  Object.fromEntries(
    Object.entries(look).filter(
      ([key, value]) => value && !(key === "buffer" && value === "output"),
    ),
  );

/**
 * @param {T.Look} look
 * @returns {T.Query} Only the keys that choose the buffer.
 */
export const bufferQuery = ({ buffer, after, layer, level, watch }) =>
  lookQuery({ ...OUTPUT, buffer, after, layer, level, watch });

/**
 * @param {T.View} view
 * @returns {T.Query}
 */
const viewQuery = ({ orbit, mouse, keys, travel }) => ({
  ...(isSame(orbit, HOME_VIEW.orbit) ? {} : { orbit: String(orbit) }),
  ...(mouse ? { mouse: String(mouse) } : {}),
  ...(keys.length > 0 ? { keys: String(keys) } : {}),
  ...(isSame(travel, HOME_VIEW.travel) ? {} : { travel: String(travel) }),
});

/**
 * @param {T.View} view
 * @returns {T.Query} What a private view states even at rest, or the room's would show through.
 */
const coveringQuery = ({ orbit, keys, travel }) => ({
  orbit: String(orbit),
  ...(state.scene?.takes_keys ? { keys: String(keys) } : {}),
  ...(state.scene?.fly ? { travel: String(travel) } : {}),
});

/** @returns {T.Query} Empty for all who follow the room, so that they share one render. */
export function liveQuery() {
  const { values, fromDefaults, view, moment } = state.own;
  // A private value may outlive its parameter, which the server would refuse.
  const known = Object.entries(values).filter(([name]) => state.scene?.params[name]);
  return {
    ...moment,
    ...(fromDefaults ? { base: "defaults" } : {}),
    ...prefixed("set.", Object.fromEntries(known)),
    ...(view ? coveringQuery(view) : {}),
    ...(view || moment ? viewQuery(currentView()) : {}),
  };
}

/** @returns {T.Query} The `time` or `frame` of what is on the screen. */
export function shownMoment() {
  if (state.own.moment) return state.own.moment;
  const isStateful = state.scene?.stateful;
  const { time, frame } = ((isMoving() || isStateful) && state.shown) || now();
  return isStateful || time === frame / state.clock.fps
    ? { frame: String(frame) }
    : { time: String(time) };
}

/** @returns {T.Query} Gives the frame on the screen, whatever the room does afterwards. */
export const exactQuery = () => ({
  ...shownMoment(),
  base: "defaults",
  ...prefixed("set.", setValues()),
  ...viewQuery(currentView()),
});

/** @returns {T.Query} For several requests about one frame. A scene with state is not replayed. */
export const heldQuery = () => (isMoving() && !state.scene?.stateful ? exactQuery() : liveQuery());

/** @returns {T.Query} What a link holds: the frame, and how it is looked at. */
export function linkQuery() {
  const [left, right] = state.looks;
  const wipe = right && { wipe: String(state.wipe), ...prefixed("right.", lookQuery(right)) };
  return { ...exactQuery(), ...lookQuery(left), ...wipe };
}

/**
 * @param {string | undefined} text
 * @param {number} count
 * @returns {number[] | null} Null unless it is that many numbers.
 */
function numbers(text, count) {
  const found = text?.split(",").map(Number) ?? [];
  return found.length === count && found.every(Number.isFinite) ? found : null;
}

/**
 * @param {T.Query} query
 * @returns {T.Look}
 */
function readLook(query) {
  const stated = Object.entries(query).filter(([key]) => Object.hasOwn(OUTPUT, key));
  const look = { ...OUTPUT, ...Object.fromEntries(stated) };
  const [layer, level] = [look.layer, look.level].map((text) => String(Number(text) || ""));
  return { ...look, layer, level };
}

/**
 * The state that a link asks for.
 * @param {T.Query} query
 */
export function readLink(query) {
  const key = ["frame", "time"].find((name) => numbers(query[name], 1));
  const wipe = numbers(query.wipe, 1);
  const view = {
    orbit: numbers(query.orbit, 3),
    mouse: numbers(query.mouse, 3),
    keys: query.keys ? query.keys.split(",") : null,
    travel: numbers(query.travel, 3),
  };
  const given = Object.entries(view).filter(([, value]) => value);
  /** @type {T.Own} */
  const own = {
    ...NOTHING_OWN,
    values: unprefixed("set.", query),
    fromDefaults: query.base === "defaults",
    view: key || given.length > 0 ? { ...HOME_VIEW, ...Object.fromEntries(given) } : null,
    moment: key ? { [key]: query[key] } : null,
  };
  const looks = [readLook(query), ...(wipe ? [readLook(unprefixed("right.", query))] : [])];
  return { own, looks, wipe: wipe?.[0] ?? 0.5 };
}
