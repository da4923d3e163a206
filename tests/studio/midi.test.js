import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, serve, showsColor } from "./harness.js";
import { BRIGHT, LAMP, PANEL } from "./scenes.js";

/** @typedef {import("playwright-core").Page} Page */

/** @param {Page} page Gets one controller, which `send` plays. */
const plugIn = (page) =>
  page.addInitScript(() => {
    window.controller = { name: "Knobs" };
    navigator.requestMIDIAccess = async () => ({ inputs: new Map([["1", window.controller]]) });
  });

/**
 * @param {Page} page
 * @param {number[]} message
 */
async function send(page, ...message) {
  await page.waitForFunction(() => window.controller.onmidimessage);
  await page.evaluate(
    (bytes) => window.controller.onmidimessage({ data: Uint8Array.from(bytes) }),
    message,
  );
}

const [CONTROL_CHANGE, NOTE_ON] = [0xb0, 0x90];

test("a knob is bound by moving it, outlasts a reload, and can be unbound", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp", {}, plugIn);
  const slider = page.getByRole("slider", { name: "level" });
  await page.getByRole("button", { name: "MIDI" }).click();
  await slider.focus();
  await page.getByText("Move a knob to bind it to level.").waitFor();
  await send(page, NOTE_ON, 60, 0);
  await send(page, CONTROL_CHANGE, 21, 127);
  await showsColor(page, BRIGHT);

  await page.reload();
  await slider.waitFor();
  // 80 / 127 is 0.63, and the nearest step is 0.6.
  await send(page, CONTROL_CHANGE, 21, 80);
  await send(page, CONTROL_CHANGE, 22, 0);
  await send(page, CONTROL_CHANGE + 1, 21, 0);
  await becomes(() => studio.api("scenes/lamp/params"), { level: 0.6 });

  await page.getByRole("button", { name: "Unbind CC 21 from level" }).click();
  await send(page, CONTROL_CHANGE, 21, 0);
  assert.equal(await slider.inputValue(), "0.6");
});

test("knobs turn a switch, a choice, and one part of a vector or a colour", async (t) => {
  const studio = await serve(t, PANEL);
  const page = await studio.open("#/scene/panel", {}, plugIn);
  await page.getByRole("button", { name: "MIDI" }).click();
  const turns = { lit: 0, mode: 127, "shift y": 0, "tint b": 127, count: 127 };
  for (const [knob, [label, value]] of Object.entries(turns).entries()) {
    await page.getByLabel(label, { exact: true }).focus();
    await send(page, CONTROL_CHANGE, knob, value);
  }
  await becomes(() => studio.api("scenes/panel/params"), {
    tint: [1, 0, 1],
    lit: false,
    mode: "inverse",
    shift: [0, -1],
    count: 8,
    gain: 1,
  });
});

test("the page says why there is no MIDI", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  const obstacles = [
    [
      "not allowed",
      () =>
        (navigator.requestMIDIAccess = () =>
          Promise.reject(new DOMException("", "NotAllowedError"))),
    ],
    [
      "No MIDI controller",
      () => (navigator.requestMIDIAccess = async () => ({ inputs: new Map() })),
    ],
    ["has no Web MIDI", () => (navigator.requestMIDIAccess = undefined)],
    ["behind HTTPS", () => Object.defineProperty(window, "isSecureContext", { value: false })],
  ];
  for (const [reason, arrange] of obstacles) {
    await page.evaluate(`void (${arrange})()`);
    await page.getByRole("button", { name: "MIDI" }).click();
    await page.getByText(reason).waitFor();
    await page.getByRole("button", { name: "MIDI" }).click();
  }
});
