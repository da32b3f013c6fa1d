// Whether to believe the maps: the verdict, the findings behind it, and other reasons for doubt.

import { byId, el, say } from "../dom.js";
import { count, moment } from "../format.js";
import { describeExclusion, switchButton } from "./exclusions.js";

/** @import { Finding, Fit } from "../../api" */
/** @import { OnSwitch } from "./exclusions.js" */
/** @import { Watched } from "./watched.js" */

/** The gravest come first. Those that are not `ofGauge` put the runs themselves in doubt. */
export const CAUSES = [
  { cause: "outside_runs", label: "Outside the runs", ofGauge: false },
  { cause: "controls", label: "Other controls", ofGauge: false },
  { cause: "gauge_bias", label: "Gauge bias", ofGauge: true },
  { cause: "gauge_fault", label: "Gauge fault", ofGauge: true },
];
const CLOSEST_RUNS = 3;

const card = byId("verdict", HTMLElement);
const heading = byId("verdict-heading", HTMLElement);
const basis = byId("verdict-basis", HTMLElement);
const list = byId("findings", HTMLElement);
const notes = byId("monitor-notes", HTMLElement);
const switchedOff = byId("switched-off", HTMLElement);

/**
 * @param {Fit | undefined} fit
 * @returns {[tone: string, text: string]}
 */
function judge(fit) {
  if (!fit) return ["unknown", "No verdict"];
  if (fit.gauges.length === 0 && fit.findings.length === 0) {
    return ["unknown", "No readings to judge the runs by"];
  }
  if (fit.findings.length === 0) return ["good", "The runs suit this field"];
  const ofGauges = CAUSES.filter(({ ofGauge }) => ofGauge).map(({ cause }) => cause);
  return fit.findings.every(({ cause }) => ofGauges.includes(cause))
    ? ["warning", "The runs suit this field, but check its gauges"]
    : ["error", "The runs do not suit this field"];
}

/**
 * @param {Fit} fit
 * @param {string | null} startDate
 */
function describeBasis({ time, gauges, surveys = [], runs }, startDate) {
  if (gauges.length === 0) return "";
  const surveysUsed = surveys.filter(({ used }) => used).length;
  const sources = [count(gauges.length, "gauge")];
  if (surveysUsed > 0) sources.push(count(surveysUsed, "survey"));
  const judged = `From ${sources.join(" and ")} up to ${moment(time, startDate)}.`;
  const closest = runs.slice(0, CLOSEST_RUNS).map(({ run }) => run);
  return runs.length > 1 ? `${judged} Closest runs: ${closest.join(", ")}.` : judged;
}

/**
 * Returns whether a warning tells a finding again. Warnings have no `cause`, and one may join
 * several findings, so this asks whether it names the finding's first well and quotes any of its
 * sentences, whatever their words are.
 * @param {string} warning
 * @param {Finding} finding
 */
function repeats(warning, { wells, detail }) {
  const sentences = detail.split(/\.(?:\s+|$)/).filter(Boolean);
  return warning.includes(wells[0] ?? "") && sentences.some((text) => warning.includes(text));
}

export class Verdict {
  #onChoose;
  #onSwitch;
  /** What the findings were last drawn from, so that those unfolded stay so. */
  #drawn = "";

  /**
   * @param {(well: string) => void} onChoose
   * @param {OnSwitch} onSwitch
   */
  constructor(onChoose, onSwitch) {
    this.#onChoose = onChoose;
    this.#onSwitch = onSwitch;
    for (const element of [basis, list, notes, switchedOff]) element.replaceChildren();
    card.dataset.tone = "unknown";
    heading.textContent = "Judging the fit…";
  }

  /**
   * @param {Watched} watched
   * @param {Fit | undefined} fit
   */
  draw({ startDate, exclusions }, fit) {
    const [tone, text] = judge(fit);
    card.dataset.tone = tone;
    heading.textContent = text;
    basis.textContent = fit ? describeBasis(fit, startDate) : "";
    const findings = fit?.findings ?? [];
    const drawn = JSON.stringify([findings, exclusions]);
    if (drawn === this.#drawn) return;
    this.#drawn = drawn;
    const rows = CAUSES.flatMap(({ cause, label, ofGauge }) => {
      const found = findings.filter((finding) => finding.cause === cause);
      return found.length ? this.#row(label, ofGauge ? "warning" : "error", found) : [];
    });
    list.replaceChildren(...rows);
    const entries = exclusions.map((exclusion) => {
      const button = switchButton(exclusion, false, startDate, this.#onSwitch);
      return el("span", {}, `${describeExclusion(exclusion, startDate)} `, button);
    });
    const label = el("b", { className: "cause" }, "Switched off");
    switchedOff.replaceChildren(...(entries.length ? [label, el("div", {}, ...entries)] : []));
  }

  /**
   * Errors take the place of the warnings, and a finding is not repeated as a warning.
   * @param {string[]} errors
   * @param {string[]} warnings
   * @param {Fit | undefined} fit
   */
  note(errors, warnings, fit) {
    const findings = fit?.findings ?? [];
    const doubts = warnings.filter((text) => !findings.some((finding) => repeats(text, finding)));
    say(notes, errors.length ? "error" : "warning", [...new Set(errors.length ? errors : doubts)]);
  }

  /**
   * One cause's findings. All but the first are folded, so that every cause stays in sight.
   * @param {string} label
   * @param {string} tone
   * @param {Finding[]} findings
   */
  #row(label, tone, findings) {
    const wells = [...new Set(findings.flatMap(({ wells }) => wells))].map((well) => {
      const looks = { className: "small", title: `Show the curves of ${well}` };
      return el("button", { type: "button", ...looks, onclick: () => this.#onChoose(well) }, well);
    });
    const [first, ...others] = findings.map(({ detail }) => detail);
    const body = el("div", {}, `${first} `, ...wells);
    if (others.length > 0) {
      const summary = el("summary", {}, `${others.length} more`);
      body.append(el("details", {}, summary, ...others.map((detail) => el("p", {}, detail))));
    }
    return el("li", {}, el("b", { className: `cause ${tone}` }, label), body);
  }
}
