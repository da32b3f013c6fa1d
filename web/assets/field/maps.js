// The maps of a reconstruction: for each property, one of every kind asked for.

import { byId, el } from "../dom.js";
import { colourBar } from "../draw/colourbar.js";
import { aspectOf, FieldMap } from "../draw/map.js";
import { BLUES, colourScale, DIVERGING, extent, paletteOf } from "../draw/scale.js";
import { quantity, title } from "../format.js";

/** @import { Model, Property, Reconstruction } from "../../api" */
/** @import { Snapshot } from "../api/snapshot.js" */
/** @import { Marker } from "../draw/markers.js" */
/** @import { Palette, Range } from "../draw/scale.js" */

/** @typedef {"truth" | "reconstruction" | "uncertainty" | "error"} Kind */
/** @typedef {{ values: Float32Array, palette: Palette, range: Range, summary: string }} Sheet */

/**
 * @typedef {object} Scene
 * @property {Kind[]} kinds
 * @property {Pick<Reconstruction, "fields" | "std">} answer of the layer; without fields, maps are blank
 * @property {Snapshot} snapshot the truth; where none is drawn, any that shows the active cells
 * @property {number} layer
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
 * @returns {Record<Kind, Sheet>}
 */
function sheets({ name, unit }, { kinds, answer, snapshot, layer }) {
  /** @type {(label: string, value: number, digits?: number) => string} */
  const stated = (label, value, digits) =>
    Number.isNaN(value) ? "" : `${label} ${quantity(value, unit, digits)}`;
  const truth = snapshot.plane(name, layer);
  const field = snapshot.masked(answer.fields[name], layer);
  const std = snapshot.masked(answer.std?.[name], layer);
  const error = field.map((value, n) => value - truth[n]);
  const shared = {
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
      values: std,
      palette: BLUES,
      range: extent([0], std),
      summary: stated("mean deviation", mean(std), 2),
    },
    error: {
      values: error,
      palette: DIVERGING,
      range: [-worst, worst],
      summary: stated("RMSE", Math.sqrt(mean(error.map((e) => e * e))), 3),
    },
  };
}

export class Maps {
  #model;
  #area;
  /** @type {Kind[]} */
  #kinds = [];
  /** @type {{ property: Property, maps: FieldMap[], ranges: Range[] }[]} */
  #groups = [];

  /**
   * @param {Pick<Model, "properties" | "shape">} model
   * @param {string} id of the element whose place they take
   */
  constructor(model, id) {
    this.#model = model;
    this.#area = el("div", { id, className: "maps" });
    byId(id, HTMLElement).replaceWith(this.#area);
    new ResizeObserver(() => this.#arrange()).observe(this.#area);
  }

  /** @param {Scene} scene */
  draw(scene) {
    const { kinds, markers, hold } = scene;
    if (kinds.join() !== this.#kinds.join()) this.#build(kinds);
    this.#arrange();
    for (const { property, maps, ranges } of this.#groups) {
      const all = sheets(property, scene);
      kinds.forEach((kind, n) => {
        const { values, palette, range, summary } = all[kind];
        const modest = kind !== "reconstruction";
        if (summary && !(hold && ranges[n])) ranges[n] = range;
        maps[n].draw({
          values,
          summary,
          colour: colourScale(palette, ranges[n] ?? range),
          describe: (value) => quantity(value, property.unit),
          markers: markers(property.name).map((marker) => ({ ...marker, modest })),
          key: colourBar(palette, ranges[n] ?? range, property.unit ?? ""),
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
      return Math.min(width - MARGINS.width, height * aspectOf(this.#model.shape));
    };
    const inColumns = mapWidth(properties, kinds) > 1.1 * mapWidth(kinds, properties);
    area.classList.toggle("in-columns", inColumns);
    area.style.setProperty("--kinds", `${kinds}`);
  }

  /** @param {Kind[]} kinds */
  #build(kinds) {
    const { properties, shape } = this.#model;
    this.#kinds = kinds;
    this.#groups = properties.map((property) => {
      const maps = kinds.map((kind) => new FieldMap(title(property.name), kind, shape));
      return { property, maps, ranges: [] };
    });
    const all = this.#groups.flatMap(({ maps }) => maps);
    for (const map of all) map.linked = all;
    this.#area.replaceChildren(...all.map(({ element }) => element));
  }
}
