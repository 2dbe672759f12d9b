// Lays out one model's tab from its description, and hands each part of a packet to its view.

import { Brush } from "./brush.js";
import { ChartView } from "./charts.js";
import { Controls, tidy } from "./controls.js";
import { asOptions, element, formatNumber, menu, segments, setText } from "./dom.js";
import { legendItem } from "./legend.js";
import { MapExtras } from "./map.js";
import { Transport } from "./transport.js";
import { WorldView } from "./world.js";

function passageCard({ title, text, equations }) {
  const blocks = equations.map((markup) => {
    const block = element("div", { class: "equation" });
    block.innerHTML = markup; // MathML from the server, which escapes what users wrote
    return block;
  });
  return element("article", { class: "card passage", tabindex: 0 }, element("h3", {}, title), element("p", {}, text), blocks);
}

function card(name, label, heading, ...body) {
  return element("section", { class: `card ${name}`, "aria-label": label }, element("div", { class: "heading" }, heading), body);
}

export class TabView {
  /** The editor and the lesson outlive a tab, and are only lent to it. */
  constructor(host, description, send, { editor, lesson }) {
    this.description = description;
    this.send = send;
    this.controls = new Controls(description, send);
    this.transport = new Transport(send);
    this.brush = new Brush(description.views[0].key, send);
    this.worlds = [];
    this.square = element("div", { class: "square" });
    this.key = element("ul", { class: "legend" });
    this.banner = element("p", { class: "banner", role: "status" });
    this.clock = element("span", { id: "clock", class: "figure" });
    this.sentence = element("p", { id: "sentence", class: "card" });
    this.series = new ChartView("Time series");
    this.diagram = new ChartView("Diagram", (x, y) => this.pick(x, y));
    this.map = new MapExtras(this.diagram, description, send);
    this.analyses = description.analyses.map((title) => ({ title, text: element("p"), chart: new ChartView(title) }));
    this.choosers = this.makeChoosers();
    this.stage = this.makeStage(description.rules && editor, lesson);
    const analysisCard = ({ title, text, chart }) =>
      element("article", { class: "card analysis" }, element("h3", {}, title), text, chart.node);
    host.replaceChildren(
      this.stage,
      element("div", { class: "about" }, element("h2", { class: "summary" }, description.summary), "PA stands for pair approximation."),
      element("div", { class: "cards" }, this.analyses.map(analysisCard)),
      element("div", { class: "cards" }, description.equationSections.map(passageCard)),
    );
    this.showWorlds([{ key: description.views[0].key, caption: "" }]);
  }

  makeChoosers() {
    const { views, options, diagrams, focuses } = this.description;
    const show = (name) => (choice) => this.send("show", { [name]: choice });
    return {
      view: segments("View", views.map((view) => [view.name, view.label]), show("view")),
      quantity: menu("Quantity", asOptions(options.quantity), show("quantity")),
      span: segments("Time span", asOptions(options.span), show("span")),
      panel: segments("Panel", asOptions(options.panel), show("panel")),
      diagram: menu("Parameter along the diagram", diagrams, show("diagram")),
      map: menu("Map", asOptions(options.map), show("map")),
      focus: menu("Species that the theories show", focuses, show("focus")),
    };
  }

  makeStage(editor, lesson) {
    const { views, options } = this.description;
    const { view, quantity, span, panel, diagram, map, focus } = this.choosers;
    const title = (text, hidden = false) => element("h2", { hidden }, text);
    const overTime = options.quantity.length > 1 ? "over time" : `${options.quantity[0]} over time`;
    this.live = card(
      "live",
      "World",
      [title("World", views.length > 1), view.node, this.clock],
      this.square,
      element("div", { class: "key" }, this.key, this.brush.node),
      this.transport.node,
    );
    return element(
      "div",
      { class: editor ? "stage with-editor" : "stage" },
      this.controls.node,
      editor,
      this.live,
      card("series", "Time series", [quantity.node, title(overTime), span.node], this.series.node),
      card("diagram", "Diagram", [panel.node, diagram.node, map.node, focus.node], this.diagram.node, this.map.node),
      element("div", { class: "foot" }, this.sentence, lesson),
    );
  }

  /** A presenter's world takes the whole height, so its buttons move beside it. */
  present(presenting) {
    if (presenting) this.controls.node.prepend(this.transport.node);
    else this.live.append(this.transport.node);
  }

  pick(x, y) {
    const axis = this.diagram.chart.x;
    const point = this.map.pointAt(x, y);
    if (point !== null) this.send("pick", point);
    else if (this.parameter && axis.low <= x && x <= axis.high) {
      this.send("set", this.parameter, tidy(x, [axis.low, axis.high], axis.log));
    }
  }

  showWorlds(worlds) {
    if (worlds.length !== this.worlds.length) {
      this.worlds = worlds.map((_, index) => new WorldView(index ? "The twin's world" : "The live world"));
      for (const world of this.worlds) this.brush.attach(world.node);
      this.square.replaceChildren(...this.worlds.map((world) => world.node), this.banner);
      this.stage.classList.toggle("twinned", worlds.length > 1);
    }
    worlds.forEach((world, index) => this.worlds[index].describe(world));
    const named = worlds[0].key.filter(([label]) => label);
    this.key.replaceChildren(...named.map(([label, colour]) => legendItem({ style: "cell", label, colour })));
  }

  showControls(controls) {
    const { display } = (this.state = controls);
    const { options } = this.description;
    this.controls.show(controls);
    this.transport.show(controls);
    for (const [name, chooser] of Object.entries(this.choosers)) chooser.show(display[name]);
    const mapping = display.panel === "Phase map";
    const relevant = {
      diagram: display.panel === "Bifurcation",
      map: mapping,
      focus: !mapping || display.map === options.map.at(-1),
    };
    for (const name in relevant) this.choosers[name].node.hidden = !relevant[name] || options[name].length < 2;
    this.map.node.hidden = !mapping;
  }

  update(parts) {
    if (parts.controls) this.showControls(parts.controls);
    if (parts.worlds) this.showWorlds(parts.worlds);
    if (parts.past) this.transport.showPast(parts.past);
    if (parts.world) {
      const { pictures, time, observed } = parts.world;
      pictures.forEach((picture, index) => this.worlds[index].draw(picture));
      setText(this.clock, `${this.description.unit} ${formatNumber(time)}`);
      Object.assign(this.clock.dataset, { time, observed: JSON.stringify(observed) });
      this.transport.showTime(time);
    }
    if ("banner" in parts) {
      setText(this.banner, parts.banner);
      // A restart takes a moment, and its banner should show only if that drags on.
      this.banner.classList.toggle("patient", parts.banner.startsWith("Starting"));
    }
    if (parts.series) this.series.draw(parts.series);
    if (parts.diagram) {
      this.parameter = parts.diagram.parameter;
      this.map.points = parts.diagram.points;
      this.diagram.draw(parts.diagram.chart, parts.diagram.missing);
      this.diagram.plot.classList.toggle("pickable", Boolean(this.parameter || this.map.points));
    }
    if ("caption" in parts) this.map.showCaption(parts.caption);
    if (parts.marker) this.diagram.drawMarker(parts.marker);
    if (parts.sentence) setText(this.sentence, parts.sentence);
    this.analyses.forEach(({ text, chart }, index) => {
      const drawing = parts[`analysis:${index}`];
      if (!drawing) return;
      setText(text, drawing.text);
      chart.draw(drawing.chart, drawing.missing);
    });
  }

  remove() {
    for (const chart of [this.series, this.diagram, ...this.analyses.map((each) => each.chart)]) chart.remove();
  }
}
