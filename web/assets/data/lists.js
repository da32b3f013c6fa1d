// What the service holds.

import { bytes, route } from "../api/client.js";
import { attempt, byId, el } from "../dom.js";
import { count, moment, quantity, words } from "../format.js";

/** @import { ByProperty, Dataset, Model, Monitor } from "../../api" */

/** The two are not to be compared: a run's own future is far easier than a run never seen. */
const HELD_OUT = {
  runs: "RMSE on runs left out",
  last_steps: "RMSE on the same run's last steps, which says nothing of another field",
};

const view = byId("data-view", HTMLElement);
const notes = byId("data-notes", HTMLElement);

/** @param {Dataset} dataset */
function describeDataset({ shape, active_cells, runs, wells, properties, quantities = [] }) {
  const snapshots = runs.reduce((sum, run) => sum + run.steps, 0);
  const series = quantities.map(({ name }) => name).join(", ");
  return [
    `${shape.join(" × ")} grid, ${count(active_cells, "active cell")}, ${count(wells.length, "well")}`,
    `${count(runs.length, "run")}, ${count(snapshots, "snapshot")} of ${properties.map(({ name }) => name).join(", ")}`,
    ...(series ? [`Well records of ${series}`] : []),
  ];
}

/**
 * Each property's error, which is the largest where a model has several sub-models.
 * @param {ByProperty<number>[]} scores
 * @param {Model} model
 */
function describeErrors(scores, { properties }) {
  const errors = properties.flatMap(({ name, unit }) => {
    const values = scores.flatMap((score) => score[name] ?? []);
    return values.length ? `${words(name)} ${quantity(Math.max(...values), unit, 2)}` : [];
  });
  return errors.join(", ");
}

/** @param {Model} model */
function describeModel(model) {
  const { dataset, members } = model;
  const runs = members.flatMap((member) => member.trained_on);
  const scope = members[0].run === null ? "Pooled over" : "One sub-model for each of";
  const lines = [`${scope} ${count(runs.length, "run")} of ${dataset}`];
  for (const [heldOut, label] of Object.entries(HELD_OUT)) {
    const validations = members
      .flatMap((member) => member.cross_validation ?? [])
      .filter((validation) => validation.held_out === heldOut);
    const records = validations.flatMap((validation) => validation.records ?? []);
    const scores = Object.entries({
      "From well records": records.map(({ rmse }) => rmse),
      "With no readings": records.map(({ rmse_without_readings }) => rmse_without_readings),
      "From gauges of every property": validations.map(({ rmse }) => rmse),
    }).filter(([, errors]) => errors.length > 0);
    if (scores.length > 0) lines.push(`${label}:`);
    for (const [source, errors] of scores)
      lines.push(`${source}: ${describeErrors(errors, model)}`);
  }
  return lines;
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
   * @param {string[]} [warnings]
   */
  function item(kind, name, lines, href, warnings = []) {
    const remove = el(
      "button",
      { type: "button", ariaLabel: `Delete ${name} from the ${kind}` },
      "Delete",
    );
    remove.onclick = () => {
      const along = kind === "monitors" ? ", with all its readings and surveys" : "";
      if (!confirm(`Delete ${name} from the ${kind}${along}? This cannot be undone.`)) return;
      notes.replaceChildren();
      attempt(view, notes, () =>
        bytes({ path: route([kind, name]), method: "DELETE" }).then(() => onDeleted()),
      );
    };
    const heading = href ? el("a", { href }, name) : name;
    const details = lines.map((line) => el("p", { className: "quiet" }, line));
    const doubts = warnings.map((text) => el("p", { className: "note warning" }, text));
    return el("li", {}, el("div", {}, el("b", {}, heading), ...details, ...doubts), remove);
  }
  byId("datasets", HTMLElement).replaceChildren(
    ...datasets.map((dataset) => item("datasets", dataset.name, describeDataset(dataset))),
  );
  byId("models", HTMLElement).replaceChildren(
    ...models.map((model) => {
      const href = `?${new URLSearchParams({ model: model.name })}#field`;
      return item("models", model.name, describeModel(model), href, model.warnings);
    }),
  );
  byId("monitors", HTMLElement).replaceChildren(
    ...monitors.map((monitor) => {
      const href = `?${new URLSearchParams({ monitor: monitor.name })}#monitor`;
      const lines = [`Read by the model ${monitor.model}`, describeReadings(monitor)];
      if (monitor.surveys > 0) lines.push(count(monitor.surveys, "survey"));
      return item("monitors", monitor.name, lines, href);
    }),
  );
}
