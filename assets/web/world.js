// The live world, drawn on a canvas from packed pixels.

import { element, setText } from "./dom.js";
import { legendItem } from "./legend.js";

/** "#rrggbb" as the little-endian word that ImageData holds. */
function opaque(colour) {
  const [red, green, blue] = [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));
  return (0xff000000 | (blue << 16) | (green << 8) | red) >>> 0;
}

export class WorldView {
  constructor(views) {
    this.views = new Map(views.map((view) => [view.name, view]));
    this.canvas = element("canvas", { role: "img", "aria-label": "The live world" });
    this.context = this.canvas.getContext("2d");
    this.banner = element("p", { class: "banner", role: "status" });
    this.legend = element("ul", { class: "legend" });
    this.node = element("div", { class: "world" }, this.canvas, this.banner);
    this.frames = 0;
  }

  useView(name) {
    if (this.view === name) return;
    this.view = name;
    const { key } = this.views.get(name);
    this.colours = Uint32Array.from(key, ([, colour]) => opaque(colour));
    const named = key.filter(([label]) => label);
    this.legend.replaceChildren(...named.map(([label, colour]) => legendItem({ style: "cell", label, colour })));
  }

  draw(picture, view) {
    this.useView(view);
    const { size, bits, pixels } = picture;
    if (this.image?.width !== size) {
      this.canvas.width = this.canvas.height = size;
      this.image = this.context.createImageData(size, size);
      // Crisp cells when enlarged; averaged ones when there are more cells than pixels.
      this.canvas.classList.toggle("crisp", size * 1.5 <= this.canvas.clientWidth * devicePixelRatio);
    }
    const words = new Uint32Array(this.image.data.buffer);
    const mask = (1 << bits) - 1;
    for (let index = 0, bit = 0; index < words.length; index++, bit += bits) {
      words[index] = this.colours[(pixels[bit >> 3] >> (bit & 7)) & mask];
    }
    this.context.putImageData(this.image, 0, 0);
    this.canvas.dataset.frames = ++this.frames;
  }

  showBanner(text) {
    setText(this.banner, text);
    // A restart takes a moment, and its banner should show only if that drags on.
    this.banner.classList.toggle("patient", text.startsWith("Starting"));
  }
}
