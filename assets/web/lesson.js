// A lesson, one step at a time. A step's answer stays hidden until its run has been set up.

import { button, element, focusedElement } from "./dom.js";
import { menu } from "./inputs.js";
import { isFromKeyboard } from "./keyboard.js";

/** @import { Lesson, LessonStep, Option, Send } from "./packets.d.ts" */

// A presenter's clicker sends these keys. Forward runs the step first, and then moves on.
const FORWARD_KEY = "PageDown";
const BACK_KEY = "PageUp";

// The keys of a link that name a step. app/ui/links.py passes over them.
const TITLE_KEY = "lesson-title";
const STEP_KEY = "lesson-step";

/**
 * @typedef {object} LessonListeners
 * @property {() => void} onMove Called when `linkSuffix` may have changed.
 * @property {(message: string) => void} addNotice
 */

/** The card at the foot of the first screen that shows a lesson. */
export class LessonBar {
  node = element("section", { class: "card lesson", "aria-label": "Lesson", hidden: true });

  #send;
  #listeners;
  /** @type {Lesson[]} */
  #lessons = [];
  /** @type {Lesson | null} */
  #lesson = null;
  #stepIndex = 0;
  /**
   * The step that the page's link named, until the lessons have arrived.
   * @type {{ title: string, number: string } | null}
   */
  #linkedStep = null;
  /** Whether the forward key was pressed before the lessons had arrived. */
  #forwardIsWaiting = false;
  #openTab = "";
  /** Whether a step has asked for its run, and the tab for that has yet to open. */
  #awaitingRun = false;

  /**
   * @param {Send} send
   * @param {string} query Of the page's link. If it names a step, the bar opens there.
   * @param {LessonListeners} listeners
   */
  constructor(send, query, listeners) {
    this.#send = send;
    this.#listeners = listeners;
    const fields = new URLSearchParams(query);
    const title = fields.get(TITLE_KEY);
    if (title !== null) {
      this.#linkedStep = { title, number: fields.get(STEP_KEY) ?? "1" };
      this.node.hidden = false;
    }
    this.#showWaiting();
  }

  /** What to add to a run's link, so that it opens the step on show. */
  get linkSuffix() {
    const shown = this.#lesson
      ? { title: this.#lesson.title, number: String(this.#stepIndex + 1) }
      : this.#linkedStep;
    if (!this.isOpen || !shown) return "";
    return `&${new URLSearchParams({ [TITLE_KEY]: shown.title, [STEP_KEY]: shown.number })}`;
  }

  get isOpen() {
    return !this.node.hidden;
  }

  /** Open or close the bar. The lessons are fetched when they are first wanted. */
  toggle() {
    this.node.hidden = this.isOpen;
    this.#fetchIfWanted();
    this.#listeners.onMove();
  }

  /** @param {Lesson[]} lessons Those of every tab. */
  load(lessons) {
    if (this.#lessons.length > 0) return;
    this.#lessons = lessons;
    this.#showLinkedStep();
    if (!this.#lesson) this.#startLessonOfTab();
    if (this.#forwardIsWaiting && this.isOpen) this.#pressForward();
  }

  /**
   * Start the lesson of the tab that has opened. But if a step led there, its own lesson goes on.
   * @param {string} tab
   */
  followTab(tab) {
    // The same tab opens again after a lost connection.
    const goesOn = this.#awaitingRun || tab === this.#openTab || tab === this.#lesson?.tab;
    this.#openTab = tab;
    this.#awaitingRun = false;
    this.#fetchIfWanted();
    if (!goesOn) this.#startLessonOfTab();
  }

  #fetchIfWanted() {
    if (this.isOpen && this.#lessons.length === 0) this.#send("lessons");
  }

  #startLessonOfTab() {
    const lesson = this.#lessons.find(({ tab }) => tab === this.#openTab) ?? this.#lesson;
    if (lesson) this.#showStep(lesson, 0);
  }

  #showLinkedStep() {
    if (!this.#linkedStep) return;
    const { title, number } = this.#linkedStep;
    this.#linkedStep = null;
    const lesson = this.#lessons.find((candidate) => candidate.title === title);
    const index = Number(number) - 1;
    if (lesson?.steps[index]) {
      this.#showStep(lesson, index);
    } else {
      this.#listeners.addNotice("Left out of this link: this server has no such lesson or step.");
    }
  }

  /** Hold the clicker's keys until the lessons arrive, or they would scroll the page. */
  #showWaiting() {
    const start = () => {
      this.#forwardIsWaiting = true;
    };
    const buttons = element(
      "div",
      { class: "buttons" },
      button("Back", () => {}, { disabled: true, "aria-keyshortcuts": BACK_KEY }),
      button("Begin", start, { "aria-keyshortcuts": FORWARD_KEY }),
    );
    const heading = element("div", { class: "heading" }, element("h2", {}, "Loading…"), buttons);
    this.node.replaceChildren(heading, element("div", { class: "step" }));
  }

  #pressForward() {
    const forward = this.node.querySelector(`[aria-keyshortcuts="${FORWARD_KEY}"]`);
    if (forward instanceof HTMLElement) forward.click();
  }

  /**
   * @param {Lesson} lesson
   * @param {number} index
   */
  #showStep(lesson, index, { byKeyboard = false } = {}) {
    this.#lesson = lesson;
    this.#stepIndex = index;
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
    // The focus must not go with the old buttons, or a component would no longer get the keys.
    const hadFocus = this.node.contains(focusedElement(this.node));
    const firstButton = runButton ?? nextButton;
    const successor = byKeyboard && !firstButton.disabled ? firstButton : body;
    this.node.replaceChildren(heading, body);
    if (hadFocus) successor.focus({ preventScroll: true });
    this.#listeners.onMove();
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
    const move = (click) => this.#showStep(lesson, index, { byKeyboard: isFromKeyboard(click) });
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
