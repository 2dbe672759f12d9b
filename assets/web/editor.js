// The rule editor. What a visitor types is kept as a draft, which the menu can bring back after
// another rule set has replaced it.

import { button, download, element, setText } from "./dom.js";
import { filePicker } from "./inputs.js";

/** @import { Parts, RuleError, Rules, Send } from "./packets.d.ts" */

/** The server's name for a rule set that is not built in. */
const USER_RULES = "rules";
const MOST_NUMBERED_LINES = 2000;
/** The editor scrolls so that the line of an error is this many from the top, counting from 1. */
const ERROR_ROW = 3;

/** @type {RuleError} */
const NO_ERROR = { message: "", line: null };

/** The card in which a rule file is chosen, edited and applied. */
export class RuleEditor {
  #send;
  #draft = "";
  #modelTitle = "";
  #mostBytes = 0;
  /** @type {number | null} */
  #errorLine = null;

  #menu = element("select", { "aria-label": "Rule set" });
  #lineNumbers = element("pre", { "aria-hidden": "true" });
  #errorMessage = element("p", { class: "fault", role: "alert" });
  #textArea = element("textarea", {
    "aria-label": "Rule file",
    wrap: "off",
    spellcheck: "false",
    autocapitalize: "off",
  });

  /** @param {Send} send */
  constructor(send) {
    this.#send = send;
    this.node = element(
      "section",
      { class: "card editor", "aria-label": "Rule editor" },
      this.#createHeading(),
      element("div", { class: "code" }, this.#lineNumbers, this.#textArea),
      this.#errorMessage,
      this.#createButtons(),
    );
    this.#menu.addEventListener("change", () => this.#chooseRuleSet(this.#menu.value));
    this.#textArea.addEventListener("input", () => this.#keepDraft());
    this.#textArea.addEventListener("scroll", () => {
      this.#lineNumbers.scrollTop = this.#textArea.scrollTop;
    });
    this.#textArea.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.#apply();
    });
  }

  /**
   * Show the parts of a packet that concern rules.
   * @param {Parts} parts
   */
  update(parts) {
    if (parts["rule-error"]) this.#showError(parts["rule-error"]);
    if (!parts.tab?.rules) return;
    const { rules, title } = parts.tab;
    this.#modelTitle = title;
    this.#mostBytes = rules.mostBytes;

    const isFirstTime = this.#menu.options.length === 0;
    if (isFirstTime) this.#fillMenu(rules);
    // Merely coming back to the tab must leave the text as it was.
    const source = parts["rules-accepted"];
    if (isFirstTime || source) this.#showRules(rules, { wasTyped: source === "typed" });
  }

  #createHeading() {
    const toggleWidth = () => {
      const isWide = this.node.classList.toggle("wide");
      setText(widenButton, isWide ? "Narrow" : "Widen");
    };
    const widenButton = button("Widen", toggleWidth, { class: "widen" });
    const title = element("h2", {}, "Rules");
    return element("div", { class: "heading" }, title, this.#menu, widenButton);
  }

  #createButtons() {
    const picker = filePicker(
      "Rule file to upload",
      ".toml,.txt",
      () => this.#mostBytes,
      (base64) => this.#send("rules", "file", base64),
    );
    return element(
      "div",
      { class: "buttons" },
      button("Apply", () => this.#apply(), { class: "primary", title: "Ctrl-Enter" }),
      button("Upload", () => picker.click()),
      button("Download", () => this.#download()),
      picker,
    );
  }

  /**
   * List the rule sets. The first option is the draft, and is disabled until there is one.
   * @param {Rules} rules
   */
  #fillMenu(rules) {
    this.#menu.append(element("option", { value: USER_RULES, disabled: true }, "Your own"));
    for (const [value, label] of rules.choices) {
      this.#menu.append(element("option", { value }, label));
    }
  }

  /** @param {string} name */
  #chooseRuleSet(name) {
    if (name === USER_RULES) {
      this.#replaceText(this.#draft);
      this.#apply();
    } else {
      this.#send("rules", "built-in", name);
    }
  }

  #apply() {
    this.#send("rules", "typed", this.#textArea.value.slice(0, this.#mostBytes));
  }

  #download() {
    download(`${this.#modelTitle}.toml`, this.#textArea.value, "application/toml");
  }

  /**
   * Show the rules that are now in force.
   * @param {Rules} rules
   * @param {{ wasTyped: boolean }} options Typed rules are in the editor already.
   */
  #showRules(rules, { wasTyped }) {
    if (!wasTyped) {
      this.#replaceText(rules.text);
      if (rules.name === USER_RULES) this.#keepDraft();
    }
    this.#menu.value = rules.name;
    this.#showError(NO_ERROR);
  }

  #keepDraft() {
    this.#draft = this.#textArea.value;
    this.#menu.options[0].disabled = false;
    this.#menu.value = USER_RULES;
    this.#numberLines();
  }

  /** @param {string} text */
  #replaceText(text) {
    this.#textArea.value = text;
    this.#numberLines();
  }

  /** Write the line numbers beside the text, and highlight that of an error. */
  #numberLines() {
    const count = Math.min(this.#textArea.value.split("\n").length, MOST_NUMBERED_LINES);
    const labels = [];
    for (let line = 1; line <= count; line++) {
      const label = `${line}\n`;
      labels.push(line === this.#errorLine ? element("mark", {}, label) : label);
    }
    this.#lineNumbers.replaceChildren(...labels);
  }

  /** @param {RuleError} error */
  #showError({ message, line }) {
    setText(this.#errorMessage, asSentence(message));
    this.#errorLine = line;
    this.#numberLines();
    if (line) {
      const lineHeight = parseFloat(getComputedStyle(this.#textArea).lineHeight);
      this.#textArea.scrollTop = (line - ERROR_ROW) * lineHeight;
    }
  }
}

/**
 * Give a message a capital and a full stop, unless it is empty.
 * @param {string} message
 */
function asSentence(message) {
  if (message === "") return "";
  return `${message[0].toUpperCase()}${message.slice(1)}.`;
}
