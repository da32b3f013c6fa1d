// Adding files to a monitor, and the dialog for those of readings.

import { json, route } from "../api/client.js";
import { byId, el, messageOf, say } from "../dom.js";
import { count } from "../format.js";
import { correctionsIn, showDescription } from "./description.js";
import { ask, notStored } from "./dialog.js";
import { signOfSurvey } from "./recognise.js";
import { sendSurvey } from "./surveyform.js";

/** @import { Description } from "./description.js" */
/** @import { Notes } from "./dialog.js" */
/** @import { Watched } from "./watched.js" */

const notes = byId("feed-notes", HTMLElement);
const picker = byId("feed-files", HTMLInputElement);
const surveyPicker = byId("survey-files", HTMLInputElement);
const dialog = byId("feed-dialog", HTMLDialogElement);
const form = dialog.querySelector("form") ?? el("form");
const refusalArea = byId("feed-refusal", HTMLElement);
const descriptionArea = byId("feed-description", HTMLElement);
const storeButton = byId("feed-store", HTMLButtonElement);

/** Returns how the dialog says to read the file. */
function chosenOptions() {
  const given = [...new FormData(form)].map(([name, value]) => [name, `${value}`.trim()]);
  /** @type {Record<string, string>} */
  const options = Object.fromEntries(given.filter(([, value]) => value));
  const corrections = correctionsIn(descriptionArea);
  if (Object.keys(corrections).length > 0) {
    const typed = options.columns?.split(",").map((pair) => pair.split(/:(?=[^:]*$)/)) ?? [];
    options.columns = JSON.stringify({ ...Object.fromEntries(typed), ...corrections });
  }
  return options;
}

/**
 * Shows what a file is taken for, until the user stores it or gives up.
 * @param {string} monitor
 * @param {File} file
 * @returns {Promise<Notes | undefined>} nothing if the user says that it is a survey
 */
async function sendReadings(monitor, file) {
  const body = new FormData();
  body.append("file", file);
  const readings = ["monitors", monitor, "readings"];
  form.reset();
  descriptionArea.replaceChildren();
  byId("feed-title", HTMLElement).textContent = `Add ${file.name} as readings`;
  for (;;) {
    const options = chosenOptions();
    try {
      /** @type {Description} */
      const found = await json({ path: route(readings, { ...options, dry_run: "true" }), body });
      refusalArea.replaceChildren();
      showDescription(descriptionArea, found, correctionsIn(descriptionArea));
      const choice = await ask(dialog, storeButton, true);
      if (choice === "other") return undefined;
      if (choice === "again") continue;
      if (choice !== "store") return notStored(file);

      /** @type {{ stored: number, warnings: string[] }} */
      const receipt = await json({ path: route(readings, options), body });
      const stored = `${file.name}: ${count(receipt.stored, "reading")} stored.`;
      return [stored, ...receipt.warnings].map((text, n) => {
        return [n === 0 && receipt.stored > 0 ? "success" : "warning", text];
      });
    } catch (error) {
      const refusal = `${file.name}: ${messageOf(error)}`;
      say(refusalArea, "error", [refusal]);
      const choice = await ask(dialog, storeButton, false);
      if (choice === "other") return undefined;
      if (choice !== "again") return [["error", refusal]];
    }
  }
}

/**
 * Opens the dialog that suits a file, and the other one whenever the user asks for it.
 * @param {Watched} watched
 * @param {File} file
 * @param {boolean} saidSurvey whether the user has said that it is a survey
 */
async function send(watched, file, saidSurvey) {
  const sign = saidSurvey ? undefined : await signOfSurvey(file);
  for (let isSurvey = saidSurvey || Boolean(sign); ; isSurvey = !isSurvey) {
    const outcome = isSurvey
      ? await sendSurvey(watched, file, sign)
      : await sendReadings(watched.monitor.name, file);
    if (outcome) return outcome;
  }
}

/**
 * Each file is stored whole or not at all, whatever becomes of the others.
 * @param {Watched} watched
 * @param {File[]} files
 * @param {boolean} saidSurveys whether the user has said that they are surveys
 */
export async function sendFiles(watched, files, saidSurveys) {
  notes.replaceChildren();
  for (const file of files) {
    const outcome = await send(watched, file, saidSurveys);
    notes.append(...outcome.map(([level, text]) => el("p", { className: `note ${level}` }, text)));
  }
}

/** @param {(files: File[], saidSurveys: boolean) => void} onChosen */
export function offerFeed(onChosen) {
  notes.replaceChildren();
  byId("feed", HTMLButtonElement).onclick = () => picker.click();
  for (const input of [picker, surveyPicker]) {
    input.onchange = () => {
      onChosen([...(input.files ?? [])], input === surveyPicker);
      input.value = "";
    };
  }
}

export const pickSurveys = () => surveyPicker.click();
