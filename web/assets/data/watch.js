// The form that sets up a monitor.

import { json, route } from "../api/client.js";
import { attempt, byId, reveal, say } from "../dom.js";
import { freeName } from "../format.js";

/** @import { Model, Monitor } from "../../api" */

const form = byId("watch", HTMLFormElement);
const notes = byId("watch-notes", HTMLElement);
const source = byId("watch-model", HTMLSelectElement);
const run = byId("watch-run", HTMLSelectElement);
const name = byId("watch-name", HTMLInputElement);

/**
 * @param {Model[]} models
 * @param {string[]} taken the names of the monitors
 * @param {string} chosen
 */
export function offerModels(models, taken, chosen) {
  source.replaceChildren(...models.map(({ name }) => new Option(name, name)));
  source.value = chosen;
  source.onchange = () => {
    const runs = models[source.selectedIndex]?.members.flatMap(({ run }) => run ?? []) ?? [];
    run.replaceChildren(...runs.map((name) => new Option(name, name)));
    reveal(run, runs.length > 1);
    say(notes, "warning", models[source.selectedIndex]?.warnings ?? []);
    name.value = freeName(source.value, taken);
  };
  source.dispatchEvent(new Event("change"));
}

/** @param {(monitor: Monitor) => Promise<void>} onSetUp */
export function offerWatching(onSetUp) {
  form.onsubmit = (event) => {
    event.preventDefault();
    notes.replaceChildren();
    const body = {
      name: name.value,
      model: source.value,
      run: run.value || undefined,
      reject_suspects: byId("watch-reject", HTMLInputElement).checked,
    };
    attempt(form, notes, async () => onSetUp(await json({ path: route(["monitors"]), body })));
  };
}
