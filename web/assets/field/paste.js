// Readings pasted from a spreadsheet: a row per well, a column per property.

import { byId, messageOf, say } from "../dom.js";

/** @import { Property } from "../../api" */
/** @import { Station } from "./gauges.js" */

const DOWN = /^(|-|nan|null|n\/a|-999[.,]25)$/i;

/** @param {string} text */
const plain = (text) => text.toLowerCase().replace(/[\s_]+/g, "");

/**
 * The rows, with their cells split at the first of tab, semicolon and comma that the text has.
 * @param {string} text
 */
function split(text) {
  const separator = [/\t/, /;/, /,(?![^[]*\])/].find((mark) => mark.test(text));
  return text
    .split(/\r?\n/)
    .map((line) => (separator ? line.split(separator) : line.trim().split(/(?<!,)\s+/)))
    .map((cells) => cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")))
    .filter((cells) => cells.some(Boolean));
}

/** @param {string} cell */
function value(cell) {
  if (DOWN.test(cell)) return null;
  if (/^[1-9]\d{0,2},\d{3}$/.test(cell)) {
    throw new Error(
      `The comma in "${cell}" could mark thousands or decimals. Write it with a decimal point, or without the comma.`,
    );
  }
  const parsed = Number(cell.replace(",", "."));
  if (!Number.isFinite(parsed)) throw new Error(`"${cell}" is not a number.`);
  return parsed;
}

/**
 * @param {string} heading a property's name, with or without its unit in brackets
 * @param {Property[]} properties
 */
function column(heading, properties) {
  const [, name, unit] = heading.match(/^(.*?)\s*(?:[([](.*)[)\]])?$/) ?? [];
  const property = properties.find((property) => plain(property.name) === plain(name));
  if (!property) {
    const known = properties.map(({ name }) => name).join(", ");
    throw new Error(
      `The column "${heading}" is not one of the model's properties, which are ${known}.`,
    );
  }
  if (unit && property.unit && plain(unit) !== plain(property.unit)) {
    throw new Error(`The column "${heading}" must be in ${property.unit}.`);
  }
  return property.name;
}

/**
 * Gives the stations the readings in `text` and switches the others off, or throws and changes
 * nothing. Without a row of headings, columns follow the order of `properties`.
 * @param {string} text
 * @param {Station[]} stations
 * @param {Property[]} properties
 */
function paste(text, stations, properties) {
  /** @param {string} name */
  const find = (name) =>
    stations.find((station) => station.name === name) ??
    stations.find((station) => plain(station.name) === plain(name));
  const rows = split(text);
  const headed = rows.length > 0 && !find(rows[0][0]) && /^\p{L}/u.test(rows[0][1] ?? "");
  const headings = headed ? rows[0].slice(1).filter(Boolean) : properties.map(({ name }) => name);
  const columns = headed ? headings.map((heading) => column(heading, properties)) : headings;

  /** @type {Map<Station, Map<string, number | null>>} */
  const pasted = new Map();
  for (const [name, ...cells] of rows.slice(headed ? 1 : 0)) {
    const station = find(name);
    if (!station) throw new Error(`No gauge is named "${name}".`);
    if (pasted.has(station))
      throw new Error(`"${name}" has two rows. Paste the readings of one time only.`);
    if (cells.slice(columns.length).some(Boolean)) {
      throw new Error(`"${name}" has more values than the columns ${columns.join(", ")}.`);
    }
    /** @param {string} property */
    const given = (property) => value(cells[columns.indexOf(property)] ?? "");
    pasted.set(station, new Map(station.properties.map((property) => [property, given(property)])));
  }
  if (pasted.size === 0) throw new Error("There are no readings in the text.");
  for (const station of stations) {
    station.up = pasted.has(station);
    station.edits = pasted.get(station) ?? new Map();
  }
}

/**
 * @param {() => Station[]} stations
 * @param {Property[]} properties
 * @param {() => void} onPasted
 */
export function offerPaste(stations, properties, onPasted) {
  const dialog = byId("paste-dialog", HTMLDialogElement);
  const text = byId("pasted", HTMLTextAreaElement);
  const notes = byId("paste-notes", HTMLElement);
  byId("paste", HTMLButtonElement).onclick = () => {
    const headings = ["well", ...properties.map(({ name }) => name)].join("\t");
    text.placeholder = `${headings}\n${stations()[0]?.name}\t…`;
    notes.replaceChildren();
    dialog.showModal();
  };
  byId("paste-use", HTMLButtonElement).onclick = () => {
    try {
      paste(text.value, stations(), properties);
      dialog.close();
      onPasted();
    } catch (error) {
      say(notes, "error", [messageOf(error)]);
    }
  };
}
