/** Making and finding elements. Strings only ever become text nodes. */

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<Omit<HTMLElementTagNameMap[Tag], "innerHTML" | "outerHTML">>} [properties]
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {Node[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/**
 * Sets what a text has in backticks as code.
 * @param {string} text
 */
export const withCode = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? make("code", {}, part) : part));

/**
 * The element of the markup that has this id and type.
 * @template {Element} Type
 * @param {string} id
 * @param {new () => Type} type
 * @returns {Type}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const element = (id) => find(id, HTMLElement);
/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);
/** @param {string} id */
export const input = (id) => find(id, HTMLInputElement);
/** @param {string} id */
export const select = (id) => find(id, HTMLSelectElement);

/** @type {WeakSet<EventTarget>} Fields that hold typing which is not yet entered. */
const typedIn = new WeakSet();
addEventListener("input", ({ target }) => target && typedIn.add(target), true);
for (const type of ["change", "focusout"]) {
  addEventListener(type, ({ target }) => target && typedIn.delete(target), true);
}

/**
 * Shows a value in a field, unless somebody is typing there.
 * @param {HTMLInputElement} field
 * @param {string | number} value
 */
export function showValue(field, value) {
  if (!typedIn.has(field) && field.value !== String(value)) field.value = String(value);
}

/**
 * Moves a slider, and the coloured part of its track.
 * @param {HTMLInputElement} slider
 * @param {number} value
 */
export function showSlider(slider, value) {
  const [min, max] = [Number(slider.min), Number(slider.max)];
  slider.value = String(value);
  slider.style.setProperty("--filled", String((slider.valueAsNumber - min) / (max - min) || 0));
}

/**
 * Sets the choices of a menu, leaving it alone (and open) if they are the same.
 * @param {HTMLSelectElement} menu
 * @param {string[][]} choices Each a value and its label.
 * @param {string} chosen
 */
export function showChoices(menu, choices, chosen) {
  const present = [...menu.options].map((option) => [option.value, option.textContent]);
  if (JSON.stringify(present) !== JSON.stringify(choices)) {
    fill(menu, ...choices.map(([value, label]) => make("option", { value }, label)));
  }
  menu.value = chosen;
}

/**
 * Fills a group with radio buttons.
 * @param {HTMLElement} group
 * @param {string[][]} choices Each a value and its label.
 * @param {(value: string) => void} choose
 * @returns {(value: string) => void} Shows which is chosen.
 */
export function segments(group, choices, choose) {
  const radios = choices.map(([value, label]) => {
    const radio = make("input", { type: "radio", name: group.id, value });
    radio.onchange = () => choose(value);
    group.append(make("label", {}, radio, label));
    return radio;
  });
  return (value) => radios.forEach((radio) => (radio.checked = radio.value === value));
}

let toastTimer = 0;

/**
 * Says something for a few seconds.
 * @param {string} text
 */
export function toast(text) {
  const box = element("toast");
  box.hidden = false;
  box.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.hidden = true), 6000);
}

/**
 * Lets the browser download a file.
 * @param {Blob} file
 * @param {string} name
 */
export function offerFile(file, name) {
  const href = URL.createObjectURL(file);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
