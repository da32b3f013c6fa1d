// The Field and Compare tabs: readings in, maps out, again at every change.

import { json, route } from "../api/client.js";
import { offerLayers } from "../api/slice.js";
import { Snapshot } from "../api/snapshot.js";
import { attempt, byId, el, latest, messageOf, reveal, say } from "../dom.js";
import { locate } from "../draw/markers.js";
import { count, moment, number, quantity, words } from "../format.js";
import { offerExports } from "./exports.js";
import {
  cellStations,
  reading,
  readings,
  suspectMeasure,
  suspectName,
  wellStations,
} from "./gauges.js";
import { Maps } from "./maps.js";
import { offerPaste } from "./paste.js";
import { meteredQuantities, Records } from "./records.js";
import { GaugeTable } from "./table.js";
import { Timeline } from "./timeline.js";

/** @import { Reconstruction, Sensor, Suspect } from "../../api" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Marker } from "../draw/markers.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Station } from "./gauges.js" */
/** @import { Kind } from "./maps.js" */

/** @typedef {"cells" | "records"} Source what is read of a run: a snapshot's cells, or its wells' series */
/** @typedef {{ run: string, step: number, time: number, snapshot: Snapshot }} Truth */

/** How many of the best-ranked cells stand in for wells where a dataset has none. */
const SENSORS = 20;

const view = byId("field-view", HTMLElement);
const notes = byId("field-notes", HTMLElement);
const sourceChoice = byId("source", HTMLSelectElement);
const pasteButton = byId("paste", HTMLButtonElement);
const solver = byId("solver", HTMLSelectElement);
const useTime = byId("use-time", HTMLInputElement);
const reject = byId("reject", HTMLInputElement);
const hold = byId("hold", HTMLInputElement);
const layer = byId("layer", HTMLSelectElement);

/** @param {Subject} subject */
export async function usualStations({ model, properties, run }) {
  if (model.wells.length > 0) return wellStations(model.wells, properties);
  /** @type {{ sensors: Sensor[] }} */
  const { sensors } = await json({ path: route(["models", model.name, "sensors"], { run }) });
  return cellStations(sensors.slice(0, SENSORS));
}

export class FieldView {
  /** @type {Source} */
  #source = "cells";
  #subject;
  #timeline;
  #maps;
  #table;
  #comparing = false;
  #closed = false;
  /** @type {Truth | undefined} */
  #truth;
  /** @type {{ run: string, records: Records } | undefined} */
  #series;
  #redraw = latest(() => this.#reconstruct());
  #refresh = () => attempt(view, notes, this.#redraw);

  /**
   * @param {Subject} subject
   * @param {Station[]} stations
   */
  constructor(subject, stations) {
    const { model, layers } = subject;
    this.#subject = subject;
    this.#timeline = new Timeline(subject, this.#refresh);
    this.#maps = new Maps(model.properties, "maps", this.#refresh);
    this.#table = this.#tableOf(stations);
    solver.value = model.default_solver;
    reveal(sourceChoice, subject.hasRecords);
    sourceChoice.onchange = () =>
      this.#reset(sourceChoice.value === "records" ? "records" : "cells");
    offerLayers(layer, layers);
    for (const control of [solver, useTime, reject, hold, layer]) control.onchange = this.#refresh;
    byId("reset", HTMLButtonElement).onclick = () => this.#reset(this.#source);
    offerPaste(
      () => this.#table.stations,
      model.properties,
      () => {
        // Pasted readings are not from the time that the slider happens to stand at.
        useTime.checked = false;
        this.#refresh();
      },
    );
    offerExports(model, async () => this.#request(await this.#loadTruth()));
  }

  /**
   * @param {Station[]} stations take the place of the gauges, from the next drawing on
   * @param {Source} source
   */
  use(stations, source) {
    this.#source = source;
    this.#table = this.#tableOf(stations);
  }

  /** @param {boolean} comparing whether to show truth and error rather than uncertainty */
  show(comparing) {
    this.#comparing = comparing;
    return this.#refresh();
  }

  hide() {
    this.#timeline.pause();
  }

  /** Keeps answers that are still on their way off the page. */
  close() {
    this.#closed = true;
    this.hide();
  }

  /**
   * Goes back to all of a source's gauges, as simulated.
   * @param {Source} source
   */
  #reset(source) {
    return attempt(view, notes, async () => {
      const { model, dataset } = this.#subject;
      const quantities = meteredQuantities(dataset).map(({ name }) => name);
      if (source === "records") this.use(wellStations(model.wells, quantities), source);
      else this.use(await usualStations(this.#subject), source);
      await this.#redraw();
    });
  }

  /**
   * Returns the table of the current source, and sets the controls to suit it.
   * @param {Station[]} stations
   */
  #tableOf(stations) {
    const { model, member, dataset } = this.#subject;
    const ofRecords = this.#source === "records";
    sourceChoice.value = this.#source;
    pasteButton.disabled = ofRecords;
    solver.disabled = ofRecords;
    if (ofRecords) {
      // Only kriging reads well records, and each of them has its time.
      solver.value = "kriging";
      useTime.checked = true;
      return new GaugeTable(stations, meteredQuantities(dataset), false, this.#refresh);
    }
    const columns = model.properties.map((property) => {
      return { ...property, defaultNoise: member.default_noise[property.name] };
    });
    return new GaugeTable(stations, columns, true, this.#refresh);
  }

  /** @param {string} run */
  async #loadRecords(run) {
    if (this.#series?.run !== run) {
      this.#series = { run, records: await Records.load(this.#subject.dataset, run) };
    }
    return this.#series.records;
  }

  async #loadTruth() {
    const { run, step, time } = this.#timeline;
    if (this.#truth?.run !== run.name || this.#truth.step !== step) {
      const snapshot = await Snapshot.load(this.#subject.dataset, run.name, step);
      this.#truth = { run: run.name, step, time, snapshot };
    }
    return this.#truth;
  }

  /**
   * Resolves to the readings of the gauges that are switched on, as a request has them.
   * @param {Truth} truth
   */
  async #readings({ run, time, snapshot }) {
    const { stations, measured } = this.#table;
    if (this.#source === "cells") return readings(stations, measured, snapshot);
    const records = await this.#loadRecords(run);
    return { history: records.history(stations, measured, time) };
  }

  /** @param {Truth} truth */
  async #request(truth) {
    const given = await this.#readings(truth);
    const kriging = solver.value === "kriging";
    return {
      run: this.#subject.run,
      solver: solver.value,
      time: kriging && useTime.checked ? truth.time : undefined,
      noise: this.#table.noise,
      reject_suspects: reject.checked || undefined,
      include: kriging ? ["std"] : undefined,
      chance: this.#kinds().includes("uncertainty") ? this.#maps.chance : undefined,
      ...given,
    };
  }

  /**
   * Resolves to the answer, and to the condition whose chance it holds.
   * @param {Truth} truth
   * @param {Slice} slice
   * @returns {Promise<Reconstruction & { chance?: string }>}
   */
  async #ask(truth, { window }) {
    const path = route(["models", this.#subject.model.name, "reconstruct"], { window });
    const body = await this.#request(truth);
    /** @type {Reconstruction} */
    const answer = await json({ path, body });
    return { ...answer, chance: body.chance };
  }

  /**
   * Returns what the table shows for a gauge. Of well records, that is the latest.
   * @param {Station} station
   * @param {string} column
   * @param {Truth} truth
   */
  #shownReading(station, column, { run, time, snapshot }) {
    if (this.#source === "cells") return reading(station, column, snapshot);
    if (this.#series?.run !== run) return null;
    return this.#series.records.latest(station, column, time);
  }

  async #reconstruct() {
    useTime.disabled = solver.value !== "kriging" || this.#source === "records";
    const [slice, truth] = await Promise.all([this.#subject.slice(layer.value), this.#loadTruth()]);
    if (this.#closed) return;
    const answer = await this.#ask(truth, slice).catch((error) => new Error(messageOf(error)));
    if (this.#closed) return;
    const failed = answer instanceof Error;
    const suspects = failed ? [] : answer.diagnostics.suspects;
    this.#table.show((station, column) => this.#shownReading(station, column, truth), suspects);
    this.#maps.draw({
      kinds: this.#kinds(),
      answer: failed ? { fields: {} } : answer,
      snapshot: truth.snapshot,
      slice,
      chance: failed ? undefined : answer.chance,
      markers: (property) => this.#markers(property, suspects, slice),
      hold: hold.checked,
    });
    if (failed) say(notes, "error", [answer.message]);
    else this.#report(answer);
  }

  /** @returns {Kind[]} */
  #kinds() {
    if (this.#comparing) return ["truth", "reconstruction", "error"];
    return solver.value === "kriging" ? ["reconstruction", "uncertainty"] : ["reconstruction"];
  }

  /**
   * @param {string} property
   * @param {Suspect[]} suspects
   * @param {Slice} slice
   * @returns {Marker[]}
   */
  #markers(property, suspects, slice) {
    // A gauge in a cell stands on its own property's maps, and a well's meters stand on all.
    const columns = this.#source === "cells" ? [property] : this.#table.columns;
    const measured = this.#table.measured.some((name) => columns.includes(name));
    const doubted = suspects
      .filter((suspect) => columns.includes(suspectMeasure(suspect)))
      .map(suspectName);
    const stations = this.#table.stations.filter(({ properties }) =>
      properties.some((name) => columns.includes(name)),
    );
    return stations.map((station) => {
      const { name, well, up, edits } = station;
      const { cell, path, afar } = locate(station, slice);
      const reads = up && measured && edits.get(property) !== null;
      return {
        cell,
        path,
        label: well ? name : "",
        hint: `${name}: click to switch ${up ? "off" : "on"}`,
        looks: [well?.kind, !reads && "off", afar && "afar", doubted.includes(name) && "suspect"],
        onClick: () => {
          station.up = !station.up;
          this.#refresh();
        },
      };
    });
  }

  /** @param {Suspect} suspect */
  #describeSuspect(suspect) {
    const { properties, quantities = [], start_date } = this.#subject.dataset;
    const { value, expected, z, time } = suspect;
    const measure = suspectMeasure(suspect);
    const unit = [...properties, ...quantities].find(({ name }) => name === measure)?.unit;
    const when = time === undefined ? "" : ` at ${moment(time, start_date)}`;
    return `${suspectName(suspect)} is suspect${when}: its ${words(measure)} is ${quantity(value, unit)} where the other gauges suggest ${number(expected)} (z = ${number(z, 2)}).`;
  }

  /** @param {Reconstruction} answer */
  #report({ diagnostics, warnings }) {
    const suspects = diagnostics.suspects.map((suspect) => this.#describeSuspect(suspect));
    say(notes, "warning", [...suspects, ...warnings]);
    const origin = this.#table.edited ? "with your edits" : "as simulated";
    const sentences = [`The maps come from ${count(diagnostics.readings, "reading")}, ${origin}.`];
    if (this.#source === "records") sentences.push("The table shows each meter's latest.");
    if (diagnostics.solver === "admm") {
      const outcome = diagnostics.converged ? "converged" : "did not converge";
      sentences.push(`ADMM ${outcome} in ${count(diagnostics.iterations, "iteration")}.`);
    }
    sentences.push("Click a gauge on a map to switch it off or on, and double-click to zoom.");
    notes.append(el("p", { className: "quiet" }, sentences.join(" ")));
  }
}
