/** What surrounds the picture: the bar, the choice of page, the panels and the theme. */

import { button, element, fill, withCode } from "./dom.js";
import { openTitle } from "./edits.js";
import { isViewer, showsEditor, state, update, watch } from "./state.js";

const THEME_KEY = "framewright.theme";
const PANELS = ["controls", "inspect", "source", "explain", "console"];

/**
 * The inspector brings the graph with it, and the controls and explanations take it away.
 * @param {string} panel
 */
export function openPanel(panel) {
  const keepsGraph = panel !== "controls" && panel !== "explain";
  update({ panel, showsGraph: panel === "inspect" || (keepsGraph && state.showsGraph) });
}

export const toggleGraph = () => update({ showsGraph: !state.showsGraph });

export function toggleFullscreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else if (document.fullscreenEnabled) element("stage").requestFullscreen();
}

/** A choice that is the system's own is not kept, so the page follows the system again. */
export function toggleTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (localStorage.getItem(THEME_KEY) ?? system) === "dark" ? "light" : "dark";
  if (next === system) localStorage.removeItem(THEME_KEY);
  else localStorage.setItem(THEME_KEY, next);
  showTheme();
}

function showTheme() {
  document.documentElement.style.colorScheme = localStorage.getItem(THEME_KEY) ?? "";
}

function showPage() {
  const overview = state.showsWall ? "wall" : "gallery";
  const inside = state.name === null ? overview : "scene";
  const page = state.connection === "locked" ? "lock" : inside;
  for (const id of ["lock", "gallery", "wall", "scene"]) element(id).hidden = id !== page;
  document.body.dataset.page = page;
  const title = page === "scene" ? openTitle() : null;
  element("title").textContent = title;
  element("title").hidden = !title;
  document.title = title ? `${title} · Framewright` : "Framewright";
  fill(element("description"), ...withCode(state.scene?.description ?? ""));
  button("open-share").hidden = page !== "scene" || !state.scene?.revision;
}

function showConnection() {
  const [pill, isOffline] = [element("connection"), state.connection === "offline"];
  pill.hidden = !isOffline && !(isViewer() && state.connection === "online");
  pill.textContent = isOffline ? "Reconnecting…" : "Viewer";
  pill.classList.toggle("warning", isOffline);
}

function showPanel() {
  element("scene").dataset.panel = state.panel;
  for (const panel of PANELS) {
    const [tab, isOpen] = [button(`tab-${panel}`), panel === state.panel];
    tab.ariaSelected = String(isOpen);
    tab.tabIndex = isOpen ? 0 : -1;
    element(panel).hidden = !isOpen;
  }
  element("source").hidden = !showsEditor();
  element("graph").hidden = !state.showsGraph;
  button("toggle-graph").ariaPressed = String(state.showsGraph);
}

/** @param {KeyboardEvent} event */
function moveAmongTabs(event) {
  const at = PANELS.indexOf(state.panel);
  const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  openPanel(PANELS[(to + PANELS.length) % PANELS.length]);
  button(`tab-${state.panel}`).focus();
}

export function startShell() {
  showTheme();
  for (const panel of PANELS) button(`tab-${panel}`).onclick = () => openPanel(panel);
  element("tabs").onkeydown = moveAmongTabs;
  button("theme").onclick = toggleTheme;
  button("toggle-graph").onclick = toggleGraph;
  button("fullscreen").onclick = toggleFullscreen;
  button("fullscreen").hidden = !document.fullscreenEnabled;
  watch(["connection", "name", "showsWall", "scene"], showPage);
  watch(["connection", "session"], showConnection);
  watch(["panel", "showsGraph"], showPanel);
}
