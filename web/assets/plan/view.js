// The Plan tab: which gauges, meters or surveys to have, and what each further one buys.

import { job, json, route } from "../api/client.js";
import { ALL_LAYERS, offerLayers, Slice } from "../api/slice.js";
import { Snapshot } from "../api/snapshot.js";
import { attempt, byId, latest, say } from "../dom.js";
import { Chart } from "../draw/chart.js";
import { FieldMap } from "../draw/map.js";
import { title } from "../format.js";
import { bandsOf, curves, evaluate } from "./curves.js";
import { Panel } from "./panel.js";
import { placementPicture, rankGauges, showRanking } from "./placement.js";
import { offerPurchases, rankMeters, rankSurveys } from "./purchases.js";
import { clusterPicture, significancePicture } from "./wells.js";

/** @import { Controls } from "../api/client.js" */
/** @import { Station } from "../field/gauges.js" */
/** @import { Source } from "../field/view.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Measured } from "./curves.js" */
/** @import { Ranking } from "./placement.js" */

const MOST_CELLS = 40;
const MOST_WELLS = 100;
const FIRST_BUDGET = 5;
/** A field can seldom pay for more than one survey at a time. */
const FIRST_SURVEYS = 1;
const NOTHING_HELD_OUT =
  "The model was trained on every run, so these errors are expected ones. To measure them, train a model that leaves a run out.";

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
  /** @type {Ranking | undefined} */
  #ranking;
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
   * @param {(stations: Station[], source: Source) => void} onTry
   */
  constructor(subject, onTry) {
    this.#subject = subject;
    this.#maps = {
      placement: new FieldMap("Placement", "and the uncertainty left"),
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
    offerPurchases(subject, () => this.#place());
    among.onchange = () => {
      this.#showControls();
      return Promise.all([this.#place(), this.#evaluate()]);
    };
    measure.onchange = () => Promise.all([this.#place(), this.#evaluate()]);
    criterion.onchange = () => this.#place();
    significance.onchange = () => this.#weigh();
    budget.oninput = shown.onchange = layer.onchange = () => attempt(view, notes, this.#redraw);
    tryOut.onclick = () => {
      const trial = this.#ranking?.trial?.(budget.valueAsNumber);
      if (trial) onTry(...trial);
    };
  }

  /** Studies cost the service time, so none starts before the tab is first shown. */
  async show() {
    if (this.#started) return;
    this.#started = true;
    await Promise.all([this.#place(), this.#cluster(), this.#weigh(), this.#evaluate()]);
  }

  close() {
    for (const panel of Object.values(this.#panels)) panel.cancel();
    this.#ranking = undefined;
  }

  /** Whether the choice is among gauges in cells, which the other studies are of too. */
  get #ofCells() {
    return among.value === "wells" || among.value === "grid";
  }

  get #testable() {
    return this.#subject.heldOutRuns.length + this.#subject.unseenRuns.length > 0;
  }

  #resetControls() {
    const { model, properties, layers, hasRecords, typicalRun } = this.#subject;
    const testable = this.#testable;
    const options = () => properties.map((name) => new Option(title(name), name));
    const [wells, , meters, surveys] = among.options;
    wells.disabled = model.wells.length === 0;
    meters.disabled = !hasRecords || typicalRun.steps < 2;
    surveys.disabled = typicalRun.steps < 2;
    among.value = model.wells.length > 0 ? "wells" : "grid";
    measure.replaceChildren(new Option("every property", ""), ...options());
    shown.replaceChildren(...options());
    offerLayers(layer, layers);
    significance.options[0].disabled = !testable;
    significance.value = testable ? "left-out" : "overlap";
    this.#showControls();
  }

  /** Shows the controls and the figures that suit what is being chosen among. */
  #showControls() {
    for (const control of view.querySelectorAll("[data-among]")) {
      const choices = control.getAttribute("data-among")?.split(" ");
      control.toggleAttribute("hidden", !choices?.includes(among.value));
    }
    this.#panels.clusters.element.hidden = !this.#ofCells;
    this.#panels.significance.element.hidden = !this.#ofCells;
    tryOut.hidden = among.value === "surveys";
    budget.max = `${FIRST_BUDGET}`;
    budget.valueAsNumber = among.value === "surveys" ? FIRST_SURVEYS : FIRST_BUDGET;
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

  /** @param {Controls} controls */
  #rank(controls) {
    if (among.value === "meters") return rankMeters(this.#subject, controls);
    if (among.value === "surveys") return rankSurveys(this.#subject, controls);
    return rankGauges(this.#subject, { method: criterion.value, ...this.#plan() }, controls);
  }

  /** Rankings are nested, so one for the largest budget serves the whole slider. */
  #place() {
    // Another plan's figures must not stand beside these controls, least of all after a refusal.
    this.#ranking = undefined;
    byId("ranking", HTMLTableElement).replaceChildren();
    this.#drawCurves();
    tryOut.disabled = true;
    const advice = this.#ofCells && !this.#testable ? [NOTHING_HELD_OUT] : [];
    say(notes, "warning", advice);
    return this.#panels.placement.run(async (controls) => {
      const ranking = await this.#rank(controls);
      controls.signal.throwIfAborted();
      say(notes, "warning", [...advice, ...(ranking.warnings ?? [])]);
      if (ranking.picks.length === 0) throw new Error("There is nothing to choose among.");
      this.#ranking = ranking;
      budget.max = `${ranking.picks.length}`;
      tryOut.disabled = false;
      await this.#redraw();
    });
  }

  /** The service measures errors on runs left out only for gauges in cells. */
  #evaluate() {
    this.#evaluations = new Map();
    return this.#panels.curves.run(async (controls) => {
      if (this.#ofCells) {
        const evaluations = await evaluate(this.#subject, this.#plan(), controls);
        controls.signal.throwIfAborted();
        this.#evaluations = evaluations;
      }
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
    const [typical, slice] = await Promise.all([this.#typical(), this.#subject.slice(layer.value)]);
    const ranking = this.#ranking;
    if (!ranking) return;
    const { properties } = this.#subject.model;
    byId("budget-value", HTMLElement).textContent = budget.value;
    showRanking(ranking, budget.valueAsNumber, properties);
    this.#drawCurves();
    const property = properties[shown.selectedIndex];
    const scene = { budget: budget.valueAsNumber, typical, property, slice };
    const picture = await placementPicture(this.#subject, ranking, scene);
    this.#maps.placement.retitle(ranking.caption);
    this.#maps.placement.draw(slice.mesh, picture);
  }

  #drawCurves() {
    const { name, unit } = this.#subject.model.properties[shown.selectedIndex];
    const series = curves(this.#evaluations, this.#ranking, name);
    const xLabel = this.#ranking?.noun ?? "budget";
    const yLabel = `${title(name)} RMSE${unit ? `, ${unit}` : ""}`;
    const remark = bandsOf(this.#evaluations);
    this.#chart.draw(series, { xLabel, yLabel, remark }, budget.valueAsNumber);
  }
}
