import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, serve, showsColor } from "./harness.js";
import { BRIGHT, DIM, LAMP, TICKER } from "./scenes.js";

const TOKENS = { presenter: "for+the&presenter", viewer: "for-the-room" };

/** @param {import("node:test").TestContext} t */
async function openLab(t) {
  const studio = await serve(t, { ...LAMP, ...TICKER }, TOKENS);
  const presenter = await studio.open(`#token=${encodeURIComponent(TOKENS.presenter)}`);
  const viewer = await studio.open(`#token=${TOKENS.viewer}`);
  await presenter.getByRole("link", { name: "Lamp" }).click();
  await showsColor(viewer, DIM);
  return { studio, presenter, viewer };
}

/** @param {import("playwright-core").Page} page */
const level = (page) => page.getByRole("slider", { name: "level" });

test("a viewer follows the presenter's values, scene and clock", async (t) => {
  const { studio, presenter, viewer } = await openLab(t);
  await level(presenter).fill("1");
  await showsColor(viewer, BRIGHT);
  await becomes(() => level(viewer).inputValue(), "1");

  await studio.api("scenes/ticker/clock", { frame: 3, playing: false });
  await presenter.getByRole("link", { name: "All scenes" }).click();
  await presenter.getByRole("link", { name: "Ticker" }).click();
  await showsColor(presenter, [0, 0, 30]);
  await presenter.getByRole("button", { name: "Next frame" }).click();
  await showsColor(viewer, [0, 0, 40]);

  await viewer.getByRole("button", { name: "Next frame" }).click();
  await showsColor(viewer, [0, 0, 50]);
  assert.equal((await studio.api("scenes/ticker/clock")).frame, 4);
});

test("a viewer tries a value in private, wanders off, and rejoins", async (t) => {
  const { studio, presenter, viewer } = await openLab(t);
  const rejoin = viewer.getByRole("button", { name: "Rejoin" });
  await viewer.locator("#picture").hover();
  assert(await rejoin.isHidden());
  await level(viewer).fill("1");
  await showsColor(viewer, BRIGHT);
  assert.deepEqual(await studio.api("scenes/lamp/params"), { level: 0.2 });

  await level(presenter).fill("0.6");
  await showsColor(presenter, [153, 0, 0]);
  await showsColor(viewer, BRIGHT);
  await rejoin.click();
  await showsColor(viewer, [153, 0, 0]);

  await viewer.getByRole("link", { name: "All scenes" }).click();
  await viewer.getByRole("link", { name: "Ticker" }).click();
  await viewer.getByText("The presenter is showing Lamp.").waitFor();
  await rejoin.click();
  await showsColor(viewer, [153, 0, 0]);
});

test("a viewer is refused every shared change", async (t) => {
  const { studio, viewer } = await openLab(t);
  assert(await viewer.getByLabel("Speed").isDisabled());
  assert(await viewer.getByRole("button", { name: "Presenting" }).isHidden());
  const changes = [
    ["PATCH", "v1/scenes/lamp/params", { level: 1 }],
    ["PATCH", "v1/scenes/lamp/clock", { playing: false }],
    ["PATCH", "v1/scenes/lamp/view", { orbit: [9, 9, 1] }],
    ["PUT", "v1/presentation", { scene: "ticker" }],
  ];
  for (const change of changes) {
    const status = await viewer.evaluate(async ([method, path, body]) => {
      const { request } = await import("./studio/api.js");
      return (await request(path, { method, body }).catch((problem) => problem)).status;
    }, change);
    assert.equal(status, 403, change[1]);
  }
  assert.deepEqual(await studio.api("scenes/lamp/params"), { level: 0.2 });
});

test("the presenter can step aside, and leads again after a restart", async (t) => {
  const { studio, presenter } = await openLab(t);
  const presented = async () => (await studio.api("session")).presenting;
  await presenter.getByRole("button", { name: "Presenting" }).click();
  await becomes(presented, null);
  await presenter.getByRole("button", { name: "Presenting" }).click();
  await becomes(presented, "lamp");
  await studio.stop();
  await studio.start();
  await becomes(presented, "lamp");
});

test("a token leaves the address, outlasts a reload, and is in nothing that is shared", async (t) => {
  const { viewer } = await openLab(t);
  assert(!viewer.url().includes("token"));
  await viewer.reload();
  await showsColor(viewer, DIM);
  await viewer.getByRole("button", { name: "Share" }).click();
  const shared = await viewer
    .locator("#share textarea")
    .evaluateAll((all) => all.map(({ value }) => value));
  assert.equal(shared.length, 4);
  assert(!String(shared).includes(TOKENS.viewer));
});

test("without a token the page asks for one, and keeps the scene that was asked for", async (t) => {
  const studio = await serve(t, LAMP, TOKENS);
  const page = await studio.open("#/scene/lamp");
  for (const wrong of ["mistaken", "nöt → ascii"]) {
    await page.getByLabel("Token").fill(wrong);
    await page.keyboard.press("Enter");
    await page.getByText("did not accept").waitFor();
  }
  await page.getByLabel("Token").fill(`${studio.url}#token=${TOKENS.viewer}`);
  await page.keyboard.press("Enter");
  await showsColor(page, DIM);
});
