// The maps of a reconstruction: for each property, one of every kind asked for.

import { byId, el } from "../dom.js";
import { colourBar } from "../draw/colourbar.js";
import { FieldMap } from "../draw/map.js";
import { BLUES, colourScale, DIVERGING, extent, GREENS, paletteOf } from "../draw/scale.js";
import { quantity, title } from "../format.js";
import { ChanceControl } from "./chance.js";

/** @import { Property, Reconstruction } from "../../api" */
/** @import { Slice } from "../api/slice.js" */
/** @import { Snapshot } from "../api/snapshot.js" */
/** @import { Marker } from "../draw/markers.js" */
/** @import { Palette, Range } from "../draw/scale.js" */

/** @typedef {"truth" | "reconstruction" | "uncertainty" | "error"} Kind */
/** @typedef {{ values: Float32Array, palette: Palette, range: Range, unit: string, summary: string }} Sheet */
/** @typedef {Partial<Record<Kind | "chance", Range>>} Ranges */

/**
 * @typedef {object} Scene
 * @property {Kind[]} kinds
 * @property {Pick<Reconstruction, "fields" | "std">} answer of the slice; without fields, maps are blank
 * @property {Snapshot} snapshot the truth; where none is drawn, any that shows the active cells
 * @property {Slice} slice
 * @property {string} [chance] the condition that the answer was asked for
 * @property {(property: string) => Marker[]} markers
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

/**
 * @param {Property} property
 * @param {Scene} scene
 * @returns {Record<Kind | "chance", Sheet>}
 */
function sheets({ name, unit }, { kinds, answer, snapshot, slice }) {
  /** @type {(label: string, value: number, digits?: number) => string} */
  const stated = (label, value, digits) =>
    Number.isNaN(value) ? "" : `${label} ${quantity(value, unit, digits)}`;
  const truth = snapshot.plane(name, slice);
  const field = snapshot.masked(answer.fields[name], slice);
  const std = snapshot.masked(answer.std?.[name], slice);
  const chance = snapshot.masked(answer.fields.chance, slice).map((share) => 100 * share);
  const error = field.map((value, n) => value - truth[n]);
  const shared = {
    unit: unit ?? "",
    palette: paletteOf(name),
    range: extent(field, kinds.includes("truth") ? truth : []),
  };
  // Rounding errors should not be drawn at full strength.
  const negligible = 1e-3 * (shared.range[1] - shared.range[0]);
  const worst = extent([0, negligible], error.map(Math.abs))[1];
  return {
    truth: { ...shared, values: truth, summary: stated("mean", mean(truth)) },
    reconstruction: { ...shared, values: field, summary: stated("mean", mean(field)) },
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
    error: {
      ...shared,
      values: error,
      palette: DIVERGING,
      range: [-worst, worst],
      summary: stated("RMSE", Math.sqrt(mean(error.map((e) => e * e))), 3),
    },
  };
}

export class Maps {
  #properties;
  #area;
  #onChance;
  #aspect = 1;
  /** @type {Kind[]} */
  #kinds = [];
  /** @type {{ property: Property, control: ChanceControl, maps: FieldMap[], ranges: Ranges }[]} */
  #groups = [];

  /**
   * @param {Property[]} properties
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
    const { kinds, slice, markers, hold } = scene;
    if (kinds.join() !== this.#kinds.join()) this.#build(kinds);
    this.#aspect = slice.mesh.aspect;
    this.#arrange();
    for (const { property, control, maps, ranges } of this.#groups) {
      const all = sheets(property, scene);
      // The answer to an earlier condition must not stand under this one.
      if (scene.chance !== control.condition) all.chance.values.fill(NaN);
      kinds.forEach((place, n) => {
        const kind = place === "uncertainty" && control.chosen ? "chance" : place;
        const { values, palette, range, unit, summary } = all[kind];
        const modest = kind !== "reconstruction";
        if (summary && !(hold && ranges[kind])) ranges[kind] = range;
        maps[n].element.ariaLabel = `${title(property.name)}, ${kind}`;
        maps[n].draw(slice.mesh, {
          values,
          summary,
          colour: colourScale(palette, ranges[kind] ?? range),
          describe: (value) => quantity(kind === "chance" ? Math.round(value) : value, unit),
          markers: markers(property.name).map((marker) => ({ ...marker, modest })),
          key: colourBar(palette, ranges[kind] ?? range, unit),
        });
      });
    }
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
    area.style.setProperty("--kinds", `${kinds}`);
  }

  /** @param {Kind[]} kinds */
  #build(kinds) {
    this.#kinds = kinds;
    this.#groups = this.#properties.map((property) => {
      /** @type {Ranges} */
      const ranges = {};
      const range = () => ranges.reconstruction ?? extent();
      const control = new ChanceControl(property.name, range, () => {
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
    for (const map of all) map.linked = all;
    this.#area.replaceChildren(...all.map(({ element }) => element));
  }
}
