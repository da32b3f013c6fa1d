// The best places for gauges, and the uncertainty that they leave.

import { json, route } from "../api/client.js";
import { byId, el } from "../dom.js";
import { colourBar } from "../draw/colourbar.js";
import { BLUES, colourScale, extent } from "../draw/scale.js";
import { cellStations, readings, wellStations } from "../field/gauges.js";
import { cellName, padded, quantity, title } from "../format.js";

/** @import { ByProperty, Cell, Placement, Property, Reconstruction } from "../../api" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Snapshot } from "../api/snapshot.js" */
/** @import { Picture } from "../draw/map.js" */
/** @import { Subject } from "../subject.js" */

/**
 * @typedef {object} Pick
 * @property {number} rank
 * @property {Cell} cell
 * @property {string} [well]
 * @property {string[]} properties
 * @property {ByProperty<number>} expected_error with this gauge and all before it
 */

/**
 * @param {Placement} placement
 * @returns {Pick[]}
 */
export function picksOf({ wells, sensors = [] }) {
  return wells ?? sensors.map((sensor) => ({ ...sensor, properties: [sensor.property] }));
}

/**
 * @param {Subject} subject
 * @param {Pick[]} picks
 */
export function stationsAt({ model }, picks) {
  if (picks[0].well === undefined) {
    return cellStations(picks.map(({ cell, properties }) => ({ cell, property: properties[0] })));
  }
  const wells = picks.flatMap((pick) => model.wells.filter(({ name }) => name === pick.well));
  return wellStations(wells, picks[0].properties);
}

/**
 * @param {Pick[]} picks
 * @param {number} budget
 * @param {Property[]} properties
 */
export function showRanking(picks, budget, properties) {
  const heads = properties.map(({ name, unit }) => {
    return el("th", { scope: "col" }, title(name), el("small", {}, unit ?? ""));
  });
  const rows = picks.map(({ rank, well, cell, properties: [measured], expected_error }) => {
    const name = el("span", {}, `${rank}. ${well ?? cellName(cell)}`);
    const place = el("th", { scope: "row" }, name, well ? "" : el("small", {}, title(measured)));
    const errors = properties.map(({ name }) => el("td", {}, padded(expected_error[name], 2)));
    return el("tr", { className: rank > budget ? "beyond" : "" }, place, ...errors);
  });
  byId("ranking", HTMLTableElement).replaceChildren(
    el("thead", {}, el("tr", {}, el("th", { scope: "col" }, "Error left"), ...heads)),
    el("tbody", {}, ...rows),
  );
}

/**
 * The picks on a map of the deviation that remains when they read `truth`.
 * @param {Subject} subject
 * @param {Pick[]} picks
 * @param {Snapshot} truth
 * @param {Property} property
 * @param {Slice} slice
 * @returns {Promise<Picture>}
 */
export async function placementPicture(subject, picks, truth, { name, unit }, slice) {
  const given = readings(stationsAt(subject, picks), subject.properties, truth);
  /** @type {Reconstruction} */
  const { std } = await json({
    path: route(["models", subject.model.name, "reconstruct"], { window: slice.window }),
    body: { run: subject.run, solver: "kriging", include: ["std"], ...given },
  });
  const values = truth.masked(std?.[name], slice);
  const range = extent([0], values);
  return {
    values,
    colour: colourScale(BLUES, range),
    describe: (value) => quantity(value, unit, 2),
    key: colourBar(BLUES, range, unit ?? ""),
    summary: `${title(name)} deviation`,
    markers: picks.map(({ rank, well, cell, properties }) => ({
      cell,
      label: well ? `${rank} ${well}` : `${rank}`,
      hint: `${rank}. ${well ?? cellName(cell)}: ${properties.join(", ")}`,
      looks: [!well && !slice.has(cell) && "afar"],
    })),
  };
}
