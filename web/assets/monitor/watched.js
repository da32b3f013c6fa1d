// A monitor as it was at the last poll, with its model and dataset.

import { json, route } from "../api/client.js";
import { Snapshot } from "../api/snapshot.js";
import { Subject } from "../subject.js";

/** @import { Dataset, Model, Monitor } from "../../api" */

export class Watched {
  /**
   * The model and dataset are loaded again only if the model was swapped or retrained.
   * @param {Monitor} monitor
   * @param {Watched} [before]
   */
  static async load(monitor, before) {
    const known = before?.monitor;
    if (before && known?.model === monitor.model && known.model_version === monitor.model_version) {
      return new Watched(monitor, before.subject, before.outline);
    }
    /** @type {[Model, Dataset]} */
    const [model, dataset] = await Promise.all([
      json({ path: route(["models", monitor.model]) }),
      json({ path: route(["datasets", monitor.dataset]) }),
    ]);
    const outline = await Snapshot.load(dataset, dataset.runs[0].name, 0);
    return new Watched(monitor, new Subject(model, model.members[0], dataset), outline);
  }

  /**
   * @param {Monitor} monitor
   * @param {Subject} subject
   * @param {Snapshot} outline any snapshot, to show which cells are active
   */
  constructor(monitor, subject, outline) {
    this.monitor = monitor;
    this.subject = subject;
    this.outline = outline;
    this.startDate = monitor.start_date;
    this.exclusions = monitor.exclude ?? [];
    // The start of the runs stands in while there are no readings.
    const [start] = subject.dataset.runs[0].times;
    /** The time of the first reading. */
    this.first = monitor.first_time ?? start;
    /** The time of the latest reading. */
    this.latest = monitor.last_time ?? start;
    /** The time at which the forecast ends. */
    this.end = Math.max(monitor.horizon ?? this.latest, this.latest);
  }

  /**
   * @param {string} part of the monitor, such as `field`
   * @param {Record<string, string | number | undefined>} query
   */
  call(part, query) {
    return { path: route(["monitors", this.monitor.name, part], query) };
  }
}
