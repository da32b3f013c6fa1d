// A table that is sorted by a click on a column's heading.

import { el } from "../dom.js";
import { number } from "../format.js";

/** @import { Rows } from "../files.js" */

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} heading
 * @property {string} [unit]
 * @property {string} [hint]
 * @property {boolean} [wordy] whether it holds text, which stands on the left
 * @property {(row: Row) => string | number | null} value is sorted by, and downloaded
 * @property {(row: Row) => Node | string} show
 * @property {(row: Row) => number | null} [rank] is sorted by in the value's place
 */

/**
 * @template Row
 * @param {string} heading
 * @param {(row: Row) => number | null} value
 * @param {{ unit?: string, hint?: string, digits?: number }} [options]
 * @returns {Column<Row>}
 */
export function numbers(heading, value, { unit, hint, digits } = {}) {
  /** @param {Row} row */
  function show(row) {
    const amount = value(row);
    return amount === null ? "" : number(amount, digits);
  }
  return { heading, unit, hint, value, show };
}

/**
 * @template Row
 * @param {string} heading
 * @param {(row: Row) => string} value
 * @returns {Column<Row>}
 */
export const texts = (heading, value) => ({ heading, wordy: true, value, show: value });

/** P2 comes before P10. */
const collator = new Intl.Collator("en", { numeric: true });

/** @template Row */
export class SortableTable {
  /** @type {Column<Row>[]} */
  #columns = [];
  /** @type {Row[]} */
  #rows = [];
  /** @type {{ heading: string, descending: boolean } | undefined} */
  #order;

  /** @param {string} label */
  constructor(label) {
    this.element = el("table", { className: "sortable", ariaLabel: label });
  }

  /**
   * @param {Column<Row>[]} columns
   * @param {Row[]} rows in the order that they keep until a heading is clicked
   */
  draw(columns, rows) {
    this.#columns = columns;
    this.#rows = rows;
    const buttons = () => [...this.element.querySelectorAll("button")];
    const focused = buttons().findIndex((button) => button.matches(":focus"));
    const headings = el("tr", {}, ...columns.map((column) => this.#heading(column)));
    const lines = this.#sorted().map((row) => this.#line(row));
    this.element.replaceChildren(el("thead", {}, headings), el("tbody", {}, ...lines));
    buttons()[focused]?.focus({ preventScroll: true });
  }

  /** @returns {Rows} */
  contents() {
    const names = this.#columns.map(({ heading, unit }) => heading + (unit ? ` (${unit})` : ""));
    return [names, ...this.#sorted().map((row) => this.#columns.map(({ value }) => value(row)))];
  }

  /** Rows with nothing in the column come last in either direction. */
  #sorted() {
    const column = this.#columns.find(({ heading }) => heading === this.#order?.heading);
    if (!column) return this.#rows;
    const key = column.rank ?? column.value;
    const sign = this.#order?.descending ? -1 : 1;
    return this.#rows.toSorted((first, second) => {
      const a = key(first);
      const b = key(second);
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      return sign * (typeof a === "string" ? collator.compare(a, `${b}`) : a - Number(b));
    });
  }

  /** @param {Column<Row>} column */
  #heading({ heading, unit, hint = "", wordy, rank }) {
    const button = el("button", { type: "button", title: hint }, heading);
    if (unit) button.append(el("small", {}, unit));
    const cell = el("th", { scope: "col", className: wordy ? "wordy" : "" }, button);
    const order = this.#order?.heading === heading ? this.#order : undefined;
    if (order) cell.ariaSort = order.descending ? "descending" : "ascending";
    button.onclick = () => {
      // Names start from A, and amounts from the largest.
      const descending = order ? !order.descending : !wordy || Boolean(rank);
      this.#order = { heading, descending };
      this.draw(this.#columns, this.#rows);
    };
    return cell;
  }

  /** @param {Row} row */
  #line(row) {
    const cells = this.#columns.map(({ show, wordy }) => {
      return el("td", { className: wordy ? "wordy" : "" }, show(row));
    });
    return el("tr", {}, ...cells);
  }
}
