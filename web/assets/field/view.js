// The Field and Compare tabs: readings in, maps out, again at every change.

import { json, route } from "../api/client.js";
import { offerLayers } from "../api/slice.js";
import { Snapshot } from "../api/snapshot.js";
import { attempt, byId, el, latest, messageOf, say } from "../dom.js";
import { locate } from "../draw/markers.js";
import { count, number, quantity } from "../format.js";
import { offerExports } from "./exports.js";
import { cellStations, readings, suspectName, wellStations } from "./gauges.js";
import { Maps } from "./maps.js";
import { offerPaste } from "./paste.js";
import { GaugeTable } from "./table.js";
import { Timeline } from "./timeline.js";

/** @import { Reconstruction, Sensor, Suspect } from "../../api" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Marker } from "../draw/markers.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Station } from "./gauges.js" */
/** @import { Kind } from "./maps.js" */

/** How many of the best-ranked cells stand in for wells where a dataset has none. */
const SENSORS = 20;

const view = byId("field-view", HTMLElement);
const notes = byId("field-notes", HTMLElement);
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
  #subject;
  #timeline;
  #maps;
  #table;
  #comparing = false;
  #closed = false;
  /** @type {{ id: string, snapshot: Snapshot } | undefined} */
  #truth;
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
    this.#table = new GaugeTable(stations, subject, this.#refresh);
    solver.value = model.default_solver;
    offerLayers(layer, layers);
    for (const control of [solver, useTime, reject, hold, layer]) control.onchange = this.#refresh;
    byId("reset", HTMLButtonElement).onclick = () =>
      attempt(view, notes, async () => {
        this.use(await usualStations(subject));
        await this.#redraw();
      });
    offerPaste(
      () => this.#table.stations,
      model.properties,
      () => {
        // Pasted readings are not from the time that the slider happens to stand at.
        useTime.checked = false;
        this.#refresh();
      },
    );
    offerExports(model, async () => this.#request(await this.#snapshot()));
  }

  /** @param {Station[]} stations take the place of the gauges, from the next drawing on */
  use(stations) {
    this.#table = new GaugeTable(stations, this.#subject, this.#refresh);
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

  async #snapshot() {
    const { run, step } = this.#timeline;
    const id = `${step} ${run.name}`;
    if (this.#truth?.id !== id) {
      this.#truth = { id, snapshot: await Snapshot.load(this.#subject.dataset, run.name, step) };
    }
    return this.#truth.snapshot;
  }

  /** @param {Snapshot} truth */
  #request(truth) {
    const kriging = solver.value === "kriging";
    return {
      run: this.#subject.run,
      solver: solver.value,
      time: kriging && useTime.checked ? this.#timeline.time : undefined,
      noise: this.#table.noise,
      reject_suspects: reject.checked || undefined,
      include: kriging ? ["std"] : undefined,
      chance: this.#kinds().includes("uncertainty") ? this.#maps.chance : undefined,
      ...readings(this.#table.stations, this.#table.measured, truth),
    };
  }

  async #reconstruct() {
    const { model } = this.#subject;
    useTime.disabled = solver.value !== "kriging";
    const [slice, truth] = await Promise.all([this.#subject.slice(layer.value), this.#snapshot()]);
    if (this.#closed) return;
    const path = route(["models", model.name, "reconstruct"], { window: slice.window });
    const body = this.#request(truth);
    /** @type {Reconstruction | Error} */
    const answer = await json({ path, body }).catch((error) => new Error(messageOf(error)));
    if (this.#closed) return;
    const failed = answer instanceof Error;
    const suspects = failed ? [] : answer.diagnostics.suspects;
    this.#table.show(truth, suspects);
    this.#maps.draw({
      kinds: this.#kinds(),
      answer: failed ? { fields: {} } : answer,
      snapshot: truth,
      slice,
      chance: body.chance,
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
    const measured = this.#table.measured.includes(property);
    const doubted = suspects.filter((suspect) => suspect.property === property).map(suspectName);
    const stations = this.#table.stations.filter(({ properties }) => properties.includes(property));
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

  /** @param {Reconstruction} answer */
  #report({ diagnostics, warnings }) {
    const suspects = diagnostics.suspects.map((suspect) => {
      const { property, value, expected, z } = suspect;
      const unit = this.#subject.model.properties.find(({ name }) => name === property)?.unit;
      return `${suspectName(suspect)} is suspect: its ${property} is ${quantity(value, unit)} where the other gauges suggest ${number(expected)} (z = ${number(z, 2)}).`;
    });
    say(notes, "warning", [...suspects, ...warnings]);
    const facts = [count(diagnostics.readings, "reading")];
    if (diagnostics.solver === "admm") facts.push(count(diagnostics.iterations, "iteration"));
    if (!diagnostics.converged) facts.push("not converged");
    const source = this.#table.edited ? "with your edits" : "from the simulation";
    notes.append(
      el(
        "p",
        { className: "quiet" },
        `${facts.join(", ")}, ${source}. On a map, click a gauge to switch it; double-click to zoom.`,
      ),
    );
  }
}
