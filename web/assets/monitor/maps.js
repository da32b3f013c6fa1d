// A monitor's maps: its field at one time, the change since another, a vertical section, and
// the field with and without its surveys.

import { json } from "../api/client.js";
import { Section } from "../api/section.js";
import { offerLayers } from "../api/slice.js";
import { byId, reveal } from "../dom.js";
import { locate } from "../draw/markers.js";
import { Maps } from "../field/maps.js";
import { moment, readTime } from "../format.js";
import { conversion, scaled } from "../units.js";
import { marker } from "./places.js";

/** @import { ByProperty, Cell, MonitorField } from "../../api" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Marker } from "../draw/markers.js" */
/** @import { Kind } from "../field/maps.js" */
/** @import { Place } from "./places.js" */
/** @import { Watched } from "./watched.js" */

/** @typedef {{ answer?: MonitorField, earlier?: MonitorField }} Fields of one window, now and before */
/**
 * @typedef {object} Loaded
 * @property {number} time
 * @property {number} [since]
 * @property {string} [chance]
 * @property {Fields & { slice: Slice }} map
 * @property {Fields & { slice: Section }} [section]
 * @property {Fields} [unsurveyed] the map as it would be without the surveys
 */

const layer = byId("monitor-layer", HTMLSelectElement);
const hold = byId("monitor-hold", HTMLInputElement);
const direction = byId("section", HTMLSelectElement);
const row = byId("section-row", HTMLInputElement);
const change = byId("change", HTMLInputElement);
const since = byId("since", HTMLInputElement);
const compare = byId("compare-surveys", HTMLInputElement);

/**
 * @param {ByProperty<(number | null)[]> | undefined} fields
 * @param {{ name: string, factor: number }[]} properties
 */
function converted(fields, properties) {
  const shown = { ...fields };
  for (const { name, factor } of properties) {
    if (shown[name] && factor !== 1) shown[name] = shown[name].map((at) => scaled(at, factor));
  }
  return shown;
}

/**
 * @param {Loaded} loaded
 * @returns {Kind[]}
 */
function kindsOf({ since, section, unsurveyed }) {
  if (unsurveyed) return ["with surveys", "without surveys", "difference"];
  if (section) return [since === undefined ? "reconstruction" : "change", "section"];
  return ["reconstruction", since === undefined ? "uncertainty" : "change"];
}

export class MonitorMaps {
  #onChange;
  /** @type {Watched | undefined} */
  #watched;
  /** @type {Loaded | undefined} */
  #loaded;
  /** @type {{ id: string, maps: Maps } | undefined} */
  #drawn;
  /** @type {{ id: string, section: Section } | undefined} */
  #section;
  /**
   * The fields that a change is counted from, by their path, since a slider needs them at each stop.
   * @type {Map<string, MonitorField>}
   */
  #baselines = new Map();
  /**
   * The column that a section runs through.
   * @type {Cell}
   */
  #through = [0, 0];

  /**
   * @param {() => void} onChange called when other fields are needed
   * @param {() => void} onRestyle called when the same are to be drawn again
   */
  constructor(onChange, onRestyle) {
    this.#onChange = onChange;
    byId("monitor-maps", HTMLElement).replaceChildren();
    hold.onchange = onRestyle;
    layer.onchange = () => this.#changed();
    for (const control of [direction, change, since]) {
      control.onchange = () => {
        compare.checked = false;
        this.#changed();
      };
    }
    compare.onchange = () => {
      if (compare.checked) this.compareSurveys();
      this.#changed();
    };
    row.onchange = () => {
      this.#through[1 - this.#axis] = row.valueAsNumber;
      this.#changed();
    };
  }

  /** The suspects of the field on show. */
  get suspects() {
    return this.#loaded?.map.answer?.diagnostics.suspects ?? [];
  }

  /** What the address is to hold. */
  get address() {
    return {
      layer: layer.length > 1 ? layer.value : undefined,
      along: direction.value,
      row: direction.value && row.value,
      since: change.checked ? since.value : undefined,
      compare: compare.checked ? "surveys" : undefined,
    };
  }

  /** The axis along which the section runs. */
  get #axis() {
    return direction.value === "j" ? 1 : 0;
  }

  /**
   * @param {Watched} watched
   * @param {Record<string, string | undefined>} address what to show if its model is a new one
   */
  follow(watched, address) {
    const { subject, startDate, first } = watched;
    const isNew = subject !== this.#watched?.subject;
    this.#watched = watched;
    this.#baselines.clear();
    const hasSurveys = watched.surveys.length > 0;
    reveal(compare, hasSurveys);
    compare.checked &&= hasSurveys;
    if (!isNew) return;
    this.#loaded = undefined;
    this.#section = undefined;
    offerLayers(layer, subject.layers);
    layer.value = address.layer ?? "0";
    if (layer.selectedIndex < 0) layer.value = "0";
    reveal(direction, subject.layers > 1);
    direction.value = (subject.layers > 1 && address.along?.match(/^[ij]$/)?.[0]) || "";
    const { wells, shape } = subject.model;
    const well = wells.find(({ name }) => name === address.well) ?? wells.at(0);
    this.#through = (well?.cell ?? shape.map((size) => size / 2)).slice(0, 2);
    if (address.row) this.#through[1 - this.#axis] = Number(address.row);
    const baseline = readTime(address.since, startDate);
    change.checked = baseline !== undefined;
    since.type = startDate ? "date" : "number";
    // A date has no time of day, and must not fall before the first reading.
    const day = baseline ?? Math.ceil(first);
    since.value = startDate ? moment(day, startDate).slice(0, 10) : `${baseline ?? first}`;
    compare.checked = false;
    if (hasSurveys && address.compare === "surveys") this.compareSurveys();
    this.#showControls();
  }

  /** Has the next loading bring the field with and without surveys, which fills all the room. */
  compareSurveys() {
    compare.checked = true;
    change.checked = false;
    direction.value = "";
    this.#showControls();
  }

  /**
   * Moves the section, whether or not it is on show.
   * @param {Cell} cell
   */
  cutThrough(cell) {
    this.#through = cell.slice(0, 2);
    if (direction.value) this.#changed();
  }

  /**
   * Resolves to the field's warnings.
   * @param {Watched} watched
   * @param {number} time
   */
  async load(watched, time) {
    const slice = await watched.subject.slice(layer.value);
    /** @type {Loaded} */
    const loaded = {
      time,
      since: change.checked ? readTime(since.value, watched.startDate) : undefined,
      chance: this.#drawn?.maps.chance,
      map: { slice },
      unsurveyed: compare.checked ? {} : undefined,
    };
    try {
      if (direction.value) loaded.section = { slice: await this.#loadSection(watched) };
      const uncertain = kindsOf(loaded).includes("uncertainty");
      const query = uncertain ? { time, include: "std", chance: loaded.chance } : { time };
      for (const part of [loaded.map, loaded.section ?? []].flat()) {
        const { window } = part.slice;
        part.answer = await json(watched.call("field", { ...query, window }));
        if (loaded.since !== undefined)
          part.earlier = await this.#baseline(watched, loaded, window);
      }
      if (loaded.unsurveyed) {
        const call = watched.call("field", { time, window: slice.window, surveys: "false" });
        loaded.unsurveyed.answer = await json(call);
      }
    } finally {
      // After a failure the maps are blank, since those of another time must not stand under this date.
      if (watched.subject === this.#watched?.subject) this.#loaded = loaded;
    }
    return loaded.map.answer?.warnings ?? [];
  }

  /**
   * @param {{ places: Place[], chosen?: string, system: string, onChoose: (name: string) => void }} scene
   */
  draw({ places, chosen, system, onChoose }) {
    if (!this.#watched || !this.#loaded) return;
    const { subject, outline, exclusions, startDate } = this.#watched;
    const { time, since, chance, map, section, unsurveyed } = this.#loaded;
    // A monitor may be given another model or other units at any time.
    const properties = subject.model.properties.map(({ name, unit }) => {
      return { name, ...conversion(system, name, map.answer?.units[name] ?? unit) };
    });
    const id = JSON.stringify(properties);
    if (this.#drawn?.id !== id) {
      this.#drawn = { id, maps: new Maps(properties, "monitor-maps", this.#onChange) };
    }
    /** @param {Fields} fields */
    const inUnits = ({ answer, earlier }) => ({
      answer: {
        fields: converted(answer?.fields, properties),
        std: converted(answer?.std, properties),
      },
      earlier: converted(earlier?.fields, properties),
    });
    const state = { time, suspects: this.suspects, exclusions, chosen };
    /** @type {(where: (place: Place) => ReturnType<typeof locate> | undefined) => () => Marker[]} */
    function markersAt(where) {
      const markers = places.flatMap((place) => {
        const position = where(place);
        const onClick = () => onChoose(place.name);
        return position ? { ...marker(place, position, state), onClick } : [];
      });
      return () => markers;
    }
    this.#drawn.maps.draw({
      ...inUnits(map),
      unsurveyed: converted(unsurveyed?.answer?.fields, properties),
      kinds: kindsOf(this.#loaded),
      snapshot: outline,
      slice: map.slice,
      since: since === undefined ? undefined : moment(since, startDate),
      chance,
      markers: markersAt((place) => locate(place, map.slice)),
      hold: hold.checked,
      system,
      section: section && {
        ...inUnits(section),
        slice: section.slice,
        markers: markersAt(({ well, cell }) => section.slice.locate(well?.connections ?? [cell])),
        onMove: (cell) => this.cutThrough(cell),
      },
    });
  }

  /** The values on show, a row for each cell of each map. */
  contents() {
    return this.#drawn?.maps.contents() ?? [];
  }

  #changed() {
    this.#showControls();
    this.#onChange();
  }

  #showControls() {
    const across = 1 - this.#axis;
    const last = (this.#watched?.subject.model.shape[across] ?? 1) - 1;
    this.#through[across] = Math.min(Math.max(Math.round(this.#through[across]) || 0, 0), last);
    row.max = `${last}`;
    row.valueAsNumber = this.#through[across];
    row.hidden = !direction.value;
    since.hidden = !change.checked;
  }

  /** @param {Watched} watched */
  async #loadSection({ subject }) {
    const index = this.#through[1 - this.#axis];
    const id = `${direction.value} ${index}`;
    if (this.#section?.id !== id) {
      this.#section = { id, section: await Section.load(subject.dataset, this.#axis, index) };
    }
    return this.#section.section;
  }

  /**
   * @param {Watched} watched
   * @param {Loaded} loaded
   * @param {string | undefined} window
   */
  async #baseline(watched, { since }, window) {
    const call = watched.call("field", { time: since, window });
    /** @type {MonitorField} */
    const field = this.#baselines.get(call.path) ?? (await json(call));
    // Only those of the map and of the section are worth keeping.
    if (!this.#baselines.has(call.path) && this.#baselines.size > 1) this.#baselines.clear();
    if (watched === this.#watched) this.#baselines.set(call.path, field);
    return field;
  }
}
