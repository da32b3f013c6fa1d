// Adding files of readings to a monitor.

import { json, route } from "../api/client.js";
import { byId, el, messageOf, say } from "../dom.js";
import { count } from "../format.js";

const notes = byId("feed-notes", HTMLElement);
const dialog = byId("feed-dialog", HTMLDialogElement);
const form = dialog.querySelector("form") ?? el("form");

/**
 * Shows why a file was refused. Resolves to the options to send it again with, or to nothing.
 * @param {string} refusal
 * @returns {Promise<Record<string, string> | undefined>}
 */
function askHowToRead(refusal) {
  say(byId("feed-refusal", HTMLElement), "error", [refusal]);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      const given = [...new FormData(form)].map(([name, value]) => [name, `${value}`.trim()]);
      const options = Object.fromEntries(given.filter(([, value]) => value));
      resolve(dialog.returnValue === "again" ? options : undefined);
    };
  });
}

/**
 * @param {string} monitor
 * @param {File} file
 * @returns {Promise<[level: string, text: string][]>} what became of it
 */
async function send(monitor, file) {
  const body = new FormData();
  body.append("file", file);
  form.reset();
  /** @type {Record<string, string> | undefined} */
  let options = {};
  for (;;) {
    try {
      /** @type {{ stored: number, warnings: string[] }} */
      const receipt = await json({ path: route(["monitors", monitor, "readings"], options), body });
      const stored = `${file.name}: ${count(receipt.stored, "reading")} stored.`;
      return [stored, ...receipt.warnings].map((text, n) => {
        return [n === 0 && receipt.stored > 0 ? "success" : "warning", text];
      });
    } catch (error) {
      const refusal = `${file.name}: ${messageOf(error)}`;
      options = await askHowToRead(refusal);
      if (!options) return [["error", refusal]];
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
