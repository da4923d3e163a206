/**
 * A scene's stream with its controls. They change only the stream's query, which a page of any
 * origin may do, so the server needs no `cors` and its live values stay as they are.
 */

/* global document, IntersectionObserver, URLSearchParams, setTimeout */

/**
 * @typedef {object} Param
 * @property {string} type
 * @property {number | boolean | string | number[]} value
 * @property {number | null} min
 * @property {number | null} max
 * @property {number | null} step
 * @property {string[]} choices
 * @property {string | null} label
 */

/** @type {{stream: string, poster: string, params: Record<string, Param>, asksToken: boolean}} */
const { stream, poster, params, asksToken } = JSON.parse(document.body.dataset.settings ?? "");

const RESTART_MILLISECONDS = 150;
const query = new URLSearchParams();
const picture = make("img", { src: poster, alt: "The scene" });
const notice = make("p", {});
let [isVisible, isRestarting] = [false, false];

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function make(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function show() {
  const isLocked = asksToken && !query.has("token");
  notice.textContent = isLocked ? "Enter a token to see the scene live." : "";
  // A browser opens only six connections to a server, so a view that is out of sight frees its own.
  picture.src = isVisible && !isLocked ? `${stream}?${query}` : poster;
}

/**
 * A row of controls for one key of the query.
 * @param {string} title
 * @param {string} key
 * @param {HTMLElement[]} controls
 * @param {() => string} read
 */
function addRow(title, key, controls, read) {
  const row = make("label", {});
  row.append(make("span", { textContent: title }), ...controls);
  row.addEventListener("input", () => {
    if (read() === "") query.delete(key);
    else query.set(key, read());
    // A stream that starts again at each move of a slider would never deliver a frame.
    if (isRestarting) return;
    isRestarting = true;
    setTimeout(() => {
      isRestarting = false;
      show();
    }, RESTART_MILLISECONDS);
  });
  document.body.append(row);
}

/**
 * @param {string} type
 * @param {Param} param
 * @param {unknown} value
 */
function numberInput(type, param, value) {
  const step = `${param.step ?? (param.type === "int" ? 1 : "any")}`;
  return make("input", { type, min: `${param.min ?? ""}`, max: `${param.max ?? ""}`, step, value: `${value}` });
}

/**
 * @param {Param} param
 * @returns {[HTMLElement[], () => string]} Its controls, and a function that reads them.
 */
function controlsOf(param) {
  if (param.type === "bool") {
    const box = make("input", { type: "checkbox", checked: param.value === true });
    return [[box], () => `${box.checked}`];
  }
  if (param.type === "choice") {
    const list = make("select", {});
    list.append(...param.choices.map((text) => make("option", { text, selected: text === param.value })));
    return [[list], () => list.value];
  }
  const fields = [param.value].flat().map((value) => numberInput("number", param, value));
  const read = () => fields.map((field) => field.value).join(",");
  if (fields.length > 1 || param.min === null || param.max === null) return [fields, read];
  const slider = numberInput("range", param, param.value);
  slider.addEventListener("input", () => (fields[0].value = `${Number(slider.valueAsNumber.toPrecision(6))}`));
  fields[0].addEventListener("input", () => (slider.value = fields[0].value));
  return [[slider, ...fields], read];
}

document.body.append(picture);
if (asksToken) {
  const token = make("input", { type: "password" });
  addRow("token", "token", [token], () => token.value);
}
const time = make("input", { type: "number", step: "any", placeholder: "live" });
addRow("time", "time", [time], () => time.value);
for (const [name, param] of Object.entries(params)) {
  addRow(param.label ?? name, `set.${name}`, ...controlsOf(param));
}
document.body.append(notice);

picture.addEventListener("error", () => {
  notice.textContent = "This is a still picture: the server is not running, or it refused these values.";
  if (picture.src !== poster) picture.src = poster;
});
new IntersectionObserver((entries) => {
  isVisible = entries[entries.length - 1].isIntersecting;
  show();
}).observe(document.body);
