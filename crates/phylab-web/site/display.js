// What receive.html shows of the frame in view, of the progress and of the files.

import { sizeText } from "./site.js";

/** @import { Sighting, Transfer } from "./protocol" */
/** @import { Inbox } from "./inbox.js" */

export const video = element("video", HTMLVideoElement);

/** @param {Sighting | null} sighting */
export function showOutline(sighting) {
  const { videoWidth: width, videoHeight: height } = video;
  const corners = sighting?.outline.map(([x, y]) => `${x * width},${y * height}`) ?? [];
  document.querySelector("#overlay")?.setAttribute("viewBox", `0 0 ${width} ${height}`);
  document.querySelector("#outline")?.setAttribute("points", corners.join(" "));
}

/**
 * Shows what Start over would clear: the latest unfinished transfer, or else the discarded files.
 * @param {Inbox} inbox
 */
export function showProgress({ unfinished, discardedCount }) {
  const latest = unfinished.at(-1);
  const bar = element("progress", HTMLProgressElement);
  element("#gathered", HTMLElement).hidden = !latest && discardedCount === 0;
  bar.hidden = !latest;
  if (!latest) {
    const files = discardedCount === 1 ? "file is" : "files are";
    setText("#count", `${discardedCount} discarded ${files} ignored until you start over.`);
    return;
  }
  const { transfer, indices, isRestoring } = latest;
  // Now and then a file needs a frame more than the fewest.
  const needed = isRestoring ? indices.size : Math.max(transfer.needed, indices.size + 1);
  bar.max = needed;
  bar.value = indices.size;
  const others = unfinished.length - 1;
  const rest = others > 0 ? ` ${others} other ${others === 1 ? "transfer is" : "transfers are"} unfinished.` : "";
  const count = `${indices.size} of ${needed} frames, for a file of ${sizeText(transfer.bytes)}.${rest}`;
  setText("#count", isRestoring ? "Checking the file…" : count);
}

/**
 * Lists a file that is whole. Its name is only ever set as text, and as the link's `download`.
 * @param {File} file
 * @param {Transfer} transfer
 * @param {Inbox} inbox
 */
export function showFile(file, transfer, inbox) {
  const { children } = document.importNode(element("template", HTMLTemplateElement).content, true);
  element("#arrived", HTMLElement).prepend(...children);
  setText(".file .name", file.name);
  setText(".file .details", `${sizeText(file.size)}, transfer ${transfer.id}`);
  const card = element(".file", HTMLElement);
  const link = element(".file a", HTMLAnchorElement);
  link.href = URL.createObjectURL(file);
  link.download = file.name;
  // A page cannot tell whether a download was refused or cancelled, so the file stays until it is discarded.
  link.onclick = () => card.classList.add("saved");
  element(".file button", HTMLButtonElement).onclick = () => {
    URL.revokeObjectURL(link.href);
    card.remove();
    inbox.discard(transfer);
    setText("#advice", "");
    element("#camera", HTMLButtonElement).focus();
  };
  link.focus();
}
