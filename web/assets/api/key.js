// The API key: asked for when the service wants one, and kept until the tab closes.

import { byId, say } from "../dom.js";

const ITEM = "fieldlens-key";
const dialog = byId("key-dialog", HTMLDialogElement);
const notes = byId("key-notes", HTMLElement);
const input = byId("key", HTMLInputElement);

/** @type {Promise<boolean> | undefined} */
let asking;

/** @returns {Record<string, string>} */
export function authorization() {
  const key = sessionStorage.getItem(ITEM);
  return key ? { Authorization: `Bearer ${key}` } : {};
}

/**
 * Resolves to whether a key was given. Requests refused together share one prompt.
 * @param {string} refusal the service's reason
 */
export function askForKey(refusal) {
  asking ??= new Promise((resolve) => {
    say(notes, "error", sessionStorage.getItem(ITEM) ? [refusal] : []);
    dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(ITEM, input.value.trim());
      input.value = "";
      notes.replaceChildren();
      asking = undefined;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}
