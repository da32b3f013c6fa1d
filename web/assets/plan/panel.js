// A figure that waits for its own study, so that a slow or refused one leaves the others standing.

import { attempt, el, say } from "../dom.js";

/** @import { Controls } from "../api/client.js" */

export class Panel {
  #cover = el("div", { className: "cover", role: "status" });
  #controller = new AbortController();

  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.element = el("div", { className: "panel" }, figure, this.#cover);
  }

  /**
   * Cancels the study before, and runs this one.
   * @param {(controls: Controls) => Promise<void>} study
   */
  async run(study) {
    this.cancel();
    const { signal } = this.#controller;
    const bar = el("progress", { ariaLabel: "Study" });
    const cover = el("div", { className: "cover", role: "status" }, bar);
    this.#cover.replaceWith(cover);
    this.#cover = cover;
    /** @param {number} fraction */
    const onProgress = (fraction) => fraction > 0 && bar.setAttribute("value", `${fraction}`);
    await attempt(cover, cover, () => study({ onProgress, signal }));
    bar.remove();
  }

  /** @param {string} reason why there is nothing to draw */
  excuse(reason) {
    say(this.#cover, "warning", [reason]);
  }

  cancel() {
    this.#controller.abort();
    this.#controller = new AbortController();
  }
}
