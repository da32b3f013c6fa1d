// From numbers to colours and to ticks.

/** @typedef {[number, number]} Range */
/** @typedef {number[][]} Palette colours as [red, green, blue] */

/**
 * @param {string} stops evenly spaced colours in hexadecimal
 * @returns {Palette}
 */
function colours(stops) {
  return stops
    .split(/\s+/)
    .map((hex) => [0, 2, 4].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)));
}

// Plasma and viridis are perceptually uniform (van der Walt and Smith, CC0).
export const PLASMA = colours(`0d0887 310597 4c02a1 6600a7 7e03a8 9511a1 aa2395 bc3587 cc4778
  da5a6a e66c5c f0804e f89540 fdac33 fdc527 f8df25 f0f921`);
export const VIRIDIS = colours(`440154 48186a 472d7b 424086 3b528b 33638d 2c728e 26828e 21918c
  1fa088 28ae80 3fbc73 5ec962 84d44b addc30 d8e219 fde725`);
// ColorBrewer's GnBu and YlGn, which darken steadily, and RdBu (Cynthia Brewer, Apache-2.0).
export const BLUES = colours("f7fcf0 e0f3db ccebc5 a8ddb5 7bccc4 4eb3d3 2b8cbe 0868ac 084081");
export const GREENS = colours("ffffe5 f7fcb9 d9f0a3 addd8e 78c679 41ab5d 238443 006837 004529");
export const DIVERGING = colours(`053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d
  b2182b 67001f`);
// Paul Tol's light scheme, which stays distinct to colour-blind readers.
export const CATEGORIES = colours("77aadd ee8866 eedd88 ffaabb 99ddff 44bb99 bbcc33 aaaa00 dddddd");

/** @param {string} property */
export const paletteOf = (property) => (property === "pressure" ? PLASMA : VIRIDIS);

/**
 * @param {Palette} palette
 * @param {Range} range
 * @returns {(value: number) => number[]}
 */
export function colourScale(palette, [low, high]) {
  const last = palette.length - 1;
  return (value) => {
    const position = Math.min(Math.max((value - low) / (high - low), 0), 1) * last;
    const stop = Math.min(Math.floor(position), last - 1);
    const [from, to] = [palette[stop], palette[stop + 1]];
    return from.map((channel, n) => channel + (to[n] - channel) * (position - stop));
  };
}

/** @param {number[]} colour */
export const css = (colour) => `rgb(${colour.join(" ")})`;

/**
 * The round step (1, 2 or 5 times a power of ten) that cuts `span` into at most `parts`.
 * @param {number} span
 * @param {number} parts
 */
function roundStep(span, parts) {
  const power = 10 ** Math.floor(Math.log10(span / parts));
  return power * ([1, 2, 5].find((factor) => factor * power * parts >= span) ?? 10);
}

/**
 * A range, never empty, that holds every number but NaN. Its ends are rounded outwards so
 * that it does not tremble from one snapshot to the next.
 * @param {Iterable<number>[]} lists
 * @returns {Range}
 */
export function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [0, 1];
  const span = Math.max(high - low, Math.abs(high) * 1e-3) || 1;
  const step = roundStep(span, 20);
  return [Math.floor(low / step) * step, Math.ceil(Math.max(high, low + span) / step) * step];
}

/**
 * @param {Range} range
 * @param {number} parts at most so many intervals
 */
export function ticks([low, high], parts) {
  const step = roundStep(high - low, parts);
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, n) => (first + n) * step);
}
