// The choice of a simulated snapshot: a run, and a step of it to scrub or play through.

import { byId } from "../dom.js";
import { moment } from "../format.js";
import { Playback } from "../playback.js";

/** @import { Subject } from "../subject.js" */

const runs = byId("run", HTMLSelectElement);
const slider = byId("step", HTMLInputElement);
const play = byId("play", HTMLButtonElement);
const badge = byId("seen", HTMLElement);

export class Timeline {
  #subject;
  #onChange;
  #playback = new Playback(play, slider, () => this.#moved());

  /**
   * Starts on a snapshot that the model has not seen, if there is one: that is the honest test.
   * @param {Subject} subject
   * @param {() => Promise<void>} onChange
   */
  constructor(subject, onChange) {
    this.#subject = subject;
    this.#onChange = onChange;
    const options = subject.dataset.runs.map(({ name }) => {
      return new Option(subject.trainedSteps(name) > 0 ? name : `${name} (unseen)`, name);
    });
    runs.replaceChildren(...options);
    runs.value = (subject.heldOutRuns[0] ?? subject.unseenRuns[0] ?? subject.dataset.runs[0]).name;
    const { steps, name } = this.run;
    const trained = subject.trainedSteps(name);
    const first = trained < steps ? trained : 0;
    slider.max = `${steps - 1}`;
    slider.valueAsNumber = Math.floor(first + 0.6 * (steps - first));
    this.#label();
    runs.onchange = slider.oninput = () => this.#moved();
  }

  get run() {
    return this.#subject.dataset.runs[runs.selectedIndex];
  }

  get step() {
    return slider.valueAsNumber;
  }

  get time() {
    return this.run.times[this.step];
  }

  pause() {
    this.#playback.pause();
  }

  #moved() {
    this.#label();
    return this.#onChange();
  }

  #label() {
    const { name, steps } = this.run;
    slider.max = `${steps - 1}`;
    const trained = this.#subject.trainedSteps(name);
    const seen = this.step < trained;
    const when = moment(this.time, this.#subject.dataset.start_date);
    slider.style.setProperty("--trained", `${(100 * trained) / steps}%`);
    slider.ariaValueText = `step ${this.step}, ${when}`;
    byId("when", HTMLElement).textContent = when;
    badge.textContent = seen ? "Trained on" : "Not trained on";
    badge.classList.toggle("seen", seen);
  }
}
