// A vertical section: one row of a 3-D grid's columns, seen from the side.

import { Mesh } from "../draw/mesh.js";
import { json, route } from "./client.js";

/** @import { Cell, Dataset, Geometry } from "../../api" */

/** @typedef {[along: number, depth: number][]} Ring a cell's four corners on the section */

/** A reservoir is far wider than it is thick, so heights are stretched to this shape. */
const ASPECT = 2.2;
/** A well this many rows away is still drawn, since few rows have one of their own. */
const REACH = 2;

/** @param {number[]} values */
const sum = (values) => values.reduce((total, value) => total + value, 0);

/**
 * Projects each cell's middle plane on the vertical plane along the row's mean direction.
 * @param {number[][][]} corners of each cell as east, north and depth, numbered `di + 2 dj + 4 dk`
 * @param {number} axis along which the row runs: 0 for i and 1 for j
 * @returns {Ring[]}
 */
function project(corners, axis) {
  const along = 1 << axis;
  const across = 2 >> axis;
  const east = sum(corners.map((cell) => cell[along][0] - cell[0][0]));
  const north = sum(corners.map((cell) => cell[along][1] - cell[0][1]));
  const length = Math.hypot(east, north) || 1;
  /** @type {(near: number[], far: number[]) => Ring[0]} */
  function between(near, far) {
    const [x, y, depth] = near.map((value, n) => (value + far[n]) / 2);
    return [(x * east + y * north) / length, depth];
  }
  const ring = [0, along, along + 4, 4];
  return corners.map((cell) => ring.map((corner) => between(cell[corner], cell[corner + across])));
}

/**
 * @param {number[]} place along the row, and the layer
 * @returns {Ring}
 */
const square = ([along, layer]) => [
  [along, layer - 0.5],
  [along + 1, layer - 0.5],
  [along + 1, layer + 0.5],
  [along, layer + 0.5],
];

/**
 * @param {Ring[]} rings
 * @param {number} coordinate
 * @returns {[number, number]}
 */
function bounds(rings, coordinate) {
  const values = rings.flat().map((corner) => corner[coordinate]);
  if (values.length === 0) return [0, 1];
  const least = values.reduce((a, b) => Math.min(a, b));
  const greatest = values.reduce((a, b) => Math.max(a, b));
  return [least, greatest > least ? greatest : least + 1];
}

export class Section {
  #shape;
  #axis;
  #row;

  /**
   * @param {Dataset} dataset
   * @param {number} axis along which the section runs: 0 for i and 1 for j
   * @param {number} row its index on the other axis
   */
  static async load({ name, shape, geometry }, axis, row) {
    const ranges = shape.map((size, n) => (n === 1 - axis ? `${row}:${row + 1}` : `0:${size}`));
    const window = ranges.join();
    const path = route(["datasets", name, "geometry"], { include: "corners", window });
    return new Section(shape, axis, row, window, geometry ? await json({ path }) : undefined);
  }

  /**
   * @param {number[]} shape of the grid
   * @param {number} axis
   * @param {number} row
   * @param {string} window keeps an answer to the section's cells
   * @param {Geometry} [geometry] without it, all cells are drawn alike
   */
  constructor(shape, axis, row, window, geometry) {
    this.#shape = shape;
    this.#axis = axis;
    this.#row = row;
    this.window = window;
    this.name = `at ${"ji"[axis]} = ${row}`;
    /** The columns that it runs through. */
    this.trace = Array.from({ length: shape[axis] }, (_, along) => this.cell([along, 0]));
    this.mesh = this.#meshOf(geometry);
  }

  /**
   * The grid's cell at a place of the section.
   * @param {number[]} place along the row, and the layer
   */
  cell([along, layer]) {
    return this.#axis === 0 ? [along, this.#row, layer] : [this.#row, along, layer];
  }

  /**
   * Where a well or a bare cell stands on the section, if it is near enough.
   * @param {Cell[]} connections
   */
  locate(connections) {
    /** @param {Cell} cell */
    const distance = (cell) => Math.abs(cell[1 - this.#axis] - this.#row);
    const near = connections.filter((cell) => distance(cell) <= REACH);
    const places = near.map((cell) => [cell[this.#axis], cell[2]]);
    const path = places.filter((place) => this.mesh.centre(place));
    if (path.length === 0) return undefined;
    return { cell: path[0], path, afar: near.every((cell) => distance(cell) > 0) };
  }

  /**
   * A value for each place in C order, NaN in inactive cells.
   * @param {Float32Array} field of the whole grid, NaN in inactive cells
   * @param {(number | null)[]} [values] of the window, to take the place of the field's own
   */
  plane(field, values) {
    const [, rows, layers] = this.#shape;
    return new Float32Array(this.trace.length * layers).map((_, place) => {
      const [i, j, layer] = this.cell([Math.floor(place / layers), place % layers]);
      const simulated = field[(i * rows + j) * layers + layer];
      return values && !Number.isNaN(simulated) ? (values[place] ?? NaN) : simulated;
    });
  }

  /** @param {Geometry} [geometry] */
  #meshOf(geometry) {
    const layers = this.#shape[2];
    const everyPlace = this.trace.flatMap((_, along) => {
      return Array.from({ length: layers }, (_, layer) => [along, layer]);
    });
    const places = geometry?.cells.map((cell) => [cell[this.#axis], cell[2]]) ?? everyPlace;
    const rings = geometry ? project(geometry.corners, this.#axis) : places.map(square);
    const [start, end] = bounds(rings, 0);
    const [top, bottom] = bounds(rings, 1);
    const corners = new Array(8 * everyPlace.length).fill(null);
    for (const [n, [along, layer]] of places.entries()) {
      const stretched = rings[n].flatMap(([x, depth]) => [
        (ASPECT * (x - start)) / (end - start),
        (bottom - depth) / (bottom - top),
      ]);
      corners.splice(8 * (along * layers + layer), 8, ...stretched);
    }
    const mesh = new Mesh([this.trace.length, layers], {
      map_unit: "m",
      size: [ASPECT, 1],
      corners,
    });
    mesh.breadth = geometry ? { metres: end - start, unit: geometry.map_unit } : null;
    mesh.depths = [top, bottom];
    return mesh;
  }
}
