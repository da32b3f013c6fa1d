// The curves beside a monitor's maps: those of one well or cell, or the whole field's means.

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
 * @param {MonitorSeries} answer
 * @returns {Trend[]}
 */
export function meanTrends({ units, series }) {
  if (series.length === 0) return [];
  return Object.entries(units).map(([property, unit]) => {
    const points = series.map(({ time, forecast, ...row }) => {
      const [expected, low, high] = ["", "_low", "_high"].map(
        (end) => row[`${property}_mean${end}`],
      );
      return { time, forecast, expected, low, high, value: null, suspect: false };
    });
    const heading = title(`mean_${property}`);
    return { heading, unit: unit ?? "", colour: colourOf(property), fromZero: false, points };
  });
}

export class Curves {
  /** @type {TrendChart[]} */
  #charts = [];

  constructor() {
    for (const element of [choices, area, key]) element.replaceChildren();
  }

  /**
   * @param {Place[]} places
   * @param {string | undefined} chosen unset for the whole field
   * @param {(name: string | undefined) => void} onChoose
   */
  offer(places, chosen, onChoose) {
    const focused = [...choices.children].findIndex((button) => button.matches(":focus"));
    const buttons = [undefined, ...places].map((place) => {
      const button = el("button", { type: "button" }, place?.name ?? "Whole field");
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
