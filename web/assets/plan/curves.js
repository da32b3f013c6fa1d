// Error against budget, measured on snapshots that the model has not seen.

import { job, route } from "../api/client.js";

/** @import { Evaluation } from "../../api" */
/** @import { Controls } from "../api/client.js" */
/** @import { Series } from "../draw/chart.js" */
/** @import { Subject } from "../subject.js" */
/** @import { Pick } from "./placement.js" */

const BUDGETS = [1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 80];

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
 * @param {Subject} subject
 * @param {{ among: string, properties: string[], budget: number }} plan
 * @param {Controls} controls
 * @returns {Promise<Map<string, Evaluation>>} by regime; empty where nothing is held out
 */
export async function evaluate(subject, { among, properties, budget }, controls) {
  const evaluations = new Map();
  const tested = subject.heldOutRuns.length > 0 ? subject.heldOutRuns : subject.unseenRuns;
  if (tested.length === 0) return evaluations;
  const request = {
    run: subject.run,
    test_runs: tested === subject.unseenRuns ? tested.map(({ name }) => name) : undefined,
    budgets: [...BUDGETS.filter((smaller) => smaller < budget), budget],
    properties,
  };
  for (const regime of among === "wells" ? ["ranked-wells", "wells"] : ["grid"]) {
    const body = { ...request, regime, solvers: Object.keys(CURVES[regime]) };
    const path = route(["models", subject.model.name, "evaluations"]);
    evaluations.set(regime, await job({ path, body, ...controls }));
  }
  return evaluations;
}

/**
 * @param {Map<string, Evaluation>} evaluations
 * @param {Pick[]} picks
 * @param {string} property
 * @returns {Series[]}
 */
export function curves(evaluations, picks, property) {
  const measured = [...evaluations].flatMap(([regime, { rows }]) =>
    Object.entries(CURVES[regime]).map(([solver, [label, colour, baseline = false]]) => {
      const points = rows
        .filter((row) => row.solver === solver)
        .map(({ budget, rmse, low, high }) => {
          return {
            x: budget,
            y: rmse[property],
            low: low.rmse[property],
            high: high.rmse[property],
          };
        });
      return { label, colour, baseline, points };
    }),
  );
  const points = picks.map(({ rank, expected_error: { [property]: y } }) => {
    return { x: rank, y, low: y, high: y };
  });
  return [
    ...measured,
    { label: "Expected of this plan", colour: "#009e73", baseline: true, points },
  ];
}
