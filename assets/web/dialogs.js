// Compare, Share, Export, and the forms for a visitor's own map and threshold.

import { asOptions, button, element, filePicker, menu } from "./dom.js";

function openDialog(title, ...body) {
  document.querySelector("dialog")?.remove();
  const dialog = element("dialog", { "aria-label": title, onclose: () => dialog.remove() });
  const close = button("×", () => dialog.close(), { class: "quiet", "aria-label": "Close" });
  dialog.append(element("div", { class: "heading" }, element("h2", {}, title), close), ...body.flat().filter(Boolean));
  dialog.addEventListener("click", (event) => event.target.closest("[data-closes]") && dialog.close());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

const row = (...children) => element("div", { class: "row" }, children);
const labelled = (text, input) => element("label", {}, text, input);
const closing = (label, action, attributes = {}) => button(label, action, { "data-closes": true, ...attributes });
const textInput = (value, attributes = {}) => element("input", { type: "text", class: "value", value, ...attributes });
const parameterOptions = (description) => description.controls.map((control) => [control.name, control.label]);

function form(onSubmit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit();
    event.target.closest("dialog").close();
  };
  return element("form", { onsubmit }, children);
}

export function compareDialog(description, controls, send) {
  const value = textInput("", { required: true, "aria-label": "The twin's value" });
  const fill = () => (value.value = controls.values[parameter.node.value]);
  const parameter = menu("Parameter to change", parameterOptions(description), fill, { hidden: false });
  fill();
  openDialog(
    "Compare",
    element("p", {}, "Both worlds start afresh from one seed, and keep one clock."),
    row(description.twins.map((label) => closing(label, () => send("compare", label), { class: "primary" }))),
    form(
      () => send("compare", `${parameter.node.value}=${value.value}`),
      row("Or change", parameter.node, "to", value, element("button", {}, "Add twin")),
    ),
    controls.twin && row(closing("Remove the twin", () => send("compare", ""))),
  );
}

export function shareDialog({ link, code, note, command, python }) {
  const copyable = (label, text) => {
    const box = element("textarea", { readonly: true, rows: 3, "aria-label": label }, text);
    const copy = button("Copy", () => {
      box.select();
      // The newer clipboard interface is missing on a classroom's plain HTTP.
      copy.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
    });
    return row(box, copy);
  };
  const local = ["localhost", "127.0.0.1"].includes(location.hostname);
  openDialog(
    "Share",
    code ? element("img", { src: code, alt: "QR code of the link", class: "code-image" }) : element("p", {}, "This link is too long for a QR code."),
    local && element("p", { class: "note" }, "This address works on this computer only. For a room, start Quadrat with --address 0.0.0.0 and open it by this computer's name."),
    copyable("Link", link),
    element("div", { class: "scripts" }, element("p", {}, note), copyable("Command", command), copyable("Python", python)),
  );
}

export function exportDialog(description, mostBytes, send) {
  const choice = (label, what) => closing(label, () => send("export", what));
  const opener = (label, accept, order) => {
    const picker = filePicker(label, accept, () => mostBytes, (content) => {
      send(order, content);
      dialog.close();
    });
    return [button(`${label}…`, () => picker.click()), picker];
  };
  const dialog = openDialog(
    "Export",
    element("h3", {}, "The run"),
    row(choice("Save run", "run"), choice("Time series (CSV)", "table"), choice("World (PNG)", "picture"), choice("Animation (GIF)", "animation")),
    element("h3", {}, "Charts, as SVG"),
    row(choice("Time series", "series"), choice("Diagram", "diagram"), ...description.analyses.map((title, index) => choice(title, `analysis:${index}`))),
    element("h3", {}, "Open"),
    row(...opener("Saved run", ".json", "run-file"), ...opener("Sweep file", ".nc", "sweep-file")),
  );
}

const mainSliders = (description) => description.controls.filter((control) => control.span && control.main);

/** A parameter, and the two ends of its range. */
function rangeRow(description, label, first, options) {
  const ends = ["from", "to"].map((end) => textInput("", { "aria-label": `${label} ${end}` }));
  const fill = () => {
    const span = description.controls.find((control) => control.name === chooser.node.value)?.span;
    ends.forEach((box, index) => Object.assign(box, { value: span?.[index] ?? "", disabled: !span }));
  };
  const chooser = menu(label, options, fill, { hidden: false });
  chooser.show(first?.name ?? options[0][0]);
  fill();
  return { node: row(label, chooser.node, "from", ends[0], "to", ends[1]), read: () => [chooser.node, ...ends].map((each) => each.value) };
}

export function mapDialog(description, send) {
  const [sliders, options] = [mainSliders(description), parameterOptions(description)];
  const axes = [
    rangeRow(description, "Across", sliders[0], options),
    rangeRow(description, "Up", sliders[1], [["", "Nothing: draw a curve"], ...options]),
  ];
  const [points, replicates, until] = [17, 2, description.durations.map].map((value) => textInput(value));
  openDialog(
    "Your own map",
    element("p", {}, "Every other parameter keeps the value it has now. This replaces your last map or threshold."),
    form(
      () =>
        send("make-map", {
          axes: axes.map((each) => each.read()).filter(([name]) => name),
          points: points.value,
          replicates: replicates.value,
          until: until.value,
        }),
      ...axes.map((each) => each.node),
      row(labelled("Points along an axis", points), labelled("Runs at each", replicates), labelled("Length of a run", until)),
      row(element("button", { class: "primary" }, "Start")),
    ),
  );
}

export function thresholdDialog(description, send) {
  const rates = description.controls.filter((control) => control.span && !control.whole);
  const axis = rangeRow(description, "Vary", mainSliders(description)[0], parameterOptions({ controls: rates }));
  const [replicates, until] = [24, description.durations.threshold].map((value) => textInput(value));
  openDialog(
    "Find a survival threshold",
    element("p", {}, "Give a range in which a species dies out at one end and survives at the other. Every other parameter keeps the value it has now. This replaces your last map or threshold."),
    form(
      () => send("find-threshold", { axis: axis.read(), replicates: replicates.value, until: until.value }),
      axis.node,
      row(labelled("Runs in each test", replicates), labelled("Length of a run", until)),
      row(element("button", { class: "primary" }, "Start")),
    ),
  );
}
