// The readings, as a table to edit.

import { byId, el } from "../dom.js";
import { number, padded, title } from "../format.js";
import { reading, suspectName } from "./gauges.js";

/** @import { Member, Property, Suspect } from "../../api" */
/** @import { Snapshot } from "../api/snapshot.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Station } from "./gauges.js" */

/** @param {string} ariaLabel */
const numberInput = (ariaLabel) => el("input", { type: "number", step: "any", ariaLabel });

export class GaugeTable {
  #onChange;
  #columns;
  #rows;

  /**
   * @param {Station[]} stations changed in place as the user edits
   * @param {Subject} subject
   * @param {() => void} onChange
   */
  constructor(stations, { model: { properties }, member }, onChange) {
    this.stations = stations;
    this.#onChange = onChange;
    this.#columns = properties.map((property) => this.#column(property, member));
    this.#rows = stations.map((station) => this.#row(station, properties));
    const corner = el("th", { scope: "col" }, stations[0]?.well ? "Well" : "Cell");
    const noise = el("th", { scope: "row", title: "The readings' standard deviation" }, "Noise");
    const noises = this.#columns.map((column) => el("td", {}, column.noise));
    byId("gauges", HTMLTableElement).replaceChildren(
      el("thead", {}, el("tr", {}, corner, ...this.#columns.map(({ head }) => head))),
      el("tbody", {}, ...this.#rows.map(({ element }) => element)),
      el("tfoot", {}, el("tr", {}, noise, ...noises)),
    );
  }

  /** The properties whose gauges are switched on. */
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
   * @param {Snapshot} truth
   * @param {Suspect[]} suspects
   */
  show(truth, suspects) {
    const measured = this.measured;
    for (const { station, up, inputs } of this.#rows) {
      up.checked = station.up;
      for (const [property, input] of inputs) {
        const value = reading(station, property, truth);
        const edited = station.edits.has(property);
        const suspect = suspects.find(
          (suspect) => suspectName(suspect) === station.name && suspect.property === property,
        );
        if (input !== document.activeElement) {
          input.value = edited || value === null ? `${value ?? ""}` : padded(value, 4);
        }
        input.disabled = !station.up || !measured.includes(property);
        input.classList.toggle("edited", edited);
        input.ariaInvalid = `${Boolean(suspect)}`;
        input.title = suspect ? `The other gauges suggest ${number(suspect.expected)}` : "";
      }
    }
  }

  /**
   * @param {Property} property
   * @param {Member} member
   */
  #column({ name, unit }, member) {
    const placeholder = number(member.default_noise[name], 2);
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
    input.placeholder = "down";
    input.oninput = () => {
      station.edits.set(property, input.value === "" ? null : input.valueAsNumber);
      this.#onChange();
    };
    return input;
  }
}
