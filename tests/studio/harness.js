/** A server of its own for each test, on scenes of its own, and pages of one headless Chromium. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { chromium } from "playwright-core";

/** Only a failing test waits this long. */
const PATIENCE_MILLISECONDS = 30_000;

const binary = process.env.FRAMEWRIGHT_BINARY;
assert(binary, "set FRAMEWRIGHT_BINARY to the path of a built framewright");
const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, "chromium"))
  .find(existsSync);
assert(executablePath, "there is no `chromium` on PATH");

const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/**
 * Runs `check` until it stops throwing.
 * @param {() => Promise<void>} check
 */
export async function eventually(check) {
  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(50);
    }
  }
}

/**
 * Waits until `read` gives the expected value, or text that matches it.
 * @param {() => Promise<unknown>} read
 * @param {unknown} expected
 */
export const becomes = (read, expected) =>
  eventually(async () =>
    (expected instanceof RegExp ? assert.match : assert.deepEqual)(await read(), expected),
  );

/**
 * Waits until the stage has a colour, give or take what JPEG does to it.
 * @param {import("playwright-core").Page} page
 * @param {number[]} expected Red, green and blue, up to 255.
 * @param {number[]} [at] In fractions of the stage.
 */
export const showsColor = (page, expected, at = [0.45, 0.4]) =>
  eventually(async () => {
    const [red, green, blue, alpha] = await page
      .locator("#picture")
      .evaluate(
        (canvas, [x, y]) => [
          ...canvas.getContext("2d").getImageData(x * canvas.width, y * canvas.height, 1, 1).data,
        ],
        at,
      );
    const isNear = [red, green, blue].every((part, index) => Math.abs(part - expected[index]) <= 4);
    assert(alpha === 255 && isNear, `the stage has ${[red, green, blue, alpha]}, not ${expected}`);
  });

class Studio {
  #folder;
  #token;
  #flags;
  #server = null;
  #contexts = [];
  /** Uncaught errors, breaches of the content security policy, and requests to other hosts. */
  #faults = [];
  url = "";

  /**
   * @param {string} folder
   * @param {{presenter: string, viewer: string} | undefined} tokens
   * @param {string[]} flags
   */
  constructor(folder, tokens, flags) {
    this.#folder = folder;
    this.#token = tokens?.presenter;
    this.#flags = tokens ? ["--token", tokens.presenter, "--viewer-token", tokens.viewer] : [];
    this.#flags.push(...flags);
  }

  /** Starts the server; after a stop, at the address that it had. */
  async start() {
    const listen = this.url ? new URL(this.url).host : "127.0.0.1:0";
    const server = spawn(resolve(binary), ["serve", ".", "--listen", listen, ...this.#flags], {
      cwd: this.#folder,
      env: { ...process.env, FRAMEWRIGHT_CACHE_DISK_MIB: "0" },
    });
    this.#server = server;
    let [output, log] = ["", ""];
    server.stderr.on("data", (text) => (log += text));
    this.url = await new Promise((done, fail) => {
      server.on("error", fail).on("close", () => fail(new Error(`the server ended: ${log}`)));
      server.stdout.on("data", (text) => {
        const found = / at (http:\S+\/)\n/.exec((output += text));
        if (found) done(found[1]);
      });
    });
  }

  async stop() {
    if (this.#server?.kill()) await once(this.#server, "close");
    this.#server = null;
  }

  /**
   * Saves a file in one step, as editors do.
   * @param {string} name
   * @param {string} text
   */
  async save(name, text) {
    await writeFile(join(this.#folder, ".saving"), text);
    await rename(join(this.#folder, ".saving"), join(this.#folder, name));
  }

  /** @param {string} name */
  read(name) {
    return readFile(join(this.#folder, name), "utf8");
  }

  /** @param {string} name */
  remove(name) {
    return rm(join(this.#folder, name));
  }

  /**
   * Asks the API as the presenter.
   * @param {string} path Below `/v1/`.
   * @param {object} [change]
   * @param {string} [method] With a change, PATCH by default.
   */
  async api(path, change, method = change ? "PATCH" : "GET") {
    const response = await fetch(`${this.url}v1/${path}`, {
      method,
      headers: {
        "Content-Type": "application/json",
        ...(this.#token && { Authorization: `Bearer ${this.#token}` }),
      },
      body: change && JSON.stringify(change),
    });
    assert(response.ok, `${path} answered ${response.status}`);
    return response.status === 204 ? null : response.json();
  }

  /**
   * Opens the page in a browser profile of its own.
   * @param {string} [link] A hash, or a whole address.
   * @param {import("playwright-core").BrowserContextOptions} [options]
   * @param {(page: import("playwright-core").Page) => Promise<void>} [prepare] Runs before it loads.
   */
  async open(link = "", options = {}, prepare) {
    const context = await browser.newContext({
      viewport: { width: 1200, height: 800 },
      ...options,
    });
    this.#contexts.push(context);
    context.setDefaultTimeout(PATIENCE_MILLISECONDS);
    const [page, address] = [await context.newPage(), new URL(link, this.url)];
    page.on("pageerror", (error) => this.#faults.push(error.stack));
    page.on(
      "console",
      (line) => /Content Security Policy/.test(line.text()) && this.#faults.push(line.text()),
    );
    page.on("request", (request) => {
      if (new URL(request.url()).origin !== address.origin) this.#faults.push(request.url());
    });
    await prepare?.(page);
    await page.goto(address.href);
    return page;
  }

  async close() {
    await Promise.all(this.#contexts.map((context) => context.close()));
    await this.stop();
    await rm(this.#folder, { recursive: true });
    assert.deepEqual(this.#faults, []);
  }
}

/**
 * @param {import("node:test").TestContext} test
 * @param {Record<string, string>} files
 * @param {{presenter: string, viewer: string}} [tokens]
 * @param {string[]} [flags] Of `framewright serve`.
 */
export async function serve(test, files, tokens, flags = []) {
  const studio = new Studio(await mkdtemp(join(tmpdir(), "framewright-studio-")), tokens, flags);
  test.after(() => studio.close());
  for (const [name, text] of Object.entries(files)) await studio.save(name, text);
  await studio.start();
  return studio;
}
