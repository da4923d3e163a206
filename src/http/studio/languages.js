/** Colours and completion for TOML, Lua, GLSL and WGSL. */

import { getJson } from "./api.js";
import * as cm from "./codemirror.js";
import { luaCompletions, readLuaApi } from "./lua-completion.js";
import { GLSL, WGSL } from "./shader-words.js";
import { state } from "./state.js";
import { tomlCompletions } from "./toml-completion.js";

/**
 * @typedef {{label: string, detail?: string, info?: string, apply?: string, boost?: number}} Option
 * @typedef {{scene: object, lua: ReturnType<typeof readLuaApi>, values: string[]}} Vocabulary
 */

const { tags } = cm;

export const HIGHLIGHTING = cm.syntaxHighlighting(
  cm.tagHighlighter([
    { tag: tags.comment, class: "comment" },
    { tag: tags.string, class: "string" },
    { tag: [tags.keyword, tags.meta], class: "keyword" },
    { tag: [tags.number, tags.atom, tags.bool], class: "literal" },
    { tag: tags.typeName, class: "type" },
    { tag: [tags.standard(tags.variableName), tags.propertyName], class: "builtin" },
  ]),
);

/** @type {Promise<Vocabulary | null> | null} */
let vocabulary = null;

/** A failure is forgotten, so the next completion asks again. */
function loadVocabulary() {
  vocabulary ??= getJson("studio/vocabulary.json").then(
    (found) => ({ ...found, lua: readLuaApi(found.lua) }),
    () => (vocabulary = null),
  );
  return vocabulary;
}

/**
 * @param {string[]} engineValues
 * @returns {Option[]} The names that a uniform or a `$` can take.
 */
const valueOptions = (engineValues) => [
  ...Object.keys(state.scene?.params ?? {}).map((label) => ({
    label,
    detail: "parameter",
    boost: 1,
  })),
  ...engineValues.map((label) => ({ label, detail: "engine value" })),
];

/**
 * @param {string} comment What begins a comment, in which nothing is completed.
 * @param {(before: string, known: Vocabulary) => Option[]} optionsAfter Takes the text before the word.
 */
function completing(comment, optionsAfter) {
  /** @param {cm.CompletionContext} context */
  return async (context) => {
    const from = context.matchBefore(/\w*/)?.from ?? context.pos;
    const before = context.state.sliceDoc(0, from);
    const line = before.slice(before.lastIndexOf("\n") + 1);
    const isInvited = context.explicit || from < context.pos || /(\w[.:]|\$|= *")$/.test(line);
    if (
      !isInvited ||
      line.replace(/"[^"]*"?/g, "").includes(comment) ||
      context.matchBefore(/\b\d\w*/)
    )
      return null;
    const known = await loadVocabulary();
    if (!known) return null;
    const options = line.endsWith("$") ? valueOptions(known.values) : optionsAfter(before, known);
    return { from, options, validFor: /^\w*$/ };
  };
}

/**
 * @param {Parameters<typeof cm.StreamLanguage.define<unknown>>[0]} parser
 * @param {ReturnType<typeof completing>} autocomplete
 */
function language(parser, autocomplete) {
  const languageData = { ...parser.languageData, autocomplete };
  return cm.StreamLanguage.define({ ...parser, languageData });
}

/**
 * @param {string} name
 * @param {typeof GLSL} words
 */
function shaderLanguage(name, { keywords, types, builtins }) {
  /** @param {string[]} list */
  const asKeys = (list) => Object.fromEntries(list.map((word) => [word, true]));
  /** @param {{eatWhile: (pattern: RegExp) => boolean}} stream */
  const directive = (stream) => stream.eatWhile(/\w/) && "meta";
  const parser = cm.clike({
    name,
    keywords: asKeys(keywords),
    types: asKeys(types),
    builtin: asKeys(builtins),
    atoms: asKeys(["true", "false"]),
    hooks: { "#": directive, "@": directive },
    indentStatements: false,
  });
  const reserved = [
    ...keywords.map((label) => ({ label, detail: "keyword" })),
    ...types.map((label) => ({ label, detail: "type" })),
    ...builtins.map((label) => ({ label, detail: "built in" })),
  ];
  const complete = completing("//", (before, { values }) => {
    // A list of every word is no help with a swizzle.
    if (before.endsWith(".")) return [];
    const known = [...valueOptions(values), ...reserved];
    return [...known, ...otherWords(before.replace(/\/\/.*/g, ""), known)];
  });
  return language(parser, complete);
}

/**
 * @param {string} text
 * @param {Option[]} known
 * @returns {Option[]} The names in the text that are not among them.
 */
function otherWords(text, known) {
  const names = new Set(text.match(/\b[A-Za-z_]\w+/g));
  for (const { label } of known) names.delete(label);
  return [...names].map((label) => ({ label, boost: 2 }));
}

const LANGUAGES = {
  toml: language(
    cm.toml,
    completing("#", (before, { scene }) => tomlCompletions(before, scene)),
  ),
  lua: language(
    cm.lua,
    completing("--", (before, { lua }) => {
      const { options, isOpen } = luaCompletions(before, lua);
      return isOpen ? [...options, ...otherWords(before.replace(/--.*/g, ""), options)] : options;
    }),
  ),
  wgsl: shaderLanguage("wgsl", WGSL),
  glsl: shaderLanguage("glsl", GLSL),
};

/** @param {string} name Of a file. */
export const isShader = (name) => !/\.(toml|lua|json|mtl|gltf)$/i.test(name);

/** @param {string} name Of a file. */
export function languageOf(name) {
  const ending = name.toLowerCase().split(".").at(-1);
  if (ending === "toml" || ending === "lua" || ending === "wgsl") return LANGUAGES[ending];
  return isShader(name) ? LANGUAGES.glsl : [];
}
