// What the page is looking at: one sub-model (a `member` in the API), and its dataset.

import { Slice } from "./api/slice.js";

/** @import { Dataset, Member, Model } from "../api" */

export class Subject {
  /** @type {{ layer: string, slice: Slice } | undefined} */
  #sliced;

  /**
   * @param {Model} model
   * @param {Member} member
   * @param {Dataset} dataset
   */
  constructor(model, member, dataset) {
    this.model = model;
    this.member = member;
    this.dataset = dataset;
    /** The `run` of requests, which a pooled model does without. */
    this.run = member.run ?? undefined;
    this.properties = model.properties.map(({ name }) => name);
    this.layers = model.shape[2] ?? 1;
    /** Whether the runs have their wells' pressures and rates. */
    this.hasRecords = model.wells.length > 0 && Boolean(dataset.quantities?.length);
    /** The first run that was trained on. It stands in for the field where a plan needs readings. */
    this.typicalRun =
      dataset.runs.find(({ name }) => this.trainedSteps(name) > 0) ?? dataset.runs[0];
    /** Runs of which the sub-model saw nothing. */
    this.unseenRuns = dataset.runs.filter(({ name }) => this.trainedSteps(name) === 0);
    /** Runs of which it saw the first steps only. */
    this.heldOutRuns = dataset.runs.filter(({ name, steps }) => {
      return this.trainedSteps(name) > 0 && this.trainedSteps(name) < steps;
    });
  }

  /**
   * The last one is kept, since a slider asks for it at every stop.
   * @param {string} layer a number, or "all"
   */
  async slice(layer) {
    if (this.#sliced?.layer === layer) return this.#sliced.slice;
    const slice = await Slice.load(this.dataset, layer, this.model.settings.inactive === "zeros");
    this.#sliced = { layer, slice };
    return slice;
  }

  /**
   * How many of a run's first steps the sub-model was trained on.
   * @param {string} run
   */
  trainedSteps(run) {
    return this.member.trained_on.find((trained) => trained.run === run)?.steps ?? 0;
  }
}
