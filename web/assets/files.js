// Handing the user a file.

import { el } from "./dom.js";

/** @typedef {(string | number | null)[][]} Rows the first of which names the columns */

/**
 * @param {string} name
 * @param {Blob} content
 */
export function save(name, content) {
  const href = URL.createObjectURL(content);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string | number | null} value */
function csvField(value) {
  if (value === null) return "";
  // The service's fields have 32 bits, which nine digits hold.
  if (typeof value === "number") return `${Number(value.toPrecision(9))}`;
  // A spreadsheet would run a name that begins like a formula.
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {Rows} rows */
export function csv(rows) {
  const lines = rows.map((row) => `${row.map(csvField).join(",")}\r\n`);
  return new Blob(lines, { type: "text/csv" });
}
