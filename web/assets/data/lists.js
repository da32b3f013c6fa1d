// What the service holds.

import { bytes, route } from "../api/client.js";
import { attempt, byId, el } from "../dom.js";
import { count, moment, quantity } from "../format.js";

/** @import { Dataset, Model, Monitor } from "../../api" */

const view = byId("data-view", HTMLElement);
const notes = byId("data-notes", HTMLElement);

/** @param {Dataset} dataset */
function describeDataset({ shape, active_cells, runs, wells, properties, quantities = [] }) {
  const snapshots = runs.reduce((sum, run) => sum + run.steps, 0);
  const series = quantities.map(({ name }) => name).join(", ");
  return [
    `${shape.join(" × ")} grid, ${count(active_cells, "active cell")}, ${count(wells.length, "well")}`,
    `${count(runs.length, "run")}, ${count(snapshots, "snapshot")} of ${properties.map(({ name }) => name).join(", ")}`,
    ...(series ? [`Series of ${series}`] : []),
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

/** @param {Monitor} monitor */
export function describeReadings({ readings, last_time, start_date }) {
  if (last_time === null) return "No readings yet";
  return `${count(readings, "reading")} up to ${moment(last_time, start_date)}`;
}

/**
 * @param {{ datasets: Dataset[], models: Model[], monitors: Monitor[] }} holdings
 * @param {() => Promise<void>} onDeleted
 */
export function showLists({ datasets, models, monitors }, onDeleted) {
  /**
   * @param {"datasets" | "models" | "monitors"} kind
   * @param {string} name
   * @param {string[]} lines
   * @param {string} [href]
   */
  function item(kind, name, lines, href) {
    const remove = el(
      "button",
      { type: "button", ariaLabel: `Delete ${name} from the ${kind}` },
      "Delete",
    );
    remove.onclick = () => {
      const along = kind === "monitors" ? ", with all its readings" : "";
      if (!confirm(`Delete ${name} from the ${kind}${along}? This cannot be undone.`)) return;
      notes.replaceChildren();
      attempt(view, notes, () =>
        bytes({ path: route([kind, name]), method: "DELETE" }).then(() => onDeleted()),
      );
    };
    const heading = href ? el("a", { href }, name) : name;
    const details = lines.map((line) => el("p", { className: "quiet" }, line));
    return el("li", {}, el("div", {}, el("b", {}, heading), ...details), remove);
  }
  byId("datasets", HTMLElement).replaceChildren(
    ...datasets.map((dataset) => item("datasets", dataset.name, describeDataset(dataset))),
  );
  byId("models", HTMLElement).replaceChildren(
    ...models.map((model) => {
      const href = `?${new URLSearchParams({ model: model.name })}#field`;
      return item("models", model.name, describeModel(model), href);
    }),
  );
  byId("monitors", HTMLElement).replaceChildren(
    ...monitors.map((monitor) => {
      const href = `?${new URLSearchParams({ monitor: monitor.name })}#monitor`;
      const lines = [`Read by ${monitor.model}`, describeReadings(monitor)];
      return item("monitors", monitor.name, lines, href);
    }),
  );
}
