// One line of advice, from what came of the latest pictures.

/** By the outcomes of `Readers.read`. The causes are those of `phylab optical receive`. */
const ADVICE = new Map([
  ["decoded", "Good. Keep the camera there."],
  ["repeated", "These frames have come already. Check that the sender is playing."],
  ["finished", "This file has come already."],
  ["no frame found", "Point the camera at the square, with all four corners in view."],
  ["cut off", "Move back, until all four corners are in view."],
  ["too small", "Move closer, until the square nearly fills the picture."],
  ["overexposed", "It is too bright. Dim the sender's screen, or move closer."],
  ["underexposed", "It is too dark. Brighten the sender's screen."],
  ["torn", "The frames change too fast. Lower the sender's speed."],
  ["partly hidden", "Tilt away from the glare, and keep the square uncovered."],
  ["blurred", "Hold the camera steadier, and let it focus."],
  ["noisy", "Move closer and brighten the sender's screen, or send as robust."],
]);
/** The pictures that count, and the milliseconds for which a line stays, so that it can be read. */
const PICTURES = 15;
const HOLD = 1000;
/** The milliseconds between frames at the sender's lowest speed, with a margin. */
const LONGEST_GAP = 2500;

/**
 * The advice for the commonest of some outcomes.
 * @param {string[]} outcomes
 */
export function adviceFor(outcomes) {
  /** @param {string} outcome */
  const count = outcome => outcomes.filter(other => other === outcome).length;
  const commonest = [...ADVICE.keys()].reduce((most, outcome) => count(outcome) > count(most) ? outcome : most);
  return count(commonest) > 0 ? ADVICE.get(commonest) ?? "" : "";
}

export class Adviser {
  /** @type {string[]} */
  #outcomes = [];
  #line = "";
  #since = -Infinity;
  #lastDecoded = -Infinity;

  /**
   * Notes a live picture's outcome, and gives the line to show, which is empty at first.
   * @param {string} outcome
   */
  advise(outcome) {
    if (outcome !== "skipped") this.#outcomes = [...this.#outcomes, outcome].slice(-PICTURES);
    if (outcome === "decoded") this.#lastDecoded = performance.now();
    const line = adviceFor(this.#telling());
    if (line && line !== this.#line && performance.now() - this.#since >= HOLD) {
      this.#line = line;
      this.#since = performance.now();
    }
    return this.#line;
  }

  /** The outcomes that say most about how it is going. */
  #telling() {
    const failures = this.#outcomes.filter(outcome => outcome !== "decoded" && outcome !== "repeated");
    const isAdvancing = performance.now() - this.#lastDecoded < LONGEST_GAP;
    // Some pictures always fail, if only because the frame was changing.
    if (isAdvancing && failures.length <= 2 * PICTURES / 3) return ["decoded"];
    // Repeats show a sender that has paused, unless the other frames are there and fail.
    return failures.length > PICTURES / 4 ? failures : this.#outcomes;
  }
}
