import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, eventually, serve, showsColor } from "./harness.js";
import { onePass, shader } from "./scenes.js";

/** Its top has one colour, and its bottom moves while `moves` is on. Its sides are odd. */
const FLAG = onePass(
  "flag",
  "fps = 30\n[params]\nlevel = { default = 0.2, min = 0.0, max = 1.0, step = 0.2 }\nmoves = true",
  shader("vec4f(level, select(0.6, fract(time), at.y > 32.0 && moves > 0), 0.4, 1.0)", {
    level: "f32",
    time: "f32",
    moves: "u32",
  }),
);
FLAG["flag.toml"] = FLAG["flag.toml"].replace("[64, 48]", "[65, 49]");

/** @param {import("playwright-core").Page} page */
const rate = (page) => () => page.locator("#rate").textContent();
const [VIDEO, JPEG] = [/^65×49 H\.264/, /^65×49(?! H)/];

/**
 * Opens the flag, and counts the JPEG streams that are open.
 * @param {import("node:test").TestContext} t
 * @param {(page: import("playwright-core").Page) => Promise<unknown>} [prepare]
 */
async function openFlag(t, prepare) {
  const [studio, sockets] = [await serve(t, FLAG), []];
  const page = await studio.open("#/scene/flag", {}, async (blank) => {
    blank.on("websocket", (socket) => sockets.push(socket));
    await prepare?.(blank);
  });
  return { studio, page, openSockets: () => sockets.filter((socket) => !socket.isClosed()).length };
}

/**
 * Waits until the moving part has shown several colours.
 * @param {import("playwright-core").Page} page
 */
function moves(page) {
  const greens = new Set();
  const green = (canvas) =>
    canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height * 0.85, 1, 1).data[1];
  return eventually(async () =>
    assert(greens.add(await page.locator("#picture").evaluate(green)).size > 5),
  );
}

test("a moving picture comes as video alone, in its colours, and follows a slider", async (t) => {
  const { page, openSockets } = await openFlag(t);
  await becomes(rate(page), VIDEO);
  await becomes(openSockets, 0);
  await showsColor(page, [51, 153, 102]);
  await moves(page);
  await page.getByRole("slider", { name: "level" }).fill("1");
  await showsColor(page, [255, 153, 102]);
  await becomes(rate(page), VIDEO);
});

test("a picture at rest or paused is a JPEG again, and video when it moves on", async (t) => {
  const { page, openSockets } = await openFlag(t);
  for (const control of [page.getByRole("switch", { name: "moves" }), page.locator("#play")]) {
    await becomes(rate(page), VIDEO);
    await control.click();
    await becomes(rate(page), JPEG);
    await becomes(openSockets, 1);
    await control.click();
  }
  await becomes(rate(page), VIDEO);
  await page.keyboard.press("v");
  await becomes(rate(page), JPEG);
});

test("a viewer who falls behind jumps to the newest frame", async (t) => {
  const { page } = await openFlag(t, (blank) =>
    blank.addInitScript(() => {
      const { play } = HTMLMediaElement.prototype;
      HTMLMediaElement.prototype.play = function () {
        window.video = this;
        return play.call(this);
      };
    }),
  );
  await becomes(rate(page), VIDEO);
  const lag = () => page.evaluate(() => window.video.buffered.end(0) - window.video.currentTime);
  await eventually(async () => assert((await page.evaluate(() => window.video.currentTime)) > 2));
  const seeks = await page.evaluate(
    () =>
      new Promise((resolve) => {
        const { video } = window;
        video.onseeked = () => video.currentTime > 1.5 && resolve(video.currentTime);
        video.currentTime = 0;
      }),
  );
  assert(seeks > 1.5);
  await eventually(async () => assert((await lag()) < 0.5));
});

const FAILURES = {
  "the server cannot encode": (route) => route.fulfill({ status: 503, json: {} }),
  "the browser lacks the codec": (route) =>
    route.fulfill({ contentType: 'video/mp4; codecs="none"', body: "x" }),
  "the video is damaged": (route) =>
    route.fulfill({
      contentType: 'video/mp4; codecs="avc1.42c01e"',
      body: "this is not an MP4 file",
    }),
};

for (const [failure, answer] of Object.entries(FAILURES)) {
  test(`JPEG goes on when ${failure}`, async (t) => {
    let tries = 0;
    const { page, openSockets } = await openFlag(t, (blank) =>
      blank.route("**/stream.mp4*", (route) => answer(route).then(() => (tries += 1))),
    );
    await eventually(async () => assert(tries > 0));
    await moves(page);
    assert.match(await rate(page)(), JPEG);
    assert.equal(openSockets(), 1);
    assert(await page.locator("#problems").isHidden());
  });
}
