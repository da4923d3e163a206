/** Nothing that is typed is lost. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { test } from "node:test";

import {
  BLUE_LAMP,
  DIM_BLUE,
  DIM_GREEN,
  GREEN_LAMP,
  holds,
  lampOf,
  openLab,
  write,
} from "./editor.js";
import { becomes, serve, showsColor } from "./harness.js";
import { DIM, LAMP } from "./scenes.js";

const BROKEN = lampOf("levle");

/** @param {import("node:test").TestContext} t */
async function studentWithDraft(t) {
  const lab = await openLab(t);
  const student = await lab.join();
  await write(student, "lamp.wgsl", GREEN_LAMP);
  await showsColor(student, DIM_GREEN);
  return { ...lab, student };
}

/** @param {import("playwright-core").Page} page */
async function download(page) {
  const arrival = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download the draft" }).click();
  return arrival;
}

test("a reload keeps the last keystroke, and the same draft", async (t) => {
  const { studio, student } = await studentWithDraft(t);
  const names = async () => (await studio.api("drafts")).drafts.map(({ name }) => name);
  const before = await names();
  await write(student, "lamp.wgsl", BLUE_LAMP);
  await student.reload();
  await showsColor(student, DIM_BLUE);
  await holds(student, "lamp.wgsl", BLUE_LAMP);
  assert.deepEqual(await names(), before);
});

test("a restart keeps the text, what is typed meanwhile, and the last good picture", async (t) => {
  const { studio, student } = await studentWithDraft(t);
  await studio.stop();
  await student.getByText("The server is away").waitFor();
  await write(student, "lamp.wgsl", BROKEN);
  assert.equal(await readFile(await (await download(student)).path(), "utf8"), BROKEN);

  await studio.start();
  await student.locator("#code .fault").waitFor();
  await student.reload();
  await student.getByText("The picture is of the last version that worked.").waitFor();
  await showsColor(student, DIM_GREEN);
  await holds(student, "lamp.wgsl", BROKEN);
});

test("a draft that the server has ended is made again from the text", async (t) => {
  const { studio, student } = await studentWithDraft(t);
  const end = async () =>
    studio.api(`drafts/${(await studio.api("drafts")).drafts[0].name}`, undefined, "DELETE");
  await end();
  await student.getByText("The server has ended the draft").waitFor();
  await showsColor(student, DIM);
  await holds(student, "lamp.wgsl", GREEN_LAMP);
  await student.getByRole("button", { name: "Run again" }).click();
  await showsColor(student, DIM_GREEN);

  await end();
  await write(student, "lamp.wgsl", BLUE_LAMP);
  await showsColor(student, DIM_BLUE);
});

test("when the presenter moves on, a writer stays, and finds the text after rejoining", async (t) => {
  const { presenter, student } = await studentWithDraft(t);
  await presenter.keyboard.press("n");
  await student.getByText("The presenter is showing Ticker.").waitFor();
  await holds(student, "lamp.wgsl", GREEN_LAMP);
  await student.getByRole("button", { name: "Rejoin" }).click();
  await student.getByRole("heading", { name: "Ticker", level: 1 }).waitFor();

  await presenter.keyboard.press("p");
  await showsColor(student, DIM);
  await holds(student, "lamp.wgsl", LAMP["lamp.wgsl"]);
  await student.getByRole("radio", { name: "Mine" }).check();
  await showsColor(student, DIM_GREEN);
  await holds(student, "lamp.wgsl", GREEN_LAMP);
});

test("the text outlasts a change to its file, and the end of its scene", async (t) => {
  const { studio, student } = await studentWithDraft(t);
  await studio.save("lamp.wgsl", BLUE_LAMP);
  await student.getByRole("radio", { name: "Original" }).check();
  await holds(student, "lamp.wgsl", BLUE_LAMP);
  await student.getByRole("radio", { name: "Mine" }).check();
  await holds(student, "lamp.wgsl", GREEN_LAMP);

  await student.getByRole("link", { name: "All scenes" }).click();
  await studio.stop();
  for (const file of Object.keys(LAMP)) await studio.remove(file);
  await studio.start();
  await student.reload();
  await student.locator("#edited").getByRole("link", { name: "Lamp" }).click();
  await showsColor(student, DIM_GREEN);
  await holds(student, "lamp.wgsl", GREEN_LAMP);
});

test("a draft that is made again has the files that it began with", async (t) => {
  const { studio, student } = await studentWithDraft(t);
  await studio.stop();
  await studio.save("lamp.toml", LAMP["lamp.toml"].replace("default = 0.2", "default = 1.0"));
  await write(student, "lamp.wgsl", BLUE_LAMP);
  await studio.start();
  await showsColor(student, DIM_BLUE);
  await holds(student, "lamp.toml", LAMP["lamp.toml"]);
});

test("two tabs on one scene share the text", async (t) => {
  const studio = await serve(t, LAMP);
  const one = await studio.open("#/scene/lamp");
  const other = await one.context().newPage();
  await other.goto(one.url());
  const toml = LAMP["lamp.toml"].replace("default = 0.2", "default = 1.0");
  await write(one, "lamp.wgsl", GREEN_LAMP);
  await holds(other, "lamp.wgsl", GREEN_LAMP);
  await write(other, "lamp.toml", toml);
  await holds(one, "lamp.toml", toml);
  await holds(one, "lamp.wgsl", GREEN_LAMP);
  await showsColor(one, [0, 255, 0]);
});

test("a browser that cannot keep the text says so, and still runs it", async (t) => {
  const studio = await serve(t, LAMP);
  const page = await studio.open("#/scene/lamp");
  await page.evaluate(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
  });
  await write(page, "lamp.wgsl", GREEN_LAMP);
  await page.getByText("This browser has no room").waitFor();
  await showsColor(page, DIM_GREEN);
});

test("a draft downloads as a folder that the program runs", async (t) => {
  const { student } = await studentWithDraft(t);
  await write(student, "lamp.wgsl", BLUE_LAMP);
  const zip = await download(student);
  assert.equal(zip.suggestedFilename(), "lamp.zip");
  const unzip = `import json, sys, zipfile
folder = zipfile.ZipFile(sys.argv[1])
print(json.dumps({name.split("/")[-1]: folder.read(name).decode() for name in folder.namelist()}))`;
  const files = JSON.parse(execFileSync("python3", ["-c", unzip, await zip.path()]));
  assert.deepEqual([files["lamp.toml"], files["lamp.wgsl"]], [LAMP["lamp.toml"], BLUE_LAMP]);
  const elsewhere = await serve(t, files);
  await becomes(
    async () => (await elsewhere.api("scenes/lamp/pixel?x=0&y=0")).value,
    [...DIM_BLUE, 255],
  );
});
