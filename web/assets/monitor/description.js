// What the service took a table for, shown before it is stored.

import { el } from "../dom.js";
import { cellName, count, number, quantity, words } from "../format.js";

/**
 * @typedef {object} Column
 * @property {string} title
 * @property {string} role
 * @property {string | null} well
 * @property {string | null} quantity
 * @property {string | null} unit
 * @property {boolean} volume
 *
 * @typedef {object} Reading
 * @property {number} time
 * @property {string} [date]
 * @property {number} [since]
 * @property {string | null} well
 * @property {number[]} [cell]
 * @property {string} quantity
 * @property {number} value
 * @property {string | null} unit
 *
 * @typedef {object} Description the answer to a dry run
 * @property {number} count
 * @property {Column[]} columns
 * @property {string | null} period
 * @property {string | null} stamp
 * @property {string} zone
 * @property {Reading[]} readings
 * @property {string[]} warnings
 */

const SHOWN_READINGS = 6;
/** A wide table may have thousands of columns, and the first show how all are read. */
const SHOWN_COLUMNS = 200;

/** @param {Column} column */
function meaning(column) {
  if (column.role === "ignored") return "passed over";
  const name = words(column.quantity ?? column.role);
  const held = column.volume ? name.replace(/rate$/, "volume") : name;
  return [column.well, held, column.unit && `(${column.unit})`].filter(Boolean).join(" ");
}

/** @param {Description} description */
function summary({ count: readings, period, stamp, zone }) {
  const length = period === "previous" ? "the time between two rows" : `a ${period}`;
  const dated = stamp ? `, and is dated at its ${stamp}` : "";
  const covers = period ? ` Each row covers ${length}${dated}.` : "";
  return `The file has ${count(readings, "reading")}, with times in ${zone}.${covers}`;
}

/** @param {Reading} reading */
function readingCells(reading) {
  const when = reading.date?.replace("T00:00:00Z", "") ?? number(reading.time);
  const days = reading.since === undefined ? "" : `${number(reading.time - reading.since)} d to `;
  const place = reading.well ?? cellName(reading.cell ?? []);
  return [
    days + when,
    `${place} ${words(reading.quantity)}`,
    quantity(reading.value, reading.unit),
  ];
}

/**
 * @param {string[]} titles
 * @param {import("../dom.js").Child[][]} rows
 */
function table(titles, rows) {
  const head = el("tr", {}, ...titles.map((title) => el("th", {}, title)));
  const body = rows.map((cells) => el("tr", {}, ...cells.map((cell) => el("td", {}, cell))));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, ...body));
}

/**
 * A column's row, with a box in which to say what it holds instead.
 * @param {Column} column
 * @param {Record<string, string>} corrections
 */
function columnCells(column, corrections) {
  const value = Object.hasOwn(corrections, column.title) ? corrections[column.title] : "";
  const box = el("input", { value, ariaLabel: `${column.title} holds` });
  box.dataset.title = column.title;
  box.setAttribute("list", "feed-meanings");
  return [column.title, meaning(column), box];
}

/**
 * @param {HTMLElement} area
 * @param {Description} description
 * @param {Record<string, string>} corrections what the user has said that some columns hold
 */
export function showDescription(area, description, corrections) {
  const columns = description.columns.slice(0, SHOWN_COLUMNS);
  const columnRows = columns.map((column) => columnCells(column, corrections));
  const readingRows = description.readings.slice(0, SHOWN_READINGS).map(readingCells);
  area.replaceChildren(
    el("p", {}, summary(description)),
    columns.length > 0 ? table(["Column", "Taken for", "Holds instead"], columnRows) : "",
    table(["Time", "First readings", "Value"], readingRows),
    ...description.warnings.map((text) => el("p", { className: "note warning" }, text)),
  );
}

/**
 * Returns what the boxes say that the columns hold, by title.
 * @param {HTMLElement} area
 * @returns {Record<string, string>}
 */
export function correctionsIn(area) {
  const boxes = [...area.querySelectorAll("input")].filter((box) => box.value.trim());
  return Object.fromEntries(boxes.map((box) => [box.dataset.title, box.value.trim()]));
}
