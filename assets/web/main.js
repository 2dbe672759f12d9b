// The page's shell: the row of tabs, notices, the theme and the address bar.

import { connect } from "./channel.js";
import { restyleCharts } from "./charts.js";
import { button, element } from "./dom.js";
import { RuleEditor } from "./editor.js";
import { TabView } from "./tab.js";

const root = document.documentElement;
const darkQuery = matchMedia("(prefers-color-scheme: dark)");
let tab = null;
let send = () => {};
let linkTimer = null;
// One editor for the life of the page, so that no change of tab or rule set loses what was typed.
const editor = new RuleEditor(order);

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
  // The buttons are kept, so that the one in use keeps the keyboard's focus.
  if (!bar.children.length) bar.append(...all.map(([name, title]) => button(title, () => order("open", name))));
  all.forEach(([name], index) => bar.children[index].setAttribute("aria-current", name === open && "page"));
}

function showLink(link) {
  // Browsers limit how often the address may change, and a slider in motion would pass that.
  clearTimeout(linkTimer);
  linkTimer = setTimeout(() => history.replaceState(null, "", link), 150);
}

function showParts(parts) {
  if (parts.tabs) showTabs(parts.tabs);
  if (parts.notices) showNotices(parts.notices);
  if (parts.tab) {
    tab?.remove();
    tab = new TabView(document.getElementById("tab"), parts.tab, order, editor.node);
    document.title = `${parts.tab.title} · Quadrat`;
  }
  if (parts.controls) showLink(parts.controls.link);
  editor.update(parts);
  tab?.update(parts);
}

setTheme(darkQuery.matches);
darkQuery.addEventListener("change", () => setTheme(darkQuery.matches));
document.getElementById("theme").addEventListener("click", () => setTheme(root.dataset.theme !== "dark"));
send = await connect(showParts, (connected) =>
  showNotices(connected ? [] : ["The connection to the server is lost. Trying again…"]),
);
