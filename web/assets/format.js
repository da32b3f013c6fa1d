// Numbers, names and times as people read them.

/** @import { Cell, Property } from "../api" */

export const DAY_MS = 86_400_000;

const SPELT_OUT = new Map([
  ["bhp", "bottom-hole pressure"],
  ["thp", "tubing-head pressure"],
  ["gas_oil_ratio", "gas-oil ratio"],
]);

/** @param {string} name such as `oil_saturation` */
export const words = (name) => SPELT_OUT.get(name) ?? name.replaceAll("_", " ");

/** @param {string} name */
export const title = (name) => words(name).replace(/^./, (first) => first.toUpperCase());

/**
 * @param {number} value
 * @param {number} [digits] significant ones; whole numbers up to a billion keep all theirs
 */
export function number(value, digits = 4) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e9)) return value.toExponential(1);
  return `${size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits))}`;
}

/**
 * Like `number`, but with its trailing zeros, so that a column lines up.
 * @param {number} value
 * @param {number} digits
 */
export function padded(value, digits) {
  const text = value.toPrecision(digits);
  return text.includes("e") || Math.abs(value) < 1e-4 ? number(value, digits) : text;
}

/**
 * @param {number} value
 * @param {Property["unit"]} unit
 * @param {number} [digits]
 */
export function quantity(value, unit, digits) {
  return unit && unit !== "fraction" ? `${number(value, digits)} ${unit}` : number(value, digits);
}

/** @param {Cell} cell */
export const cellName = (cell) => `[${cell.join(", ")}]`;

/**
 * @param {number} n
 * @param {string} noun
 */
export const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/**
 * A date, with the time of day unless that is midnight.
 * @param {number} time on the dataset's axis
 * @param {string | null} [startDate]
 */
export function moment(time, startDate) {
  const date = new Date(Date.parse(startDate ?? "") + Math.round(time * DAY_MS));
  if (Number.isNaN(date.getTime())) return `time ${number(time, 5)}`;
  return date.toISOString().slice(0, 16).replace("T00:00", "").replace("T", " ");
}

/**
 * A time as the API takes it: a date where there is a start date, to the millisecond.
 * @param {number} time
 * @param {string | null} startDate
 */
export function writeTime(time, startDate) {
  const date = new Date(Date.parse(startDate ?? "") + Math.round(time * DAY_MS));
  if (Number.isNaN(date.getTime())) return time;
  return date.toISOString().replace(".000Z", "Z").replace("T00:00:00Z", "");
}

/**
 * The time on the dataset's axis that a number or a date stands for, if any.
 * @param {string | number | null | undefined} written
 * @param {string | null} startDate
 */
export function readTime(written, startDate) {
  const text = `${written ?? ""}`.trim();
  if (text && Number.isFinite(Number(text))) return Number(text);
  // A time of day without a zone is in UTC to the service, but local to a browser.
  const zoned = /[T ][\d:.]+$/.test(text) ? `${text}Z` : text;
  const time = (Date.parse(zoned) - Date.parse(startDate ?? "")) / DAY_MS;
  return Number.isNaN(time) ? undefined : time;
}

/**
 * @param {string} stem
 * @param {string[]} taken
 */
export function freeName(stem, taken) {
  let name = stem;
  for (let n = 2; taken.includes(name); n++) name = `${stem}-${n}`;
  return name;
}
