// A monitor's surveys: a table of them with their fit, and the map of the chosen one.

import { json, route } from "../api/client.js";
import { ALL_LAYERS, Slice } from "../api/slice.js";
import { el } from "../dom.js";
import { colourBar } from "../draw/colourbar.js";
import { FieldMap } from "../draw/map.js";
import { colourScale, DIVERGING, extent, paletteOf } from "../draw/scale.js";
import { numbers, SortableTable, texts } from "../draw/table.js";
import { count, moment, number, quantity, words } from "../format.js";
import { conversion, factorBetween, scaled } from "../units.js";

/** @import { Fit, Survey, SurveyFit, SurveyMap } from "../../api" */
/** @import { Range } from "../draw/scale.js" */
/** @import { Column } from "../draw/table.js" */
/** @import { Watched } from "./watched.js" */

/** @typedef {Survey & { fit?: SurveyFit }} Row */
/** @typedef {{ watched: Watched, fit: Fit | undefined, system: string }} Scene */
/**
 * @typedef {object} Handlers
 * @property {() => void} onChoose called when another survey's map is needed
 * @property {(survey: Survey) => void} onCompare
 * @property {(survey: Survey) => void} onDelete
 * @property {() => void} onAdd
 */

const NO_SURVEYS =
  "This monitor has no survey. A survey is an interpreted map of a property, or of its change since a baseline, such as 4-D seismic gives. Drop its file on this tab: a table of x, y and value, a .npy array or an IRAP surface.";

/**
 * Returns what a survey maps, such as "change in pressure since 2020-01-01".
 * @param {Survey} survey
 * @param {string | null} startDate
 */
function contentOf({ property, baseline, layers }, startDate) {
  const parts = [words(property)];
  if (baseline !== null) parts[0] = `change in ${parts[0]} since ${moment(baseline, startDate)}`;
  if (layers) {
    const [first, end] = layers;
    parts.push(end - first === 1 ? `in layer ${first}` : `in layers ${first} to ${end - 1}`);
  }
  return parts.join(" ");
}

/**
 * @param {Survey} survey
 * @param {string | null} startDate
 */
export function describeSurvey(survey, startDate) {
  return `The survey of ${moment(survey.time, startDate)} (${contentOf(survey, startDate)})`;
}

/** @param {Survey} survey */
function describeResolution({ resolution }) {
  if (resolution?.metres) return `${number(resolution.metres)} m`;
  return resolution?.cells ? count(resolution.cells, "cell") : "";
}

/**
 * Gives each survey its row of the fit. Those that differ only in layers are in the same order in both.
 * @param {Survey[]} surveys
 * @param {Fit | undefined} fit
 * @returns {Row[]}
 */
function withFit(surveys, fit) {
  const unmatched = [...(fit?.surveys ?? [])];
  return surveys.map((survey) => {
    const index = unmatched.findIndex(({ time, baseline, property }) => {
      return time === survey.time && baseline === survey.baseline && property === survey.property;
    });
    return { ...survey, fit: index < 0 ? undefined : unmatched.splice(index, 1)[0] };
  });
}

/**
 * @param {Row} row
 * @param {Fit | undefined} fit
 */
function describeUse(row, fit) {
  if (!fit) return "";
  if (row.time > fit.time) return "not yet";
  return row.fit?.used ? "yes" : "no";
}

/**
 * Returns the columns after the first. Every amount is in the unit that the row states.
 * @param {Scene} scene
 * @returns {Column<Row>[]}
 */
function columnsOf({ watched, fit, system }) {
  /** @param {Row} row */
  const shown = (row) => conversion(system, row.property, row.unit);
  /** @type {(key: "noise" | "error" | "error_without_readings") => (row: Row) => number | null} */
  function fitted(key) {
    // The fit is in the monitor's unit, and the survey in that in which it was sent.
    return (row) => scaled(row.fit?.[key], factorBetween(row.fit?.unit, shown(row).unit));
  }
  /** @param {Row} row */
  function outside({ fit }) {
    return typeof fit?.inside_runs === "number" ? Math.round(100 * (1 - fit.inside_runs)) : null;
  }
  const hints = {
    use: "Whether the maps of the time on show use it",
    noise: "More than was stated, if the map scatters more than that",
    error: "The error in predicting each bin from all the others",
    misfit: "The share of the bins that lie outside the runs' range",
  };
  return [
    texts("Map of", (row) => contentOf(row, watched.startDate)),
    { ...texts("Used", (row) => describeUse(row, fit)), hint: hints.use },
    texts("Resolution", describeResolution),
    numbers("Bins", ({ bins }) => bins),
    numbers("Noise stated", (row) => scaled(row.noise, shown(row).factor), { digits: 2 }),
    numbers("Noise used", fitted("noise"), { hint: hints.noise, digits: 2 }),
    numbers("Error", fitted("error"), { hint: hints.error, digits: 2 }),
    numbers("Error of the runs alone", fitted("error_without_readings"), { digits: 2 }),
    texts("Unit", (row) => shown(row).unit),
    numbers("Misfit", outside, { unit: "% outside runs", hint: hints.misfit }),
  ];
}

export class SurveyStage {
  #handlers;
  /** @type {SortableTable<Row>} */
  #table = new SortableTable("Surveys");
  #scroller = el("div", { className: "survey-table" }, this.#table.element);
  #notes = el("div");
  #actions = el("div", { className: "row" });
  #map = new FieldMap("Survey", "on the model's grid");
  /** @type {string | undefined} */
  #chosenId;
  /** @type {{ watched: Watched, slice: Slice, survey: SurveyMap } | undefined} */
  #loaded;

  /** @param {Handlers} handlers */
  constructor(handlers) {
    this.#handlers = handlers;
    const parts = [this.#scroller, this.#notes, this.#actions, this.#map.element];
    this.element = el("div", { className: "surveys" }, ...parts);
  }

  /**
   * Loads the chosen survey's map, unless it is there or cannot be put on this model's grid.
   * @param {Watched} watched
   */
  async load(watched) {
    const chosen = this.#chosenOf(watched);
    const before = this.#loaded;
    if (!chosen?.bins || (before?.watched === watched && before.survey.id === chosen.id)) return;
    const { subject, monitor } = watched;
    const sameGrid = before?.watched.subject === subject;
    const slice = sameGrid ? before.slice : await Slice.load(subject.dataset, ALL_LAYERS);
    const survey = await json({ path: route(["monitors", monitor.name, "surveys", chosen.id]) });
    this.#loaded = { watched, slice, survey };
  }

  /** @param {Scene} scene */
  draw(scene) {
    const { watched, fit } = scene;
    const chosen = this.#chosenOf(watched);
    const columns = [this.#dateColumn(watched, chosen), ...columnsOf(scene)];
    this.#table.draw(columns, withFit(watched.surveys, fit));
    this.#scroller.hidden = !chosen;
    const className = chosen ? "note warning" : "quiet";
    const notes = chosen?.warnings ?? [NO_SURVEYS];
    this.#notes.replaceChildren(...notes.map((text) => el("p", { className }, text)));
    this.#drawActions(chosen);
    this.#drawMap(scene, chosen);
  }

  contents() {
    return this.#table.contents();
  }

  /**
   * Returns the survey that was clicked, or else the latest.
   * @param {Watched} watched
   */
  #chosenOf({ surveys }) {
    return surveys.find(({ id }) => id === this.#chosenId) ?? surveys.at(-1);
  }

  /**
   * @param {Watched} watched
   * @param {Survey | undefined} chosen
   * @returns {Column<Row>}
   */
  #dateColumn({ startDate }, chosen) {
    /** @param {Row} row */
    const show = ({ id, time }) => {
      const looks = { className: "small", ariaPressed: `${id === chosen?.id}` };
      const button = el("button", { type: "button", ...looks }, moment(time, startDate));
      button.onclick = () => {
        this.#chosenId = id;
        this.#handlers.onChoose();
      };
      return button;
    };
    return {
      ...texts("Survey", ({ time }) => moment(time, startDate)),
      show,
      rank: (row) => row.time,
    };
  }

  /** @param {Survey | undefined} chosen */
  #drawActions(chosen) {
    const { onAdd, onCompare, onDelete } = this.#handlers;
    /** @type {(label: string, onclick: () => void) => HTMLElement} */
    const button = (label, onclick) => el("button", { type: "button", onclick }, label);
    this.#actions.replaceChildren(button("Add a survey", onAdd));
    if (!chosen) return;
    this.#actions.append(
      button("See the field with and without", () => onCompare(chosen)),
      button("Delete this survey", () => onDelete(chosen)),
    );
  }

  /**
   * @param {Scene} scene
   * @param {Survey | undefined} chosen
   */
  #drawMap({ watched, system }, chosen) {
    const loaded = this.#loaded;
    const isLoaded = chosen?.bins && loaded?.survey.id === chosen.id;
    this.#map.element.hidden = !isLoaded;
    if (!isLoaded) return;
    const { survey, slice } = loaded;
    const { unit, factor } = conversion(system, survey.property, survey.unit);
    const values = Float32Array.from(survey.values, (value) => scaled(value, factor) ?? NaN);
    const [, largest] = extent([0], values.map(Math.abs));
    const isChange = survey.baseline !== null;
    /** @type {Range} */
    const range = isChange ? [-largest, largest] : extent(values);
    const palette = isChange ? DIVERGING : paletteOf(survey.property);
    this.#map.retitle(contentOf(survey, watched.startDate));
    this.#map.draw(slice.mesh, {
      values,
      system,
      colour: colourScale(palette, range),
      describe: (value) => quantity(value, unit, 3),
      key: colourBar(palette, range, unit),
      summary: moment(survey.time, watched.startDate),
      markers: watched.subject.model.wells.map(({ name, cell, kind }) => {
        return { cell, label: name, hint: name, looks: [kind] };
      }),
    });
  }
}
