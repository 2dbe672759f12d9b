// What a visitor last entered in each dialog's form.

/** @import { TabDescription } from "./packets.d.ts" */

/** Fills a form as it was when its dialog last closed. */
export class FormMemory {
  /**
   * The value of each of a form's fields, in order.
   * @type {Map<string, string[]>}
   */
  #entries = new Map();

  /**
   * Restore a form's values, and keep them whenever they change. Each model has its own.
   * @param {string} name Of the form.
   * @param {TabDescription} description
   * @param {HTMLFormElement} form
   */
  remember(name, { title, controls }, form) {
    const key = JSON.stringify([name, title, controls.map((control) => control.name)]);
    /** @type {NodeListOf<HTMLInputElement | HTMLSelectElement>} */
    const fields = form.querySelectorAll("input, select");
    this.#entries.get(key)?.forEach((value, index) => {
      fields[index].value = value;
      // A menu prepares the boxes that follow it, which then get their own values.
      fields[index].dispatchEvent(new Event("change"));
    });
    const keep = () => this.#entries.set(key, [...fields].map((field) => field.value));
    form.addEventListener("input", keep);
    form.addEventListener("change", keep);
    return form;
  }
}
