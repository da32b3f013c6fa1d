// The readings, as a table to edit.

import { byId, el } from "../dom.js";
import { number, padded, title } from "../format.js";
import { suspectMeasure, suspectName } from "./gauges.js";

/** @import { Property, Suspect } from "../../api" */
/** @import { Station } from "./gauges.js" */

/** @typedef {Property & { defaultNoise?: number }} Column a property or a well quantity */

/** @param {string} ariaLabel */
const numberInput = (ariaLabel) => el("input", { type: "number", step: "any", ariaLabel });

export class GaugeTable {
  #onChange;
  #editable;
  #columns;
  #rows;

  /**
   * @param {Station[]} stations changed in place as the user edits
   * @param {Column[]} columns
   * @param {boolean} editable whether a reading can be typed over
   * @param {() => void} onChange
   */
  constructor(stations, columns, editable, onChange) {
    this.stations = stations;
    this.#onChange = onChange;
    this.#editable = editable;
    this.#columns = columns.map((column) => this.#column(column));
    this.#rows = stations.map((station) => this.#row(station, columns));
    const corner = el("th", { scope: "col" }, stations[0]?.well ? "Well" : "Cell");
    const noise = el("th", { scope: "row", title: "The readings' standard deviation" }, "Noise");
    const noises = this.#columns.map((column) => el("td", {}, column.noise));
    byId("gauges", HTMLTableElement).replaceChildren(
      el("thead", {}, el("tr", {}, corner, ...this.#columns.map(({ head }) => head))),
      el("tbody", {}, ...this.#rows.map(({ element }) => element)),
      el("tfoot", {}, el("tr", {}, noise, ...noises)),
    );
  }

  /** The names of all columns. */
  get columns() {
    return this.#columns.map(({ name }) => name);
  }

  /** The names of the columns that are switched on. */
  get measured() {
    return this.#columns.filter(({ up }) => up.checked).map(({ name }) => name);
  }

  /** The deviations that the user gave, by property. */
  get noise() {
    const given = this.#columns.filter(({ noise }) => noise.value !== "");
    if (given.length === 0) return undefined;
    return Object.fromEntries(given.map(({ name, noise }) => [name, noise.valueAsNumber]));
  }

  /** Whether any reading in use is the user's rather than the simulation's. */
  get edited() {
    return this.stations.some(({ up, edits }) => up && edits.size > 0);
  }

  /**
   * @param {(station: Station, column: string) => number | null | undefined} read gives null for a
   *   gauge that is down, and undefined where there is no gauge
   * @param {Suspect[]} suspects
   */
  show(read, suspects) {
    const measured = this.measured;
    for (const { station, up, inputs } of this.#rows) {
      up.checked = station.up;
      for (const [property, input] of inputs) {
        const value = read(station, property);
        const edited = station.edits.has(property);
        const suspect = suspects.find(
          (suspect) =>
            suspectName(suspect) === station.name && suspectMeasure(suspect) === property,
        );
        if (input !== document.activeElement || !this.#editable) {
          input.value = edited || !value ? `${value ?? ""}` : padded(value, 4);
        }
        input.hidden = value === undefined;
        input.disabled = !station.up || !measured.includes(property);
        input.classList.toggle("edited", edited);
        input.ariaInvalid = `${Boolean(suspect)}`;
        input.title = suspect ? `The other gauges suggest ${number(suspect.expected)}` : "";
      }
    }
  }

  /** @param {Column} column */
  #column({ name, unit, defaultNoise }) {
    const placeholder = defaultNoise === undefined ? "usual" : number(defaultNoise, 2);
    const up = el("input", { type: "checkbox", checked: true, onchange: this.#onChange });
    const text = el("span", {}, title(name), el("small", {}, unit ?? ""));
    const head = el("th", { scope: "col" }, el("label", {}, up, text));
    const noise = numberInput(`Noise of ${name}`);
    Object.assign(noise, { placeholder, min: 0, oninput: this.#onChange });
    return { name, up, head, noise };
  }

  /**
   * @param {Station} station
   * @param {Property[]} properties
   */
  #row(station, properties) {
    const up = el("input", { type: "checkbox", checked: station.up });
    up.onchange = () => {
      station.up = up.checked;
      this.#onChange();
    };
    const inputs = new Map(station.properties.map((name) => [name, this.#input(station, name)]));
    const label = el("label", { title: station.name }, up, el("span", {}, station.name));
    const cells = properties.map(({ name }) => el("td", {}, inputs.get(name) ?? ""));
    const element = el("tr", {}, el("th", { scope: "row" }, label), ...cells);
    return { station, up, inputs, element };
  }

  /**
   * @param {Station} station
   * @param {string} property
   */
  #input(station, property) {
    const input = numberInput(`${station.name} ${property}`);
    input.placeholder = this.#editable ? "down" : "none";
    input.readOnly = !this.#editable;
    input.oninput = () => {
      station.edits.set(property, input.value === "" ? null : input.valueAsNumber);
      this.#onChange();
    };
    return input;
  }
}
