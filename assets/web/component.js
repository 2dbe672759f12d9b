// The entry point of the Panel component. Commands and packets travel as Panel's messages.

import { App } from "./app.js";
import { openPacket } from "./channel.js";
import { element } from "./dom.js";
import { reportRemovalToKernel } from "./notebook.js";

/** @import { Connect } from "./channel.js" */
/** @import { Send } from "./packets.d.ts" */

/**
 * What Panel gives a component, to talk to Python.
 * @typedef {object} PanelModel
 * @property {(message: unknown) => void} send_msg
 * @property {(event: string, listener: (message: any) => void) => void} on
 */

/** A notebook drops the messages that are sent before it has reached its kernel. */
const GREETING_INTERVAL_MS = 2000;
const MID_GREY = 128;

/**
 * How to take away the app in each of Panel's views, since Panel may render one again.
 * @type {WeakMap<object, AbortController>}
 */
const lifetimes = new WeakMap();

/**
 * Fill one of Panel's views with the app.
 * @param {{ model: PanelModel, view: BokehObject, el: HTMLElement }} panel
 * @param {string} styles
 */
export function mount({ model, view, el }, styles) {
  lifetimes.get(view)?.abort();
  const lifetime = new AbortController();
  lifetimes.set(view, lifetime);
  model.on("remove", () => lifetime.abort());
  reportRemovalToKernel(view.root.model.id, lifetime.signal);

  const waiting = element("p", { class: "waiting" }, "Waiting for Python…");
  // It takes the focus on a click, so that the shortcuts go to this component and no other.
  const body = element(
    "div",
    { class: "body", tabindex: -1 },
    element("header"),
    element("div", { id: "tab" }, waiting),
  );
  body.addEventListener("keydown", keepKeyFromHost);
  // A shadow root of its own keeps styles and ids from crossing, in either direction.
  const root = element("div");
  root.attachShadow({ mode: "open" }).append(element("style", {}, styles), body);
  el.replaceChildren(root);

  const connect = createConnect(model, lifetime.signal);
  const app = new App({ root, body, connect, address: "" });
  app.setTheme(hasLightText(el));
  lifetime.signal.addEventListener("abort", () => app.remove());
}

/**
 * @param {PanelModel} model
 * @param {AbortSignal} removed
 * @returns {Connect}
 */
function createConnect(model, removed) {
  // Python sends each packet to every view of a component, and says which view asked for what.
  const viewKey = crypto.getRandomValues(new Uint32Array(2)).join("-");

  /** @type {Send} */
  function send(...command) {
    // As text, since Bokeh would decode an object that has a key named "type" or "id".
    model.send_msg({ view: viewKey, command: JSON.stringify(command) });
  }

  return (onParts) => {
    const greet = () => send("hello", "", false);
    const greetingTimer = setInterval(greet, GREETING_INTERVAL_MS);
    removed.addEventListener("abort", () => clearInterval(greetingTimer));
    model.on("msg:custom", ({ packet, askers }) => {
      if (removed.aborted) return;
      const parts = openPacket(packet, send);
      if (parts.tab) clearInterval(greetingTimer);
      if (askers.export !== viewKey) delete parts.download;
      if (askers.share !== viewKey) delete parts.share;
      onParts(parts);
    });
    greet();
    return send;
  };
}

/**
 * Stop a key from also working the host's shortcuts; in a notebook, D twice deletes the cell.
 * Those with Ctrl or ⌘, such as the one that saves, still reach it from outside a text box.
 * @param {KeyboardEvent} event
 */
function keepKeyFromHost(event) {
  const inTextBox = event.target instanceof Element && event.target.matches("textarea, input");
  if (inTextBox || !(event.ctrlKey || event.metaKey)) event.stopPropagation();
}

/**
 * Return whether the host's text is light, which is the one sign of a dark theme that all give.
 * @param {HTMLElement} node
 */
function hasLightText(node) {
  const [red, green, blue] = (getComputedStyle(node).color.match(/[\d.]+/g) ?? []).map(Number);
  return (red + green + blue) / 3 > MID_GREY;
}
