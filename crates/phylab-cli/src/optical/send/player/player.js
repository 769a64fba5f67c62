// @ts-check
// The player of `phylab optical send` and of the site's send.html. It runs after page.js and pace.js,
// and works the elements of controls.html. Frames are numbered from 0, as their files are.
"use strict";

/**
 * @typedef {object} Reel The frames to play.
 * @property {number} frames How many there are, before they start again.
 * @property {number} enough How many a camera should be shown.
 * @property {number} speed The most frames a second that a video of 30 pictures a second can take.
 * @property {(index: number) => Promise<HTMLImageElement | ImageBitmap>} picture
 * @property {string} source What is to blame if the frames come too slowly.
 * @property {string} remedy What to do if some do not come.
 */

const SIDE = 1024;
/** The frames that are loaded before their turn. */
const AHEAD = 4;

const stage = element("main", HTMLElement);
const canvas = element("canvas", HTMLCanvasElement);
const slider = element("#speed", HTMLInputElement);

/** @typedef {{ index: number, image?: HTMLImageElement | ImageBitmap, ready: boolean }} Frame */
/** @type {Reel} It is set before anything is played. */
let reel;
/** @type {Map<number, Frame>} */
const loaded = new Map();
/** @type {Set<number>} */
const missing = new Set();
const refreshRate = new RefreshRate();
let pace = new Pace();
let playing = true;
let wanted = 0;
/** The way in which a missing frame is passed over. */
let direction = 1;
/** @type {Frame | null} */
let shown = null;
/** @type {number | null} When the frame came, unless the page has been paused or hidden since. */
let shownSince = null;

/** @param {number} index */
function load(index) {
  const known = loaded.get(index);
  if (known) return known;
  /** @type {Frame} */
  const frame = { index, ready: false };
  const isCurrent = () => loaded.get(index) === frame;
  reel.picture(index)
    .then(image => {
      frame.image = image;
      missing.delete(index);
    }, () => isCurrent() && missing.add(index))
    .then(() => { frame.ready = true; });
  loaded.set(index, frame);
  return frame;
}

/** @param {number} step */
function following(step) {
  return (wanted + step + reel.frames) % reel.frames;
}

function loadAhead() {
  const coming = Array.from({ length: AHEAD + 1 }, (_, step) => following(step));
  for (const { index, image } of loaded.values()) {
    if (coming.includes(index)) continue;
    loaded.delete(index);
    if (image instanceof ImageBitmap) image.close();
  }
  coming.forEach(load);
}

/** The slider's speed, or the next lower one at which each frame lasts a whole number of refreshes. */
function speed() {
  return refreshRate.hertz / Math.ceil(refreshRate.hertz / slider.valueAsNumber);
}

function draw() {
  document.body.classList.toggle("upright", innerHeight > innerWidth);
  // Whole device pixels, and a whole multiple of the frame if that fills most of the stage.
  const room = Math.floor(Math.min(stage.clientWidth, stage.clientHeight) * devicePixelRatio);
  const multiple = Math.floor(room / SIDE) * SIDE;
  const side = multiple >= 0.9 * room ? multiple : room;
  if (canvas.width !== side || canvas.height !== side) canvas.width = canvas.height = side;
  canvas.style.width = canvas.style.height = `${side / devicePixelRatio}px`;
  const context = canvas.getContext("2d");
  if (context && shown?.image) {
    context.imageSmoothingQuality = side < SIDE / 2 ? "high" : "low";
    context.drawImage(shown.image, 0, 0, side, side);
  }
  describe();
}

/** @param {number} rate */
function perSecond(rate) {
  return `${Number(rate.toFixed(rate < 1 ? 2 : 1))} frames/s`;
}

function warnings() {
  const advice = document.fullscreenEnabled ? "use the full screen, or a larger one" : "use a larger screen";
  /** @type {[boolean, string][]} */
  const all = [
    [missing.size > 0, `Frames missing: ${missing.size}. ${reel.remedy}`],
    [pace.shortfall !== null, `${reel.source} is too slow for ${perSecond(speed())}, so filming takes longer.`],
    [(pace.shortfall ?? speed()) > reel.speed, `Above ${perSecond(reel.speed)}, film at 60 pictures a second, at the best quality.`],
    [canvas.width < 700, `The square is small: ${advice}.`],
  ];
  return all.filter(([applies]) => applies).map(([, text]) => text);
}

function describe() {
  const rate = pace.shortfall ?? speed();
  const seconds = Math.ceil(reel.enough / rate) + 1;
  const range = reel.frames === reel.enough ? ` (0 to ${reel.frames - 1})` : "";
  setText("#play", playing ? "Pause" : "Play");
  setText("#status", `${perSecond(rate)}, frame ${shown?.index ?? wanted}${range}`);
  setText("#duration", seconds < 120 ? `${seconds} seconds` : `${Math.ceil(seconds / 60)} minutes`);
  setText("#warning", warnings().join(" "));
}

/** The frame that is wanted or the next that exists, if it has loaded. */
function nextToShow() {
  for (let passed = 0; passed < reel.frames; passed++) {
    const frame = load(wanted);
    if (!frame.ready) return null;
    if (!missing.has(wanted)) return frame;
    wanted = following(direction);
    describe();
  }
  return null;
}

/**
 * Frames change only at a refresh and only once they have loaded, so the screen never shows part of one.
 * @param {number} now
 */
function refresh(now) {
  requestAnimationFrame(refresh);
  refreshRate.add(now);
  if (playing && shown?.index === wanted) {
    shownSince ??= now;
    // Half a refresh of slack keeps the steps even on a clock that jitters.
    if (now - shownSince >= 1000 / speed() - 500 / refreshRate.hertz) wanted = following(1);
  }
  const frame = shown?.index === wanted ? null : nextToShow();
  if (!frame) return;
  if (playing && shownSince !== null) pace.add(now - shownSince, speed());
  shown = frame;
  shownSince = playing ? now : null;
  if (!playing) writeAddress();
  draw();
  loadAhead();
}

/** A paused page has its frame's number in its address. */
function writeAddress() {
  const address = new URL(location.href);
  address.hash = playing ? "" : String(wanted);
  try {
    if (address.href !== location.href) history.replaceState(null, "", address);
  } catch {
    // Safari allows only so many changes a second.
  }
}

/** index.html#7 is paused on frame 7. */
function readAddress() {
  const index = parseInt(location.hash.slice(1), 10);
  if (index >= 0) pauseAt(Math.min(index, reel.frames - 1), 1);
}

/**
 * @param {number} index
 * @param {number} step Where to go on if that frame is missing.
 */
function pauseAt(index, step) {
  playing = false;
  wanted = index;
  direction = step;
  shownSince = null;
  writeAddress();
  describe();
}

/** @param {number} frames */
function step(frames) {
  if (playing && shown) wanted = shown.index;
  pauseAt(following(frames), frames);
}

function togglePlay() {
  if (playing) return pauseAt(shown?.index ?? wanted, 1);
  playing = true;
  direction = 1;
  writeAddress();
  describe();
}

function toggleFullScreen() {
  if (!document.fullscreenEnabled) return;
  const change = document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
  change.catch(() => {});
}

/** Each key's action, and whether it repeats while the key is held. */
const KEYS = new Map([
  [" ", { act: togglePlay, repeats: false }],
  ["f", { act: toggleFullScreen, repeats: false }],
  ["arrowleft", { act: () => step(-1), repeats: true }],
  ["arrowright", { act: () => step(1), repeats: true }],
]);

/**
 * Space presses a button or opens a list that has the focus. The slider and a list keep the up and down arrows.
 * @param {KeyboardEvent} event
 */
function pressKey(event) {
  const key = KEYS.get(event.key.toLowerCase());
  const pressesButton = event.key === " " && event.target instanceof Element && event.target.matches("button, select");
  if (!key || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (key.repeats || !event.repeat) key.act();
}

function connectControls() {
  const fullButton = element("#full", HTMLButtonElement);
  fullButton.hidden = element("#full-key", HTMLElement).hidden = !document.fullscreenEnabled;
  if (!document.fullscreenEnabled) canvas.style.cursor = "auto";
  for (const target of [fullButton, canvas]) {
    // The second click of a double-click would undo the first.
    target.onclick = event => {
      if (event.detail <= 1) toggleFullScreen();
    };
  }
  element("#play", HTMLButtonElement).onclick = togglePlay;
  element("#back", HTMLButtonElement).onclick = () => step(-1);
  element("#next", HTMLButtonElement).onclick = () => step(1);
  slider.oninput = () => {
    pace = new Pace();
    shownSince = null;
    describe();
  };
  document.addEventListener("visibilitychange", () => {
    shownSince = null;
    keepAwake();
  });
  addEventListener("keydown", pressKey);
  for (const gesture of ["click", "keydown", "touchend"]) addEventListener(gesture, keepAwake, { capture: true });
  addEventListener("hashchange", readAddress);
  addEventListener("resize", draw);
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(stage);
}

/**
 * Plays a reel from its start, in place of any other.
 * @param {Reel} next
 */
function playReel(next) {
  const isFirst = !reel;
  reel = next;
  loaded.clear();
  missing.clear();
  pace = new Pace();
  playing = true;
  wanted = 0;
  direction = 1;
  shown = null;
  shownSince = null;
  slider.valueAsNumber = reel.speed;
  if (isFirst) {
    connectControls();
    readAddress();
    requestAnimationFrame(refresh);
  }
  writeAddress();
  keepAwake();
  draw();
}
