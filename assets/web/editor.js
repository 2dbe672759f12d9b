// The rule editor. What is typed stays until the visitor replaces it, and can be had back then.

import { button, download, element, filePicker, setText } from "./dom.js";

const OWN = "rules";

export class RuleEditor {
  constructor(send) {
    this.rules = null;
    this.draft = null;
    this.faultLine = null;
    const apply = () => send("rules", "typed", this.text.value.slice(0, this.rules.mostBytes));
    this.text = element("textarea", {
      "aria-label": "Rule file",
      wrap: "off",
      spellcheck: "false",
      autocapitalize: "off",
      oninput: () => this.keepDraft(),
      onscroll: () => (this.numbers.scrollTop = this.text.scrollTop),
      onkeydown: (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && apply(),
    });
    this.numbers = element("pre", { "aria-hidden": "true" });
    this.fault = element("p", { class: "fault", role: "alert" });
    this.menu = element("select", {
      "aria-label": "Rule set",
      onchange: () => {
        if (this.menu.value !== OWN) return send("rules", "built-in", this.menu.value);
        this.write(this.draft);
        apply();
      },
    });
    const picker = filePicker("Rule file to upload", ".toml,.txt", () => this.rules.mostBytes, (content) =>
      send("rules", "file", content),
    );
    const widen = button("Widen", () => setText(widen, this.node.classList.toggle("wide") ? "Narrow" : "Widen"), {
      class: "widen",
    });
    this.node = element(
      "section",
      { class: "card editor", "aria-label": "Rule editor" },
      element("div", { class: "heading" }, element("h2", {}, "Rules"), this.menu, widen),
      element("div", { class: "code" }, this.numbers, this.text),
      this.fault,
      element(
        "div",
        { class: "buttons" },
        button("Apply", apply, { class: "primary", title: "Ctrl-Enter" }),
        button("Upload", () => picker.click()),
        button("Download", () => download(`${this.title}.toml`, this.text.value, "application/toml")),
        picker,
      ),
    );
  }

  keepDraft() {
    this.draft = this.text.value;
    this.menu.options[0].disabled = false;
    this.menu.value = OWN;
    this.number();
  }

  write(text) {
    this.text.value = text;
    this.number();
  }

  number() {
    const count = Math.min(this.text.value.split("\n").length, 2000);
    const label = (line) => (line === this.faultLine ? element("mark", {}, `${line}\n`) : `${line}\n`);
    this.numbers.replaceChildren(...Array.from({ length: count }, (_, index) => label(index + 1)));
  }

  showFault({ message = "", line = null }) {
    setText(this.fault, message && `${message[0].toUpperCase()}${message.slice(1)}.`);
    this.faultLine = line;
    this.number();
    const lineHeight = parseFloat(getComputedStyle(this.text).lineHeight);
    if (line) this.text.scrollTop = (line - 3) * lineHeight;
  }

  update(parts) {
    if (parts["rule-error"]) this.showFault(parts["rule-error"]);
    if (!parts.tab?.rules) return;
    const first = !this.rules;
    const accepted = parts["rules-accepted"];
    ({ rules: this.rules, title: this.title } = parts.tab);
    if (first) {
      const options = [[OWN, "Your own"], ...this.rules.choices];
      this.menu.append(...options.map(([value, label]) => element("option", { value, disabled: value === OWN }, label)));
    }
    if (!first && !accepted) return;
    if (accepted !== "typed") this.write(this.rules.text);
    if (this.rules.name === OWN && accepted !== "typed") this.keepDraft();
    this.menu.value = this.rules.name;
    this.showFault({});
  }
}
