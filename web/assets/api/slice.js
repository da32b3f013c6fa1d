// What a map shows of a grid: one layer, or each column's mean through all layers.

import { reveal } from "../dom.js";
import { Mesh } from "../draw/mesh.js";
import { json, route } from "./client.js";

/** @import { Cell, Dataset, Outlines } from "../../api" */

export const ALL_LAYERS = "all";

/**
 * Lists the layers of a grid in a control, whose choice stays if they are as many as before.
 * @param {HTMLSelectElement} choice
 * @param {number} layers
 */
export function offerLayers(choice, layers) {
  const options = Array.from({ length: layers }, (_, n) => new Option(`${n}`));
  if (layers > 1) options.push(new Option("all", ALL_LAYERS));
  if (choice.length !== options.length) choice.replaceChildren(...options);
  choice.title = "With all layers, a map shows each column's mean, by pore volume if that is known";
  reveal(choice, layers > 1);
}

export class Slice {
  #layers;
  #weights;
  #zeros;

  /**
   * @param {Dataset} dataset
   * @param {string} layer a number, or "all"
   * @param {boolean} [zeros] whether answers have numbers in inactive cells too
   */
  static async load({ name, shape }, layer, zeros = false) {
    const outlines = await json({ path: route(["datasets", name, "outlines"], { layer }) });
    return new Slice(shape, layer === ALL_LAYERS ? undefined : Number(layer), outlines, zeros);
  }

  /**
   * @param {number[]} shape
   * @param {number | undefined} layer unset for all
   * @param {Outlines} outlines
   * @param {boolean} zeros
   */
  constructor([columns, rows, layers = 1], layer, { shapes, pore_volumes }, zeros) {
    this.#layers = layers;
    this.#weights = pore_volumes;
    this.#zeros = zeros;
    this.layer = layer;
    this.mesh = new Mesh([columns, rows], shapes);
    const part = layer !== undefined && layers > 1;
    /** Keeps an answer to the cells that are needed. */
    this.window = part ? `0:${columns},0:${rows},${layer}:${layer + 1}` : undefined;
  }

  /**
   * The grid's cell in a column of the map. A mean through the layers has no layer.
   * @param {number[]} column
   */
  cell(column) {
    return this.window && this.layer !== undefined ? [...column, this.layer] : column;
  }

  /** @param {Cell} cell */
  has([, , layer = 0]) {
    return this.layer === undefined || layer === this.layer;
  }

  /**
   * A value for each column in C order, NaN where none of its cells on show is active.
   * @param {Float32Array} field of the whole grid, NaN in inactive cells
   * @param {(number | null)[]} [values] of the window, to take the place of the field's own
   */
  plane(field, values) {
    const [layers, layer] = [this.#layers, this.layer];
    /** @type {(cell: number, place: number) => number} */
    const at = (cell, place) =>
      values && !(this.#zeros && Number.isNaN(field[cell])) ? (values[place] ?? NaN) : field[cell];
    return new Float32Array(field.length / layers).map((_, column) => {
      if (layer !== undefined) return at(column * layers + layer, column);
      let [weighted, weights, sum, cells] = [0, 0, 0, 0];
      for (let cell = column * layers; cell < (column + 1) * layers; cell++) {
        const [value, weight] = [at(cell, cell), this.#weights?.[cell] ?? 0];
        if (Number.isNaN(value)) continue;
        weighted += weight * value;
        weights += weight;
        sum += value;
        cells += 1;
      }
      return weights > 0 ? weighted / weights : sum / cells;
    });
  }
}
