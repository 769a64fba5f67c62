// The WebAssembly module, behind calls of JSON and bytes.

/** @import { Exports, Reply } from "./protocol" */

export class Engine {
  #exports;

  /** @param {WebAssembly.Instance} instance */
  constructor(instance) {
    this.#exports = /** @type {Exports & WebAssembly.Exports} */ (instance.exports);
  }

  /**
   * @param {object} request
   * @param {Uint8Array} bytes
   * @returns {Reply<object>}
   * @throws {Error} The module's refusal, or a `WebAssembly.RuntimeError` after which it is of no more use.
   */
  call(request, bytes) {
    const text = new TextEncoder().encode(JSON.stringify(request));
    const length = text.length + bytes.length;
    const place = this.#view(this.#exports.reserve(length), length);
    place.set(text);
    place.set(bytes, text.length);
    this.#exports.answer(text.length);
    const json = JSON.parse(new TextDecoder().decode(this.#replyPart(0)));
    if ("error" in json) throw new Error(json.error);
    return { json, bytes: this.#replyPart(1) };
  }

  /** @param {number} part */
  #replyPart(part) {
    return this.#view(this.#exports.reply_start(part), this.#exports.reply_length(part)).slice();
  }

  /**
   * An address above 2 GiB arrives as a negative number.
   * @param {number} address
   * @param {number} length
   */
  #view(address, length) {
    return new Uint8Array(this.#exports.memory.buffer, address >>> 0, length);
  }
}
