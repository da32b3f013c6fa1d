// The wells and cells of a monitor, each with what was measured and expected there.

import { locate } from "../draw/markers.js";
import { cellName, moment, number, quantity, words } from "../format.js";

/** @import { Cell, SuspectRecord, Well, WellRow } from "../../api" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Marker } from "../draw/markers.js" */

/** @typedef {{ name: string, cell: Cell, well?: Well, rows: WellRow[] }} Place */

/** @param {{ well: string | null, cell?: Cell }} gauge */
export const placeName = ({ well, cell = [] }) => well ?? cellName(cell);

/**
 * Every well, and each cell that has readings.
 * @param {Well[]} wells
 * @param {WellRow[]} rows
 * @returns {Place[]}
 */
export function placesOf(wells, rows) {
  /** @type {Map<string, Place>} */
  const places = new Map();
  for (const well of wells) places.set(well.name, { ...well, well, rows: [] });
  for (const row of rows) {
    const name = placeName(row);
    if (row.cell && !places.has(name)) places.set(name, { name, cell: row.cell, rows: [] });
    places.get(name)?.rows.push(row);
  }
  return [...places.values()];
}

/** @param {Place} place */
export const isSilent = ({ rows }) => rows.every(({ value }) => value === null);

/**
 * Red while a gauge is in doubt, but not once sound readings of it have followed.
 * @param {Place} place
 * @param {{ slice: Slice, time: number, suspects: SuspectRecord[], chosen?: string }} scene
 * @returns {Marker}
 */
export function marker(place, { slice, time, suspects, chosen }) {
  const { name, well, rows } = place;
  const { cell, path, afar } = locate(place, slice);
  /** @param {SuspectRecord} one */
  const cleared = (one) => {
    const end = one.span?.[1] ?? one.time;
    const since = rows.filter((row) => row.time > end && row.time <= time && row.value !== null);
    return since.some((row) => row.quantity === (one.quantity ?? one.property));
  };
  const suspect = suspects.some((one) => placeName(one) === name && !cleared(one));
  return {
    cell,
    path,
    label: well ? name : "",
    hint: `${name}: click for its curves`,
    looks: [well?.kind, afar && "afar", suspect && "suspect", name === chosen && "chosen"],
  };
}

/**
 * @param {SuspectRecord} suspect
 * @param {Place[]} places for the unit
 * @param {string | null} startDate
 */
export function describeSuspect(suspect, places, startDate) {
  const { time, span = [time, time], value, expected, z } = suspect;
  const [name, measured] = [placeName(suspect), suspect.quantity ?? suspect.property ?? ""];
  const rows = places.find((place) => place.name === name)?.rows;
  const unit = rows?.find((row) => row.quantity === measured)?.unit;
  const [from, to] = span.map((end) => moment(end, startDate));
  const when = from === to ? `at ${from}` : `from ${from} to ${to}`;
  return `${name}'s ${words(measured)} is suspect ${when}: it read ${quantity(value, unit)} where the other readings suggest ${number(expected)} (z = ${number(z, 2)}).`;
}
