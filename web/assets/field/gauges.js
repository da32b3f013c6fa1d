// Where the field is measured, which gauges are up, and what they read.

import { cellName } from "../format.js";

/** @import { Cell, Readings, Sensor, Suspect, Well } from "../../api" */
/** @import { Snapshot } from "../api/snapshot.js" */

/**
 * A well or a bare cell, with a gauge for each of its properties or well quantities.
 * @typedef {object} Station
 * @property {string} name
 * @property {Cell} cell
 * @property {Well} [well]
 * @property {string[]} properties
 * @property {boolean} up
 * @property {Map<string, number | null>} edits readings that the user gave; null for none
 * @property {Map<string, number>} [since] when each meter was installed, if not at the start
 */

/**
 * @param {Well[]} wells
 * @param {string[]} properties
 * @returns {Station[]}
 */
export function wellStations(wells, properties) {
  return wells.map((well) => {
    return { name: well.name, cell: well.cell, well, properties, up: true, edits: new Map() };
  });
}

/**
 * @param {Pick<Sensor, "cell" | "property">[]} sensors
 * @returns {Station[]}
 */
export function cellStations(sensors) {
  /** @type {Map<string, Station>} */
  const stations = new Map();
  for (const { cell, property } of sensors) {
    const name = cellName(cell);
    const properties = [...(stations.get(name)?.properties ?? []), property];
    stations.set(name, { name, cell, properties, up: true, edits: new Map() });
  }
  return [...stations.values()];
}

/**
 * The user's reading if there is one, else the simulation's, to a gauge's six digits.
 * @param {Station} station
 * @param {string} property
 * @param {Snapshot} truth
 */
export function reading({ edits, well, cell }, property, truth) {
  const edit = edits.get(property);
  if (edit !== undefined) return edit;
  return Number(truth.read(property, well?.connections ?? [cell]).toPrecision(6));
}

/**
 * @param {Station[]} stations
 * @param {string[]} measured the properties whose gauges are up
 * @param {Snapshot} truth
 * @returns {Readings}
 */
export function readings(stations, measured, truth) {
  const wells = [];
  const cells = [];
  for (const station of stations.filter(({ up }) => up)) {
    const values = station.properties
      .filter((property) => measured.includes(property))
      .map((property) => /** @type {const} */ ([property, reading(station, property, truth)]));
    if (station.well) wells.push([station.name, Object.fromEntries(values)]);
    else
      cells.push(...values.map(([property, value]) => ({ cell: station.cell, property, value })));
  }
  return {
    wells: wells.length ? Object.fromEntries(wells) : undefined,
    cells: cells.length ? cells : undefined,
  };
}

/** @param {Suspect} suspect */
export const suspectName = (suspect) => suspect.well ?? cellName(suspect.cell);

/** @param {Suspect} suspect */
export const suspectMeasure = (suspect) => suspect.quantity ?? suspect.property ?? "";
