// A simulated run's well records: the pressures and rates that a real field would have measured.

import { json, route } from "../api/client.js";

/** @import { Dataset, Property, RunSeries } from "../../api" */
/** @import { Station } from "./gauges.js" */

/** Longer records are thinned to this many times, so that a request stays small. */
const MOST_TIMES = 240;
/** A summary holds its times in 32 bits, so they can differ from a snapshot's by this share. */
const TIME_TOLERANCE = 1e-6;

/** What each of these quantities follows from. To send both would count a reading twice. */
const DERIVED_FROM = new Map([
  ["liquid_rate", ["oil_rate", "water_rate"]],
  ["water_cut", ["oil_rate", "water_rate"]],
  ["gas_oil_ratio", ["oil_rate", "gas_rate"]],
]);

/**
 * Returns the dataset's quantities that a gauge or a meter reads.
 * @param {Dataset} dataset
 * @returns {Property[]}
 */
export function meteredQuantities({ quantities = [] }) {
  const names = quantities.map(({ name }) => name);
  return quantities.filter(({ name }) => {
    const isDerived = DERIVED_FROM.get(name)?.every((source) => names.includes(source));
    return !isDerived && name !== "uptime" && !name.endsWith("_total");
  });
}

export class Records {
  #times;
  #wells;

  /**
   * @param {Dataset} dataset
   * @param {string} run
   */
  static async load(dataset, run) {
    return new Records(await json({ path: route(["datasets", dataset.name, "series", run]) }));
  }

  /** @param {RunSeries} series */
  constructor({ time, wells }) {
    this.#times = time;
    // A producer has no meter of injection. Its zeros, sent alone, would say that it is shut in.
    this.#wells = new Map(
      Object.entries(wells).map(([well, vectors]) => {
        const inUse = Object.entries(vectors).filter(([, values]) => values.some(Boolean));
        return [well, new Map(inUse)];
      }),
    );
  }

  /**
   * Returns whether a well ever shows a quantity.
   * @param {string} well
   * @param {string} quantity
   */
  has(well, quantity) {
    return this.#wells.get(well)?.has(quantity) ?? false;
  }

  /**
   * Returns the last reading up to a time: null if there is none yet, and undefined if the well has
   * no such meter.
   * @param {Station} station
   * @param {string} quantity
   * @param {number} time
   */
  latest(station, quantity, time) {
    if (!this.has(station.name, quantity)) return undefined;
    return this.#readingsAt(this.#lastStep(time), station, [quantity])[quantity] ?? null;
  }

  /**
   * Returns what the stations that are switched on read up to a time, as a request's `history`.
   * @param {Station[]} stations
   * @param {string[]} measured the quantities that are switched on
   * @param {number} time
   */
  history(stations, measured, time) {
    const lastStep = this.#lastStep(time);
    const stride = Math.ceil((lastStep + 1) / MOST_TIMES);
    const snapshots = [];
    for (let step = lastStep; step >= 0; step -= stride) {
      const wells = stations
        .filter(({ up }) => up)
        .map((station) => [station.name, this.#readingsAt(step, station, measured)]);
      snapshots.push({ time: Math.min(this.#times[step], time), wells: Object.fromEntries(wells) });
    }
    return snapshots.reverse();
  }

  /**
   * Returns the index of the last record up to a time, or -1.
   * @param {number} time
   */
  #lastStep(time) {
    return this.#times.findLastIndex((other) => other <= time + TIME_TOLERANCE * Math.abs(time));
  }

  /**
   * @param {number} step
   * @param {Station} station
   * @param {string[]} measured
   * @returns {Record<string, number | null>}
   */
  #readingsAt(step, { name, properties, since }, measured) {
    const readings = [...(this.#wells.get(name) ?? [])]
      .filter(([quantity]) => properties.includes(quantity) && measured.includes(quantity))
      .filter(([quantity]) => this.#times[step] >= (since?.get(quantity) ?? -Infinity))
      .map(([quantity, values]) => [quantity, values[step]]);
    return Object.fromEntries(readings);
  }
}
