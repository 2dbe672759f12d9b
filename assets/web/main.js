// The entry point of the page that `quadrat serve` gives. It owns the title and the address bar.

import { App } from "./app.js";
import { connectSocket } from "./socket.js";

const ADDRESS_DELAY_MS = 150;

let addressTimer = 0;

/**
 * Put the run's link in the address bar, once it has stopped changing. Browsers limit how often
 * the address may change, and a slider in motion would pass that limit.
 * @param {string} link
 */
function showLink(link) {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", link), ADDRESS_DELAY_MS);
}

/** @param {string} title */
function showTitle(title) {
  document.title = `${title} · Quadrat`;
}

const app = new App({
  root: document.documentElement,
  body: document.body,
  connect: connectSocket,
  address: location.origin + location.pathname,
  query: location.search,
  showTitle,
  showLink,
});

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
app.setTheme(prefersDark.matches);
prefersDark.addEventListener("change", () => app.setTheme(prefersDark.matches));
addEventListener("DOMContentLoaded", () => app.restyleCharts()); // BokehJS has loaded by then
