// Building and finding elements. Strings only ever become text nodes, never markup.

/** @typedef {Node | string} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {Child[]} children
 */
export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (element);
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/**
 * The element of index.html with this id.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/**
 * Shows or hides a control together with its label.
 * @param {HTMLElement} control
 * @param {boolean} shown
 */
export function reveal(control, shown) {
  (control.closest("label") ?? control).hidden = !shown;
}

/**
 * @param {HTMLElement} area
 * @param {"error" | "warning" | "success"} level
 * @param {string[]} messages replace those shown before
 */
export function say(area, level, messages) {
  area.replaceChildren(...messages.map((text) => el("p", { className: `note ${level}` }, text)));
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : `${error}`);

/**
 * Runs `task` with `area` marked busy, and shows a failure in `notes`.
 * @param {HTMLElement} area
 * @param {HTMLElement} notes
 * @param {() => Promise<unknown>} task
 */
export async function attempt(area, notes, task) {
  area.ariaBusy = "true";
  try {
    await task();
  } catch (error) {
    say(notes, "error", [messageOf(error)]);
    // Refusals are plain errors; any other kind is a bug, and belongs in the console too.
    if (error instanceof Error && error.name !== "Error" && error.name !== "AbortError")
      reportError(error);
  }
  area.ariaBusy = "false";
}

/**
 * Wraps `task` so that calls made while it runs collapse into one more run. A dragged slider
 * then keeps one request in flight, and the last answer is always for where it stopped.
 * @param {() => Promise<void>} task
 */
export function latest(task) {
  /** @type {Promise<void> | undefined} */
  let running;
  let wanted = false;
  async function drain() {
    while (wanted) {
      wanted = false;
      await task().catch((error) => {
        if (!wanted) throw error;
      });
    }
  }
  return () => {
    wanted = true;
    running ??= drain().finally(() => {
      running = undefined;
    });
    return running;
  };
}
