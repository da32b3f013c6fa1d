// The Monitor tab: a watched field's maps and curves, kept in step with its readings.

import { json, poll, route } from "../api/client.js";
import { offerLayers } from "../api/slice.js";
import { Snapshot } from "../api/snapshot.js";
import { describeReadings } from "../data/lists.js";
import { attempt, byId, latest, messageOf, reveal, say } from "../dom.js";
import { Maps } from "../field/maps.js";
import { Subject } from "../subject.js";
import { Clock, timesOf } from "./clock.js";
import { Curves, fieldTrends, placeTrends } from "./curves.js";
import { offerFeed, sendFiles } from "./feed.js";
import { describeSuspect, marker, placesOf } from "./places.js";

/** @import { Dataset, Model, Monitor, MonitorField, MonitorSeries, WellRow } from "../../api" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Range } from "../draw/scale.js" */
/** @import { Place } from "./places.js" */

/** An unchanged monitor answers a poll without a body, so asking often costs little. */
const POLL_MS = 2000;
/** A chosen span of the curves runs on into the forecast by this share of itself. */
const AHEAD = 0.25;

const view = byId("monitor-view", HTMLElement);
const panel = byId("monitor-wells", HTMLElement);
const trends = byId("trends", HTMLElement);
const notes = byId("monitor-notes", HTMLElement);
const state = byId("monitor-state", HTMLElement);
const layer = byId("monitor-layer", HTMLSelectElement);
const hold = byId("monitor-hold", HTMLInputElement);
const region = byId("region", HTMLSelectElement);
const span = byId("span", HTMLSelectElement);

export class MonitorView {
  shown = false;
  #name;
  /** @type {string | null} */
  #tag = null;
  #timer = 0;
  /** @type {{ monitor: Monitor, subject: Subject, outline: Snapshot, start: number } | undefined} */
  #watched;
  /** @type {{ id: string, maps: Maps } | undefined} */
  #drawn;
  /** @type {{ answer?: MonitorField, slice: Slice, chance?: string } | undefined} */
  #field;
  /** @type {Place[]} */
  #places = [];
  /** @type {string | undefined} */
  #chosen;
  /** @type {Record<"monitor" | "field" | "curves", { error?: string, warnings?: string[] }>} */
  #outcomes = { monitor: {}, field: {}, curves: {} };
  #curves = new Curves();
  #clock = new Clock(() => this.#move());
  #check = latest(() => this.#record("monitor", this.#follow()));
  #loadField = latest(() => this.#record("field", this.#fetchField()));
  #loadCurves = latest(() => this.#record("curves", this.#fetchCurves()));

  /** @param {string} name */
  constructor(name) {
    this.#name = name;
    for (const id of ["monitor-maps", "monitor-notes", "monitor-state"]) {
      byId(id, HTMLElement).replaceChildren();
    }
    layer.onchange = () => this.#move();
    hold.onchange = () => this.#drawMaps();
    span.onchange = region.onchange = () => attempt(trends, notes, this.#loadCurves);
    offerFeed((files) => this.feed(files));
  }

  async show() {
    this.shown = true;
    this.#tag = null;
    await attempt(view, notes, () => this.#tick());
  }

  /** Also keeps answers that are still on their way off the page. */
  hide() {
    this.shown = false;
    this.#clock.pause();
    clearTimeout(this.#timer);
  }

  /** @param {File[]} files */
  feed(files) {
    return attempt(panel, notes, async () => {
      await sendFiles(this.#name, files);
      await this.#check();
    });
  }

  async #tick() {
    if (!document.hidden || !this.#watched) await this.#check();
    clearTimeout(this.#timer);
    if (this.shown) this.#timer = setTimeout(() => this.#tick(), POLL_MS);
  }

  /**
   * Notes how a part fared, so that one that fails leaves the others standing.
   * @param {"monitor" | "field" | "curves"} part
   * @param {Promise<string[]>} warnings
   */
  async #record(part, warnings) {
    const before = JSON.stringify(this.#outcomes);
    try {
      this.#outcomes[part] = { warnings: await warnings };
    } catch (error) {
      this.#outcomes[part] = { error: messageOf(error) };
      // The next poll then loads everything again.
      this.#tag = null;
      if (error instanceof Error && error.name !== "Error") reportError(error);
    }
    if (this.shown && (part !== "monitor" || before !== JSON.stringify(this.#outcomes))) {
      this.#report();
    }
  }

  #report() {
    const outcomes = Object.values(this.#outcomes);
    const errors = outcomes.flatMap(({ error }) => error ?? []);
    const startDate = this.#watched?.monitor.start_date ?? null;
    const suspects = this.#field?.answer?.diagnostics.suspects ?? [];
    const doubts = [
      ...suspects.map((suspect) => describeSuspect(suspect, this.#places, startDate)),
      ...outcomes.flatMap(({ warnings }) => warnings ?? []),
    ];
    say(notes, errors.length ? "error" : "warning", [...new Set(errors.length ? errors : doubts)]);
    state.classList.toggle("live", errors.length === 0);
  }

  /**
   * @param {string} name
   * @param {Record<string, string | number | undefined>} query
   */
  #call(name, query) {
    return { path: route(["monitors", this.#name, name], query) };
  }

  /** Loads everything again if the monitor has changed. */
  async #follow() {
    /** @type {{ value: Monitor, tag: string | null } | undefined} */
    const changed = await poll(route(["monitors", this.#name]), this.#tag);
    if (!changed) return [];
    const monitor = changed.value;
    const { subject, outline } = await this.#subjectOf(monitor);
    if (!this.shown) return [];
    const [start] = subject.dataset.runs[0].times;
    offerLayers(layer, subject.layers);
    if (subject !== this.#watched?.subject) {
      const regions = monitor.volumes ? subject.dataset.regions : [];
      const options = regions.map((number) => new Option(`region ${number}`, `${number}`));
      region.replaceChildren(new Option("all regions", ""), ...options);
      this.#field = undefined;
      this.#places = placesOf(subject.model.wells, []);
    }
    this.#tag = changed.tag;
    this.#watched = { monitor, subject, outline, start };
    this.#clock.follow(monitor, start);
    await Promise.all([this.#loadField(), this.#loadCurves()]);
    if (this.shown) state.textContent = describeReadings(monitor);
    return [];
  }

  /**
   * Loaded again only if the model was swapped or retrained.
   * @param {Monitor} monitor
   */
  async #subjectOf(monitor) {
    const known = this.#watched?.monitor;
    const same = known?.model === monitor.model && known.model_version === monitor.model_version;
    if (this.#watched && same) return this.#watched;
    /** @type {[Model, Dataset]} */
    const [model, dataset] = await Promise.all([
      json({ path: route(["models", monitor.model]) }),
      json({ path: route(["datasets", monitor.dataset]) }),
    ]);
    const outline = await Snapshot.load(dataset, dataset.runs[0].name, 0);
    return { subject: new Subject(model, model.members[0], dataset), outline };
  }

  #move() {
    this.#curves.mark(this.#clock.time);
    return attempt(view, notes, this.#loadField);
  }

  /** @param {string | undefined} name */
  async #choose(name) {
    this.#chosen = name;
    await attempt(trends, notes, this.#loadCurves);
    panel.scrollIntoView({ block: "nearest" });
  }

  async #fetchField() {
    if (!this.#watched) return [];
    const slice = await this.#watched.subject.slice(layer.value);
    const chance = this.#drawn?.maps.chance;
    const query = { time: this.#clock.time, include: "std", window: slice.window, chance };
    try {
      /** @type {MonitorField} */
      const answer = await json(this.#call("field", query));
      this.#field = { answer, slice, chance };
      return answer.warnings;
    } catch (error) {
      // The maps of another time must not stand under this one's date.
      this.#field = { slice };
      throw error;
    } finally {
      this.#drawMaps();
    }
  }

  #drawMaps() {
    if (!this.shown || !this.#watched || !this.#field) return;
    const { subject, outline } = this.#watched;
    const { answer, slice, chance } = this.#field;
    // A monitor may be given another model or other units at any time.
    const properties = subject.model.properties.map(({ name, unit }) => {
      return { name, unit: answer?.units[name] ?? unit };
    });
    const id = JSON.stringify(properties);
    if (this.#drawn?.id !== id) {
      this.#drawn = { id, maps: new Maps(properties, "monitor-maps", () => this.#move()) };
    }
    const scene = {
      slice,
      time: this.#clock.time,
      suspects: answer?.diagnostics.suspects ?? [],
      chosen: this.#chosen,
    };
    const markers = this.#places.map((place) => {
      return { ...marker(place, scene), onClick: () => this.#choose(place.name) };
    });
    this.#drawn.maps.draw({
      kinds: ["reconstruction", "uncertainty"],
      answer: answer ?? { fields: {} },
      snapshot: outline,
      slice,
      chance,
      markers: () => markers,
      hold: hold.checked,
    });
  }

  /**
   * The rows of a span. They stand at round times, so the latest reading's is asked for apart.
   * @param {Range} range
   * @param {number} latest
   * @returns {Promise<MonitorSeries>}
   */
  async #fetchSeries(range, latest) {
    /** @type {(span: Range) => Promise<MonitorSeries>} */
    const ask = ([from, to]) =>
      json(this.#call("series", { from, to, region: region.value || undefined }));
    const [all, now] = await Promise.all([ask(range), ask([latest, latest])]);
    const rows = new Map([...all.series, ...now.series].map((row) => [row.time, row]));
    return { ...all, series: [...rows.values()].sort((a, b) => a.time - b.time) };
  }

  async #fetchCurves() {
    if (!this.#watched) return [];
    const { monitor, subject, start } = this.#watched;
    const { first, latest, end } = timesOf(monitor, start);
    const days = Number(span.value) || Infinity;
    /** @type {Range} */
    const range = [Math.max(first, latest - days), Math.min(end, latest + AHEAD * days)];
    const query = { from: range[0], to: range[1] };
    /** @type {{ wells: WellRow[], warnings: string[] }} */
    const { wells, warnings } = await json(this.#call("wells", query));
    if (!this.shown) return [];
    this.#places = placesOf(subject.model.wells, wells);
    const place = this.#places.find(({ name }) => name === this.#chosen);
    this.#curves.offer(this.#places, place?.name, (name) => this.#choose(name));
    this.#drawMaps();
    reveal(region, !place && region.length > 2);
    const means = place ? undefined : await this.#fetchSeries(range, latest);
    if (!this.shown) return [];
    const onPick = (/** @type {number} */ time) => this.#clock.go(time);
    const axis = { range, latest, startDate: monitor.start_date, onPick };
    const shown = place ? placeTrends(place) : means ? fieldTrends(means) : [];
    this.#curves.draw(shown, axis, `${place?.name ?? "The field"} has no readings in this span.`);
    this.#curves.mark(this.#clock.time);
    if (monitor.readings > 0) return warnings;
    return ["Drop a table of readings on this tab, or have a historian send them."];
  }
}
