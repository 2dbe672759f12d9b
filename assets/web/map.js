// What a phase map adds to its chart: a note and a thumbnail on hover, a caption, and progress.

import { mapDialog, thresholdDialog } from "./dialogs.js";
import { button, element, setText } from "./dom.js";

const nearest = (places, at) => places.reduce((best, place, index) => (Math.abs(place - at) < Math.abs(places[best] - at) ? index : best), 0);

export class MapExtras {
  constructor(chart, description, send) {
    this.chart = chart;
    this.points = null;
    this.picture = element("img", { alt: "The world at this point", class: "crisp" });
    this.words = element("p");
    this.tip = element("div", { class: "tip", role: "tooltip", hidden: true }, this.picture, this.words);
    this.caption = element("span");
    this.bar = element("progress", { max: 1, "aria-label": "Progress of the map" });
    this.cancel = button("Cancel", () => send("cancel-map"));
    this.save = button("Save map", () => send("export", "map"));
    const starts = [button("New map", () => mapDialog(description, send)), button("Find threshold", () => thresholdDialog(description, send))];
    this.node = element("div", { class: "caption", hidden: true }, this.bar, this.caption, this.cancel, this.save, starts, this.tip);
    chart.plot.addEventListener("pointermove", (event) => this.hover(event));
    chart.plot.addEventListener("pointerdown", (event) => this.hover(event));
    // A finger leaves as soon as it has tapped, so its note stays for a while.
    chart.plot.addEventListener("pointerleave", ({ pointerType }) => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => (this.tip.hidden = true), pointerType === "mouse" ? 0 : 4000);
    });
  }

  /** The index of the point nearest to a place on the chart, or null outside the axes. */
  pointAt(x, y) {
    const inside = (axis, at) => axis.low <= at && at <= axis.high;
    if (!this.points?.notes.length || !inside(this.chart.chart.x, x) || !inside(this.chart.chart.y, y)) return null;
    const [across, up] = this.points.places;
    return up ? nearest(across, x) * up.length + nearest(up, y) : nearest(across, x);
  }

  async hover(event) {
    const index = this.points && this.chart.shown ? this.pointAt(...(await this.chart.locate(event))) : null;
    this.tip.hidden = index === null;
    if (index === null) return;
    const [text, thumbnail] = this.points.notes[index];
    setText(this.words, text);
    this.picture.hidden = !thumbnail;
    if (thumbnail) this.picture.src = thumbnail;
    this.tip.style.left = `${Math.max(4, Math.min(event.clientX - this.tip.offsetWidth / 2, innerWidth - this.tip.offsetWidth - 20))}px`;
    this.tip.style.top = `${event.clientY - this.tip.offsetHeight - 14}px`;
  }

  showCaption(caption) {
    const { method = "", differences = "", progress = null } = caption ?? {};
    setText(this.caption, [progress?.text, differences || (progress?.running ? "" : method)].filter(Boolean).join(". "));
    this.caption.title = method;
    this.caption.classList.toggle("differs", Boolean(differences));
    this.bar.hidden = this.cancel.hidden = !progress?.running;
    this.bar.value = progress?.share ?? 0;
    this.save.hidden = !progress?.savable;
  }
}
