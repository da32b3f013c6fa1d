// A button that moves a slider to its end, a stop at a time.

const FRAME_MS = 120;

export class Playback {
  #button;
  #slider;
  #onMove;
  /** Tells the current playback from one that was paused within its last frame. */
  #turn = Symbol();

  /**
   * @param {HTMLButtonElement} button
   * @param {HTMLInputElement} slider
   * @param {() => Promise<void>} onMove is awaited before the next stop
   */
  constructor(button, slider, onMove) {
    this.#button = button;
    this.#slider = slider;
    this.#onMove = onMove;
    button.onclick = () => (button.ariaPressed === "true" ? this.pause() : this.#play());
    this.pause();
  }

  pause() {
    this.#button.ariaPressed = "false";
    this.#turn = Symbol();
  }

  async #play() {
    const [slider, turn] = [this.#slider, Symbol()];
    this.#button.ariaPressed = "true";
    this.#turn = turn;
    while (this.#turn === turn) {
      slider.valueAsNumber = slider.value === slider.max ? 0 : slider.valueAsNumber + 1;
      if (slider.value === slider.max) this.pause();
      await Promise.all([this.#onMove(), new Promise((resolve) => setTimeout(resolve, FRAME_MS))]);
    }
  }
}
