// What the browser keeps. docs/keeping.md states the format. Any of this may throw.

const VERSION = 1;
export const [WORK, GRID, LATEST, OFF] = ["work:", "grid:", "latest", "off"].map((n) => `opf-planner:${n}`);
export const CHANGED = "opf-kept";

// This tab's own state, which outlasts a change of page and a restart of the server.
export const tab = { works: new Map(), said: new Set() };

export const keysOf = (prefix) => Object.keys(localStorage).filter((key) => key.startsWith(prefix));
export const contentOf = (work) =>
  work && JSON.stringify([work.example, work.grid, work.edits, work.baseline, work.scenarios]);
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const when = (time) =>
  new Date(time).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

// Null if there is none, or if it is damaged or of a later version.
export function workAt(key) {
  const text = key && localStorage.getItem(key);
  try {
    const work = JSON.parse(text);
    const lists = [work.edits, work.baseline, work.scenarios, work.upload, work.stored];
    return work.version === VERSION && lists.every(Array.isArray) ? work : null;
  } catch {
    return null;
  }
}

// Pairs of a key and its work, the newest first.
export function allWorks() {
  const time = ([, work]) => work?.time ?? 0;
  return keysOf(WORK).map((key) => [key, workAt(key)]).sort((a, b) => time(b) - time(a));
}

// What the server needs to open it.
export function textsAt(key) {
  return { work: localStorage.getItem(key), grid: localStorage.getItem(GRID + workAt(key)?.grid) };
}

export function dropUnusedGrids() {
  // By their text, so that a record that cannot be read holds on to its grid too.
  const records = keysOf(WORK).map((key) => localStorage.getItem(key));
  for (const key of keysOf(GRID)) {
    if (!records.some((text) => text.includes(key.slice(GRID.length)))) localStorage.removeItem(key);
  }
}

export function forget(...keys) {
  for (const key of keys) localStorage.removeItem(key);
  dropUnusedGrids();
}

// Strings among the children become text, and never markup.
export function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export const button = (text, onclick) => element("button", { type: "button", onclick }, text);
