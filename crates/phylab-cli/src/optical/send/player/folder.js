// @ts-check
// The reel of the page that `phylab optical send` writes: the pictures in its folder.
"use strict";

/** A name that differs whenever the frames do. */
const EDITION = String(document.body.dataset.edition);

/** @param {number} index */
async function loadPicture(index) {
  const image = new Image();
  image.src = `frame-${String(index).padStart(4, "0")}.png?${EDITION}`;
  await image.decode();
  return image;
}

/** A browser may have taken this page from its cache, though another file has been sent since. */
async function reloadIfStale() {
  if (!location.protocol.startsWith("http")) return;
  const page = await (await fetch(location.href, { cache: "reload" })).text();
  const edition = new DOMParser().parseFromString(page, "text/html").body.dataset.edition;
  if (edition && edition !== EDITION) location.reload();
}

reloadIfStale().catch(() => {});
playReel({
  frames: Number(document.body.dataset.frames),
  enough: Number(document.body.dataset.frames),
  speed: Number(document.body.dataset.speed),
  picture: loadPicture,
  source: "This computer or its network",
  remedy: "Keep this page in the folder with its pictures.",
});
