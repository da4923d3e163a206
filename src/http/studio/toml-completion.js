/** The keys and words that a scene's JSON Schema allows at a place in its TOML. */

/** @import { Option } from "./languages.js" */

/**
 * @typedef {object} Schema
 * @property {string | string[]} [type]
 * @property {string} [description]
 * @property {unknown[]} [enum]
 * @property {Schema[]} [anyOf]
 * @property {Schema} [items]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema | boolean} [additionalProperties]
 */

const TOKEN = /#.*|"""[^]*?(?:"""|$)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|[\w-]+|\S|\n/g;

/**
 * Reads as far as the cursor, in text that need not be valid.
 * @param {string} text
 * @returns {{path: string[], expects: "header" | "key" | "value"}}
 */
function placeAfter(text) {
  /** @type {{bracket: string, path: string[]}[]} The inline tables and arrays that are open. */
  const open = [];
  let [table, keys] = /** @type {string[][]} */ ([[], []]);
  /** @type {"header" | "key" | "value"} */
  let expects = "key";
  const path = () => [...(expects === "header" ? [] : (open.at(-1)?.path ?? table)), ...keys];
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === "\n") {
      if (open.length === 0) [keys, expects] = [[], "key"];
    } else if (token === "[" && expects !== "value") {
      expects = "header";
    } else if (token === "]" && expects === "header") {
      table = keys;
    } else if (token === "[" || token === "{") {
      open.push({ bracket: token, path: path() });
      [keys, expects] = [[], token === "{" ? "key" : "value"];
    } else if (token === "]" || token === "}") {
      open.pop();
      [keys, expects] = [[], "value"];
    } else if (token === ",") {
      [keys, expects] = [[], open.at(-1)?.bracket === "{" ? "key" : "value"];
    } else if (token === "=") {
      expects = "value";
    } else if (expects !== "value" && /^[\w"'-]/.test(token)) {
      keys = [...keys, token.replace(/^["']|["']$/g, "")];
    }
  }
  return { path: path(), expects };
}

/**
 * @param {Schema} schema
 * @returns {Schema[]} Itself, its alternatives and, of a list, those of its items.
 */
const forms = (schema) => [
  schema,
  ...[...(schema.anyOf ?? []), ...(schema.items ? [schema.items] : [])].flatMap(forms),
];

/**
 * @param {Schema} schema
 * @param {string} key
 */
function formsOfKey({ properties = {}, additionalProperties }, key) {
  const found = Object.hasOwn(properties, key) ? properties[key] : additionalProperties;
  return typeof found === "object" ? forms(found) : [];
}

/**
 * @param {string} before The text up to the word that is being typed.
 * @param {Schema} scene
 * @returns {Option[]}
 */
export function tomlCompletions(before, scene) {
  const { path, expects } = placeAfter(before);
  let here = forms(scene);
  for (const key of path) here = here.flatMap((schema) => formsOfKey(schema, key));
  if (expects === "value") {
    const words = here.flatMap(
      (schema) => schema.enum ?? (schema.type === "boolean" ? [true, false] : []),
    );
    const isQuoted = /["']$/.test(before);
    return [...new Set(words)]
      .filter((word) => !isQuoted || typeof word === "string")
      .map((word) => ({
        label: String(word),
        apply: isQuoted ? String(word) : JSON.stringify(word),
      }));
  }
  const keys = here.flatMap(({ properties }) => Object.entries(properties ?? {}));
  return [...new Map(keys)]
    .filter(
      ([, schema]) => expects === "key" || forms(schema).some(({ type }) => type === "object"),
    )
    .map(([label, { description }]) => ({ label, info: description }));
}
