// Adding files of readings to a monitor.

import { json, route } from "../api/client.js";
import { byId, el, messageOf, say } from "../dom.js";
import { count } from "../format.js";
import { correctionsIn, showDescription } from "./description.js";

/** @typedef {import("./description.js").Description} Description */

const notes = byId("feed-notes", HTMLElement);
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
 * Shows the dialog, and resolves to the button that closed it: "store", "again" or "".
 * @param {boolean} canStore
 * @returns {Promise<string>}
 */
function ask(canStore) {
  storeButton.disabled = !canStore;
  // What is stored must be what was shown, so a change has to be read again first.
  form.oninput = () => {
    storeButton.disabled = true;
  };
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue);
  });
}

/**
 * Shows what a file is taken for, until the user stores it or gives up.
 * @param {string} monitor
 * @param {File} file
 * @returns {Promise<[level: string, text: string][]>} what became of it
 */
async function send(monitor, file) {
  const body = new FormData();
  body.append("file", file);
  const readings = ["monitors", monitor, "readings"];
  form.reset();
  descriptionArea.replaceChildren();
  byId("feed-title", HTMLElement).textContent = `Add ${file.name}`;
  for (;;) {
    const options = chosenOptions();
    try {
      /** @type {Description} */
      const found = await json({ path: route(readings, { ...options, dry_run: "true" }), body });
      refusalArea.replaceChildren();
      showDescription(descriptionArea, found, correctionsIn(descriptionArea));
      const choice = await ask(true);
      if (choice === "again") continue;
      if (choice !== "store") return [["warning", `${file.name}: nothing was stored.`]];

      /** @type {{ stored: number, warnings: string[] }} */
      const receipt = await json({ path: route(readings, options), body });
      const stored = `${file.name}: ${count(receipt.stored, "reading")} stored.`;
      return [stored, ...receipt.warnings].map((text, n) => {
        return [n === 0 && receipt.stored > 0 ? "success" : "warning", text];
      });
    } catch (error) {
      const refusal = `${file.name}: ${messageOf(error)}`;
      say(refusalArea, "error", [refusal]);
      if ((await ask(false)) !== "again") return [["error", refusal]];
    }
  }
}

/**
 * Each file is stored whole or not at all, whatever becomes of the others.
 * @param {string} monitor
 * @param {File[]} files
 */
export async function sendFiles(monitor, files) {
  notes.replaceChildren();
  for (const file of files) {
    const outcome = await send(monitor, file);
    notes.append(...outcome.map(([level, text]) => el("p", { className: `note ${level}` }, text)));
  }
}

/** @param {(files: File[]) => void} onChosen */
export function offerFeed(onChosen) {
  const picker = byId("feed-files", HTMLInputElement);
  notes.replaceChildren();
  byId("feed", HTMLButtonElement).onclick = () => picker.click();
  picker.onchange = () => {
    onChosen([...(picker.files ?? [])]);
    picker.value = "";
  };
}
