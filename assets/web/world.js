// The live world, drawn on a canvas from packed cells or from discs.
//
// Both are written straight into the canvas's pixels, each of which is one 32-bit word.

import { element, setText } from "./dom.js";

/** @import { Discs, Picture, Raster, WorldDescription } from "./packets.d.ts" */

/** The world's width on the screen, in device pixels, until it has been measured. */
const ASSUMED_WIDTH = 480;
const SMALLEST_WIDTH = 100;
/** Cells at least this many device pixels wide get sharp edges. Smaller ones are averaged. */
const SMALLEST_CRISP_CELL = 1.5;
/** Discs are stamped this much larger than shown, and the browser shrinks them smoothly. */
const DISC_OVERSAMPLING = 1.6;
const LARGEST_DISC_IMAGE = 1200;
/** The world's side, in the units of `Discs.places`. */
const PLACES_PER_SIDE = 65536;

/** One world's canvas and caption. */
export class WorldView {
  #context;
  #caption = element("p", { class: "name" });
  #screenWidth = ASSUMED_WIDTH;
  #framesDrawn = 0;
  /** The pixel for each item of the colour key. */
  #palette = new Uint32Array();
  /** @type {Picture | null} */
  #picture = null;
  /** @type {ImageData | null} */
  #image = null;

  /** @param {string} name For screen readers. */
  constructor(name) {
    this.canvas = element("canvas", { role: "img", "aria-label": name });
    this.node = element("div", { class: "world" }, this.canvas, this.#caption);
    this.#context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    new ResizeObserver(([entry]) => this.#resize(entry.contentRect.width)).observe(this.node);
  }

  /**
   * Set the caption, and the colours of the pictures to come.
   * @param {WorldDescription} description
   */
  describe({ key, caption }) {
    this.#palette = Uint32Array.from(key, ([, colour]) => toPixel(colour));
    setText(this.#caption, caption);
  }

  /** @param {Picture} picture */
  draw(picture) {
    this.#picture = picture;
    this.#render(picture);
    this.#framesDrawn += 1;
    this.canvas.dataset.frames = String(this.#framesDrawn); // the benchmarks read this
  }

  /** @param {number} width In CSS pixels. */
  #resize(width) {
    this.#screenWidth = Math.max(SMALLEST_WIDTH, width * devicePixelRatio);
    if (this.#picture) this.#render(this.#picture);
  }

  /** @param {Picture} picture */
  #render(picture) {
    const image = "places" in picture ? this.#renderDiscs(picture) : this.#renderCells(picture);
    this.#context.putImageData(image, 0, 0);
  }

  /** @param {Raster} raster */
  #renderCells(raster) {
    const crisp = raster.size * SMALLEST_CRISP_CELL <= this.#screenWidth;
    const image = this.#prepareImage(raster.size, { crisp });
    unpackCells(image, raster, this.#palette);
    return image;
  }

  /** @param {Discs} discs */
  #renderDiscs(discs) {
    const size = Math.min(LARGEST_DISC_IMAGE, Math.round(this.#screenWidth * DISC_OVERSAMPLING));
    const image = this.#prepareImage(size, { crisp: false });
    stampDiscs(image, discs, this.#palette);
    return image;
  }

  /**
   * Size the canvas, and return an image to match. The last one is reused if it fits.
   * @param {number} size Pixels along a side.
   * @param {{ crisp: boolean }} options Whether the browser scales the canvas without smoothing.
   */
  #prepareImage(size, { crisp }) {
    if (this.#image?.width !== size) {
      this.canvas.height = size;
      this.canvas.width = size;
      this.#image = this.#context.createImageData(size, size);
    }
    this.canvas.classList.toggle("crisp", crisp);
    return this.#image;
  }
}

/**
 * Return an opaque colour as the little-endian word that ImageData holds.
 * @param {string} colour As "#rrggbb".
 */
function toPixel(colour) {
  const red = parseInt(colour.slice(1, 3), 16);
  const green = parseInt(colour.slice(3, 5), 16);
  const blue = parseInt(colour.slice(5, 7), 16);
  return (0xff000000 | (blue << 16) | (green << 8) | red) >>> 0;
}

/**
 * Fill an image with one pixel for each cell.
 * @param {ImageData} image
 * @param {Raster} raster
 * @param {Uint32Array} palette
 */
function unpackCells(image, { bits, pixels: packed }, palette) {
  const pixels = new Uint32Array(image.data.buffer);
  const mask = (1 << bits) - 1;
  let bit = 0;
  for (let cell = 0; cell < pixels.length; cell++) {
    const byte = packed[bit >> 3];
    pixels[cell] = palette[(byte >> (bit & 7)) & mask];
    bit += bits;
  }
}

/**
 * Fill an image with discs, which wrap round its edges. This is far cheaper than drawing arcs.
 * @param {ImageData} image
 * @param {Discs} discs
 * @param {Uint32Array} palette
 */
function stampDiscs(image, { places, colours, diameter }, palette) {
  const size = image.width;
  const pixels = new Uint32Array(image.data.buffer).fill(palette[0]);
  const radius = Math.max(1, (diameter * size) / 2);
  for (let disc = 0; disc < colours.length; disc++) {
    const x = (places[2 * disc] * size) / PLACES_PER_SIDE;
    const y = (places[2 * disc + 1] * size) / PLACES_PER_SIDE;
    const colour = palette[colours[disc]];
    for (let row = Math.ceil(y - radius); row <= y + radius; row++) {
      const halfWidth = Math.sqrt(radius * radius - (row - y) * (row - y));
      const rowStart = ((row + size) % size) * size;
      for (let column = Math.ceil(x - halfWidth); column <= x + halfWidth; column++) {
        pixels[rowStart + wrap(column, size)] = colour;
      }
    }
  }
}

/**
 * Bring a column that lies just beyond either edge back in at the other.
 * @param {number} column
 * @param {number} size
 */
function wrap(column, size) {
  if (column < 0) return column + size;
  return column < size ? column : column - size;
}
