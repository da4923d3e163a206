/** The functions and fields of the Lua API, read from its annotations. */

/** @import { Option } from "./languages.js" */

/**
 * @typedef {Option & {type: string, isMethod?: boolean}} Member `type` is that of a field, or of a
 *   function's last parameter.
 * @typedef {Map<string, Member[]>} Api By the name of a class or of a global table.
 */

const KEYWORDS =
  "and break do else elseif end false for function if in ipairs local math nil not or pairs print " +
  "repeat return string table then tonumber tostring true until while";
const MATH =
  "abs acos asin atan ceil cos deg exp floor fmod huge log max min pi rad random sin sqrt tan";
/** Lua has no declared types, so a variable's class is guessed from what the manual calls it. */
const CLASS_OF = new Map([
  ["frame", "Frame"],
  ["f", "Frame"],
  ["fx", "EffectBuilder"],
  ["pass", "FramePass"],
]);

/**
 * @param {string} annotations What `framewright schema lua` prints.
 * @returns {Api}
 */
export function readLuaApi(annotations) {
  /** @type {Api} */
  const api = new Map([["math", MATH.split(" ").map((label) => ({ label, type: "" }))]]);
  /** @type {(owner: string, member: Member) => void} */
  const add = (owner, member) => void api.set(owner, [...(api.get(owner) ?? []), member]);
  let [openClass, lastType, about] = ["", "", ""];
  for (const line of annotations.split("\n")) {
    const field = /^---@field (\w+)\?? (table<.*>|\S+) ?(.*)/.exec(line);
    const defined = /^function (\w+)([.:])(\w+)(\(.*?\))/.exec(line);
    openClass = /^---@class (\w+)/.exec(line)?.[1] ?? openClass;
    lastType = /^---@param \S+ (\w+)/.exec(line)?.[1] ?? lastType;
    if (field) add(openClass, { label: field[1], type: field[2], info: field[3] || undefined });
    if (defined) {
      const [, owner, sign, label, detail] = defined;
      add(owner, {
        label,
        detail,
        info: about.trim() || undefined,
        type: lastType,
        isMethod: sign === ":",
      });
    }
    for (const [, label] of line.matchAll(/_G\.(\w+)/g)) add("_G", { label, type: "" });
    if (/^---[^@]/.test(line)) about += ` ${line.slice(3)}`;
    else if (!line.startsWith("---")) [about, lastType] = ["", ""];
  }
  add("_G", { label: "scene", type: "" });
  return api;
}

/**
 * The fields of the table that is open at the end of the text.
 * @param {string} text Without comments and strings.
 * @param {Api} api
 */
function fieldsOfOpenTable(text, api) {
  const functions = [...api.values()].flat().filter(({ detail }) => detail);
  /** @type {(member: Member | undefined) => Member[]} */
  const fieldsOf = (member) => api.get(/^\(?(\w+)/.exec(member?.type ?? "")?.[1] ?? "") ?? [];
  /** @type {Member[][]} */
  const open = [];
  for (const [token, called, key] of text.matchAll(
    /[.:](\w+)\s*(?:\([^(){}]*)?\{|(\w+)\s*=\s*\{|[{}]/g,
  )) {
    const outer = open.at(-1) ?? [];
    if (token === "}") open.pop();
    else if (called) open.push(fieldsOf(functions.find(({ label }) => label === called)));
    else open.push(key ? fieldsOf(outer.find(({ label }) => label === key)) : outer);
  }
  return open.at(-1) ?? [];
}

/**
 * @param {string} before The text up to the word that is being typed.
 * @param {Api} api
 * @returns {{options: Option[], isOpen: boolean}} `isOpen` if any name may stand there.
 */
export function luaCompletions(before, api) {
  const code = before.replace(/--.*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g, "");
  if (/["'].*$/.test(code)) return { options: [], isOpen: false };
  const access = /(\w*)(?<!\.)([.:])$/.exec(code);
  if (access) {
    const [, receiver, sign] = access;
    const guessed = api.get(CLASS_OF.get(receiver) ?? receiver);
    const members = guessed ?? (sign === ":" ? [...api.values()].flat() : []);
    return {
      options: members.filter(({ isMethod }) => Boolean(isMethod) === (sign === ":")),
      isOpen: false,
    };
  }
  const fields = /[{,]\s*$/.test(code) ? fieldsOfOpenTable(code, api) : [];
  if (fields.length > 0) return { options: fields, isOpen: false };
  const keywords = KEYWORDS.split(" ").map((label) => ({ label }));
  return { options: [...(api.get("_G") ?? []), ...keywords], isOpen: true };
}
