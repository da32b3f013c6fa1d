// Switching a monitor's readings off and on again.

import { json, route } from "../api/client.js";
import { el } from "../dom.js";
import { DAY_MS, moment, readTime, words, writeTime } from "../format.js";

/** @import { Exclusion, Monitor, SuspectRecord } from "../../api" */

/** @typedef {(exclusion: Exclusion, off: boolean) => void} OnSwitch */

const SECOND = 1000 / DAY_MS;

/** @param {Exclusion} exclusion */
const identity = ({ well, quantity, from, to }) => JSON.stringify([well, quantity, from, to]);

/**
 * A change replaces the whole list, so the list is read afresh to keep what others have added.
 * @param {string} name of the monitor
 * @param {Exclusion} exclusion
 * @param {boolean} off
 */
export async function switchReadings(name, exclusion, off) {
  const path = route(["monitors", name]);
  /** @type {Monitor} */
  const { exclude = [] } = await json({ path });
  const others = exclude.filter((other) => identity(other) !== identity(exclusion));
  await json({ path, method: "PATCH", body: { exclude: off ? [...others, exclusion] : others } });
}

/**
 * Returns what switches a suspect stretch off. While the fault lasts, that has no end.
 * @param {SuspectRecord & { well: string }} suspect
 * @param {boolean} over whether sound readings have followed
 * @param {string | null} startDate
 * @returns {Exclusion}
 */
export function exclusionOf({ well, quantity, property, time, span }, over, startDate) {
  const [from, to] = span ?? [time, time];
  return {
    well,
    quantity: quantity ?? property,
    // A rate over a period is left out only if the stretch begins before the period's end.
    from: writeTime(from - SECOND, startDate),
    to: over ? writeTime(to, startDate) : undefined,
  };
}

/**
 * @param {Exclusion} exclusion
 * @param {string | null} startDate
 */
export function describeExclusion({ well, quantity, from, to }, startDate) {
  const parts = [`${well}'s ${quantity ? words(quantity) : "readings"}`];
  const start = readTime(from, startDate);
  const end = readTime(to, startDate);
  if (start !== undefined) parts.push(`from ${moment(start + SECOND, startDate)}`);
  if (end !== undefined) parts.push(`to ${moment(end, startDate)}`);
  return parts.join(" ");
}

/**
 * @param {Exclusion} exclusion
 * @param {boolean} off what a click is to do
 * @param {string | null} startDate
 * @param {OnSwitch} onSwitch
 */
export function switchButton(exclusion, off, startDate, onSwitch) {
  const action = off ? "Switch off" : "Switch on";
  const label = `${action} ${describeExclusion(exclusion, startDate)}`;
  const onclick = () => onSwitch(exclusion, off);
  const looks = { className: "small", ariaLabel: label, title: label };
  return el("button", { type: "button", ...looks, onclick }, action);
}
