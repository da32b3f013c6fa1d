// The form that trains a model.

import { job, route } from "../api/client.js";
import { byId, el, say } from "../dom.js";
import { freeName } from "../format.js";
import { onSubmit } from "./task.js";

/** @import { Dataset, Model } from "../../api" */

const source = byId("train-dataset", HTMLSelectElement);
const name = byId("model-name", HTMLInputElement);
const runs = byId("train-runs", HTMLElement);

/**
 * @param {Dataset[]} datasets
 * @param {string[]} taken the names of the models
 * @param {string} [chosen] by default the one chosen before
 */
export function offerDatasets(datasets, taken, chosen = source.value) {
  /** @param {Dataset} dataset */
  const option = (dataset) =>
    new Option(dataset.name, dataset.name, false, dataset.name === chosen);
  const before = source.value;
  source.replaceChildren(...datasets.map(option));
  source.onchange = () => {
    const all = datasets[source.selectedIndex]?.runs ?? [];
    const boxes = all.map((run) => {
      return el(
        "label",
        {},
        el("input", { type: "checkbox", value: run.name, checked: true }),
        run.name,
      );
    });
    runs.replaceChildren(...boxes);
    name.value = freeName(source.value, taken);
  };
  if (source.value !== before) source.dispatchEvent(new Event("change"));
}

function request() {
  const fraction = byId("train-fraction", HTMLInputElement);
  const ticked = [...runs.querySelectorAll("input")].filter((box) => box.checked);
  return {
    name: name.value,
    dataset: source.value,
    scope: byId("scope", HTMLSelectElement).value,
    preset: byId("preset", HTMLSelectElement).value || undefined,
    runs: ticked.map((box) => box.value),
    train_fraction: fraction.value ? fraction.valueAsNumber : undefined,
    replace: byId("replace", HTMLInputElement).checked,
  };
}

/** @param {(model: Model) => Promise<void>} onTrained */
export function offerTraining(onTrained) {
  onSubmit("train", async (controls, notes) => {
    /** @type {Model} */
    const model = await job({ path: route(["models"]), body: request(), ...controls });
    await onTrained(model);
    say(notes, "warning", model.warnings);
    const link = el("a", { href: "#field" }, "See the field");
    notes.prepend(el("p", { className: "note success" }, `${model.name} is trained. `, link));
  });
}
