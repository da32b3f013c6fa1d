// The form that takes files, dropped or chosen, and makes a dataset of them.

import { json, route } from "../api/client.js";
import { byId, el, messageOf, say } from "../dom.js";
import { count } from "../format.js";
import { onSubmit } from "./task.js";

/** @import { Dataset } from "../../api" */

const name = byId("dataset-name", HTMLInputElement);
const picker = byId("files", HTMLInputElement);

/** What a table of series has among its headings, and a list of wells has not. */
const SERIES = /(?<![a-z])(w?bhp|w?thp|w[owgl]pr|w[wg]ir|wwct|wgor|rate|real)(?![a-z])/i;

/**
 * Each file with the part of the request that it goes in.
 * @type {{ file: File, part: string }[]}
 */
let files = [];

/** Runs never come as a table or as JSON. */
export const isTable = (/** @type {File} */ file) =>
  /\.(csv|tsv|txt|json|xlsx|xlsm|xls|ods)$/i.test(file.name);

/** @param {File} file */
async function guessPart(file) {
  if (!isTable(file)) return "file";
  const [headings] = (await file.slice(0, 4096).text()).split("\n");
  const named = /series|summar/i.test(file.name);
  return named || (!/json$/i.test(file.name) && SERIES.test(headings)) ? "series" : "wells";
}

/** @param {File[]} more join the files to upload */
export async function addFiles(more) {
  const guesses = more.map(async (file) => ({ file, part: await guessPart(file) }));
  const added = await Promise.all(guesses);
  choose([...files, ...added]);
}

/** @param {typeof files} chosen */
function choose(chosen) {
  files = chosen;
  const items = files.map((entry) => {
    const { file, part } = entry;
    const remove = el("button", { type: "button", ariaLabel: `Remove ${file.name}` }, "×");
    remove.onclick = () => choose(files.filter((other) => other !== entry));
    const size = el("small", {}, `${(file.size / 1e6).toFixed(1)} MB`);
    const content = el("select", { ariaLabel: `What ${file.name} holds` });
    content.append(...["wells", "series"].map((as) => new Option(as, as, false, as === part)));
    content.onchange = () => {
      entry.part = content.value;
    };
    return el("li", {}, file.name, part === "file" ? size : content, remove);
  });
  byId("chosen", HTMLElement).replaceChildren(...items);
  const stem = files.find(({ part }) => part === "file")?.file.name.split(".")[0] ?? "";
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
    throw new Error(
      `The further options are not valid JSON. Correct them, or leave them empty. ${messageOf(error)}`,
    );
  }
}

/** @param {(dataset: Dataset) => Promise<void>} onUploaded */
export function offerUpload(onUploaded) {
  picker.onchange = () => {
    addFiles([...(picker.files ?? [])]);
    picker.value = "";
  };
  onSubmit("upload", async ({ onProgress, signal }, notes) => {
    const body = new FormData();
    body.append("name", name.value);
    body.append("options", JSON.stringify(options()));
    for (const { file, part } of files) body.append(part, file);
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
