// Legends are lists beside a chart, so they cover no data and wrap on a narrow screen.

import { element } from "./dom.js";

export function legendItem({ style, label, colour }) {
  const swatch = element("span", { class: `swatch ${style}` });
  swatch.style.color = colour;
  return element("li", {}, swatch, label);
}

/** One item for each label. A solid mark stands for its dashed twin. */
export function legendEntries(marks) {
  const entries = new Map();
  for (const { style, label, colour } of marks) {
    if (label && (!entries.has(label) || style === "solid")) entries.set(label, { style, label, colour });
  }
  return [...entries.values()];
}
