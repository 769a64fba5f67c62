// Sharing pictures among the workers, and choosing those that are worth reading to the end.

/** @import { Frame, Picture, Sighting } from "./protocol" */
/** @import { Inbox } from "./inbox.js" */
/** @import { Remote } from "./workers.js" */

/** A picture with less of one frame than this is unlikely to be enough alone. */
const LEAST_WHOLE_SHARE = 0.9;
/** After this many milliseconds in which no picture was enough alone, every picture is kept for combining. */
const PATIENCE = 1000;

/** @param {Frame} frame */
function keyOf({ transfer, index }) {
  return `${transfer.key} ${index}`;
}

export class Readers {
  #idle;
  #inbox;
  #onGlance;
  /** @type {((worker: Remote) => void)[]} The pictures that wait for a worker. */
  #queue = [];
  /** @type {Set<string>} The frames that a worker is reading. */
  #claimed = new Set();
  /** @type {number | null} When a picture was last enough alone, or else when the first frame was seen. */
  #lastSuccess = null;

  /**
   * @param {Remote[]} workers
   * @param {Inbox} inbox
   * @param {(sighting: Sighting | null) => void} onGlance
   */
  constructor(workers, inbox, onGlance) {
    this.#idle = [...workers];
    this.#inbox = inbox;
    this.#onGlance = onGlance;
  }

  /** The pictures that wait for a worker. */
  get waiting() {
    return this.#queue.length;
  }

  /**
   * Reads a picture into the inbox.
   * @param {Picture} picture
   * @param {boolean} isThorough Whether to read any picture of a missing frame, though a better one may come.
   * @returns {Promise<string>} "decoded", "repeated", "finished", "skipped", or the cause of a failure.
   */
  async read(picture, isThorough) {
    const worker = this.#idle.pop() ?? await /** @type {Promise<Remote>} */ (new Promise(go => this.#queue.push(go)));
    try {
      const { json } = await worker.call("glance", {}, picture);
      this.#onGlance("cause" in json ? null : json);
      if ("cause" in json) return json.cause;
      if (this.#inbox.wasOffered(json.frames[0].transfer)) return "finished";
      if (!json.frames.some(frame => this.#inbox.needs(frame))) return "repeated";
      return isThorough || this.#isPromising(json) ? await this.#capture(worker, json) : "skipped";
    } finally {
      const next = this.#queue.shift();
      if (next) next(worker);
      else this.#idle.push(worker);
    }
  }

  /**
   * While single pictures are enough, one whole picture of each frame is all that is worth the time.
   * @param {Sighting} sighting
   */
  #isPromising({ frames: [frame], share }) {
    this.#lastSuccess ??= performance.now();
    if (performance.now() - this.#lastSuccess > PATIENCE) return true;
    return share >= LEAST_WHOLE_SHARE && this.#inbox.needs(frame) && !this.#claimed.has(keyOf(frame));
  }

  /**
   * @param {Remote} worker
   * @param {Sighting} sighting
   */
  async #capture(worker, { frames: [frame], share }) {
    if (share >= LEAST_WHOLE_SHARE) this.#claimed.add(keyOf(frame));
    try {
      const capture = await worker.call("capture");
      const { arrivals, isCombined, cause } = await this.#inbox.add(capture.bytes);
      if (arrivals.length === 0) return cause ?? "repeated";
      if (!isCombined) this.#lastSuccess = performance.now();
      return "decoded";
    } finally {
      this.#claimed.delete(keyOf(frame));
    }
  }
}
