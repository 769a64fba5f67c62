// What the page has gathered: the progress of each transfer, and the files that are whole.

import { inertType } from "./media.js";
import { erasePackets, loadPackets, storePacket } from "./storage.js";
import { ResetError, messageOf } from "./workers.js";

/** @import { Frame, Transfer } from "./protocol" */
/** @import { Remote } from "./workers.js" */

/**
 * @typedef {object} Progress
 * @property {Transfer} transfer
 * @property {Set<number>} indices Those of the frames that have come.
 * @property {boolean} isRestoring
 * @property {File} [file] It is there only once it has passed its check.
 */

/**
 * @typedef {object} Listener
 * @property {() => void} onChange
 * @property {(file: File, transfer: Transfer) => void} onFile
 * @property {(message: string) => void} onTrouble
 */

export class Inbox {
  /** @type {Map<string, Progress>} By the transfers' keys. */
  #transfers = new Map();
  /** @type {Map<string, Transfer>} Those whose files were offered and then discarded, by their keys. */
  #discarded = new Map();
  #worker;
  #listener;

  /**
   * @param {Remote} worker
   * @param {Listener} listener
   */
  constructor(worker, listener) {
    this.#worker = worker;
    this.#listener = listener;
  }

  /** The transfers that still need frames, the one that gained a frame last at the end. */
  get unfinished() {
    return [...this.#transfers.values()].filter(progress => !progress.file);
  }

  /** The number of discarded files whose frames are ignored. */
  get discardedCount() {
    return this.#discarded.size;
  }

  /**
   * Whether a transfer's file has been offered, though it may have been discarded since.
   * @param {Transfer} transfer
   */
  wasOffered({ key }) {
    return this.#discarded.has(key) || this.#transfers.get(key)?.file !== undefined;
  }

  /** @param {Frame} frame */
  needs({ transfer, index }) {
    return !this.wasOffered(transfer) && !this.#transfers.get(transfer.key)?.indices.has(index);
  }

  /** Takes up what an earlier visit had gathered. */
  async resume() {
    /** @param {Uint8Array<ArrayBuffer>} packet */
    const take = async packet => {
      try {
        this.#count((await this.#worker.call("addPacket", {}, packet)).json);
        return true;
      } catch (error) {
        // A lack of memory is no fault of the packet.
        if (error instanceof ResetError) throw error;
        return false;
      }
    };
    await loadPackets(take).catch(error => this.#cannotStore(error));
    await this.#restoreAll();
  }

  /** @param {Uint8Array<ArrayBuffer>} capture */
  async add(capture) {
    const { json, bytes } = await this.#worker.call("addCapture", {}, capture);
    const length = bytes.length / json.arrivals.length;
    for (const [place, frame] of json.arrivals.entries()) {
      if (this.wasOffered(frame.transfer)) continue;
      this.#count(frame);
      const packet = bytes.slice(place * length, (place + 1) * length);
      storePacket(frame, packet).catch(error => this.#cannotStore(error));
    }
    if (json.arrivals.length > 0) await this.#restoreAll();
    return json;
  }

  /**
   * Drops a whole file. Its sender may still be in view, so its frames are ignored until `startOver`.
   * @param {Transfer} transfer
   */
  async discard(transfer) {
    this.#discarded.set(transfer.key, transfer);
    await this.#drop(transfer);
  }

  /** Lets the unfinished transfers and the discarded files be received anew. The files on offer stay. */
  async startOver() {
    const unfinished = this.unfinished.map(progress => progress.transfer);
    const transfers = [...unfinished, ...this.#discarded.values()];
    this.#discarded.clear();
    await Promise.all(transfers.map(transfer => this.#drop(transfer)));
  }

  /**
   * Drops all that has come of a transfer, from the worker, the page and the storage.
   * @param {Transfer} transfer
   */
  async #drop({ key }) {
    await this.#worker.call("forget", { key });
    this.#transfers.delete(key);
    await erasePackets(key).catch(() => {});
    this.#listener.onChange();
  }

  /** @param {Frame} frame */
  #count({ transfer, index }) {
    const progress = this.#transfers.get(transfer.key) ?? { transfer, indices: new Set(), isRestoring: false };
    progress.indices.add(index);
    this.#transfers.delete(transfer.key);
    this.#transfers.set(transfer.key, progress);
    this.#listener.onChange();
  }

  #restoreAll() {
    const ready = this.unfinished.filter(({ transfer, indices }) => indices.size >= transfer.needed);
    return Promise.all(ready.filter(progress => !progress.isRestoring).map(progress => this.#restore(progress)));
  }

  /** @param {Progress} progress */
  async #restore(progress) {
    const { transfer } = progress;
    const count = progress.indices.size;
    progress.isRestoring = true;
    this.#listener.onChange();
    try {
      const { json, bytes } = await this.#worker.call("restore", { key: transfer.key });
      if (json.name !== undefined) {
        progress.file = new File([bytes], json.name, { type: inertType(json.type) });
        this.#listener.onFile(progress.file, transfer);
        await this.#worker.call("forget", { key: transfer.key });
      }
    } catch (error) {
      if (error instanceof ResetError) throw error;
      await this.#drop(transfer);
      this.#listener.onTrouble(`Transfer ${transfer.id} was discarded, and must be received again: ${messageOf(error)}.`);
    }
    progress.isRestoring = false;
    this.#listener.onChange();
    if (progress.indices.size > count) await this.#restoreAll();
  }

  /** @param {unknown} error */
  #cannotStore(error) {
    if (error instanceof ResetError) throw error;
    this.#listener.onTrouble("This browser cannot store the frames, so keep the page open until the file is saved.");
  }
}
