// A worker's script. Its first message is the compiled module, and the rest are calls, answered in order.

import { Engine } from "./engine.js";
import { readPixels } from "./pixels.js";

/** @import { Payload } from "./protocol" */
/** @typedef {{ request: { call: string }, payload: Payload }} Call */

/** @type {WebAssembly.Module} */
let compiled;
/** @type {Engine} */
let engine;
let turn = Promise.resolve();

async function start() {
  engine = new Engine(await WebAssembly.instantiate(compiled));
}

/** @param {Call} call */
async function answer({ request, payload }) {
  if (payload instanceof Uint8Array) return engine.call(request, payload);
  if (payload instanceof Blob && request.call === "open") {
    return engine.call(request, new Uint8Array(await payload.arrayBuffer()));
  }
  const { bytes, ...layout } = await readPixels(payload);
  return engine.call({ ...request, ...layout }, bytes);
}

/** @param {WebAssembly.Module | Call} message */
async function handle(message) {
  try {
    if (message instanceof WebAssembly.Module) {
      compiled = message;
      await start();
      postMessage({});
    } else {
      const reply = await answer(message);
      postMessage(reply, { transfer: [reply.bytes.buffer] });
    }
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) {
      postMessage({ error: "this device seems to have run out of memory", isReset: true });
      await start();
    } else {
      postMessage({ error: error instanceof Error ? error.message : String(error) });
    }
  }
}

addEventListener("message", ({ data }) => {
  turn = turn.then(() => handle(data));
});
