// The script of send.html, which gives the player a reel that is drawn as it plays.

import { acceptFiles, sizeText } from "./site.js";
import { PARALLEL, messageOf, startWorkers } from "./workers.js";

/** @import { Remote } from "./workers.js" */

/** The module's limit, checked here before the file is read. */
const MAX_BYTES = 2 ** 28;
const FRAME_SIDE = 1024;

const profile = element("#profile", HTMLSelectElement);
/** @type {Remote} */
let outbox;
/** @type {Remote[]} */
let painters;
/** @type {File | null} The latest choice, even while it is being prepared. */
let chosen = null;
/** The number of that choice. An answer to an earlier one is ignored. */
let choices = 0;

/** @param {number} index */
async function drawFrame(index) {
  const packet = await outbox.call("packet", { index });
  const painter = painters.reduce((freest, other) => other.backlog < freest.backlog ? other : freest);
  const { bytes } = await painter.call("paint", {}, packet.bytes);
  return createImageBitmap(new ImageData(new Uint8ClampedArray(bytes.buffer), FRAME_SIDE));
}

/**
 * Takes the square off the screen, and says why.
 * @param {string} message
 */
function showNotice(message) {
  setText("#notice", message);
  document.body.classList.add("idle");
}

/** @param {File} file */
async function send(file) {
  const choice = ++choices;
  chosen = file;
  showNotice(`Preparing ${file.name}…`);
  /** @param {unknown} error */
  const fail = error => {
    if (choice === choices) showNotice(`Cannot send ${file.name}: ${messageOf(error)}`);
  };
  /**
   * A frame that never comes holds the player until it has another reel.
   * @param {number} index
   * @returns {Promise<ImageBitmap>}
   */
  const picture = index => new Promise(resolve => {
    if (choice === choices) drawFrame(index).then(resolve, fail);
  });
  try {
    if (file.size > MAX_BYTES) throw new Error(`it has ${sizeText(file.size)}, and the limit is 256 MiB.`);
    const { json } = await outbox.call("open", { name: file.name, type: file.type, profile: profile.value }, file);
    if (choice !== choices) return;
    setText("#name", file.name);
    setText("#details", `${sizeText(file.size)}, transfer ${json.transfer.id}`);
    document.body.classList.remove("idle");
    playReel({ ...json, picture, source: "This device", remedy: "Choose the file again." });
    // Space would otherwise open the dialogue again, and not pause.
    if (document.activeElement?.id === "choose") element("#play", HTMLButtonElement).focus({ preventScroll: true });
  } catch (error) {
    fail(error);
  }
}

/** @param {File[]} files */
function choose(files) {
  if (files.length === 1) return send(files[0]);
  choices++;
  chosen = null;
  showNotice("Only one file is sent at a time. Choose one, or pack them into a ZIP archive.");
}

try {
  [outbox, ...painters] = await startWorkers(1 + PARALLEL);
  setText("#notice", "Drop a file here, or choose one.");
  profile.onchange = () => chosen && send(chosen);
  acceptFiles(choose);
} catch (error) {
  showNotice(messageOf(error));
}
