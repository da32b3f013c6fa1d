// A monitor's fit as tables: of its wells, of its gauges, and of the runs.

import { el } from "../dom.js";
import { numbers, SortableTable, texts } from "../draw/table.js";
import { title, words } from "../format.js";
import { conversion, scaled } from "../units.js";
import { describeExclusion } from "./exclusions.js";
import { placeName } from "./places.js";
import { CAUSES } from "./verdict.js";

/** @import { Fit, GaugeFit } from "../../api" */
/** @import { Column } from "../draw/table.js" */
/** @import { Watched } from "./watched.js" */

/**
 * @typedef {object} Scene
 * @property {Watched} watched
 * @property {Fit | undefined} fit
 * @property {string} system of units
 * @property {string | undefined} chosen
 * @property {(well: string) => void} onChoose
 */
/** @typedef {{ name: string, gauges: GaugeFit[] }} WellFit */

/** A bias of fewer deviations than this may well be none, and stays out of the table of wells. */
const CLEAR_BIAS = 3;

/**
 * @template Row
 * @param {(row: Row) => GaugeFit[]} gaugesOf
 * @returns {Column<Row>}
 */
function misfitColumn(gaugesOf) {
  /** @param {Row} row */
  function outside(row) {
    let readings = 0;
    let inside = 0;
    for (const gauge of gaugesOf(row)) {
      if (gauge.inside_runs === null) continue;
      readings += gauge.readings;
      inside += gauge.readings * gauge.inside_runs;
    }
    return readings > 0 ? Math.round(100 * (1 - inside / readings)) : null;
  }
  const hint = "The share of the readings that lie outside the runs' range";
  return numbers("Misfit", outside, { unit: "% outside runs", hint });
}

/** @param {GaugeFit} gauge */
const deviationsOfBias = ({ bias }) => (bias?.value ? Math.abs(bias.value) / bias.std : 0);

/**
 * @param {GaugeFit} gauge
 * @param {string} system
 */
function describeBias({ bias, quantity: measured }, system) {
  if (!bias) return "";
  const isShare = bias.unit === "fraction";
  const { unit, factor } = isShare
    ? { unit: "%", factor: 100 }
    : conversion(system, measured, bias.unit);
  // The bias has the decimals that give its deviation two digits, but at most two.
  const std = factor * bias.std;
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(std)), 0), 2);
  const size = Math.abs(factor * bias.value).toFixed(decimals);
  const sign = Number(size) === 0 ? "" : bias.value < 0 ? "−" : "+";
  return `${sign}${size} ± ${std.toFixed(decimals)} ${unit}`;
}

/**
 * @template Row
 * @param {(row: Row) => string | null} wellOf
 * @param {(row: Row) => string} nameOf
 * @param {Scene} scene
 * @returns {Column<Row>}
 */
function wellColumn(wellOf, nameOf, { chosen, onChoose }) {
  /** @param {Row} row */
  function show(row) {
    const well = wellOf(row);
    if (well === null) return nameOf(row);
    const looks = { className: "small", ariaPressed: `${well === chosen}` };
    return el("button", { type: "button", ...looks, onclick: () => onChoose(well) }, well);
  }
  return { ...texts("Well", nameOf), show };
}

/**
 * @param {Scene} scene
 * @returns {Column<WellFit>}
 */
function findingsColumn({ fit, watched }) {
  /** @param {WellFit} well */
  function causesOf({ name }) {
    const found = fit?.findings.filter(({ wells }) => wells.includes(name)) ?? [];
    return CAUSES.filter(({ cause }) => found.some((finding) => finding.cause === cause));
  }
  /** @param {WellFit} well */
  function badges(well) {
    const found = causesOf(well).map(({ label, ofGauge }) => {
      return el("b", { className: `cause ${ofGauge ? "warning" : "error"}` }, label);
    });
    const exclusions = watched.exclusions.filter((exclusion) => exclusion.well === well.name);
    const title = exclusions.map((entry) => describeExclusion(entry, watched.startDate)).join("; ");
    return title ? [...found, el("b", { className: "cause", title }, "Switched off")] : found;
  }
  /** @param {WellFit} well */
  function gravity(well) {
    const [gravest] = causesOf(well);
    if (gravest) return CAUSES.length - CAUSES.indexOf(gravest);
    return badges(well).length > 0 ? 0 : null;
  }
  /** @param {WellFit} well */
  const labels = (well) => badges(well).map(({ textContent }) => textContent);
  return {
    ...texts("Findings", (well) => labels(well).join(", ")),
    show: (well) => el("div", {}, ...badges(well)),
    rank: gravity,
  };
}

/**
 * @param {Scene} scene
 * @returns {Column<WellFit>}
 */
function biasColumn({ system }) {
  /** @param {WellFit} well */
  const biased = ({ gauges }) => gauges.filter((gauge) => deviationsOfBias(gauge) >= CLEAR_BIAS);
  /** @param {WellFit} well */
  const lines = (well) =>
    biased(well).map((gauge) => `${gauge.quantity} ${describeBias(gauge, system)}`);
  return {
    ...texts("Bias", (well) => lines(well).join(", ")),
    hint: `A bias is shown if it is at least ${CLEAR_BIAS} standard deviations`,
    show: (well) => el("div", {}, ...lines(well).map((line) => el("p", {}, words(line)))),
    rank: (well) => Math.max(0, ...biased(well).map(deviationsOfBias)) || null,
  };
}

/**
 * @param {Scene} scene
 * @returns {Column<WellFit>[]}
 */
function wellColumns(scene) {
  const gauges = scene.fit?.gauges.filter(({ well }) => well !== null) ?? [];
  const units = new Map(gauges.map((gauge) => [gauge.quantity, gauge.unit]));
  const usualOrder = scene.watched.subject.dataset.quantities?.map(({ name }) => name) ?? [];
  const present = [...new Set([...usualOrder, ...units.keys()])].filter((name) => units.has(name));
  const readings = present.map((measured) => {
    const { unit, factor } = conversion(scene.system, measured, units.get(measured));
    /** @param {WellFit} well */
    const latest = ({ gauges }) =>
      scaled(gauges.find((gauge) => gauge.quantity === measured)?.latest, factor);
    return numbers(title(measured), latest, { unit, hint: "The latest reading" });
  });
  /** @param {WellFit} well */
  const nameOf = ({ name }) => name;
  return [
    wellColumn(nameOf, nameOf, scene),
    findingsColumn(scene),
    misfitColumn(({ gauges }) => gauges),
    biasColumn(scene),
    ...readings,
  ];
}

/**
 * @param {Scene} scene
 * @returns {Column<GaugeFit>[]}
 */
function gaugeColumns(scene) {
  /** @param {GaugeFit} gauge */
  const shown = (gauge) => conversion(scene.system, gauge.quantity, gauge.unit);
  /** @type {(key: "latest" | "error" | "error_without_readings") => (gauge: GaugeFit) => number | null} */
  const amount = (key) => (gauge) => scaled(gauge[key], shown(gauge).factor);
  const skill = "The error in predicting later readings from earlier ones";
  return [
    wellColumn(({ well }) => well, placeName, scene),
    texts("Quantity", (gauge) => words(gauge.quantity)),
    numbers("Readings", ({ readings }) => readings),
    numbers("Latest", amount("latest")),
    numbers("Error", amount("error"), { hint: skill, digits: 2 }),
    numbers("Error of the runs alone", amount("error_without_readings"), { digits: 2 }),
    texts("Unit", (gauge) => shown(gauge).unit),
    misfitColumn((gauge) => [gauge]),
    {
      ...texts("Bias", (gauge) => describeBias(gauge, scene.system)),
      rank: (gauge) => deviationsOfBias(gauge) || null,
    },
  ];
}

export class FitTables {
  /** @type {SortableTable<WellFit>} */
  wells = new SortableTable("Wells");
  /** @type {SortableTable<GaugeFit>} */
  gauges = new SortableTable("Fit of the gauges");
  /** @type {SortableTable<Fit["runs"][0]>} */
  runs = new SortableTable("Runs");

  /** @param {Scene} scene */
  draw(scene) {
    const { gauges = [], runs = [] } = scene.fit ?? {};
    const wells = scene.watched.subject.model.wells.map(({ name }) => {
      return { name, gauges: gauges.filter(({ well }) => well === name) };
    });
    this.wells.draw(wellColumns(scene), wells);
    this.gauges.draw(gaugeColumns(scene), gauges);
    /** @type {Column<Fit["runs"][0]>[]} */
    const runColumns = [
      texts("Run", ({ run }) => run),
      numbers("Misfit", ({ misfit }) => misfit, { digits: 3 }),
    ];
    this.runs.draw(runColumns, runs);
  }
}
