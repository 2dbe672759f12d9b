// The page's shell: the row of tabs, notices, the theme and the address bar.

import { connect } from "./channel.js";
import { restyleCharts } from "./charts.js";
import { compareDialog, exportDialog, shareDialog } from "./dialogs.js";
import { button, download, element, setText } from "./dom.js";
import { RuleEditor } from "./editor.js";
import { LessonBar } from "./lesson.js";
import { TabView } from "./tab.js";

const root = document.documentElement;
const darkQuery = matchMedia("(prefers-color-scheme: dark)");
let tab = null;
let send = () => {};
let linkTimer = null;
// One editor for the life of the page, so that no change of tab or rule set loses what was typed.
const editor = new RuleEditor(order);
const lesson = new LessonBar(order);
let mostBytes = 0;

function setTheme(dark) {
  root.dataset.theme = dark ? "dark" : "light";
  restyleCharts();
}

function showNotices(messages) {
  const dismiss = button("×", () => showNotices([]), { class: "quiet", "aria-label": "Dismiss" });
  const lines = element("div", {}, messages.map((message) => element("p", {}, message)));
  document.getElementById("notices").replaceChildren(...(messages.length ? [lines, dismiss] : []));
}

function order(...words) {
  if (words[0] !== "show") showNotices([]);
  send(...words);
}

function showTabs({ open, all }) {
  const bar = document.getElementById("tabs");
  lesson.follow(open);
  // The buttons are kept, so that the one in use keeps the keyboard's focus.
  if (!bar.children.length) bar.append(...all.map(([name, title]) => button(title, () => order("open", name))));
  all.forEach(([name], index) => bar.children[index].setAttribute("aria-current", name === open && "page"));
  bar.scrollLeft = bar.querySelector("[aria-current=page]").offsetLeft - bar.clientWidth / 3;
}

function showLink(link) {
  // Browsers limit how often the address may change, and a slider in motion would pass that.
  clearTimeout(linkTimer);
  linkTimer = setTimeout(() => history.replaceState(null, "", link), 150);
}

function showParts(parts) {
  if (parts.mostBytes) mostBytes = parts.mostBytes;
  if (parts.lessons) lesson.load(parts.lessons);
  if (parts.tabs) showTabs(parts.tabs);
  if (parts.notices) showNotices(parts.notices);
  if (parts.tab) {
    const focused = document.activeElement;
    tab?.remove();
    tab = new TabView(document.getElementById("tab"), parts.tab, order, { editor: editor.node, lesson: lesson.node });
    tab.present(root.classList.contains("presenting"));
    focused.focus({ preventScroll: true });
    document.title = `${parts.tab.title} · Quadrat`;
  }
  if (parts.controls) showLink(parts.controls.link);
  if (parts.share) shareDialog(parts.share);
  if (parts.download) download(parts.download.name, parts.download.content, parts.download.type);
  if ("pendingExports" in parts) setText(document.getElementById("export"), parts.pendingExports ? "Exporting…" : "Export");
  editor.update(parts);
  tab?.update(parts);
}

const TOOLS = {
  theme: () => setTheme(root.dataset.theme !== "dark"),
  compare: () => compareDialog(tab.description, tab.state, order),
  share: () => order("share", location.origin + location.pathname),
  export: () => exportDialog(tab.description, mostBytes, order),
  lesson(control) {
    lesson.toggle();
    control.setAttribute("aria-pressed", lesson.open);
  },
  present(control) {
    const presenting = root.classList.toggle("presenting");
    control.setAttribute("aria-pressed", presenting);
    control.ariaKeyShortcuts = presenting ? "Escape" : null;
    tab.present(presenting);
    restyleCharts();
  },
};

function useShortcut(event) {
  const key = event.key === " " ? "SPACE" : event.key.toUpperCase();
  // Space already presses a button, and letters belong to whatever takes text.
  const taken = `textarea, select, dialog, input[type=text]${key === "SPACE" ? ", button, summary" : ""}`;
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest(taken)) return;
  const answers = (each) => each.offsetParent && each.ariaKeyShortcuts.toUpperCase() === key;
  const control = [...document.querySelectorAll("[aria-keyshortcuts]")].find(answers);
  if (control) event.preventDefault();
  control?.click();
}

setTheme(darkQuery.matches);
darkQuery.addEventListener("change", () => setTheme(darkQuery.matches));
for (const [id, action] of Object.entries(TOOLS)) {
  document.getElementById(id).addEventListener("click", (event) => tab && action(event.target));
}
document.addEventListener("keydown", useShortcut);
// A button that was clicked gives up the focus, so that Space pauses and does not press it again.
document.addEventListener("click", ({ detail, target }) => detail && !target.closest("dialog") && target.closest("button")?.blur());
send = connect(showParts, (connected) =>
  showNotices(connected ? [] : ["No connection to the server. Trying again… If this lasts, reload. Behind a proxy, the server needs --allow-origin."]),
);
