/** Hears the knobs and faders of MIDI controllers. */

const CONTROL_CHANGE = 0xb0;

/**
 * @typedef {object} Turn
 * @property {string} knob Tells the device, the channel and the controller apart.
 * @property {string} title
 * @property {number} fraction From 0 to 1.
 */

/** @type {MIDIAccess | null} */
let access = null;

export const hasController = () => Boolean(access?.inputs.size);

/**
 * @param {MIDIInput} input
 * @param {Uint8Array | null} message
 * @returns {Turn | null}
 */
function readTurn(input, message) {
  const [status, controller, value] = message ?? [];
  if ((status & 0xf0) !== CONTROL_CHANGE) return null;
  const knob = JSON.stringify([input.name, status & 0x0f, controller]);
  return { knob, title: `CC ${controller}`, fraction: value / 127 };
}

/**
 * Listens to every controller, also to those that are plugged in later.
 * @param {(turn: Turn) => void} onTurn
 * @param {() => void} onPlug
 * @returns {Promise<string>} Why it cannot; empty if it can.
 */
export async function listenToMidi(onTurn, onPlug) {
  if (!isSecureContext) return "Browsers offer MIDI only to a page on localhost or behind HTTPS.";
  if (!navigator.requestMIDIAccess) return "This browser has no Web MIDI.";
  try {
    access ??= await navigator.requestMIDIAccess();
  } catch (error) {
    const isDenied = error instanceof Error && /NotAllowed|Security/.test(error.name);
    return isDenied
      ? "The browser was not allowed to use MIDI. Allow it in the site’s settings."
      : "The browser cannot reach this computer’s MIDI system.";
  }
  const listen = () =>
    access?.inputs.forEach((input) => {
      input.onmidimessage = ({ data }) => {
        const turn = readTurn(input, data);
        if (turn) onTurn(turn);
      };
    });
  access.onstatechange = () => {
    listen();
    onPlug();
  };
  listen();
  return "";
}
