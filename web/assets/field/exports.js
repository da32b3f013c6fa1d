// Taking the current reconstruction away: as a file, or as the request that makes it.

import { bytes, route } from "../api/client.js";
import { curl } from "../api/curl.js";
import { attempt, byId, say } from "../dom.js";
import { save } from "../files.js";

/** @import { Model } from "../../api" */

const view = byId("field-view", HTMLElement);
const notes = byId("field-notes", HTMLElement);

/**
 * @param {Model} model
 * @param {() => Promise<object>} request
 */
export function offerExports(model, request) {
  const segments = ["models", model.name, "reconstruct"];

  async function download() {
    const format = byId("format", HTMLSelectElement).value;
    const file = await bytes({ path: route(segments, { format }), body: await request() });
    save(`${model.name}.${format}`, file);
  }

  async function copy() {
    const command = curl(route(segments), await request());
    const text = byId("curl", HTMLTextAreaElement);
    text.value = command;
    byId("curl-dialog", HTMLDialogElement).showModal();
    text.select();
    text.scrollTop = 0;
    const outcome = byId("curl-notes", HTMLElement);
    try {
      await navigator.clipboard.writeText(command);
      say(outcome, "success", ["Copied to the clipboard."]);
    } catch {
      // Browsers withhold the clipboard from pages served over plain HTTP.
      say(outcome, "warning", ["Press Ctrl+C to copy it."]);
    }
  }

  byId("download", HTMLButtonElement).onclick = () => attempt(view, notes, download);
  byId("copy", HTMLButtonElement).onclick = () => attempt(view, notes, copy);
}
