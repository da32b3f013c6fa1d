// The wells and cells of a monitor, each with what was measured and expected there.

import { suspectMeasure } from "../field/gauges.js";
import { cellName, moment, number, quantity, words } from "../format.js";
import { conversion } from "../units.js";

/** @import { Cell, Exclusion, SuspectRecord, Well, WellRow } from "../../api" */
/** @import { Marker } from "../draw/markers.js" */

/** @typedef {{ name: string, cell: Cell, well?: Well, rows: WellRow[] }} Place */

/** @param {{ well: string | null, cell?: Cell }} gauge */
export const placeName = ({ well, cell }) => well ?? (cell ? cellName(cell) : "a cell");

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
 * Whether sound readings of a suspect's gauge have followed by a time.
 * @param {SuspectRecord} suspect
 * @param {Place} place
 * @param {number} time
 */
export function isOver(suspect, { rows }, time) {
  const end = suspect.span?.[1] ?? suspect.time;
  const later = rows.filter((row) => row.time > end && row.time <= time && row.value !== null);
  return later.some((row) => row.quantity === suspectMeasure(suspect));
}

/**
 * A marker is red while a gauge is in doubt, and hollow where readings are switched off.
 * @param {Place} place
 * @param {{ cell: Cell, path: Cell[], afar: boolean }} position
 * @param {{ time: number, suspects: SuspectRecord[], exclusions: Exclusion[], chosen?: string }} state
 * @returns {Marker}
 */
export function marker(place, { cell, path, afar }, { time, suspects, exclusions, chosen }) {
  const { name, well } = place;
  const suspectsHere = suspects.filter((suspect) => placeName(suspect) === name);
  const doubted = suspectsHere.some((suspect) => !isOver(suspect, place, time));
  const off = exclusions.some((exclusion) => exclusion.well === name);
  const health = doubted ? "suspect" : off && "excluded";
  return {
    cell,
    path,
    label: well ? name : "",
    hint: `${name}${off ? " has readings switched off" : ""}: click for its curves`,
    looks: [well?.kind, afar && "afar", health, name === chosen && "chosen"],
  };
}

/**
 * @param {SuspectRecord} suspect
 * @param {Place} place
 * @param {string | null} startDate
 * @param {string} system of units
 */
export function describeSuspect(suspect, { name, rows }, startDate, system) {
  const { time, span = [time, time], value, expected, z } = suspect;
  const measured = suspectMeasure(suspect);
  const sentUnit = rows.find((row) => row.quantity === measured)?.unit;
  const { unit, factor } = conversion(system, measured, sentUnit);
  const [from, to] = span.map((end) => moment(end, startDate));
  const when = from === to ? `at ${from}` : `from ${from} to ${to}`;
  return `${name}'s ${words(measured)} is suspect ${when}: it read ${quantity(factor * value, unit)} where the other readings suggest ${number(factor * expected)} (z = ${number(z, 2)}).`;
}
