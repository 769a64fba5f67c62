// @ts-check
// The script of player.html, into which `send` copies it. Frames are numbered from 0, as their files are.
"use strict";

const FRAMES = Number(document.body.dataset.frames);
/** A name that differs whenever the frames do. */
const EDITION = String(document.body.dataset.edition);
const SIDE = 1024;
/** The frames that are loaded before their turn. */
const AHEAD = 4;
/** The refreshes a second of common screens. */
const REFRESH_RATES = [24, 30, 50, 60, 72, 75, 85, 90, 100, 120, 144, 165, 180, 240, 360];

/**
 * @template {HTMLElement} T
 * @param {string} selector
 * @param {new () => T} type
 */
function element(selector, type) {
  const found = document.querySelector(selector);
  if (found instanceof type) return found;
  throw new TypeError(`the page has no ${selector}`);
}

/** @param {number[]} values */
function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** The screen's refreshes a second. A busy computer misses some, so only a regular run of them counts. */
class RefreshRate {
  hertz = 60;
  /** @type {number[]} */
  times = [];

  /** @param {number} now */
  add(now) {
    if (this.times.push(now) <= 60) return;
    const times = this.times.splice(0);
    const intervals = times.slice(1).map((time, index) => time - times[index]);
    const median = [...intervals].sort((a, b) => a - b)[intervals.length / 2];
    const regular = intervals.filter(interval => Math.abs(interval / median - 1) < 0.25);
    if (regular.length < 0.9 * intervals.length) return;
    const measured = 1000 * regular.length / sum(regular);
    if (measured < 23) return;
    this.hertz = REFRESH_RATES.find(rate => Math.abs(measured / rate - 1) < 0.02) ?? Math.round(measured);
  }
}

/** The frames a second that the page achieves, when that is fewer than it aims at. */
class Pace {
  /** @type {number | null} */
  shortfall = null;
  /** @type {number[]} How long the latest frames lasted, in milliseconds. */
  durations = [];

  /**
   * @param {number} duration
   * @param {number} aim In frames a second.
   */
  add(duration, aim) {
    const { durations } = this;
    durations.push(duration);
    while (durations.length > 60 || (durations.length > 10 && sum(durations) > 10000)) durations.shift();
    if (durations.length < 3) return;
    const sorted = [...durations].sort((a, b) => b - a);
    // A single stall says nothing of the pace.
    const usual = sorted[0] > 2 * sorted[1] ? sorted.slice(1) : sorted;
    const rate = 1000 * usual.length / sum(usual);
    // The margins keep the text from changing at every frame.
    if (rate > 0.95 * aim) this.shortfall = null;
    else if (Math.abs(rate / (this.shortfall ?? aim) - 1) > 0.12) this.shortfall = rate;
  }
}

const stage = element("main", HTMLElement);
const canvas = element("canvas", HTMLCanvasElement);
const slider = element("#speed", HTMLInputElement);
/** The most frames a second that a video of 30 pictures a second can take. */
const USUAL_SPEED = Number(slider.defaultValue);

/** @typedef {{ index: number, image: HTMLImageElement, ready: boolean }} Frame */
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
/** @type {WakeLockSentinel | null} */
let wakeLock = null;

/** @param {number} index */
function load(index) {
  const known = loaded.get(index);
  if (known) return known;
  const frame = { index, image: new Image(), ready: false };
  frame.image.src = `frame-${String(index).padStart(4, "0")}.png?${EDITION}`;
  frame.image.decode()
    .then(() => missing.delete(index), () => missing.add(index))
    .then(() => { frame.ready = true; });
  loaded.set(index, frame);
  return frame;
}

/** @param {number} step */
function following(step) {
  return (wanted + step + FRAMES) % FRAMES;
}

function loadAhead() {
  const coming = Array.from({ length: AHEAD + 1 }, (_, step) => following(step));
  for (const index of loaded.keys()) {
    if (!coming.includes(index)) loaded.delete(index);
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
  if (context && shown) {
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
    [missing.size > 0, `Frames missing: ${missing.size}. Keep this page in the folder with its pictures.`],
    [pace.shortfall !== null, `This computer or its network is too slow for ${perSecond(speed())}, so filming takes longer.`],
    [(pace.shortfall ?? speed()) > USUAL_SPEED, `Above ${perSecond(USUAL_SPEED)}, film at 60 pictures a second, at the best quality.`],
    [canvas.width < 700, `The square is small: ${advice}.`],
  ];
  return all.filter(([applies]) => applies).map(([, text]) => text);
}

function describe() {
  const rate = pace.shortfall ?? speed();
  const seconds = Math.ceil(FRAMES / rate) + 1;
  const texts = {
    "#play": playing ? "Pause" : "Play",
    "#status": `${perSecond(rate)}, frame ${shown?.index ?? wanted} (0 to ${FRAMES - 1})`,
    "#duration": seconds < 120 ? `${seconds} seconds` : `${Math.ceil(seconds / 60)} minutes`,
    "#warning": warnings().join(" "),
  };
  for (const [selector, text] of Object.entries(texts)) {
    const place = element(selector, HTMLElement);
    if (place.textContent !== text) place.textContent = text;
  }
}

/** The frame that is wanted or the next that exists, if it has loaded. */
function nextToShow() {
  for (let passed = 0; passed < FRAMES; passed++) {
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
  if (index >= 0) pauseAt(Math.min(index, FRAMES - 1), 1);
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

/** A long loop must outlast the screen saver. Safari allows that only in answer to a gesture. */
function keepAwake() {
  if (wakeLock?.released === false) return;
  navigator.wakeLock?.request("screen").then(lock => { wakeLock = lock; }, () => {});
}

/** A browser may have taken this page from its cache, though another file has been sent since. */
async function reloadIfStale() {
  if (!location.protocol.startsWith("http")) return;
  const page = await (await fetch(location.href, { cache: "reload" })).text();
  const edition = new DOMParser().parseFromString(page, "text/html").body.dataset.edition;
  if (edition && edition !== EDITION) location.reload();
}

/** Each key's action, and whether it repeats while the key is held. */
const KEYS = new Map([
  [" ", { act: togglePlay, repeats: false }],
  ["f", { act: toggleFullScreen, repeats: false }],
  ["arrowleft", { act: () => step(-1), repeats: true }],
  ["arrowright", { act: () => step(1), repeats: true }],
]);

/**
 * Space presses a button that has the focus. The slider keeps the up and down arrows.
 * @param {KeyboardEvent} event
 */
function pressKey(event) {
  const key = KEYS.get(event.key.toLowerCase());
  const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
  if (!key || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (key.repeats || !event.repeat) key.act();
}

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

reloadIfStale().catch(() => {});
keepAwake();
readAddress();
draw();
requestAnimationFrame(refresh);
