// Legends are lists beside a chart, so they cover no data and wrap on a narrow screen.

import { element } from "./dom.js";

/** @import { Mark } from "./packets.d.ts" */

/** @typedef {{ style: Mark["style"] | "cell", label: string, colour: string }} LegendEntry */

/**
 * Create a list item with a swatch and a label.
 * @param {LegendEntry} entry
 */
export function legendItem({ style, label, colour }) {
  const swatch = element("span", { class: `swatch ${style}` });
  swatch.style.color = colour;
  return element("li", {}, swatch, label);
}

/**
 * Return one entry for each label. Where marks share a label, a solid one stands for them all.
 * @param {Mark[]} marks
 */
export function legendEntries(marks) {
  /** @type {Map<string, LegendEntry>} */
  const entries = new Map();
  for (const { style, label, colour } of marks) {
    if (label === "") continue;
    if (!entries.has(label) || style === "solid") entries.set(label, { style, label, colour });
  }
  return [...entries.values()];
}
