// One layer of the grid as a picture: a canvas with a pixel per cell, i to the right and j up.

import { el } from "../dom.js";
import { cellName } from "../format.js";
import { markerElements } from "./markers.js";

/** @import { Cell } from "../../api" */
/** @import { Marker } from "./markers.js" */

/**
 * @typedef {object} Picture
 * @property {ArrayLike<number>} values in C order, NaN in inactive cells
 * @property {(value: number) => number[]} colour
 * @property {(value: number, cell: Cell) => string} describe
 * @property {Marker[]} markers
 * @property {Node} key says what the colours mean
 * @property {string} summary shown while no cell is pointed at
 */

const ZOOM = 2.5;
/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/**
 * Cells are square, unless that would make the map a sliver, as of a cross-section.
 * @param {number[]} shape
 */
export const aspectOf = ([columns, rows]) => Math.min(Math.max(columns / rows, 1 / 4), 6);

export class FieldMap {
  /** @type {Picture | undefined} */
  #picture;
  /** @type {Cell | undefined} */
  #cell;
  #shape;
  #canvas;
  #cursor = el("div", { className: "cursor", hidden: true });
  #markers = el("div", { className: "markers" });
  #frame = el("div", { className: "frame", tabIndex: 0, role: "application" });
  #readout = el("span", { className: "readout" });
  #key = el("div", { className: "key" });
  #plot = el("div", { className: "plot" }, this.#frame);

  /**
   * The maps, this one among them, that share a pointer and a zoom.
   * @type {FieldMap[]}
   */
  linked = [this];

  /**
   * @param {string} heading
   * @param {string} subheading
   * @param {number[]} shape
   */
  constructor(heading, subheading, shape) {
    this.#shape = shape;
    this.#canvas = el("canvas", { width: shape[0], height: shape[1] });
    this.#frame.append(this.#canvas, this.#cursor, this.#markers);
    this.#frame.ariaLabel = "Map: arrow keys read cells, Enter clicks a gauge, Z zooms";
    this.#frame.style.setProperty("--aspect", `${aspectOf(shape)}`);
    this.element = el(
      "figure",
      { className: "card map", ariaLabel: `${heading}, ${subheading}` },
      el("figcaption", {}, el("b", {}, heading), el("span", {}, subheading), this.#readout),
      this.#plot,
      this.#key,
    );
    this.#listen();
    new ResizeObserver(() => this.#placeMarkers()).observe(this.#frame);
  }

  /** @param {Picture} picture */
  draw(picture) {
    this.#picture = picture;
    const [columns, rows] = this.#shape;
    const image = new ImageData(columns, rows);
    for (let i = 0; i < columns; i++) {
      for (let j = 0; j < rows; j++) {
        const value = picture.values[i * rows + j];
        if (Number.isNaN(value)) continue;
        const pixel = 4 * ((rows - 1 - j) * columns + i);
        image.data.set(picture.colour(value), pixel);
        image.data[pixel + 3] = 255;
      }
    }
    this.#canvas.getContext("2d")?.putImageData(image, 0, 0);
    this.#key.replaceChildren(picture.key);
    this.#placeMarkers();
    this.#point(this.#cell);
  }

  /** @param {Cell | undefined} cell */
  #point(cell) {
    this.#cell = cell;
    this.#cursor.hidden = !cell;
    this.#readout.classList.toggle("pointed", Boolean(cell));
    if (!cell || !this.#picture) {
      this.#readout.textContent = this.#picture?.summary ?? "";
      return;
    }
    const [columns, rows] = this.#shape;
    const value = this.#picture.values[cell[0] * rows + cell[1]];
    const text = Number.isNaN(value) ? "inactive" : this.#picture.describe(value, cell);
    this.#readout.textContent = `${cellName(cell)} ${text}`;
    Object.assign(this.#cursor.style, {
      left: `${(100 * cell[0]) / columns}%`,
      bottom: `${(100 * cell[1]) / rows}%`,
      width: `${100 / columns}%`,
      height: `${100 / rows}%`,
    });
  }

  /** @param {Cell | undefined} cell */
  #pointAll(cell) {
    for (const map of this.linked) map.#point(cell);
  }

  /** Zooms in around the cell pointed at, which stays where it is, or back out. */
  #toggleZoom() {
    const zoom = this.#plot.classList.contains("zoomed") ? 1 : ZOOM;
    const [x, y] = [0, 1].map((axis) => {
      const fromCentre = this.#cell ? (this.#cell[axis] + 0.5) / this.#shape[axis] - 0.5 : 0;
      return 100 * fromCentre * (1 - 1 / zoom);
    });
    for (const map of this.linked) {
      map.#plot.classList.toggle("zoomed", zoom > 1);
      map.#frame.style.setProperty("--zoom", `${zoom}`);
      map.#frame.style.translate = `${-50 - x}% ${-50 + y}%`;
    }
  }

  #placeMarkers() {
    const frame = this.#frame.getBoundingClientRect();
    const markers = markerElements(this.#picture?.markers ?? [], this.#shape, frame);
    this.#markers.replaceChildren(...markers);
  }

  #listen() {
    const frame = this.#frame;
    frame.onpointermove = ({ clientX, clientY }) => {
      const { left, bottom, width, height } = frame.getBoundingClientRect();
      const [columns, rows] = this.#shape;
      this.#moveTo(((clientX - left) / width) * columns, ((bottom - clientY) / height) * rows);
    };
    frame.onpointerleave = () => this.#pointAll(undefined);
    frame.ondblclick = () => this.#toggleZoom();
    frame.onkeydown = (event) => this.#press(event);
    frame.onfocus = () => {
      this.#readout.ariaLive = "polite";
    };
    frame.onblur = () => {
      this.#readout.ariaLive = "off";
      this.#pointAll(undefined);
    };
  }

  /** @param {number[]} position in cells, which may lie outside the grid */
  #moveTo(...position) {
    const last = this.#shape.map((size) => size - 1);
    this.#pointAll(position.map((x, axis) => Math.min(Math.max(Math.floor(x), 0), last[axis])));
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const [i, j] = this.#cell ?? this.#shape.map((size) => Math.floor(size / 2));
    const arrow = ARROWS[event.key];
    if (arrow) {
      const stride = event.shiftKey ? 10 : 1;
      this.#moveTo(i + stride * arrow[0], j + stride * arrow[1]);
      event.preventDefault();
    } else if (event.key === "z") {
      this.#toggleZoom();
    } else if (event.key === "Enter") {
      this.#picture?.markers.find(({ cell }) => cell[0] === i && cell[1] === j)?.onClick?.();
    }
  }
}
