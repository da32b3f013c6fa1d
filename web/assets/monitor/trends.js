// Turning a monitor's answers into trends: of a well's gauges, of production, and of the reservoir.

import { title, words } from "../format.js";
import { conversion, scaled } from "../units.js";

/** @import { MonitorSeries, ProductionRow } from "../../api" */
/** @import { Point, Trend } from "../draw/trend.js" */
/** @import { Place } from "./places.js" */

/** @typedef {{ name: string, heading: string, unit: string | null, remark?: string, points: Point[] }} Source */

/** Oil is green and water blue, as on any production plot. Red is kept for suspects. */
const COLOURS = Object.entries({ gas: "#d98200", oil: "#009e73", water: "#2b8cdb" });
const OTHER_COLOUR = "#9467d6";

/** @type {[number, string][]} */
const MULTIPLES = [
  [1e9, "billion "],
  [1e6, "million "],
  [1e3, "thousand "],
];

const REMARKS = Object.entries({
  mean_pressure: "by pore volume",
  _volume: "in the reservoir",
  _mean: "over the cells",
});

/** These are asked after first. Any others follow in the service's order. */
const LEADING = ["oil_rate", "oil_total", "water_cut", "water_rate", "water_total"];

/** @type {("value" | "expected" | "low" | "high" | "runs_low" | "runs_high")[]} */
const AMOUNTS = ["value", "expected", "low", "high", "runs_low", "runs_high"];

/**
 * @param {Source} source
 * @param {string} system of units
 * @returns {Trend}
 */
function trendOf({ name, heading, unit: sentUnit, remark, points }, system) {
  const { unit, factor } = conversion(system, name, sentUnit);
  const largest = factor * Math.max(...points.map(({ high, value }) => high ?? value ?? 0));
  // An axis has room for five digits.
  const isLong = /_(volume|total)$/.test(name) || largest >= 1e5;
  const [divisor, prefix] = (isLong && MULTIPLES.find(([size]) => largest >= size)) || [1, ""];
  /** @param {Point} point */
  function convert(point) {
    const shown = { ...point };
    for (const key of AMOUNTS) shown[key] = scaled(point[key], factor / divisor);
    return shown;
  }
  return {
    heading,
    unit: prefix + unit,
    remark,
    colour: COLOURS.find(([phase]) => name.startsWith(phase))?.[1] ?? OTHER_COLOUR,
    fromZero: /_(rate|cut|total)$/.test(name),
    points: points.map(convert),
  };
}

/**
 * Whether it is anything but 0 throughout, as an injector's oil rate is.
 * @param {Point[]} points
 */
const isAlive = (points) => points.some(({ value, expected }) => value || expected);

/** @param {{ quantity: string }[]} rows */
const quantitiesOf = (rows) => [...new Set(rows.map(({ quantity }) => quantity))];

/**
 * A trend for each of a place's gauges.
 * @param {Place} place
 * @param {string} system
 */
export function gaugeTrends({ name: place, rows }, system) {
  return quantitiesOf(rows).flatMap((name) => {
    const points = rows.filter(({ quantity }) => quantity === name);
    const source = { name, heading: `${place} ${words(name)}`, unit: points[0].unit, points };
    return isAlive(points) ? { ...trendOf(source, system), gauge: name } : [];
  });
}

/**
 * @param {string} owner a well's name, or "Field"
 * @param {ProductionRow[]} rows
 * @param {string} system
 */
export function productionTrends(owner, rows, system) {
  const present = quantitiesOf(rows);
  const ordered = new Set([...LEADING.filter((name) => present.includes(name)), ...present]);
  return [...ordered].flatMap((name) => {
    const series = rows.filter(({ quantity }) => quantity === name);
    const points = series.map(({ time, forecast, low, mid, high, measured }) => {
      return { time, forecast, low, high, expected: mid, value: measured, suspect: false };
    });
    const heading = `${owner} ${words(name)}`;
    const source = { name, heading, unit: series[0].unit, remark: "estimated", points };
    return isAlive(points) ? trendOf(source, system) : [];
  });
}

/**
 * Pressure and volumes where the model has pore volumes, and the plain mean of any other property.
 * @param {MonitorSeries} answer
 * @param {string} system
 */
export function reservoirTrends({ units, series }, system) {
  /** @param {string} column */
  const has = (column) => series.length > 0 && `${column}_low` in series[0];
  return Object.entries(units).flatMap(([name, unit]) => {
    const weighted = name === "pressure" ? "mean_pressure" : name.replace(/saturation$/, "volume");
    const column = has(name) ? name : `${name}_mean`;
    if (!has(column) || (column !== name && has(weighted))) return [];
    const points = series.map(({ time, forecast, ...row }) => {
      const [expected, low, high] = ["", "_low", "_high"].map((end) => row[column + end]);
      return { time, forecast, expected, low, high, value: null, suspect: false };
    });
    const heading = title(column === name ? name : `mean_${name}`);
    const remark = REMARKS.find(([ending]) => column.endsWith(ending))?.[1];
    return trendOf({ name, heading, unit, remark, points }, system);
  });
}
