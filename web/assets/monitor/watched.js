// A monitor as it was at the last poll, with its surveys, its model and its dataset.

import { json, route } from "../api/client.js";
import { Snapshot } from "../api/snapshot.js";
import { Subject } from "../subject.js";

/** @import { Dataset, Model, Monitor, Survey } from "../../api" */

export class Watched {
  /**
   * The model and dataset are loaded again only if the model was swapped or retrained.
   * @param {Monitor} monitor
   * @param {Watched} [before]
   */
  static async load(monitor, before) {
    const path = route(["monitors", monitor.name, "surveys"]);
    /** @type {{ surveys: Survey[] }} */
    const { surveys } = monitor.surveys > 0 ? await json({ path }) : { surveys: [] };
    const known = before?.monitor;
    if (before && known?.model === monitor.model && known.model_version === monitor.model_version) {
      return new Watched(monitor, surveys, before.subject, before.outline);
    }
    /** @type {[Model, Dataset]} */
    const [model, dataset] = await Promise.all([
      json({ path: route(["models", monitor.model]) }),
      json({ path: route(["datasets", monitor.dataset]) }),
    ]);
    const outline = await Snapshot.load(dataset, dataset.runs[0].name, 0);
    return new Watched(monitor, surveys, new Subject(model, model.members[0], dataset), outline);
  }

  /**
   * @param {Monitor} monitor
   * @param {Survey[]} surveys in the order of time
   * @param {Subject} subject
   * @param {Snapshot} outline any snapshot, to show which cells are active
   */
  constructor(monitor, surveys, subject, outline) {
    this.monitor = monitor;
    this.surveys = surveys;
    this.subject = subject;
    this.outline = outline;
    this.startDate = monitor.start_date;
    this.exclusions = monitor.exclude ?? [];
    const ends = [monitor.first_time, monitor.last_time].filter((time) => time !== null);
    const times = [...ends, ...surveys.map(({ time }) => time)];
    /** Whether it has neither a reading nor a survey. The start of the runs then stands in. */
    this.isEmpty = times.length === 0;
    if (this.isEmpty) times.push(subject.dataset.runs[0].times[0]);
    /** The time of the first reading or survey. */
    this.first = Math.min(...times);
    /** The time of the latest reading or survey. */
    this.latest = Math.max(...times);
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
