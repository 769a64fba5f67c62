// The page's side of its workers.

/** @import { Calls, Payload, Reply } from "./protocol" */

/** More workers than this would only warm a phone. */
const MAX_PARALLEL = 4;
/** The workers that read pictures or draw frames side by side. */
export const PARALLEL = Math.min(navigator.hardwareConcurrency || 2, MAX_PARALLEL);

/** A failure after which a worker has lost all that it held. */
export class ResetError extends Error {}

/** A worker, with an instance of the module of its own. */
export class Remote {
  #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  /** @type {{ resolve: (reply: any) => void, reject: (error: Error) => void }[]} In the order of their calls. */
  #callers = [];

  /** @param {WebAssembly.Module} compiled */
  constructor(compiled) {
    this.#worker.onmessage = ({ data }) => {
      const caller = this.#callers.shift();
      if ("error" in data) caller?.reject(data.isReset ? new ResetError(data.error) : new Error(data.error));
      else caller?.resolve(data);
    };
    this.#worker.onerror = () => {
      for (const caller of this.#callers.splice(0)) caller.reject(new ResetError("a worker did not run"));
    };
    this.ready = this.#post(compiled, []);
  }

  /** The calls that it has still to answer. */
  get backlog() {
    return this.#callers.length;
  }

  /**
   * @template {keyof Calls} Name
   * @param {Name} call
   * @param {Calls[Name]["request"]} request
   * @param {Payload} payload It is handed over, and is of no more use to the caller.
   * @returns {Promise<Reply<Calls[Name]["reply"]>>}
   */
  call(call, request = {}, payload = new Uint8Array()) {
    const owned = payload instanceof Uint8Array ? payload.buffer : payload;
    return this.#post({ request: { ...request, call }, payload }, owned instanceof Blob ? [] : [owned]);
  }

  /**
   * @param {unknown} message
   * @param {Transferable[]} transfer
   */
  #post(message, transfer) {
    return new Promise((resolve, reject) => {
      this.#worker.postMessage(message, transfer);
      this.#callers.push({ resolve, reject });
    });
  }
}

/**
 * Starts all of a page's workers at once, so that it needs no network afterwards.
 * @param {number} count
 * @throws {Error} With a message for the user.
 */
export async function startWorkers(count) {
  const tooOld = "This browser is too old for the page, or has WebAssembly turned off. " +
    "Use Chrome 96, Firefox 114, Safari 16.4 or a later one.";
  if (!("WebAssembly" in window && "OffscreenCanvas" in window)) throw new Error(tooOld);
  try {
    const response = await fetch(new URL("phylab.wasm", import.meta.url));
    if (!response.ok) throw new Error(`phylab.wasm: ${response.status}`);
    const compiled = await WebAssembly.compile(await response.arrayBuffer());
    const workers = Array.from({ length: count }, () => new Remote(compiled));
    await Promise.all(workers.map(worker => worker.ready));
    return workers;
  } catch (cause) {
    const notLoaded = `Part of the page did not load (${messageOf(cause)}). Check the network, and reload it.`;
    throw new Error(cause instanceof WebAssembly.CompileError ? tooOld : notLoaded, { cause });
  }
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
