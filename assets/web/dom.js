// Small helpers for building the page. Strings always become text nodes, never markup.

/** @typedef {Record<string, string | number | boolean | null | EventListener>} Attributes */
/** @typedef {Node | string | null} Child */
/** @typedef {(Child | Child[])[]} Children */

const DOWNLOAD_LIFETIME_MS = 60_000;

/** Write a number with commas between thousands, and without the noise in its last digits. */
export const formatNumber = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 }).format;

/**
 * Create an element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes A function, such as `onclick`, becomes a listener. True gives an
 *   empty attribute; false and null give none.
 * @param {Children} children Lists are flattened, and nulls are left out.
 */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      node.addEventListener(name.slice("on".length), value);
    } else if (value === true) {
      node.setAttribute(name, "");
    } else if (value !== false && value !== null) {
      node.setAttribute(name, String(value));
    }
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

/**
 * Create a button that submits no form.
 * @param {string} label
 * @param {(event: MouseEvent) => void} onClick
 * @param {Attributes} attributes
 */
export function button(label, onClick, attributes = {}) {
  const node = element("button", { type: "button", ...attributes }, label);
  node.addEventListener("click", onClick);
  return node;
}

/**
 * Return the document or the shadow root that holds a node.
 * @param {Node} node
 */
export function rootOf(node) {
  return /** @type {Document | ShadowRoot} */ (node.getRootNode());
}

/**
 * Return the element that has the focus, if it is in the same page or component as `node`.
 * @param {Node} node
 */
export function focusedElement(node) {
  return rootOf(node).activeElement;
}

/**
 * Return the nearest element that matches `selector`, from an event's target outwards, or null.
 * @param {Event} event
 * @param {string} selector
 * @returns {HTMLElement | null}
 */
export function closestToTarget(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/**
 * Set a node's text, but leave the node untouched if the text is the same.
 * @param {Node} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Have the browser save a file.
 * @param {string} name May hold a user's text, of which only letters, digits and dots are kept.
 * @param {BlobPart} content
 * @param {string} type The media type.
 */
export function download(name, content, type) {
  const safeName = name.replace(/[^\p{L}\p{N}.]+/gu, "-").replace(/^[.-]+/, "");
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: safeName }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFETIME_MS);
}
