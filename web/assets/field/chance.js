// The control that turns a map of uncertainty into one of the chance of passing a threshold.

import { el } from "../dom.js";
import { ticks } from "../draw/scale.js";
import { words } from "../format.js";

/** @import { Range } from "../draw/scale.js" */

export class ChanceControl {
  #property;
  #factor;
  #side = el("select");
  #threshold = el("input", { type: "number", step: "any", hidden: true });

  /**
   * @param {string} property
   * @param {number} factor from the unit of requests to that on show
   * @param {() => Range} range of the property's values, whose middle is the first threshold
   * @param {() => void} onChange
   */
  constructor(property, factor, range, onChange) {
    this.#factor = factor;
    this.#property = property;
    this.#side.ariaLabel = `Map beside ${words(property)}`;
    this.#side.append(
      new Option("uncertainty", ""),
      new Option("chance above", ">"),
      new Option("chance below", "<"),
    );
    this.#threshold.ariaLabel = `Threshold of ${words(property)}`;
    this.#side.onchange = () => {
      const round = ticks(range(), 10);
      this.#threshold.value ||= `${Number(round[round.length >> 1].toPrecision(12))}`;
      this.#threshold.hidden = !this.#side.value;
      onChange();
    };
    this.#threshold.oninput = () => this.#threshold.value && onChange();
    this.element = el("span", { className: "chance" }, this.#side, this.#threshold);
  }

  /** The request's `chance`, such as `oil_saturation>0.6`. */
  get condition() {
    const side = this.#side.value;
    const threshold = this.#threshold.valueAsNumber / this.#factor;
    return side && !Number.isNaN(threshold) ? `${this.#property}${side}${threshold}` : undefined;
  }

  get chosen() {
    return this.#side.value !== "";
  }

  reset() {
    this.#side.value = "";
    this.#threshold.hidden = true;
  }
}
