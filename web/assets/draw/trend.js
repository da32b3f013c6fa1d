// One quantity over time: what was expected with its band, and what was measured.

import { el, svg } from "../dom.js";
import { moment, number } from "../format.js";
import { timeTicks } from "./calendar.js";
import { extent, ticks } from "./scale.js";

/** @import { WellRow } from "../../api" */
/** @import { Range } from "./scale.js" */

/** @typedef {Omit<WellRow, "well" | "cell" | "quantity" | "unit">} Point */

/**
 * @typedef {object} Trend
 * @property {string} heading
 * @property {string} unit
 * @property {string} [remark]
 * @property {string} colour
 * @property {boolean} fromZero whether the axis holds 0, as that of a rate should
 * @property {Point[]} points in the order of time; at least one
 */

/**
 * @typedef {object} TimeAxis
 * @property {Range} range
 * @property {number} latest where the forecast begins
 * @property {string | null} startDate
 * @property {(time: number) => void} onPick
 */

// In pixels.
const MARGIN = { left: 44, right: 8, top: 6, bottom: 18 };
const TICK_SPACING = { x: 46, y: 20 };
/** A pause this many times longer than those beside it is a gap, such as a shut-in. */
const GAP = 3.5;
/** The runs' range may stretch an axis by this share at each end. More would flatten the readings. */
const RUNS_ROOM = 0.5;

/**
 * The stretches of the expected curve: no line is drawn across a gap in the readings.
 * @param {Point[]} points
 */
function stretches(points) {
  const known = points.filter(({ expected }) => expected !== null);
  /** @param {number} n */
  const pause = (n) => known[n]?.time - known[n - 1]?.time || 0;
  /** @type {Point[][]} */
  const all = [];
  known.forEach((point, n) => {
    const beside = Math.max(pause(n - 1), pause(n + 1));
    if (n === 0 || (!point.forecast && beside > 0 && pause(n) > GAP * beside)) all.push([]);
    all[all.length - 1].push(point);
  });
  return all;
}

export class TrendChart {
  #trend;
  #axis;
  #time = NaN;
  #plot = el("div");
  #readout = el("span", { className: "readout" });
  #mark = svg("line", { class: "mark", y1: MARGIN.top });
  #ring = svg("circle", { class: "ring", r: 5 });

  /**
   * @param {Trend} trend
   * @param {TimeAxis} axis
   * @param {HTMLElement} [control] stands at the end of the heading
   */
  constructor(trend, axis, control) {
    this.#trend = trend;
    this.#axis = axis;
    const { heading, unit, remark, colour } = trend;
    const subheading = el("span", {}, [unit, remark].filter(Boolean).join(", "));
    this.element = el(
      "figure",
      { className: "trend", ariaLabel: `${heading} over time` },
      el("figcaption", {}, el("b", {}, heading), subheading, control ?? "", this.#readout),
      this.#plot,
    );
    this.element.style.setProperty("--curve", colour);
    this.#plot.onpointermove = (event) => this.#read(this.#pointed(event));
    this.#plot.onpointerleave = () => this.#read();
    this.#plot.onclick = (event) => axis.onPick(this.#pointed(event).time);
    new ResizeObserver(() => this.render()).observe(this.#plot);
  }

  /** @param {number} time where a vertical line stands */
  mark(time) {
    this.#time = time;
    const [from, to] = this.#axis.range;
    const shown = time >= from && time <= to;
    this.#mark.setAttribute("visibility", shown ? "visible" : "hidden");
    if (shown) this.#mark.setAttribute("transform", `translate(${this.#x(time)})`);
    this.#read();
  }

  render() {
    const { clientWidth: width, clientHeight: height } = this.#plot;
    if (width === 0) return;
    const { heading, points } = this.#trend;
    const { range, latest, startDate } = this.#axis;
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
    const [y, values] = [this.#y(), this.#values()];
    const chart = svg("svg", { class: "chart", width, height, role: "img" });
    chart.ariaLabel = `${heading} from ${range.map((t) => moment(t, startDate)).join(" to ")}`;
    if (latest < range[1]) {
      const x = this.#x(Math.max(latest, range[0]));
      const box = { x, y: top, width: right - x, height: bottom - top };
      chart.append(svg("rect", { class: "future", ...box }));
    }
    for (const tick of ticks(values, Math.min(Math.max((bottom - top) / TICK_SPACING.y, 5), 10))) {
      chart.append(
        svg("line", { class: "rule", x1: left, x2: right, y1: y(tick), y2: y(tick) }),
        svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, number(tick, 6)),
      );
    }
    // Years are short, and any other label takes half as much room again.
    const room = range[1] - range[0] > 1500 && startDate ? 1 : 1.5;
    for (const { time, label } of timeTicks(range, startDate, width / TICK_SPACING.x / room)) {
      const x = this.#x(time);
      const anchor = right - x < 3 * label.length ? "end" : "middle";
      chart.append(
        svg("line", { class: "rule", x1: x, x2: x, y1: top, y2: bottom + 3 }),
        svg(
          "text",
          { x: anchor === "end" ? x + 8 : x, y: height - 3, "text-anchor": anchor },
          label,
        ),
      );
    }
    this.#mark.setAttribute("y2", `${bottom}`);
    const curves = stretches(points).flatMap((stretch) => this.#curve(stretch, y));
    const runs = stretches(points).flatMap((stretch) => this.#runs(stretch, y));
    chart.append(...runs, ...curves, this.#mark, ...this.#dots(y), this.#ring);
    this.#plot.replaceChildren(chart);
    this.mark(this.#time);
  }

  /** @param {number} time */
  #x(time) {
    const [from, to] = this.#axis.range;
    const width = this.#plot.clientWidth - MARGIN.left - MARGIN.right;
    return MARGIN.left + width * (to > from ? (time - from) / (to - from) : 0.5);
  }

  #values() {
    const { points, fromZero } = this.#trend;
    const amounts = points.flatMap(({ value, low, high }) => [value, low, high]);
    const known = amounts.filter((amount) => amount !== null);
    const [least, greatest] = extent(known, fromZero ? [0] : []);
    const room = RUNS_ROOM * (greatest - least);
    const runs = points
      .flatMap(({ runs_low, runs_high }) => [runs_low ?? NaN, runs_high ?? NaN])
      .map((edge) => Math.min(Math.max(edge, least - room), greatest + room));
    return extent(known, runs, fromZero ? [0] : []);
  }

  /** @returns {(value: number) => number} */
  #y() {
    const [low, high] = this.#values();
    const [top, bottom] = [MARGIN.top, this.#plot.clientHeight - MARGIN.bottom];
    return (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  }

  /**
   * @param {Point[]} stretch
   * @param {(value: number) => number} y
   */
  #curve(stretch, y) {
    /** @type {(points: Point[], edge: "expected" | "low" | "high") => string} */
    const along = (points, edge) =>
      points.map((point) => `${this.#x(point.time)},${y(point[edge] ?? NaN)}`).join(" ");
    const past = stretch.filter(({ forecast }) => !forecast);
    const ahead = stretch.slice(Math.max(past.length - 1, 0));
    return [
      svg("polygon", { points: `${along(stretch, "high")} ${along(stretch.toReversed(), "low")}` }),
      svg("polyline", { class: "expected", points: along(past, "expected") }),
      svg("polyline", { class: "ahead", points: along(ahead, "expected") }),
    ];
  }

  /**
   * The range of the runs, cut off at the ends of the axis.
   * @param {Point[]} stretch
   * @param {(value: number) => number} y
   */
  #runs(stretch, y) {
    const [least, greatest] = this.#values();
    /** @param {number} edge */
    const height = (edge) => y(Math.min(Math.max(edge, least), greatest));
    const upper = [];
    const lower = [];
    for (const { time, runs_low, runs_high } of stretch) {
      if (typeof runs_low !== "number" || typeof runs_high !== "number") continue;
      upper.push([this.#x(time), height(runs_high)]);
      lower.unshift([this.#x(time), height(runs_low)]);
    }
    if (upper.length === 0) return [];
    return svg("polyline", { class: "runs", points: [...upper, ...lower].join(" ") });
  }

  /** @param {(value: number) => number} y */
  #dots(y) {
    return this.#trend.points.flatMap(({ time, value, suspect }) => {
      if (value === null) return [];
      const look = suspect ? { class: "doubted", r: 3 } : { class: "measured", r: 1.7 };
      return svg("circle", { cx: this.#x(time), cy: y(value), ...look });
    });
  }

  /** @param {(point: Point) => number} distance */
  #nearest(distance) {
    return this.#trend.points.reduce((a, b) =>
      Math.abs(distance(b)) < Math.abs(distance(a)) ? b : a,
    );
  }

  /** @param {MouseEvent} event */
  #pointed({ clientX }) {
    const x = clientX - this.#plot.getBoundingClientRect().left;
    return this.#nearest(({ time }) => this.#x(time) - x);
  }

  /** @param {Point} [pointed] by default the point nearest to the mark is read */
  #read(pointed) {
    const { time, value, expected, low, high, suspect } =
      pointed ?? this.#nearest(({ time }) => time - this.#time);
    const facts = [];
    if (value !== null) facts.push(`${suspect ? "suspect" : "read"} ${number(value)}`);
    if (expected !== null && low !== null && high !== null) {
      facts.push(`expected ${number(expected)} (${number(low)}–${number(high)})`);
    }
    this.#readout.textContent = `${moment(time, this.#axis.startDate)}: ${facts.join(", ")}`;
    this.#readout.classList.toggle("pointed", Boolean(pointed));
    this.#ring.setAttribute("visibility", pointed ? "visible" : "hidden");
    if (!pointed) return;
    this.#ring.setAttribute("cx", `${this.#x(time)}`);
    this.#ring.setAttribute("cy", `${this.#y()(value ?? expected ?? 0)}`);
  }
}
