import assert from "node:assert/strict";
import { test } from "node:test";

import { becomes, eventually, serve, showsColor } from "./harness.js";
import { BRIGHT, DIM, LAMP, PANEL, TICKER, onePass, shader } from "./scenes.js";

test("the gallery has thumbnails, finds a scene and opens it", async (t) => {
  const studio = await serve(t, { ...LAMP, ...TICKER });
  const page = await studio.open();
  await becomes(
    () => page.locator("#cards img").evaluateAll((all) => all.map((image) => image.naturalWidth)),
    [64, 64],
  );
  await page.getByRole("searchbox").fill("lam");
  await becomes(() => page.locator("#cards h3:visible").allTextContents(), ["Lamp"]);
  await page.getByRole("link", { name: "Lamp" }).click();
  await showsColor(page, DIM);
  await page.goBack();
  await page.getByRole("heading", { name: "Scenes" }).waitFor();
});

test("dragging a slider changes the pixels, and reset brings them back", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  await showsColor(page, DIM);
  const { x, y, width, height } = await page.getByRole("slider", { name: "level" }).boundingBox();
  await page.mouse.move(x + width * 0.2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width, y + height / 2, { steps: 10 });
  await page.mouse.up();
  await showsColor(page, BRIGHT);
  assert.deepEqual(await studio.api("scenes/lamp/params"), { level: 1 });

  await page.getByRole("button", { name: "Reset level" }).click();
  await showsColor(page, DIM);
  await becomes(() => page.getByLabel("level value").inputValue(), "0.2");

  await studio.api("scenes/lamp/params", { level: 0.6 });
  await becomes(() => page.getByRole("slider", { name: "level" }).inputValue(), "0.6");
});

test("each type of parameter has its control, and the values leave as TOML", async (t) => {
  const studio = await serve(t, PANEL);
  const page = await studio.open("#/scene/panel");
  const enter = async (label, text) => {
    await page.getByLabel(label).fill(text);
    await page.keyboard.press("Enter");
  };
  await page.getByLabel("tint", { exact: true }).fill("#0000ff");
  await showsColor(page, [0, 0, 255]);
  await page.getByRole("combobox", { name: "mode" }).selectOption("inverse");
  await showsColor(page, [255, 255, 0]);
  await page.getByRole("switch", { name: "lit" }).uncheck();
  await showsColor(page, [255, 255, 255]);
  await enter("shift y value", "-0.8");
  await showsColor(page, [255, 51, 255]);
  await enter("count value", "99");
  await enter("gain value", "40");
  await enter("gain value", "");
  const values = {
    tint: [0, 0, 1],
    lit: false,
    mode: "inverse",
    shift: [0, -0.8],
    count: 8,
    gain: 40,
  };
  await becomes(() => studio.api("scenes/panel/params"), values);

  await page.getByRole("button", { name: "Share" }).click();
  assert.equal(
    await page.getByRole("textbox", { name: "Values as TOML" }).inputValue(),
    'tint = [0.0, 0.0, 1.0]\nlit = false\nmode = "inverse"\nshift = [0.0, -0.8]\ncount = 8\ngain = 40.0',
  );
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Reset all" }).click();
  await showsColor(page, BRIGHT);
});

test("a parameter follows its keyframes until it is set", async (t) => {
  const keys =
    "[params.level]\nmin = 0.0\nmax = 1.0\nkeys = [{ time = 0, value = 0.2 }, { time = 1, value = 1.0 }]";
  const studio = await serve(t, onePass("keyed", keys, LAMP["lamp.wgsl"]));
  const page = await studio.open("#/scene/keyed");
  const field = page.getByLabel("level value");
  await becomes(() => field.inputValue(), "1");
  await studio.api("scenes/keyed/clock", { time: 0, playing: false });
  await becomes(() => field.inputValue(), "0.2");
  await page.getByRole("slider", { name: "level" }).fill("0.6");
  await showsColor(page, [153, 0, 0]);
  assert.equal(await field.inputValue(), "0.6");
  await page.getByRole("button", { name: "Reset level" }).click();
  await becomes(() => field.inputValue(), "0.2");
});

test("the timeline pauses, seeks, steps and changes speed", async (t) => {
  const studio = await serve(t, TICKER);
  const page = await studio.open("#/scene/ticker");
  await becomes(() => page.locator("#rate").innerText(), /^64×48\s[\d.]+ fps$/);
  await page.getByRole("button", { name: "Pause" }).click();
  await page.getByRole("slider", { name: "Time" }).fill("12");
  await showsColor(page, [0, 0, 120]);
  await page.getByRole("button", { name: "Next frame" }).click();
  await showsColor(page, [0, 0, 130]);
  await page.getByRole("spinbutton", { name: "Frame" }).fill("5");
  await page.keyboard.press("Enter");
  await showsColor(page, [0, 0, 50]);
  await page.getByLabel("Speed").selectOption("0.5");
  await becomes(() => studio.api("scenes/ticker/clock"), {
    playing: false,
    speed: 0.5,
    time: 0.5,
    frame: 5,
    fps: 10,
  });
  await becomes(() => page.locator("#rate").textContent(), /still/);
});

test("the mouse reaches shaders, turns the camera and moves it closer", async (t) => {
  const studio = await serve(
    t,
    onePass("touch", "", shader("vec4f(mouse.z, 0.0, 0.0, 1.0)", { mouse: "vec3f" })),
  );
  const page = await studio.open("#/scene/touch");
  await showsColor(page, [0, 0, 0]);
  await page.mouse.move(400, 300);
  await page.mouse.down();
  await page.mouse.move(300, 350, { steps: 5 });
  await showsColor(page, BRIGHT);
  await page.mouse.up();
  await showsColor(page, [0, 0, 0]);
  await page.mouse.wheel(0, -200);
  await eventually(async () => {
    const [yaw, pitch, distance] = (await studio.api("scenes/touch/view")).orbit;
    assert.deepEqual([yaw, pitch, distance < 1], [30, 15, true]);
  });
  await page.getByRole("button", { name: "Reset the camera" }).click();
  await becomes(async () => (await studio.api("scenes/touch/view")).orbit, [0, 0, 1]);
});

test("a link, a command and a download give the exact frame after the room has moved on", async (t) => {
  const studio = await serve(t, TICKER);
  await studio.api("scenes/ticker/clock", { frame: 7, playing: false });
  await studio.api("scenes/ticker/params", { level: 0.4 });
  const page = await studio.open("#/scene/ticker", {
    permissions: ["clipboard-read", "clipboard-write"],
  });
  await showsColor(page, [102, 0, 70]);
  await page.getByRole("button", { name: "Share" }).click();
  await page.getByRole("button", { name: "Copy: Link to this frame" }).click();
  await page.getByText("Copied").waitFor();
  const link = await page.evaluate(() => navigator.clipboard.readText());
  const command = await page.getByRole("textbox", { name: "As curl" }).inputValue();

  await studio.api("scenes/ticker/clock", { frame: 20 });
  await studio.api("scenes/ticker/params", { level: 1 });
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByText("Save PNG").click(),
  ]);
  const saved = Buffer.concat(await (await download.createReadStream()).toArray());
  const bytes = async (url) => Buffer.from(await (await fetch(url)).arrayBuffer());
  assert.equal(download.suggestedFilename(), "ticker-7.png");
  assert.deepEqual(
    saved,
    await bytes(`${studio.url}v1/scenes/ticker/frame.png?frame=7&set.level=0.4`),
  );
  assert.deepEqual(saved, await bytes(/'(http:.*)'$/.exec(command)[1]));

  const other = await studio.open(link);
  await showsColor(other, [102, 0, 70]);
  await other.getByRole("slider", { name: "level" }).fill("0");
  await showsColor(other, [0, 0, 70]);
  await other.getByRole("button", { name: "Back to live" }).click();
  await showsColor(other, [255, 0, 200]);
});

test("a link with a bad value or to no scene says what is wrong", async (t) => {
  const studio = await serve(t, LAMP);
  for (const [link, said] of [
    ["lamp?set.level=7", /level.*cannot be/],
    ["lamp?stops=plenty", /stops/],
    ["lamp?buffer=nothing", /unknown buffer/],
    ["lump", /lump/],
  ]) {
    const page = await studio.open(`#/scene/${link}`);
    await becomes(() => page.locator("#problems").innerText(), said);
  }
});

test("a bad link that is opened over a moving picture stays refused until it is left", async (t) => {
  const studio = await serve(t, TICKER);
  const page = await studio.open("#/scene/ticker");
  await becomes(() => page.locator("#rate").innerText(), /fps/);
  await page.goto(`${studio.url}#/scene/ticker?stops=plenty`);
  await becomes(() => page.locator("#rate").innerText(), /still/);
  assert.match(await page.locator("#problems").innerText(), /stops/);
  await page.goBack();
  await page.locator("#problems").waitFor({ state: "hidden" });
});
