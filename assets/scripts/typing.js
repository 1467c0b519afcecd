// Typing in Streamlit's table editors, on every page. Left to themselves, they lose keys and whole
// entries on a busy page, and wait 0.15 s before they report an entry.

const FIELD = "#portal textarea"; // which opens over a cell
const TABLE = "[class*=st-key-sheet-] canvas";
const FIELD_IS_DUE = 1500; // ms; a checkbox opens none

let hasOpened = false, held = null;

const isCharacter = (event) => event.key.length === 1 && !event.ctrlKey && !event.metaKey;
const isTyping = (event) => isCharacter(event) || /^(Enter|Tab|Escape|Backspace|Arrow\w+)$/.test(event.key);
const press = (key, shiftKey) =>
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true, cancelable: true }));

// React draws what an event changed in a microtask, so this lets no real key in between.
async function drawn() {
  for (let turns = 0; turns < 5; turns++) await null;
}

// Enter ends an entry by a timer, which later keys overtake. A click outside ends and reports it at once.
async function finish(event, arrow) {
  event.preventDefault();
  document.body.dispatchEvent(new PointerEvent("pointerdown"));
  await null;
  if (!event.target.isConnected) press(arrow);
}

function inField(event) {
  hasOpened = true;
  if (event.key === "Enter" && !event.shiftKey) finish(event, "ArrowDown");
  else if (event.key === "Tab") finish(event, event.shiftKey ? "ArrowLeft" : "ArrowRight");
}

// The field's code is fetched at its first use. Until then, each key would start the entry anew.
async function holdUntilOpen() {
  const keys = (held = []), due = performance.now() + FIELD_IS_DUE;
  while (!document.activeElement.matches(FIELD) && performance.now() < due) {
    await new Promise((go) => setTimeout(go, 5));
  }
  if (held !== keys) return;
  held = null;
  hasOpened ||= document.activeElement.matches(FIELD);
  for (const event of keys) {
    const isOpen = document.activeElement.matches(FIELD);
    if (isOpen && isCharacter(event)) document.execCommand("insertText", false, event.key);
    else if (isOpen && event.key === "Backspace") document.execCommand("delete");
    else press(event.key, event.shiftKey);
    await drawn();
  }
}

addEventListener("keydown", (event) => {
  if (!event.key || event.isComposing || event.keyCode === 229) return; // autofill, or an input method
  if (held && isTyping(event)) {
    event.preventDefault();
    event.stopImmediatePropagation();
    held.push(event);
  } else if (event.target.matches(FIELD)) {
    inField(event);
  } else if (!hasOpened && event.isTrusted && event.target.closest(TABLE)) {
    if (isCharacter(event) && event.key !== " ") holdUntilOpen();
  }
}, true);

// Keys that were meant for one cell must not land in another.
addEventListener("pointerdown", (event) => event.isTrusted && (held = null), true);
