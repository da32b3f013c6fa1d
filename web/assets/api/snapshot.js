// A simulated snapshot: the truth that readings are taken from and reconstructions are held to.

import { bytes, route } from "./client.js";

/** @import { Cell, Dataset } from "../../api" */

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
    this.columns = columns;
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
    return values.reduce((sum, value) => sum + value) / values.length;
  }

  /**
   * One layer, in C order.
   * @param {string} property
   * @param {number} layer
   */
  plane(property, layer) {
    const field = this.fields.get(property) ?? [];
    return new Float32Array(this.columns * this.rows).map((_, n) => field[n * this.layers + layer]);
  }

  /**
   * A layer of an answer, with NaN in inactive cells even where the model counts them as zeros.
   * @param {(number | null)[] | undefined} values
   * @param {number} layer
   */
  masked(values, layer) {
    const [property] = this.fields.keys();
    return this.plane(property, layer).map((v, n) => (Number.isNaN(v) ? v : (values?.[n] ?? NaN)));
  }

  /** A plane that is NaN where no layer is active. */
  outline() {
    const [field] = this.fields.values();
    const plane = new Float32Array(this.columns * this.rows).fill(NaN);
    field.forEach((value, n) => {
      if (!Number.isNaN(value)) plane[Math.floor(n / this.layers)] = 1;
    });
    return plane;
  }
}
