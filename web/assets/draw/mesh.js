// Where the columns of the grid lie on a map: in their true shapes, or else as squares.

/** @import { Cell, Outlines } from "../../api" */

/** @typedef {number[]} Point `[x, y]` as shares of the map's width and height, from its top left */

/** The pixels along the longer side of a map of true shapes: enough for a zoomed one. */
const RESOLUTION = 1200;
/** Squares are stretched where the map would be a sliver, as of a cross-section. */
const ASPECTS = [1 / 4, 6];

/**
 * Calls `paint` for each run of pixels whose centres lie within a polygon, so that neighbours
 * neither overlap nor leave a seam.
 * @param {number[][]} polygon in pixels
 * @param {(row: number, from: number, to: number) => void} paint
 */
function scan(polygon, paint) {
  const heights = polygon.map(([, y]) => y);
  const end = Math.max(...heights);
  for (let row = Math.round(Math.min(...heights)); row + 0.5 < end; row++) {
    const y = row + 0.5;
    const crossings = [];
    for (const [n, [x0, y0]] of polygon.entries()) {
      const [x1, y1] = polygon[(n + 1) % polygon.length];
      if (y0 < y !== y1 < y) crossings.push(Math.round(x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)));
    }
    crossings.sort((a, b) => a - b);
    for (let n = 0; n < crossings.length; n += 2) paint(row, crossings[n], crossings[n + 1]);
  }
}

export class Mesh {
  #shapes;

  /**
   * @param {number[]} shape of the grid
   * @param {Outlines["shapes"]} shapes without them, i runs to the right and j up
   */
  constructor([columns, rows], shapes) {
    this.shape = [columns, rows];
    this.#shapes = shapes;
    /** The map's width on the ground, where it is true to scale. */
    this.breadth = shapes && { metres: shapes.size[0], unit: shapes.map_unit };
    /**
     * Of a section: its top and its bottom, in metres if it has a breadth and else in layers.
     * @type {[number, number] | undefined}
     */
    this.depths = undefined;
    const size = shapes?.size ?? this.shape;
    const zoom = shapes ? RESOLUTION / Math.max(...size) : 1;
    const [width, height] = size.map((length) => Math.max(Math.round(length * zoom), 1));
    const aspect = size[0] / size[1];
    this.aspect = shapes ? aspect : Math.min(Math.max(aspect, ASPECTS[0]), ASPECTS[1]);
    this.width = width;
    this.height = height;
    /** The column at each pixel, in C order; -1 where there is none. */
    this.pixels = new Int32Array(width * height).fill(-1);
    for (let column = 0; column < columns * rows; column++) {
      const polygon = this.outline(this.#cell(column)).map(([x, y]) => [x * width, y * height]);
      scan(polygon, (row, from, to) => {
        this.pixels.fill(column, row * width + from, row * width + to);
      });
    }
  }

  /**
   * A column's corners; none where true shapes are drawn and it has no active cell.
   * @param {Cell} cell
   * @returns {Point[]}
   */
  outline([i, j]) {
    const [columns, rows] = this.shape;
    if (!this.#shapes) {
      const corners = [0, 1, 3, 2].map((n) => [i + (n & 1), j + (n >> 1)]);
      return corners.map(([x, y]) => [x / columns, 1 - y / rows]);
    }
    const { corners, size } = this.#shapes;
    return [0, 2, 4, 6].flatMap((n) => {
      const [x, y] = [0, 1].map((axis) => corners[8 * (i * rows + j) + n + axis]);
      return x === null || y === null ? [] : [[x / size[0], 1 - y / size[1]]];
    });
  }

  /**
   * @param {Cell} cell
   * @returns {Point | undefined}
   */
  centre(cell) {
    const corners = this.outline(cell);
    if (corners.length === 0) return undefined;
    return [0, 1].map((axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / 4);
  }

  /** @param {Point} point */
  cellAt([x, y]) {
    /** @type {(share: number, size: number) => number} */
    const pixel = (share, size) => Math.min(Math.max(Math.floor(share * size), 0), size - 1);
    const column = this.pixels[pixel(y, this.height) * this.width + pixel(x, this.width)];
    return column < 0 ? undefined : this.#cell(column);
  }

  /**
   * The step in i and j that leads most nearly in a direction on the screen.
   * @param {Cell} cell
   * @param {number[]} direction to the right and up
   */
  step(cell, [right, up]) {
    const [origin, alongI, , alongJ] = this.outline(cell);
    if (!origin) return [right, up];
    const [i, j] = [alongI, alongJ].map(([x, y]) => {
      const [dx, dy] = [(x - origin[0]) * this.aspect, origin[1] - y];
      return (dx * right + dy * up) / Math.hypot(dx, dy) || 0;
    });
    return Math.abs(i) > Math.abs(j) ? [Math.sign(i), 0] : [0, Math.sign(j)];
  }

  /** @param {number} column */
  #cell(column) {
    return [Math.floor(column / this.shape[1]), column % this.shape[1]];
  }
}
