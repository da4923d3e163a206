/** Pacing of work that waits for the server. */

/**
 * @param {number} milliseconds
 * @param {AbortSignal} [signal]
 * @returns {Promise<void>}
 */
export async function sleep(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal?.throwIfAborted();
}

/**
 * Makes a function that starts `job` after a delay, and cancels its last run.
 * @param {number} delay In milliseconds.
 * @param {(signal: AbortSignal) => Promise<void>} job
 * @param {(error: unknown) => void} fail Hears of failures, but not of a cancelled run.
 * @returns {() => void}
 */
export function restartable(delay, job, fail) {
  let controller = new AbortController();
  return () => {
    controller.abort();
    controller = new AbortController();
    const { signal } = controller;
    sleep(delay, signal)
      .then(() => job(signal))
      .catch((error) => signal.aborted || fail(error));
  };
}

/**
 * Makes a function that runs `job` at once. Calls during a run, or the rest after it, make one more.
 * @param {number} rest In milliseconds.
 * @param {() => Promise<void>} job Must not fail.
 * @returns {() => Promise<void>}
 */
export function throttled(rest, job) {
  let [isRunning, isAsked] = [false, false];
  return async () => {
    isAsked = true;
    if (isRunning) return;
    isRunning = true;
    while (isAsked) {
      isAsked = false;
      await job();
      await sleep(rest);
    }
    isRunning = false;
  };
}

/**
 * Runs `job` again for as long as `goesOn` holds, resting long enough to leave the server most of
 * its time for the live picture.
 * @param {() => Promise<void>} job
 * @param {() => boolean} goesOn
 * @param {number} rest The least, in milliseconds.
 * @param {AbortSignal} signal
 */
export async function repeat(job, goesOn, rest, signal) {
  do {
    const started = performance.now();
    await job();
    if (goesOn()) await sleep(Math.max(rest, 6 * (performance.now() - started)), signal);
  } while (goesOn());
}

/** Sends changes one request at a time; those made meanwhile are merged into the next. */
export class Outbox {
  /** @type {Record<string, unknown> | null} */
  #sending = null;
  /** @type {Record<string, unknown> | null} */
  #waiting = null;
  #send;

  /** @param {(change: Record<string, unknown>) => Promise<void>} send Must not fail. */
  constructor(send) {
    this.#send = send;
  }

  /** What has not left yet. */
  get waiting() {
    return { ...this.#waiting };
  }

  /** What the server may not have yet. */
  get pending() {
    return { ...this.#sending, ...this.#waiting };
  }

  /**
   * @param {Record<string, unknown>} change
   * @param {string[]} [replaces] Keys that are dropped if they have not left yet.
   */
  async post(change, replaces = []) {
    const kept = Object.entries(this.waiting).filter(([key]) => !replaces.includes(key));
    this.#waiting = { ...Object.fromEntries(kept), ...change };
    if (this.#sending) return;
    while (this.#waiting) {
      [this.#sending, this.#waiting] = [this.#waiting, null];
      await this.#send(this.#sending);
    }
    this.#sending = null;
  }
}
