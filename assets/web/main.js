// The page's entry point and shell: the row of tabs, the tools, notices and the address bar.

import { connect } from "./channel.js";
import { restyleCharts } from "./charts.js";
import { openCompareDialog, openExportDialog, openShareDialog } from "./dialogs.js";
import { button, download, element, elementById, setText } from "./dom.js";
import { RuleEditor } from "./editor.js";
import { listenForShortcuts } from "./keyboard.js";
import { LessonBar } from "./lesson.js";
import { TabView } from "./tab.js";

/** @import { Option, Parts, Send, TabDescription } from "./packets.d.ts" */

const ADDRESS_DELAY_MS = 150;
const NO_CONNECTION = "No connection to the server. Trying again… If this lasts, reload. " +
  "Behind a proxy, the server needs --allow-origin.";

const root = document.documentElement;
// One editor for the life of the page, so that no change of tab or rule set loses what was typed.
const editor = new RuleEditor(sendCommand);
const lessonBar = new LessonBar(sendCommand);

/** @type {TabView | null} */
let tab = null;
let mostUploadBytes = 0;
let addressTimer = 0;

/**
 * Send a visitor's command. Unless it only changes what is shown, it also clears the notices.
 * @type {Send}
 */
function sendCommand(...command) {
  const [name] = command;
  if (name !== "show") showNotices([]);
  sendToServer(...command);
}

/**
 * Hand each part of a packet to whatever shows it.
 * @param {Parts} parts
 */
function showParts(parts) {
  if (parts.mostBytes) mostUploadBytes = parts.mostBytes;
  if (parts.lessons) lessonBar.load(parts.lessons);
  if (parts.tabs) {
    lessonBar.followTab(parts.tabs.open);
    showTabButtons(parts.tabs.all, parts.tabs.open);
  }
  if (parts.notices) showNotices(parts.notices);
  if (parts.tab) replaceTab(parts.tab);
  if (parts.controls) showAddress(parts.controls.link);
  if (parts.share) openShareDialog(parts.share);
  if (parts.download) download(parts.download.name, parts.download.content, parts.download.type);
  if (parts.pendingExports !== undefined) {
    setText(elementById("export"), parts.pendingExports > 0 ? "Exporting…" : "Export");
  }
  editor.update(parts);
  tab?.update(parts);
}

/** @param {boolean} connected */
function showConnection(connected) {
  showNotices(connected ? [] : [NO_CONNECTION]);
}

/**
 * Replace the messages at the top of the page.
 * @param {string[]} messages
 */
function showNotices(messages) {
  const notices = elementById("notices");
  if (messages.length === 0) {
    notices.replaceChildren();
    return;
  }
  notices.replaceChildren(
    element("div", {}, messages.map((message) => element("p", {}, message))),
    button("×", () => showNotices([]), { class: "quiet", "aria-label": "Dismiss" }),
  );
}

/**
 * Mark the open tab's button, and scroll the row so that it is in sight.
 * @param {Option[]} tabs The name and title of each.
 * @param {string} openName
 */
function showTabButtons(tabs, openName) {
  const bar = elementById("tabs");
  // The buttons are made once, so that the one in use keeps the keyboard's focus.
  if (bar.children.length === 0) {
    bar.append(...tabs.map(([name, title]) => button(title, () => sendCommand("open", name))));
  }
  const buttons = bar.querySelectorAll("button");
  const openIndex = tabs.findIndex(([name]) => name === openName);
  buttons.forEach((tabButton, index) => {
    tabButton.setAttribute("aria-current", index === openIndex ? "page" : "false");
  });
  bar.scrollLeft = buttons[openIndex].offsetLeft - bar.clientWidth / 3;
}

/** @param {TabDescription} description */
function replaceTab(description) {
  const focused = document.activeElement;
  tab?.remove();
  const shared = { editor: editor.node, lesson: lessonBar.node };
  tab = new TabView(elementById("tab"), description, sendCommand, shared);
  tab.setPresenting(root.classList.contains("presenting"));
  // Moving the editor and the lesson into the new tab takes the focus from them.
  if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  document.title = `${description.title} · Quadrat`;
}

/**
 * Put the run's link in the address bar, once it has stopped changing. Browsers limit how often
 * the address may change, and a slider in motion would pass that limit.
 * @param {string} link
 */
function showAddress(link) {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", link), ADDRESS_DELAY_MS);
}

/** @param {boolean} dark */
function setTheme(dark) {
  root.dataset.theme = dark ? "dark" : "light";
  restyleCharts();
}

function followSystemTheme() {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  setTheme(prefersDark.matches);
  prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
}

function toggleLesson() {
  lessonBar.toggle();
  elementById("lesson").setAttribute("aria-pressed", String(lessonBar.isOpen));
}

/** @param {TabView} openTab */
function togglePresenting(openTab) {
  const presenting = root.classList.toggle("presenting");
  const presentButton = elementById("present");
  presentButton.setAttribute("aria-pressed", String(presenting));
  presentButton.ariaKeyShortcuts = presenting ? "Escape" : null;
  openTab.setPresenting(presenting);
  restyleCharts();
}

/**
 * What each button in the header does, by its id.
 * @type {Record<string, (openTab: TabView) => void>}
 */
const TOOLS = {
  lesson: toggleLesson,
  compare: ({ description, controlState }) => {
    if (controlState) openCompareDialog(description, controlState, sendCommand);
  },
  share: () => sendCommand("share", location.origin + location.pathname),
  export: ({ description }) => openExportDialog(description, mostUploadBytes, sendCommand),
  present: togglePresenting,
  theme: () => setTheme(root.dataset.theme !== "dark"),
};

/** Make the buttons in the header work. They do nothing until the first tab has arrived. */
function listenToTools() {
  for (const [id, useTool] of Object.entries(TOOLS)) {
    elementById(id).addEventListener("click", () => {
      if (tab) useTool(tab);
    });
  }
}

followSystemTheme();
listenToTools();
listenForShortcuts();
const sendToServer = connect(showParts, showConnection);
