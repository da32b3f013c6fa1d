// The curves beside a monitor's maps: those of one well or cell, or of the whole field.

import { json } from "../api/client.js";
import { byId, el, messageOf, reveal } from "../dom.js";
import { TrendChart } from "../draw/trend.js";
import { writeTime } from "../format.js";
import { describeExclusion, exclusionOf, switchButton } from "./exclusions.js";
import { describeSuspect, isOver, isSilent, placeName, placesOf } from "./places.js";
import { gaugeTrends, productionTrends, reservoirTrends } from "./trends.js";

/** @import { MonitorSeries, ProductionRow, SuspectRecord, WellRow } from "../../api" */
/** @import { Range } from "../draw/scale.js" */
/** @import { Trend } from "../draw/trend.js" */
/** @import { Rows } from "../files.js" */
/** @import { OnSwitch } from "./exclusions.js" */
/** @import { Place } from "./places.js" */
/** @import { Watched } from "./watched.js" */

/**
 * @typedef {object} Loaded
 * @property {Watched} watched
 * @property {Range} range
 * @property {Place} [place] unset for the whole field
 * @property {MonitorSeries} [reservoir]
 * @property {ProductionRow[]} production
 * @property {string} [refusal] why there is no production, although the dataset has series
 */
/**
 * @typedef {object} Handlers
 * @property {(name: string | undefined) => void} onChoose
 * @property {(time: number) => void} onPick
 * @property {OnSwitch} onSwitch
 * @property {() => void} onChange called when other curves are needed
 */

/** A chosen span of the curves runs on into the forecast by this share of itself. */
const AHEAD = 0.25;

const choices = byId("places", HTMLElement);
const doubts = byId("place-notes", HTMLElement);
const area = byId("trends", HTMLElement);
const key = byId("trend-key", HTMLElement);
const region = byId("region", HTMLSelectElement);
const span = byId("span", HTMLSelectElement);

/**
 * Asks for the rows of a span. They stand at round times, so the latest reading's are asked for apart.
 * @template {string} Part
 * @template {Record<Part, { time: number }[]>} Answer
 * @param {Loaded} loaded
 * @param {Part} part the route, and the member of its answer that has the rows
 * @param {Record<string, string | undefined>} query
 * @returns {Promise<Answer>}
 */
async function overSpan({ watched, range }, part, query) {
  /** @type {(span: Range) => Promise<Answer>} */
  const ask = ([from, to]) => json(watched.call(part, { ...query, from, to }));
  const [whole, now] = await Promise.all([ask(range), ask([watched.latest, watched.latest])]);
  const others = whole[part].filter(({ time }) => time !== now[part][0]?.time);
  return { ...whole, [part]: [...others, ...now[part]].sort((a, b) => a.time - b.time) };
}

/**
 * A model may have no use for its dataset's series. That must not cost the other curves.
 * @param {Loaded} loaded
 */
async function addProduction(loaded) {
  const { watched, place } = loaded;
  if (!watched.subject.dataset.quantities?.length || (place && !place.well)) return;
  try {
    /** @type {{ production: ProductionRow[] }} */
    const answer = await overSpan(loaded, "production", { well: place?.name ?? "FIELD" });
    loaded.production = answer.production;
  } catch (error) {
    loaded.refusal = messageOf(error);
  }
}

/** @param {Loaded} loaded */
async function addReservoir(loaded) {
  if (loaded.place) return;
  /** @type {MonitorSeries} */
  const answer = await overSpan(loaded, "series", { region: region.value || undefined });
  loaded.reservoir = answer;
}

/**
 * A well's gauges come before what is only estimated of it. The reservoir follows the field's oil.
 * @param {Loaded} loaded
 * @param {string} system
 * @returns {(Trend & { gauge?: string })[]}
 */
function trendsOf({ place, production, reservoir }, system) {
  if (place) {
    const gauged = new Set(place.rows.map(({ quantity }) => quantity));
    const others = production.filter(({ quantity }) => !gauged.has(quantity));
    return [...gaugeTrends(place, system), ...productionTrends(place.name, others, system)];
  }
  const surface = productionTrends("Field", production, system);
  return surface.toSpliced(2, 0, ...(reservoir ? reservoirTrends(reservoir, system) : []));
}

/** @param {(Trend & { gauge?: string })[]} trends */
function legend(trends) {
  const points = trends.flatMap(({ points }) => points);
  const gauged = trends.some(({ gauge }) => gauge);
  /** @type {[shown: boolean, look: string, label: string][]} */
  const entries = [
    [points.some(({ value }) => value !== null), "measured", "measured"],
    [points.some(({ suspect }) => suspect), "doubted", "suspect"],
    [true, "expected", gauged ? "expected from earlier days" : "estimated from the readings"],
    [true, "band", "P10 to P90"],
    [points.some(({ runs_low }) => runs_low !== null), "runs", "the runs"],
    [points.some(({ forecast }) => forecast), "future", "forecast"],
  ];
  const items = entries
    .filter(([shown]) => shown && trends.length > 0)
    .map(([, className, label]) => el("li", {}, el("i", { className }), label));
  return el("ul", { className: "legend" }, ...items);
}

export class Curves {
  /**
   * Every well, and each cell that has readings.
   * @type {Place[]}
   */
  places = [];
  #handlers;
  /** @type {Watched | undefined} */
  #watched;
  /** @type {Loaded | undefined} */
  #loaded;
  /** @type {Trend[]} */
  #trends = [];
  /** @type {TrendChart[]} */
  #charts = [];

  /** @param {Handlers} handlers */
  constructor(handlers) {
    this.#handlers = handlers;
    for (const element of [choices, doubts, key]) element.replaceChildren();
    area.replaceChildren(el("p", { className: "quiet" }, "Working out the curves…"));
    span.onchange = handlers.onChange;
    region.onchange = handlers.onChange;
  }

  /** @param {Watched} watched */
  follow(watched) {
    const { monitor, subject } = watched;
    if (subject !== this.#watched?.subject) {
      const regions = monitor.volumes ? subject.dataset.regions : [];
      const options = regions.map((number) => new Option(`region ${number}`, `${number}`));
      region.replaceChildren(new Option("all regions", ""), ...options);
      this.places = placesOf(subject.model.wells, []);
    }
    this.#watched = watched;
  }

  /**
   * Resolves to the warnings about the readings.
   * @param {Watched} watched
   * @param {string | undefined} chosen unset for the whole field
   */
  async load(watched, chosen) {
    const { first, latest, end, subject } = watched;
    const days = Number(span.value) || Infinity;
    /** @type {Range} */
    const range = [Math.max(first, latest - days), Math.min(end, latest + AHEAD * days)];
    /** @type {{ wells: WellRow[], warnings: string[] }} */
    const { wells, warnings } = await json(watched.call("wells", { from: range[0], to: range[1] }));
    this.places = placesOf(subject.model.wells, wells);
    const place = this.places.find(({ name }) => name === chosen);
    /** @type {Loaded} */
    const loaded = { watched, range, place, production: [] };
    await Promise.all([addProduction(loaded), addReservoir(loaded)]);
    this.#loaded = loaded;
    return warnings;
  }

  /** @param {string} system of units */
  draw(system) {
    if (!this.#loaded) return;
    const { watched, range, place, refusal } = this.#loaded;
    const { latest, startDate } = watched;
    const { onPick, onSwitch } = this.#handlers;
    this.#offerPlaces(this.#loaded);
    reveal(region, !place && region.length > 2);
    const trends = trendsOf(this.#loaded, system);
    this.#trends = trends;
    this.#charts = trends.map((trend) => {
      const exclusion = place?.well && trend.gauge && { well: place.name, quantity: trend.gauge };
      const control = exclusion ? switchButton(exclusion, true, startDate, onSwitch) : undefined;
      return new TrendChart(trend, { range, latest, startDate, onPick }, control);
    });
    const nothing = `${place?.name ?? "The field"} has no readings in this span.`;
    const excuse = trends.length ? refusal : nothing;
    const { scrollTop } = area;
    area.replaceChildren(...this.#charts.map(({ element }) => element));
    if (excuse) area.append(el("p", { className: "quiet" }, excuse));
    for (const chart of this.#charts) chart.render();
    area.scrollTop = scrollTop;
    key.replaceChildren(legend(trends));
  }

  /**
   * Lists the chosen place's suspects and what is switched off there, each with its switch.
   * @param {SuspectRecord[]} suspects
   * @param {string} system
   */
  drawDoubts(suspects, system) {
    const { watched, place } = this.#loaded ?? {};
    if (!watched || !place) return doubts.replaceChildren();
    const { startDate, exclusions } = watched;
    const { onSwitch } = this.#handlers;
    const suspectsHere = suspects.filter((suspect) => placeName(suspect) === place.name);
    const warnings = suspectsHere.map((suspect) => {
      const text = describeSuspect(suspect, place, startDate, system);
      const note = el("p", { className: "note warning" }, `${text} `);
      if (!place.well) return note;
      const over = isOver(suspect, place, Infinity);
      const exclusion = exclusionOf({ ...suspect, well: place.name }, over, startDate);
      note.append(switchButton(exclusion, true, startDate, onSwitch));
      return note;
    });
    const exclusionsHere = exclusions.filter(({ well }) => well === place.name);
    const reminders = exclusionsHere.map((exclusion) => {
      const text = `Switched off: ${describeExclusion(exclusion, startDate)}. `;
      const button = switchButton(exclusion, false, startDate, onSwitch);
      return el("p", { className: "note off" }, text, button);
    });
    doubts.replaceChildren(...warnings, ...reminders);
  }

  /** @param {number} time */
  mark(time) {
    for (const chart of this.#charts) chart.mark(time);
  }

  /** @returns {Rows} a row for each point of each curve on show */
  contents() {
    const startDate = this.#watched?.startDate ?? null;
    const amounts = ["measured", "expected", "low", "high", "runs_low", "runs_high"];
    const names = ["curve", "unit", startDate ? "date" : "time", ...amounts, "suspect", "forecast"];
    const rows = this.#trends.flatMap(({ heading, unit, points }) => {
      return points.map((point) => {
        const { value, expected, low, high, runs_low = null, runs_high = null } = point;
        const flags = [`${point.suspect}`, `${point.forecast}`];
        const when = writeTime(point.time, startDate);
        return [heading, unit, when, value, expected, low, high, runs_low, runs_high, ...flags];
      });
    });
    return [names, ...rows];
  }

  /** @param {Loaded} loaded */
  #offerPlaces({ watched, place: chosen }) {
    const focused = [...choices.children].findIndex((button) => button.matches(":focus"));
    const buttons = [undefined, ...this.places].map((place) => {
      const button = el("button", { type: "button" }, place?.name ?? "Field");
      button.ariaPressed = `${place?.name === chosen?.name}`;
      button.onclick = () => this.#handlers.onChoose(place?.name);
      if (place?.rows.some(({ suspect }) => suspect)) {
        Object.assign(button, { className: "suspect", title: "Has suspect readings" });
      } else if (watched.exclusions.some(({ well }) => well === place?.name)) {
        Object.assign(button, { className: "off", title: "Has readings that are switched off" });
      } else if (place && isSilent(place)) {
        Object.assign(button, { className: "silent", title: "Has no readings" });
      }
      return button;
    });
    choices.replaceChildren(...buttons);
    buttons[focused]?.focus();
  }
}
