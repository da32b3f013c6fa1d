// Adding a survey's file to a monitor. A map does not say what it shows or when, so the user does.

import { json, route } from "../api/client.js";
import { byId, el, messageOf, reveal, say } from "../dom.js";
import { count, title } from "../format.js";
import { unitsLike } from "../units.js";
import { ask, notStored } from "./dialog.js";
import { describeSurvey } from "./surveys.js";

/** @import { Survey, SurveyReceipt } from "../../api" */
/** @import { Notes } from "./dialog.js" */
/** @import { Watched } from "./watched.js" */

const dialog = byId("survey-dialog", HTMLDialogElement);
const form = dialog.querySelector("form") ?? el("form");
const questions = byId("survey-questions", HTMLFieldSetElement);
const outcome = byId("survey-outcome", HTMLElement);
const storeButton = byId("survey-store", HTMLButtonElement);
const time = byId("survey-time", HTMLInputElement);
const shows = byId("survey-shows", HTMLSelectElement);
const baseline = byId("survey-baseline", HTMLInputElement);
const property = byId("survey-property", HTMLSelectElement);
const unit = byId("survey-unit", HTMLSelectElement);
const resolution = byId("survey-resolution", HTMLInputElement);
const resolutionUnit = byId("survey-resolution-unit", HTMLSelectElement);
const firstLayer = byId("survey-first-layer", HTMLInputElement);
const lastLayer = byId("survey-last-layer", HTMLInputElement);

/** A file of JSON states its surveys whole, as the API takes them. */
const isJson = (/** @type {File} */ file) => /\.json$/i.test(file.name);

function showBaseline() {
  baseline.disabled = shows.value !== "change";
  reveal(baseline, !baseline.disabled);
}

/**
 * Empties the form, and fits it to the monitor's model.
 * @param {Watched} watched
 */
function resetForm({ subject: { model, dataset, layers }, startDate }) {
  const options = model.properties.map(({ name }) => new Option(title(name), name));
  property.replaceChildren(new Option("choose one", ""), ...options);
  form.reset();
  time.type = startDate ? "date" : "number";
  baseline.type = time.type;
  shows.onchange = showBaseline;
  showBaseline();
  unit.replaceChildren();
  reveal(unit, false);
  property.onchange = () => {
    const modelUnit = model.properties.find(({ name }) => name === property.value)?.unit;
    unit.replaceChildren(...unitsLike(modelUnit).map((name) => new Option(name)));
    reveal(unit, unit.length > 0);
  };
  resolutionUnit.options[1].disabled = !dataset.geometry;
  firstLayer.max = `${layers - 1}`;
  lastLayer.max = firstLayer.max;
  lastLayer.value = lastLayer.max;
  byId("survey-layers", HTMLElement).hidden = layers === 1;
  outcome.replaceChildren();
}

/** Returns the form's answers as the route's query. */
function chosenOptions() {
  const given = [...new FormData(form)].map(([name, value]) => [name, `${value}`.trim()]);
  const hasAllLayers = firstLayer.valueAsNumber === 0 && lastLayer.value === lastLayer.max;
  // The form names the last layer, and the API the one after it.
  const layers = `${firstLayer.valueAsNumber}:${lastLayer.valueAsNumber + 1}`;
  return {
    ...Object.fromEntries(given.filter(([, value]) => value)),
    resolution: `${resolutionUnit.value}:${resolution.valueAsNumber}`,
    layers: hasAllLayers ? undefined : layers,
  };
}

/**
 * @param {Watched} watched
 * @param {File} file
 * @param {boolean} dryRun
 * @returns {Promise<SurveyReceipt>}
 */
async function post({ monitor }, file, dryRun) {
  const segments = ["monitors", monitor.name, "surveys"];
  const query = { dry_run: dryRun ? "true" : undefined };
  if (isJson(file)) {
    return json({ path: route(segments, query), body: JSON.parse(await file.text()) });
  }
  const body = new FormData();
  body.append("file", file);
  return json({ path: route(segments, { ...chosenOptions(), ...query }), body });
}

/**
 * @param {Survey} survey
 * @param {Watched} watched
 */
function describeTrial(survey, { startDate, surveys }) {
  const bins = survey.bins === null ? "" : `, which make ${count(survey.bins, "bin")}`;
  const replaces = surveys.some(({ id }) => id === survey.id);
  const ending = replaces ? " It will replace the one that the monitor has." : "";
  return `${describeSurvey(survey, startDate)} has ${count(survey.points, "value")}${bins}.${ending}`;
}

/** @param {SurveyReceipt} receipt */
function warningsOf({ surveys, warnings }) {
  return [...new Set([...warnings, ...surveys.flatMap((survey) => survey.warnings)])];
}

/**
 * Shows what the service makes of the file, and stores nothing.
 * @param {Watched} watched
 * @param {File} file
 */
async function rehearse(watched, file) {
  const receipt = await post(watched, file, true);
  const descriptions = receipt.surveys.map((survey) => describeTrial(survey, watched));
  say(outcome, "warning", warningsOf(receipt));
  outcome.prepend(...descriptions.map((text) => el("p", { className: "note success" }, text)));
}

/**
 * Asks what a map shows, until the user stores it or gives up.
 * @param {Watched} watched
 * @param {File} file
 * @param {string} [sign] why the file is taken for a survey, unless the user said so
 * @returns {Promise<Notes | undefined>} nothing if the user says that it holds readings
 */
export async function sendSurvey(watched, file, sign) {
  resetForm(watched);
  questions.hidden = isJson(file);
  questions.disabled = isJson(file);
  byId("survey-title", HTMLElement).textContent = `Add ${file.name} as a survey`;
  const reason = sign ? `This file is taken for a survey because ${sign}. ` : "";
  byId("survey-reason", HTMLElement).textContent = `${reason}Check it, and then store it.`;
  let canStore = false;
  /** @type {Notes | undefined} */
  let refusal;
  for (;;) {
    const choice = await ask(dialog, storeButton, canStore);
    if (choice === "other") return undefined;
    if (!choice) return refusal ?? notStored(file);
    try {
      if (choice === "store") {
        const receipt = await post(watched, file, false);
        /** @type {Notes} */
        const warnings = warningsOf(receipt).map((text) => ["warning", text]);
        return [
          ["success", `${file.name}: ${count(receipt.stored, "survey")} stored.`],
          ...warnings,
        ];
      }
      await rehearse(watched, file);
      refusal = undefined;
    } catch (error) {
      const message = `${file.name}: ${messageOf(error)}`;
      say(outcome, "error", [message]);
      refusal = [["error", message]];
    }
    canStore = !refusal;
  }
}
