/** What the studio uses of CodeMirror 6. `npm run build` bundles it as one module. */

export {
  CompletionContext,
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
} from "@codemirror/autocomplete";
export {
  defaultKeymap,
  history,
  historyKeymap,
  indentWithTab,
  isolateHistory,
} from "@codemirror/commands";
export {
  StreamLanguage,
  bracketMatching,
  indentOnInput,
  indentUnit,
  syntaxHighlighting,
} from "@codemirror/language";
export { clike } from "@codemirror/legacy-modes/mode/clike";
export { lua } from "@codemirror/legacy-modes/mode/lua";
export { toml } from "@codemirror/legacy-modes/mode/toml";
export { lintKeymap, setDiagnostics } from "@codemirror/lint";
export { highlightSelectionMatches, search, searchKeymap } from "@codemirror/search";
export {
  Annotation,
  EditorState,
  StateEffect,
  StateEffectType,
  StateField,
} from "@codemirror/state";
export {
  Decoration,
  EditorView,
  WidgetType,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from "@codemirror/view";
export { tagHighlighter, tags } from "@lezer/highlight";
