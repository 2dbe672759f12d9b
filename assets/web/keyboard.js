// Keyboard shortcuts. A key clicks the visible control that names it in `aria-keyshortcuts`.

import { closestToTarget } from "./dom.js";

/** Within these, every key already has a meaning. */
const TAKES_EVERY_KEY = "textarea, select, dialog, input[type=text]";
const TAKES_SPACE = `${TAKES_EVERY_KEY}, button, summary`;

export function listenForShortcuts() {
  document.addEventListener("keydown", useShortcut);
  document.addEventListener("click", blurClickedButton);
}

/** @param {KeyboardEvent} event */
function useShortcut(event) {
  const key = event.key === " " ? "SPACE" : event.key.toUpperCase();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (closestToTarget(event, key === "SPACE" ? TAKES_SPACE : TAKES_EVERY_KEY)) return;
  const control = findControl(key);
  if (!control) return;
  event.preventDefault();
  control.click();
}

/**
 * Return the first visible control that has a shortcut, if there is one.
 * @param {string} key In capitals.
 */
function findControl(key) {
  /** @type {NodeListOf<HTMLElement>} */
  const controls = document.querySelectorAll("[aria-keyshortcuts]");
  return [...controls].find((control) => {
    const visible = control.offsetParent !== null;
    return visible && control.ariaKeyShortcuts?.toUpperCase() === key;
  });
}

/**
 * Take the focus from a button that was clicked, so that Space pauses and does not press it again.
 * @param {MouseEvent} event
 */
function blurClickedButton(event) {
  if (isFromKeyboard(event) || closestToTarget(event, "dialog")) return;
  closestToTarget(event, "button")?.blur();
}

/**
 * Return whether a click came from a key, and not from a mouse or a finger.
 * @param {MouseEvent} click
 */
export function isFromKeyboard(click) {
  return click.detail === 0;
}
