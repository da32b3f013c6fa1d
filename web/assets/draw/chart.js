// Error against budget: lines with bands, on a logarithmic axis since errors span decades.

import { el, svg } from "../dom.js";
import { number } from "../format.js";
import { legend } from "./colourbar.js";
import { ticks } from "./scale.js";

/**
 * @typedef {object} Series
 * @property {string} label
 * @property {string} colour
 * @property {boolean} baseline drawn dashed
 * @property {{ x: number, y: number, low: number, high: number }[]} points
 */

const MARGIN = { left: 44, right: 10, top: 8, bottom: 32 };
/** The axis reaches this far below the highest point at most, as an exact fit has no logarithm. */
const DEPTH = 1e-4;

/**
 * @param {number} low
 * @param {number} high
 */
function logTicks(low, high) {
  if (high / low < 5) return ticks([low, high], 6);
  const factors = high / low > 300 ? [1] : [1, 2, 5];
  const values = [];
  for (let power = 10 ** Math.floor(Math.log10(low)); power <= high; power *= 10) {
    values.push(...factors.map((factor) => factor * power));
  }
  return values.filter((value) => value >= low && value <= high);
}

export class Chart {
  /** @type {Series[]} */
  #series = [];
  #xLabel = "";
  #mark = 0;
  #plot = el("div");
  #key = el("div");
  #subheading = el("span");
  #remark = el("span", { className: "readout" });

  /** @param {string} heading */
  constructor(heading) {
    this.element = el(
      "figure",
      { className: "card", ariaLabel: heading },
      el("figcaption", {}, el("b", {}, heading), this.#subheading, this.#remark),
      this.#plot,
      this.#key,
    );
    new ResizeObserver(() => this.#render()).observe(this.#plot);
  }

  /**
   * @param {Series[]} series
   * @param {{ xLabel: string, yLabel: string, remark: string }} labels
   * @param {number} mark where a vertical line stands
   */
  draw(series, { xLabel, yLabel, remark }, mark) {
    [this.#series, this.#xLabel, this.#mark] = [series, xLabel, mark];
    this.#subheading.textContent = yLabel;
    this.#remark.textContent = remark;
    this.#key.replaceChildren(legend(series.map(({ label, colour }) => [label, colour])));
    this.#render();
  }

  #render() {
    const points = this.#series.flatMap(({ points }) => points);
    const { clientWidth: width, clientHeight: height } = this.#plot;
    if (points.length === 0 || width === 0) return this.#plot.replaceChildren();
    const first = Math.min(1, ...points.map(({ x }) => x));
    const last = Math.max(2, ...points.map(({ x }) => x));
    const high = 1.1 * Math.max(...points.map(({ high }) => high)) || 1;
    const low = Math.max(0.7 * Math.min(...points.map(({ y }) => y)), high * DEPTH);
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
    /** @param {number} value */
    const x = (value) => left + ((value - first) / (last - first)) * (right - left);
    /** @param {number} value */
    const y = (value) =>
      bottom - (Math.log(Math.max(value, low) / low) / Math.log(high / low)) * (bottom - top);

    const chart = svg("svg", { class: "chart", width, height, role: "img" });
    chart.ariaLabel = `${this.#subheading.textContent} against ${this.#xLabel}`;
    for (const tick of logTicks(low, high)) {
      chart.append(
        svg("line", { class: "rule", x1: left, x2: right, y1: y(tick), y2: y(tick) }),
        svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, number(tick)),
      );
    }
    for (const tick of new Set([first, ...ticks([first, last], 8).filter(Number.isInteger)])) {
      chart.append(svg("text", { x: x(tick), y: bottom + 15, "text-anchor": "middle" }, `${tick}`));
    }
    const mark = x(Math.min(this.#mark, last));
    chart.append(
      svg("text", { x: (left + right) / 2, y: height - 2, "text-anchor": "middle" }, this.#xLabel),
      svg("line", { class: "budget", x1: mark, x2: mark, y1: top, y2: bottom }),
      ...this.#series.map((series) => curve(series, x, y)),
    );
    this.#plot.replaceChildren(chart);
  }
}

/**
 * @param {Series} series
 * @param {(value: number) => number} x
 * @param {(value: number) => number} y
 */
function curve({ label, colour, baseline, points }, x, y) {
  /** @param {"y" | "low" | "high"} edge */
  const along = (edge) => points.map((point) => `${x(point.x)},${y(point[edge])}`);
  const group = svg("g", { fill: colour });
  if (!baseline) {
    group.append(
      svg("polygon", { points: [...along("high"), ...along("low").reverse()].join(" ") }),
    );
  }
  const look = baseline ? "baseline" : "solver";
  group.append(svg("polyline", { class: look, stroke: colour, points: along("y").join(" ") }));
  for (const point of points) {
    const hint = svg("title", {}, `${label}, ${point.x}: ${number(point.y, 3)}`);
    group.append(svg("circle", { cx: x(point.x), cy: y(point.y), r: baseline ? 1.5 : 2.5 }, hint));
  }
  return group;
}
