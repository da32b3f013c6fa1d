// The form that takes files, dropped or chosen, and makes a dataset of them.

import { json, route } from "../api/client.js";
import { byId, el, messageOf, say } from "../dom.js";
import { count } from "../format.js";
import { onSubmit } from "./task.js";

/** @import { Dataset } from "../../api" */

const name = byId("dataset-name", HTMLInputElement);
const picker = byId("files", HTMLInputElement);

/** @type {File[]} */
let files = [];

/** Runs are never a table or JSON, so such a file lists the wells. */
const listsWells = (/** @type {File} */ file) => /\.(csv|tsv|txt|json)$/i.test(file.name);

/** @param {File[]} chosen */
function choose(chosen) {
  files = chosen;
  const items = files.map((file) => {
    const remove = el("button", { type: "button", ariaLabel: `Remove ${file.name}` }, "×");
    remove.onclick = () => choose(files.filter((other) => other !== file));
    const size = `${(file.size / 1e6).toFixed(1)} MB`;
    return el("li", {}, file.name, el("small", {}, listsWells(file) ? "wells" : size), remove);
  });
  byId("chosen", HTMLElement).replaceChildren(...items);
  const stem = files.find((file) => !listsWells(file))?.name.split(".")[0] ?? "";
  name.value ||= stem.replace(/[^\w-]+/g, "-").replace(/^[-_]+/, "");
}

function options() {
  const more = byId("read-options", HTMLInputElement).value.trim();
  try {
    return {
      layers: byId("layers", HTMLSelectElement).value,
      index_base: Number(byId("index-base", HTMLSelectElement).value),
      ...JSON.parse(more || "{}"),
    };
  } catch (error) {
    throw new Error(`The further options are not JSON: ${messageOf(error)}`);
  }
}

/** @param {(dataset: Dataset) => Promise<void>} onUploaded */
export function offerUpload(onUploaded) {
  picker.onchange = () => {
    choose([...files, ...(picker.files ?? [])]);
    picker.value = "";
  };
  // The whole page takes a drop, so that a near miss does not leave it for the file.
  document.ondragover = (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  };
  document.ondrop = (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    choose([...files, ...event.dataTransfer.files]);
    location.hash = "data";
  };
  onSubmit("upload", async ({ onProgress, signal }, notes) => {
    const body = new FormData();
    body.append("name", name.value);
    body.append("options", JSON.stringify(options()));
    for (const file of files) body.append(listsWells(file) ? "wells" : "file", file);
    /** @type {Dataset} */
    const dataset = await json({ path: route(["datasets"]), body, onUpload: onProgress, signal });
    name.value = "";
    choose([]);
    await onUploaded(dataset);
    say(notes, "warning", dataset.warnings);
    const content = `${count(dataset.runs.length, "run")} and ${count(dataset.wells.length, "well")}`;
    notes.prepend(el("p", { className: "note success" }, `${dataset.name} has ${content}.`));
  });
}
