// The live world, drawn on a canvas from packed pixels or from discs.

import { element, setText } from "./dom.js";

/** "#rrggbb" as the little-endian word that ImageData holds. */
function opaque(colour) {
  const [red, green, blue] = [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));
  return (0xff000000 | (blue << 16) | (green << 8) | red) >>> 0;
}

export class WorldView {
  constructor(name) {
    this.canvas = element("canvas", { role: "img", "aria-label": name });
    this.context = this.canvas.getContext("2d");
    this.caption = element("p", { class: "name" });
    this.node = element("div", { class: "world" }, this.canvas, this.caption);
    this.frames = 0;
    this.pixelsAcross = 480;
    new ResizeObserver(([{ contentRect }]) => {
      this.pixelsAcross = Math.max(100, contentRect.width * devicePixelRatio);
      if (this.picture) this.paint();
    }).observe(this.node);
  }

  describe({ key, caption }) {
    this.colours = Uint32Array.from(key, ([, colour]) => opaque(colour));
    setText(this.caption, caption);
  }

  /** The canvas's pixels, at `size` along an edge. */
  surface(size, crisp) {
    if (this.image?.width !== size) {
      this.canvas.width = this.canvas.height = size;
      this.image = this.context.createImageData(size, size);
    }
    this.canvas.classList.toggle("crisp", crisp);
    return new Uint32Array(this.image.data.buffer);
  }

  drawCells({ size, bits, pixels }) {
    // Crisp cells when enlarged; averaged ones when there are nearly as many cells as pixels.
    const words = this.surface(size, size * 1.5 <= this.pixelsAcross);
    const mask = (1 << bits) - 1;
    for (let index = 0, bit = 0; index < words.length; index++, bit += bits) {
      words[index] = this.colours[(pixels[bit >> 3] >> (bit & 7)) & mask];
    }
  }

  drawDiscs({ places, colours, diameter }) {
    // Stamped larger than shown and left to the browser to shrink: far cheaper than arcs.
    const size = Math.min(1200, Math.round(this.pixelsAcross * 1.6));
    const words = this.surface(size, false).fill(this.colours[0]);
    const radius = Math.max(1, (diameter * size) / 2);
    for (let disc = 0; disc < colours.length; disc++) {
      const x = (places[2 * disc] * size) / 65536;
      const y = (places[2 * disc + 1] * size) / 65536;
      const colour = this.colours[colours[disc]];
      for (let row = Math.ceil(y - radius); row <= y + radius; row++) {
        const half = Math.sqrt(radius * radius - (row - y) * (row - y));
        const start = ((row + size) % size) * size;
        for (let column = Math.ceil(x - half); column <= x + half; column++) {
          words[start + (column < 0 ? column + size : column < size ? column : column - size)] = colour;
        }
      }
    }
  }

  paint() {
    if (this.picture.places) this.drawDiscs(this.picture);
    else this.drawCells(this.picture);
    this.context.putImageData(this.image, 0, 0);
  }

  draw(picture) {
    this.picture = picture;
    this.paint();
    this.canvas.dataset.frames = ++this.frames;
  }
}
