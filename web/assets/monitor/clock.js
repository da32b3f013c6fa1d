// The time of a monitor's maps: a slider over its history and on into the forecast.

import { byId } from "../dom.js";
import { timeTicks } from "../draw/calendar.js";
import { moment } from "../format.js";
import { Playback } from "../playback.js";

/** @import { Monitor } from "../../api" */

/** History has stops of its own, so that a short one is not lost beside a long forecast. */
const STOPS = { history: 130, forecast: 60 };

const slider = byId("monitor-time", HTMLInputElement);
const badge = byId("monitor-era", HTMLElement);
const toLatest = byId("monitor-latest", HTMLButtonElement);

/**
 * The times of the first and the latest reading, and of the forecast's end.
 * @param {Monitor} monitor
 * @param {number} start of the runs, which stands in while there are no readings
 */
export function timesOf({ first_time, last_time, horizon }, start) {
  const latest = last_time ?? start;
  return { first: first_time ?? start, latest, end: Math.max(horizon ?? latest, latest) };
}

export class Clock {
  #onChange;
  #playback;
  /** @type {number[]} */
  #stops = [];
  #latest = 0;
  /** @type {Monitor | undefined} */
  #monitor;
  /**
   * Unset at the latest reading, so that the maps move on with new ones.
   * @type {number | undefined}
   */
  #chosen;

  /** @param {() => Promise<void>} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    const moved = () => this.go(this.#stops[slider.valueAsNumber]);
    this.#playback = new Playback(byId("monitor-play", HTMLButtonElement), slider, moved);
    slider.oninput = moved;
    toLatest.onclick = () => {
      this.pause();
      this.go(this.#latest);
    };
  }

  get time() {
    return this.#chosen ?? this.#latest;
  }

  /**
   * @param {Monitor} monitor
   * @param {number} start of the runs
   */
  follow(monitor, start) {
    const { first, latest, end } = timesOf(monitor, start);
    const round = [
      ...timeTicks([first, latest], monitor.start_date, STOPS.history),
      ...timeTicks([latest, end], monitor.start_date, STOPS.forecast),
    ];
    const stops = new Set([first, latest, end, ...round.map(({ time }) => time)]);
    this.#stops = [...stops].sort((a, b) => a - b);
    [this.#monitor, this.#latest] = [monitor, latest];
    if (this.#chosen === latest) this.#chosen = undefined;
    const last = this.#stops.length - 1;
    slider.max = `${last}`;
    slider.style.setProperty("--history", `${last ? this.#stops.indexOf(latest) / last : 1}`);
    this.#label();
  }

  /** @param {number} time */
  go(time) {
    this.#chosen = time === this.#latest ? undefined : time;
    this.#label();
    return this.#onChange();
  }

  pause() {
    this.#playback.pause();
  }

  #label() {
    const { time } = this;
    const distances = this.#stops.map((stop) => Math.abs(stop - time));
    const when = moment(time, this.#monitor?.start_date);
    const known = time < this.#latest ? "History" : "Latest reading";
    const era = time > this.#latest ? "Forecast" : known;
    badge.textContent = this.#monitor?.readings ? era : "Runs alone";
    badge.classList.toggle("warning", badge.textContent !== known);
    slider.valueAsNumber = Math.max(distances.indexOf(Math.min(...distances)), 0);
    slider.ariaValueText = `${when}, ${badge.textContent}`;
    byId("monitor-when", HTMLElement).textContent = when;
    toLatest.disabled = this.#chosen === undefined;
  }
}
