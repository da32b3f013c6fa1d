// The maps of a reconstruction: for each property, one of every kind asked for.

import { byId, el } from "../dom.js";
import { colourBar } from "../draw/colourbar.js";
import { FieldMap } from "../draw/map.js";
import { BLUES, colourScale, DIVERGING, extent, GREENS, paletteOf } from "../draw/scale.js";
import { quantity, title } from "../format.js";
import { ChanceControl } from "./chance.js";

/** @import { Cell, Property, Reconstruction } from "../../api" */
/** @import { Section } from "../api/section.js" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Snapshot } from "../api/snapshot.js" */
/** @import { Rows } from "../files.js" */
/** @import { Marker } from "../draw/markers.js" */
/** @import { Palette, Range } from "../draw/scale.js" */

/** @typedef {"with surveys" | "without surveys" | "difference"} SurveyKind */
/** @typedef {SurveyKind | "truth" | "reconstruction" | "uncertainty" | "error" | "change" | "section"} Kind */
/** @typedef {Property & { factor?: number }} Shown with the factor from the unit of requests to its own */
/** @typedef {{ values: Float32Array, palette: Palette, range: Range, unit: string, summary: string }} Sheet */
/** @typedef {Partial<Record<Kind | "chance", Range>>} Ranges */

/**
 * @typedef {object} Cut a vertical section, which shows what the map beside it does
 * @property {Section} slice
 * @property {Scene["answer"]} answer
 * @property {Scene["earlier"]} earlier
 * @property {Scene["markers"]} markers
 * @property {(cell: Cell) => void} onMove
 */

/**
 * @typedef {object} Scene
 * @property {Kind[]} kinds
 * @property {Pick<Reconstruction, "fields" | "std">} answer of the slice; without fields, maps are blank
 * @property {Snapshot} snapshot the truth; where none is drawn, any that shows the active cells
 * @property {Slice} slice
 * @property {string} [chance] the condition that the answer was asked for
 * @property {(property: string) => Marker[]} markers
 * @property {Reconstruction["fields"]} [earlier] what a change is counted from
 * @property {string} [since] the time of that
 * @property {Reconstruction["fields"]} [unsurveyed] the answer as it would be without surveys
 * @property {Cut} [section]
 * @property {string} [system] of units for lengths
 * @property {boolean} hold whether the colour scales stay as they were
 */

// In pixels: what a card needs beside its map, and the least at which one is legible.
const MARGINS = { width: 24, height: 76 };
const SMALLEST = { width: 250, height: 170 };

/** @param {Float32Array} values */
function mean(values) {
  const active = values.filter((value) => !Number.isNaN(value));
  return active.reduce((sum, value) => sum + value, 0) / active.length;
}

/** @param {Float32Array} values */
const rootMeanSquare = (values) => Math.sqrt(mean(values.map((value) => value * value)));

/**
 * @param {Property} property
 * @param {Scene} scene
 * @param {Scene | Cut} part
 * @returns {Record<Exclude<Kind, "section"> | "chance", Sheet>}
 */
function sheets({ name, unit }, { kinds, snapshot, unsurveyed }, { answer, earlier, slice }) {
  /** @type {(label: string, value: number, digits?: number) => string} */
  const stated = (label, value, digits) =>
    Number.isNaN(value) ? "" : `${label} ${quantity(value, unit, digits)}`;
  const truth = snapshot.plane(name, slice);
  const field = snapshot.masked(answer.fields[name], slice);
  const std = snapshot.masked(answer.std?.[name], slice);
  const chance = snapshot.masked(answer.fields.chance, slice).map((share) => 100 * share);
  const error = field.map((value, n) => value - truth[n]);
  const before = snapshot.masked(earlier?.[name], slice);
  const change = field.map((value, n) => value - before[n]);
  const without = snapshot.masked(unsurveyed?.[name], slice);
  const difference = field.map((value, n) => value - without[n]);
  const shared = {
    unit: unit ?? "",
    palette: paletteOf(name),
    range: extent(field, kinds.includes("truth") ? truth : [], without),
  };
  // Rounding errors should not be drawn at full strength.
  const negligible = 1e-3 * (shared.range[1] - shared.range[0]);
  /** @type {(differences: Float32Array) => Range} */
  function aboutZero(differences) {
    const [, largest] = extent([0, negligible], differences.map(Math.abs));
    return [-largest, largest];
  }
  return {
    truth: { ...shared, values: truth, summary: stated("mean", mean(truth)) },
    reconstruction: { ...shared, values: field, summary: stated("mean", mean(field)) },
    "with surveys": { ...shared, values: field, summary: stated("mean", mean(field)) },
    "without surveys": { ...shared, values: without, summary: stated("mean", mean(without)) },
    difference: {
      ...shared,
      values: difference,
      palette: DIVERGING,
      range: aboutZero(difference),
      summary: stated("RMS", rootMeanSquare(difference), 2),
    },
    uncertainty: {
      ...shared,
      values: std,
      palette: BLUES,
      range: extent([0], std),
      summary: stated("mean", mean(std), 2),
    },
    chance: {
      values: chance,
      unit: "%",
      palette: GREENS,
      range: [0, 100],
      summary: Number.isNaN(mean(chance)) ? "" : `mean ${Math.round(mean(chance))} %`,
    },
    change: {
      ...shared,
      values: change,
      palette: DIVERGING,
      range: aboutZero(change),
      summary: stated("mean", mean(change), 3),
    },
    error: {
      ...shared,
      values: error,
      palette: DIVERGING,
      range: aboutZero(error),
      summary: stated("RMSE", rootMeanSquare(error), 3),
    },
  };
}

/**
 * Puts a map and its section on one colour scale, unless one of them is blank.
 * @param {Sheet} map
 * @param {Sheet} section
 */
function shareColours(map, section) {
  if (!map.summary || !section.summary) return;
  const ends = [...map.range, ...section.range];
  map.range = [Math.min(...ends), Math.max(...ends)];
  section.range = map.range;
}

export class Maps {
  #properties;
  #area;
  #onChance;
  #aspect = 1;
  /** @type {Kind[]} */
  #kinds = [];
  /** @type {{ property: Shown, control: ChanceControl, maps: FieldMap[], ranges: Ranges }[]} */
  #groups = [];
  /** @type {{ property: string, label: string, sheet: Sheet, slice: Slice | Section }[]} */
  #shown = [];

  /**
   * @param {Shown[]} properties
   * @param {string} id of the element whose place they take
   * @param {() => void} onChance called when `chance` changes
   */
  constructor(properties, id, onChance) {
    this.#properties = properties;
    this.#onChance = onChance;
    this.#area = el("div", { id, className: "maps" });
    byId(id, HTMLElement).replaceWith(this.#area);
    new ResizeObserver(() => this.#arrange()).observe(this.#area);
  }

  /** The condition whose chance is to stand in the place of a map of uncertainty. */
  get chance() {
    return this.#groups.find(({ control }) => control.chosen)?.control.condition;
  }

  /** @param {Scene} scene */
  draw(scene) {
    const { kinds, slice, section, since, hold, system } = scene;
    if (kinds.join() !== this.#kinds.join()) this.#build(kinds);
    this.#aspect = slice.mesh.aspect;
    this.#arrange();
    this.#shown = [];
    for (const { property, control, maps, ranges } of this.#groups) {
      const onMap = sheets(property, scene, scene);
      // The answer to an earlier condition must not stand under this one.
      if (scene.chance !== control.condition) onMap.chance.values.fill(NaN);
      const cutKind = since ? "change" : "reconstruction";
      const onSection = section && sheets(property, scene, section)[cutKind];
      if (onSection) shareColours(onMap[cutKind], onSection);
      kinds.forEach((place, n) => {
        const kind = place === "uncertainty" && control.chosen ? "chance" : place;
        const cut = kind === "section" ? section : undefined;
        const part = cut ?? scene;
        const sheet = kind === "section" ? (onSection ?? onMap[cutKind]) : onMap[kind];
        const { values, palette, range, unit, summary } = sheet;
        const modest = !["reconstruction", "with surveys"].includes(kind) && !section;
        if (summary && !(hold && ranges[kind])) ranges[kind] = range;
        const subject = kind === "change" ? `change since ${since}` : kind;
        const label = cut ? `${since ? "change" : "section"} ${cut.slice.name}` : subject;
        this.#shown.push({ property: property.name, label, sheet, slice: part.slice });
        maps[n].element.ariaLabel = `${title(property.name)}, ${kind}`;
        maps[n].retitle(label);
        maps[n].draw(part.slice.mesh, {
          values,
          summary,
          system,
          colour: colourScale(palette, ranges[kind] ?? range),
          describe: (value) => quantity(kind === "chance" ? Math.round(value) : value, unit),
          markers: part.markers(property.name).map((marker) => ({ ...marker, modest })),
          key: colourBar(palette, ranges[kind] ?? range, unit),
          cellAt: cut && ((place) => cut.slice.cell(place)),
          cut: section && !cut ? { trace: section.slice.trace, onMove: section.onMove } : undefined,
        });
      });
    }
  }

  /** @returns {Rows} a row for each active cell of each map on show */
  contents() {
    /** @type {Rows} */
    const rows = [["property", "map", "i", "j", "layer", "value", "unit"]];
    for (const { property, label, sheet, slice } of this.#shown) {
      const [, height] = slice.mesh.shape;
      for (const [n, value] of sheet.values.entries()) {
        const [i, j, layer = null] = slice.cell([Math.floor(n / height), n % height]);
        if (!Number.isNaN(value)) rows.push([property, label, i, j, layer, value, sheet.unit]);
      }
    }
    return rows;
  }

  /** Gives each property a row or a column, whichever makes the maps larger. */
  #arrange() {
    const area = this.#area;
    const [properties, kinds] = [this.#groups.length, this.#kinds.length];
    /** @type {(columns: number, rows: number) => number} */
    const mapWidth = (columns, rows) => {
      const width = area.clientWidth / columns;
      const height = Math.max(area.clientHeight / rows, SMALLEST.height) - MARGINS.height;
      if (width < SMALLEST.width) return 0;
      return Math.min(width - MARGINS.width, height * this.#aspect);
    };
    const inColumns = mapWidth(properties, kinds) > 1.1 * mapWidth(kinds, properties);
    area.classList.toggle("in-columns", inColumns);
    area.classList.toggle("three-phases", properties > 2);
    area.style.setProperty("--kinds", `${kinds}`);
  }

  /** @param {Kind[]} kinds */
  #build(kinds) {
    this.#kinds = kinds;
    this.#groups = this.#properties.map((property) => {
      /** @type {Ranges} */
      const ranges = {};
      const range = () => ranges.reconstruction ?? extent();
      const control = new ChanceControl(property.name, property.factor ?? 1, range, () => {
        // A request takes one condition.
        for (const group of this.#groups) if (group.control !== control) group.control.reset();
        this.#onChance();
      });
      const maps = kinds.map((kind) => {
        const choice = kind === "uncertainty" ? control.element : undefined;
        return new FieldMap(title(property.name), kind, choice);
      });
      return { property, control, maps, ranges };
    });
    const all = this.#groups.flatMap(({ maps }) => maps);
    // The places of a section are not those of a map, so the two share no pointer.
    const sections = this.#groups.flatMap(({ maps }) => maps[kinds.indexOf("section")] ?? []);
    const plans = all.filter((map) => !sections.includes(map));
    for (const map of all) map.linked = sections.includes(map) ? sections : plans;
    this.#area.replaceChildren(...all.map(({ element }) => element));
  }
}
