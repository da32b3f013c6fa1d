// Wells and sensors on a map, with labels that keep clear of each other.

import { el, svg } from "../dom.js";

/** @import { Cell, Well } from "../../api" */
/** @import { Mesh } from "./mesh.js" */

/**
 * @typedef {object} Marker
 * @property {Cell} cell
 * @property {Cell[]} [path] of a well, drawn as a line where it leaves its column
 * @property {string} label
 * @property {string} hint shown on hover
 * @property {(string | false | null | undefined)[]} looks classes of figures.css
 * @property {boolean} [modest] gives up its label in a crowd
 * @property {string} [colour]
 * @property {() => void} [onClick]
 */

/** @typedef {[left: number, top: number, right: number, bottom: number]} Box */

// In pixels, as in figures.css.
const RADIUS = 5;
const LABEL_HEIGHT = 13;
const LETTER_WIDTH = 6.5;
const LONGEST_LABEL = 80;

/**
 * Where a well or a bare cell stands on a map: at its first connection on show, if it has one.
 * @param {{ cell: Cell, well?: Well }} place
 * @param {{ has: (cell: Cell) => boolean }} slice
 */
export function locate({ cell, well }, slice) {
  const path = well?.connections ?? [cell];
  const open = path.find((cell) => slice.has(cell));
  return { cell: open ?? cell, path, afar: !open };
}

/** @type {(a: Box, b: Box) => boolean} */
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/**
 * The places for a label around a point, best first.
 * @param {number[]} point
 * @param {string} label
 * @returns {[string, Box][]}
 */
function places([x, y], label) {
  const width = Math.min(label.length * LETTER_WIDTH + 4, LONGEST_LABEL);
  const gap = RADIUS + 1;
  /** @type {(left: number, top: number) => Box} */
  const box = (left, top) => [left, top, left + width, top + LABEL_HEIGHT];
  return [
    ["right", box(x + gap, y - LABEL_HEIGHT / 2)],
    ["left", box(x - gap - width, y - LABEL_HEIGHT / 2)],
    ["above", box(x - width / 2, y - gap - LABEL_HEIGHT)],
    ["below", box(x - width / 2, y + gap)],
  ];
}

/**
 * Whether most points are so close to another that markers and labels would hide the map.
 * @param {number[][]} points
 */
function crowded(points) {
  const close = points.filter(([x, y], n) =>
    points.some(([u, v], m) => m !== n && Math.hypot(x - u, y - v) < 5 * RADIUS),
  );
  return close.length > points.length / 2;
}

/**
 * Earlier markers get the better places. A label with no room shows on hover only.
 * @param {Marker[]} all
 * @param {Mesh} mesh
 * @param {DOMRect} frame
 */
export function markerElements(all, mesh, { width, height }) {
  /** @param {Cell} cell */
  const onScreen = (cell) => mesh.centre(cell)?.map((share, axis) => share * [width, height][axis]);
  const markers = all.filter(({ cell }) => onScreen(cell));
  const points = markers.map(({ cell }) => onScreen(cell) ?? []);
  // Labels may cover markers that have no name themselves.
  const named = points.filter((_, n) => markers[n].label);
  /** @type {Box[]} */
  const taken = named.map(([x, y]) => [x - RADIUS, y - RADIUS, x + RADIUS, y + RADIUS]);
  /** @param {Box} box */
  const free = (box) => box[0] >= 0 && box[2] <= width && !taken.some((t) => overlap(box, t));
  const crowd = crowded(named);
  const dots = markers.map(({ label, hint, looks, modest, colour, onClick }, n) => {
    const place =
      label && !(crowd && modest)
        ? places(points[n], label).find(([, box]) => free(box))
        : undefined;
    if (place) taken.push(place[1]);
    const className = ["marker", onClick && "clickable", crowd && "small", ...looks]
      .filter(Boolean)
      .join(" ");
    const marker = el("div", { className, title: hint, onclick: onClick }, el("i"));
    if (label) marker.append(el("span", { className: place?.[0] ?? "crowded" }, label));
    if (colour) marker.style.setProperty("--fill", colour);
    marker.style.translate = `${points[n][0]}px ${points[n][1]}px`;
    return marker;
  });
  const lines = markers.flatMap(({ path = [] }) => {
    const bends = new Set(path.map((cell) => onScreen(cell)?.join()).filter(Boolean));
    return bends.size > 1 ? svg("polyline", { points: [...bends].join(" ") }) : [];
  });
  return [svg("svg", { class: "paths", "aria-hidden": "true", width, height }, ...lines), ...dots];
}
