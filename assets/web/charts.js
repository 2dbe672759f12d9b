// Draws the charts of models/base/charts.py with BokehJS.

import { element, formatNumber, setText } from "./dom.js";
import { legendEntries, legendItem } from "./legend.js";

const DASHES = { solid: [], dashed: [6, 4], dotted: [2, 3] };
const MARKERS = {
  dots: { marker: "square", size: 1.6, fill: 0.8, outline: 0 },
  circle: { marker: "circle", size: 7.5, fill: 1, outline: 0 },
  diamond: { marker: "diamond", size: 12, fill: 1, outline: 0 },
  ring: { marker: "circle", size: 14, fill: 0.25, outline: 2.5 },
  cross: { marker: "x", size: 10, fill: 0, outline: 2 },
};
const COLUMNS = {
  tiles: ["x", "y", "colour"],
  areas: ["xs", "ys", "colour"],
  lines: ["xs", "ys", "colour", "width", "dash"],
  dots: ["x", "y", "colour", "marker", "size", "fill", "outline", "note"],
  points: ["x", "y", "colour", "marker", "size", "fill", "outline", "note"],
  texts: ["x", "y", "colour", "note"],
};

const charts = new Set();
const field = (name) => ({ field: name });
let theme = null;

export function restyleCharts() {
  const style = getComputedStyle(document.documentElement);
  const read = (name) => style.getPropertyValue(name).trim();
  theme = { ink: read("--ink"), muted: read("--muted"), line: read("--line"), font: read("--font") };
  theme.scale = parseFloat(style.fontSize) / 16;
  for (const chart of charts) chart.rebuild();
}

addEventListener("DOMContentLoaded", restyleCharts); // BokehJS has loaded by then

/** The marks as one table for each kind of glyph. */
function tabulate(marks) {
  const tables = {};
  for (const [name, columns] of Object.entries(COLUMNS)) {
    tables[name] = Object.fromEntries(columns.map((column) => [column, []]));
  }
  const add = (name, row) => COLUMNS[name].forEach((column) => tables[name][column].push(row[column]));
  for (const { style, x, y, weight, notes, ...mark } of marks) {
    const colour = mark.colour === "currentColor" ? theme.ink : mark.colour;
    if (style === "band") add("areas", { xs: x, ys: y, colour });
    else if (style in DASHES) {
      add("lines", { xs: x, ys: y, colour, width: 2.2 * weight * theme.scale, dash: DASHES[style] });
    } else {
      const look = { ...MARKERS[style], colour, size: MARKERS[style]?.size * weight * theme.scale };
      const table = style === "text" ? "texts" : style === "tiles" ? style : notes.length ? "points" : "dots";
      x.forEach((_, index) => add(table, { ...look, x: x[index], y: y[index], note: notes[index] ?? "" }));
    }
  }
  return tables;
}

/** Glyphs that draw a list of marks. A chart has one layer that stays and one that follows the run. */
class Layer {
  constructor(figure) {
    this.sources = {};
    for (const [name, data] of Object.entries(tabulate([]))) this.sources[name] = new Bokeh.ColumnDataSource({ data });
    const path = { xs: field("xs"), ys: field("ys") };
    const place = { x: field("x"), y: field("y") };
    const colour = field("colour");
    const { tiles, areas, lines, dots, points, texts } = this.sources;
    figure.rect({ ...place, source: tiles, width: 1, height: 1, fill_color: colour, line_color: colour, line_width: 0.6 });
    figure.patches({ ...path, source: areas, fill_color: colour, fill_alpha: 0.18, line_color: null });
    const stroke = { line_color: colour, line_width: field("width"), line_dash: field("dash"), line_join: "round" };
    figure.multi_line({ ...path, ...stroke, source: lines });
    const scatter = (source) =>
      figure.scatter({
        ...place,
        source,
        marker: field("marker"),
        size: field("size"),
        fill_color: colour,
        fill_alpha: field("fill"),
        line_color: colour,
        line_width: field("outline"),
      });
    scatter(dots);
    this.hoverable = scatter(points);
    const type = { text_font: theme.font, text_font_size: `${12 * theme.scale}px`, text_color: theme.ink };
    figure.text({ ...place, ...type, source: texts, text: field("note"), text_baseline: "top", x_offset: 4, y_offset: 2 });
  }

  draw(marks) {
    for (const [name, data] of Object.entries(tabulate(marks))) {
      const source = this.sources[name];
      if (data.colour.length || source.data.colour.length) source.data = data;
    }
  }
}

function tickLabel(tick) {
  const size = Math.abs(tick);
  if (size > 0 && size < 1e-3) return tick.toExponential(1).replace(".0e", "e").replace("-", "−");
  return formatNumber(tick).replace("-", "−");
}

/** Ticks at round values: 1, 2, 3, 5… over a decade or two, and powers of ten over more. */
function logTicks({ low, high }) {
  const decades = Math.log10(high / low);
  const multiples = decades <= 1.2 ? [1, 1.5, 2, 3, 5, 7] : decades <= 2.2 ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high) + 1e-9; power++) {
    ticks.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)));
  }
  return ticks;
}

function styleAxis(axis, grid, { label, ...scale }) {
  const formatter = new Bokeh.BasicTickFormatter();
  const names = new Map(scale.ticks);
  formatter.doFormat = (ticks) => ticks.map((tick) => names.get(tick) ?? tickLabel(tick));
  const fixed = names.size ? [...names.keys()] : scale.log && logTicks(scale);
  const ticker = fixed ? new Bokeh.FixedTicker({ ticks: fixed }) : new Bokeh.BasicTicker({ desired_num_ticks: 5 });
  axis.setv({
    visible: Boolean(label),
    axis_label: label,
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
  grid.setv({ visible: Boolean(label), ticker, grid_line_color: theme.line });
}

export class ChartView {
  /** `onPick` gets the data coordinates of a click. */
  constructor(name, onPick = null) {
    this.plot = element("div", { class: "plot", role: "img", "aria-label": name });
    this.legend = element("ul", { class: "legend" });
    this.missing = element("p", { class: "missing", role: "status" });
    this.node = element("div", { class: "chart" }, this.legend, element("div", { class: "frame" }, this.plot, this.missing));
    this.chart = null;
    this.marker = [];
    charts.add(this);
    // A figure is costly to make and to redraw, so one that is out of sight is seldom drawn.
    this.watcher = new IntersectionObserver((entries) => {
      this.visible = entries.at(-1).isIntersecting;
      if (this.visible) this.catchUp();
    }, { rootMargin: "60px" });
    this.watcher.observe(this.plot);
    if (onPick) this.plot.addEventListener("click", async (event) => this.shown && onPick(...(await this.locate(event))));
  }

  async locate({ clientX, clientY }) {
    const { frame } = await this.shown;
    const { left, top } = this.plot.getBoundingClientRect();
    return [frame.x_scale.invert(clientX - left), frame.y_scale.invert(clientY - top)];
  }

  draw(chart, missing = "") {
    setText(this.missing, missing);
    this.chart = chart;
    // What a figure cannot change once it is made.
    const shape = chart && JSON.stringify([chart.x, chart.y].map((a) => [a.label, a.ticks, a.log && [a.low, a.high]]));
    if (shape !== this.shape) {
      this.shape = shape;
      this.marker = [];
      this.rebuild();
    } else if (this.figure && this.visible) this.fill();
    if (!this.visible) this.timer ??= setTimeout(() => this.catchUp(), 2000);
  }

  catchUp() {
    clearTimeout(this.timer);
    this.timer = null;
    if (this.figure) this.refresh();
    else this.rebuild(true);
  }

  drawMarker(marks) {
    this.marker = marks;
    if (this.visible) this.layers?.[1].draw(marks);
    this.fillLegend();
  }

  fill() {
    const { x, y, marks } = this.chart;
    this.figure.x_range.setv({ start: x.low, end: x.high });
    this.figure.y_range.setv({ start: y.low, end: y.high });
    this.layers[0].draw(marks);
    this.fillLegend();
  }

  refresh() {
    this.fill();
    this.layers[1].draw(this.marker);
  }

  fillLegend() {
    const entries = legendEntries([...(this.chart?.marks ?? []), ...this.marker]);
    const text = JSON.stringify(entries);
    if (text !== this.legendText) this.legend.replaceChildren(...entries.map(legendItem));
    this.legendText = text;
  }

  rebuild(wanted = this.visible) {
    this.clear();
    if (!this.chart || !wanted || !window.Bokeh?.Plotting) return this.fillLegend();
    const { x, y } = this.chart;
    const figure = (this.figure = Bokeh.Plotting.figure({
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
    }));
    styleAxis(figure.xaxes[0], figure.xgrids[0], x);
    styleAxis(figure.yaxes[0], figure.ygrids[0], y);
    this.layers = [new Layer(figure), new Layer(figure)];
    const renderers = this.layers.map((layer) => layer.hoverable);
    figure.add_tools(new Bokeh.HoverTool({ tooltips: "@note", renderers }));
    this.refresh();
    const host = element("div");
    // Without axes a chart is a picture, which must keep its proportions.
    if (!x.label) host.style.width = `min(100cqw, ${(100 * (x.high - x.low)) / (y.high - y.low)}cqh)`;
    this.plot.replaceChildren(host);
    this.shown = Bokeh.Plotting.show(figure, host);
  }

  clear() {
    this.shown?.then((view) => {
      const owner = view.model.document;
      owner.clear();
      Bokeh.documents.splice(Bokeh.documents.indexOf(owner), 1);
    });
    this.plot.replaceChildren();
    this.shown = this.figure = this.layers = null;
  }

  remove() {
    this.clear();
    clearTimeout(this.timer);
    this.watcher.disconnect();
    charts.delete(this);
  }
}
