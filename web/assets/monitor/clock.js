// The time of a monitor's maps: a slider over its history and on into the forecast.

import { byId } from "../dom.js";
import { timeTicks } from "../draw/calendar.js";
import { moment } from "../format.js";
import { Playback } from "../playback.js";

/** @import { Watched } from "./watched.js" */

/** History has stops of its own, so that a short one is not lost beside a long forecast. */
const STOPS = { history: 130, forecast: 60 };

const slider = byId("monitor-time", HTMLInputElement);
const badge = byId("monitor-era", HTMLElement);
const toLatest = byId("monitor-latest", HTMLButtonElement);

export class Clock {
  #onChange;
  #playback;
  /** @type {number[]} */
  #stops = [];
  #latest = 0;
  /** @type {Watched | undefined} */
  #watched;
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

  /** @param {Watched} watched */
  follow(watched) {
    const { startDate, surveys, first, latest, end } = watched;
    const round = [
      ...timeTicks([first, latest], startDate, STOPS.history),
      ...timeTicks([latest, end], startDate, STOPS.forecast),
    ];
    const stops = new Set([first, latest, end, ...[...round, ...surveys].map(({ time }) => time)]);
    this.#stops = [...stops].sort((a, b) => a - b);
    this.#watched = watched;
    this.#latest = latest;
    if (this.#chosen === latest) this.#chosen = undefined;
    const last = this.#stops.length - 1;
    slider.max = `${last}`;
    slider.style.setProperty("--history", `${last ? this.#stops.indexOf(latest) / last : 1}`);
    this.#label();
  }

  /** @param {number | undefined} time to open at; unset for the latest reading's */
  set(time) {
    this.#chosen = time;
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
    const when = moment(time, this.#watched?.startDate);
    const known = time < this.#latest ? "History" : "Latest reading";
    const era = time > this.#latest ? "Forecast" : known;
    badge.textContent = this.#watched?.isEmpty ? "Runs alone" : era;
    badge.classList.toggle("warning", badge.textContent !== known);
    slider.valueAsNumber = Math.max(distances.indexOf(Math.min(...distances)), 0);
    slider.ariaValueText = `${when}, ${badge.textContent}`;
    byId("monitor-when", HTMLElement).textContent = when;
    toLatest.disabled = this.#chosen === undefined;
  }
}
