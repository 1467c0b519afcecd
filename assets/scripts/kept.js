// The list of kept work, on the page Open and save.

import {
  WORK, LATEST, OFF, CHANGED, allWorks, button, counted, element, forget, keysOf, tab, textsAt,
  when,
} from "./storage.js";

function row([key, work], send) {
  const isOpen = tab.works.get(tab.data?.id)?.key === key;
  const facts = work
    ? [
        counted(work.edits.length, "edit"),
        work.scenarios.length && counted(work.scenarios.length, "scenario"),
        when(work.time),
        isOpen && "open now",
      ]
    : ["It is damaged, or from a newer OPF Planner."];
  const about = element(
    "div",
    {},
    element("b", {}, work ? String(work.name) : "Work that cannot be read"),
    element("div", { className: "opf-quiet" }, facts.filter(Boolean).join(" · ")),
  );
  const open = work && !isOpen ? [button("Open", () => send({ open: textsAt(key) }))] : [];
  const remove = confirming("Delete", "Delete for good?", () => {
    forget(key);
    if (tab.trouble && !isOpen) tab.keepAgain();
    draw();
  });
  return element("li", {}, about, ...open, remove);
}

// This cannot be undone, so it takes a second press.
function confirming(text, question, act) {
  const made = button(text, () => (made.textContent === question ? act() : (made.textContent = question)));
  made.onblur = () => (made.textContent = text);
  return made;
}

function contents(send) {
  const works = allWorks();
  const onchange = ({ target }) => {
    if (target.checked) localStorage.removeItem(OFF);
    else localStorage.setItem(OFF, "true");
    if (target.checked) tab.keepAgain();
    draw();
  };
  const box = element("input", { type: "checkbox", checked: !localStorage.getItem(OFF), onchange });
  const clear = confirming("Clear all", "Clear all for good?", () => {
    forget(LATEST, ...keysOf(WORK));
    draw();
  });
  const list = works.length
    ? element("ul", {}, ...works.map((each) => row(each, send)))
    : element("div", { className: "opf-quiet" }, "Nothing is kept.");
  const label = element("label", {}, box, "Keep work in this browser");
  const trouble = tab.trouble ? [element("div", { className: "opf-worse" }, tab.trouble)] : [];
  return [...trouble, list, element("footer", {}, label, ...(works.length ? [clear] : []))];
}

let list = null;

function draw() {
  if (!list?.root.isConnected) return;
  try {
    list.root.replaceChildren(...contents(list.send));
  } catch {
    list.root.replaceChildren("This browser blocks storage, so nothing is kept. Save a study file.");
  }
}

for (const kind of ["storage", CHANGED]) window.addEventListener(kind, draw);

export default function ({ parentElement, setTriggerValue }) {
  const known = parentElement.querySelector(".opf-kept");
  const root = known ?? parentElement.appendChild(element("div", { className: "opf-kept" }));
  list = { root, send: (message) => setTriggerValue("sent", message) };
  if (!known) draw();
  root.toggleAttribute("data-draws", true);
}
