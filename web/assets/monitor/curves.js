// The curves beside a monitor's maps: those of one well or cell, or the field's volumes and means.

import { byId, el } from "../dom.js";
import { TrendChart } from "../draw/trend.js";
import { title, words } from "../format.js";
import { isSilent } from "./places.js";

/** @import { MonitorSeries } from "../../api" */
/** @import { TimeAxis, Trend } from "../draw/trend.js" */
/** @import { Place } from "./places.js" */

/** Oil is green and water blue, as on any production plot. Red is kept for suspects. */
const COLOURS = Object.entries({ gas: "#d98200", oil: "#009e73", water: "#2b8cdb" });
const OTHER_COLOUR = "#9467d6";

/** @type {[number, string][]} */
const MULTIPLES = [
  [1e9, "billion "],
  [1e6, "million "],
  [1e3, "thousand "],
];

const REMARKS = Object.entries({
  mean_pressure: "by pore volume",
  _volume: "in the reservoir",
  _mean: "over the cells",
});

const choices = byId("places", HTMLElement);
const area = byId("trends", HTMLElement);
const key = byId("trend-key", HTMLElement);

/** @param {string} name */
const colourOf = (name) => COLOURS.find(([phase]) => name.startsWith(phase))?.[1] ?? OTHER_COLOUR;

/**
 * A trend for each quantity, but for those that are 0 throughout, as an injector's oil rate is.
 * @param {Place} place
 * @returns {Trend[]}
 */
export function placeTrends({ name, rows }) {
  return [...new Set(rows.map(({ quantity }) => quantity))].flatMap((measured) => {
    const points = rows.filter(({ quantity }) => quantity === measured);
    if (!points.some(({ value, expected }) => value || expected)) return [];
    return {
      heading: `${name} ${words(measured)}`,
      unit: points[0].unit ?? "",
      colour: colourOf(measured),
      fromZero: /_(rate|cut)$/.test(measured),
      points,
    };
  });
}

/**
 * Pressure and volumes where the model has pore volumes, and the plain mean of any other property.
 * @param {MonitorSeries} answer
 * @returns {Trend[]}
 */
export function fieldTrends({ units, series }) {
  /** @param {string} column */
  const has = (column) => series.length > 0 && `${column}_low` in series[0];
  return Object.entries(units).flatMap(([name, unit]) => {
    const weighted = name === "pressure" ? "mean_pressure" : name.replace(/saturation$/, "volume");
    const column = has(name) ? name : `${name}_mean`;
    if (!has(column) || (column !== name && has(weighted))) return [];
    const largest = Math.max(...series.map((row) => row[`${column}_high`]));
    const multiple = column.endsWith("_volume") && MULTIPLES.find(([size]) => largest >= size);
    const [divisor, prefix] = multiple || [1, ""];
    const points = series.map(({ time, forecast, ...row }) => {
      const [expected, low, high] = ["", "_low", "_high"].map((end) => row[column + end] / divisor);
      return { time, forecast, expected, low, high, value: null, suspect: false };
    });
    const remark = REMARKS.find(([ending]) => column.endsWith(ending))?.[1];
    return {
      heading: title(column === name ? name : `mean_${name}`),
      unit: [prefix + (unit ?? ""), remark].filter(Boolean).join(", "),
      colour: colourOf(name),
      fromZero: false,
      points,
    };
  });
}

export class Curves {
  /** @type {TrendChart[]} */
  #charts = [];

  constructor() {
    for (const element of [choices, key]) element.replaceChildren();
    area.replaceChildren(el("p", { className: "quiet" }, "Working out the curves…"));
  }

  /**
   * @param {Place[]} places
   * @param {string | undefined} chosen unset for the whole field
   * @param {(name: string | undefined) => void} onChoose
   */
  offer(places, chosen, onChoose) {
    const focused = [...choices.children].findIndex((button) => button.matches(":focus"));
    const buttons = [undefined, ...places].map((place) => {
      const button = el("button", { type: "button" }, place?.name ?? "Field");
      button.ariaPressed = `${place?.name === chosen}`;
      button.onclick = () => onChoose(place?.name);
      if (place?.rows.some(({ suspect }) => suspect)) {
        Object.assign(button, { className: "suspect", title: "Has suspect readings" });
      } else if (place && isSilent(place)) {
        Object.assign(button, { className: "silent", title: "Has no readings" });
      }
      return button;
    });
    choices.replaceChildren(...buttons);
    buttons[focused]?.focus();
  }

  /**
   * @param {Trend[]} trends
   * @param {TimeAxis} axis
   * @param {string} excuse shown if there are none
   */
  draw(trends, axis, excuse) {
    this.#charts = trends.map((trend) => new TrendChart(trend, axis));
    const elements = this.#charts.map(({ element }) => element);
    area.replaceChildren(...(trends.length ? elements : [el("p", { className: "quiet" }, excuse)]));
    for (const chart of this.#charts) chart.render();
    const points = trends.flatMap(({ points }) => points);
    const measured = points.some(({ value }) => value !== null);
    /** @type {[shown: boolean, look: string, label: string][]} */
    const entries = [
      [measured, "measured", "read"],
      [points.some(({ suspect }) => suspect), "doubted", "suspect"],
      [true, "expected", measured ? "expected from earlier days" : "from the readings till then"],
      [true, "band", "80 % band"],
      [points.some(({ forecast }) => forecast), "future", "forecast"],
    ];
    const items = entries
      .filter(([shown]) => shown && trends.length > 0)
      .map(([, className, label]) => el("li", {}, el("i", { className }), label));
    key.replaceChildren(el("ul", { className: "legend" }, ...items));
  }

  /** @param {number} time */
  mark(time) {
    for (const chart of this.#charts) chart.mark(time);
  }
}
