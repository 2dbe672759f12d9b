// The files that the server makes for a visitor.

import { download, setText } from "./dom.js";

/** @import { Parts } from "./packets.d.ts" */

const EXPORT_LOST = "An export was lost with the connection. Ask for it again.";

/** Saves each file once, and shows on a button whether more are to come. */
export class Downloads {
  #button;
  #addNotice;
  #awaited = false;
  /** @type {Set<string>} */
  #savedKeys = new Set();

  /**
   * @param {HTMLElement} button
   * @param {(message: string) => void} addNotice
   */
  constructor(button, addNotice) {
    this.#button = button;
    this.#addNotice = addNotice;
  }

  /** @param {Parts} parts */
  update({ download: file, pendingExports, newSession }) {
    if (newSession && this.#awaited) this.#addNotice(EXPORT_LOST);
    if (file && !this.#savedKeys.has(file.key)) {
      this.#savedKeys.add(file.key);
      download(file.name, file.content, file.type);
    }
    if (pendingExports === undefined) return;
    this.#awaited = pendingExports > 0;
    setText(this.#button, this.#awaited ? "Exporting…" : "Export");
  }
}
