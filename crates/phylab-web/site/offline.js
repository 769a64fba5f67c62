// The service worker, which keeps one whole edition of the site. `cargo xtask web` fills in its constants.

const EDITION = "@EDITION@";
const FILES = "@FILES@".split(" ");

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
/** Other sites may share the origin, and so its caches. */
const PREFIX = `phylab ${worker.registration.scope} `;
const CACHE = PREFIX + EDITION;

async function keepEdition() {
  const cache = await caches.open(CACHE);
  await cache.addAll(FILES.map(file => new Request(file, { cache: "no-cache" })));
  await worker.skipWaiting();
}

async function dropOtherEditions() {
  const others = (await caches.keys()).filter(name => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(others.map(name => caches.delete(name)));
  await worker.clients.claim();
}

/** @param {string} address */
function findKept(address) {
  return caches.match(address, { cacheName: CACHE, ignoreVary: true });
}

/** @param {Request} request */
async function respond(request) {
  const { origin, pathname } = new URL(request.url);
  const path = pathname.endsWith("/") ? `${pathname}index.html` : pathname;
  const address = origin + path;
  // Some hosts redirect send.html to send, which is then the address that is reloaded or bookmarked.
  const kept = await findKept(address) ?? await findKept(`${address}.html`);
  if (!kept) return fetch(request);
  // A browser refuses to navigate to a response that came by a redirect, but takes a copy of it.
  return kept.redirected ? new Response(kept.body, kept) : kept;
}

worker.addEventListener("install", event => event.waitUntil(keepEdition()));
worker.addEventListener("activate", event => event.waitUntil(dropOtherEditions()));
worker.addEventListener("fetch", event => event.respondWith(respond(event.request)));
