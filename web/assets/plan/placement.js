// The best places for gauges in cells, and any ranking as a table and as the uncertainty it leaves.

import { json, route } from "../api/client.js";
import { byId, el } from "../dom.js";
import { colourBar } from "../draw/colourbar.js";
import { BLUES, colourScale, extent } from "../draw/scale.js";
import { cellStations, readings, wellStations } from "../field/gauges.js";
import { cellName, padded, quantity, title } from "../format.js";

/** @import { ByProperty, Cell, Placement, Property, Reconstruction } from "../../api" */
/** @import { Controls } from "../api/client.js" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Snapshot } from "../api/snapshot.js" */
/** @import { Picture } from "../draw/map.js" */
/** @import { Marker } from "../draw/markers.js" */
/** @import { Station } from "../field/gauges.js" */
/** @import { Source } from "../field/view.js" */
/** @import { Subject } from "../subject.js" */

/**
 * @typedef {object} Pick
 * @property {number} rank
 * @property {string} name of a well, a cell or a date
 * @property {string} [detail] what it measures, where the picks differ in that
 * @property {Cell} [cell]
 * @property {string} [well]
 * @property {ByProperty<number>} expected_error with this pick and all before it
 */

/**
 * @typedef {object} Ranking A budget takes its first picks.
 * @property {Pick[]} picks
 * @property {ByProperty<number>} [errorBefore] that with none of the picks
 * @property {string[]} [warnings]
 * @property {string} noun for the picks, in the plural
 * @property {string} caption of the map
 * @property {(budget: number, typical: Snapshot) => Promise<object>} readings plausible ones, as a
 *   reconstruction takes them
 * @property {(budget: number) => [Station[], Source]} [trial] what the Compare tab is to read
 */

/**
 * @param {Subject} subject
 * @param {{ among: string, method: string, properties: string[], budget: number }} plan
 * @param {Controls} controls
 * @returns {Promise<Ranking>}
 */
export async function rankGauges({ model, run, properties }, plan, controls) {
  const path = route(["models", model.name, "placements"]);
  /** @type {Placement} */
  const { wells, sensors = [] } = await json({ path, body: { run, ...plan }, ...controls });

  /** @param {number} budget */
  function stations(budget) {
    if (!wells) return cellStations(sensors.slice(0, budget));
    const names = wells.slice(0, budget).map(({ well }) => well);
    const chosen = names.flatMap((name) => model.wells.filter((well) => well.name === name));
    return wellStations(chosen, wells[0].properties);
  }
  const cellPicks = sensors.map((sensor) => {
    return { ...sensor, name: cellName(sensor.cell), detail: title(sensor.property) };
  });
  return {
    picks: wells?.map((pick) => ({ ...pick, name: pick.well })) ?? cellPicks,
    noun: wells ? "wells" : "sensors",
    caption: "and the uncertainty left, mid-run",
    readings: async (budget, typical) => readings(stations(budget), properties, typical),
    trial: (budget) => [stations(budget), "cells"],
  };
}

/**
 * @param {Ranking} ranking
 * @param {number} budget
 * @param {Property[]} properties
 */
export function showRanking({ picks, errorBefore }, budget, properties) {
  /** @type {(label: string, detail: string | undefined, error: ByProperty<number>) => HTMLElement} */
  function row(label, detail, error) {
    const heading = el("th", { scope: "row" }, el("span", { title: label }, label));
    if (detail) heading.append(el("small", {}, detail));
    return el(
      "tr",
      {},
      heading,
      ...properties.map(({ name }) => el("td", {}, padded(error[name], 3))),
    );
  }
  const heads = properties.map(({ name, unit }) => {
    return el("th", { scope: "col" }, title(name), el("small", {}, unit ?? ""));
  });
  const rows = picks.map(({ rank, name, detail, expected_error }) => {
    const element = row(`${rank}. ${name}`, detail, expected_error);
    element.classList.toggle("beyond", rank > budget);
    return element;
  });
  if (errorBefore) rows.unshift(row("Nothing new", undefined, errorBefore));
  byId("ranking", HTMLTableElement).replaceChildren(
    el("thead", {}, el("tr", {}, el("th", { scope: "col" }, "Error left"), ...heads)),
    el("tbody", {}, ...rows),
  );
}

/**
 * Returns a marker for each well or cell that has picks. A survey has no place.
 * @param {Pick[]} picks
 * @param {Slice} slice
 * @returns {Marker[]}
 */
function markersOf(picks, slice) {
  return [...Map.groupBy(picks, ({ name }) => name).values()].flatMap((together) => {
    const [{ well, cell }] = together;
    if (!cell) return [];
    const ranks = together.map(({ rank }) => rank).join(", ");
    const hints = together.map(({ rank, name, detail = "" }) => `${rank}. ${name} ${detail}`);
    const label = well ? `${ranks} ${well}` : ranks;
    return { cell, label, hint: hints.join("\n"), looks: [!well && !slice.has(cell) && "afar"] };
  });
}

/**
 * Returns a budget's picks on a map of the deviation that remains when they are read.
 * @param {Subject} subject
 * @param {Ranking} ranking
 * @param {{ budget: number, typical: Snapshot, property: Property, slice: Slice }} scene
 * @returns {Promise<Picture>}
 */
export async function placementPicture(subject, ranking, { budget, typical, property, slice }) {
  const { name, unit } = property;
  const given = await ranking.readings(budget, typical);
  /** @type {Reconstruction} */
  const { std } = await json({
    path: route(["models", subject.model.name, "reconstruct"], { window: slice.window }),
    body: { run: subject.run, solver: "kriging", include: ["std"], ...given },
  });
  const values = typical.masked(std?.[name], slice);
  const range = extent([0], values);
  return {
    values,
    colour: colourScale(BLUES, range),
    describe: (value) => quantity(value, unit, 2),
    key: colourBar(BLUES, range, unit ?? ""),
    summary: `${title(name)} deviation`,
    markers: markersOf(ranking.picks.slice(0, budget), slice),
  };
}
