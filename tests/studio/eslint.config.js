// Patterns are relative to the repository's root, where `npm run lint` runs ESLint.

import js from "@eslint/js";
import globals from "globals";

const markupSinks = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
  property,
  message: "What comes from a scene must stay text.",
}));

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "max-len": ["error", 120],
      "max-lines": ["error", 250],
      "no-eval": "error",
      "no-restricted-properties": ["error", ...markupSinks],
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
    },
  },
  { files: ["src/http/studio/*.js"], languageOptions: { globals: globals.browser } },
  // Tests hand functions to the browser.
  {
    files: ["tests/studio/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
