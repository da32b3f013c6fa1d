// What the page is looking at: one member of a model, and the dataset it was trained on.

/** @import { Dataset, Member, Model } from "../api" */

export class Subject {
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
    /** Runs of which the member saw nothing. */
    this.unseenRuns = dataset.runs.filter(({ name }) => this.trainedSteps(name) === 0);
    /** Runs of which it saw the first steps only. */
    this.heldOutRuns = dataset.runs.filter(({ name, steps }) => {
      return this.trainedSteps(name) > 0 && this.trainedSteps(name) < steps;
    });
  }

  /**
   * The `window` that keeps an answer to the layer on show.
   * @param {number} layer
   */
  window(layer) {
    const [columns, rows] = this.model.shape;
    return this.layers > 1 ? `0:${columns},0:${rows},${layer}:${layer + 1}` : undefined;
  }

  /**
   * How many of a run's first steps the member was trained on.
   * @param {string} run
   */
  trainedSteps(run) {
    return this.member.trained_on.find((trained) => trained.run === run)?.steps ?? 0;
  }
}
