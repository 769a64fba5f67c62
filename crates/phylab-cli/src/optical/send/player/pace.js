// @ts-check
// How fast the screen refreshes, and how fast the player keeps up.
"use strict";

/** The refreshes a second of common screens. */
const REFRESH_RATES = [24, 30, 50, 60, 72, 75, 85, 90, 100, 120, 144, 165, 180, 240, 360];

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
