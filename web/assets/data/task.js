// A form whose submission takes a while: a progress bar, a way to cancel, and the outcome.

import { attempt, byId, el, say } from "../dom.js";

/** @import { Controls } from "../api/client.js" */

/**
 * @param {string} id of the form, and the prefix of its parts' ids
 * @param {(controls: Controls, notes: HTMLElement) => Promise<void>} task
 */
export function onSubmit(id, task) {
  const form = byId(id, HTMLFormElement);
  const notes = byId(`${id}-notes`, HTMLElement);
  const bar = byId(`${id}-progress`, HTMLProgressElement);
  /**
   * @param {number} fraction at 0 and 1 the bar only says that work goes on
   * @param {string | null} [stage]
   */
  function onProgress(fraction, stage) {
    if (stage && stage !== notes.textContent) {
      notes.replaceChildren(el("p", { className: "quiet stage-name" }, stage));
    }
    if (fraction > 0 && fraction < 1) bar.value = fraction;
    else bar.removeAttribute("value");
  }
  form.onsubmit = (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    const controller = new AbortController();
    byId(`${id}-cancel`, HTMLButtonElement).onclick = () =>
      controller.abort(new Error("Cancelled."));
    onProgress(0);
    say(notes, "success", []);
    attempt(form, notes, () => task({ onProgress, signal: controller.signal }, notes));
  };
}
