// Ranking what a field can buy, given what it has: meters in its wells, or surveys at several dates.

import { json, route } from "../api/client.js";
import { ALL_LAYERS, Slice } from "../api/slice.js";
import { Snapshot } from "../api/snapshot.js";
import { byId } from "../dom.js";
import { wellStations } from "../field/gauges.js";
import { meteredQuantities, Records } from "../field/records.js";
import { moment, title, words } from "../format.js";

/** @import { Meter, Placement } from "../../api" */
/** @import { Controls } from "../api/client.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Ranking } from "./placement.js" */

/**
 * @typedef {object} Situation what holds for meters and surveys alike
 * @property {Subject} subject
 * @property {number} since the earliest time of a new reading
 * @property {number} time at which the field is wanted
 * @property {Meter[]} installed
 * @property {Records} [records] of the typical run, if any are to be read
 */

/** Each date that a survey could have costs the service a map of every run. */
const SURVEY_DATES = 8;

const installedChoice = byId("installed", HTMLSelectElement);
const sinceChoice = byId("plan-since", HTMLSelectElement);
const timeChoice = byId("plan-time", HTMLSelectElement);
const meterChoice = byId("meter-kind", HTMLSelectElement);
const surveyProperty = byId("plan-survey", HTMLSelectElement);
const surveyNoise = byId("plan-noise", HTMLInputElement);
const surveyResolution = byId("plan-resolution", HTMLInputElement);

/** @param {string} quantity */
const isPressure = (quantity) => quantity === "bhp" || quantity === "thp";

/**
 * @param {Subject} subject
 * @param {() => void} onChange
 */
export function offerPurchases(subject, onChange) {
  const { dataset, properties, typicalRun, hasRecords } = subject;
  // A survey's change is counted from the first step, so nothing is bought until after it.
  const times = typicalRun.times.slice(1);
  for (const choice of [sinceChoice, timeChoice]) {
    const options = times.map((time) => new Option(moment(time, dataset.start_date), `${time}`));
    choice.replaceChildren(...options);
  }
  timeChoice.selectedIndex = times.length - 1;
  const meters = meteredQuantities(dataset).map(({ name }) => new Option(title(name), name));
  meterChoice.replaceChildren(new Option("any quantity", ""), ...meters);
  surveyProperty.replaceChildren(...properties.map((name) => new Option(title(name), name)));
  surveyProperty.value = properties.find((name) => name.endsWith("saturation")) ?? properties[0];
  surveyNoise.value = "";
  installedChoice.value = "";
  installedChoice.disabled = !hasRecords;
  for (const control of [installedChoice, meterChoice, surveyNoise, surveyResolution]) {
    control.onchange = onChange;
  }
  // The two dates push each other along, so that the first is never the later.
  sinceChoice.onchange = () => {
    timeChoice.selectedIndex = Math.max(timeChoice.selectedIndex, sinceChoice.selectedIndex);
    onChange();
  };
  timeChoice.onchange = () => {
    sinceChoice.selectedIndex = Math.min(timeChoice.selectedIndex, sinceChoice.selectedIndex);
    onChange();
  };
  surveyProperty.onchange = () => {
    // A noise is in its property's unit.
    surveyNoise.value = "";
    onChange();
  };
}

/**
 * Returns each of these quantities in each well that shows it.
 * @param {Subject} subject
 * @param {Records} records
 * @param {(quantity: string) => boolean} isWanted
 * @returns {Meter[]}
 */
function metersOf({ model, dataset }, records, isWanted) {
  const quantities = meteredQuantities(dataset).map(({ name }) => name);
  return model.wells.flatMap(({ name: well }) => {
    const shown = quantities.filter((quantity) => records.has(well, quantity));
    return shown.filter(isWanted).map((quantity) => ({ well, quantity }));
  });
}

/** @param {string} quantity */
function isInstalled(quantity) {
  const kind = isPressure(quantity) ? "pressures" : "rates";
  return [kind, "both"].includes(installedChoice.value);
}

/**
 * @param {Subject} subject
 * @param {boolean} readsRecords
 * @returns {Promise<Situation>}
 */
async function loadSituation(subject, readsRecords) {
  const since = Number(sinceChoice.value);
  const time = Number(timeChoice.value);
  if (!readsRecords) return { subject, since, time, installed: [] };
  const records = await Records.load(subject.dataset, subject.typicalRun.name);
  return { subject, since, time, installed: metersOf(subject, records, isInstalled), records };
}

/**
 * Returns the wells that have an installed meter or a new one.
 * @param {Situation} situation
 * @param {Meter[]} bought
 */
function meterStations({ subject, installed, since }, bought) {
  /** @type {(meters: Meter[], name: string) => string[]} */
  function quantitiesAt(meters, name) {
    return meters.filter(({ well }) => well === name).map(({ quantity }) => quantity);
  }
  const stations = wellStations(subject.model.wells, []);
  for (const station of stations) {
    station.properties = quantitiesAt([...installed, ...bought], station.name);
    station.since = new Map(quantitiesAt(bought, station.name).map((name) => [name, since]));
  }
  return stations.filter(({ properties }) => properties.length > 0);
}

/**
 * Returns what the installed and the new meters read in the typical run, as a request has it.
 * @param {Situation} situation
 * @param {Meter[]} bought
 */
function meterReadings(situation, bought) {
  const { subject, records, time } = situation;
  const quantities = meteredQuantities(subject.dataset).map(({ name }) => name);
  return { time, history: records?.history(meterStations(situation, bought), quantities, time) };
}

/**
 * @param {Situation} situation
 * @param {object} request
 * @param {Controls} controls
 * @returns {Promise<Placement>}
 */
function place({ subject, time, installed }, request, controls) {
  const path = route(["models", subject.model.name, "placements"]);
  return json({ path, body: { run: subject.run, time, installed, ...request }, ...controls });
}

/**
 * @param {Subject} subject
 * @param {Controls} controls
 * @returns {Promise<Ranking>}
 */
export async function rankMeters(subject, controls) {
  const situation = await loadSituation(subject, true);
  const { installed, since, time } = situation;
  const quantities = meteredQuantities(subject.dataset)
    .map(({ name }) => name)
    .filter((name) => [name, ""].includes(meterChoice.value) && !isInstalled(name));
  if (quantities.length === 0) {
    throw new Error("Every well has such a meter already. Choose another, or install fewer.");
  }
  const answer = await place(situation, { among: "meters", quantities, since }, controls);
  // The installed meters come first in the answer, but are nothing to buy.
  const { meters = [], prior_error, warnings } = answer;
  const bought = meters.slice(installed.length);
  return {
    picks: bought.map(({ well, cell, quantity, expected_error }, index) => {
      return { rank: index + 1, name: well, detail: title(quantity), well, cell, expected_error };
    }),
    errorBefore: meters[installed.length - 1]?.expected_error ?? prior_error,
    warnings,
    noun: "meters",
    caption: `and the uncertainty left at ${moment(time, subject.dataset.start_date)}`,
    readings: async (budget) => meterReadings(situation, bought.slice(0, budget)),
    trial: (budget) => [meterStations(situation, bought.slice(0, budget)), "records"],
  };
}

/**
 * Returns report times of the typical run, evenly spread from the situation's `since` to its `time`.
 * @param {Situation} situation
 */
function surveyTimes({ subject, since, time }) {
  const possible = subject.typicalRun.times.filter((other) => other >= since && other <= time);
  if (possible.length <= SURVEY_DATES) return possible;
  const stride = (possible.length - 1) / (SURVEY_DATES - 1);
  return Array.from({ length: SURVEY_DATES }, (_, n) => possible[Math.round(n * stride)]);
}

/** Makes the maps that surveys of the typical run would give. Each is loaded once. */
class SimulatedSurveys {
  #subject;
  #property;
  /** @type {Promise<Slice> | undefined} */
  #columns;
  /** @type {Map<number, Float32Array>} */
  #maps = new Map();

  /**
   * @param {Subject} subject
   * @param {string} property
   */
  constructor(subject, property) {
    this.#subject = subject;
    this.#property = property;
  }

  /**
   * Resolves to the change in each column's mean. JSON writes an inactive column's NaN as null.
   * @param {number} baseline
   * @param {number} time
   */
  async change(baseline, time) {
    const before = await this.#map(baseline);
    const after = await this.#map(time);
    return Array.from(after, (value, column) => Number((value - before[column]).toPrecision(4)));
  }

  /** @param {number} time */
  async #map(time) {
    const known = this.#maps.get(time);
    if (known) return known;
    const { dataset, typicalRun } = this.#subject;
    this.#columns ??= Slice.load(dataset, ALL_LAYERS);
    const columns = await this.#columns;
    const snapshot = await Snapshot.load(dataset, typicalRun.name, typicalRun.times.indexOf(time));
    const map = snapshot.plane(this.#property, columns);
    this.#maps.set(time, map);
    return map;
  }
}

/**
 * @param {Subject} subject
 * @param {Controls} controls
 * @returns {Promise<Ranking>}
 */
export async function rankSurveys(subject, controls) {
  const startDate = subject.dataset.start_date;
  const survey = {
    property: surveyProperty.value,
    baseline: subject.typicalRun.times[0],
    noise: surveyNoise.value ? surveyNoise.valueAsNumber : undefined,
    resolution: surveyResolution.value ? { cells: surveyResolution.valueAsNumber } : undefined,
  };
  const situation = await loadSituation(subject, installedChoice.value !== "");
  const request = { among: "surveys", survey, times: surveyTimes(situation) };
  const { surveys = [], prior_error, warnings } = await place(situation, request, controls);
  const simulated = new SimulatedSurveys(subject, survey.property);

  /** @param {number} budget */
  async function readings(budget) {
    const maps = [];
    for (const { time } of surveys.slice(0, budget)) {
      maps.push({ ...survey, time, values: await simulated.change(survey.baseline, time) });
    }
    return { ...meterReadings(situation, []), surveys: maps };
  }
  return {
    picks: surveys.map(({ rank, time, expected_error }) => {
      return { rank, name: moment(time, startDate), expected_error };
    }),
    errorBefore: prior_error,
    warnings,
    noun: `surveys of the change in ${words(survey.property)}`,
    caption: `and the uncertainty left at ${moment(situation.time, startDate)}`,
    readings,
  };
}
