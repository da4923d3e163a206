/** Colours for TOML, Lua, WGSL and GLSL: comments, strings, numbers and keywords, no more. */

import { make } from "./dom.js";

const STRING = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/;
const NUMBER = /\b(?:0x[\da-fA-F]+|\d+\.?\d*(?:e[-+]?\d+)?)[fuih]?\b/;

/** @param {string} words */
const anyOf = (words) => `\\b(?:${words.replaceAll(" ", "|")})\\b`;

/** @type {Record<string, {comment: RegExp, keyword: string}>} */
const LANGUAGES = {
  toml: { comment: /#.*/, keyword: `^\\[.*?\\]+|${anyOf("true false")}` },
  lua: {
    comment: /--\[\[[^]*?\]\]|--.*/,
    keyword: anyOf(
      "and break do else elseif end false for function if in local nil not or " +
        "repeat return then true until while",
    ),
  },
  shader: {
    comment: /\/\*[^]*?\*\/|\/\/.*/,
    keyword: `[@#]\\w+|${anyOf(
      "alias bool break case const continue discard else false float fn for if in int " +
        "layout let loop out return struct switch true uint uniform var void while " +
        "[fiu]32 [biu]?vec\\w+ mat\\d\\w* array sampler\\w* texture_\\w+",
    )}`,
  },
};

/**
 * @param {string} name Of the file, whose extension tells the language.
 * @param {string} text
 * @returns {HTMLElement[]} A list item for each line.
 */
export function highlight(name, text) {
  const { comment, keyword } = LANGUAGES[/\.(toml|lua)$/.exec(name)?.[1] ?? "shader"];
  const kinds = { comment: comment.source, string: STRING.source, keyword, literal: NUMBER.source };
  const pattern = Object.entries(kinds)
    .map(([kind, source]) => `(?<${kind}>${source})`)
    .join("|");
  const source = text.replaceAll("\r\n", "\n").replace(/\n$/, "");
  const lines = [make("li")];
  /** @type {(piece: string, className?: string) => void} */
  const add = (piece, className) => {
    piece.split("\n").forEach((part, index) => {
      if (index > 0) lines.push(make("li"));
      if (part)
        lines[lines.length - 1].append(className ? make("span", { className }, part) : part);
    });
  };
  let done = 0;
  for (const match of source.matchAll(new RegExp(pattern, "gm"))) {
    add(source.slice(done, match.index));
    add(
      match[0],
      Object.keys(kinds).find((kind) => match.groups?.[kind]),
    );
    done = match.index + match[0].length;
  }
  add(source.slice(done));
  return lines;
}
