// Starts the page, and keeps the chosen model and tab in step with the address.

import { json, route } from "./api/client.js";
import { showLists } from "./data/lists.js";
import { offerDatasets, offerTraining } from "./data/train.js";
import { offerUpload } from "./data/upload.js";
import { attempt, byId, latest, reveal, say } from "./dom.js";
import { FieldView, usualStations } from "./field/view.js";
import { PlanView } from "./plan/view.js";
import { Subject } from "./subject.js";

/** @import { Dataset, Model } from "../api" */

const notes = byId("page-notes", HTMLElement);
const modelChoice = byId("model", HTMLSelectElement);
const memberChoice = byId("member", HTMLSelectElement);
const tabs = [...byId("tabs", HTMLElement).querySelectorAll("a")];

/** @type {Model[]} */
let models = [];
/** @type {{ field: FieldView, plan: PlanView } | undefined} */
let views;

async function showTab() {
  const asked = tabs.find((tab) => tab.hash === location.hash)?.hash ?? "#field";
  const hash = views ? asked : "#data";
  for (const tab of tabs) {
    tab.ariaCurrent = tab.hash === hash ? "page" : null;
    tab.hidden = !views && tab.hash !== hash;
  }
  const mapped = hash === "#field" || hash === "#compare";
  byId("field-view", HTMLElement).hidden = !mapped;
  byId("plan-view", HTMLElement).hidden = hash !== "#plan";
  byId("data-view", HTMLElement).hidden = hash !== "#data";
  if (mapped) await views?.field.show(hash === "#compare");
  else views?.field.hide();
  if (hash === "#plan") await views?.plan.show();
}

/** @param {Model} model */
async function viewsOf(model) {
  /** @type {Dataset} */
  const dataset = await json({ path: route(["datasets", model.dataset]) });
  const subject = new Subject(model, model.members[memberChoice.selectedIndex], dataset);
  const field = new FieldView(subject, await usualStations(subject));
  const plan = new PlanView(subject, (stations) => {
    field.use(stations);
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

function openModel() {
  const model = models[modelChoice.selectedIndex];
  const members = model?.members ?? [];
  memberChoice.replaceChildren(...members.map(({ run }) => new Option(run ?? "")));
  reveal(modelChoice, Boolean(model));
  reveal(memberChoice, members.length > 1);
  const search = model ? `?${new URLSearchParams({ model: model.name })}` : location.pathname;
  history.replaceState(null, "", search + location.hash);
  return openMember();
}

/** @param {{ model?: string | null, dataset?: string }} [chosen] */
async function load({ model = modelChoice.value, dataset } = {}) {
  /** @type {{ datasets: Dataset[] }} */
  const { datasets } = await json({ path: route(["datasets"]) });
  ({ models } = await json({ path: route(["models"]) }));
  showLists(datasets, models, load);
  const names = models.map(({ name }) => name);
  offerDatasets(datasets, names, dataset);
  modelChoice.replaceChildren(...names.map((name) => new Option(name, name)));
  modelChoice.value = [model, "demo"].find((name) => names.includes(name ?? "")) ?? names[0];
  if (names.length === 0) location.hash = "data";
  await openModel();
}

modelChoice.onchange = () => attempt(document.body, notes, openModel);
memberChoice.onchange = () => attempt(document.body, notes, openMember);
window.onhashchange = showTab;
offerUpload((dataset) => load({ dataset: dataset.name }));
offerTraining((model) => load({ model: model.name }));
attempt(document.body, notes, () =>
  load({ model: new URLSearchParams(location.search).get("model") }),
);
