// Packets in the browser's own storage, where they outlast a page that the phone closes.

/** @import { Frame } from "./protocol" */

const STORE = "packets";

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function settled(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** @type {Promise<IDBDatabase> | null} */
let connection = null;

async function connect() {
  const request = indexedDB.open("phylab", 1);
  request.onupgradeneeded = () => request.result.createObjectStore(STORE);
  const database = await settled(request);
  // A phone may close it while the page is in the background.
  database.onclose = () => { connection = null; };
  return database;
}

/** @param {IDBTransactionMode} mode */
async function open(mode) {
  connection ??= connect();
  return (await connection).transaction(STORE, mode, { durability: "relaxed" }).objectStore(STORE);
}

/** @param {(store: IDBObjectStore) => void} change */
async function write(change) {
  const store = await open("readwrite");
  change(store);
  await new Promise((resolve, reject) => {
    store.transaction.oncomplete = resolve;
    store.transaction.onabort = () => reject(store.transaction.error);
  });
}

/**
 * @param {Frame} frame
 * @param {Uint8Array} packet
 */
export function storePacket({ transfer, index }, packet) {
  return write(store => store.put(packet, [transfer.key, index]));
}

/** @param {string} key A transfer's. */
export function erasePackets(key) {
  return write(store => store.delete(IDBKeyRange.bound([key, 0], [key, Infinity])));
}

/**
 * Hands over each stored packet, and erases those that are refused.
 * @param {(packet: Uint8Array<ArrayBuffer>) => Promise<boolean>} take
 */
export async function loadPackets(take) {
  for (const key of await settled((await open("readonly")).getAllKeys())) {
    const packet = await settled((await open("readonly")).get(key));
    if (!(packet instanceof Uint8Array && await take(packet.slice()))) await write(store => store.delete(key));
  }
}
