// What the service holds.

import { bytes, route } from "../api/client.js";
import { attempt, byId, el } from "../dom.js";
import { count, quantity } from "../format.js";

/** @import { Dataset, Model } from "../../api" */

const view = byId("data-view", HTMLElement);
const notes = byId("data-notes", HTMLElement);

/** @param {Dataset} dataset */
function describeDataset({ shape, active_cells, runs, wells, properties }) {
  const snapshots = runs.reduce((sum, run) => sum + run.steps, 0);
  return [
    `${shape.join(" × ")} grid, ${count(active_cells, "active cell")}, ${count(wells.length, "well")}`,
    `${count(runs.length, "run")}, ${count(snapshots, "snapshot")} of ${properties.map(({ name }) => name).join(", ")}`,
  ];
}

/** @param {Model} model */
function describeModel({ dataset, members, properties }) {
  const runs = members.flatMap((member) => member.trained_on);
  const scope = members[0].run === null ? "Pooled over" : "One for each of";
  const errors = properties.flatMap(({ name, unit }) => {
    const all = members.flatMap((member) => member.cross_validation?.rmse[name] ?? []);
    return all.length ? `${name} ${quantity(Math.max(...all), unit, 2)}` : [];
  });
  const lines = [`${scope} ${count(runs.length, "run")} of ${dataset}`];
  return errors.length ? [...lines, `Cross-validated RMSE: ${errors.join(", ")}`] : lines;
}

/**
 * @param {Dataset[]} datasets
 * @param {Model[]} models
 * @param {() => Promise<void>} onDeleted
 */
export function showLists(datasets, models, onDeleted) {
  /**
   * @param {"datasets" | "models"} kind
   * @param {string} name
   * @param {string[]} lines
   */
  function item(kind, name, lines) {
    const remove = el(
      "button",
      { type: "button", ariaLabel: `Delete ${name} from the ${kind}` },
      "Delete",
    );
    remove.onclick = () => {
      if (!confirm(`Delete ${name} from the ${kind}? This cannot be undone.`)) return;
      notes.replaceChildren();
      attempt(view, notes, () =>
        bytes({ path: route([kind, name]), method: "DELETE" }).then(() => onDeleted()),
      );
    };
    const href = `?${new URLSearchParams({ model: name })}#field`;
    const heading = kind === "models" ? el("a", { href }, name) : name;
    const details = lines.map((line) => el("p", { className: "quiet" }, line));
    return el("li", {}, el("div", {}, el("b", {}, heading), ...details), remove);
  }
  byId("datasets", HTMLElement).replaceChildren(
    ...datasets.map((dataset) => item("datasets", dataset.name, describeDataset(dataset))),
  );
  byId("models", HTMLElement).replaceChildren(
    ...models.map((model) => item("models", model.name, describeModel(model))),
  );
}
