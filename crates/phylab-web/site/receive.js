// The script of receive.html, which runs one source of pictures at a time.

import { Adviser, adviceFor } from "./advice.js";
import { cameraObstacle, readCamera } from "./camera.js";
import { showFile, showOutline, showProgress, video } from "./display.js";
import { Gallery } from "./gallery.js";
import { Inbox } from "./inbox.js";
import { Readers } from "./readers.js";
import { acceptFiles } from "./site.js";
import { PARALLEL, ResetError, messageOf, startWorkers } from "./workers.js";

/** The files that are named, of those that could not be read. */
const MAX_NAMED = 3;

const cameraButton = element("#camera", HTMLButtonElement);
/** @type {Inbox} */
let inbox;
/** @type {Readers} */
let readers;
/** @type {{ kind: "camera" | "gallery", controller: AbortController } | null} */
let source = null;
/** Whether the camera was stopped only because the page went to the background. */
let isSuspended = false;

/** @param {string} message */
function showTrouble(message) {
  setText("#trouble", message);
}

/** @param {unknown} error */
function fail(error) {
  stop();
  const message = messageOf(error);
  showTrouble(error instanceof ResetError ? `Reload the page, which keeps its frames: ${message}.` : message);
}

function stop() {
  source?.controller.abort();
  source = null;
  isSuspended = false;
  document.body.dataset.source = "none";
  setText("#camera", "Start camera");
  setText("#advice", "");
  showOutline(null);
}

/** @param {"camera" | "gallery"} kind */
function begin(kind) {
  stop();
  keepAwake();
  showTrouble("");
  source = { kind, controller: new AbortController() };
  document.body.dataset.source = kind;
  setText("#camera", kind === "camera" ? "Stop camera" : "Stop reading");
  return source.controller.signal;
}

async function startCamera() {
  const signal = begin("camera");
  const adviser = new Adviser();
  setText("#advice", "Allow the camera if the browser asks, and point it at the square.");
  /** @param {Promise<string>} outcome */
  const advise = async outcome => {
    try {
      const line = adviser.advise(await outcome);
      if (line && !signal.aborted) setText("#advice", line);
    } catch (error) {
      if (error instanceof ResetError) fail(error);
      else showTrouble(`Cannot read the square: ${messageOf(error)}.`);
    }
  };
  await readCamera(video, readers, signal, advise).catch(error => signal.aborted || fail(error));
}

/** @param {File[]} files */
async function readFiles(files) {
  const signal = begin("gallery");
  const gallery = new Gallery(video, readers, signal);
  await gallery.read(files, activity => setText("#advice", activity)).catch(fail);
  if (signal.aborted) return;
  stop();
  const { outcomes, refusals } = gallery;
  const unnamed = refusals.length > MAX_NAMED ? [`The same goes for ${refusals.length - MAX_NAMED} more.`] : [];
  showTrouble([...refusals.slice(0, MAX_NAMED), ...unnamed].join(" "));
  if (outcomes.length > 0) setText("#advice", shortfall(outcomes));
}

/**
 * What to do about pictures that gave no file.
 * @param {string[]} outcomes
 */
function shortfall(outcomes) {
  const read = outcomes.filter(outcome => outcome !== "skipped");
  if (read.every(outcome => outcome === "finished")) return adviceFor(read);
  const failures = read.filter(outcome => !["decoded", "repeated", "finished"].includes(outcome));
  const advice = 2 * failures.length > read.length ? adviceFor(failures) : "";
  const lack = inbox.unfinished.length > 0 ? "That was not enough: add more photos or video." : "No frame could be read.";
  return `${lack} ${advice}`.trim();
}

/** A phone takes the camera from a page in the background, so the page asks for it again. */
function followVisibility() {
  if (document.hidden && source?.kind === "camera") {
    stop();
    isSuspended = true;
  } else if (!document.hidden && isSuspended) {
    startCamera();
  }
}

try {
  const [inboxWorker, ...readerWorkers] = await startWorkers(1 + PARALLEL);
  inbox = new Inbox(inboxWorker, {
    onChange: () => showProgress(inbox),
    onTrouble: showTrouble,
    onFile: (file, transfer) => {
      stop();
      wakeLock?.release();
      setText("#advice", "The file is whole, and has passed its check.");
      showFile(file, transfer, inbox);
    },
  });
  // The page is usable meanwhile: a picture waits its turn.
  for (const worker of readerWorkers) worker.call("warmUp").catch(fail);
  readers = new Readers(readerWorkers, inbox, sighting => showOutline(source && sighting));
  setText("#advice", "");
  showTrouble(cameraObstacle());
  await inbox.resume().catch(error => showTrouble(`The stored frames cannot be used: ${messageOf(error)}.`));

  cameraButton.onclick = () => source ? stop() : startCamera();
  cameraButton.disabled = false;
  element("#discard", HTMLButtonElement).onclick = () => {
    inbox.startOver().catch(fail);
    cameraButton.focus();
  };
  acceptFiles(readFiles);
  document.addEventListener("visibilitychange", followVisibility);
} catch (error) {
  fail(error);
}
