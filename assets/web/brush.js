// Paint on a world with a mouse, a finger, or the arrow keys and Enter.

import { menu } from "./dom.js";

const RADIUS = 0.035; // as a share of the world's side
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Brush {
  constructor(key, send) {
    this.send = send;
    this.state = null;
    this.worlds = [];
    const states = key.map(([label], state) => [state, state ? `Paint ${label}` : "Erase"]);
    this.node = menu("Brush", [["", "Brush: off"], ...states.slice(1), states[0]], (choice) => {
      this.state = choice === "" ? null : Number(choice);
      for (const world of this.worlds) this.arm(world);
    }).node;
  }

  arm(world) {
    world.classList.toggle("painting", this.state !== null);
    world.querySelector("canvas").tabIndex = this.state === null ? -1 : 0;
  }

  attach(world) {
    const canvas = world.querySelector("canvas");
    let at = [0.5, 0.5];
    let last = null;
    const moveTo = (place) => {
      at = place.map((each) => Math.min(0.9999, Math.max(0, each)));
      world.style.setProperty("--x", at[0]);
      world.style.setProperty("--y", at[1]);
    };
    const dab = (place) => this.state !== null && this.send("paint", [...(last = place), RADIUS, this.state]);
    const follow = (event) => {
      const { left, top, width } = canvas.getBoundingClientRect();
      moveTo([(event.clientX - left) / width, (event.clientY - top) / width]);
    };
    canvas.addEventListener("pointerdown", (event) => {
      follow(event);
      if (this.state !== null) canvas.setPointerCapture(event.pointerId);
      dab(at);
    });
    canvas.addEventListener("pointermove", (event) => {
      follow(event);
      // Dabs a radius apart make a line, however fast the hand moves.
      for (let gap; last && canvas.hasPointerCapture(event.pointerId) && (gap = Math.hypot(at[0] - last[0], at[1] - last[1])) > RADIUS; ) {
        dab(last.map((each, axis) => each + ((at[axis] - each) * RADIUS) / gap));
      }
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.key === "Enter") dab(at);
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      moveTo(at.map((each, axis) => each + RADIUS * ARROWS[event.key][axis]));
    });
    moveTo(at);
    world.style.setProperty("--radius", RADIUS);
    this.worlds.push(world);
    this.arm(world);
  }
}
