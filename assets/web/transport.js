// The controls under the world: play, pause, step, reset, speed and rewind.

import { button, element, formatNumber, setText } from "./dom.js";
import { rangeInput } from "./inputs.js";

/** @import { ControlState, Send } from "./packets.d.ts" */

/** The notches of the speed slider, in samples a second. Null is as fast as possible. */
const SPEEDS = [1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 100, 200, 300, 600, 1000, null];

/** The buttons and sliders that move a run through time. */
export class Transport {
  #send;
  #playing = true;
  #time = 0;
  /**
   * The times to which the run can be rewound. The last may be the present.
   * @type {number[]}
   */
  #pastTimes = [];

  #playButton = button("Pause", () => this.#togglePlaying(), {
    class: "primary",
    ...shortcut("Space"),
  });
  #rewindSlider = rangeInput({ id: "rewind", oninput: () => this.#rewind() });
  #speedSlider = rangeInput({
    id: "speed",
    max: SPEEDS.length - 1,
    oninput: () => this.#sendSpeed(),
  });
  #speedText = element("span", { class: "figure" });

  /** @param {Send} send */
  constructor(send) {
    this.#send = send;
    const buttons = element(
      "div",
      { class: "buttons" },
      this.#playButton,
      button("Step", () => this.#step(), shortcut("S")),
      button("Reset", () => send("reset"), shortcut("R")),
      button("New seed", () => send("seed"), { title: "Start again with another seed" }),
    );
    const speedRow = element(
      "div",
      { class: "speed" },
      element("label", { for: "speed" }, "Speed"),
      this.#speedSlider.node,
      this.#speedText,
    );
    const rewindRow = element(
      "div",
      { class: "speed rewind" },
      element("label", { for: "rewind" }, "Rewind"),
      this.#rewindSlider.node,
    );
    this.node = element("div", { class: "transport" }, buttons, speedRow, rewindRow);
  }

  /** @param {ControlState} state */
  show({ playing, speed }) {
    this.#showPlaying(playing);
    const text = speed === null ? "flat out" : `${speed} / s`;
    this.#speedSlider.show(notchOfSpeed(speed));
    this.#speedSlider.describe(text);
    setText(this.#speedText, text);
  }

  /** @param {number[]} times Those to which the run can be rewound. */
  showPast(times) {
    this.#pastTimes = times;
    this.showTime(this.#time);
  }

  /**
   * Put the rewind slider at a time in the past, or else at its right end.
   * @param {number} time
   */
  showTime(time) {
    this.#time = time;
    const times = this.#pastTimes;
    // The present has one notch, whether or not it is among the times.
    const presentIsKept = time <= times[times.length - 1];
    const presentNotch = presentIsKept ? times.length - 1 : times.length;
    const index = times.indexOf(time);
    const notch = index === -1 ? presentNotch : index;
    const slider = this.#rewindSlider;
    if (slider.node.max !== String(presentNotch)) slider.node.max = String(presentNotch);
    slider.show(notch);
    slider.describe(notch === presentNotch ? "the present" : `time ${formatNumber(time)}`);
  }

  /** @param {boolean} playing */
  #showPlaying(playing) {
    this.#playing = playing;
    setText(this.#playButton, playing ? "Pause" : "Play");
  }

  #togglePlaying() {
    this.#showPlaying(!this.#playing);
    this.#send("play", this.#playing);
  }

  #step() {
    this.#showPlaying(false);
    this.#send("step");
  }

  #rewind() {
    this.#showPlaying(false);
    const { value, max } = this.#rewindSlider.node;
    this.#send("rewind", value === max ? null : this.#pastTimes[Number(value)]);
  }

  #sendSpeed() {
    const notch = Number(this.#speedSlider.node.value);
    this.#send("speed", SPEEDS[notch]);
  }
}

/**
 * Return the attributes that give a button a key, and say so in its tooltip.
 * @param {string} key
 */
function shortcut(key) {
  return { "aria-keyshortcuts": key, title: `Key: ${key}` };
}

/**
 * Return the first notch that is at least as fast as a speed.
 * @param {number | null} speed
 */
function notchOfSpeed(speed) {
  return SPEEDS.findIndex((notchSpeed) => (notchSpeed ?? Infinity) >= (speed ?? Infinity));
}
