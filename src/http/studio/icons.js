/** Line icons on a grid of 20. */

import { svg } from "./dom.js";

/** @type {Record<string, string>} */
const PATHS = {
  back: "M12 5l-5 5 5 5",
  camera: "M3 7h3l1.5-2.5h5L14 7h3v9H3zM10 9a2.2 2.2 0 1 0 0 4.4A2.2 2.2 0 0 0 10 9",
  cast: "M3 4h14v9H3zM10 13v3M6.5 16.5h7",
  close: "M5 5l10 10M15 5L5 15",
  download: "M10 3v9M6.5 8.5L10 12l3.5-3.5M4 13v3.5h12V13",
  end: "M14.5 5v10M5.5 5l6 5-6 5z",
  expand: "M3.5 7.5v-4h4M12.5 3.5h4v4M16.5 12.5v4h-4M7.5 16.5h-4v-4",
  forward: "M8 5l5 5-5 5",
  graph: "M2.5 7.5h5v5h-5zM12.5 3h5v5h-5zM12.5 12h5v5h-5zM7.5 10H10M12.5 5.5H10v9h2.5",
  help: "M10 2.5a7.5 7.5 0 1 0 0 15 7.5 7.5 0 0 0 0-15M8 8a2 2 0 1 1 3 1.7c-.7.4-1 .8-1 1.5M10 13.9v.1",
  pause: "M6.5 5h1v10h-1zM12.5 5h1v10h-1z",
  play: "M7 4.5l8.5 5.5L7 15.5z",
  plus: "M10 4.5v11M4.5 10h11",
  reset: "M4 4v4h4M4.4 8A6 6 0 1 1 4.6 12.6",
  share: "M10 12V3M6.5 6.5L10 3l3.5 3.5M4 11v5.5h12V11",
  start: "M5.5 5v10M14.5 5L8.5 10l6 5z",
  theme: "M16.5 11.7A7 7 0 1 1 8.3 3.5a5.8 5.8 0 0 0 8.2 8.2",
  trash: "M4 6h12M8 6V3.5h4V6M5.5 6l.7 10.5h7.6L14.5 6M8.5 9v4.5M11.5 9v4.5",
  wall: "M3 4h6v5H3zM11 4h6v5h-6zM3 11h6v5H3zM11 11h6v5h-6z",
};

/**
 * Puts an icon at the start of an element, in the place of any that it has.
 * @param {HTMLElement} element
 * @param {string} name
 */
export function setIcon(element, name) {
  const icon = element.querySelector("svg");
  if (icon && element.dataset.icon === name) return;
  icon?.remove();
  element.dataset.icon = name;
  const path = svg("path", { d: PATHS[name] });
  element.prepend(svg("svg", { viewBox: "0 0 20 20", "aria-hidden": "true" }, path));
}

/** Draws the icons that the markup asks for. */
export function drawIcons() {
  for (const button of document.querySelectorAll("button")) {
    if (button.dataset.icon) setIcon(button, button.dataset.icon);
  }
}
