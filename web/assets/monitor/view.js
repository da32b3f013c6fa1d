// The Monitor tab: a watched field's verdict, maps, tables and curves, in step with its readings.

import { readAddress, writeAddress } from "../address.js";
import { bytes, json, poll, route } from "../api/client.js";
import { describeReadings } from "../data/lists.js";
import { attempt, byId, latest, messageOf } from "../dom.js";
import { csv, save } from "../files.js";
import { moment, readTime, writeTime } from "../format.js";
import { Clock } from "./clock.js";
import { Curves } from "./curves.js";
import { switchReadings } from "./exclusions.js";
import { offerFeed, pickSurveys, sendFiles } from "./feed.js";
import { MonitorMaps } from "./maps.js";
import { describeSurvey, SurveyStage } from "./surveys.js";
import { FitTables } from "./tables.js";
import { Verdict } from "./verdict.js";
import { Watched } from "./watched.js";

/** @import { Exclusion, Fit, Monitor, Survey } from "../../api" */

/** @typedef {"monitor" | "field" | "fit" | "curves" | "survey"} Part */

/** An unchanged monitor answers a poll without a body, so asking often costs little. */
const POLL_MS = 2000;
/** The verdict and the address wait this long for the slider to rest, so that playing is smooth. */
const REST_MS = 300;
const NO_READINGS =
  "This monitor has no readings yet. Drop a table of them on this tab, or have a historian send them.";

const view = byId("monitor-view", HTMLElement);
const verdictCard = byId("verdict", HTMLElement);
const panel = byId("monitor-wells", HTMLElement);
const trends = byId("trends", HTMLElement);
const notes = byId("monitor-notes", HTMLElement);
const actionNotes = byId("action-notes", HTMLElement);
const state = byId("monitor-state", HTMLElement);
const units = byId("units", HTMLSelectElement);
const tableCard = byId("fit-table", HTMLElement);
const stageButtons = [...byId("stages", HTMLElement).querySelectorAll("button")];

export class MonitorView {
  shown = false;
  #name;
  /** @type {string | null} */
  #tag = null;
  #pollTimer = 0;
  #restTimer = 0;
  #switching = Promise.resolve();
  #feeding = Promise.resolve();
  /** @type {Watched | undefined} */
  #watched;
  /** @type {Fit | undefined} */
  #fit;
  /** @type {string | undefined} */
  #chosen;
  /** "maps", or the name of a table. */
  #stage = "maps";
  /** @type {Record<Part, { error?: string, warnings?: string[] }>} */
  #outcomes = { monitor: {}, field: {}, fit: {}, curves: {}, survey: {} };
  #clock = new Clock(() => this.#move());
  #maps = new MonitorMaps(
    () => this.#move(),
    () => this.#drawMaps(),
  );
  #tables = new FitTables();
  #surveys = new SurveyStage({
    onChoose: () => attempt(tableCard, notes, this.#loadSurvey),
    onCompare: (survey) => this.#compareAt(survey),
    onDelete: (survey) => this.#deleteSurvey(survey),
    onAdd: pickSurveys,
  });
  #verdict = new Verdict(
    (well) => this.#choose(well),
    (exclusion, off) => this.#switch(exclusion, off),
  );
  #curves = new Curves({
    onChoose: (name) => this.#choose(name),
    onPick: (time) => this.#clock.go(time),
    onSwitch: (exclusion, off) => this.#switch(exclusion, off),
    onChange: () => attempt(trends, notes, this.#loadCurves),
  });
  #check = latest(() => this.#record("monitor", this.#follow()));
  #loadField = latest(() => this.#record("field", this.#fetchField()));
  #loadFit = latest(() => this.#record("fit", this.#fetchFit()));
  #loadCurves = latest(() => this.#record("curves", this.#fetchCurves()));
  #loadSurvey = latest(() => this.#record("survey", this.#fetchSurvey()));

  /** @param {string} name */
  constructor(name) {
    this.#name = name;
    const address = readAddress();
    this.#chosen = address.well;
    units.value = address.units ?? "";
    if (units.selectedIndex < 0) units.value = "";
    this.#showStage(address.show);
    state.replaceChildren();
    actionNotes.replaceChildren();
    units.onchange = () => this.#redraw();
    for (const button of stageButtons) {
      button.onclick = () => {
        this.#showStage(button.value);
        this.#writeAddress();
        attempt(tableCard, notes, this.#loadSurvey);
      };
    }
    byId("monitor-download", HTMLButtonElement).onclick = () => this.#act(() => this.#download());
    offerFeed((files, saidSurveys) => this.feed(files, saidSurveys));
  }

  async show() {
    this.shown = true;
    this.#tag = null;
    await attempt(view, notes, () => this.#tick());
  }

  /** Also keeps answers that are still on their way off the page. */
  hide() {
    this.shown = false;
    this.#clock.pause();
    clearTimeout(this.#pollTimer);
    clearTimeout(this.#restTimer);
    verdictCard.ariaBusy = "false";
  }

  /**
   * @param {File[]} files
   * @param {boolean} saidSurveys whether the user has said that they are surveys
   */
  feed(files, saidSurveys) {
    // Files that are dropped on an open dialog wait for it.
    this.#feeding = this.#feeding.then(() =>
      attempt(panel, notes, async () => {
        if (!this.#watched) await this.#check();
        if (!this.#watched) return;
        await sendFiles(this.#watched, files, saidSurveys);
        await this.#check();
      }),
    );
  }

  async #tick() {
    if (!document.hidden || !this.#watched) await this.#check();
    clearTimeout(this.#pollTimer);
    if (this.shown) this.#pollTimer = setTimeout(() => this.#tick(), POLL_MS);
  }

  /**
   * Notes how a part fared, so that one that fails leaves the others standing.
   * @param {Part} part
   * @param {Promise<string[]>} warnings
   */
  async #record(part, warnings) {
    const before = JSON.stringify(this.#outcomes);
    try {
      this.#outcomes[part] = { warnings: await warnings };
    } catch (error) {
      this.#outcomes[part] = { error: messageOf(error) };
      // The next poll then loads everything again.
      this.#tag = null;
      if (error instanceof Error && error.name !== "Error") reportError(error);
    }
    if (this.shown && (part !== "monitor" || before !== JSON.stringify(this.#outcomes))) {
      this.#report(part);
    }
  }

  /** @param {Part} part that has just been loaded */
  #report(part) {
    const outcomes = Object.values(this.#outcomes);
    const errors = outcomes.flatMap(({ error }) => error ?? []);
    const warnings = outcomes.flatMap(({ warnings }) => warnings ?? []);
    state.classList.toggle("live", errors.length === 0);
    // Warnings repeat the findings, so they wait for the fit, which tells the two apart.
    if (errors.length > 0 || part === "fit" || part === "monitor") {
      this.#verdict.note(errors, warnings, this.#fit);
    }
  }

  /** Loads everything again if the monitor has changed. */
  async #follow() {
    /** @type {{ value: Monitor, tag: string | null } | undefined} */
    const changed = await poll(route(["monitors", this.#name]), this.#tag);
    if (!changed) return this.#outcomes.monitor.warnings ?? [];
    const watched = await Watched.load(changed.value, this.#watched);
    if (!this.shown) return [];
    const address = readAddress();
    if (!this.#watched) this.#clock.set(readTime(address.time, watched.startDate));
    this.#tag = changed.tag;
    this.#watched = watched;
    this.#clock.follow(watched);
    this.#maps.follow(watched, address);
    this.#curves.follow(watched);
    await Promise.all([
      this.#loadField().then(this.#loadFit),
      this.#loadCurves(),
      this.#loadSurvey(),
    ]);
    if (this.shown) state.textContent = describeReadings(watched.monitor);
    return watched.isEmpty ? [NO_READINGS] : [];
  }

  async #move() {
    clearTimeout(this.#restTimer);
    verdictCard.ariaBusy = "true";
    this.#curves.mark(this.#clock.time);
    await attempt(view, notes, this.#loadField);
    clearTimeout(this.#restTimer);
    if (!this.shown) return;
    this.#restTimer = setTimeout(() => {
      this.#writeAddress();
      attempt(verdictCard, notes, this.#loadFit);
    }, REST_MS);
  }

  /** @param {string | undefined} name */
  async #choose(name) {
    this.#chosen = name;
    const place = this.#curves.places.find((place) => place.name === name);
    if (place) this.#maps.cutThrough(place.cell);
    this.#writeAddress();
    this.#drawTables();
    await attempt(trends, notes, this.#loadCurves);
    trends.scrollTop = 0;
    // On a phone the curves lie below the maps.
    panel.scrollIntoView({ block: "start" });
  }

  /**
   * Does what a button asks. Its failure stays on show until the next, whatever the polls bring.
   * @param {() => Promise<void>} action
   */
  #act(action) {
    actionNotes.replaceChildren();
    return attempt(panel, actionNotes, action);
  }

  /**
   * @param {Exclusion} exclusion
   * @param {boolean} off
   */
  #switch(exclusion, off) {
    // Each switch rewrites the whole list, so a second waits for the first.
    this.#switching = this.#switching.then(() =>
      this.#act(async () => {
        await switchReadings(this.#name, exclusion, off);
        await this.#check();
      }),
    );
  }

  /** @param {Survey} survey */
  #compareAt({ time }) {
    this.#showStage("maps");
    this.#maps.compareSurveys();
    return this.#clock.go(time);
  }

  /** @param {Survey} survey */
  async #deleteSurvey(survey) {
    const description = describeSurvey(survey, this.#watched?.startDate ?? null);
    if (!confirm(`${description} will be deleted. This cannot be undone.`)) return;
    await this.#act(async () => {
      await bytes({
        path: route(["monitors", this.#name, "surveys", survey.id]),
        method: "DELETE",
      });
      await this.#check();
    });
  }

  async #fetchSurvey() {
    if (!this.#watched || this.#stage !== "surveys") return [];
    try {
      await this.#surveys.load(this.#watched);
      return [];
    } finally {
      this.#drawTables();
    }
  }

  async #fetchField() {
    if (!this.#watched) return [];
    try {
      return await this.#maps.load(this.#watched, this.#clock.time);
    } finally {
      this.#drawMaps();
    }
  }

  async #fetchFit() {
    const watched = this.#watched;
    if (!watched) return [];
    /** @type {Fit | undefined} */
    let fit;
    try {
      fit = await json(watched.call("fit", { time: Math.min(this.#clock.time, watched.latest) }));
      return fit?.warnings ?? [];
    } finally {
      // The verdict of other readings must not outlast a failure.
      this.#fit = fit;
      if (this.shown) this.#verdict.draw(watched, fit);
      this.#drawTables();
    }
  }

  async #fetchCurves() {
    if (!this.#watched) return [];
    const warnings = await this.#curves.load(this.#watched, this.#chosen);
    this.#drawCurves();
    this.#drawMaps();
    return warnings;
  }

  #redraw() {
    this.#drawCurves();
    this.#drawMaps();
    this.#drawTables();
    this.#writeAddress();
  }

  #drawCurves() {
    if (!this.shown) return;
    this.#curves.draw(units.value);
    this.#curves.mark(this.#clock.time);
  }

  /** What the maps and the tables are both drawn by. */
  get #scene() {
    const onChoose = (/** @type {string} */ name) => this.#choose(name);
    return { system: units.value, chosen: this.#chosen, onChoose };
  }

  #drawMaps() {
    if (!this.shown) return;
    this.#maps.draw({ ...this.#scene, places: this.#curves.places });
    this.#curves.drawDoubts(this.#maps.suspects, units.value);
  }

  #drawTables() {
    if (!this.shown || !this.#watched) return;
    const scene = { ...this.#scene, watched: this.#watched, fit: this.#fit };
    this.#tables.draw(scene);
    this.#surveys.draw(scene);
  }

  /** The table that stands in the maps' place, if one does. */
  get #table() {
    const { wells, gauges, runs } = this.#tables;
    const surveys = this.#surveys;
    return new Map(Object.entries({ wells, gauges, surveys, runs })).get(this.#stage);
  }

  /** @param {string | undefined} stage */
  #showStage(stage) {
    this.#stage = stageButtons.find(({ value }) => value === stage)?.value ?? "maps";
    for (const button of stageButtons) button.ariaPressed = `${button.value === this.#stage}`;
    view.dataset.stage = this.#stage;
    tableCard.replaceChildren(this.#table?.element ?? "");
  }

  #writeAddress() {
    if (!this.#watched) return;
    const { latest, startDate } = this.#watched;
    const { time } = this.#clock;
    writeAddress({
      ...readAddress(),
      ...this.#maps.address,
      well: this.#chosen,
      time: time === latest ? undefined : `${writeTime(time, startDate)}`,
      show: this.#table && this.#stage,
      units: units.value,
    });
  }

  async #download() {
    if (!this.#watched) return;
    const { time } = this.#clock;
    const when = moment(time, this.#watched.startDate).replace(/[ :]/g, "-");
    const choice = byId("monitor-file", HTMLSelectElement).value;
    if (choice === "stage") {
      const rows = (this.#table ?? this.#maps).contents();
      save(`${this.#name}-${this.#stage}-${when}.csv`, csv(rows));
    } else if (choice === "curves") {
      save(`${this.#name}-${this.#chosen ?? "field"}.csv`, csv(this.#curves.contents()));
    } else {
      const call = this.#watched.call("field", { time, include: "std", format: choice });
      save(`${this.#name}-${when}.${choice}`, await bytes(call));
    }
  }
}
