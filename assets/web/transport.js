// Play, pause, step, reset and speed.

import { rangeInput } from "./controls.js";
import { button, element, setText } from "./dom.js";

const SPEEDS = [1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 100, 200, 300, 600, 1000, null]; // null is flat out

export class Transport {
  constructor(send) {
    this.playing = true;
    this.toggle = button("Pause", () => this.setPlaying(!this.playing, send), { class: "primary" });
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
        button("Step", step),
        button("Reset", () => send("reset"), { title: "Start again with the same seed" }),
        button("New seed", () => send("seed"), { title: "Start again with another seed" }),
      ),
      element("div", { class: "speed" }, element("label", { for: "speed" }, "Speed"), this.speed.node, this.speedText),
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

  show({ playing, speed }) {
    this.showPlaying(playing);
    const text = speed === null ? "flat out" : `${speed} / s`;
    const notch = SPEEDS.findIndex((each) => each === null || (speed !== null && each >= speed));
    this.speed.show(notch);
    this.speed.node.setAttribute("aria-valuetext", text);
    setText(this.speedText, text);
  }
}
