// Small builders for the page. Strings always become text nodes, never markup.

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

export function button(label, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, label);
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function download(name, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  // Only letters and digits of a user's text go into a file's name.
  element("a", { href, download: name.replace(/[^\p{L}\p{N}.]+/gu, "-").replace(/^[.-]+/, "") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A hidden file input. `onFile` gets at most `mostBytes()` + 1 bytes, so that the server can refuse more. */
export function filePicker(label, accept, mostBytes, onFile) {
  const node = element("input", { type: "file", accept, hidden: true, "aria-label": label });
  node.addEventListener("change", () => {
    const reader = new FileReader();
    reader.onload = () => onFile(reader.result.split("base64,")[1] ?? "");
    if (node.files[0]) reader.readAsDataURL(node.files[0].slice(0, mostBytes() + 1));
    node.value = "";
  });
  return node;
}

// Each chooser takes [value, label] pairs, and returns its node and a way to show a value.

export function segments(name, options, onChoose) {
  const buttons = options.map(([value, label]) => button(label, () => onChoose(value)));
  const attributes = { class: "segments", role: "group", "aria-label": name };
  return {
    node: element("div", { ...attributes, hidden: options.length < 2 }, buttons),
    show(chosen) {
      buttons.forEach((each, index) => each.setAttribute("aria-pressed", options[index][0] === chosen));
    },
  };
}

export function menu(name, options, onChoose, attributes = {}) {
  const node = element(
    "select",
    { "aria-label": name, hidden: options.length < 2, onchange: () => onChoose(node.value), ...attributes },
    options.map(([value, label]) => element("option", { value }, label)),
  );
  return { node, show: (chosen) => (node.value = chosen) };
}

export const asOptions = (labels) => labels.map((label) => [label, label]);

export const formatNumber = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 }).format;
