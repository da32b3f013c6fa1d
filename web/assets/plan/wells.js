// Two maps of the wells: their clusters, and how much each matters.

import { colourBar, legend } from "../draw/colourbar.js";
import { CATEGORIES, colourScale, css, DIVERGING, extent, VIRIDIS } from "../draw/scale.js";
import { cellName, count, number } from "../format.js";

/** @import { Clusters, Significance } from "../../api" */
/** @import { Picture } from "../draw/map.js" */

const GROUND = [205, 209, 218];

/** @param {number} cluster from 1 */
const clusterColour = (cluster) => CATEGORIES[(cluster - 1) % CATEGORIES.length];

/**
 * @param {Clusters} answer
 * @returns {Picture}
 */
export function clusterPicture({ n, clusters, wells, sensors, partition }) {
  return {
    values: partition.map((cluster) => cluster ?? NaN),
    colour: clusterColour,
    describe: (cluster) => `cluster ${cluster}`,
    summary: `dots: the first ${count(n, "QR sensor")}`,
    key: legend(
      clusters.map(({ cluster, area_fraction, sensors }) => [
        `${Math.round(100 * area_fraction)} % of cells, ${count(sensors, "sensor")}`,
        css(clusterColour(cluster)),
      ]),
    ),
    markers: [
      ...sensors.map(({ cell, property }) => {
        return { cell, label: "", hint: `${cellName(cell)} ${property}`, looks: ["speck"] };
      }),
      ...wells.map(({ well, cell, cluster }) => {
        return { cell, label: well, hint: `${well}: cluster ${cluster}`, looks: [] };
      }),
    ],
  };
}

/**
 * @param {Significance} answer
 * @param {Float32Array} outline NaN in inactive columns
 * @returns {Picture}
 */
export function significancePicture({ wells, all_wells }, outline) {
  const values = wells.map(({ score, left_out }) => {
    return left_out && all_wells
      ? (100 * left_out.change) / (all_wells.relative_error || 1)
      : score;
  });
  const most = extent([0], values.map(Math.abs))[1];
  /** @type {[number[][], [number, number], string]} */
  const [palette, range, unit] = all_wells
    ? [DIVERGING, [-most, most], "%"]
    : [VIRIDIS, [0, 1], ""];
  const colour = colourScale(palette, range);
  const markers = wells.map(({ well, cell }, n) => ({
    cell,
    label: well,
    hint: `${well}: ${number(values[n], 2)} ${unit}`,
    looks: ["scored"],
    colour: css(colour(values[n])),
  }));
  return {
    values: outline,
    colour: () => GROUND,
    describe: (_, [i, j]) => markers.find(({ cell }) => cell[0] === i && cell[1] === j)?.hint ?? "",
    summary: all_wells ? "change in error when left out" : "overlap with the QR sensors",
    key: colourBar(palette, range, unit),
    markers,
  };
}
