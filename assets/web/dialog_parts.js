// The frame of a dialog, and the pieces that dialogs share.

import { button, closestToTarget, element, rootOf } from "./dom.js";

/** @import { Attributes, Child, Children } from "./dom.js" */
/** @import { Control, Option } from "./packets.d.ts" */

/**
 * Open a modal dialog, in place of any other. It leaves the page when it is closed.
 * @param {Node} owner Any node of the page or component that the dialog belongs to.
 * @param {string} title
 * @param {Child[]} body
 */
export function openDialog(owner, title, ...body) {
  const root = rootOf(owner);
  root.querySelector("dialog")?.remove();
  const heading = element(
    "div",
    { class: "heading" },
    element("h2", {}, title),
    button("×", () => dialog.close(), { class: "quiet", "aria-label": "Close" }),
  );
  const dialog = element("dialog", { "aria-label": title }, heading, body);
  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("click", (event) => {
    if (closestToTarget(event, "[data-closes]")) dialog.close();
  });
  root.querySelector("body, .body")?.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Create a button that does something, and then closes its dialog.
 * @param {string} label
 * @param {() => void} onClick
 * @param {Attributes} attributes
 */
export function closingButton(label, onClick, attributes = {}) {
  return button(label, onClick, { "data-closes": true, ...attributes });
}

/**
 * Create a form that closes its dialog once it has been submitted.
 * @param {() => void} onSubmit
 * @param {Children} children
 */
export function closingForm(onSubmit, ...children) {
  const form = element("form", {}, ...children);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
    form.closest("dialog")?.close();
  });
  return form;
}

/** @param {Children} children */
export function row(...children) {
  return element("div", { class: "row" }, ...children);
}

/**
 * @param {string | number} value
 * @param {Attributes} attributes
 */
export function textInput(value, attributes = {}) {
  return element("input", { type: "text", class: "value", value, ...attributes });
}

/**
 * Return the options for a menu of parameters.
 * @param {Control[]} controls
 * @returns {Option[]}
 */
export function parameterOptions(controls) {
  return controls.map((control) => [control.name, control.label]);
}
