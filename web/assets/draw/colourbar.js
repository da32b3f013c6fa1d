// The key to a map's colours.

import { el } from "../dom.js";
import { number } from "../format.js";
import { css, ticks } from "./scale.js";

/** @import { Palette, Range } from "./scale.js" */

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

/** @param {[label: string, colour: string][]} entries */
export function legend(entries) {
  const items = entries.map(([label, colour]) => {
    const swatch = el("i");
    swatch.style.background = colour;
    return el("li", {}, swatch, label);
  });
  return el("ul", { className: "legend" }, ...items);
}
