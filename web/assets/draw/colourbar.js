// The keys to a map's colours and distances.

import { el } from "../dom.js";
import { number, quantity } from "../format.js";
import { css, ticks } from "./scale.js";

/** @import { Palette, Range } from "./scale.js" */

/** In pixels. */
const LONGEST_BAR = 90;

/**
 * @param {Palette} palette
 * @param {Range} range
 * @param {string} unit
 */
export function colourBar(palette, [low, high], unit) {
  const ramp = el("div", { className: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${palette.map(css).join(", ")})`;
  for (const tick of ticks([low, high], high >= 1e4 || high < 0.01 ? 4 : 6)) {
    const label = el("span", {}, number(tick, 6));
    label.style.left = `${(100 * (tick - low)) / (high - low)}%`;
    ramp.append(label);
  }
  const bar = el("div", { className: "colour-bar", role: "img" }, ramp, el("span", {}, unit));
  bar.ariaLabel = `Colours from ${number(low, 6)} to ${number(high, 6)} ${unit}`;
  return bar;
}

/**
 * A bar of a round length.
 * @param {number} perPixel the distance on the ground
 * @param {string} unit
 */
export function scaleBar(perPixel, unit) {
  const length = ticks([0, LONGEST_BAR * perPixel], 2.5)[1];
  const label = unit === "m" && length >= 1000 ? `${length / 1000} km` : quantity(length, unit);
  const bar = el("div", {}, label);
  bar.style.width = `${length / perPixel}px`;
  return bar;
}

/**
 * The marks down the side of a section.
 * @param {Range} depths of its top and its bottom
 * @param {string | undefined} unit unset for layers
 */
export function depthMarks([top, bottom], unit) {
  const round = ticks([top, bottom], 6).filter((depth) => unit || Number.isInteger(depth));
  return round.map((depth) => {
    const label = unit ? `${number(depth, 6)} ${unit}` : `layer ${number(depth)}`;
    const mark = el("span", { className: "depth" }, label);
    mark.style.top = `${(100 * (depth - top)) / (bottom - top)}%`;
    return mark;
  });
}

/** @param {[label: string, colour: string][]} entries */
export function legend(entries) {
  const items = entries.map(([label, colour]) => {
    const swatch = el("i");
    swatch.style.background = colour;
    return el("li", {}, swatch, label);
  });
  return el("ul", { className: "legend" }, ...items);
}
