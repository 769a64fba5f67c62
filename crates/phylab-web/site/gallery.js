// Photographs and videos from the device's files, as a source of pictures.

import { snapshot, watch } from "./video.js";
import { PARALLEL, ResetError, messageOf } from "./workers.js";

/** @import { Readers } from "./readers.js" */

/** A video's size has no limit, as it is read a picture at a time. */
const MAX_PHOTOGRAPH_BYTES = 2 ** 28;
/** A video pauses while this many of its pictures wait for a worker. */
const MAX_WAITING = 2;
/**
 * A browser skips pictures when it is busy, and a quick reading skips the torn ones. So a video that
 * was not enough is played again, slowly, and every picture of a missing frame is read.
 */
const PASSES = [{ rate: 1, isThorough: false }, { rate: 0.25, isThorough: true }];

/** @param {File} file */
function isVideo(file) {
  return file.type.startsWith("video/") || /\.(mp4|m4v|mov|mkv|webm|3gp)$/i.test(file.name);
}

/** One reading of some files. */
export class Gallery {
  /** @type {string[]} What came of each picture. */
  outcomes = [];
  /** @type {string[]} Each file that could not be read, and why. */
  refusals = [];
  #video;
  #readers;
  #signal;

  /**
   * @param {HTMLVideoElement} video
   * @param {Readers} readers
   * @param {AbortSignal} signal It ends the reading.
   */
  constructor(video, readers, signal) {
    this.#video = video;
    this.#readers = readers;
    this.#signal = signal;
  }

  /**
   * Reads the photographs side by side, and then each video.
   * @param {File[]} files
   * @param {(activity: string) => void} onActivity
   */
  async read(files, onActivity) {
    const photographs = files.filter(file => !isVideo(file));
    // The workers' loops share this iterator, so each photograph goes to one of them.
    const remaining = photographs.entries();
    const readPhotographs = async () => {
      for (const [index, file] of remaining) {
        if (this.#signal.aborted) return;
        onActivity(`Reading photo ${index + 1} of ${photographs.length}…`);
        await this.#readPhotograph(file).catch(error => this.#refuse(file, error));
      }
    };
    await Promise.all(Array.from({ length: PARALLEL }, readPhotographs));
    for (const file of files.filter(isVideo)) {
      await this.#readVideo(file, onActivity).catch(error => this.#refuse(file, error));
    }
  }

  /**
   * @param {File} file
   * @param {unknown} error
   */
  #refuse(file, error) {
    if (error instanceof ResetError) throw error;
    this.refusals.push(`Cannot read ${file.name}: ${messageOf(error)}.`);
  }

  /** @param {File} file */
  async #readPhotograph(file) {
    if (file.size > MAX_PHOTOGRAPH_BYTES) throw new Error("a photo's limit is 256 MiB");
    this.outcomes.push(await this.#readers.read(file, true));
  }

  /**
   * @param {File} file
   * @param {(activity: string) => void} onActivity
   */
  async #readVideo(file, onActivity) {
    const address = URL.createObjectURL(file);
    try {
      for (const { rate, isThorough } of PASSES) {
        if (this.#signal.aborted) return;
        onActivity(isThorough ? `Reading ${file.name} again, more closely…` : `Reading ${file.name}…`);
        this.#video.src = address;
        this.#video.playbackRate = rate;
        await this.#play(isThorough);
      }
    } finally {
      if (this.#video.src === address) {
        this.#video.removeAttribute("src");
        if (!this.#video.srcObject) this.#video.load();
      }
      URL.revokeObjectURL(address);
    }
  }

  /**
   * Plays the video to its end, as fast as the workers can follow.
   * @param {boolean} isThorough
   */
  async #play(isThorough) {
    const video = this.#video;
    const pass = new AbortController();
    /** @type {Promise<void>[]} */
    const readings = [];
    const played = new Promise((resolve, reject) => {
      const resume = () => {
        if (pass.signal.aborted || video.ended || document.hidden || this.#readers.waiting >= MAX_WAITING) return;
        // A pause interrupts the request, which is no failure.
        video.play().catch(error => error.name === "NotAllowedError" && reject(new Error("the browser refuses to play it")));
      };
      const readPicture = async () => {
        const picture = await snapshot(video);
        if (!picture) return;
        const outcome = this.#readers.read(picture, isThorough);
        if (this.#readers.waiting >= MAX_WAITING && !pass.signal.aborted) video.pause();
        this.outcomes.push(await outcome);
        resume();
      };
      const unplayable = () => reject(new Error("this browser cannot play it. Film in H.264, or use phylab optical receive"));
      const { signal } = pass;
      video.addEventListener("error", unplayable, { signal });
      video.addEventListener("loadeddata", () => video.videoWidth === 0 ? unplayable() : resume(), { signal });
      video.addEventListener("ended", resolve, { signal });
      // A hidden page is shown no pictures.
      document.addEventListener("visibilitychange", () => document.hidden ? video.pause() : resume(), { signal });
      this.#signal.addEventListener("abort", resolve, { signal });
      watch(video, signal, () => readings.push(readPicture().catch(reject)));
      resume();
    });
    await played.finally(() => pass.abort());
    await Promise.all(readings);
  }
}
