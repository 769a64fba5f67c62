// The camera as a source of pictures.

import { snapshot, watch } from "./video.js";
import { messageOf } from "./workers.js";

/** @import { Readers } from "./readers.js" */

/** A dense frame needs 1080 lines, and more would cost time for little. */
const CONSTRAINTS = { video: { facingMode: "environment", width: 1920, height: 1080, frameRate: 30 } };
/** A picture is dropped if this many wait for a worker. Each holds one of the camera's few buffers. */
const MAX_WAITING = 2;

const INSTEAD = "You can also film the square with a camera app, and open the video here.";
const MISSING = "No camera was found. Connect one, or open this page on a phone.";
const BUSY = "The camera did not start, or has stopped. Close other apps that use it, and start it again.";
const REFUSED = "The camera was refused. Allow it in the browser's settings for this site, and start it again.";
const INSECURE = "A browser gives the camera only to a page that comes over HTTPS or from localhost. " +
  "Open this page at an https:// address.";
/** By the names of the browser's errors. */
const REMEDIES = new Map([
  ["NotAllowedError", REFUSED],
  ["SecurityError", REFUSED],
  ["NotFoundError", MISSING],
  ["OverconstrainedError", MISSING],
  ["NotReadableError", BUSY],
  ["AbortError", BUSY],
]);

/** What stands between this page and any camera, or else an empty text. */
export function cameraObstacle() {
  if (!isSecureContext) return `${INSECURE} ${INSTEAD}`;
  return navigator.mediaDevices ? "" : `This browser offers pages no camera. Try another. ${INSTEAD}`;
}

async function openCamera() {
  if (cameraObstacle()) throw new Error(cameraObstacle());
  return navigator.mediaDevices.getUserMedia(CONSTRAINTS).catch(error => {
    const remedy = REMEDIES.get(error.name) ?? `The camera did not start (${messageOf(error)}). Try another browser.`;
    throw new Error(`${remedy} ${INSTEAD}`);
  });
}

/**
 * Shows the camera and reads its pictures, until the signal aborts.
 * @param {HTMLVideoElement} video
 * @param {Readers} readers
 * @param {AbortSignal} signal
 * @param {(outcome: Promise<string>) => void} onPicture
 * @throws {Error} With a message that says what to do, if the camera does not start or is lost.
 */
export async function readCamera(video, readers, signal, onPicture) {
  const stream = await openCamera();
  const [track] = stream.getVideoTracks();
  try {
    if (signal.aborted) return;
    video.srcObject = stream;
    watch(video, signal, async () => {
      const picture = readers.waiting < MAX_WAITING && await snapshot(video);
      if (picture) onPicture(readers.read(picture, false));
    });
    await new Promise((resolve, reject) => {
      const lose = () => reject(new Error(BUSY));
      signal.addEventListener("abort", resolve);
      track.onended = lose;
      video.play().catch(lose);
    });
  } finally {
    track.stop();
    if (video.srcObject === stream) video.srcObject = null;
  }
}
