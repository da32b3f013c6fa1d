// A simulated snapshot: the truth that readings are taken from and reconstructions are held to.

import { bytes, route } from "./client.js";

/** @import { Cell, Dataset } from "../../api" */
/** @import { Section } from "./section.js" */
/** @import { Slice } from "./slice.js" */

export class Snapshot {
  /**
   * @param {Dataset} dataset
   * @param {string} run
   * @param {number} step
   */
  static async load(dataset, run, step) {
    const path = route(["datasets", dataset.name, "snapshots", run, step], { format: "binary" });
    return new Snapshot(dataset, new Float32Array(await (await bytes({ path })).arrayBuffer()));
  }

  /**
   * @param {Dataset} dataset
   * @param {Float32Array} values `[property, i, j, layer]`, NaN in inactive cells
   */
  constructor(dataset, values) {
    const [columns, rows, layers = 1] = dataset.shape;
    const cells = columns * rows * layers;
    this.rows = rows;
    this.layers = layers;
    this.fields = new Map(
      dataset.properties.map(({ name }, n) => [name, values.subarray(n * cells, (n + 1) * cells)]),
    );
  }

  /**
   * What a gauge open to these cells reads: their mean.
   * @param {string} property
   * @param {Cell[]} cells
   */
  read(property, cells) {
    const field = this.fields.get(property) ?? [];
    const values = cells.map(
      ([i, j, layer = 0]) => field[(i * this.rows + j) * this.layers + layer],
    );
    // A run may lack cells that others have.
    const present = values.filter((value) => !Number.isNaN(value));
    return present.reduce((sum, value) => sum + value, 0) / present.length;
  }

  /**
   * @param {string} property
   * @param {Slice | Section} slice
   */
  plane(property, slice) {
    return slice.plane(this.fields.get(property) ?? new Float32Array());
  }

  /**
   * The plane of an answer, with NaN in inactive cells even where the model counts them as zeros.
   * @param {(number | null)[] | undefined} values of the slice's window
   * @param {Slice | Section} slice
   */
  masked(values, slice) {
    const [field] = this.fields.values();
    return slice.plane(field, values ?? []);
  }
}
