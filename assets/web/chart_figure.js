// Makes an empty Bokeh figure, with axes and a grid in the page's colours and type.

import { formatNumber } from "./dom.js";

/** @import { Axis, Chart } from "./packets.d.ts" */

/**
 * What a chart takes from the style sheet, which Bokeh's canvas cannot read for itself.
 * @typedef {object} Theme
 * @property {string} ink The colour of text.
 * @property {string} muted The colour of axes and ticks.
 * @property {string} line The colour of the grid.
 * @property {string} font
 * @property {number} scale The size of the page's type, relative to the usual size.
 */

const USUAL_FONT_PIXELS = 14;
/** A tick that is nearer to zero than this is written with an exponent. */
const SMALLEST_PLAIN_TICK = 1e-3;
/** Keeps the tick of an axis that ends at a power of ten, despite rounding. */
const LOG_TOLERANCE = 1e-9;

/**
 * @param {HTMLElement} node Where the chart is.
 * @returns {Theme}
 */
export function readTheme(node) {
  const style = getComputedStyle(node);
  return {
    ink: style.getPropertyValue("--ink").trim(),
    muted: style.getPropertyValue("--muted").trim(),
    line: style.getPropertyValue("--line").trim(),
    font: style.getPropertyValue("--font").trim(),
    scale: parseFloat(style.fontSize) / USUAL_FONT_PIXELS,
  };
}

/**
 * Return a figure that has a chart's axes, but none of its marks.
 * @param {Chart} chart
 * @param {Theme} theme
 * @returns {BokehObject}
 */
export function createFigure({ x, y }, theme) {
  const figure = Bokeh.Plotting.figure({
    x_range: new Bokeh.Range1d({ start: x.low, end: x.high }),
    y_range: new Bokeh.Range1d({ start: y.low, end: y.high }),
    x_axis_type: x.log ? "log" : "linear",
    y_axis_type: y.log ? "log" : "linear",
    tools: [],
    toolbar_location: null,
    sizing_mode: "stretch_both",
    background_fill_color: null,
    border_fill_color: null,
    outline_line_color: null,
    min_border_left: y.label ? 54 * theme.scale : 4,
    min_border_right: 22 * theme.scale,
    min_border_top: 6,
  });
  styleAxis(figure.xaxes[0], figure.xgrids[0], x, theme);
  styleAxis(figure.yaxes[0], figure.ygrids[0], y, theme);
  return figure;
}

/**
 * Return, as text to compare, all that a figure cannot change once it is made.
 * @param {Chart} chart
 */
export function figureSignature(chart) {
  const axes = [chart.x, chart.y].map(({ label, ticks, log, low, high }) => {
    // A logarithmic axis has fixed ticks, which depend on its range.
    const fixedRange = log ? [low, high] : null;
    return [label, ticks, fixedRange];
  });
  return JSON.stringify(axes);
}

/**
 * @param {BokehObject} bokehAxis
 * @param {BokehObject} grid
 * @param {Axis} axis
 * @param {Theme} theme
 */
function styleAxis(bokehAxis, grid, axis, theme) {
  const visible = axis.label !== "";
  const givenLabels = new Map(axis.ticks);
  const formatter = createFormatter(givenLabels);
  const ticker = createTicker(axis, [...givenLabels.keys()]);
  bokehAxis.setv({
    visible,
    axis_label: axis.label,
    ticker,
    formatter,
    axis_line_color: theme.muted,
    major_tick_line_color: theme.muted,
    major_tick_in: 0,
    major_tick_out: 4,
    minor_tick_line_color: null,
    axis_label_standoff: 4,
    axis_label_text_color: theme.ink,
    axis_label_text_font: theme.font,
    axis_label_text_font_size: `${13 * theme.scale}px`,
    axis_label_text_font_style: "normal",
    major_label_text_color: theme.muted,
    major_label_text_font: theme.font,
    major_label_text_font_size: `${12 * theme.scale}px`,
  });
  grid.setv({ visible, ticker, grid_line_color: theme.line });
}

/**
 * Return the object that places an axis's ticks.
 * @param {Axis} axis
 * @param {number[]} givenTicks
 * @returns {BokehObject}
 */
function createTicker(axis, givenTicks) {
  if (givenTicks.length > 0) return new Bokeh.FixedTicker({ ticks: givenTicks });
  if (axis.log) return new Bokeh.FixedTicker({ ticks: logTicks(axis) });
  return new Bokeh.BasicTicker({ desired_num_ticks: 5 });
}

/**
 * Return the object that labels an axis's ticks.
 * @param {Map<number, string>} givenLabels By position. Any other tick shows its number.
 * @returns {BokehObject}
 */
function createFormatter(givenLabels) {
  const formatter = new Bokeh.BasicTickFormatter();
  /** @param {number[]} ticks */
  formatter.doFormat = (ticks) => ticks.map((tick) => givenLabels.get(tick) ?? formatTick(tick));
  return formatter;
}

/** @param {number} tick */
function formatTick(tick) {
  const isTiny = tick !== 0 && Math.abs(tick) < SMALLEST_PLAIN_TICK;
  const text = isTiny ? tick.toExponential(1).replace(".0e", "e") : formatNumber(tick);
  return text.replace("-", "−");
}

/**
 * Return ticks at round values, for a logarithmic axis.
 * @param {Axis} axis
 */
function logTicks({ low, high }) {
  const multiples = ticksWithinDecade(Math.log10(high / low));
  const lastPower = Math.log10(high) + LOG_TOLERANCE;
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= lastPower; power++) {
    // Parsing gives the round number, where multiplying could be off in the last digit.
    ticks.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)));
  }
  return ticks;
}

/**
 * Return the multiples of a power of ten that get a tick. A longer axis has room for fewer.
 * @param {number} decades The length of the axis.
 */
function ticksWithinDecade(decades) {
  if (decades <= 1.2) return [1, 1.5, 2, 3, 5, 7];
  if (decades <= 2.2) return [1, 2, 5];
  return [1];
}
