// Starts the page, and keeps the chosen monitor, model and tab in step with the address.

import { readAddress, writeAddress } from "./address.js";
import { json, route } from "./api/client.js";
import { showLists } from "./data/lists.js";
import { offerDatasets, offerTraining } from "./data/train.js";
import { addFiles, isTable, offerUpload } from "./data/upload.js";
import { offerModels, offerWatching } from "./data/watch.js";
import { attempt, byId, latest, reveal, say } from "./dom.js";
import { FieldView, usualStations } from "./field/view.js";
import { signOfSurvey } from "./monitor/recognise.js";
import { MonitorView } from "./monitor/view.js";
import { PlanView } from "./plan/view.js";
import { Subject } from "./subject.js";

/** @import { Dataset, Model, Monitor } from "../api" */

const notes = byId("page-notes", HTMLElement);
const monitorChoice = byId("monitor", HTMLSelectElement);
const modelChoice = byId("model", HTMLSelectElement);
const memberChoice = byId("member", HTMLSelectElement);
const tabs = [...byId("tabs", HTMLElement).querySelectorAll("a")];

/** @type {Model[]} */
let models = [];
/** @type {{ field: FieldView, plan: PlanView } | undefined} */
let views;
/** @type {MonitorView | undefined} */
let watched;

/** Shows the tab that the address names, or else the first that has something to show. */
async function showTab() {
  for (const tab of tabs) {
    tab.hidden = tab.hash === "#monitor" ? !watched : tab.hash !== "#data" && !views;
  }
  const offered = tabs.filter((tab) => !tab.hidden).map((tab) => tab.hash);
  const hash = offered.includes(location.hash) ? location.hash : offered[0];
  for (const tab of tabs) tab.ariaCurrent = tab.hash === hash ? "page" : null;
  const watching = hash === "#monitor";
  const members = memberChoice.length;
  reveal(monitorChoice, watching);
  reveal(modelChoice, !watching && members > 0);
  reveal(memberChoice, !watching && members > 1);
  byId("monitor-view", HTMLElement).hidden = !watching;
  const mapped = hash === "#field" || hash === "#compare";
  byId("field-view", HTMLElement).hidden = !mapped;
  byId("plan-view", HTMLElement).hidden = hash !== "#plan";
  byId("data-view", HTMLElement).hidden = hash !== "#data";
  if (!watching) watched?.hide();
  if (!mapped) views?.field.hide();
  if (watching) await watched?.show();
  if (mapped) await views?.field.show(hash === "#compare");
  if (hash === "#plan") await views?.plan.show();
}

/** @param {Model} model */
async function viewsOf(model) {
  /** @type {Dataset} */
  const dataset = await json({ path: route(["datasets", model.dataset]) });
  const subject = new Subject(model, model.members[memberChoice.selectedIndex], dataset);
  const field = new FieldView(subject, await usualStations(subject));
  const plan = new PlanView(subject, (stations, source) => {
    field.use(stations, source);
    location.hash = "compare";
  });
  return { field, plan };
}

const openMember = latest(async () => {
  views?.field.close();
  views?.plan.close();
  views = undefined;
  const model = models[modelChoice.selectedIndex];
  const welcome =
    "There is no model yet. Upload simulation runs and train one, or start the service with --demo.";
  say(notes, "success", model ? [] : [welcome]);
  try {
    if (model) views = await viewsOf(model);
  } finally {
    await showTab();
  }
});

/** What the address holds of another monitor's view does not suit this one, but for the units. */
function noteChoices() {
  const address = readAddress();
  const sameMonitor = (address.monitor ?? monitorChoice.value) === monitorChoice.value;
  const kept = sameMonitor ? address : { units: address.units };
  writeAddress({ ...kept, monitor: monitorChoice.value, model: modelChoice.value });
}

function openMonitor() {
  watched?.hide();
  noteChoices();
  watched = monitorChoice.value ? new MonitorView(monitorChoice.value) : undefined;
}

function openModel() {
  const model = models[modelChoice.selectedIndex];
  const members = model?.members ?? [];
  memberChoice.replaceChildren(...members.map(({ run }) => new Option(run ?? "")));
  noteChoices();
  return openMember();
}

/**
 * @param {HTMLSelectElement} choice
 * @param {{ name: string }[]} things
 * @param {string} wanted
 */
function offer(choice, things, wanted) {
  const names = things.map(({ name }) => name);
  choice.replaceChildren(...names.map((name) => new Option(name, name)));
  choice.value = [wanted, "demo"].find((name) => names.includes(name)) ?? names[0];
  return names;
}

/** @param {{ monitor?: string, model?: string, dataset?: string }} [chosen] */
async function load({ monitor = monitorChoice.value, model = modelChoice.value, dataset } = {}) {
  /** @type {{ datasets: Dataset[] }} */
  const { datasets } = await json({ path: route(["datasets"]) });
  ({ models } = await json({ path: route(["models"]) }));
  /** @type {{ monitors: Monitor[] }} */
  const { monitors } = await json({ path: route(["monitors"]) });
  showLists({ datasets, models, monitors }, load);
  offerDatasets(datasets, offer(modelChoice, models, model), dataset);
  offerModels(models, offer(monitorChoice, monitors, monitor), modelChoice.value);
  if (models.length === 0) location.hash = "data";
  openMonitor();
  await openModel();
}

/**
 * Resolves to whether each file is a table or a survey. Others are simulation runs.
 * @param {File[]} files
 */
async function areForMonitor(files) {
  const signs = await Promise.all(files.filter((file) => !isTable(file)).map(signOfSurvey));
  return signs.every(Boolean);
}

// The whole page takes a drop, so that a near miss does not leave it for the file.
document.ondragover = (event) => {
  if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
};
document.ondrop = async (event) => {
  const files = [...(event.dataTransfer?.files ?? [])];
  if (files.length === 0) return;
  event.preventDefault();
  if (watched?.shown && (await areForMonitor(files))) return watched.feed(files, false);
  location.hash = "data";
  return addFiles(files);
};
monitorChoice.onchange = () => {
  openMonitor();
  return showTab();
};
modelChoice.onchange = () => attempt(document.body, notes, openModel);
memberChoice.onchange = () => attempt(document.body, notes, openMember);
window.onhashchange = showTab;
offerUpload((dataset) => load({ dataset: dataset.name }));
offerTraining((model) => load({ model: model.name }));
offerWatching(async (monitor) => {
  history.pushState(null, "", "#monitor");
  await load({ monitor: monitor.name });
});

const { monitor, model } = readAddress();
if (model && !monitor && !location.hash) history.replaceState(null, "", "#field");
attempt(document.body, notes, () => load({ monitor, model }));
