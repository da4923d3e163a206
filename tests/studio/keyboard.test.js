import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { becomes, eventually, serve, showsColor } from "./harness.js";
import { DIM, GLIDER, LAMP, PIANO } from "./scenes.js";

const TOKENS = { presenter: "for-the-presenter", viewer: "for-the-room" };
const [BLACK, RED, GREEN, BLUE, YELLOW] = [
  [0, 0, 0],
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
  [255, 255, 0],
];

/**
 * Opens a scene that starts black, with the focus on its picture.
 * @param {import("node:test").TestContext} t
 * @param {string} name
 * @param {"presenter" | "viewer"} [role]
 * @param {(page: import("playwright-core").Page) => Promise<void>} [prepare]
 */
async function play(t, name, role = "presenter", prepare) {
  const studio = await serve(t, { ...PIANO, ...GLIDER, ...LAMP }, TOKENS);
  const page = await studio.open(`#token=${TOKENS[role]}`, {}, prepare);
  await page.evaluate((hash) => (location.hash = hash), `#/scene/${name}`);
  await showsColor(page, BLACK);
  await page.locator("#picture").focus();
  const view = () => studio.api(`scenes/${name}/view`);
  return { studio, page, view, keys: async () => (await view()).keys.toSorted() };
}

/** @param {import("playwright-core").Page} page */
async function linkOf(page) {
  await page.getByRole("button", { name: "Share" }).click();
  return page.getByRole("textbox", { name: "Link to this frame" }).inputValue();
}

test("keys go to the scene until Escape, and then to the shortcuts", async (t) => {
  const { studio, page, keys } = await play(t, "piano");
  await page.getByText("Keys go to the scene").waitFor();
  await page.keyboard.down("w");
  await page.keyboard.down("Space");
  await showsColor(page, YELLOW);
  await page.keyboard.up("w");
  await showsColor(page, GREEN);
  assert.equal((await studio.api("scenes/piano/clock")).playing, true);
  assert(await page.locator("#wipe").isHidden());

  await page.keyboard.press("Escape");
  await becomes(keys, []);
  await page.getByText("Click the picture to give it the keys").waitFor();
  await page.keyboard.up("Space");
  await page.keyboard.press("w");
  await page.locator("#wipe").waitFor();
});

test("keys are named by their place, and the browser keeps its own", async (t) => {
  const { page, view, keys } = await play(t, "piano");
  const codes = ["ArrowLeft", "BracketRight", "Digit7", "F2", "PageUp", "ShiftLeft", "ShiftRight"];
  for (const code of codes) await page.keyboard.down(code);
  await page.keyboard.up("ShiftLeft");
  const names = ["7", "bracket_right", "f2", "left", "page_up", "shift"];
  await becomes(keys, names);
  assert.deepEqual((await view()).orbit, [0, 0, 1]);

  const isLeftAlone = (init) =>
    page
      .locator("#picture")
      .evaluate(
        (canvas, given) => canvas.dispatchEvent(new KeyboardEvent("keydown", given)),
        { bubbles: true, cancelable: true, ...init },
      );
  for (const code of ["Tab", "F5", "F11", "F12"]) assert(await isLeftAlone({ code }), code);
  assert(await isLeftAlone({ code: "KeyL", ctrlKey: true }));
  assert(!(await isLeftAlone({ code: "KeyW", key: "z" })));
  await becomes(keys, [...names, "w"]);
  assert(await isLeftAlone({ code: "KeyL", metaKey: true }));
  await becomes(keys, []);
});

test("a scene that takes no keys keeps the shortcuts on its picture", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  await showsColor(page, DIM);
  await page.locator("#picture").press("Space");
  await becomes(async () => (await studio.api("scenes/lamp/clock")).playing, false);
  assert(await page.locator("#key-hint").isHidden());
});

test("quick taps reach a slow server as down and up, each of them", async (t) => {
  const { page } = await play(t, "piano");
  const sent = [];
  await page.route("**/view", async (route) => {
    sent.push(route.request().postDataJSON().keys);
    await sleep(150);
    await route.continue();
  });
  await page.keyboard.press("w");
  await page.keyboard.press("w");
  await becomes(async () => sent, [["w"], [], ["w"], []]);
});

test("a hidden tab, another scene and a closed page release the keys", async (t) => {
  const { page, keys } = await play(t, "piano");
  const setHidden = (value) =>
    page.evaluate((hidden) => {
      Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, value);
  const leavings = {
    a: () => setHidden(true).then(() => setHidden(false)),
    b: () => page.evaluate(() => (location.hash = "#/scene/lamp")),
    c: () => page.goto("about:blank"),
  };
  for (const [key, leave] of Object.entries(leavings)) {
    await page.evaluate(() => (location.hash = "#/scene/piano"));
    await showsColor(page, BLACK);
    await page.locator("#picture").focus();
    await page.keyboard.down(key);
    await becomes(keys, [key]);
    await leave();
    await becomes(keys, []);
  }
});

test("a viewer's keys are private, and hide the presenter's", async (t) => {
  const told = [];
  const listen = async (page) =>
    page.on("websocket", (socket) =>
      socket.on("framesent", ({ payload }) => {
        if (payload !== "ack") told.push(new URLSearchParams(payload.slice(5)).get("keys"));
      }),
    );
  const { studio, page, keys } = await play(t, "piano", "viewer", listen);
  await studio.api("scenes/piano/view", { keys: ["space"] });
  await showsColor(page, GREEN);
  await page.keyboard.down("w");
  await showsColor(page, RED);
  await page.keyboard.up("w");
  await showsColor(page, BLACK);
  await page.keyboard.press("a");
  await page.keyboard.press("a");
  await becomes(async () => told, ["w", "", "a", "", "a", ""]);
  assert.deepEqual(await keys(), ["space"]);
  await page.getByRole("button", { name: "Rejoin" }).click();
  await showsColor(page, GREEN);
});

test("a link carries the keys", async (t) => {
  const { studio, page } = await play(t, "piano");
  await studio.api("scenes/piano/view", { keys: ["w"] });
  await showsColor(page, RED);
  const link = await linkOf(page);
  await page.keyboard.press("Escape");
  await studio.api("scenes/piano/view", { keys: ["space"] });
  await showsColor(page, GREEN);
  await page.goto(link);
  await showsColor(page, RED);
});

test("flight goes where the camera looks, at its speed, until a reset", async (t) => {
  const { studio, page, view, keys } = await play(t, "glider");
  // The page's own times of the events, as this test may be kept waiting between them.
  await page.evaluate(() => {
    window.times = {};
    for (const type of ["keydown", "keyup"])
      addEventListener(type, ({ code }) => (window.times[type + code] = performance.now()), true);
  });
  const half = Math.SQRT1_2;
  for (const [chord, orbit, velocity] of [
    ["KeyW", [0, 0, 1], [0, -2 * half, -2 * half]],
    ["KeyS", [90, -45, 1], [2, 0, 0]],
    ["KeyD", [90, 20, 1], [0, 0, -2]],
    ["KeyA", [0, 0, 1], [-2, 0, 0]],
    ["KeyQ", [30, 10, 1], [0, -2, 0]],
    ["Shift+KeyE", [0, 0, 1], [0, 6, 0]],
  ]) {
    await studio.api("scenes/glider/view", { orbit, travel: [0, 0, 0] });
    const known = () =>
      page.evaluate(async () => {
        const { state } = await import("./studio/state.js");
        return [state.view.orbit, state.view.travel];
      });
    await becomes(known, [orbit, [0, 0, 0]]);
    await page.keyboard.press(chord, { delay: 300 });
    const code = chord.split("+").at(-1);
    const times = await page.evaluate(() => window.times);
    const seconds = (times[`keyup${code}`] - times[`keydown${code}`]) / 1000;
    await becomes(keys, []);
    // The last step of the flight follows the keys' release, and would undo the next change.
    const unsent = () =>
      page.evaluate(async () => (await import("./studio/outboxes.js")).pendingView());
    await becomes(unsent, {});
    await eventually(async () => {
      const rates = (await view()).travel.map((way) => way / seconds);
      const error = Math.hypot(...rates.map((rate, axis) => rate - velocity[axis]));
      assert(error < 0.2 * Math.hypot(...velocity), `${chord} flew at ${rates}`);
    });
  }
  await page.getByRole("button", { name: "Reset the camera" }).click();
  await becomes(async () => (await view()).travel, [0, 0, 0]);
});

test("a viewer flies alone, and a link keeps the place", async (t) => {
  const { page, view } = await play(t, "glider", "viewer");
  await page.keyboard.press("q", { delay: 100 });
  await showsColor(page, BLUE);
  assert.deepEqual((await view()).travel, [0, 0, 0]);
  const link = await linkOf(page);
  assert.match(link, /travel=0,-[\d.]+,0/);
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Reset the camera" }).click();
  await showsColor(page, BLACK);
  await page.goto(link);
  await showsColor(page, BLUE);
});
