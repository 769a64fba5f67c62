// @ts-check
// What every page of the screen link needs.
"use strict";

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

/**
 * Changes a text only if it differs, since a screen reader announces each change.
 * @param {string} selector
 * @param {string} text
 */
function setText(selector, text) {
  const place = element(selector, HTMLElement);
  if (place.textContent !== text) place.textContent = text;
}

/** @type {WakeLockSentinel | null} */
let wakeLock = null;

/** A long transfer must outlast the screen saver. Safari allows that only in answer to a gesture. */
function keepAwake() {
  if (wakeLock?.released === false) return;
  navigator.wakeLock?.request("screen").then(lock => { wakeLock = lock; }, () => {});
}
