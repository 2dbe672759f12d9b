// Play, pause, step, reset, speed and rewind.

import { rangeInput } from "./controls.js";
import { button, element, setText } from "./dom.js";

const SPEEDS = [1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 100, 200, 300, 600, 1000, null]; // null is flat out

const shortcut = (key) => ({ "aria-keyshortcuts": key, title: `Key: ${key}` });

export class Transport {
  constructor(send) {
    this.playing = true;
    this.past = [];
    this.time = 0;
    this.toggle = button("Pause", () => this.setPlaying(!this.playing, send), { class: "primary", ...shortcut("Space") });
    this.rewind = rangeInput({
      id: "rewind",
      oninput: () => {
        this.showPlaying(false);
        send("rewind", this.past[this.rewind.node.value] ?? this.time);
      },
    });
    this.speed = rangeInput({
      id: "speed",
      max: SPEEDS.length - 1,
      oninput: () => send("speed", SPEEDS[this.speed.node.value]),
    });
    this.speedText = element("span", { class: "figure" });
    const step = () => {
      this.showPlaying(false);
      send("step");
    };
    this.node = element(
      "div",
      { class: "transport" },
      element(
        "div",
        { class: "buttons" },
        this.toggle,
        button("Step", step, shortcut("S")),
        button("Reset", () => send("reset"), shortcut("R")),
        button("New seed", () => send("seed"), { title: "Start again with another seed" }),
      ),
      element("div", { class: "speed" }, element("label", { for: "speed" }, "Speed"), this.speed.node, this.speedText),
      element("div", { class: "speed rewind" }, element("label", { for: "rewind" }, "Rewind"), this.rewind.node),
    );
  }

  setPlaying(playing, send) {
    this.showPlaying(playing);
    send("play", playing);
  }

  showPlaying(playing) {
    this.playing = playing;
    setText(this.toggle, playing ? "Pause" : "Play");
  }

  showPast(times) {
    this.past = times;
    this.rewind.node.max = times.length;
    this.showTime(this.time);
  }

  showTime(time) {
    this.time = time;
    const index = this.past.indexOf(time);
    this.rewind.show(index < 0 || index === this.past.length - 1 ? this.past.length : index);
  }

  show({ playing, speed }) {
    this.showPlaying(playing);
    const text = speed === null ? "flat out" : `${speed} / s`;
    const notch = SPEEDS.findIndex((each) => each === null || (speed !== null && each >= speed));
    this.speed.show(notch);
    this.speed.node.setAttribute("aria-valuetext", text);
    setText(this.speedText, text);
  }
}
