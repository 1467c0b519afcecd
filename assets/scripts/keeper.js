// The browser's half of opf/dashboard/keeping/keeper.py.

import "./typing.js"; // since this module is on every page
import { isConnected, watchConnection } from "./connection.js";
import { linkButton } from "./link.js";
import {
  WORK, GRID, LATEST, OFF, CHANGED, allWorks, button, contentOf, dropUnusedGrids, element,
  forget, keysOf, tab, textsAt, when, workAt,
} from "./storage.js";

const MOST_TOKENS = 20;
const SAVE = "To keep it, save a study file under Open and save.";
const NOT_KEPT = {
  large: `This work is too large for the browser to keep. ${SAVE}`,
  full: `The browser's storage is full, so your latest changes are not kept. Delete older work or save a study file, under Open and save.`,
  blocked: `This browser blocks storage, so your work is not kept. ${SAVE}`,
  off: `This browser is set not to keep work. ${SAVE}`,
};

function say(kind, text, ...buttons) {
  tab.note.dataset.kind = kind;
  const parts = [element("span", {}, text), ...buttons, button("Dismiss", () => say(""))];
  tab.note.replaceChildren(...(kind ? parts : []));
}

// Each reason is given once for each piece of work, and taken back when it no longer holds.
function warn(reason) {
  const said = `${tab.data.id} ${reason}`;
  tab.trouble = NOT_KEPT[reason];
  if (!reason) {
    for (const each of Object.keys(NOT_KEPT)) tab.said.delete(`${tab.data.id} ${each}`);
    if (tab.note.dataset.kind === "warning") say("");
  } else if (!tab.said.has(said)) {
    tab.said.add(said);
    say("warning", NOT_KEPT[reason]);
  }
}

// Sending runs the page again. A widget that is not on the screen by then misses the value that
// the server gave it, and would later report its default as an edit.
async function sendWhenDrawn(message) {
  const has = (selector) => document.querySelector(selector);
  const isDrawn = () =>
    has("[data-test-script-state=notRunning], .opf-busy") && !has("[data-testid=stSkeleton]");
  do await new Promise((go) => setTimeout(go, 50));
  while (!isDrawn());
  tab.send(message);
}

// Whether the server has been sent something that it wants, and has yet to answer.
function answering({ id, wanted }) {
  if (!wanted) return false;
  if (tab.asked?.id === id) return tab.asked.answered;
  const sent = {};
  try {
    const latest = !localStorage.getItem(OFF) && localStorage.getItem(LATEST);
    if (wanted.latest && latest && localStorage.getItem(latest)) sent.latest = textsAt(latest);
    for (const kind of ["upload", "stored"].filter((each) => wanted[each])) {
      const [key] = allWorks().find(([, work]) => work?.[kind].includes(wanted[kind])) ?? [];
      if (key) sent[kind] = textsAt(key);
    }
    if (sent.latest) {
      tab.resumedFrom = workAt(latest)?.time;
      // Work that cannot be opened is then not tried at every visit. Keeping it sets this again.
      localStorage.removeItem(LATEST);
    }
  } catch {} // blocked storage is told of when there is something to keep
  tab.asked = { id, answered: Object.keys(sent).length > 0 };
  if (tab.asked.answered) sendWhenDrawn(sent);
  return tab.asked.answered;
}

// Whether the work's grid is at hand. If not, the server is asked for it.
function hasGrid(work, { id, gridsSent }) {
  if (!work.grid || tab.grid?.key === work.grid) return true;
  if (keysOf(GRID + work.grid).length) return true;
  const asking = `${id} ${gridsSent}`;
  if (tab.gridAsked !== asking) sendWhenDrawn({ needsGrid: true });
  tab.gridAsked = asking;
  return false;
}

// Work that arrives as it is kept, as after a reload, goes on under the same key. A key that
// another tab has written to since is left to that tab.
function keyFor(id, content) {
  const mine = tab.works.get(id);
  if (mine?.key) {
    const there = contentOf(workAt(mine.key));
    if (!there || there === mine.content) return mine.key;
  }
  const twin = !mine && allWorks().find(([, work]) => contentOf(work) === content);
  return twin ? twin[0] : WORK + Date.now().toString(36) + Math.random().toString(36).slice(2, 8);
}

function write(work, { id, tokens, linked }, asLatest) {
  const [content, arriving] = [contentOf(work), !tab.works.has(id)];
  const key = keyFor(id, content);
  const before = workAt(key);
  // A token is new after each restart. The old ones stay for as long as they mean the same.
  const sameLists = contentOf(before) === content || before?.stored.includes(tokens.stored);
  const joined = (token, old) => [...new Set([token, ...old])].filter(Boolean).slice(0, MOST_TOKENS);
  work.upload = joined(tokens.upload, before?.upload ?? []);
  work.stored = joined(tokens.stored, sameLists ? before.stored : []);
  work.time = contentOf(before) === content ? before.time : Date.now();
  if (work.grid && !keysOf(GRID + work.grid).length) {
    localStorage.setItem(GRID + work.grid, tab.grid.text);
  }
  localStorage.setItem(key, JSON.stringify(work));
  tab.works.set(id, { key, content });
  // A link that was only looked at does not take the place of the visitor's own work.
  const looking = arriving && linked && !before && workAt(localStorage.getItem(LATEST));
  if (asLatest && !looking) localStorage.setItem(LATEST, key);
}

// Whether it is done with, which it is not while the grid is on its way.
function keep(data, asLatest = true) {
  const work = JSON.parse(data.work);
  if (!work) {
    warn("large");
    return true;
  }
  if (data.grid) tab.grid = { key: work.grid, text: data.grid };
  const untouched = work.example && !(work.edits.length + work.baseline.length + work.scenarios.length);
  try {
    if (untouched) {
      const mine = tab.works.get(data.id);
      tab.works.set(data.id, {});
      warn("");
      if (mine?.key && contentOf(workAt(mine.key)) === mine.content) forget(mine.key);
    } else if (localStorage.getItem(OFF)) {
      warn("off");
    } else if (hasGrid(work, data)) {
      write(work, data, asLatest);
      warn("");
    } else {
      return false;
    }
  } catch (error) {
    const full = error.name === "QuotaExceededError";
    if (full) dropUnusedGrids();
    warn(full ? "full" : "blocked");
  }
  return true;
}

function update(data) {
  if (answering(data)) return false;
  const stamp = JSON.stringify([data.id, data.work, data.tokens]);
  if (stamp === tab.stamp) return true;
  if (tab.note.dataset.kind === "resumed") say("");
  if (data.resumed && !tab.works.has(data.id) && tab.resumedFrom) {
    const afresh = button("Start afresh", () => {
      localStorage.removeItem(LATEST);
      tab.send({ afresh: true });
    });
    say("resumed", `This is the work that this browser kept on ${when(tab.resumedFrom)}.`, afresh);
  }
  if (!keep(data)) return false;
  tab.stamp = stamp;
  window.dispatchEvent(new Event(CHANGED));
  return true;
}

function start() {
  tab.note = element("div", { className: "opf-card opf-note", role: "status" });
  tab.root = element("div", { className: "opf-keeper" }, linkButton(), tab.note);
  // For the list, once it has made room or keeping is switched on.
  tab.keepAgain = () => {
    tab.stamp = null;
    update(tab.data);
  };
  // A restarted server knows nothing of this tab until the page runs, and would miss an edit.
  watchConnection(() => isConnected() && tab.send("reconnected"));
  // When another tab takes the same work further, this one's gets a key of its own.
  window.addEventListener("storage", ({ key, newValue }) => {
    const mine = tab.works.get(tab.data.id);
    if (key !== mine?.key || !newValue || contentOf(workAt(key)) === mine.content) return;
    if (!keep(tab.data, false)) tab.stamp = null;
  });
}

export default function ({ data, parentElement, setTriggerValue }) {
  Object.assign(tab, { data, send: (message) => setTriggerValue("sent", message) });
  if (!tab.root) start();
  if (tab.root.parentElement !== parentElement) parentElement.append(tab.root);
  const done = update(data);
  tab.root.toggleAttribute("data-draws", done);
  tab.root.toggleAttribute("data-restoring", !done && Boolean(data.wanted));
}
