// What the two dialogs for a monitor's files share.

/** @typedef {[level: string, text: string][]} Notes what became of a file */

/**
 * Shows a dialog, and resolves to the value of the button that closed it: "store", "again", "other"
 * for the other kind of file, or "".
 * @param {HTMLDialogElement} dialog
 * @param {HTMLButtonElement} storeButton
 * @param {boolean} canStore
 * @returns {Promise<string>}
 */
export function ask(dialog, storeButton, canStore) {
  storeButton.disabled = !canStore;
  // What is stored must be what was shown, so a change has to be read again first.
  dialog.oninput = () => {
    storeButton.disabled = true;
  };
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue);
  });
}

/**
 * @param {File} file
 * @returns {Notes}
 */
export const notStored = (file) => [["warning", `${file.name}: nothing was stored.`]];
