// Keyboard shortcuts. A key clicks the visible control that names it in `aria-keyshortcuts`.

import { closestToTarget, focusedElement } from "./dom.js";

/** Within these, every key already has a meaning. */
const TAKES_EVERY_KEY = "textarea, select, dialog, input[type=text]";
const TAKES_SPACE = `${TAKES_EVERY_KEY}, button, summary`;

/** @param {HTMLElement} body Holds the app. Keys that are pressed outside it are left alone. */
export function listenForShortcuts(body) {
  body.addEventListener("keydown", (event) => useShortcut(event, body));
  body.addEventListener("click", (event) => blurClickedButton(event, body));
}

/**
 * @param {KeyboardEvent} event
 * @param {HTMLElement} body
 */
function useShortcut(event, body) {
  const key = event.key === " " ? "SPACE" : event.key.toUpperCase();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (closestToTarget(event, key === "SPACE" ? TAKES_SPACE : TAKES_EVERY_KEY)) return;
  const control = findControl(key, body);
  if (!control) return;
  event.preventDefault();
  control.click();
}

/**
 * Return the first visible control that has a shortcut, if there is one.
 * @param {string} key In capitals.
 * @param {HTMLElement} body
 */
function findControl(key, body) {
  /** @type {NodeListOf<HTMLElement>} */
  const controls = body.querySelectorAll("[aria-keyshortcuts]");
  return [...controls].find((control) => {
    const visible = control.offsetParent !== null;
    return visible && control.ariaKeyShortcuts?.toUpperCase() === key;
  });
}

/**
 * Take the focus from a button that was clicked, so that Space pauses and does not press it again.
 * @param {MouseEvent} event
 * @param {HTMLElement} body
 */
function blurClickedButton(event, body) {
  if (isFromKeyboard(event) || closestToTarget(event, "dialog")) return;
  const clicked = closestToTarget(event, "button");
  if (!clicked || clicked !== focusedElement(body)) return;
  clicked.blur();
  body.focus({ preventScroll: true }); // or a component would no longer get the keys
}

/**
 * Return whether a click came from a key, and not from a mouse or a finger.
 * @param {MouseEvent} click
 */
export function isFromKeyboard(click) {
  return click.detail === 0;
}
