// Round times: whole years, months, days or hours where there is a start date, else round numbers.

import { DAY_MS, number } from "../format.js";
import { ticks } from "./scale.js";

/** @import { Range } from "./scale.js" */

const HOUR_MS = DAY_MS / 24;
const HOURS = [1, 3, 6, 12, 24, 48, 168, 336];
const MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600];
const HOURS_A_MONTH = 730.5;

/**
 * @param {Range} range on the dataset's axis
 * @param {string | null} startDate
 * @param {number} parts at most so many intervals
 * @returns {{ time: number, label: string }[]}
 */
export function timeTicks(range, startDate, parts) {
  if (!(range[0] < range[1])) return [];
  const origin = Date.parse(startDate ?? "");
  const [from, to] = range.map((time) => origin + Math.round(time * DAY_MS));
  const least = (to - from) / HOUR_MS / parts;
  const hours = HOURS.find((step) => step >= least);
  const months = MONTHS.find((step) => step * HOURS_A_MONTH >= least);
  if (!months) return ticks(range, parts).map((time) => ({ time, label: number(time, 6) }));

  // Steps are counted from 1970, so that they stay where they are as the range grows.
  const start = new Date(from);
  const month = 12 * (start.getUTCFullYear() - 1970) + start.getUTCMonth();
  const all = [];
  for (let n = Math.floor(hours ? from / HOUR_MS / hours : month / months); ; n++) {
    const at = hours ? n * hours * HOUR_MS : Date.UTC(1970, n * months);
    if (!(at <= to)) return all;
    const [day, clock] = new Date(at).toISOString().slice(0, 16).split("T");
    const label = day.slice(0, hours ? 10 : months < 12 ? 7 : 4);
    if (at >= from)
      all.push({ time: (at - origin) / DAY_MS, label: clock > "00:00" ? clock : label });
  }
}
