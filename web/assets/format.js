// Numbers, names and times as people read them.

/** @import { Cell, Property } from "../api" */

/** @param {string} name such as `oil_saturation` */
export function title(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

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
 * @param {number} time on the dataset's axis
 * @param {string | null} [startDate]
 */
export function moment(time, startDate) {
  const date = new Date(Date.parse(startDate ?? "") + time * 86_400_000);
  return Number.isNaN(date.getTime()) ? `time ${number(time, 5)}` : date.toISOString().slice(0, 10);
}
