// Lays out one model's tab from its description, and hands each part of a packet to its view.

import { ChartView } from "./charts.js";
import { Controls, tidy } from "./controls.js";
import { asOptions, element, formatNumber, menu, segments, setText } from "./dom.js";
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

export class TabView {
  constructor(host, description, send, editor) {
    this.description = description;
    this.controls = new Controls(description, send);
    this.transport = new Transport(send);
    this.world = new WorldView(description.views);
    this.clock = element("span", { id: "clock", class: "figure" });
    this.sentence = element("p", { id: "sentence", class: "card" });
    this.series = new ChartView("Time series");
    this.diagram = new ChartView("Diagram", (x) => this.pick(x, send));
    this.analyses = description.analyses.map((title) => ({ title, text: element("p"), chart: new ChartView(title) }));

    const show = (name) => (choice) => send("show", { [name]: choice });
    const choosers = (this.choosers = {
      view: segments("View", description.views.map((view) => [view.name, view.label]), show("view")),
      quantity: menu("Quantity", asOptions(description.quantities), show("quantity")),
      span: segments("Time span", asOptions(["Recent", "Whole run"]), show("span")),
      panel: segments("Diagram", asOptions(description.panels), show("panel")),
      diagram: menu("Parameter along the diagram", description.diagrams, show("diagram")),
      focus: menu("Species that the theories show", description.focuses, show("focus")),
    });
    const card = (name, label, heading, ...body) =>
      element("section", { class: `card ${name}`, "aria-label": label }, element("div", { class: "heading" }, heading), body);
    const title = (text, hidden = false) => element("h2", { hidden }, text);
    const single = description.quantities.length === 1;

    host.replaceChildren(
      element(
        "div",
        { class: description.rules ? "stage with-editor" : "stage" },
        this.controls.node,
        description.rules && editor,
        card(
          "live",
          "World",
          [title("World", description.views.length > 1), choosers.view.node, this.clock],
          element("div", { class: "square" }, this.world.node),
          this.world.legend,
          this.transport.node,
        ),
        card(
          "series",
          "Time series",
          [choosers.quantity.node, title(single ? `${description.quantities[0]} over time` : "over time"), choosers.span.node],
          this.series.node,
        ),
        card(
          "diagram",
          "Diagram",
          [title("Bifurcation", description.panels.length > 1), choosers.panel.node, choosers.diagram.node, choosers.focus.node],
          this.diagram.node,
        ),
        this.sentence,
      ),
      element("p", { class: "summary" }, description.summary),
      element(
        "div",
        { class: "cards" },
        this.analyses.map(({ title, text, chart }) =>
          element("article", { class: "card analysis" }, element("h3", {}, title), text, chart.node),
        ),
      ),
      element("div", { class: "cards" }, description.passages.map(passageCard)),
    );
  }

  pick(x, send) {
    const axis = this.diagram.chart.x;
    if (this.parameter && axis.low <= x && x <= axis.high) {
      send("set", this.parameter, tidy(x, [axis.low, axis.high], axis.log));
    }
  }

  update(parts) {
    if (parts.controls) {
      const { display } = parts.controls;
      this.controls.show(parts.controls);
      this.transport.show(parts.controls);
      for (const [name, chooser] of Object.entries(this.choosers)) chooser.show(display[name]);
      this.choosers.diagram.node.hidden = display.panel !== "Bifurcation" || this.description.diagrams.length < 2;
    }
    if (parts.world) {
      const { picture, view, time, observed } = parts.world;
      this.world.draw(picture, view);
      setText(this.clock, `${this.description.unit} ${formatNumber(time)}`);
      Object.assign(this.clock.dataset, { time, observed: JSON.stringify(observed) });
    }
    if ("banner" in parts) this.world.showBanner(parts.banner);
    if (parts.series) this.series.draw(parts.series);
    if (parts.diagram) {
      this.parameter = parts.diagram.parameter;
      this.diagram.draw(parts.diagram.chart, parts.diagram.missing);
      this.diagram.plot.classList.toggle("pickable", Boolean(this.parameter));
    }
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
