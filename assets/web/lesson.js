// A lesson, one step at a time. A step's answer stays hidden until its run has been set up.

import { button, element, focusedElement } from "./dom.js";
import { menu } from "./inputs.js";
import { isFromKeyboard } from "./keyboard.js";

/** @import { Lesson, LessonStep, Option, Send } from "./packets.d.ts" */

// A presenter's clicker sends these keys. Forward runs the step first, and then moves on.
const FORWARD_KEY = "PageDown";
const BACK_KEY = "PageUp";

/** The card at the foot of the first screen that shows a lesson. */
export class LessonBar {
  node = element("section", { class: "card lesson", "aria-label": "Lesson", hidden: true });

  #send;
  /** @type {Lesson[]} */
  #lessons = [];
  /** @type {Lesson | null} */
  #lesson = null;
  #openTab = "";
  /** Whether a step has asked for its run, and the tab for that has yet to open. */
  #awaitingRun = false;

  /** @param {Send} send */
  constructor(send) {
    this.#send = send;
  }

  get isOpen() {
    return !this.node.hidden;
  }

  /** Open or close the bar. The lessons are fetched when they are first wanted. */
  toggle() {
    this.node.hidden = this.isOpen;
    if (this.#lessons.length === 0) this.#send("lessons");
  }

  /** @param {Lesson[]} lessons Those of every tab. */
  load(lessons) {
    this.#lessons = lessons;
    this.followTab(this.#openTab);
  }

  /**
   * Start the lesson of the tab that has opened. But if a step led there, its own lesson goes on.
   * @param {string} tab
   */
  followTab(tab) {
    this.#openTab = tab;
    const openedByStep = this.#awaitingRun;
    this.#awaitingRun = false;
    if (openedByStep || this.#lesson?.tab === tab) return;
    const lesson = this.#lessons.find((candidate) => candidate.tab === tab) ?? this.#lesson;
    if (lesson) this.#showStep(lesson, 0);
  }

  /**
   * @param {Lesson} lesson
   * @param {number} index
   */
  #showStep(lesson, index, { takeFocus = false } = {}) {
    this.#lesson = lesson;
    const step = lesson.steps[index];
    const answer = renderProse(step.answer, { hidden: true });
    const backButton = this.#createMoveButton("Back", lesson, index - 1, BACK_KEY);
    const nextKey = step.link ? null : FORWARD_KEY;
    const nextButton = this.#createMoveButton("Next", lesson, index + 1, nextKey);
    const runButton = step.link ? this.#createRunButton(step, answer, nextButton) : null;

    const heading = element(
      "div",
      { class: "heading" },
      element("h2", {}, `${index + 1} of ${lesson.steps.length}. ${step.title}`),
      element("div", { class: "buttons" }, this.#createMenu(lesson), backButton, nextButton),
    );
    const body = element(
      "div",
      { class: "step", tabindex: 0 },
      renderProse(step.question, { hidden: false }),
      runButton,
      element("div", { "aria-live": "polite" }, answer),
    );
    this.node.replaceChildren(heading, body);
    if (takeFocus) (runButton ?? nextButton).focus();
  }

  /**
   * Create a button that goes to a step. It is disabled if there is no such step.
   * @param {string} label
   * @param {Lesson} lesson
   * @param {number} index
   * @param {string | null} shortcut
   */
  #createMoveButton(label, lesson, index, shortcut) {
    /** @param {MouseEvent} click */
    const move = (click) => {
      // The buttons are about to be replaced, and a keyboard user must not lose their place.
      const takeFocus = isFromKeyboard(click) && this.node.contains(focusedElement(this.node));
      this.#showStep(lesson, index, { takeFocus });
    };
    return button(label, move, { disabled: !lesson.steps[index], "aria-keyshortcuts": shortcut });
  }

  /**
   * Create the button that starts a step's run, shows its answer, and hands the forward key on.
   * @param {LessonStep} step
   * @param {HTMLElement} answer
   * @param {HTMLElement} nextButton
   */
  #createRunButton(step, answer, nextButton) {
    const run = () => {
      answer.hidden = false;
      runButton.ariaKeyShortcuts = null;
      nextButton.ariaKeyShortcuts = FORWARD_KEY;
      this.#awaitingRun = true;
      this.#send("link", step.link);
    };
    const attributes = { class: "primary", "aria-keyshortcuts": FORWARD_KEY };
    const runButton = button(step.button ?? "", run, attributes);
    return runButton;
  }

  /**
   * Create the menu of the lessons that start on the same tab as the one on show.
   * @param {Lesson} shown
   */
  #createMenu(shown) {
    const lessons = this.#lessons.filter((lesson) => lesson.tab === shown.tab);
    /** @type {Option[]} */
    const options = lessons.map((lesson, index) => [String(index), lesson.title]);
    const chooser = menu("Which lesson", options, (choice) => {
      this.#showStep(lessons[Number(choice)], 0);
    });
    chooser.show(String(lessons.indexOf(shown)));
    return chooser.node;
  }
}

/**
 * @param {string} html Safe to insert: the server renders it from Markdown with raw HTML off.
 * @param {{ hidden: boolean }} attributes
 */
function renderProse(html, attributes) {
  const prose = element("div", attributes);
  prose.innerHTML = html;
  return prose;
}
