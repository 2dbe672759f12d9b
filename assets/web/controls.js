// The card of sliders and menus, made from the model's own description of its parameters.

import { element, setText } from "./dom.js";
import { asOptions, menu, rangeInput, valueBox } from "./inputs.js";

/** @import { Control, ControlState, Interval, MenuControl, Option } from "./packets.d.ts" */
/** @import { Send, SliderControl, TabDescription } from "./packets.d.ts" */

/**
 * The elements that set one parameter.
 * @typedef {object} ParameterInput
 * @property {Node} beside Goes beside the label.
 * @property {Node | null} below Goes under the label.
 * @property {(text: string) => void} show Shows the value in force.
 */

/** @typedef {(value: string | number) => void} SetValue */

const NOTCHES = 400;
const MOST_INTEGER_NOTCHES = 60;
/** The shortest time between commands while a slider moves. */
const DRAG_PAUSE_MS = 60;
/** A value with more characters than this is rounded to fit its box. */
const LONGEST_VALUE_TEXT = 7;
/** The most that `toFixed` accepts. */
const MOST_DECIMALS = 100;

const SEED_CONTROL = { label: "Seed", help: "The same seed gives the same run.", live: false };

/** The card with the presets, the parameters and the seed. */
export class Controls {
  /** @type {Map<string, ParameterInput>} */
  #inputs = new Map();
  #seed;
  #preset;
  #presetNote = element("p", { class: "note" });

  /**
   * @param {TabDescription} description
   * @param {Send} send
   */
  constructor({ controls, presets }, send) {
    this.#preset = presetMenu(presets, send);
    this.#seed = valueBox("Seed", (seed) => send("seed", seed));
    this.#seed.node.id = "seed";

    const rows = controls.map((control, index) => this.#addInput(control, index, send));
    const mainRows = rows.filter((_, index) => controls[index].main);
    const otherRows = rows.filter((_, index) => !controls[index].main);
    const seedRow = labelledRow("seed", SEED_CONTROL, this.#seed.node);
    this.node = element(
      "section",
      { class: "card controls", "aria-label": "Settings" },
      presets.length > 0 ? this.#createPresetRow() : null,
      mainRows,
      element("details", {}, element("summary", {}, "More…"), otherRows, seedRow),
    );
  }

  /** @param {ControlState} state */
  show(state) {
    for (const [name, input] of this.#inputs) input.show(state.values[name]);
    this.#seed.show(state.seed);
    this.#preset.show(state.preset);
    setText(this.#presetNote, state.note);
  }

  /**
   * Create the input for a parameter, and return its row.
   * @param {Control} control
   * @param {number} index
   * @param {Send} send
   */
  #addInput(control, index, send) {
    const id = `control-${index}`;
    /** @type {SetValue} */
    const setValue = (value) => send("set", control.name, value);
    const input = "options" in control
      ? menuInput(control, id, setValue)
      : sliderInput(control, id, setValue);
    this.#inputs.set(control.name, input);
    return labelledRow(id, control, input.beside, input.below);
  }

  #createPresetRow() {
    const label = element("label", { for: "preset" }, "Preset");
    return element("div", { class: "preset" }, label, this.#preset.node, this.#presetNote);
  }
}

/**
 * Create the menu of presets. Its first option cannot be chosen: it shows that none is in force.
 * @param {string[]} presets
 * @param {Send} send
 */
function presetMenu(presets, send) {
  /** @type {Option[]} */
  const options = [["", "Custom"], ...asOptions(presets)];
  const chooser = menu("Preset", options, (label) => send("preset", label), { id: "preset" });
  chooser.node.options[0].disabled = true;
  return chooser;
}

/**
 * Create a control's row. Its label has a badge if a change restarts the run.
 * @param {string} id Of the input to which the label belongs.
 * @param {Pick<Control, "label" | "help" | "live">} control
 * @param {Node} beside
 * @param {Node | null} below
 */
function labelledRow(id, control, beside, below = null) {
  const label = element("label", { for: id }, control.label);
  if (!control.live) label.append(" ", element("span", { class: "badge" }, "restarts"));
  return element("div", { class: "control", title: control.help }, label, beside, below);
}

/**
 * @param {MenuControl} control
 * @param {string} id
 * @param {SetValue} setValue
 * @returns {ParameterInput}
 */
function menuInput(control, id, setValue) {
  const { node, show } = menu(control.label, asOptions(control.options), setValue, { id });
  return { beside: node, below: null, show };
}

/**
 * Create a slider with a text box. A live parameter is sent while the thumb moves, and one that
 * restarts the run is sent when the thumb is let go.
 * @param {SliderControl} control
 * @param {string} id
 * @param {SetValue} setValue
 * @returns {ParameterInput}
 */
function sliderInput(control, id, setValue) {
  const box = valueBox(`${control.label}, value`, setValue);
  const slider = rangeInput({ id, max: countNotches(control) });
  const setWhileDragging = throttle(setValue);
  const sliderValue = () => valueAtNotch(control, Number(slider.node.value));
  let lastShown = "";

  slider.node.addEventListener("input", () => {
    const value = sliderValue();
    box.show(String(value));
    if (control.live) setWhileDragging(value);
  });
  slider.node.addEventListener("change", () => {
    if (!control.live) setValue(sliderValue());
  });

  /** @param {string} text */
  function show(text) {
    const value = Number(text);
    box.show(control.whole ? text : fitToBox(text));
    slider.node.setAttribute("aria-valuetext", text);
    // Several notches can round to one value, and an arrow key must get past them. So the thumb
    // stays where it is when it already stands for a new value.
    if (text === lastShown || sliderValue() !== value) slider.show(notchOfValue(control, value));
    lastShown = text;
  }

  return { beside: box.node, below: slider.node, show };
}

/**
 * Return the number of steps from one end of a slider to the other.
 * @param {SliderControl} control
 */
function countNotches(control) {
  const [low, high] = control.span;
  return control.whole ? Math.min(high - low, MOST_INTEGER_NOTCHES) : NOTCHES;
}

/**
 * Return the rounded value for which a position of the thumb stands.
 * @param {SliderControl} control
 * @param {number} notch
 */
function valueAtNotch(control, notch) {
  const [low, high] = control.span;
  const share = notch / countNotches(control);
  const exact = control.log ? low * (high / low) ** share : low + (high - low) * share;
  if (control.whole) return Math.round(exact);
  const rounded = roundForRange(exact, control.span, control.log);
  return Math.min(high, Math.max(low, rounded));
}

/**
 * Return the position of the thumb for a value. The browser rounds it to a notch.
 * @param {SliderControl} control
 * @param {number} value
 */
function notchOfValue(control, value) {
  const [low, high] = control.span;
  /** @param {number} x */
  const scale = (x) => control.log ? Math.log(x) : x;
  const distance = scale(Math.max(value, low)) - scale(low);
  const length = scale(high) - scale(low);
  return (countNotches(control) * distance) / length;
}

/**
 * Round a value to the decimal place that resolves a hundredth of its range. On a logarithmic
 * scale that is a hundredth of the value itself, which gives three significant figures.
 * @param {number} value
 * @param {Interval} range
 * @param {boolean} log
 */
export function roundForRange(value, [low, high], log) {
  const resolution = log ? value / 100 : (high - low) / 100;
  const decimals = Math.max(0, -Math.floor(Math.log10(resolution)));
  return Number(value.toFixed(Math.min(MOST_DECIMALS, decimals)));
}

/**
 * Return a number's text, rounded if it is too long for a value box.
 * @param {string} text
 */
function fitToBox(text) {
  if (text.length <= LONGEST_VALUE_TEXT) return text;
  const value = Number(text);
  if (Math.abs(value) < 1e-3) return value.toExponential(2);
  return String(Number(value.toPrecision(4)));
}

/**
 * Return a function that passes a value on at once, and then at most one in each pause.
 * The last value always gets through.
 * @param {(value: number) => void} action
 * @returns {(value: number) => void}
 */
function throttle(action) {
  let pausing = false;
  /** @type {number | null} */
  let waiting = null;

  function flush() {
    if (waiting === null) {
      pausing = false;
      return;
    }
    pausing = true;
    setTimeout(flush, DRAG_PAUSE_MS);
    action(waiting);
    waiting = null;
  }

  return (value) => {
    waiting = value;
    if (!pausing) flush();
  };
}
