// Error against budget, measured on snapshots that the model has not seen.

import { job, route } from "../api/client.js";

/** @import { Dataset, Evaluation } from "../../api" */
/** @import { Controls } from "../api/client.js" */
/** @import { Series } from "../draw/chart.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Ranking } from "./placement.js" */

/** @typedef {Map<string, Evaluation["rows"]>} Measured rows by regime */

const STEPS = 12;
const SUBSETS = 5;
const BUDGETS = [1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 80];

/**
 * By regime, the solvers to ask for and how each is drawn. The colours are Okabe and Ito's.
 * @type {Record<string, Record<string, [label: string, colour: string, baseline?: true]>>}
 */
const CURVES = {
  "ranked-wells": {
    kriging: ["Kriging, best wells", "#0072b2"],
    admm: ["ADMM, best wells", "#d55e00"],
    persistence: ["Last snapshot", "#cc79a7", true],
    mean: ["Training mean", "#888888", true],
  },
  wells: { kriging: ["Kriging, random wells", "#56b4e9"] },
  grid: {
    kriging: ["Kriging at QR", "#0072b2"],
    admm: ["ADMM at QR", "#d55e00"],
    "pod-qdeim": ["POD, Q-DEIM", "#e69f00", true],
    random: ["Random cells", "#56b4e9", true],
    persistence: ["Last snapshot", "#cc79a7", true],
    mean: ["Training mean", "#888888", true],
  },
};

/**
 * Evenly spread steps that all `runs` hold out: enough for a curve, and few enough to wait for.
 * @param {Subject} subject
 * @param {Dataset["runs"]} runs
 */
function sampleSteps(subject, runs) {
  const first = Math.max(...runs.map(({ name }) => subject.trainedSteps(name)));
  const available = Math.min(...runs.map(({ steps }) => steps)) - first;
  const length = Math.min(available, STEPS);
  return Array.from({ length }, (_, n) => first + Math.floor(((n + 0.5) * available) / length));
}

/**
 * Several runs give a spread in one request. A single run is tested in three periods instead.
 * @param {Subject} subject
 * @param {Dataset["runs"]} runs
 */
function periodsOf(subject, runs) {
  const steps = sampleSteps(subject, runs);
  if (runs.length > 1 || steps.length < STEPS) return [steps.length > 0 ? steps : undefined];
  return [0, 1, 2].map((n) => steps.slice((n * STEPS) / 3, ((n + 1) * STEPS) / 3));
}

/**
 * @param {Subject} subject
 * @param {{ among: string, properties: string[], budget: number }} plan
 * @param {Controls} controls
 * @returns {Promise<Measured>} empty where nothing is held out
 */
export async function evaluate(subject, { among, properties, budget }, { onProgress, signal }) {
  /** @type {Measured} */
  const measured = new Map();
  const runs = subject.heldOutRuns.length > 0 ? subject.heldOutRuns : subject.unseenRuns;
  if (runs.length === 0) return measured;
  const path = route(["models", subject.model.name, "evaluations"]);
  // The grid regime reads the QR ranking, which ends at the dictionary's depth.
  const most = among === "wells" ? budget : Math.min(budget, subject.member.depth);
  const request = {
    run: subject.run,
    test_runs: runs.map(({ name }) => name),
    budgets: [...BUDGETS.filter((smaller) => smaller < most), most],
    subsets: SUBSETS,
    properties,
  };
  const regimes = among === "wells" ? ["ranked-wells", "wells"] : ["grid"];
  const parts = regimes.flatMap((regime) =>
    periodsOf(subject, runs).map((steps) => ({ regime, steps })),
  );
  for (const [done, { regime, steps }] of parts.entries()) {
    /** @type {Evaluation} */
    const { rows } = await job({
      path,
      body: { ...request, regime, steps, solvers: Object.keys(CURVES[regime]) },
      onProgress: (fraction) => onProgress((done + fraction) / parts.length),
      signal,
    });
    measured.set(regime, [...(measured.get(regime) ?? []), ...rows]);
  }
  return measured;
}

/**
 * @param {Evaluation["rows"]} rows of one solver and budget: one for each period
 * @param {string} property
 */
function point(rows, property) {
  const means = rows.map(({ rmse }) => rmse[property]);
  const spread = rows[0].spread.rmse[property];
  return {
    x: rows[0].budget,
    y: means.reduce((sum, mean) => sum + mean) / means.length,
    low: Math.min(...means) - spread,
    high: Math.max(...means) + spread,
  };
}

/**
 * What the bands stand for, if there are any.
 * @param {Measured} measured
 */
export function bandsOf(measured) {
  const [rows = []] = measured.values();
  if (rows[0]?.runs > 1) return `bands: ± 1 sd over ${rows[0].runs} runs`;
  const periods = rows.filter(({ solver, budget }) => solver === "kriging" && budget === 1);
  return periods.length > 1 ? "bands: early to late in the run" : "";
}

/**
 * @param {Measured} measured
 * @param {Ranking | undefined} ranking
 * @param {string} property
 * @returns {Series[]}
 */
export function curves(measured, ranking, property) {
  const tested = [...measured].flatMap(([regime, all]) =>
    Object.entries(CURVES[regime]).map(([solver, [label, colour, baseline = false]]) => {
      const rows = all.filter((row) => row.solver === solver);
      const budgets = [...new Set(rows.map(({ budget }) => budget))];
      const points = budgets.map((x) =>
        point(
          rows.filter(({ budget }) => budget === x),
          property,
        ),
      );
      return { label, colour, baseline, points };
    }),
  );
  const { picks = [], errorBefore } = ranking ?? {};
  const start = errorBefore ? [{ rank: 0, expected_error: errorBefore }] : [];
  const points = [...start, ...picks].map(({ rank, expected_error: { [property]: y } }) => {
    return { x: rank, y, low: y, high: y };
  });
  return [...tested, { label: "Expected of this plan", colour: "#009e73", baseline: true, points }];
}
