// The sliders and menus, made from the model's own description of its parameters.

import { asOptions, element, menu, setText } from "./dom.js";

const NOTCHES = 400;
const DRAG_PAUSE = 60; // milliseconds between orders while a slider moves

/** Round to three figures, or to as many as a narrow range needs. */
export function tidy(value, [low, high], log) {
  const unit = log ? value / 100 : (high - low) / 100;
  const digits = Math.min(100, Math.max(0, -Math.floor(Math.log10(unit))));
  return Number(value.toFixed(digits));
}

function throttled(action) {
  let timer = null;
  let waiting = null;
  const flush = () => {
    timer = waiting ? setTimeout(flush, DRAG_PAUSE) : null;
    if (waiting) action(...waiting);
    waiting = null;
  };
  return (...values) => {
    waiting = values;
    if (!timer) flush();
  };
}

/** A text box that sends what is typed, and otherwise shows the value in force. */
export function valueBox(label, onEnter) {
  let typing = false;
  const node = element("input", {
    type: "text",
    class: "value",
    inputmode: "decimal",
    autocomplete: "off",
    "aria-label": label,
    oninput: () => (typing = true),
    onblur: () => (typing = false),
    onchange: () => {
      typing = false;
      onEnter(node.value);
    },
  });
  return { node, show: (text) => typing || (node.value = text) };
}

/** A range input that leaves its thumb alone while someone holds it. */
export function rangeInput(attributes) {
  let heldUntil = 0;
  let settle = null;
  const node = element("input", { type: "range", min: 0, ...attributes });
  node.addEventListener("input", () => (heldUntil = performance.now() + 400));
  return {
    node,
    show(position) {
      clearTimeout(settle);
      const wait = heldUntil - performance.now();
      if (wait > 0) settle = setTimeout(() => this.show(position), wait);
      else node.value = position;
    },
  };
}

function slider(control, id, set) {
  const [low, high] = control.span;
  const scale = control.log ? Math.log : (value) => value;
  const notches = control.whole ? Math.min(high - low, 60) : NOTCHES;
  const valueAt = (position) => {
    const share = position / notches;
    const value = control.log ? low * (high / low) ** share : low + (high - low) * share;
    return control.whole ? Math.round(value) : Math.min(high, Math.max(low, tidy(value, control.span, control.log)));
  };
  const box = valueBox(`${control.label}, value`, set);
  const drag = throttled(set);
  let shown = null;
  const range = rangeInput({
    id,
    max: notches,
    oninput: () => {
      const value = valueAt(range.node.value);
      box.show(value);
      if (control.live) drag(value);
    },
    onchange: () => control.live || set(valueAt(range.node.value)),
  });
  return {
    beside: box.node,
    below: range.node,
    show(text) {
      const value = Number(text);
      const short = value < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(4)));
      box.show(text.length > 7 && !control.whole ? short : text);
      range.node.setAttribute("aria-valuetext", text);
      // Several notches can round to one value, and an arrow key must get past them.
      if (text === shown || valueAt(range.node.value) !== value) {
        range.show((notches * (scale(Math.max(value, low)) - scale(low))) / (scale(high) - scale(low)));
      }
      shown = text;
    },
  };
}

function chooser(control, id, set) {
  const { node, show } = menu(control.label, asOptions(control.options), set, { id });
  return { beside: node, below: null, show };
}

function row(id, control, { beside, below }) {
  const badge = !control.live && element("span", { class: "badge" }, "restarts");
  const label = element("label", { for: id }, control.label, badge && " ", badge);
  return element("div", { class: "control", title: control.help }, label, beside, below);
}

export class Controls {
  constructor(description, send) {
    this.inputs = new Map();
    const rows = { main: [], more: [] };
    description.controls.forEach((control, index) => {
      const id = `control-${index}`;
      const input = (control.options ? chooser : slider)(control, id, (value) => send("set", control.name, value));
      this.inputs.set(control.name, input);
      rows[control.main ? "main" : "more"].push(row(id, control, input));
    });
    this.seed = valueBox("Seed", (seed) => send("seed", seed));
    this.seed.node.id = "seed";
    const seed = { label: "Seed", help: "The same seed gives the same run.", live: false };
    const options = [["", "Custom"], ...asOptions(description.presets)];
    this.preset = menu("Preset", options, (label) => send("preset", label), { id: "preset" });
    this.preset.node.options[0].disabled = true;
    this.note = element("p", { class: "note" });
    this.node = element(
      "section",
      { class: "card controls", "aria-label": "Settings" },
      description.presets.length > 0 &&
        element("div", { class: "preset" }, element("label", { for: "preset" }, "Preset"), this.preset.node, this.note),
      rows.main,
      element("details", {}, element("summary", {}, "More…"), rows.more, row("seed", seed, { beside: this.seed.node })),
    );
  }

  show(state) {
    for (const [name, input] of this.inputs) input.show(state.values[name]);
    this.seed.show(state.seed);
    this.preset.show(state.preset);
    setText(this.note, state.note);
  }
}
