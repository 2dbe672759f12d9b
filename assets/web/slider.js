// A parameter's slider and text box, and the values for which the slider's notches stand.

import { rangeInput, valueBox } from "./inputs.js";

/** @import { ParameterInput, SetValue } from "./controls.js" */
/** @import { Interval, SliderControl } from "./packets.d.ts" */

const NOTCHES = 400;
const MOST_INTEGER_NOTCHES = 60;
/** The shortest time between commands while a slider moves. */
const DRAG_PAUSE_MS = 60;
/** A value with more characters than this is rounded to fit its box. */
const LONGEST_VALUE_TEXT = 7;
/** The most that `toFixed` accepts. */
const MOST_DECIMALS = 100;
/** The significant figures that a screen reader says. */
const SPOKEN_FIGURES = 6;

/** @type {Record<string, number | undefined>} */
const ARROW_DIRECTIONS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 };

/**
 * Create a slider with a text box. A live parameter is sent while the thumb moves, and one that
 * restarts the run is sent when the thumb is let go.
 * @param {SliderControl} control
 * @param {string} id
 * @param {SetValue} setValue
 * @returns {ParameterInput}
 */
export function sliderInput(control, id, setValue) {
  const box = valueBox(`${control.label}, value`, setValue);
  const slider = rangeInput({ id, max: countNotches(control) });
  const setWhileDragging = throttle(setValue);
  const sliderValue = () => valueAtNotch(control, Number(slider.node.value));

  slider.node.addEventListener("input", () => {
    const value = sliderValue();
    box.show(String(value));
    slider.describe(String(value));
    if (control.live) setWhileDragging(value);
  });
  slider.node.addEventListener("change", () => {
    if (!control.live) setValue(sliderValue());
  });
  slider.node.addEventListener("keydown", (event) => moveByArrow(event, slider.node, control));

  /** @param {string} text */
  function show(text) {
    const value = Number(text);
    box.show(control.whole ? text : fitToBox(text));
    slider.describe(control.whole ? text : String(Number(value.toPrecision(SPOKEN_FIGURES))));
    // Several notches can stand for one value, and the thumb should not jump among them.
    const thumbIsRight = sliderValue() === value;
    slider.show(thumbIsRight ? Number(slider.node.value) : notchOfValue(control, value));
  }

  return { beside: box.node, below: slider.node, show };
}

/**
 * Make an arrow key move the thumb to the next value, which may be several notches away.
 * @param {KeyboardEvent} event
 * @param {HTMLInputElement} slider
 * @param {SliderControl} control
 */
function moveByArrow(event, slider, control) {
  const direction = ARROW_DIRECTIONS[event.key];
  if (!direction || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  let notch = Number(slider.value);
  const valueBefore = valueAtNotch(control, notch);
  while (valueAtNotch(control, notch) === valueBefore) {
    notch += direction;
    if (notch < 0 || notch > countNotches(control)) return;
  }
  slider.value = String(notch);
  slider.dispatchEvent(new Event("input"));
  slider.dispatchEvent(new Event("change"));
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
