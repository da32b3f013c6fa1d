// A value for each column of the grid as a map, with wells, a pointer and a zoom.

import { el, svg } from "../dom.js";
import { cellName } from "../format.js";
import { conversion, METRES } from "../units.js";
import { depthMarks, scaleBar } from "./colourbar.js";
import { markerElements } from "./markers.js";

/** @import { Cell } from "../../api" */
/** @import { Marker } from "./markers.js" */
/** @import { Mesh } from "./mesh.js" */

/**
 * @typedef {object} Picture
 * @property {ArrayLike<number>} values in C order, NaN in inactive cells
 * @property {(value: number) => number[]} colour
 * @property {(value: number, cell: Cell) => string} describe
 * @property {Marker[]} markers
 * @property {Node} key says what the colours mean
 * @property {string} summary shown while no cell is pointed at
 * @property {string} [system] of units for lengths; by default the map's own unit
 * @property {(place: Cell) => Cell} [cellAt] the grid's cell at a place of a section
 * @property {{ trace: Cell[], onMove: (cell: Cell) => void }} [cut] where a section runs
 */

const ZOOM = 2.5;
/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class FieldMap {
  /** @type {Picture | undefined} */
  #picture;
  /** @type {Cell | undefined} */
  #cell;
  /** @type {Mesh | undefined} */
  #mesh;
  #canvas = el("canvas");
  #cursor = svg("polygon", {});
  #scale = el("div", { className: "scale" });
  #markers = el("div", { className: "markers" });
  #frame = el("div", { className: "frame", tabIndex: 0, role: "application" });
  #readout = el("span", { className: "readout" });
  #key = el("div", { className: "key" });
  #subheading = el("span");
  #plot = el("div", { className: "plot" }, this.#frame, this.#scale);

  /**
   * The maps, this one among them, that share a pointer and a zoom.
   * @type {FieldMap[]}
   */
  linked = [this];

  /**
   * @param {string} heading
   * @param {string} subheading
   * @param {HTMLElement} [control] stands in the subheading's place
   */
  constructor(heading, subheading, control) {
    const overlay = { class: "cursor", viewBox: "0 0 1 1", preserveAspectRatio: "none" };
    const cursor = svg("svg", { ...overlay, "aria-hidden": "true" }, this.#cursor);
    this.#frame.append(this.#canvas, cursor, this.#markers);
    this.#frame.ariaLabel = "Map: arrow keys read cells, Enter clicks a gauge, Z zooms";
    this.retitle(subheading);
    const caption = [el("b", {}, heading), control ?? this.#subheading, this.#readout];
    this.element = el(
      "figure",
      { className: "card map", ariaLabel: `${heading}, ${subheading}` },
      el("figcaption", {}, ...caption),
      this.#plot,
      this.#key,
    );
    this.#listen();
    new ResizeObserver(() => this.#annotate()).observe(this.#frame);
  }

  /** @param {string} subheading */
  retitle(subheading) {
    this.#subheading.textContent = subheading;
    this.#subheading.title = subheading;
  }

  /**
   * @param {Mesh} mesh
   * @param {Picture} picture
   */
  draw(mesh, picture) {
    [this.#mesh, this.#picture] = [mesh, picture];
    const { width, height, pixels, aspect, breadth, depths } = mesh;
    const colours = new Uint8ClampedArray(4 * picture.values.length);
    for (let column = 0; column < picture.values.length; column++) {
      const value = picture.values[column];
      if (!Number.isNaN(value)) colours.set([...picture.colour(value), 255], 4 * column);
    }
    const image = new ImageData(width, height);
    const [from, to] = [colours, image.data].map(({ buffer }) => new Uint32Array(buffer));
    for (let n = 0; n < pixels.length; n++) if (pixels[n] >= 0) to[n] = from[pixels[n]];
    Object.assign(this.#canvas, { width, height, className: breadth || depths ? "" : "squares" });
    this.#canvas.getContext("2d")?.putImageData(image, 0, 0);
    this.#frame.style.setProperty("--aspect", `${aspect}`);
    this.#plot.classList.toggle("section", Boolean(depths));
    this.#key.replaceChildren(picture.key);
    this.#annotate();
    this.#point(this.#cell);
  }

  /** @param {Cell | undefined} cell */
  #point(cell) {
    this.#cell = cell;
    const [mesh, picture] = [this.#mesh, this.#picture];
    if (!mesh || !picture) return;
    this.#cursor.setAttribute("points", cell ? mesh.outline(cell).join(" ") : "");
    this.#readout.classList.toggle("pointed", Boolean(cell));
    if (!cell) {
      this.#readout.textContent = picture.summary;
      return;
    }
    const value = picture.values[cell[0] * mesh.shape[1] + cell[1]];
    const text = Number.isNaN(value) ? "inactive" : picture.describe(value, cell);
    this.#readout.textContent = `${cellName(picture.cellAt?.(cell) ?? cell)} ${text}`;
  }

  /** @param {Cell | undefined} cell */
  #pointAll(cell) {
    for (const map of this.linked) map.#point(cell);
  }

  /** Zooms in around the cell pointed at, which stays where it is, or back out. */
  #toggleZoom() {
    const zoom = this.#plot.classList.contains("zoomed") ? 1 : ZOOM;
    const centre = (this.#cell && this.#mesh?.centre(this.#cell)) ?? [0.5, 0.5];
    const [x, y] = centre.map((share) => 100 * (share - 0.5) * (1 - 1 / zoom));
    for (const map of this.linked) {
      map.#plot.classList.toggle("zoomed", zoom > 1);
      map.#frame.style.setProperty("--zoom", `${zoom}`);
      map.#frame.style.translate = `${-50 - x}% ${-50 - y}%`;
    }
  }

  /** Places the markers and the scale bar, which depend on the map's size on the screen. */
  #annotate() {
    if (!this.#mesh || !this.#picture) return;
    const mesh = this.#mesh;
    const { breadth, depths } = mesh;
    const { markers, cut, system = "" } = this.#picture;
    const frame = this.#frame.getBoundingClientRect();
    const { unit, factor } = conversion(system, "length", breadth?.unit);
    const perMetre = breadth ? factor / METRES[breadth.unit] : 1;
    this.#markers.replaceChildren(...markerElements(markers, mesh, frame));
    if (cut) {
      const centres = cut.trace.map((cell) => mesh.centre(cell)).filter((centre) => !!centre);
      const points = centres.map(([x, y]) => [x * frame.width, y * frame.height]).join(" ");
      this.#markers.prepend(svg("svg", { class: "paths trace" }, svg("polyline", { points })));
    }
    if (depths) {
      const [top, bottom] = depths.map((depth) => depth * perMetre);
      this.#markers.append(...depthMarks([top, bottom], breadth ? unit : undefined));
    }
    const measurable = breadth && frame.width > 0;
    this.#scale.replaceChildren(
      measurable ? scaleBar((breadth.metres * perMetre) / frame.width, unit) : "",
    );
  }

  #listen() {
    const frame = this.#frame;
    frame.onpointermove = frame.onpointerdown = ({ clientX, clientY }) => {
      const { left, top, width, height } = frame.getBoundingClientRect();
      this.#pointAll(this.#mesh?.cellAt([(clientX - left) / width, (clientY - top) / height]));
    };
    // A finger that is lifted leaves its cell on show.
    frame.onpointerleave = ({ pointerType }) =>
      pointerType === "touch" || this.#pointAll(undefined);
    frame.onclick = ({ target }) => {
      const onMarker = target instanceof Element && target.closest(".marker");
      if (this.#cell && !onMarker) this.#picture?.cut?.onMove(this.#cell);
    };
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

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (!this.#mesh) return;
    const { shape } = this.#mesh;
    const [i, j] = this.#cell ?? shape.map((size) => Math.floor(size / 2));
    const arrow = ARROWS[event.key];
    if (arrow) {
      const stride = event.shiftKey ? 10 : 1;
      const [di, dj] = this.#mesh.step([i, j], arrow);
      const next = [i + stride * di, j + stride * dj];
      this.#pointAll(next.map((index, axis) => Math.min(Math.max(index, 0), shape[axis] - 1)));
      event.preventDefault();
    } else if (event.key === "z") {
      this.#toggleZoom();
    } else if (event.key === "Enter") {
      const marker = this.#picture?.markers.find(({ cell }) => cell[0] === i && cell[1] === j);
      if (marker) marker.onClick?.();
      else this.#picture?.cut?.onMove([i, j]);
    }
  }
}
