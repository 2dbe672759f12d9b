// A lesson, one step at a time. A step's answer stays hidden until its run has been set up.

import { button, element, menu } from "./dom.js";

export class LessonBar {
  constructor(send) {
    this.send = send;
    this.lessons = [];
    this.node = element("section", { class: "card lesson", "aria-label": "Lesson", hidden: true });
  }

  get open() {
    return !this.node.hidden;
  }

  toggle() {
    this.node.hidden = this.open;
    if (!this.lessons.length) this.send("lessons");
  }

  load(lessons) {
    this.lessons = lessons;
    this.follow(this.tab);
  }

  follow(tab) {
    this.tab = tab;
    // A step may lead to another tab, and its lesson goes along.
    const led = this.leading;
    this.leading = false;
    if (led || this.lesson?.tab === tab) return;
    this.lesson = this.lessons.find((lesson) => lesson.tab === tab) ?? this.lesson;
    if (this.lesson) this.show(0);
  }

  show(index, focus = false) {
    const { steps, tab } = this.lesson;
    const step = steps[(this.index = index)];
    const prose = (markup, hidden) => Object.assign(element("div", { hidden }), { innerHTML: markup }); // from Markdown with HTML off
    const answer = prose(step.answer, true);
    // A presenter's clicker sends these keys. Forward runs the step first, and then moves on.
    const move = (label, to, key) => {
      const go = ({ detail }) => this.show(to, !detail && this.node.contains(document.activeElement));
      return button(label, go, { disabled: !steps[to], "aria-keyshortcuts": key });
    };
    const next = move("Next", index + 1, step.link ? null : "PageDown");
    const run = () => {
      answer.hidden = false;
      [start.ariaKeyShortcuts, next.ariaKeyShortcuts] = [null, "PageDown"];
      this.leading = true;
      this.send("link", step.link);
    };
    const start = step.link ? button(step.button, run, { class: "primary", "aria-keyshortcuts": "PageDown" }) : null;
    const own = this.lessons.filter((lesson) => lesson.tab === tab);
    const chooser = menu("Which lesson", own.map((lesson, at) => [at, lesson.title]), (at) => {
      this.lesson = own[at];
      this.show(0);
    });
    chooser.show(own.indexOf(this.lesson));
    this.node.replaceChildren(
      element(
        "div",
        { class: "heading" },
        element("h2", {}, `${index + 1} of ${steps.length}. ${step.title}`),
        element("div", { class: "buttons" }, chooser.node, move("Back", index - 1, "PageUp"), next),
      ),
      element("div", { class: "step", tabindex: 0 }, prose(step.question, false), start, element("div", { "aria-live": "polite" }, answer)),
    );
    if (focus) (start ?? next).focus();
  }
}
