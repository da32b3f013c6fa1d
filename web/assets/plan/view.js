// The Plan tab: where gauges should go, and what each further one buys.

import { job, json, route } from "../api/client.js";
import { ALL_LAYERS, offerLayers, Slice } from "../api/slice.js";
import { Snapshot } from "../api/snapshot.js";
import { attempt, byId, latest, say } from "../dom.js";
import { Chart } from "../draw/chart.js";
import { FieldMap } from "../draw/map.js";
import { title } from "../format.js";
import { bandsOf, curves, evaluate } from "./curves.js";
import { Panel } from "./panel.js";
import { picksOf, placementPicture, showRanking, stationsAt } from "./placement.js";
import { clusterPicture, significancePicture } from "./wells.js";

/** @import { Station } from "../field/gauges.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Measured } from "./curves.js" */
/** @import { Pick } from "./placement.js" */

const MOST_CELLS = 40;
const MOST_WELLS = 100;
const FIRST_BUDGET = 5;

const view = byId("plan-view", HTMLElement);
const notes = byId("plan-notes", HTMLElement);
const among = byId("among", HTMLSelectElement);
const criterion = byId("criterion", HTMLSelectElement);
const measure = byId("measure", HTMLSelectElement);
const budget = byId("budget", HTMLInputElement);
const shown = byId("shown", HTMLSelectElement);
const layer = byId("plan-layer", HTMLSelectElement);
const significance = byId("significance", HTMLSelectElement);
const tryOut = byId("try", HTMLButtonElement);

export class PlanView {
  #subject;
  #maps;
  #panels;
  #chart = new Chart("Error against budget");
  /** @type {Pick[]} */
  #picks = [];
  /** @type {Measured} */
  #evaluations = new Map();
  /** @type {Promise<Snapshot> | undefined} */
  #snapshot;
  /** @type {Promise<Slice> | undefined} */
  #slice;
  #started = false;
  #redraw = latest(() => this.#draw());

  /**
   * @param {Subject} subject
   * @param {(stations: Station[]) => void} onTry
   */
  constructor(subject, onTry) {
    this.#subject = subject;
    this.#maps = {
      placement: new FieldMap("Placement", "and the uncertainty left, mid-run"),
      clusters: new FieldMap("Clusters", "of wells"),
      significance: new FieldMap("Significance", "of wells"),
    };
    this.#panels = {
      placement: new Panel(this.#maps.placement.element),
      curves: new Panel(this.#chart.element),
      clusters: new Panel(this.#maps.clusters.element),
      significance: new Panel(this.#maps.significance.element),
    };
    byId("panels", HTMLElement).replaceChildren(
      ...Object.values(this.#panels).map((p) => p.element),
    );
    this.#resetControls();
    among.onchange = measure.onchange = () => Promise.all([this.#place(), this.#evaluate()]);
    criterion.onchange = () => this.#place();
    significance.onchange = () => this.#weigh();
    budget.oninput = shown.onchange = layer.onchange = () => attempt(view, notes, this.#redraw);
    tryOut.onclick = () => onTry(stationsAt(subject, this.#picks.slice(0, budget.valueAsNumber)));
  }

  /** Studies cost the service time, so none starts before the tab is first shown. */
  async show() {
    if (this.#started) return;
    this.#started = true;
    await Promise.all([this.#place(), this.#cluster(), this.#weigh(), this.#evaluate()]);
  }

  close() {
    for (const panel of Object.values(this.#panels)) panel.cancel();
    this.#picks = [];
  }

  #resetControls() {
    const { model, properties, layers, heldOutRuns, unseenRuns } = this.#subject;
    const testable = heldOutRuns.length + unseenRuns.length > 0;
    const options = () => properties.map((name) => new Option(title(name), name));
    among.options[0].disabled = model.wells.length === 0;
    among.value = model.wells.length > 0 ? "wells" : "grid";
    measure.replaceChildren(new Option("every property", ""), ...options());
    shown.replaceChildren(...options());
    offerLayers(layer, layers);
    significance.options[0].disabled = !testable;
    significance.value = testable ? "left-out" : "overlap";
    budget.max = budget.value = `${FIRST_BUDGET}`;
    byId("ranking", HTMLTableElement).replaceChildren();
    const advice =
      "Nothing is held out, so errors are expected, not measured. Train without a run.";
    say(notes, "warning", testable ? [] : [advice]);
  }

  #plan() {
    const { model, dataset, properties } = this.#subject;
    const [places, most] =
      among.value === "wells"
        ? [model.wells.length, MOST_WELLS]
        : [dataset.active_cells, MOST_CELLS];
    return {
      among: among.value,
      properties: measure.value ? [measure.value] : properties,
      budget: Math.min(places, most),
    };
  }

  /** A snapshot from the middle of the training, for the outline and for plausible readings. */
  #typical() {
    const [{ run, steps }] = this.#subject.member.trained_on;
    this.#snapshot ??= Snapshot.load(this.#subject.dataset, run, Math.floor(steps / 2));
    return this.#snapshot;
  }

  /** The grid through all layers, for the maps of wells. */
  #columns() {
    this.#slice ??= Slice.load(this.#subject.dataset, ALL_LAYERS);
    return this.#slice;
  }

  /**
   * @param {string} name
   * @param {Record<string, string | undefined>} [query]
   */
  #route(name, query) {
    return route(["models", this.#subject.model.name, name], query);
  }

  /** Rankings are nested, so one for the largest budget serves the whole slider. */
  #place() {
    this.#picks = [];
    tryOut.disabled = true;
    return this.#panels.placement.run(async (controls) => {
      const body = { run: this.#subject.run, method: criterion.value, ...this.#plan() };
      const picks = picksOf(await json({ path: this.#route("placements"), body, ...controls }));
      controls.signal.throwIfAborted();
      this.#picks = picks;
      budget.max = `${picks.length}`;
      tryOut.disabled = false;
      await this.#redraw();
    });
  }

  #evaluate() {
    this.#evaluations = new Map();
    return this.#panels.curves.run(async (controls) => {
      const evaluations = await evaluate(this.#subject, this.#plan(), controls);
      controls.signal.throwIfAborted();
      this.#evaluations = evaluations;
      this.#drawCurves();
    });
  }

  async #cluster() {
    const { run, model } = this.#subject;
    if (model.wells.length === 0) return this.#panels.clusters.excuse("The dataset has no wells.");
    await this.#panels.clusters.run(async (controls) => {
      const answer = await json({ path: this.#route("clusters", { run }), ...controls });
      this.#maps.clusters.draw((await this.#columns()).mesh, clusterPicture(answer));
    });
  }

  async #weigh() {
    const { run, model } = this.#subject;
    if (model.wells.length === 0)
      return this.#panels.significance.excuse("The dataset has no wells.");
    await this.#panels.significance.run(async (controls) => {
      const leave_out = `${significance.value === "left-out"}`;
      const slice = await this.#columns();
      const outline = (await this.#typical()).plane(this.#subject.properties[0], slice);
      const path = this.#route("well-significance", { run, leave_out });
      const answer = await job({ path, ...controls });
      this.#maps.significance.draw(slice.mesh, significancePicture(answer, outline));
    });
  }

  async #draw() {
    const [truth, slice] = await Promise.all([this.#typical(), this.#subject.slice(layer.value)]);
    if (this.#picks.length === 0) return;
    const { properties } = this.#subject.model;
    const chosen = this.#picks.slice(0, budget.valueAsNumber);
    byId("budget-value", HTMLElement).textContent = budget.value;
    showRanking(this.#picks, chosen.length, properties);
    this.#drawCurves();
    const property = properties[shown.selectedIndex];
    const picture = await placementPicture(this.#subject, chosen, truth, property, slice);
    this.#maps.placement.draw(slice.mesh, picture);
  }

  #drawCurves() {
    const { name, unit } = this.#subject.model.properties[shown.selectedIndex];
    const series = curves(this.#evaluations, this.#picks, name);
    const xLabel = among.value === "wells" ? "wells" : "sensors";
    const yLabel = `${title(name)} RMSE${unit ? `, ${unit}` : ""}`;
    const remark = bandsOf(this.#evaluations);
    this.#chart.draw(series, { xLabel, yLabel, remark }, budget.valueAsNumber);
  }
}
